import _thread
import pickle
import threading

import numpy as np
import pytest

import spiraldrift as sd


@pytest.mark.parametrize("mirrored", [False, True])
def test_a_free_spiral_turns_where_it_was_put(barkley_spiral, mirrored):
    spiral = barkley_spiral.mirrored() if mirrored else barkley_spiral
    run = sd.simulate(spiral, dx=0.1, start=(3, -2), phase=1, box=(-4, 12, -8, 4))
    assert run.state.shape == (2, 121, 161)
    assert run.dt == pytest.approx(0.1**2 / 5)
    first_tip = complex(run.tips.x[0] - 3, run.tips.y[0] + 2)
    assert first_tip == pytest.approx(spiral.tip_radius * np.exp(-1j if mirrored else 1j), abs=1e-3)
    np.testing.assert_allclose(run.centres.x + 1j * run.centres.y, 3 - 2j, atol=0.01)
    fit = sd.fit_drift(pickle.loads(pickle.dumps(run)).tips)
    assert fit.clockwise != mirrored
    assert fit.omega == pytest.approx(1.7823, abs=2e-4)  # EZ-Spiral, with the same scheme and grid
    assert fit.speed < 1e-4


@pytest.mark.slow
def test_detuned_forcing_draws_the_predicted_circle(fhn_rf):
    spiral, detuning = fhn_rf.spiral, 1e-3
    forcing = sd.Resonant("u", 2e-4, sd.fit_drift(sd.simulate(spiral, dx=0.2).tips).omega + detuning)
    fit = sd.fit_drift(sd.simulate(spiral, forcing, 5000, 0.2).tips, path="circle")
    assert fit.path_radius == pytest.approx(abs(fhn_rf.drift(forcing).velocity) / detuning, rel=0.03)


def test_a_tip_at_the_wall_keeps_the_run(barkley_spiral):
    with pytest.raises(sd.TipLostError, match=r"reached the wall at t = .*larger box") as caught:
        sd.simulate(barkley_spiral, sd.Electrophoretic(np.eye(2), 1.5), 20, 0.1, box=(-5, 5, -5, 5))
    assert caught.value.run.tips.x[-1] < -4.7


def test_a_lost_tip_keeps_the_run(barkley_spiral):
    with pytest.raises(sd.TipLostError, match="tip was lost at t = ") as caught:
        sd.simulate(barkley_spiral, sd.Resonant("b", 0.6, frequency=0), 20, 0.1, box=(-12, 12, -12, 12))
    assert len(caught.value.run.tips) > 1


def test_ctrl_c_keeps_the_run(barkley_spiral):
    threading.Timer(1.0, _thread.interrupt_main).start()
    with pytest.raises(KeyboardInterrupt) as caught:
        sd.simulate(barkley_spiral, duration=1e7, dx=0.1)
    assert caught.value.run.tips.t[-1] == pytest.approx(caught.value.run.t, abs=0.1)


def test_single_precision_warns_of_a_drift_that_rounding_would_spoil(barkley_spiral):
    settings = {"duration": 0.5, "dx": 0.1, "precision": "single"}
    for strong_enough in (None, sd.Electrophoretic("u", 1e-3)):
        assert len(sd.simulate(barkley_spiral, strong_enough, **settings).tips) > 5
    with pytest.warns(sd.SpiralDriftWarning, match="1.8e-05 is so slow.*precision='double'"):
        sd.simulate(barkley_spiral, sd.Electrophoretic("u", 1e-5), **settings)


def test_single_precision_minds_a_species_offset(barkley_spiral):
    model = barkley_spiral.model
    formulas = {"U": "u*(1 - u)*(u - (v + b)/a)/c", "v": "u - v"}
    shifted = sd.Model(formulas, model.parameters, (1, 0), definitions={"u": "U - 300"})
    spiral = sd.find_spiral(shifted, 1e-2)
    with pytest.warns(sd.SpiralDriftWarning, match="rounding in single precision"):
        sd.simulate(spiral, sd.Electrophoretic("U", 1e-3), 0.5, 0.1, precision="single")


def test_single_precision_measures_a_strong_drift(barkley_spiral):
    field, settings = sd.Electrophoretic("u", 1e-2), {"duration": 20, "dx": 0.1}
    runs = (sd.simulate(barkley_spiral, field, precision=name, **settings) for name in ("single", "double"))
    single, double = (sd.fit_drift(run.tips).velocity for run in runs)
    assert 0 < abs(single / double - 1) < 1e-4


def test_a_near_wall_gets_a_warning(barkley_spiral):
    with pytest.warns(sd.SpiralDriftWarning, match="of a wall.*larger box"):
        sd.simulate(barkley_spiral, duration=4, dx=0.1, box=(-2.5, 5, -5, 5))


@pytest.mark.parametrize(
    ("options", "text"),
    [
        ({"dx": 1e-5}, "GB of memory"),
        ({"duration": float("inf")}, "duration must be finite"),
        ({"dx": 0.1, "dt": 0.01}, "diffusion limit"),
        ({"box": (1, 5, -5, 5)}, "not inside the box"),
        ({"perturbation": sd.Feedback("u", 1e-3, (9, 0)), "box": (-6, 6, -6, 6)}, "outside the medium"),
        ({"perturbation": sd.Feedback("u", 1e-3, (0.2, 0))}, "inside its core"),
        ({"precision": "half"}, "'double' or 'single'"),
    ],
)
def test_bad_arguments(barkley_spiral, options, text):
    with pytest.raises(sd.InputError, match=text):
        sd.simulate(barkley_spiral, **options)
