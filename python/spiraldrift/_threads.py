"""How many threads the stepper and BLAS take."""

from __future__ import annotations

import importlib
import os
import threading
from collections.abc import Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from functools import cache
from typing import Any

_thread_limit: ContextVar[int | None] = ContextVar("thread_limit", default=None)


def _load_core() -> None:
    """Under OMP_PROC_BIND or OMP_PLACES, loading OpenMP pins this thread, and so its children."""
    cores = os.sched_getaffinity(0) if hasattr(os, "sched_getaffinity") else None
    importlib.import_module("._core", __package__)
    if cores and os.sched_getaffinity(0) != cores:
        os.sched_setaffinity(0, cores)


_load_core()


def default_threads() -> int:
    """The cores that this process may use, or fewer if `at_most` or OMP_NUM_THREADS says so."""
    cores = len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1
    wish = os.environ.get("OMP_NUM_THREADS", "").split(",")[0]
    return min(filter(None, [cores, _thread_limit.get(), int(wish) if wish.isdecimal() else None]))


@contextmanager
def at_most(threads: int | None) -> Iterator[None]:
    """Caps the default for this thread's work. None leaves it alone."""
    token = _thread_limit.set(threads or _thread_limit.get())
    try:
        yield
    finally:
        _thread_limit.reset(token)


@cache
def _controller() -> Any:
    from threadpoolctl import ThreadpoolController

    importlib.import_module("scipy.linalg")  # Its BLAS must be loaded to be found.
    return ThreadpoolController()


_lock, _limits = threading.Lock(), list[Any]()


@contextmanager
def serial_blas() -> Iterator[None]:
    """Our blocks are too small to gain from more threads, and idle ones spin. The last to leave restores."""
    with _lock:
        _limits.append(_limits[0] if _limits else _controller().limit(limits=1, user_api="blas"))
    try:
        yield
    finally:
        with _lock:
            if (limit := _limits.pop()) and not _limits:
                limit.restore_original_limits()
