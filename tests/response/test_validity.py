"""A prediction says when it cannot be trusted, whatever way it was asked for."""

import pickle

import numpy as np
import pytest

import spiraldrift as sd
from spiraldrift.errors import listening
from spiraldrift.spirals.newton import wave
from spiraldrift.spirals.newton.eigenvalues import instability

FIELD = sd.Electrophoretic("u", 1e-3)


def heard(call, *args, **options):
    with listening((messages := []).append):
        call(*args, **options)
    return messages


@pytest.fixture(scope="module")
def unstable():
    with pytest.warns(sd.SpiralDriftWarning, match="meanders"):
        return sd.find_spiral(sd.models.barkley(a=0.65, b=0.05, c=0.02), 1e-2)


def test_stability_is_public_and_kept(unstable, barkley_spiral, tmp_path):
    sd.save(unstable, tmp_path / "spiral.nc")
    assert barkley_spiral.stable is True
    for copy in (sd.load(tmp_path / "spiral.nc"), pickle.loads(pickle.dumps(unstable)), unstable.mirrored()):
        assert copy.stable is False
        assert "unstable" in repr(copy)
        assert "meanders" in heard(sd.response_functions(copy).drift, FIELD)[0]


@pytest.mark.parametrize(
    "predict",
    [
        lambda rf: rf.trajectory(FIELD, duration=5),
        lambda rf: rf.invariant_sets(sd.Step("b", 1e-5)),
        lambda rf: rf.filament_tension,
        lambda rf: sd.design_stimulus(rf, "u", 0, amplitude=1e-3),
    ],
)
def test_every_prediction_from_an_unstable_spiral_warns(unstable, predict):
    assert any("unstable" in text for text in heard(predict, sd.response_functions(unstable)))


def test_a_check_that_fails_gives_no_verdict(barkley_spiral, monkeypatch, tmp_path):
    def fail(solved):
        raise sd.ConvergenceError

    monkeypatch.setattr(wave, "least_stable", fail)
    with pytest.warns(sd.SpiralDriftWarning, match="gave no answer"):
        sd.save(sd.find_spiral(barkley_spiral.model, 1e-2), tmp_path / "spiral.nc")
    loaded = sd.load(tmp_path / "spiral.nc")
    assert loaded.stable is None
    assert "may be unstable" in heard(sd.response_functions(loaded).drift, FIELD)[0]


def test_an_instability_is_named_for_what_it_is():
    names = [instability(0.1 + 2j * ratio, 2.0) for ratio in (0, 0.5, 0.9, 1.2, 1.5, 3.2)]
    assert names == ["steady", "period doubling", "meander", "meander", "period doubling", "oscillation"]


@pytest.mark.slow
def test_roessler_doubles_its_period():
    with pytest.warns(sd.SpiralDriftWarning, match="period doubling"):
        sd.find_spiral(sd.models.roessler(c=3.4, diffusion=0.4), tol=1e-2)


def test_a_warning_does_not_depend_on_the_samples(fhn_rf):
    strong = sd.Resonant("u", 0.06, fhn_rf.spiral.omega + 0.02)
    many, few = (heard(fhn_rf.trajectory, strong, duration=300, samples=n) for n in (1001, 2))
    assert many == few != []


def test_two_ways_of_writing_a_perturbation_warn_alike(fhn_rf):
    nothing = sd.Resonant("beta", 0.3, frequency=0, phase=np.pi) + sd.Resonant("beta", 0.3, frequency=0)
    assert heard(fhn_rf.drift, nothing) == heard(fhn_rf.drift, sd.Resonant("u", 0.0, frequency=0.3)) == []


@pytest.mark.parametrize(
    ("term", "fault"),
    [("p*(p > 0)", "kink"), ("abs(p)", "kink"), ("0.01*floor(p)", "jump"), ("p*abs(p)", None)],
)
def test_a_derivative_that_does_not_exist_is_refused(fhn_spiral, term, fault):
    formulas = {"u": "(u - u^3/3 - v)/alpha", "v": f"alpha*(u + beta + {term} - gamma*v)"}
    model = sd.Model(formulas, {**fhn_spiral.model.parameters, "p": 0}, (1, 0), tip={"u": 0, "v": 0})
    rf = sd.response_functions(sd.find_spiral(model, 1e-2, guess=fhn_spiral))
    assert rf.drift(sd.Step("beta", 1e-4)).velocity != 0
    if fault:
        with pytest.raises(sd.InputError, match=f"a {fault} at p = 0"):
            rf.drift(sd.Step("p", 1e-4))
    else:
        assert rf.drift(sd.Step("p", 1e-4)).velocity == 0


def test_a_path_that_cannot_finish_is_refused(barkley_rf):
    circling = sd.Resonant("u", 1e-3, 1.01 * barkley_rf.spiral.omega)
    with pytest.raises(sd.InputError, match="steps of its solver"):
        barkley_rf.trajectory(circling, duration=1e12)
    far = barkley_rf.trajectory(FIELD, duration=1e12)
    assert complex(far.x[-1], far.y[-1]) == pytest.approx(1e12 * barkley_rf.drift(FIELD).velocity)
