import os
import subprocess
import sys
from concurrent.futures import Executor, Future, ThreadPoolExecutor

import numpy as np
import pytest
import xarray as xr

import spiraldrift as sd
from spiraldrift._threads import default_threads

# The complex Ginzburg-Landau equation, whose filament tension is 1 + b².
MODEL = sd.Model(
    {"p": "p - (p - c*q)*r", "q": "q - (q + c*p)*r"},
    {"b": -0.4, "c": 0.6},
    [[1, "-b"], ["b", 1]],
    definitions={"r": "p**2 + q**2"},
)
GRID = {"b": [-0.5, -0.6, -0.55]}
QUANTITIES = {
    "speed": lambda rf: rf.drift(sd.Electrophoretic("p", 1e-3)).velocity,
    "threads": lambda rf: default_threads(),
}


class Inline(Executor):
    """Works inside submit, and is interrupted after so many tasks."""

    def __init__(self, most=99):
        self.most, self.count = most, 0

    def submit(self, task):
        if self.count == self.most:
            raise KeyboardInterrupt
        self.count += 1
        future = Future()
        future.set_result(task())
        return future


def swept(executor=None, grid=GRID, model=MODEL, **options):
    return sd.sweep(model, grid, executor, **{"tol": 1e-3, "quantities": QUANTITIES} | options)


def dying(b, marker=None):
    """Quantities that kill their process at one point: once if there is a marker file, or else always."""

    def threads(rf):
        if rf.spiral.model.parameters["b"] == b and not (marker and marker.exists()):
            if marker:
                marker.touch()
            os.kill(os.getpid(), 9)
        return default_threads()

    return QUANTITIES | {"threads": threads}


@pytest.fixture(scope="module", autouse=True)
def functions_travel_by_value():
    import cloudpickle

    cloudpickle.register_pickle_by_value(sys.modules[__name__])
    yield
    cloudpickle.unregister_pickle_by_value(sys.modules[__name__])


@pytest.fixture(scope="module")
def serial():
    return swept(Inline())


def test_values(serial):
    assert serial.b.values.tolist() == GRID["b"]
    np.testing.assert_allclose(serial.filament_tension, 1 + serial.b**2, rtol=1e-3)
    assert (serial.error < 1e-3).all()
    assert (serial.stable & serial.finished & (serial.reason == "") & (serial.threads == 1)).all()
    assert serial.speed.dtype == complex


def test_threads_give_the_same_bits_and_keep_their_warnings_apart(serial):
    def threads(rf):
        sd.errors.warn(f"b is {rf.spiral.model.parameters['b']}")
        return default_threads()

    with ThreadPoolExecutor(2) as pool, pytest.warns(sd.SpiralDriftWarning, match="3 of 3 points came with"):
        result = swept(pool, quantities=QUANTITIES | {"threads": threads})
    assert result.warnings.values.tolist() == [f"b is {b}" for b in GRID["b"]]
    xr.testing.assert_identical(result.drop_vars("warnings"), serial.drop_vars("warnings"))


def test_an_interrupted_sweep_does_only_the_rest(serial, tmp_path):
    store = tmp_path / "map.nc"
    with pytest.raises(KeyboardInterrupt):
        swept(Inline(most=2), store=store)
    partial = xr.load_dataset(store)
    assert partial.finished.values.tolist() == [False, True, True]
    assert partial.filament_tension_real[1] == serial.filament_tension.real[1]
    calls = []
    counting = QUANTITIES | {"threads": lambda rf: calls.append(rf.spiral.model.parameters["b"]) or 1}
    xr.testing.assert_identical(swept(Inline(), store=store, quantities=counting), serial)
    assert calls == [-0.5]
    xr.testing.assert_identical(swept(Inline(most=0), store=store), serial)
    xr.testing.assert_identical(sd.load(store), serial)
    for change, text in (
        ({"tol": 1e-4}, "made for tol = 0.001, not 0.0001"),
        ({"model": MODEL.with_parameters(c=0.7)}, "made for another model"),
        ({"grid": {"c": [0.6]}}, "made for a sweep over b, not c"),
        ({"quantities": {}}, "made for other quantities"),
    ):
        with pytest.raises(sd.InputError, match=text):
            swept(Inline(most=0), store=store, **change)
    assert swept(Inline(most=2), {"b": [-0.6, -0.7]}, store=store).omega[0] == serial.omega[1]
    assert sd.load(store).omega.dropna("b").b.values.tolist() == [-0.7, -0.6, -0.55, -0.5]


@pytest.mark.slow
def test_a_script_with_no_guard_whose_seed_kills_every_worker(serial, tmp_path):
    sd.save(MODEL, tmp_path / "model.nc")
    (tmp_path / "script.py").write_text(
        "import os, spiraldrift as sd\n"
        "def threads(rf):\n"
        "    if rf.spiral.model.parameters['b'] == -0.55:\n"
        "        os.kill(os.getpid(), 9)\n"
        "    return int(os.environ['OMP_NUM_THREADS'])\n"
        f"sd.sweep(sd.load('model.nc'), {GRID}, tol=1e-3, workers=2, store='map.nc', "
        "quantities={'n': threads})\n"
    )
    done = subprocess.run(
        [sys.executable, "script.py"], cwd=tmp_path, capture_output=True, text=True, check=True
    )
    assert "1 of 3 points are unfinished" in done.stderr
    result = sd.load(tmp_path / "map.nc")
    np.testing.assert_array_equal(result.omega, [*serial.omega[:2], np.nan])
    np.testing.assert_array_equal(result.n, [1, 1, np.nan])
    assert "The worker died" in result.reason[2].item()


