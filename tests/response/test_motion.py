import math
import warnings

import numpy as np
import pytest

import spiraldrift as sd


def test_detuned_forcing_goes_round_a_circle(barkley_rf):
    detuning = 0.01
    forcing = sd.Resonant("u", 1e-3, barkley_rf.spiral.omega + detuning)
    first = barkley_rf.drift(forcing).velocity
    path = barkley_rf.trajectory(forcing, start=(1, 2), duration=2 * np.pi / detuning)
    circle = 1 + 2j + first * (np.exp(1j * detuning * path.t) - 1) / (1j * detuning)
    np.testing.assert_allclose(path.x + 1j * path.y, circle, atol=1e-6)


@pytest.mark.parametrize(("share", "locks"), [(0.9, True), (1.1, False)])
def test_a_rotating_field_locks_the_phase_within_its_range(barkley_rf, share, locks):
    omega = barkley_rf.spiral.omega

    def field(frequency):
        return sd.Electrophoretic("u", 1e-2, frequency=frequency, ellipticity=-1)

    half_range = math.hypot(*(barkley_rf.drift(field(omega), phase=p).phase_rate for p in (0, np.pi / 2)))
    path = barkley_rf.trajectory(field(omega + share * half_range), duration=60 / half_range)
    assert (np.ptp(path.phase + share * half_range * path.t) < 2 * np.pi) == locks


def test_paths_end_on_the_stable_sets(fhn_rf):
    step = sd.Step("alpha", 1e-2, x0=1)
    left, right = fhn_rf.invariant_sets(step)
    assert (left.distance, left.stable, right.stable) == (pytest.approx(-right.distance), False, True)
    path = fhn_rf.trajectory(step, start=(1, 0), duration=3000)
    assert path.x[-1] - 1 == pytest.approx(right.distance, rel=1e-5)
    assert np.gradient(path.y, path.t)[-1] == pytest.approx(right.speed, rel=1e-4)

    disk = sd.Disk("gamma", 0.05, 0.56, (1, -1))
    centre, orbit = fhn_rf.invariant_sets(disk)
    assert (centre.distance, centre.stable, orbit.stable) == (0, False, True)
    path = fhn_rf.trajectory(disk, start=(1.5, -1), duration=8000)
    place = path.x + 1j * path.y - (1 - 1j)
    assert abs(place[-1]) == pytest.approx(orbit.distance, rel=1e-4)
    assert np.angle(place[-1] / place[-2]) * orbit.distance / path.t[1] == pytest.approx(
        orbit.speed, rel=1e-3
    )
    assert [s.stable for s in fhn_rf.invariant_sets(sd.Disk("gamma", -0.05, 0.56))] == [True, False]


def test_a_long_path_does_not_leap_over_a_disk_or_a_burst(barkley_rf):
    carried = sd.Electrophoretic("u", 1e-2) + sd.Disk("b", 1e-2, 0.56)
    path = barkley_rf.trajectory(carried, start=(16, -8), duration=4000)
    assert math.hypot(path.x[-1], path.y[-1]) < 0.2

    rough = sd.response_functions(sd.find_spiral(barkley_rf.spiral.model, 1e-2))
    omega = rough.spiral.omega
    burst = sd.Forcing(lambda u, x, y, t: (np.cos(omega * t) * np.exp(-(((t - 150) / 20) ** 2)), 0), 1e-4)
    path = rough.trajectory(burst, duration=300)
    assert math.hypot(path.x[-1], path.y[-1]) == pytest.approx(8.5277e-4 * 20 * math.sqrt(math.pi), rel=1e-2)


@pytest.mark.parametrize(
    ("h", "text"),
    [
        (lambda u, x, y, t: (np.cos(2.7 * t), 0), "neither repeats"),
        (lambda u, x, y, t: (t % 3.5222 < 0.005, 0), "pulses too short"),
        (lambda u, x, y, t: (0, u[0] > 2 * np.hypot(x - 1, y)), "has edges"),
    ],
)
def test_a_general_term_that_the_integral_cannot_trust(barkley_rf, h, text):
    with pytest.warns(sd.SpiralDriftWarning) as caught:
        barkley_rf.drift(sd.Forcing(h, 1e-4), x=1)
    assert any(text in str(warning.message) for warning in caught)


def test_roots_in_the_noise_are_left_out(barkley_rf):
    rough = sd.response_functions(sd.find_spiral(barkley_rf.spiral.model, tol=1e-2))
    true = np.array([s.distance for s in barkley_rf.invariant_sets(sd.Step("a", 1e-3))])
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always")
        found, weak = (rough.invariant_sets(sd.Step(name, 1e-4)) for name in "ac")
    assert weak or "Roots near distance" in str(caught[-1].message)
    assert found
    assert all(np.abs(true - s.distance).min() < 0.05 for s in found)
    assert all(s.distance == 0 or s.distance > 24 for s in barkley_rf.invariant_sets(sd.Disk("b", 1e-3, 30)))


def test_a_designed_stimulus_is_the_best_for_its_bound(barkley_rf):
    spot, area = sd.Spot(1.5), np.pi * 1.5**2
    uniform = abs(barkley_rf.drift(sd.Resonant("u", 1e-3, region=spot)).velocity)
    graded = sd.design_stimulus(barkley_rf, "u", 2.0, region=spot, energy=1e-6 * area / 2)
    switched = sd.design_stimulus(barkley_rf, "u", 2.0, region=spot, amplitude=1e-3)
    for stimulus in (graded, switched):
        velocity = barkley_rf.drift(stimulus).velocity
        assert np.angle(velocity) == pytest.approx(2.0, abs=0.01)
        assert abs(velocity) > 1.2 * uniform
    # By Cauchy and Schwarz the best speed is √energy times the norm of the sensitivity Re(e^(−iφ) W̄₁).
    grid = barkley_rf.spiral.grid
    norm = math.sqrt(grid._integral(np.abs(barkley_rf.response_function(1)[0]) ** 2) / 2)
    everywhere = sd.design_stimulus(barkley_rf, "u", 0.0, energy=1e-6)
    assert barkley_rf.drift(everywhere).velocity == pytest.approx(1e-3 * norm, rel=2e-3)


