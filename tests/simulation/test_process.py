"""The stepper as a citizen of its process: signals, forks, floating-point state and memory."""

import _thread
import multiprocessing
import subprocess
import sys
import threading
import time
from pathlib import Path

import numpy as np
import pytest
import threadpoolctl

import spiraldrift as sd

STATE = np.random.default_rng(0).random((2, 200, 200))


def threaded_sum(steps):
    simulation = sd.Simulation(sd.models.barkley(), STATE, 0.05, threads=2)
    simulation.step(steps)
    return simulation.state.sum()


def test_ctrl_c_leaves_a_whole_step():
    simulation = sd.Simulation(sd.models.barkley(), STATE, 0.05)
    threading.Timer(0.2, _thread.interrupt_main).start()
    with pytest.raises(KeyboardInterrupt):
        simulation.step(10**12)
    simulation.step(5)
    assert simulation.state.sum() == threaded_sum(round(simulation.t / simulation.dt))


@pytest.mark.skipif("fork" not in multiprocessing.get_all_start_methods(), reason="no fork")
@pytest.mark.filterwarnings("ignore:.*fork:DeprecationWarning")
def test_a_forked_child_can_use_threads():
    expected = threaded_sum(300)
    with multiprocessing.get_context("fork").Pool(2) as pool:
        assert pool.map_async(threaded_sum, [300, 300]).get(timeout=120) == [expected] * 2


@pytest.mark.parametrize("threads", [1, 2])
def test_denormals_are_flushed_inside_the_kernel_alone(threads):
    simulation = sd.Simulation(sd.models.barkley(), np.full((2, 200, 200), 1e-310), 0.05, threads=threads)
    simulation.step(300)
    assert not simulation.state.any()
    assert (np.array([1e-300]) * 1e-10).tobytes() != bytes(8)


def test_the_solver_gives_blas_its_threads_back():
    sd.response_functions(sd.find_spiral(sd.models.barkley(), 1e-2))
    with threadpoolctl.threadpool_limits(2, "blas"):
        before = threadpoolctl.threadpool_info()
        sd.find_spiral(sd.models.barkley(), 1e-2)
        assert threadpoolctl.threadpool_info() == before


@pytest.mark.skipif(sys.platform != "linux", reason="reads /proc")
def test_no_threads_are_left_to_spin():
    def threads():
        return set(Path("/proc/self/task").iterdir())

    before = threads()
    for _ in range(20):
        threaded_sum(100)
    assert len(threads() - before) <= 2
    for _ in range(100):  # A team lingers for a tenth of a second.
        if threads() - before:
            time.sleep(0.1)
    assert not threads() - before


def test_importing_loads_nothing_heavy():
    code = "import sys, spiraldrift; print(*sys.modules)"
    loaded = subprocess.run(
        [sys.executable, "-c", code], capture_output=True, text=True, check=True
    ).stdout.split()
    heavy = ["sympy", "matplotlib", "xarray", "h5py", "dask", "tqdm", "scipy.optimize", "scipy.sparse"]
    assert not set(heavy) & set(loaded)