@pytest.fixture(scope="module")
def client():
    distributed = pytest.importorskip("distributed")
    with (
        distributed.LocalCluster(
            n_workers=2,
            threads_per_worker=1,
            processes=True,
            host="127.0.0.1",
            dashboard_address=None,
            scheduler_kwargs={"dashboard_address": "127.0.0.1:0", "dashboard": False},
            silence_logs=50,
        ) as cluster,
        distributed.Client(cluster) as client,
    ):
        yield client


def test_dask_equals_serial_though_a_worker_is_killed(client, serial, tmp_path):
    xr.testing.assert_identical(swept(client, quantities=dying(-0.6, tmp_path / "killed")), serial)
    assert (tmp_path / "killed").exists()


@pytest.mark.slow
def test_the_command_on_a_scheduler(client, capsys, tmp_path):
    from spiraldrift.cli.main import main

    options = ["--tol", "1e-3", "--store", str(tmp_path / "map.nc"), "--scheduler", client.scheduler.address]
    assert main(["sweep", "barkley", "--vary", "a=0.7,0.72", *options]) == 0
    assert "1.7838" in capsys.readouterr().out
    expected = sd.sweep(sd.models.barkley(), {"a": [0.7, 0.72]}, Inline(), tol=1e-3)
    xr.testing.assert_identical(sd.load(tmp_path / "map.nc"), expected)


@pytest.mark.slow
def test_a_broken_process_pool_costs_no_point(serial, tmp_path):
    import multiprocessing
    from concurrent.futures import ProcessPoolExecutor

    with ProcessPoolExecutor(2, multiprocessing.get_context("spawn")) as pool:
        xr.testing.assert_identical(swept(pool, quantities=dying(-0.6, tmp_path / "killed")), serial)


def test_failures_cost_no_other_point():
    model = sd.Model({"u": "u*(1 - u)*(u - (v + 0.01)/omega)/0.025", "v": "u - v"}, {"omega": 0.7}, (1, 0))
    with pytest.warns(sd.SpiralDriftWarning, match="1 of 2 points are unfinished"):
        result = swept(
            Inline(), {"omega": [0.7, 0]}, model, quantities={"text": lambda rf: "1", "one": lambda rf: 1}
        )
    good, bad = result.sel(parameter_omega=0.7), result.sel(parameter_omega=0)
    assert good.omega == pytest.approx(1.78387, rel=1e-4)
    assert (good.one, np.isnan(good.text)) == (1, True)
    assert "Quantity 'text' failed" in good.reason.item()
    assert np.isnan([bad.omega, bad.filament_tension.imag, bad.one]).all()
    assert "InputError: The formula for u is not finite" in bad.reason.item()
    assert bad.finished
    assert not bad.stable


@pytest.mark.parametrize("cold_finds_one", [False, True])
def test_an_unstable_spiral_from_a_guess_is_checked(barkley_spiral, monkeypatch, cold_finds_one):
    from dataclasses import replace

    from spiraldrift.spirals.spiral import rigid_of

    def find(model, guess=None, **options):
        if guess is not None:
            return sd.Spiral(replace(rigid_of(barkley_spiral), leading=0.1 + 2j))
        if model.parameters["a"] == 0.7 or cold_finds_one:
            return barkley_spiral
        raise sd.NoSpiralError("None here.")

    monkeypatch.setattr("spiraldrift.sweeps.point.find_spiral", find)
    arguments = Inline(), {"a": [0.6, 0.7]}, sd.models.barkley()
    if cold_finds_one:
        assert swept(*arguments, quantities={}).stable.all()
    else:
        with pytest.warns(sd.SpiralDriftWarning, match="reached only from a neighbour's.*None here"):
            assert swept(*arguments, quantities={}).stable.values.tolist() == [False, True]


@pytest.mark.parametrize(
    ("change", "text"),
    [
        ({"grid": {"bb": [1]}}, "no parameter 'bb'"),
        ({"grid": [1, 2]}, "must map names to values"),
        ({"grid": {"b": []}}, "one or more values"),
        ({"grid": {"b": [1, np.nan]}}, "b must be finite"),
        ({"grid": {"b": [1, 2, 1]}}, "b = 1 is given twice"),
        ({"grid": {"b": range(10**12)}}, "more than 100,000 points"),
        ({"grid": {"b": range(999), "c": range(999)}}, "more than 100,000 points"),
        ({"quantities": {"omega": abs}}, "already has a 'omega'"),
        ({"quantities": {"x/y": abs}}, "cannot name a quantity"),
        ({"quantities": {"x": 1}}, "must map names to functions"),
        ({"quantities": {"x": lambda rf, held=(i for i in ()): 1}}, "cannot be sent to other processes"),
        ({"executor": 4}, "use workers="),
        ({"workers": 0}, "workers must be a whole number"),
        ({"store": "no/such/folder.nc"}, "Cannot write"),
    ],
)
def test_bad_input(change, text):
    with pytest.raises(sd.InputError, match=text):
        swept(**change)


def test_two_stable_spirals_are_told_of():
    with pytest.warns(sd.SpiralDriftWarning, match="two stable spirals"):
        table = sd.sweep(sd.models.fitzhugh_nagumo(), {"beta": [0.72, 0.745, 0.75]}, Inline(), tol=1e-2)
    cold = sd.find_spiral(sd.models.fitzhugh_nagumo(beta=0.72), 1e-2)
    assert float(table.omega[0]) == pytest.approx(cold.omega, rel=1e-4)