@pytest.mark.parametrize(
    ("perturbation", "text"),
    [
        (sd.Resonant("u", 0.1), "in one turn the spiral would move"),
        (sd.Disk("c", 0.01, 0.05), "change the waves' frequency by 26%"),
    ],
)
def test_a_large_amplitude_gets_a_warning_with_its_reason(barkley_rf, perturbation, text):
    with pytest.warns(sd.SpiralDriftWarning, match=f"too large for first-order theory.*{text}"):
        barkley_rf.drift(perturbation)


def test_forcing_far_from_resonance_gets_a_warning(barkley_rf):
    with pytest.warns(sd.SpiralDriftWarning, match="0.5 away from a multiple of ω"):
        barkley_rf.drift(sd.Resonant("u", 1e-4, barkley_rf.spiral.omega + 0.5))


AXIS = np.linspace(-2, 2, 5)


@pytest.mark.parametrize(
    ("call", "text"),
    [
        (lambda rf: rf.drift(sd.Gradient("eps", 1e-4)), "Barkley has no parameter 'eps'. It has a, b and c."),
        (lambda rf: rf.drift(sd.Electrophoretic("U", 1e-4)), "Did you mean 'u'"),
        (lambda rf: rf.drift(sd.Electrophoretic(np.eye(3), 1e-4)), r"shape \(2, 2\).*\(3, 3\)"),
        (lambda rf: rf.drift(sd.Resonant("u", np.nan)), "amplitude must be finite"),
        (lambda rf: rf.drift(sd.Step("a", 1e-4), [1, 2], [1, 2, 3]), "must broadcast"),
        (lambda rf: rf.drift("u"), "Expected a perturbation"),
        (
            lambda rf: sd.SampledMap([[0, np.nan], [0, 0]], [0, 1], [0, 1]),
            r"1 hole\(s\), the first at index \(0, 1\)",
        ),
        (lambda rf: sd.SampledMap(np.ma.masked_equal(np.eye(2), 1), [0, 1], [0, 1]), "2 hole"),
        (lambda rf: sd.SampledMap(np.ones((2, 3)), [0, 1], [0, 1, 2]), r"shape \(len\(y\), len\(x\)\)"),
        (
            lambda rf: rf.drift(sd.Inhomogeneity("b", sd.SampledMap(np.eye(5), AXIS, AXIS), 1e-4)),
            "map covers x from -2 to 2.*Extend",
        ),
        (lambda rf: rf.drift(sd.Inhomogeneity("b", lambda x, y: np.sqrt(x), 1e-4)), "function is nan at"),
        (lambda rf: rf.drift(sd.Thickness(lambda x, y: 1 + x)), "thickness must be positive"),
        (lambda rf: sd.Diffusivity(sd.SampledMap(np.eye(5), AXIS, AXIS)), "diffusivity must be positive"),
        (lambda rf: rf.drift(sd.Feedback("u", 1e-3, (0.3, 0))), "inside its core"),
        (lambda rf: rf.drift(sd.Feedback("u", 1e-3, (8, 0), level=2)), "does not rise through 2"),
        (lambda rf: rf.drift(sd.Forcing(lambda u, x, y, t: u[0])), "h must return 2 items"),
        (lambda rf: rf.invariant_sets(sd.Gradient("a", 1e-4)), "need a Step, a Disk or a Feedback"),
        (lambda rf: sd.design_stimulus(rf, "u", 0, region=sd.Spot(1, (50, 0)), energy=1), "region is empty"),
        (
            lambda rf: sd.design_stimulus(rf, "u", 0, region=lambda x, y: x > x, amplitude=1),
            "region is empty",
        ),
        (lambda rf: sd.design_stimulus(rf, "u", 0), "one bound"),
        (lambda rf: rf.drift(sd.Resonant("u", 1e-3, region=lambda x, y: 0 * x)), "region is empty"),
        (lambda rf: rf.drift(sd.Resonant(["u", "v"], 1e-3)), "no species or parameter"),
        (lambda rf: rf.drift(sd.Inhomogeneity("b", lambda x: x)), r"function of \(x, y\)"),
        (lambda rf: rf.drift(sd.Forcing(lambda u, t: u)), r"h must take \(u, x, y, t\)"),
        (lambda rf: rf.drift(sd.Forcing(lambda u, x, y, t: (u[0] - u[0].mean(), 0))), "point by point"),
        (lambda rf: rf.drift(sd.Feedback("u", 1e-3, (8, 0), duration=4)), "shorter than the period"),
        (lambda rf: rf.trajectory(sd.Feedback("u", 5e-3, (0, 0), 1.7), (3, 0)), "predicted path, after t = "),
    ],
)
def test_bad_input(barkley_rf, call, text):
    with pytest.raises(sd.InputError, match=text):
        call(barkley_rf)


def test_a_parameter_of_diffusion_is_not_perturbed_in_silence(landau_rf):
    with pytest.raises(sd.InputError, match="sets the diffusion matrix"):
        landau_rf.drift(sd.Gradient("b", 1e-4))
