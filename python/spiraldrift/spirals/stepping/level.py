"""A spiral's response functions on one grid: the time that they are averaged over, and its sums."""

from __future__ import annotations

import math
from collections.abc import Hashable, Iterable, Mapping
from dataclasses import dataclass, field
from functools import cached_property
from itertools import product
from typing import NamedTuple

import numpy as np

from ..._arrays import Complexes, Floats
from ..._progress import progress
from ..._threads import serial_blas
from ...models.model import Model
from ...perturbations.base import Sum
from ...perturbations.terms import Advection, Conduction, ParameterChange, Source
from ...simulation.adjoint import Rewind
from ...simulation.engine import Engine
from ..densities import Push
from ..interface import Density
from .blending import blended
from .frames import GridFrame, Rings

# For a density's name, its term m and the mode n: the sums of each angular order, as [frame, spline].
Series = dict[tuple[Hashable, int, int], dict[int, list[Complexes]]]
# For a density's name, the harmonic and the mode n: each term's limit and its doubts, as [row, spline].
Limits = dict[tuple[Hashable, complex, int], dict[int, Complexes]]

_USUAL_HARMONICS = 0, 1, -1, 1 - 1j, -1 + 1j  # Steady terms, resonant forcing, and a flower's locking.


class Request(NamedTuple):
    density: Density
    wanted: frozenset[tuple[int, int]]  # The signal's turns j, and the mode n.


def name_of(density: Density) -> Hashable:
    """Text, for a density that can be known again in another process. Files hold it."""
    match density:
        case Push(Source(species)):
            return f"source {species}"
        case Push(ParameterChange(name)):
            return f"parameter {name}"
        case Push(Advection(mobility, direction)):
            return f"advection {complex(direction)} {(mobility + 0.0).tolist()}"
        case Push(Conduction(rows)):
            return "thickness" if rows is None else f"conduction {[int(row) for row in rows]}"
    return density


def add_sums(series: Series, rings: Rings, frame: GridFrame, requests: Iterable[Request]) -> None:
    merged: dict[Hashable, Request] = {}
    for request in requests:
        merged.setdefault(name_of(request.density), request)
    for density, wanted in merged.values():
        for m, values in density(frame).items():
            for n in {n for _, n in wanted}:
                orders = sorted(m + j - n for j, mode in wanted if mode == n)
                own = series.setdefault((name_of(density), m, n), {})
                for order, sums in zip(orders, rings.sums(values[n], orders), strict=True):
                    own.setdefault(order, []).append(sums)


class Timing(NamedTuple):
    """Of a clockwise spiral, in the steps of a stretch. Places count from the first node."""

    dx: float
    dt: float
    length: int  # steps in a segment
    segments: int
    stride: int  # Segments from a frame to the next. The first is at the end of the last segment.
    centre: complex
    omega: float
    precession: float
    turn: float  # φ at the start
    cycle: float  # χ at the start

    def times(self, count: int) -> Floats:
        return self.dt * (
            self.length * (self.segments - self.stride * np.arange(count, dtype=np.float64)) - 1
        )

    def signal(self, harmonic: complex, count: int) -> Complexes:
        t, rate = self.times(count), self.omega - self.precession
        angles = harmonic.real * (self.turn + self.omega * t) + harmonic.imag * (self.cycle + rate * t)
        return np.asarray(np.exp(1j * angles))

    def cycle_means(self, count: int) -> Floats:
        """As [cycle, frame]. Each is a raised cosine two cycles long, which no harmonic of a cycle passes."""
        back = (self.times(1) - self.times(count)) * (self.omega - self.precession) / (2 * math.pi)
        offsets = back - np.arange(1, int(back[-1]))[:, np.newaxis]
        means = np.where(np.abs(offsets) < 1, np.cos(np.pi * offsets / 2) ** 2, 0)
        return np.asarray(means / means.sum(axis=1, keepdims=True))


