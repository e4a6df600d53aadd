"""Three-dimensional simulations against the theory of the plane. `pytest -m slow -s` prints the figures."""

import numpy as np
import pytest

import spiraldrift as sd

pytestmark = pytest.mark.slow


def filament_path(simulation, measure, period, turns, samples=12):
    """The times, and the mean of a measure of the filament over each of these turns."""
    rows = []
    for _ in range(turns * samples):
        simulation.step(round(period / samples / simulation.dt))
        rows.append((simulation.t, measure(simulation.filaments()[0])))
    return np.transpose(np.reshape(rows, (turns, samples, 2)).mean(axis=1))


@pytest.fixture(scope="module")
def buckling():
    spiral = sd.find_spiral(sd.models.barkley(1.1, 0.17, 0.02))
    return spiral, sd.scroll_spectrum(spiral, [np.pi / 7])


def bending_rate(spiral, thickness, turns, dx=0.1):
    layers = round(thickness / dx) + 1
    dx, x = thickness / (layers - 1), np.arange(-70, 71)
    shape = np.cos(np.pi * np.arange(layers) / (layers - 1))
    state = spiral.scroll(dx * x, dx * x, dx * np.arange(layers), centres=0.01 * shape)
    simulation = sd.Simulation(spiral.model, state, dx)

    def bend(line):
        return complex(*np.subtract(*line[[0, -1], :2])) * np.sign(line[-1, 2] - line[0, 2])

    t, bends = filament_path(simulation, bend, spiral.period, turns)
    t, bends = t.real[turns // 2 :], bends[turns // 2 :]
    return np.polyfit(t, np.log(np.abs(bends)) + 1j * np.unwrap(np.angle(bends)), 1)[0]


def test_a_bent_filament_grows_and_precesses_as_predicted(buckling):
    spiral, scroll = buckling
    rate = bending_rate(spiral, 7, 10)
    print(rate, scroll.bending[0])
    assert (rate.real, rate.imag) == pytest.approx((scroll.bending[0].real, scroll.bending[0].imag), rel=0.05)


@pytest.mark.parametrize("share", [0.9, 1.1])
def test_a_slab_buckles_past_the_critical_thickness(buckling, share):
    rate = bending_rate(buckling[0], share * buckling[1].critical_thickness, 8, dx=0.125)
    print(rate)
    assert np.sign(rate.real) == np.sign(share - 1)


def test_a_ring_shrinks_as_the_tension_says():
    spiral = sd.find_spiral(sd.models.barkley(0.9, 0.05, 0.04, (1, 0.3)))
    x, z = np.arange(0, 30, 0.2), np.arange(-10, 10, 0.2)  # A quarter of the ring: the walls mirror it.
    simulation = sd.Simulation(spiral.model, spiral.scroll(x, x, z, ring=22), 0.2)
    t, radii = filament_path(simulation, lambda line: np.hypot(*line[:, :2].T).mean(), spiral.period, 9)
    measured, predicted = (
        -np.polyfit(t[3:], radii[3:] ** 2, 1)[0] / 2,
        sd.response_functions(spiral).filament_tension,
    )
    print(measured, predicted)
    assert measured == pytest.approx(predicted.real, rel=0.05)


@pytest.mark.filterwarnings("ignore:The amplitude is too large")
@pytest.mark.parametrize("side", [1, -1])
def test_a_step_in_a_thin_slab_moves_the_spiral_as_predicted(side):
    spiral, dx = sd.find_spiral(sd.models.barkley(0.9, 0.05, 0.04, (1, 0.3))), 0.1
    x, rows = dx * np.arange(-80, 81), []

    def layers(x, y):
        return np.where(side * (x - dx / 2) > 0, 11, 10) + 0 * y

    mask = np.pad(np.arange(11)[:, None, None] < layers(x, x[:, None]), ((1, 1), (0, 0), (0, 0)))
    state = spiral.scroll(x, x, dx * np.arange(len(mask)))
    simulation = sd.Simulation(spiral.model, state, dx, tissue=sd.Tissue(mask), origin=(x[0], x[0]))
    for _ in range(7 * 24):
        simulation.step(round(spiral.period / 24 / simulation.dt))
        rows.append((simulation.t, *simulation.filaments()[0][:, :2].mean(axis=0)))
    real = sd.Run(spiral.model, sd.Tips(*np.transpose(rows)), state[:, 0], dx, (0, 0), 1, 1, "").centres
    start, duration = (real.x[2], real.y[2]), real.t[-1] - real.t[2]
    path = sd.response_functions(spiral).trajectory(sd.Thickness(layers), start, duration)
    measured, predicted = (complex(own.x[-1], own.y[-1]) - complex(*start) for own in (real, path))
    print(measured, predicted)
    assert measured == pytest.approx(predicted, rel=0.1)
