"""Myokit's CellML parser reports a missing value or unit only by a warning, and goes on.

Python's ways to catch a warning act on the whole process. So the parser's modules are given a stand-in for
`warnings`, which differs from it only inside `collected_remarks`, and only in that thread.
"""

from __future__ import annotations

import sys
import warnings
from collections.abc import Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from typing import Any

_remarks: ContextVar[list[str] | None] = ContextVar("remarks", default=None)


class _StandIn:
    def __getattr__(self, name: str) -> Any:
        return getattr(warnings, name)

    def warn(self, message: Any, category: Any = None, stacklevel: int = 1, **options: Any) -> None:
        if (remarks := _remarks.get()) is None:
            warnings.warn(message, category, stacklevel=stacklevel + 1, **options)
        else:
            remarks.append(str(message))


@contextmanager
def collected_remarks() -> Iterator[list[str]]:
    for name, module in list(sys.modules.items()):
        if name.startswith("myokit.formats.cellml.") and vars(module).get("warnings") is warnings:
            vars(module)["warnings"] = _StandIn()
    remarks: list[str] = []
    token = _remarks.set(remarks)
    try:
        yield remarks
    finally:
        _remarks.reset(token)
