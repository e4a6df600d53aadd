"""The response functions of one grid, where the lattice pulls on the spiral."""

from dataclasses import replace

import numpy as np
import pytest

import spiraldrift as sd
from spiraldrift.response.motion import Motion
from spiraldrift.spirals.spiral import core_of, wave_of
from spiraldrift.spirals.stepping.gains import gains_of
from spiraldrift.spirals.stepping.ladder import Ladder
from spiraldrift.spirals.stepping.level import Timing

STRONG_FIELD = sd.Electrophoretic("u", 3e-2)  # It tears the spiral off the lattice.


@pytest.mark.parametrize("perturbation", [sd.Electrophoretic("u", 1e-2), sd.Gradient("a", 3e-4)])
def test_a_rigid_spiral_drifts_as_its_own_grid_does(perturbation):
    """Euler's step alone moves these by 6%, so the answer for dt = 0 would not pass."""
    spiral = sd.find_spiral(sd.models.barkley(), dx=0.2)
    assert sd.compare(spiral, perturbation).discrepancy < 0.01


@pytest.mark.parametrize(
    ("model", "dx"),
    [(sd.models.barkley(), 0.38), (sd.models.barkley(), 0.4), (sd.models.fitzhugh_nagumo(), 0.65)],
)
def test_the_error_covers_a_spiral_that_the_lattice_pins(model, dx):
    with pytest.warns(sd.SpiralDriftWarning, match="relative error reached"):
        spiral = sd.find_spiral(model, dx=dx)
    assert 0.03 < sd.compare(spiral, STRONG_FIELD, turns=16).discrepancy < sd.response_functions(spiral).error


def simulated_frequency(spiral, model):
    """From when waves pass four nodes round the centre. At one alone, a creep of the centre would show."""
    (level,) = wave_of(spiral).levels
    nodes = (level.timing.centre + level.rings.radius / 2 * 1j ** np.arange(4)) / level.timing.dx
    simulation, series, rates = sd.Simulation(model, level.state, *level.timing[:2]), [], []
    for _ in range(int(30 * spiral.period / simulation.dt)):
        simulation.step()
        series.append(simulation.state[0, nodes.imag.astype(int), nodes.real.astype(int)])
    for values in np.transpose(series) - (level.state[0].min() + level.state[0].max()) / 2:
        steps = np.flatnonzero((values[:-1] < 0) & (values[1:] >= 0))[8:]
        times = simulation.dt * (steps + values[steps] / (values[steps] - values[steps + 1]))
        rates.append(2 * np.pi / np.polyfit(np.arange(len(times)), times, 1)[0])
    return np.mean(rates)


@pytest.mark.parametrize(
    ("make", "dx", "name"), [(sd.models.fitzhugh_nagumo, 0.52, "gamma"), (sd.models.barkley, 0.3, "b")]
)
def test_the_frequency_shift_of_a_tip_that_circles_within_two_cells(make, dx, name):
    """Its phase comes from its orientation, whose jumps between cells would leave 4% and 2% here."""
    spiral = sd.find_spiral(make(), dx=dx)
    assert spiral.tip_radius < 2 * dx
    value = spiral.model.parameters[name]
    low, high = (simulated_frequency(spiral, make(**{name: value * factor})) for factor in (0.99, 1.01))
    shift = -sd.response_functions(spiral).drift(sd.Gradient(name, 1e-7), 1).phase_rate / 1e-7
    assert shift == pytest.approx((high - low) / (0.02 * value), rel=0.003)


def test_opposed_pulls_on_a_node_and_in_a_cell_are_mixed(monkeypatch, tmp_path):
    plain = Ladder.__init__

    def as_stiff(self, model, run, *limits):
        run.is_stiff = True
        plain(self, model, run, *limits)

    monkeypatch.setattr(Ladder, "__init__", as_stiff)
    spiral = sd.find_spiral(sd.models.barkley(), 0.45, dx=0.4)
    wave, comparison = wave_of(spiral), sd.compare(spiral, STRONG_FIELD, turns=16)
    assert wave.mixing.sum() == pytest.approx(1)
    for level in wave.levels:
        alone = replace(wave, levels=(level,), mixing=np.ones((1, 1))).core(core_of(spiral).sense)
        velocity = Motion(alone, STRONG_FIELD, None).rates(0j, 0.0)[0]
        assert comparison.discrepancy < abs(comparison.measured / velocity - 1) / 2
    sd.save(spiral, tmp_path / "mixed.nc")
    again = sd.response_functions(sd.load(tmp_path / "mixed.nc"))
    assert again.drift(STRONG_FIELD).velocity == pytest.approx(comparison.predicted)


def test_a_large_ripple_counts_as_error():
    """A slow mode of Fenton-Karma's set 1 ripples so, and would add 20% to the drift."""
    means = Timing(1, 1, 1, 600, 1, 0j, 2 * np.pi / 60, 0, 0, 0).cycle_means(600)
    direct = 1.04 + 0.65 * np.cos(8 * np.pi * np.arange(600) / 60) + 0j
    gains = gains_of(np.transpose([direct, direct, 0 * direct]), means, 3.5, 0.04)
    assert gains.factors == pytest.approx(1, abs=0.02)
    assert gains.error > 0.14


@pytest.mark.parametrize("pull", [0.2j, 0.1 - 0.3j])
def test_the_gain_allows_for_a_ripple_within_the_cycle(pull):
    """A shift is stretched by a matrix whose mean is 1, and the response is its inverse."""
    means = Timing(1, 1, 1, 600, 1, 0j, 2 * np.pi / 60, 0, 0, 0).cycle_means(600)
    cycles = np.arange(600) / 60
    a, b = 1 + 0.15 * np.cos(8 * np.pi * cycles), 0.15 * np.exp(14j * np.pi * cycles)
    direct, mirrored, trend = a / (a**2 - abs(b) ** 2), -b / (a**2 - abs(b) ** 2), np.exp(pull * cycles)
    gains = gains_of(np.transpose(trend * np.array([direct, direct, mirrored])), means, 3.5, 0.04)
    assert direct.mean() > 1.03
    assert gains.factors * (means @ trend) == pytest.approx(1, abs=0.003)
    assert gains.pull == pytest.approx(pull, abs=1e-6)
