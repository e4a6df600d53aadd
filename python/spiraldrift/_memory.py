"""How much memory this process may use."""

from __future__ import annotations

import contextlib
import os
from collections.abc import Iterator
from pathlib import Path


def memory_limits() -> list[float]:
    """In bytes: the physical memory, a container's limits, and what `ulimit` leaves."""
    try:
        physical = float(os.sysconf("SC_PAGE_SIZE") * os.sysconf("SC_PHYS_PAGES"))
    except (AttributeError, ValueError, OSError):
        return [64e9]  # Windows has no sysconf, and fails an allocation at once.
    return [physical, *container_limits(Path("/")), *_address_space_left()]


def container_limits(root: Path) -> Iterator[float]:
    """Those of this process's control groups and of their ancestors, in versions 1 and 2."""
    lines = ["0::/", "1:memory:/"]  # A container may see its own group as the root.
    with contextlib.suppress(OSError):
        lines += (root / "proc/self/cgroup").read_text().splitlines()
    for _, controllers, group in (line.split(":", 2) for line in lines):
        if controllers and "memory" not in controllers.split(","):
            continue
        mount, name = ("memory", "memory.limit_in_bytes") if controllers else ("", "memory.max")
        inner = Path(group.lstrip("/"))
        for folder in (inner, *inner.parents):
            with contextlib.suppress(OSError, ValueError):  # "max" stands for no limit.
                yield float((root / "sys/fs/cgroup" / mount / folder / name).read_text())


def _address_space_left() -> Iterator[float]:
    import resource

    for kind, column in ((resource.RLIMIT_AS, 0), (resource.RLIMIT_DATA, 5)):
        if (limit := resource.getrlimit(kind)[0]) != resource.RLIM_INFINITY:
            used = 0
            with contextlib.suppress(OSError):
                used = int(Path("/proc/self/statm").read_text().split()[column]) * resource.getpagesize()
            yield max(float(limit - used), 0.0)
