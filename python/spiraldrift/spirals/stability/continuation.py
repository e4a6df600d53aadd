"""A spiral followed through a range of one parameter."""

from __future__ import annotations

import math
from collections.abc import Callable
from dataclasses import dataclass
from functools import partial
from itertools import pairwise

import numpy as np
from numpy.typing import NDArray

from ..._arrays import Complexes, Floats
from ..._checks import finite, positive
from ..._progress import progress
from ..._threads import serial_blas
from ...errors import ConvergenceError, InputError, warn
from ...models.model import system_of
from ..newton.arclength import Tangent
from ..newton.eigenvalues import instability, least_stable
from ..newton.refinement import Forecast, Solver, converge, solve_on
from ..newton.relaxation import relax
from ..newton.solved import Solved
from ..newton.wave import RigidWave
from ..search import DEFAULT_MEMORY, checked_budget
from ..spiral import Spiral, core_of, require_spiral, rigid_of

_MOST_POINTS = 200
_HALVINGS = 7
_RESONANT = 0.05  # × ω. At this distance from its pole, Barkley's tension is five times its usual size.


@dataclass(frozen=True, eq=False, repr=False)
class Branch:
    """Spirals in order along a branch, made by `follow_branch`. The arrays have one entry for each.

    Attributes:
        parameter: The parameter's name.
        spirals: The spirals.
        meander_onsets: The parameter's values where meander's pair of eigenvalues changes stability.
        tension_zeros: Its values where the real part of the filament tension changes sign, away from a pole.
        folds: Its values where the branch turns back.
        complete: Whether the branch left the range. If not, a warning said why.
        tension_poles: Its values where that part changes sign through a pole. The tension grows as
            1/(λ − iω) when meander's eigenvalue λ comes within a twentieth of ω of translation's.
    """

    parameter: str
    spirals: tuple[Spiral, ...]
    meander_onsets: tuple[float, ...]
    tension_zeros: tuple[float, ...]
    folds: tuple[float, ...]
    complete: bool
    tension_poles: tuple[float, ...] = ()

    @property
    def values(self) -> Floats:
        """The parameter's values."""
        return np.array([spiral.model.parameters[self.parameter] for spiral in self.spirals])

    @property
    def omega(self) -> Floats:
        """The frequencies."""
        return np.array([spiral.omega for spiral in self.spirals])

    @property
    def tip_radius(self) -> Floats:
        """The tips' radii."""
        return np.array([spiral.tip_radius for spiral in self.spirals])

    @property
    def filament_tension(self) -> Complexes:
        """γ₁ + iγ₂."""
        return np.array([core_of(spiral).tension for spiral in self.spirals])

    @property
    def leading(self) -> Complexes:
        """The least stable eigenvalue of the core. It is NaN where all are far to the left."""
        values = (rigid_of(spiral).leading for spiral in self.spirals)
        return np.array([np.nan if value is None else value for value in values], dtype=np.complex128)

    @property
    def stable(self) -> NDArray[np.bool_]:
        """Whether rigid rotation is stable."""
        return np.array([bool(spiral.stable) for spiral in self.spirals])

    def __repr__(self) -> str:
        first, last = self.values[[0, -1]]
        return f"<Branch of {len(self.spirals)} spirals, {self.parameter} from {first:g} to {last:g}>"


def follow_branch(
    spiral: Spiral,
    parameter: str,
    stop: float,
    *,
    step: float | None = None,
    tol: float = 1e-3,
    memory: float = DEFAULT_MEMORY,
) -> Branch:
    """Follow a spiral as one parameter changes, round folds and through meander.

    Args:
        spiral: Where to start.
        parameter: The parameter's name.
        stop: Its last value. After a fold, the branch may end as far on the other side of the start.
        step: Its largest change between spirals. The default is an eighth of the range.
        tol: As for `find_spiral`.
        memory: As for `find_spiral`.

    Warns:
        SpiralDriftWarning: The branch could not be followed to the end. The part found is returned.
    """
    system_of(require_spiral(spiral).model).parameter_index(parameter)
    rigid_of(spiral, "follow_branch")
    start, stop = spiral.model.parameters[parameter], finite("stop", stop)
    if stop == start:
        raise InputError(
            f"stop equals the spiral's own {parameter} = {start:g}. Give the other end of the range."
        )
    spiral.model.with_parameters(**{parameter: stop})
    longest = 1 / 8 if step is None else min(positive("step", step) / abs(stop - start), 1.0)
    walk = _Walk(spiral, parameter, stop, *checked_budget(tol, memory))
    with serial_blas(), progress(f"Following {parameter}", None, " spirals") as report:
        shortfall = walk.run(longest, report)
        onsets = tuple(walk.roots(lambda s: (rigid_of(s).leading or -s.omega).real, _leads_to_meander))
        changes = walk.roots(lambda s: core_of(s).tension.real, lambda s: True)
    poles = tuple(value for value, nearest in changes.items() if _is_resonant(nearest))
    zeros = tuple(value for value in changes if value not in poles)
    if shortfall:
        warn(f"The branch ends at {parameter} = {walk.value(walk.spirals[-1]):.6g}: {shortfall}")
    return Branch(parameter, tuple(walk.spirals), onsets, zeros, walk.folds(), not shortfall, poles)


def _leads_to_meander(spiral: Spiral) -> bool:
    return instability(rigid_of(spiral).leading or 0j, spiral.omega) == "meander"


