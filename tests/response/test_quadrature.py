"""Functions of space against the closed forms of steps and disks, and what is said when they are too fine."""

import math

import numpy as np
import pytest

import spiraldrift as sd
from spiraldrift.errors import listening


def in_disk(radius):
    return lambda x, y: np.hypot(x - 3, y - 0.013) < radius


@pytest.mark.parametrize("radius", [0.15, 0.03])
def test_a_small_spot_has_one_force_however_it_is_written(fhn_rf, radius):
    omega, inside = fhn_rf.spiral.omega, in_disk(radius)
    exact = fhn_rf.drift(sd.Resonant("u", 1e-2, region=sd.Spot(radius, (3, 0.013))))
    for written in (
        sd.Resonant("u", 1e-2, region=inside),
        sd.Forcing(lambda u, x, y, t: (inside(x, y) * np.cos(omega * t), 0), 1e-2),
    ):
        drift = fhn_rf.drift(written)
        assert drift.velocity == pytest.approx(exact.velocity, rel=1e-5)
        assert drift.phase_rate == pytest.approx(exact.phase_rate, rel=1e-5)


def test_many_edges_alone_and_in_a_batch(fhn_rf):
    steps = sum(sd.Step("beta", 1e-3 * (-1) ** k, k + 0.013) for k in range(-24, 25))
    stripes = sd.Inhomogeneity(
        "beta", lambda x, y: np.where(np.sin(np.pi * (x - 0.013)) > 0, 0.5, -0.5), 1e-3
    )
    x = np.linspace(0.1, 4, 6)
    exact = fhn_rf.drift(steps, x).velocity
    assert fhn_rf.drift(stripes, x[0]).velocity == pytest.approx(exact[0], rel=1e-4)
    np.testing.assert_allclose(fhn_rf.drift(stripes, x).velocity, exact, atol=1e-4 * np.abs(exact).max())


def test_an_oblique_edge_is_a_turned_step(barkley_rf):
    turned = sd.Inhomogeneity("b", lambda x, y: (0.6 * x + 0.8 * y > 0.3) - 0.5, 1e-4)
    exact = barkley_rf.drift(sd.Step("b", 1e-4, 0.3)).velocity * (0.6 + 0.8j)
    assert barkley_rf.drift(turned).velocity == pytest.approx(exact, rel=1e-6)


def test_a_small_map_as_a_region_is_zero_beyond_its_samples(fhn_rf):
    def speed(region):
        return abs(fhn_rf.drift(sd.design_stimulus(fhn_rf, "u", 0, region=region, amplitude=1e-3)).velocity)

    axis = np.linspace(-1, 1, 21)
    square = speed(lambda x, y: (abs(x) < 1) & (abs(y) < 1))
    assert speed(sd.SampledMap(np.ones((21, 21)), axis, axis)) == pytest.approx(square, rel=1e-5)


@pytest.mark.parametrize(
    ("perturbation", "text"),
    [
        (sd.Inhomogeneity("beta", in_disk(1e-4), 1e-3), "zero at every point tried"),
        (sd.Forcing(lambda u, x, y, t: (in_disk(1e-4)(x, y), 0), 1e-3), "zero at every point and time"),
        (
            sd.Inhomogeneity("beta", lambda x, y: in_disk(0.1)(x, y) * (np.sin(1e7 * x * y) > 0), 1e-3),
            "finer detail than could be resolved",
        ),
    ],
)
def test_what_cannot_be_resolved_is_said(fhn_rf, perturbation, text):
    with pytest.warns(sd.SpiralDriftWarning, match=text):
        fhn_rf.drift(perturbation)


@pytest.mark.parametrize("radius", [0.01, 0.005])
def test_a_tiny_spot_is_right_or_comes_with_a_warning(fhn_rf, radius):
    exact = fhn_rf.drift(sd.Resonant("u", 1e-3, frequency=0, region=sd.Spot(radius, (3, 0.013)))).velocity
    with listening((heard := []).append):
        found = fhn_rf.drift(sd.Forcing(lambda u, x, y, t: (in_disk(radius)(x, y), 0), 1e-3)).velocity
    assert heard or found == pytest.approx(exact, rel=1e-4)


def test_a_place_too_far_for_the_lattice_is_refused(fhn_rf):
    with pytest.raises(sd.InputError, match="rounding blurs the pattern"):
        fhn_rf.drift(sd.Inhomogeneity("beta", lambda x, y: np.sin(x), 1e-3), 1e300)


def test_a_plain_zero_is_no_cause_for_a_warning(barkley_rf):
    nothing = sd.Inhomogeneity("b", lambda x, y: 0 * x) + sd.Forcing(lambda u, x, y, t: (0, 0))
    assert barkley_rf.drift(nothing).velocity == 0


def test_a_general_term_in_time_is_its_cosines(fhn_rf):
    omega = fhn_rf.spiral.omega
    travelling = sd.Resonant("u", 1e-3, region=lambda x, y: np.cos(x))
    travelling += sd.Resonant("u", 1e-3, phase=-np.pi / 2, region=lambda x, y: np.sin(x))
    for h, special, tolerance in (
        (lambda u, x, y, t: (np.cos(1.01 * omega * t), 0), sd.Resonant("u", 1e-3, 1.01 * omega), 1e-4),
        (lambda u, x, y, t: (math.cos(omega * t), 0), sd.Resonant("u", 1e-3), 1e-9),
        (lambda u, x, y, t: (np.cos(omega * t) > 0, 0), sd.Resonant("u", 2e-3 / np.pi), 1e-3),
        (lambda u, x, y, t: (np.cos(omega * t - x), 0), travelling, 1e-9),
    ):
        general, exact = (
            fhn_rf.drift(p, 0.2, 0.1, 0.3, 100).velocity for p in (sd.Forcing(h, 1e-3), special)
        )
        assert general == pytest.approx(exact, rel=tolerance)
