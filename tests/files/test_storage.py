import json
import math
import os
import shutil
from dataclasses import replace
from pathlib import Path

import h5py
import numpy as np
import pytest
import xarray as xr
from numpy.testing import assert_array_equal

import spiraldrift as sd
from spiraldrift.models.model import system_of
from spiraldrift.spirals.spiral import rigid_of

KEPT = Path(__file__).parent / "format1"


@pytest.fixture
def copy(tmp_path):
    return Path(shutil.copy(KEPT / "spiral.nc", tmp_path))


def round_trip(obj, tmp_path):
    sd.save(obj, tmp_path / "file.nc")
    loaded = sd.load(tmp_path / "file.nc")
    assert type(loaded) is type(obj)
    return loaded


def test_a_model_keeps_its_order_and_its_text(tmp_path):
    model = sd.Model(
        {"z": "λ*z - w", "a": "z - a"},
        {"λ": 0.1 + 0.2},
        [[1, "λ"], [0, 1]],
        definitions={"w": "a**3"},
        name='Modèle "β"\n=1',
        tip={"a": 0.1, "z": "λ"},
    )
    loaded = round_trip(model, tmp_path)
    assert loaded == model
    assert loaded.species == ("z", "a")
    assert "dz/dt = λ*z - w" in xr.load_dataset(tmp_path / "file.nc").attrs["formulas"]


@pytest.mark.parametrize("mirrored", [False, True])
def test_predictions_are_identical(barkley_spiral, mirrored, tmp_path):
    spiral = barkley_spiral.mirrored() if mirrored else barkley_spiral
    rf = sd.response_functions(spiral)
    loaded = round_trip(rf, tmp_path)
    assert (loaded.filament_tension, loaded.error) == (rf.filament_tension, rf.error)
    for p in (
        sd.Resonant("u", 1e-3),
        sd.Electrophoretic("u", 1e-3),
        sd.Step("c", 1e-5),
        sd.Disk("b", 1e-3, 0.5),
        sd.Feedback("u", 1e-3, (9, 0)),
    ):
        ours, theirs = (one.drift(p, [0.3, 1.1], 0.2, 0.7) for one in (rf, loaded))
        assert_array_equal(ours.velocity, theirs.velocity)
        assert_array_equal(ours.phase_rate, theirs.phase_rate)
    again, x = round_trip(spiral, tmp_path), np.linspace(-30, 30, 11)
    for name in ("model", "omega", "wavelength", "tip_radius", "tip_levels", "clockwise", "grid"):
        assert getattr(again, name) == getattr(spiral, name)
    assert rigid_of(again).leading == rigid_of(spiral).leading
    assert_array_equal(again.sample(x, x), spiral.sample(x, x))
    assert not again.state.flags.writeable


def test_a_spiral_with_no_leading_eigenvalue_is_checked_on_loading(barkley_spiral, tmp_path):
    unchecked = sd.Spiral(replace(rigid_of(barkley_spiral), leading=None))
    assert rigid_of(round_trip(unchecked, tmp_path)).leading == pytest.approx(
        rigid_of(barkley_spiral).leading
    )


def test_xarray_opens_it(barkley_rf, tmp_path):
    sd.save(barkley_rf, tmp_path / "rf.nc")
    data = xr.load_dataset(tmp_path / "rf.nc")
    assert data.state.dims == ("species", "rho", "theta")
    assert_array_equal(data.rho, barkley_rf.spiral.grid.rho)
    assert_array_equal(
        data.translational_response_imag.sel(species="v"), barkley_rf.response_function(1)[1].imag
    )
    assert (data.attrs["library_version"], data.attrs["format_version"]) == (sd.__version__, 1)
    data.to_netcdf(tmp_path / "packed.nc", engine="h5netcdf", encoding={"state": {"zlib": True}})
    assert sd.load(tmp_path / "packed.nc").filament_tension == barkley_rf.filament_tension


@pytest.mark.parametrize(
    "tips", [sd.Tips([], [], [], []), sd.Tips([0, 0, 1], [1, 5, 1], [2, 3, 2]), sd.Tips([0], [1], [2], [3])]
)
def test_a_run(tips, tmp_path):
    resume = {"memories": [[math.nan, -0.0, 0.1 + 0.2, math.inf]], "step": 2**60 + 1, "box": None}
    state = np.random.default_rng(0).random((2, 3, 5))
    state[0, 1, 2] = np.nan  # As after a blow-up.
    run = sd.Run(sd.models.barkley(), tips, state, 0.1, (-0.3, 0.7), 1e-3, 2.5, "", resume)
    loaded = round_trip(run, tmp_path)
    assert repr(loaded._resume) == repr(resume)
    for name in ("state", "x", "y", "dx", "dt", "t", "origin", "description"):
        assert_array_equal(getattr(loaded, name), getattr(run, name))
    for name in ("t", "x", "y", "orientation", "track"):
        assert_array_equal(getattr(loaded.tips, name), getattr(tips, name))
    assert xr.load_dataset(tmp_path / "file.nc").state.sizes == {"species": 2, "y": 3, "x": 5}


