import math
import pickle
from dataclasses import replace

import numpy as np
import pytest

import spiraldrift as sd
from spiraldrift.spirals.start.attempts import first_spiral
from spiraldrift.spirals.stepping.blending import blend_widths, blended
from spiraldrift.spirals.stepping.slow_modes import limit_of

FIELD = sd.Electrophoretic("u", 1e-3)


@pytest.fixture(scope="module")
def flower():
    """One with outward petals, on a coarse grid."""
    return sd.find_spiral(sd.models.barkley(0.68, 0.05, 0.02), dx=0.2)


def velocity(spiral, perturbation, *place):
    return sd.response_functions(spiral).drift(perturbation, *place).velocity


def test_a_flower_has_the_frequencies_of_its_simulation(flower):
    with pytest.warns(sd.SpiralDriftWarning, match="fitted as a flower"):
        fit = sd.fit_drift(sd.simulate(flower, duration=200).tips)
    assert flower.meanders
    assert flower.precession < 0
    assert (flower.omega, flower.precession, flower.meander_radius) == pytest.approx(
        (fit.omega, fit.precession, fit.meander_radius), rel=2e-3
    )
    assert fit.centre == pytest.approx((0, 0), abs=0.03)


@pytest.mark.parametrize(
    ("make", "start"),
    [
        (lambda s: FIELD, (0, 0)),
        (lambda s: sd.Gradient("a", 5e-5), (0, 0)),
        (lambda s: sd.Step("b", 2e-5), (1, 0)),
        (lambda s: sd.Disk("b", 5e-5, 1.0), (1.5, 0.5)),
        (lambda s: sd.Resonant("u", 2e-4, phase=1), (0, 0)),
        (lambda s: sd.Resonant("u", 1e-4, 2 * s.omega - s.precession), (0, 0)),
        (lambda s: sd.Resonant("u", 1e-4, abs(s.precession)), (0, 0)),  # So slow a drift feels near walls.
        (lambda s: sd.Resonant("u", 3e-4, abs(s.precession)), (0, 0)),
        pytest.param(
            lambda s: sd.Thickness(lambda x, y: 1 + 0.004 * np.tanh(x / 2)), (0, 0), marks=pytest.mark.slow
        ),
        pytest.param(
            lambda s: sd.Diffusivity(lambda x, y: 1 + 0.004 * np.tanh(y)), (0, 0), marks=pytest.mark.slow
        ),
    ],
)
def test_a_flower_drifts_as_its_simulation_does(flower, make, start):
    comparison = sd.compare(flower, make(flower), start=start)
    print(comparison)
    assert comparison.discrepancy < 0.02


def test_single_precision_in_the_adjoint_is_far_within_the_error(flower, monkeypatch):
    monkeypatch.setattr("spiraldrift.spirals.stepping.backward.single_suffices", lambda *_: False)
    double = sd.find_spiral(flower.model, dx=0.2)
    for perturbation in (FIELD, sd.Gradient("a", 5e-5), sd.Resonant("u", 2e-4)):
        assert 0 < abs(velocity(flower, perturbation) / velocity(double, perturbation) - 1) < 5e-5


def test_a_mirrored_flower(flower):
    oblique, mirrored = (sd.Electrophoretic("u", 1e-3, angle) for angle in (0.5, -0.5))
    assert velocity(flower.mirrored(), mirrored) == pytest.approx(velocity(flower, oblique).conjugate())
    assert sd.compare(flower.mirrored(), sd.Resonant("u", 2e-4)).discrepancy < 0.02


def test_paths_lines_and_plots_take_a_flower(flower):
    rf, step = sd.response_functions(flower), sd.Step("b", 1e-4)
    path = rf.trajectory(step, (1, 0), 5)
    assert complex(path.x[-1] - 1, path.y[-1]) / 5 == pytest.approx(velocity(flower, step, 1), rel=0.01)
    assert rf.invariant_sets(sd.Disk("b", 1e-4, 1))[0].distance == 0
    assert sd.plot.response_functions(rf).shape == (2, 4)
    assert sd.plot.phase_portrait(rf, step, path).lines


def test_a_flower_is_saved_and_pickled_whole(flower, tmp_path):
    sd.save(sd.response_functions(flower.mirrored()), tmp_path / "rf.nc")
    for again in (sd.load(tmp_path / "rf.nc").spiral, pickle.loads(pickle.dumps(flower.mirrored()))):
        assert repr(sd.response_functions(again)) == repr(sd.response_functions(flower.mirrored()))
        assert velocity(again, FIELD) == pytest.approx(velocity(flower.mirrored(), FIELD), rel=1e-9)