def _is_resonant(spiral: Spiral) -> bool:
    return abs((rigid_of(spiral).leading or 0j) / spiral.omega - 1j) < _RESONANT


class _Walk:
    def __init__(self, first: Spiral, parameter: str, stop: float, tol: float, memory: float) -> None:
        self.parameter, self.tol, self.memory, self.first = parameter, tol, memory, first
        self.start, self.stop = self.value(first), stop
        # A unit of arclength. However short the range, a fold must show as a small slope of the parameter.
        self.unit = math.copysign(max(abs(stop - self.start), 0.1 * abs(self.start)), stop - self.start)
        self.spirals: list[Spiral] = []
        self.tangents: list[Tangent] = []  # at each spiral
        self.steps: list[float] = []  # from each spiral to the next

    def value(self, spiral: Spiral) -> float:
        return spiral.model.parameters[self.parameter]

    def run(self, longest: float, report: Callable[[float], object]) -> str:
        """Why it stopped short, if it did."""
        self._add(self._spiral(rigid_of(self.first).solved, rigid_of(self.first).error))
        step = longest * (self.stop - self.start) / self.unit
        while len(self.spirals) < _MOST_POINTS:
            here, tangent = self.value(self.spirals[-1]), self.tangents[-1]
            end = self.stop if tangent.value / tangent.span > 0 else 2 * self.start - self.stop
            step = min(step, longest * abs((self.stop - self.start) / tangent.value), 0.12)
            to_end = (end - here) / tangent.value
            if to_end < 1e-9:
                return ""
            for _ in range(_HALVINGS):
                taken = to_end if to_end < 1.2 * step else step
                try:
                    self._add(self._spiral_at(len(self.spirals) - 1, taken, is_last=taken == to_end))
                    break
                except (ConvergenceError, InputError) as error:
                    step, failure = taken / 2, error
                    if "memory=" in str(error):
                        return str(error)
            else:
                return str(failure)
            self.steps.append(taken)
            step *= 1.5
            report(1)
        return f"it has {_MOST_POINTS} spirals already. Carry on from the last."

    def _add(self, spiral: Spiral) -> None:
        solved, previous = rigid_of(spiral).solved, self.tangents[-1] if self.tangents else None
        rigid = solved.rigid.on(Forecast(solved).grid_for(min(self.tol, 1e-3) / 5))
        tangent = Tangent.at(rigid, self.parameter, self.unit, previous)
        if (
            previous
            and previous.value * tangent.value < 0
            and abs((tangent.value - previous.value) / self.unit) > 0.8
        ):
            raise ConvergenceError("The step over a fold was too long to locate it.")
        self.tangents.append(tangent)
        self.spirals.append(spiral)

    def _spiral_at(self, index: int, step: float, is_last: bool = False) -> Spiral:
        tangent = self.tangents[index]
        guess = tangent.predicted(step)
        solver: Solver = tangent.across if tangent.is_steep and not is_last else partial(relax, most_steps=10)
        first = solve_on(guess, self.tol / 30, rigid_of(self.spirals[index]).solved, solver)
        if abs(first.rigid.omega / guess.omega - 1) > step / 2 + 0.01:
            raise ConvergenceError("Newton's method leapt to another branch.")
        solved, error, shortfall = converge(first, self.tol, self.memory, solver)
        if shortfall:
            raise ConvergenceError(f"the error reached {error:.1e}, and {shortfall}.")
        return self._spiral(solved, error)

    def _spiral(self, solved: Solved, error: float) -> Spiral:
        spiral = Spiral(RigidWave(solved, error, least_stable(solved, always_polish=True)))
        return spiral if self.first.clockwise else spiral.mirrored()

    def roots(
        self, measure: Callable[[Spiral], float], counts: Callable[[Spiral], bool]
    ) -> dict[float, Spiral]:
        """Where a measure changes sign, and the nearest spiral, by three steps of false position.

        SciPy's finders would lose the bracket where a solve fails, and take more of these costly solves.
        """
        roots = {}
        for index, pair in enumerate(pairwise(self.spirals)):
            if measure(pair[0]) * measure(pair[1]) >= 0 or not counts(max(pair, key=measure)):
                continue
            ends = [(0.0, pair[0]), (self.steps[index], pair[1])]
            for attempt in range(4):
                (near, a), (far, b) = ends
                share = measure(a) / (measure(a) - measure(b))
                if attempt == 3 or min(share, 1 - share) < 0.01:
                    break
                step = near + (far - near) * float(np.clip(share, 0.1, 0.9))
                try:
                    middle = self._spiral_at(index, step)
                except ConvergenceError:
                    break
                ends[measure(middle) * measure(a) < 0] = step, middle
            roots[self.value(a) + share * (self.value(b) - self.value(a))] = a if share < 0.5 else b
        return roots

    def folds(self) -> tuple[float, ...]:
        """Where the parameter's slope along the branch, taken as linear between two spirals, vanishes."""
        folds = []
        for index, (a, b) in enumerate(pairwise(self.tangents)):
            if a.value * b.value < 0:
                share = a.value / (a.value - b.value)
                ahead = self.value(self.spirals[index]) + a.value * share * self.steps[index] / 2
                behind = self.value(self.spirals[index + 1]) - b.value * (1 - share) * self.steps[index] / 2
                folds.append(float((1 - share) * ahead + share * behind))
        return tuple(folds)
