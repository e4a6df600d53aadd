import json

import numpy as np
import pytest

import spiraldrift as sd
from spiraldrift.cli.main import main


def test_a_rigid_spiral_from_its_model(barkley_spiral):
    run = sd.simulate(barkley_spiral.model, duration=40, start=(3, -2))
    fit = sd.fit_drift(run.tips)
    assert (run.behaviour, fit.clockwise) == ("rigid", True)
    assert (run.t, fit.omega) == pytest.approx((40, barkley_spiral.omega), rel=0.005)
    assert fit.centre == pytest.approx((3, -2), abs=0.3)


def test_a_perturbed_run_drifts_as_predicted(barkley_rf):
    field = sd.Electrophoretic("u", 0.02)
    run = sd.simulate(barkley_rf.spiral.model, field, 60, 0.1)
    assert run.behaviour == "rigid"
    assert sd.fit_drift(run.tips).velocity == pytest.approx(barkley_rf.drift(field).velocity, rel=0.04)


def test_a_tip_that_would_reach_a_wall_between_two_looks_is_followed(monkeypatch):
    monkeypatch.setattr("spiraldrift.studies.free_run._LOOKS_A_PERIOD", 0.01)
    run = sd.simulate(sd.models.barkley(), sd.Electrophoretic("u", 0.2), 150, 0.2)
    assert np.hypot(run.tips.x[-1], run.tips.y[-1]) > 20
    assert run.tips.t[-1] == pytest.approx(150, abs=0.2)


def test_a_flower_is_followed_and_named(tmp_path):
    run = sd.simulate(sd.models.barkley(0.58, 0.05, 0.02), dx=0.2)
    assert "meander" in repr(run)
    assert "inward petals" in repr(run)
    sd.save(run, tmp_path / "run.nc")
    assert sd.load(tmp_path / "run.nc").behaviour == "meander"


def test_a_spiral_that_dies_is_no_error():
    run = sd.simulate(sd.models.barkley(), sd.Inhomogeneity("b", lambda x, y: 0.4 + 0 * x), 15, 0.25)
    assert (run.behaviour, run.t) == ("died", pytest.approx(15, abs=0.01))


def test_breakup():
    assert (
        sd.simulate(
            sd.models.baer_eiswirth(epsilon=0.08), duration=120, dx=0.35, box=(-25, 25, -25, 25)
        ).behaviour
        == "broke up"
    )


def test_an_ionic_spiral_needs_no_hints():
    run = sd.simulate(sd.models.luo_rudy(g_si=0.0), duration=250, dx=0.025)
    turns = np.ptp(np.unwrap(run.tips.between(100).orientation)) / (2 * np.pi)
    assert run.behaviour in ("rigid", "meander")
    assert 150 / turns == pytest.approx(45, rel=0.15)


def test_the_command(tmp_path, monkeypatch, capsys):
    monkeypatch.chdir(tmp_path)
    assert (
        main(["simulate", "barkley", "--duration", "1", "--dx", "0.25", "--animate", "a.gif", "--json"]) == 0
    )
    assert json.loads(capsys.readouterr().out)["behaviour"] == "undecided"
    assert (tmp_path / "barkley-spiral.png").read_bytes().startswith(b"\x89PNG")
    assert (tmp_path / "a.gif").read_bytes().startswith(b"GIF")


def test_a_breakup_is_not_called_a_death():
    run = sd.simulate(sd.models.mitchell_schaeffer())
    assert run.behaviour == "broke up"
    assert np.ptp(run.state[0]) > 0.5


def test_an_ionic_tip_is_at_the_waves_end_and_not_on_its_plateau():
    run = sd.simulate(sd.models.luo_rudy(g_si=0.02), duration=120, dx=0.025)
    assert len(run.tips.tracks()) == 1
    assert np.hypot(np.diff(run.tips.x), np.diff(run.tips.y)).max() < 0.15
