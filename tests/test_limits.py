"""What cannot fit or cannot finish is refused, whoever sets the limit."""

import os
import subprocess
import sys

import numpy as np
import pytest

import spiraldrift as sd
from spiraldrift._memory import container_limits

on_linux = pytest.mark.skipif(sys.platform != "linux", reason="needs Linux")


def output_of(code, **variables):
    command = [sys.executable, "-c", code]
    return subprocess.run(
        command, env=os.environ | variables, capture_output=True, text=True, check=True
    ).stdout


@pytest.mark.parametrize(
    "files",
    [
        {"proc/self/cgroup": "0::/", "sys/fs/cgroup/memory.max": "1000"},
        {"sys/fs/cgroup/memory/memory.limit_in_bytes": "1000"},
        {"proc/self/cgroup": "4:cpu,memory:/job", "sys/fs/cgroup/memory/job/memory.limit_in_bytes": "1000"},
        {
            "proc/self/cgroup": "0::/job/step",
            "sys/fs/cgroup/job/memory.max": "1000",
            "sys/fs/cgroup/job/step/memory.max": "max",
        },
    ],
)
def test_a_containers_limit_is_found(files, tmp_path):
    for name, text in files.items():
        (tmp_path / name).parent.mkdir(parents=True, exist_ok=True)
        (tmp_path / name).write_text(text + "\n")
    assert set(container_limits(tmp_path)) == {1000}


@on_linux
@pytest.mark.parametrize("limit", ["RLIMIT_AS", "RLIMIT_DATA"])
def test_a_grid_beyond_ulimit_is_refused(limit):
    code = f"""
import resource, numpy as np, spiraldrift as sd
resource.setrlimit(resource.{limit}, (3_000_000_000,) * 2)
try:
    sd.Simulation(sd.models.barkley(), np.broadcast_to(0.0, (2, 15000, 15000)), 0.1)
except sd.InputError as error:
    print(error)
"""
    assert "GB of memory" in output_of(code)


@on_linux
def test_importing_leaves_the_affinity_alone():
    code = "import os; a = os.sched_getaffinity(0); import spiraldrift; print(a == os.sched_getaffinity(0))"
    assert output_of(code, OMP_PROC_BIND="true", OMP_PLACES="cores").strip() == "True"


def test_a_huge_sample_is_refused(barkley_spiral):
    with pytest.raises(sd.InputError, match="GB of memory"):
        barkley_spiral.sample(np.arange(1e6), np.arange(1e6))


def test_a_run_that_cannot_finish_is_refused(barkley_spiral):
    with pytest.raises(sd.InputError, match="GB of memory"):
        sd.simulate(barkley_spiral, sd.Electrophoretic("u", 1e-2), duration=1e9)
    with pytest.raises(sd.InputError, match="cell steps"):
        sd.simulate(barkley_spiral, duration=1e12, dx=0.1)
    with pytest.raises(sd.InputError, match="cell steps"):
        sd.Simulation(barkley_spiral.model, np.zeros((2, 9, 9)), 0.1).step(10**30)


def test_a_store_keeps_to_the_limit_on_points(tmp_path):
    class Interrupted:
        def submit(self, task):
            raise KeyboardInterrupt

    line, model, store = np.linspace(0.5, 1, 400), sd.models.barkley(), tmp_path / "map.nc"
    with pytest.raises(KeyboardInterrupt):
        sd.sweep(model, {"a": line, "b": [0.05]}, Interrupted(), store=store)
    with pytest.raises(sd.InputError, match="160,000 points"):
        sd.sweep(model, {"a": [0.5], "b": line / 10}, Interrupted(), store=store)
