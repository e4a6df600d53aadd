import math
import pickle

import numpy as np
import pytest

import spiraldrift as sd
from spiraldrift.spirals.spiral import rigid_of

EPSILON = 1e-5


@pytest.fixture(params=["barkley_rf", "fhn_rf", "landau_rf"])
def rf(request):
    return request.getfixturevalue(request.param)


def same(a, b, rel):
    size = abs(b.velocity) + abs(b.phase_rate)
    return abs(a.velocity - b.velocity) + abs(a.phase_rate - b.phase_rate) <= rel * size


def test_modes_are_biorthogonal(rf):
    modes = (-1, 0, 1)
    gram = [
        [rf.spiral.grid._inner(rf.response_function(j), rf.goldstone_mode(k)) for k in modes] for j in modes
    ]
    np.testing.assert_allclose(gram, np.eye(3), atol=1e-6)


def test_the_adjoint_eigenvalues_are_the_symmetry_modes(rf):
    assert rigid_of(rf.spiral).solved.modes.miss < 1e-7


@pytest.mark.parametrize("mirrored", [False, True])
def test_advecting_everything_carries_the_spiral(rf, mirrored):
    rf = sd.response_functions(rf.spiral.mirrored()) if mirrored else rf
    drift = rf.drift(sd.Electrophoretic(np.eye(2), EPSILON, angle=0.7))
    assert drift.velocity / EPSILON == pytest.approx(-np.exp(0.7j), abs=1e-12)


def test_equal_diffusion_is_the_tension():
    rf = sd.response_functions(sd.find_spiral(sd.models.ginzburg_landau(c=1, diffusion=0.7), 1e-2))
    assert rf.filament_tension == pytest.approx(0.7, abs=1e-10)


def test_a_uniform_change_shifts_the_frequency(barkley_rf):
    spiral = barkley_rf.spiral
    above, below = (
        sd.find_spiral(spiral.model.with_parameters(a=0.7 + h), 1e-4, guess=spiral).omega
        for h in (1e-3, -1e-3)
    )
    phase_rate = barkley_rf.drift(sd.Inhomogeneity("a", lambda x, y: 1, EPSILON)).phase_rate / EPSILON
    assert phase_rate == pytest.approx(-(above - below) / 2e-3, rel=2e-4)


def test_speeding_up_the_whole_medium_rescales_time(rf):
    model = rf.spiral.model
    faster = sd.Forcing(lambda u, x, y, t: model.rates(u), EPSILON) + sd.Diffusivity(lambda x, y: 1 + EPSILON)
    drift = rf.drift(faster)
    assert drift.phase_rate / EPSILON == pytest.approx(-rf.spiral.omega, rel=1e-5)
    assert abs(drift.velocity) < 1e-9 * EPSILON


@pytest.mark.parametrize("mirrored", [False, True])
def test_an_exponential_thickness_gives_the_tension(rf, mirrored):
    rf = sd.response_functions(rf.spiral.mirrored()) if mirrored else rf
    drift = rf.drift(sd.Thickness(lambda x, y: 5000 * np.exp(1e-3 * x)), 0.37, -2.1)
    assert drift.velocity == pytest.approx(-1e-3 * rf.filament_tension, rel=2e-5)
    assert abs(drift.phase_rate) < 1e-8


def test_a_large_disk_is_a_step_and_a_small_one_a_point(barkley_rf):
    x = np.array([-1.0, 0.0, 0.3])
    step = barkley_rf.drift(sd.Step("b", EPSILON) + sd.Resonant("b", EPSILON / 2, frequency=0), x)
    disk = barkley_rf.drift(sd.Disk("b", EPSILON, 1e5, (1e5, 0)), x)
    np.testing.assert_allclose(disk.velocity, step.velocity, rtol=1e-4)
    np.testing.assert_allclose(disk.phase_rate, step.phase_rate, rtol=1e-4)

    spiral = barkley_rf.spiral
    ring = np.searchsorted(spiral.grid.rho, 1.0)
    u = spiral.state[0, ring]
    density = barkley_rf.response_function(1)[0, ring].conj() * -u * (1 - u) / 0.7 / 0.025
    point = np.pi * 1e-6 * np.mean(density * np.exp(-1j * spiral.grid.theta))
    small = barkley_rf.drift(sd.Disk("b", EPSILON, 1e-3, (spiral.grid.rho[ring], 0)))
    assert small.velocity / EPSILON == pytest.approx(point, rel=1e-4)


