"""Steps the transpose of a simulation backwards in time.

The inner product is the trapezoid rule, under which the Laplacian with mirror walls is its own transpose.
"""

from __future__ import annotations

import math
from collections import defaultdict
from collections.abc import Iterator
from functools import lru_cache

import numpy as np

from .. import _core
from .._arrays import Floats
from ..errors import ConvergenceError
from ..formulas.derivatives import derivative
from ..formulas.evaluation import evaluate
from ..formulas.graph import ZERO, Node, substitute, variable
from ..kernels.hoisting import Variation
from ..kernels.tables import table_of
from ..kernels.tabulation import Columns
from ..models.model import Model
from .engine import Engine
from .rule import STEP, USUAL_STENCIL, Code, cheapened, differences, lowered, reactions
from .stepper import Stepper

_SPACING = variable("setting", -2)  # 1/dx²
_WORKING_COPIES = 12  # of the state, beside the tape, the checkpoints and the adjoint vectors
_MOST_LEVELS = 12
_POLYNOMIAL = frozenset({"add", "sub", "neg", "mul", "fma", "fms", "fnma"})
_STEPS_IN_SINGLE = 10_000  # in a turn. With many more, a step's change would be lost in its rounding.
_SIZES_IN_SINGLE = 1e-3, 1e3  # of a species' range
_OFFSET_IN_SINGLE = 10  # A species' largest value, over its range.


@lru_cache(maxsize=4)
def _transposed(model: Model, scheme: str, vectors: int) -> tuple[Code, tuple[Columns, ...]]:
    count = len(model.species)
    local, tables = cheapened(tuple(reactions(model, scheme)[0]))
    slopes = {node: variable("slope", node.value[1]) for table in tables for node in table.inputs}
    taped = {variable("species", j): variable("taped", j) for j in range(count)}
    jacobian = []  # Row j has the derivatives by species j.
    for species in taped:
        known = {node: slopes[node] for table in tables if table.species is species for node in table.inputs}
        jacobian.append(substitute(derivative(local, species, known), taped))
    updates: list[Node] = []
    for first in range(0, vectors * count, count):
        own = [variable("species", first + i) for i in range(count)]
        for j, row in enumerate(jacobian):
            # All the vectors share the diagonal. Were that a constant, it would round alike at every step.
            update, is_shared = ZERO, Variation().is_inner(row[j])
            for i, (slope, w) in enumerate(zip(row, own, strict=True)):
                factor = slope + 1 if i == j and is_shared else slope
                if model.diffusion[i, j]:
                    rate, laplacian = STEP * _SPACING * float(model.diffusion[i, j]), differences(first + i)
                    if i == j and is_shared:
                        factor += rate * derivative([laplacian], w)[0]
                        laplacian = substitute([laplacian], {w: ZERO})[0]
                    update += rate * laplacian
                update += factor * w
            updates.append(update if is_shared else own[j] + update)
    return lowered(tuple(updates), USUAL_STENCIL, tuple(taped.values()), (*slopes, *slopes.values())), tables


def single_suffices(engine: Engine, period: float) -> bool:
    """Whether the adjoint can be in single precision, for a motion with this period.

    Polynomial kinetics are so cheap that the tape's traffic sets their speed. Other kinetics would gain
    less, and could overflow.
    """
    code, tables = _transposed(engine.model, engine.scheme, 1)
    if tables or any(op not in _POLYNOMIAL for op, _, _ in code.listing.lines):
        return False
    state, (least, most) = engine.state(), _SIZES_IN_SINGLE
    ranges, largest = np.ptp(state, axis=(1, 2)), np.abs(state).max(axis=(1, 2))
    is_plain = (least < ranges) & (ranges < most) & (largest < _OFFSET_IN_SINGLE * ranges)
    return bool(is_plain.all() and period < _STEPS_IN_SINGLE * engine.dt)