def test_a_loaded_flower_needs_no_backward_pass_for_what_was_known(flower, tmp_path, monkeypatch):
    layer = sd.Thickness(lambda x, y: 1 + 0.004 * np.tanh(x / 2))
    known = [FIELD, sd.Gradient("a", 5e-5), sd.Step("b", 2e-5), sd.Resonant("u", 2e-4), layer]
    expected = [velocity(flower, perturbation, 1) for perturbation in known]
    sd.save(flower, tmp_path / "first.nc")
    sd.save(sd.load(tmp_path / "first.nc"), tmp_path / "second.nc")
    again = sd.load(tmp_path / "second.nc")
    with monkeypatch.context() as patch:
        patch.delattr("spiraldrift.spirals.stepping.level.Rewind")
        assert [velocity(again, perturbation, 1) for perturbation in known] == expected
    other = sd.Resonant("u", 1e-4, 3 * flower.omega - 2 * flower.precession)
    assert velocity(again, other) == pytest.approx(velocity(flower, other), rel=1e-9)


def test_an_amplitude_near_locking_warns(flower):
    with pytest.warns(sd.SpiralDriftWarning) as heard:
        velocity(flower, sd.Electrophoretic("u", 0.1))
    assert any("locks the flower" in str(warning.message) for warning in heard)


@pytest.mark.parametrize(
    "call",
    [
        lambda s: velocity(s, sd.Feedback("u", 1e-3, (9, 0))),
        lambda s: velocity(s, sd.Forcing(lambda u, x, y, t: (x, 0))),
        lambda s: sd.design_stimulus(sd.response_functions(s), "u", 0, amplitude=1),
        sd.spectrum,
        sd.scroll_spectrum,
        lambda s: sd.follow_branch(s, "a", 0.7),
        lambda s: sd.convergence(s, FIELD),
    ],
)
def test_what_has_no_meaning_for_a_flower_is_refused(flower, call):
    with pytest.raises(sd.InputError, match="meanders"):
        call(flower)


@pytest.mark.parametrize("name", ["fhn", pytest.param("barkley", marks=pytest.mark.slow)])
def test_both_methods_agree_on_a_rigid_spiral(name, request):
    newton = request.getfixturevalue(f"{name}_spiral")
    stepped, parameter = sd.find_spiral(newton.model, method="stepping"), list(newton.model.parameters)[1]
    error = sd.response_functions(stepped).error
    assert not stepped.meanders
    assert stepped.omega == pytest.approx(newton.omega, rel=3e-4)
    for perturbation in (
        FIELD,
        sd.Resonant("u", 1e-4),
        sd.Gradient(parameter, 1e-6),
        sd.Step(parameter, 1e-5),
    ):
        found, expected = (velocity(spiral, perturbation) for spiral in (stepped, newton))
        print(abs(found / expected - 1), error)
        assert found == pytest.approx(expected, rel=min(error, 0.005))
    shifts = (
        sd.response_functions(s).drift(sd.Gradient(parameter, 1e-6), 1).phase_rate for s in (stepped, newton)
    )
    assert next(shifts) == pytest.approx(next(shifts), rel=0.005)


@pytest.mark.slow
def test_the_reference_flower():
    spiral = sd.find_spiral(sd.models.barkley(0.58, 0.05, 0.02), method="stepping")
    rf = sd.response_functions(spiral)
    assert (spiral.omega, spiral.precession) == pytest.approx((1.34304, 0.08276), rel=3e-3)
    assert (spiral.tip_radius, spiral.meander_radius) == pytest.approx((1.250, 3.814), rel=0.01)
    found = (
        rf.filament_tension,
        velocity(spiral, sd.Gradient("a", 1e-6)) / 1e-6,
        abs(velocity(spiral, sd.Resonant("u", 1e-6))) / 1e-6,
    )
    assert found == pytest.approx((-3.970 - 0.805j, 16.75 + 46.29j, 21.97), rel=rf.error)
    assert rf.error <= 0.01


def test_breakup_is_named():
    with pytest.raises(sd.NoSpiralError, match=r"(broke up|irregular).*no response functions.*simulate"):
        sd.find_spiral(sd.models.baer_eiswirth(epsilon=0.08), dx=0.35)


@pytest.mark.parametrize("place", [0, 0.5 + 0.5j, 0.2 - 0.3j])
def test_a_spiral_is_placed_within_its_cell(place):
    run = first_spiral(sd.models.barkley(), 8)
    run.refine(0.15)
    run.turn(3)
    run.place_in_cell(place, period := math.tau / abs(run.rotation()[1]))
    miss = (run.motion(run.time - 2 * period).centre - run.corner) / run.dx - place
    assert abs(miss - np.round(miss)) < 0.03


def test_the_limit_on_work_can_be_changed(monkeypatch):
    monkeypatch.setenv("SPIRALDRIFT_EFFORT", "1e-4")
    with pytest.raises(sd.ConvergenceError, match=r"times the limit on work.*SPIRALDRIFT_EFFORT"):
        sd.find_spiral(sd.models.barkley(), dx=0.2)


