"""The stepper beside its peers."""

from collections.abc import Iterator
from contextlib import ExitStack
from itertools import product
from typing import Any

from .problems import BARKLEY, FITZHUGH_NAGUMO, Problem
from .race import race, speeds
from .table import Row, Settings
from .with_devito import Devito
from .with_py_pde import PyPde
from .with_pystencils import Pystencils
from .with_spiraldrift import Ours
from .workers import Worker

_PEERS = {"Devito": Devito, "pystencils": Pystencils}
_THREADS = {1: "one thread", 2: "two threads"}


def hold_fastest(worker: Worker, peer: Any, problem: Problem, size: int, threads: int) -> str:
    """Leaves the peer's fastest variant in the worker, at the start."""
    steps, seconds = 2 * max(1, round(2e7 / size**2)), {}
    for variant in peer.variants:
        worker.hold(peer, problem, size, threads, variant)
        worker.call("advance", 2)
        seconds[variant] = min(worker.seconds("advance", steps) for _ in range(3))
    fastest = min(seconds, key=seconds.__getitem__)
    worker.hold(peer, problem, size, threads, fastest)
    return fastest


def beside_tuned_peers(settings: Settings) -> Iterator[Row]:
    with ExitStack() as stack:
        workers = {("ours", threads): stack.enter_context(Worker(threads)) for threads in _THREADS}
        for name, threads in product(_PEERS, _THREADS):
            # Unpinned, two of their threads can share a core and spin on each other's barriers.
            pinning = {"OMP_PROC_BIND": "true"} if threads > 1 else {}
            workers[name, threads] = stack.enter_context(Worker(threads, **pinning))
        for problem, size in product((BARKLEY, FITZHUGH_NAGUMO), settings.sizes):
            steps, variants = settings.steps(size, 3e8), {}
            for (name, threads), worker in workers.items():
                if name == "ours":
                    worker.hold(Ours, problem, size, threads)
                else:
                    variants[name, threads] = hold_fastest(worker, _PEERS[name], problem, size, threads)
            speed = race(workers, size, steps, settings.repeats)
            for threads, title in _THREADS.items():
                best = max(_PEERS, key=lambda name: speed[name, threads])
                yield Row(
                    f"{problem.title}, {size}², {title}",
                    f"{best} ({variants[best, threads]})",
                    speed["ours", threads] / speed[best, threads],
                    "as fast",
                    ", ".join(f"{name} {speed[name, threads]:.2f}" for name in ("ours", *_PEERS))
                    + " G cells/s",
                    least=2 if 512 <= size <= 2048 else 1.5,
                )


def beside_py_pde(settings: Settings) -> Iterator[Row]:
    size = 512
    # It makes new arrays in every step, so malloc is told to keep their pages.
    keep_pages = {"MALLOC_MMAP_MAX_": "0", "MALLOC_TRIM_THRESHOLD_": str(2**30)}
    with Worker() as ours, Worker(**keep_pages) as peer:
        for problem in (BARKLEY, FITZHUGH_NAGUMO):
            ours.hold(Ours, problem, size, 1)
            peer.hold(PyPde, problem, size, 1, "numba")
            speed = race({"ours": ours, "py-pde": peer}, size, settings.steps(size, 1e8), settings.repeats)
            what, ratio = f"{problem.title}, {size}², one thread", speed["ours"] / speed["py-pde"]
            yield Row(what, "py-pde (Numba)", ratio, "as fast", speeds(*speed.values()))