class Rewind:
    """Runs an engine with no perturbation forwards in segments, and then takes adjoint vectors back.

    Checkpoints are kept at two levels, or at more if `memory` asks for that, and the steps between them are
    taken again. Each level costs one more forward run. `single` is for the tape and the vectors alone.
    """

    def __init__(
        self, engine: Engine, vectors: int, length: int, segments: int, memory: float, single: bool = False
    ) -> None:
        self.engine, self.length, self.segments = engine, length, segments
        size = 8.0 * math.prod(engine.shape)
        room = memory / size - length - 4 * vectors - _WORKING_COPIES
        needs = {levels: levels * math.ceil(segments ** (1 / levels)) for levels in range(2, _MOST_LEVELS)}
        if min(needs.values()) > room:
            raise ConvergenceError(
                f"The backward pass on {engine.nx} × {engine.ny} nodes needs "
                f"{(memory + size * (min(needs.values()) - room)) / 1e9:.2g} GB, and the budget is "
                f"{memory / 1e9:.2g} GB. Raise memory=, or use a larger dx."
            )
        self._fan = max(2, next(need // levels for levels, need in needs.items() if need <= room))
        self._kept: list[tuple[int, int, Floats]] = []
        code, tables = _transposed(engine.model, engine.scheme, vectors)
        constants = engine.constants | {_SPACING: engine.dx**-2}
        fitted = [table_of(table, constants) for table in tables]
        slots = [len(USUAL_STENCIL) * code.listing.outputs + table.species.value[1] for table in tables]
        both = list(zip([*fitted, *(table.slopes for table in fitted)], slots * 2, strict=True))
        self._adjoint = Stepper(code, engine.stepper.shape, both, engine.threads, single, _blocking(engine))
        self._scalars = np.array([evaluate(code.listing.scalars, constants)], np.float32 if single else float)
        self._tape = self._adjoint.native.replay_from(engine.native, length)
        self._shape = vectors, *engine.shape

    def forwards(self, tracker: _core.Tracker | None = None) -> _core.Outcome:
        """From the engine's state, whose step must be 0."""
        outcome, self._kept = _core.Outcome.done, []
        for first, count in self._parts(0, self.segments):
            if outcome == _core.Outcome.done:
                self._kept.append((first, count, self.engine.state()))
                outcome = self.engine.advance(count * self.length, tracker)
        return outcome

    def backwards(self) -> Iterator[tuple[int, Floats]]:
        """Each segment from the last, with its first state, which the next may overwrite. Then `cross` it."""
        stack = [(0, *kept) for kept in self._kept]
        # Fresh memory for each checkpoint would cost half a forward run in page faults.
        copies = defaultdict[tuple[int, int], Floats](lambda: np.empty(self.engine.shape))
        while stack:
            level, first, count, state = stack.pop()
            self.engine.load(first * self.length, state)
            if count == 1:
                self.engine.native.record_to(self._tape)
                self.engine.advance(self.length)
                self.engine.native.record_to(None)
                yield first, state
                continue
            for part, (start, size) in enumerate(self._parts(first, count)):
                if part:
                    self.engine.advance(start * self.length - self.engine.step)
                    (state := copies[level, part])[:] = self.engine.state()
                stack.append((level + 1, start, size, state))

    def cross(self, segments_left: int = 0) -> bool:
        """Take the vectors back through the segment. False if they are no longer finite."""
        outcome = self._adjoint.advance(self.length, self._scalars, to_come=segments_left * self.length)
        return outcome == _core.Outcome.done

    def last_state(self) -> Floats:
        """What the segment's last step starts from. What that step adds is felt by the vectors at the end."""
        return self._tape.state(0)

    @property
    def vectors(self) -> Floats:
        """As [vector, species, y, x]. They start at zero."""
        return self._adjoint.state().reshape(self._shape)

    @vectors.setter
    def vectors(self, values: Floats) -> None:
        self._adjoint.load(0, values)

    def add(self, column: int, row: int, patch: Floats) -> None:
        """To the vectors on the nodes from there."""
        native, (height, width) = self._adjoint.native, patch.shape[-2:]
        present = native.window((column, row, 0), (width, height, 1))
        native.put((column, row, 0), present + patch.reshape(present.shape))

    def _parts(self, first: int, count: int) -> list[tuple[int, int]]:
        size = math.ceil(count / self._fan)
        return [(start, min(size, first + count - start)) for start in range(first, first + count, size)]


def _blocking(engine: Engine) -> tuple[int, int, int, int, int]:
    """Whole rows, so that the tape is read in long runs."""
    return 8, 4, engine.nx, engine.nx, 0
