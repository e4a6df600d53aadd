"""Two threads beside one, on a quiet machine and on one that has only one core to spare."""

import os
import subprocess
import sys
from collections.abc import Iterator
from itertools import product

from .problems import BARKLEY, FITZHUGH_NAGUMO
from .race import race, speeds
from .table import Row, Settings
from .with_spiraldrift import Ours
from .workers import Worker

# It ends with its parent, however that ends.
_SPIN = "import os\nparent = os.getppid()\nwhile os.getppid() == parent: sum(range(10**6))"


def two_beside_one(settings: Settings) -> Iterator[Row]:
    with Worker(2) as two, Worker(1) as one:
        for problem, size in product((BARKLEY, FITZHUGH_NAGUMO), settings.sizes):
            for threads, worker in ((2, two), (1, one)):
                worker.hold(Ours, problem, size, threads)
            # A virtual core's speed comes and goes with its host's load, so this takes many short turns.
            repeats = settings.repeats * (6 if size < 4000 else 2)
            speed = race({2: two, 1: one}, size, settings.steps(size, 5e8), repeats, tolerance=0)
            what, least = f"{problem.title}, {size}², two threads", 1.8 if size >= 512 else None
            yield Row(what, "One thread", speed[2] / speed[1], "as fast", speeds(*speed.values()), least)


def with_a_busy_core(settings: Settings) -> Iterator[Row]:
    cores = sorted(os.sched_getaffinity(0))[:2]
    # Neither is held to one core, so both may flee the busy one.
    with Worker(2) as two, Worker(2) as one, subprocess.Popen([sys.executable, "-c", _SPIN]) as load:
        try:
            os.sched_setaffinity(load.pid, cores)
            for size in (512, 2048):
                for threads, worker in ((2, two), (1, one)):
                    worker.run(os.sched_setaffinity, 0, cores)
                    worker.hold(Ours, BARKLEY, size, threads)
                speed = race({2: two, 1: one}, size, settings.steps(size, 1e9), settings.repeats, tolerance=0)
                what, measured = f"Two threads with one core busy, {size}²", speeds(*speed.values())
                yield Row(what, "One thread, same load", speed[1] / speed[2], "the time", measured, most=1.5)
        finally:
            load.kill()