def test_a_mirrored_spiral_feels_the_mirrored_drift(barkley_rf):
    def cases(s):
        return [
            sd.Resonant("u", EPSILON, phase=0.3, region=sd.Spot(1, (0.5, s * 0.4))),
            sd.Electrophoretic("u", EPSILON, s * 0.4, 2 * barkley_rf.spiral.omega, ellipticity=s * 0.5),
            sd.Gradient("a", EPSILON),
            sd.Disk("b", EPSILON, 0.5, (0.2, s * 0.9)),
            sd.Feedback("u", EPSILON, (3, s * 4), 0.5),
            sd.Forcing(lambda u, x, y, t: (u[0] * np.exp(-((y - s) ** 2)), 0), EPSILON),
        ]

    mirrored = sd.response_functions(barkley_rf.spiral.mirrored())
    for plain, reflected in zip(cases(1), cases(-1), strict=True):
        a, b = barkley_rf.drift(plain, 0.1, 0.2, 0.6), mirrored.drift(reflected, 0.1, -0.2, 0.6)
        assert abs(a.velocity) > 0
        assert b.velocity == pytest.approx(a.velocity.conjugate(), rel=1e-9)
        assert b.phase_rate == pytest.approx(a.phase_rate, rel=1e-9, abs=1e-18)


def test_the_general_integral_has_the_others_as_special_cases(barkley_rf):
    omega = barkley_rf.spiral.omega

    def bump(x, y):
        return np.exp(-((x - 0.5) ** 2) - (y + 0.3) ** 2)

    def by_b(u):
        return -u[0] * (1 - u[0]) / 0.7 / 0.025

    for special, h in (
        (sd.Resonant("v", EPSILON), lambda u, x, y, t: (0, np.cos(omega * t))),
        (sd.Gradient("b", EPSILON, 1), lambda u, x, y, t: (by_b(u) * (x - 1), 0)),
        (sd.Inhomogeneity("b", bump, EPSILON), lambda u, x, y, t: (by_b(u) * bump(x, y), 0)),
        (
            sd.Resonant("b", EPSILON, 2 * omega, region=bump),
            lambda u, x, y, t: (by_b(u) * bump(x, y) * np.cos(2 * omega * t), 0),
        ),
    ):
        assert same(
            barkley_rf.drift(sd.Forcing(h, EPSILON), 0.2, 0.1, 0.8),
            barkley_rf.drift(special, 0.2, 0.1, 0.8),
            2e-5,
        )


def test_functions_and_maps_converge_to_the_disk(barkley_rf):
    exact = barkley_rf.drift(sd.Disk("b", EPSILON, 0.56, (1, 0)))

    def soft(width):
        return lambda x, y: (1 - np.tanh((np.hypot(x - 1, y) - 0.56) / width)) / 2

    def error(pattern):
        return abs(barkley_rf.drift(sd.Inhomogeneity("b", pattern, EPSILON)).velocity / exact.velocity - 1)

    assert error(soft(0.04)) / error(soft(0.02)) == pytest.approx(4, rel=0.1)
    assert error(lambda x, y: np.hypot(x - 1, y) < 0.56) < 1e-4
    axis = np.linspace(-6, 6, 1501)
    assert error(sd.SampledMap(soft(0.008)(axis, axis[::-1, None]), axis, axis[::-1])) < 3e-4


def test_maps_of_drift_equal_single_positions(barkley_rf):
    x, y = np.linspace(-2, 2, 7), np.linspace(-1, 60, 5)[:, None]
    for perturbation in (
        sd.Inhomogeneity("a", lambda x, y: math.sin(1) * np.sin(x + 2 * y), EPSILON),
        sd.Step("a", EPSILON),
    ):
        field = barkley_rf.drift(perturbation, x, y)
        assert field.velocity.shape == field.phase_rate.shape == (5, 7)
        assert field.velocity[3, 2] == pytest.approx(
            barkley_rf.drift(perturbation, x[2], y[3, 0]).velocity, rel=1e-6
        )


def test_results_are_immutable_and_pickle(barkley_rf):
    perturbation = sd.Disk("b", EPSILON, 1) + sd.Resonant("u", EPSILON)
    copy, copied = pickle.loads(pickle.dumps((barkley_rf, perturbation)))
    assert copy.drift(copied, 0.4).velocity == barkley_rf.drift(perturbation, 0.4).velocity
    with pytest.raises(ValueError, match="read-only"):
        copy.spiral.state[0] = 0
    with pytest.raises(AttributeError):
        copy.spiral.omega = 1
