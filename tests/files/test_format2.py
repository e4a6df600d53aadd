"""The files in format2/ are kept for good. Never write them again: a new format gets a new folder."""

from pathlib import Path

import numpy as np
import pytest
import xarray as xr

import spiraldrift as sd

KEPT = Path(__file__).parent / "format2"


@pytest.mark.parametrize("kind", ["model", "spiral", "response_functions", "simulation"])
def test_xarray_opens_each(kind):
    attributes = xr.load_dataset(KEPT / f"{kind}.nc").attrs
    assert (attributes["kind"], attributes["format_version"]) == (kind, 2)


def test_model():
    model = sd.load(KEPT / "model.nc")
    assert (model.species, model.parameters["tau_d"], model.units["time"]) == (("u", "v", "w"), 0.425, "ms")


def test_a_flower_predicts_what_it_did():
    rf = sd.response_functions(sd.load(KEPT / "spiral.nc"))
    assert (rf.spiral.omega, rf.spiral.precession) == (1.625481116256512, -0.06992198368454872)
    assert rf.drift(sd.Electrophoretic("u", 1e-3)).velocity == pytest.approx(
        -1e-3 * rf.filament_tension, rel=1e-6
    )
    assert rf.drift(sd.Gradient("a", 1e-5)).velocity == pytest.approx(
        -2.49729915e-04 + -3.34298243e-04j, rel=1e-6
    )


def test_stored_forces_predict_what_they_did_with_no_backward_pass(monkeypatch):
    monkeypatch.delattr("spiraldrift.spirals.stepping.level.Rewind")
    rf = sd.load(KEPT / "response_functions.nc")
    for perturbation, velocity in (
        (sd.Electrophoretic("u", 1e-3), -3.61389311e-03 + 1.22247049e-03j),
        (sd.Gradient("a", 1e-5), -2.49729907e-04 - 3.34298296e-04j),
        (sd.Resonant("u", 1e-4), -1.39282986e-03 - 9.48722513e-04j),
        (sd.Thickness(lambda x, y: 1 + 0.004 * np.tanh(x / 2)), -3.91201431e-03 + 6.67342167e-04j),
    ):
        assert rf.drift(perturbation, 1).velocity == pytest.approx(velocity, rel=1e-6)


def test_a_simulation_carries_on():
    simulation = sd.load(KEPT / "simulation.nc")
    simulation.step(20)
    assert (
        simulation.t,
        np.nansum(simulation.state),
        np.nansum(simulation.activation_times),
    ) == pytest.approx((0.4166666667, 483.3110906, 0.0))