def test_every_truncation_is_refused(copy):
    whole = copy.read_bytes()
    for size in [1, 8, *range(100, len(whole), len(whole) // 20), len(whole) - 1]:
        copy.write_bytes(whole[:size])
        with pytest.raises(sd.FileFormatError, match=r"spiral\.nc is truncated or damaged"):
            sd.load(copy)


def test_damage_never_changes_a_result(copy):
    whole, good, refused = copy.read_bytes(), sd.response_functions(sd.load(copy)), 0
    for place in np.random.default_rng(1).integers(8, len(whole), 40):
        copy.write_bytes(whole[:place] + bytes([whole[place] ^ 4]) + whole[place + 1 :])
        try:
            rf = sd.response_functions(sd.load(copy))
        except sd.FileFormatError:
            refused += 1
            continue
        assert (rf.spiral.model, repr(rf)) == (good.spiral.model, repr(good))
        assert_array_equal(rf.spiral.state, good.spiral.state)
        assert_array_equal(rf.response_function(1), good.response_function(1))
    assert refused > 20


def test_foreign_files(tmp_path):
    xr.Dataset({"state": ("x", [1.0])}).to_netcdf(tmp_path / "other.nc")
    (tmp_path / "table.nc").write_text("t x y\n0 1 2\n")
    (tmp_path / "empty.nc").touch()
    for name, text in {
        "other.nc": "spiraldrift did not save it",
        "table.nc": "not a NetCDF-4 file.*read_tips",
        "empty.nc": "is empty",
        "missing.nc": "Cannot read",
    }.items():
        with pytest.raises(sd.FileFormatError, match=text):
            sd.load(tmp_path / name)


def test_a_newer_format(copy):
    with h5py.File(copy, "r+") as file:
        file.attrs["format_version"] = 3
    with pytest.raises(sd.FileFormatError, match=r"format 3, which is newer.*Upgrade"):
        sd.load(copy)


def test_an_edited_model(copy):
    with h5py.File(copy, "r+") as file:
        file.attrs["model"] = json.dumps(system_of(sd.models.barkley(a=0.8)).description)
    with pytest.raises(sd.FileFormatError, match="model does not match its checksum"):
        sd.load(copy)


@pytest.mark.parametrize("name", ["state", "theta", "omega"])
def test_an_absurd_size(copy, name):
    with h5py.File(copy, "r+") as file:
        del file[name]
        file.create_dataset(name, (2, 10**6, 10**6), "f8", chunks=(1, 8, 8))
    with pytest.raises(sd.FileFormatError, match=f"{name} claims the shape .* cannot hold"):
        sd.load(copy)


@pytest.mark.parametrize("step", ["fsync", "replace"])
def test_a_failed_write_leaves_the_old_file(copy, monkeypatch, step):
    def full(*_):
        raise OSError(28, "No space left on device")

    before = copy.read_bytes()
    monkeypatch.setattr(os, step, full)
    with pytest.raises(sd.FileFormatError, match=r"Cannot write .*No space left"):
        sd.save(sd.models.barkley(), copy)
    assert copy.read_bytes() == before
    assert list(copy.parent.iterdir()) == [copy]


@pytest.mark.skipif(os.name != "posix", reason="needs links and modes")
def test_links_and_modes_survive(copy):
    copy.chmod(0o600)
    (link := copy.with_name("link.nc")).symlink_to(copy)
    sd.save(sd.models.barkley(), link)
    assert sd.load(copy) == sd.models.barkley()
    assert copy.stat().st_mode & 0o777 == 0o600


def test_bad_arguments(tmp_path):
    with pytest.raises(sd.InputError, match=r"save\(obj, path\) takes a Model"):
        sd.save("model.nc", sd.models.barkley())
    with pytest.raises(sd.InputError, match="path must be the name of a file"):
        sd.load(3)
    with pytest.raises(sd.FileFormatError, match="it is a folder"):
        sd.save(sd.models.barkley(), tmp_path)
