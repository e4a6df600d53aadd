"""One face for local processes, `concurrent.futures` executors and Dask."""

from __future__ import annotations

import os
import signal
import threading
import time
from collections.abc import Callable
from concurrent.futures import BrokenExecutor, Executor, Future, ProcessPoolExecutor
from typing import Any

from .._checks import machine_memory, whole
from ..errors import InputError

_ONE_THREAD = dict.fromkeys(
    ("OMP_NUM_THREADS", "OPENBLAS_NUM_THREADS", "MKL_NUM_THREADS", "VECLIB_MAXIMUM_THREADS"), "1"
) | {"OMP_PROC_BIND": "false"}  # Bound, every worker would sit on the first core.
_CLUSTER_BACKLOG = 2000  # Tasks handed to an executor of unknown size. An adaptive cluster grows with it.


class LocalProcesses:
    """Each worker is a pool of its own, because a pool loses all its tasks when one process dies.

    loky's processes are not forked, and do not import the user's script, which thus needs no guard.
    """

    is_isolated, needs_pickling = True, True

    def __init__(self, count: int) -> None:
        self.capacity = count
        self._pools: dict[Any, Future[Any] | None] = {}

    def submit(self, task: Callable[[], Any]) -> Future[Any]:
        from joblib.externals import loky

        for pool, last in list(self._pools.items()):
            if last is None or last.done():
                try:
                    return self._submit_to(pool, task)
                except BrokenExecutor:
                    del self._pools[pool]
                    pool.shutdown(kill_workers=True)
        pool = loky.ProcessPoolExecutor(1, initializer=_serve, initargs=(os.getpid(),), env=_ONE_THREAD)
        self._pools[pool] = None
        return self._submit_to(pool, task)

    def _submit_to(self, pool: Any, task: Callable[[], Any]) -> Future[Any]:
        future: Future[Any] = pool.submit(task)
        self._pools[pool] = future
        return future

    def close(self) -> None:
        for pool in self._pools:
            pool.shutdown(kill_workers=True)


def _serve(parent: int) -> None:
    """Leave Ctrl-C to the parent, and do not outlive it if it is killed."""

    def watch() -> None:
        while os.getppid() == parent:
            time.sleep(0.5)
        os._exit(1)

    signal.signal(signal.SIGINT, signal.SIG_IGN)
    if os.name == "posix":
        threading.Thread(target=watch, daemon=True).start()


class Borrowed:
    """The user's executor, which stays open."""

    is_isolated = False

    def __init__(self, executor: Any) -> None:
        is_dask = hasattr(executor, "get_executor")
        self._executor: Executor = executor.get_executor(pure=False) if is_dask else executor
        self._size: int | None = getattr(executor, "_max_workers", None)
        self.capacity = 2 * self._size if self._size else _CLUSTER_BACKLOG
        self.needs_pickling = is_dask or isinstance(executor, ProcessPoolExecutor)
        self._spare: LocalProcesses | None = None
        self._futures: set[Future[Any]] = set()

    def submit(self, task: Callable[[], Any]) -> Future[Any]:
        if self._spare is None:
            try:
                future = self._executor.submit(task)
            except BrokenExecutor:
                if not isinstance(self._executor, ProcessPoolExecutor):
                    raise
                # One death breaks such a pool for good. Its processes were local, so ours can stand in.
                self._spare = LocalProcesses(self._size or 1)
                self.capacity, self.is_isolated = self._spare.capacity, True
            else:
                self._futures = {earlier for earlier in self._futures if not earlier.done()} | {future}
                return future
        return self._spare.submit(task)

    def close(self) -> None:
        for future in self._futures:
            future.cancel()
        if self._spare:
            self._spare.close()


def workers_for(executor: Any, count: int | None, memory: float) -> LocalProcesses | Borrowed:
    if executor is None:
        import joblib

        affordable = max(1, int(machine_memory() // memory))
        return LocalProcesses(
            min(joblib.cpu_count(), affordable) if count is None else whole("workers", count, 1)
        )
    if count is not None:
        raise InputError("workers= counts local processes, and an executor has its own. Give one of the two.")
    if isinstance(executor, type) or not callable(getattr(executor, "submit", None)):
        raise InputError(
            f"executor must be a concurrent.futures executor or a Dask Client, but it is {executor!r:.60}. "
            "For a number of local processes, use workers=."
        )
    return Borrowed(executor)