@dataclass(frozen=True, eq=False)
class Level:
    """From the state at the start and the vectors at the end, any density's sums can be made again."""

    model: Model
    widths: tuple[float, ...]
    timing: Timing
    state: Floats
    vectors: Floats
    weights: (
        Complexes  # As [n, row, frame]. The first row gives the limit, and the others estimate its error.
    )
    memory: float
    series: Series = field(default_factory=dict)
    stored: Limits = field(default_factory=dict)  # From a file, which has no room for the series.

    def __reduce__(self) -> tuple[type[Level], tuple[object, ...]]:
        named = {key: value for key, value in self.series.items() if isinstance(key[0], str)}
        stretch = self.model, self.widths, self.timing, self.state, self.vectors
        return Level, (*stretch, self.weights, self.memory, named, self.stored)

    @cached_property
    def rings(self) -> Rings:
        return Rings(self.state.shape[1], self.timing.dx, self.timing.centre)

    def engine(self) -> Engine:
        return Engine(blended(self.model, self.widths), self.state, self.timing.dx, self.timing.dt, Sum(()))

    def sums(
        self, density: Density, harmonics: Iterable[complex], modes: Iterable[int]
    ) -> Mapping[tuple[int, complex, int], Complexes]:
        """For the mode n, the harmonic and the term m: the limit and its doubts, as [row, spline]."""
        name, pairs = name_of(density), [(k, n) for k in harmonics for n in modes]
        found = {(k, n): self._limits(name, k, n) for k, n in pairs}
        if missing := {(int(k.real), n) for k, n in pairs if not found[k, n]}:
            locking = {(1, 0), (-1, 0)} if self.timing.precession else set()
            self._replay(Request(density, frozenset(missing | {(0, 0)} | locking)))
            found = {(k, n): self._limits(name, k, n) for k, n in pairs}
        return {(n, k, m): sums for (k, n), terms in found.items() for m, sums in terms.items()}

    def usual_limits(self) -> Limits:
        """Those that need no replay, for the usual patterns in time."""
        names = dict.fromkeys(name for name, _, _ in self.series if isinstance(name, str))
        with serial_blas():  # As in a prediction, so that a loaded spiral gives the same bits.
            found = {key: self._limits(*key) for key in product(names, _USUAL_HARMONICS, (0, 1))}
        return self.stored | {key: terms for key, terms in found.items() if terms}

    def _limits(self, name: Hashable, harmonic: complex, n: int) -> dict[int, Complexes]:
        """Empty if they need a replay."""
        own = {m: orders for (key, m, mode), orders in self.series.items() if (key, mode) == (name, n)}
        shift = int(harmonic.real) - n
        if not own or any(m + shift not in orders for m, orders in own.items()):
            return self.stored.get((name, harmonic, n), {})
        signal = self.weights[n] * self.timing.signal(harmonic, self.weights.shape[-1])
        return {m: signal @ np.array(orders[m + shift]) for m, orders in own.items()}

    def _replay(self, request: Request) -> None:
        timing, found, engine = self.timing, Series(), self.engine()
        with np.errstate(all="ignore"):  # The vectors show the precision that the first pass had.
            single = np.array_equal(self.vectors, self.vectors.astype(np.float32))
        rewind = Rewind(engine, len(self.vectors), timing.length, timing.segments, self.memory, single)
        rewind.forwards()
        rewind.vectors = self.vectors
        with progress(f"Summing the forces at dx = {timing.dx:.3g}", timing.segments, " segments") as report:
            for segment, _ in rewind.backwards():
                if (timing.segments - 1 - segment) % timing.stride == 0:
                    frame = GridFrame(engine.model, timing.dx, timing.dt, rewind.last_state(), rewind.vectors)
                    add_sums(found, self.rings, frame, [request])
                rewind.cross(segment)
                report(1)
        for key, orders in found.items():
            self.series.setdefault(key, {}).update(orders)
