"""What a cell does when it is left alone: it settles, or it oscillates."""

from __future__ import annotations

from collections.abc import Callable, Iterator
from dataclasses import dataclass
from functools import partial

import numpy as np

from .._arrays import Floats
from ..errors import ConvergenceError, warn
from ..formulas.evaluation import at_one_point
from ..formulas.graph import substitute
from .description import subject
from .rosenbrock import stiff_steps
from .system import System

_MOST_STEPS = 10_000  # An action potential takes about 300. Beyond this, the solver chatters at a jump.
_TOLERANCE = 3e-5  # With more, a swing's height is too rough to see it repeat. Less only costs more.
# The relative change, while the time doubles, of a cell that has settled. Ion concentrations creep for
# hours, and a looser test stops on the way. A tighter one would ask for more than the solver gives.
_STILL = 1e-8
_SAME = 1e-4  # The relative distance within which two resting states are one.
_SWINGS_ALIKE = 1e-3  # A focus that loses less than this share in a swing passes for a limit cycle.
_MOST_SWINGS = 40  # Large ones. After these, an irregular oscillation counts too.


@dataclass(frozen=True, eq=False)
class Course:
    """A cell's path. It "settles", "oscillates", "drifts", "diverges" or sits at an "unstable" point.

    Of an oscillation, only the last cycle is kept.
    """

    ending: str
    t: Floats
    states: Floats  # [species, time]