def test_forces_that_have_not_settled_are_not_returned(monkeypatch):
    """On Luo-Rudy's slow mode, 14 cycles stated an error of 44% for a tension that was 141% off."""
    monkeypatch.setattr(
        "spiraldrift.spirals.stepping.backward.limit_of", lambda series: replace(limit_of(series), error=0.3)
    )
    monkeypatch.setenv("SPIRALDRIFT_EFFORT", "0.01")
    with pytest.raises(sd.ConvergenceError, match=r"had not settled.*error is unknown.*SPIRALDRIFT_EFFORT"):
        sd.find_spiral(sd.models.barkley(), 0.9, dx=0.2)


@pytest.mark.parametrize("text", ["much", "0", "-1", "inf", "nan"])
def test_a_bad_limit_on_work_is_refused(text, monkeypatch):
    monkeypatch.setenv("SPIRALDRIFT_EFFORT", text)
    with pytest.raises(sd.InputError, match=f"SPIRALDRIFT_EFFORT must be a positive number.*{text}"):
        sd.find_spiral(sd.models.barkley(), dx=0.2)


@pytest.mark.slow
def test_fenton_karma_drifts_as_its_sharp_equations_do():
    spiral = sd.find_spiral(sd.models.fenton_karma(tau_d=0.425), 0.2, dx=0.025)
    for perturbation in (sd.Electrophoretic("u", 1e-4), sd.Gradient("tau_d", 2e-3)):
        assert sd.compare(spiral, perturbation).discrepancy < min(0.05, sd.response_functions(spiral).error)


def test_a_drift_with_a_jump_is_measured_over_many_turns():
    smooth = sd.models.barkley()
    rates = {**smooth.formulas, "v": "u - v + (0.002 if u > 0.5 else 0)"}
    spiral = sd.find_spiral(sd.Model(rates, smooth.parameters, smooth.diffusion), 0.2, dx=0.2)
    comparison = sd.compare(spiral, FIELD)
    assert comparison.run.tips.t[-1] == pytest.approx(48 / 2 * spiral.period, rel=0.01)
    assert comparison.discrepancy < min(0.05, sd.response_functions(spiral).error)


@pytest.fixture
def upstroke():
    u = np.linspace(0, 1, 20001)
    return np.array([[u, u], [0 * u + 0.5] * 2, [0 * u + 0.7] * 2])


def test_a_blend_changes_the_rates_only_near_a_jump(upstroke):
    model, u = sd.models.fenton_karma(), upstroke[0, 0]
    smooth = blended(model, widths := blend_widths(model, upstroke, upstroke + 1e-3)[0])
    assert widths == pytest.approx((0.0134, 0.0134))
    away = (np.abs(u - 0.13) > 0.0135) & (np.abs(u - 0.055) > 0.0135)
    found, sharp = smooth.rates(upstroke), model.rates(upstroke)
    np.testing.assert_allclose(found[..., away], sharp[..., away], rtol=1e-14)
    assert np.abs(np.diff(found)).max() < 0.01 * np.abs(np.diff(sharp)).max()


def test_a_step_that_would_leap_a_blend_is_shortened_unless_it_was_given(upstroke):
    model, leap = sd.models.fenton_karma(), 0.02
    narrow, shortening = blend_widths(model, upstroke, upstroke + leap)
    assert shortening * leap < min(narrow) < leap
    wide, unchanged = blend_widths(model, upstroke, upstroke + leap, may_shorten=False)
    assert min(wide) > leap
    assert unchanged > shortening


def test_a_slow_mode_is_fitted_and_a_creep_is_not_trusted():
    cycles, noise = np.arange(150)[:, None], 0.003 * np.random.default_rng(0).standard_normal((150, 2))
    series = 1 + [2, 1j] * np.exp((-0.011 + 0.08j) * cycles) + noise
    limit = limit_of(series)
    assert np.abs(limit.weights @ series - 1).max() < limit.error < 0.05
    assert limit.onset == pytest.approx(1 / 0.011, rel=0.2)
    assert limit_of(series[:14]).error > 0.3


def test_the_lattices_ripple_does_not_hide_a_slow_mode():
    cycles = np.arange(168)[:, np.newaxis]
    series = 1 + 1.5 * np.exp((0.106j - 0.005) * cycles) + np.array([0.02, 0.5]) * np.exp(2.58j * cycles)
    assert limit_of(series).onset == pytest.approx(200, rel=0.1)


def test_a_slow_mode_counts_though_noise_peaks_later():
    cycles = np.arange(196)[:, np.newaxis]
    series = 1 + 1.5 * np.exp((0.1j - 0.004) * cycles) * (1 + 0.6 * np.exp(-(((cycles - 70) / 5) ** 2)))
    assert limit_of(series).onset > 100
