"""Code on a grid in the C++ core, with the fastest kernel that pays for itself."""

from __future__ import annotations

import time
from collections import Counter
from collections.abc import Sequence
from functools import lru_cache
from typing import Any

import numpy as np

from .. import _core
from .._arrays import AnyArray, Floats
from ..kernels.compiler import built_in, compiled, interpreter
from ..kernels.cpp_source import kernel_source, stages_source
from ..kernels.tables import Table
from .rule import USUAL_STENCIL, Code

Blocking = tuple[int, int, int, int, int]  # As in cpp/stepper/tiling.hpp.

_CELLS_WORTH_COMPILING = 4000
_LONGEST_IN_COLUMNS = 120  # lines. Beyond, a column's rows no longer stay in registers.
_MOST_IN_COLUMNS, _MOST_SPREADING = 6, 3  # species, whose pointers must stay in registers too
_COMPILING_SECONDS = (1.0, 0.005)  # Fixed, and for each line. Both are on the slow side.
_SAVED_BY_COMPILING = 0.25  # The least share of the interpreter's time.
_WORK_WORTH_THREADS = 2e6  # Lines times cell steps. Waking a team costs about a tenth of this.
_TILE_BYTES = 120_000  # of the state, in three dimensions. The tables need most of L2.

_interpreted_seconds = Counter[int]()  # For each source, since a cold start makes many short runs.
_stages_source = lru_cache(maxsize=8)(stages_source)


class Stepper:
    """`shape` is (z, y, x). Each table comes with the slot that it is read at."""

    def __init__(
        self,
        code: Code,
        shape: tuple[int, int, int],
        tables: Sequence[tuple[Table, int]],
        threads: int,
        single: bool = False,
        blocking: Blocking | None = None,
    ) -> None:
        listing, self.shape, self.threads = code.listing, shape, threads
        self._work = np.prod(shape, dtype=float) * (len(listing.lines) + 3 * listing.columns)
        self._compiling_seconds = _COMPILING_SECONDS[0] + _COMPILING_SECONDS[1] * len(listing.lines)
        self._pending, self._seconds_a_step = "", 0.0
        self.kernel, address = "built-in", 0
        in_columns = code.stencil == USUAL_STENCIL and not tables
        in_columns &= len(listing.lines) <= _LONGEST_IN_COLUMNS and sum(code.spreads) <= _MOST_SPREADING
        in_columns &= listing.outputs <= _MOST_IN_COLUMNS
        if in_columns and not (address := built_in(listing, single)):
            is_large = shape[1] * shape[2] >= _CELLS_WORTH_COMPILING
            self.kernel, address = "compiled", compiled(kernel_source(listing, single), is_large)
        if not address:
            self.kernel, address = "interpreted", interpreter(single)
        if blocking is None and self.kernel == "interpreted":
            blocking = _span_blocking(shape, listing.outputs + sum(code.spreads), threads, bool(tables))
            if threads > 1 and (tables or listing.has_exponentials):
                blocking = _for_costly_cells(blocking, shape, threads)
        kind: Any = _core.SingleStepper if single else _core.DoubleStepper
        self.native: _core.DoubleStepper = kind(
            address, listing.program(), shape[::-1], code.spreads, blocking or (0, 0, 0, 0, 0)
        )
        self.native.set_stencil(code.stencil)
        for table, slot in tables:
            self.native.add_table(table.native, slot)
        if not in_columns:
            self._pending = _stages_source(listing, single)
            self._compile(is_worthwhile=False)

    def load(self, step: int, state: Floats) -> None:
        self.native.step = step
        self.native.put((0, 0, 0), state.reshape(-1, *self.shape))

    def state(self) -> Floats:
        state = self.native.window((0, 0, 0), self.shape[::-1])
        return state[:, 0] if self.shape[0] == 1 else state

    def advance(
        self, steps: int, scalars: AnyArray, tracker: _core.Tracker | None = None, to_come: int = 0
    ) -> _core.Outcome:
        """A large rule is compiled once its steps, with those `to_come`, are seen to repay that."""
        if self._pending:
            seconds = _interpreted_seconds[hash(self._pending)] + self._seconds_a_step * (steps + to_come)
            if _SAVED_BY_COMPILING * seconds > self._compiling_seconds:
                self._compile(is_worthwhile=True)
        began, threads = time.perf_counter(), self.threads if steps * self._work >= _WORK_WORTH_THREADS else 1
        outcome = self.native.advance(steps, scalars, threads, tracker)
        if self._pending and steps:
            self._seconds_a_step = (seconds := time.perf_counter() - began) / steps
            _interpreted_seconds[hash(self._pending)] += seconds  # type: ignore[assignment]
        return outcome

    def _compile(self, is_worthwhile: bool) -> None:
        if address := compiled(self._pending, is_worthwhile):
            self.native.set_stages(address)
            self.kernel = "compiled"
        if address or is_worthwhile:
            self._pending = ""


def _span_blocking(shape: tuple[int, int, int], planes: int, threads: int, has_tables: bool) -> Blocking:
    """Whole rows share the cost of decoding, and the processor fetches them ahead."""
    layers, _, nx = shape
    if layers == 1:
        return 0, 4, nx, 0, 0
    lines = max(2, (1 if has_tables else 3) * _TILE_BYTES // (4 * 8 * nx * planes))
    return 8, 4, lines, 8 * lines, 1 if threads == 1 else min(2 * threads, max(threads, layers // 16))


def _for_costly_cells(blocking: Blocking, shape: tuple[int, int, int], threads: int) -> Blocking:
    """The caches matter little there. With short blocks and many bands, threads seldom wait."""
    layers, ny, _ = shape
    rows, thinnest = (ny, 16) if layers == 1 else (layers, 4)
    bands = max(1, min(4 * threads, rows // thinnest), min(8 * threads, rows // (4 * thinnest)))
    return int(np.clip(rows // bands // 2, 1, 16)), *blocking[1:4], bands