class Cell:
    """The kinetics alone. `lead` is the first species that diffuses, such as the potential.

    `compiled` is a faster form of the rates, which takes many states at once too.
    """

    def __init__(self, system: System, compiled: Callable[[Floats], Floats] | None = None) -> None:
        self.system, self.lead = system, int(np.argmax(system.diffusion.any(axis=1)))
        nodes = substitute(system.rates, system.constants)
        self.rates = compiled or at_one_point(nodes, system.equations.species)
        self._many_rates = compiled or partial(system.evaluate, nodes)

    def jacobian(self, state: Floats, floors: Floats) -> Floats:
        """By differences, because a large model's formulas for it are long to derive."""
        shifts = 1e-7 * (np.abs(state) + floors)
        cloud = state[:, np.newaxis] + np.hstack([np.diag(shifts), -np.diag(shifts)])
        rates = self._many_rates(cloud)
        with np.errstate(all="ignore"):
            slopes = (rates[:, : len(state)] - rates[:, len(state) :]) / (2 * shifts)
        return np.asarray(np.nan_to_num(slopes, posinf=0, neginf=0))

    def path(self, start: Floats) -> Iterator[tuple[float, Floats]]:
        """The time and the state after each step. It ends if the solver fails or takes too many."""
        floors, fastest = _floors(start), self.fastest_time(start)
        steps = stiff_steps(
            self.rates, lambda state: self.jacobian(state, floors), start, 1e-3 * fastest, floors, _TOLERANCE
        )
        state = start
        for _ in range(_MOST_STEPS):
            with np.errstate(all="ignore"):
                step = next(steps, None)
            if step is None or step[0] > 1e16 * fastest or not np.abs(step[1]).max() < 1e30:
                return
            if self._passes_infinity(state, step[1], floors):
                return
            state = step[1]
            yield step

    def _passes_infinity(self, before: Floats, after: Floats, floors: Floats) -> bool:
        """An implicit step can come back from the other side, which changes a sign against the rate."""
        flipped = (before * after < 0) & (np.minimum(np.abs(before), np.abs(after)) > 1e3 * floors)
        return bool(
            flipped.any()
            and (flipped & (self.rates(before) * before > 0) & (self.rates(after) * before > 0)).any()
        )

    def fastest_time(self, state: Floats) -> float:
        return 1 / (float(np.abs(np.linalg.eigvals(self.jacobian(state, _floors(state)))).max()) or 1.0)

    def courses(self) -> list[Course]:
        """From the model's `rest`, or else from guesses that suit pure numbers, and millivolts with gates."""
        if self.system.rest is not None:
            return [self.course(self.system.rest)]
        courses = []
        for lead, others in ((0, 0), (0.01, 0.01), (-80, 1e-3), (0.6, 0.3), (-1, 0.9)):
            start = np.full(len(self.system.species), float(others))
            start[self.lead] = lead
            courses.append(self.course(start))
        return courses

    def course(self, start: Floats) -> Course:
        times, states = [0.0], [start]
        ending, earlier, next_look = "diverges", 0, 100.0
        if not np.isfinite(self.rates(start)).all():
            return Course(ending, np.array(times), np.array(states).T)
        floors, soon = _floors(start), 1e4 * self.fastest_time(start)
        for t, state in self.path(start):
            times.append(t)
            states.append(state)
            if t > max(soon, 2 * times[earlier]):
                if (np.ptp(states[earlier:], axis=0) <= _STILL * (np.abs(state) + floors)).all():
                    states[-1] = self._polished(state, floors)
                    ending = "settles" if self._is_stable(states[-1], floors) else "unstable"
                    break
                earlier = len(times) - 1
            if len(times) > next_look:
                next_look *= 1.2
                if cycle := self._cycle(states, floors[self.lead]):
                    ending, times, states = "oscillates", times[cycle], states[cycle]
                    break
        else:
            bounded = np.abs(states[-1]).max() < 1e6 * (1 + np.abs(start).max())
            ending = "drifts" if bounded and (len(times) > _MOST_STEPS or times[-1] > soon) else "diverges"
        return Course(ending, np.array(times) - times[0], np.array(states).T)

    def _cycle(self, states: list[Floats], floor: float) -> slice | None:
        """The last swing of the lead species, if it is like those before. A notch is no swing."""
        values = np.array([state[self.lead] for state in states])
        late = values[len(values) // 2 :]
        if np.ptp(late) < 1e-3 * (np.abs(late).max() + floor):
            return None
        level = late.min() + 0.5 * np.ptp(late)
        rises = np.flatnonzero((values[:-1] < level) & (values[1:] >= level))
        if len(rises) < 5:
            return None
        first, second, last = (np.ptp(values[a:b]) for a, b in zip(rises[-4:-1], rises[-3:], strict=True))
        alike = max(abs(last - second), abs(last - first) / 2) < _SWINGS_ALIKE * last
        sustained = len(rises) > _MOST_SWINGS and last > 0.9 * np.ptp(values[rises[-_MOST_SWINGS] :])
        return slice(rises[-2], rises[-1] + 1) if alike or sustained else None

    def _polished(self, state: Floats, floors: Floats) -> Floats:
        """With zeros that are exact."""
        snapped = np.where(np.abs(state) < 10 * _STILL * floors, 0.0, state)
        return snapped if (np.abs(self.rates(snapped)[snapped != state]) == 0).all() else state

    def _is_stable(self, state: Floats, floors: Floats) -> bool:
        """A conserved quantity, such as the charge, adds an eigenvalue that is zero to rounding."""
        values = np.linalg.eigvals(self.jacobian(state, floors))
        return bool(values.real.max() <= 1e-7 * np.abs(values).max())


def _floors(start: Floats) -> Floats:
    """The size of each species below which its errors count as absolute."""
    return np.clip(1e-3 * np.abs(start), 1e-6, None)


def resting_courses(cell: Cell, courses: list[Course]) -> list[Course]:
    """One for each place where some settle, with the lowest value of the lead species first."""
    distinct: list[Course] = []
    for course in courses:
        end = course.states[:, -1]
        if course.ending == "settles" and not any(
            np.allclose(end, other.states[:, -1], rtol=_SAME, atol=1e-9) for other in distinct
        ):
            distinct.append(course)
    return sorted(distinct, key=lambda course: course.states[cell.lead, -1])


def why_restless(cell: Cell, courses: list[Course]) -> str:
    """What was seen, where no course settles."""
    system = cell.system
    order = ("oscillates", "drifts", "unstable", "diverges")
    course = min(courses, key=lambda course: order.index(course.ending))
    if course.ending == "oscillates":
        return f"left alone, a cell oscillates with a period of {course.t[-1]:.4g}."
    if course.ending == "drifts":
        half, end = course.states[:, np.searchsorted(course.t, course.t[-1] / 2) - 1], course.states[:, -1]
        moving = system.species[int(np.argmax(np.abs(end - half) / (np.abs(end) + _floors(end))))]
        seen = f"{moving} was still changing at t = {course.t[-1]:.3g}, where the solver stopped"
    else:
        seen = (
            "it sat on an unstable equilibrium" if course.ending == "unstable" else "it did not stay finite"
        )
    origin = "several starts" if system.rest is None else "the model's rest"
    return f"a cell was followed from {origin}, and {seen}. If it can rest, give a state near that as rest."


def resting_state(system: System) -> Floats:
    cell, name = Cell(system), subject(system.description["name"])
    courses = cell.courses()
    if not (found := resting_courses(cell, courses)):
        raise ConvergenceError(f"{name} did not come to rest: {why_restless(cell, courses)}")
    if len(found) > 1:
        levels = ", ".join(f"{course.states[cell.lead, -1]:.6g}" for course in found)
        warn(
            f"{name} has several resting states, with {system.species[cell.lead]} = {levels}. This is the "
            "first. For another, give the model a state near it as rest."
        )
    return found[0].states[:, -1].copy()
