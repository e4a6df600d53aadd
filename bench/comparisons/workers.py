"""Contenders in processes of their own, because the peers leave flush-to-zero on and pin their threads."""

import multiprocessing
import os
import statistics
import time
from collections.abc import Callable, Hashable, Iterator, Mapping
from concurrent.futures import ProcessPoolExecutor
from contextlib import contextmanager
from typing import Any, Self
from unittest.mock import patch

_held: Any = None  # In a worker, its contender.
_round = 0  # In the parent, how many rounds have begun.


def _hold(factory: Callable[..., Any], *args: Any) -> None:
    global _held
    _held = None  # Frees the last one first.
    _held = factory(*args)


def _call(method: str, *args: Any) -> tuple[float, Any]:
    start = time.perf_counter()
    result = getattr(_held, method)(*args)
    return time.perf_counter() - start, result


class Worker:
    """A process that holds one object at a time, and runs its methods."""

    def __init__(self, threads: int = 1, **variables: str) -> None:
        variables |= {"OMP_NUM_THREADS": str(threads), "NUMBA_NUM_THREADS": str(threads)}
        self._pool = ProcessPoolExecutor(1, multiprocessing.get_context("spawn"))
        with patch.dict(os.environ, variables, OPENBLAS_NUM_THREADS="1"):  # Pools read these on import.
            self._process, self._threads = self.run(os.getpid), threads

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *error: object) -> None:
        self._pool.shutdown(cancel_futures=True)

    def run(self, function: Callable[..., Any], *args: Any) -> Any:
        return self._pool.submit(function, *args).result()

    def hold(self, factory: Callable[..., Any], *args: Any) -> None:
        self.run(_hold, factory, *args)

    def call(self, method: str, *args: Any) -> Any:
        return self.run(_call, method, *args)[1]

    def seconds(self, method: str, *args: Any, warm: bool = False) -> float:
        with turn(self._process, self._threads):
            if warm:
                self.call(method, *args)
            return self.run(_call, method, *args)[0]


@contextmanager
def turn(process: int, threads: int) -> Iterator[None]:
    """Those with one thread share a core in each round, and move on to the next: cores differ in load."""
    cores = sorted(os.sched_getaffinity(process))
    if threads == 1:
        os.sched_setaffinity(process, [cores[_round % len(cores)]])
    time.sleep(0.02)  # The last contender's threads spin for a moment.
    yield
    os.sched_setaffinity(process, cores)


def medians(trials: Mapping[Hashable, Callable[[], float]], repeats: int) -> dict[Any, float]:
    """The first contender's median time, and each other's from its median ratio to the first in a round.

    A shared core flips between a fast and a slow state. Two separate medians can fall in different states,
    but neighbouring turns mostly share one.
    """
    global _round
    rounds = []
    for _ in range(repeats):
        _round += 1
        rounds.append({name: trial() for name, trial in trials.items()})
    first = next(iter(trials))
    base = statistics.median(times[first] for times in rounds)
    return {name: base * statistics.median(times[name] / times[first] for times in rounds) for name in trials}


def memory(kind: str) -> int:
    """This process's bytes in memory: "VmRSS" now, or "VmHWM" at the peak."""
    with open("/proc/self/status") as status:
        return 1024 * next(int(line.split()[1]) for line in status if line.startswith(kind))
