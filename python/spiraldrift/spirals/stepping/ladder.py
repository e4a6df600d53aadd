"""Chooses the box and the grids, extrapolates over them, and adds up the error."""

from __future__ import annotations

import contextlib
import copy
import math
from collections.abc import Iterator
from dataclasses import replace
from typing import Any

import numpy as np

from ..._arrays import Floats
from ...errors import ConvergenceError, NoSpiralError
from ...models.model import Model
from ...perturbations.base import Sum
from ...simulation.engine import Engine
from ...simulation.present_tips import given_isolines
from ...simulation.simulation import require_grid_fits
from ...tracks.steady import Steady
from ..start.effort import HOW_TO_RAISE, require_affordable
from ..start.seed import CoarseRun, UnsteadyError
from .backward import GrowthError, Pass, backward_pass, probed, window_of
from .blending import blend_widths, blended
from .level import Level, Request
from .portrait import front_sizes, portrait_of
from .settling import settle
from .wave import SteppedWave, combined, wall_distance

_SUMS_A_TURN = 2.5e4  # The forces' sums take as long as this many operations on each cell.
_REFINEMENT = 1.3  # Each grid costs three times the last. Closer ones would magnify each other's noise.
_FIRST_STEP = {False: 1.3, True: 1.0}  # Over the cold start's dx, by whether the medium is stiff.
_CLEARANCE = {False: 0.15, True: 0.3}  # In rough wavelengths, while the motion is first judged.
_MOST_LEVELS = 7
_FIRST_CYCLES, _MOST_CYCLES = 14, 350
_FEWEST_TURNS = 8  # in any pass
# A short pass with a larger error has seen only an arc of a slow mode. Its forces can be wholly wrong.
_FAR_FROM_A_LIMIT = 0.2
_LONGER = {False: 4, True: 14}  # the factor on the cycles, by whether the pass was that far
_SHARE_OF_CYCLES = 0.8  # A pass costs less than in proportion to them, since its window stays.
_MOST_RETRIES = 4
_FIRST_ROOM = {False: 0.42, True: 0.36}  # wavelengths from the tip to the wall
_WIDER = 1.5  # The blend's error goes as its width squared, so this changes the forces by more than it.
# A stiff grid pulls on a rigid spiral that stands still, and biases its response. A drifting one feels no
# mean pull. By symmetry it can stay on a node or in a cell's middle. One of those may pull far less, or the
# two may pull opposite ways, so that a mix of them has no bias.
_NODE_TO_MIDDLE, _STRONG_PULL = 0.5 + 0.5j, 0.05
_WALL_ERROR = 30  # over the share of the response functions' weight that lies beyond the wall


class Ladder:
    """`shortfall` says why the aim was not met, once `wave` has returned."""

    def __init__(self, model: Model, run: CoarseRun, aim: float, memory: float, effort: float) -> None:
        self._model, self._run, self._aim, self._memory, self._effort = model, run, aim, memory, effort
        self._widths: tuple[float, ...] = ()
        self._probes: list[Request] | None = None
        self._cycles, self._room, self._spent, self._last_cost = _FIRST_CYCLES, 0.0, 0.0, 0.0
        self._blend_error, self._place = 0.0, 0j
        self.shortfall = ""
        run.most_effort, run.refuses_breakup = math.inf, True

    def wave(self, dx: float | None, dt: float | None) -> SteppedWave:
        passes = [self._first_pass(dx, dt)]
        coarsest: CoarseRun | None = copy.copy(self._run)
        while True:
            wave, parts = self._assembled(passes, is_one_grid=dx is not None)
            if wave.error <= self._aim:
                return wave
            if coarsest and len(passes) == 3 and not coarsest.is_stiff:
                passes, coarsest = self._with_a_coarser(passes, coarsest), None
                continue
            largest = max(parts, key=parts.__getitem__)
            self.shortfall = f"most of it comes from {largest}"
            cost = self._last_cost * _REFINEMENT**4
            if dx is not None or (len(passes) > 2 and parts["the grid"] < parts[largest] / 2):
                return wave
            if coarsest and len(passes) == 1 and self._spent + cost > 2 * self._effort:
                passes, coarsest = self._with_a_coarser(passes, coarsest), None
                continue
            if len(passes) == _MOST_LEVELS or self._spent + cost > self._effort * (1 + (len(passes) == 1)):
                self.shortfall += (
                    f", and a grid finer than dx = {self._run.dx:.3g} would pass the limit on work. "
                    f"{HOW_TO_RAISE}. With dx= the answer is for one grid"
                )
                return wave
            self._refine(self._run.dx / _REFINEMENT, self._run.dt / _REFINEMENT**2)
            finer = self._pass(self._least_pulled(self._widths))
            passes, self.shortfall = [*passes, finer] if _is_alike(finer, passes[-1]) else [finer], ""

    def _with_a_coarser(self, passes: list[Pass], run: CoarseRun) -> list[Pass]:
        """One more grid gives a closer estimate of the error, and a coarse one is cheap, if it behaves."""
        with self._aside(run), contextlib.suppress(ConvergenceError, NoSpiralError):
            if run.dx == passes[0].level.timing.dx:
                self._refine(run.dx * _REFINEMENT, run.dt * _REFINEMENT**2)
                longer = [self._least_pulled(self._widths), *passes]
                if _is_alike(*longer[:2]) and self._grid_error(longer) < self._grid_error(passes):
                    passes = longer
        return passes

    @contextlib.contextmanager
    def _aside(self, run: CoarseRun) -> Iterator[None]:
        """Work on another run, and then go back to the present one."""
        kept, self._run = (self._run, self._last_cost, self._place), run
        try:
            yield
        finally:
            self._run, self._last_cost, self._place = kept

    def _grid_error(self, passes: list[Pass]) -> float:
        mixing = _mixing(np.array([p.level.timing.dx for p in passes]))
        return self._error(passes, mixing, own_doubts=False) if len(passes) > 1 else math.inf

    def _refine(self, dx: float, dt: float | None) -> None:
        run = self._run
        require_grid_fits(len(run.state), *[run.state.shape[1] * run.dx / dx] * 2, copies=40)
        run.refine(dx)
        run.dt = dt or run.dt

    def _first_pass(self, dx: float | None, dt: float | None) -> Pass:
        run = self._run
        if not run.is_clockwise():
            run.mirror()
        run.isolines = given_isolines(self._model) or run.isolines
        if not run.is_stiff:
            run.longest_step = math.inf if dx else run.longest_step
        self._refine(dx or _FIRST_STEP[run.is_stiff] * run.dx, dt)
        run.keep_clear(_CLEARANCE[run.is_stiff])
        if run.is_stiff:
            self._require_worth_settling()
        try:
            self._settle()
        except UnsteadyError:  # A coarse grid can make a spiral irregular.
            if dx is not None or self._spent > self._effort / 30:
                raise
            self._refine(run.dx / _REFINEMENT**2, None)
            self._settle()
        self._widths, shortening = blend_widths(self._model, run.state, self._later(), may_shorten=dt is None)
        run.dt = dt or run.dt * shortening
        try:
            found = self._least_pulled(self._widths)
        except GrowthError:
            if not any(self._widths):
                raise
            self._widths = tuple(2 * width for width in self._widths)
            found = self._least_pulled(self._widths)
        if not any(self._widths):
            return self._pass(found)
        self._require_a_limit(found, passes_first=1)
        with self._aside(copy.copy(self._run)):
            wider = self._least_pulled(tuple(_WIDER * width for width in self._widths))
        both = slice(2, min(len(found.forces), len(wider.forces)))
        change = np.abs(wider.forces[both].mean(axis=0) - found.forces[both].mean(axis=0))
        self._blend_error = float(np.max(change / found.sizes))
        found = self._pass(found)
        self._blend_error = float(np.max(change / found.sizes))
        return found

    def _least_pulled(self, widths: tuple[float, ...]) -> Pass:
        return self._with_a_twin(self._attempt(widths), widths)

    def _with_a_twin(self, found: Pass, widths: tuple[float, ...], aim: float | None = None) -> Pass:
        """The run stays at the place that pulls less."""
        is_pulled = self._run.is_stiff and not found.motion.precession
        is_pulled &= found.wander > max(_STRONG_PULL, self._aim / 2)
        if not is_pulled or self._spent + self._last_cost > self._effort:
            return found
        run, place, other = copy.copy(self._run), _NODE_TO_MIDDLE - self._place, found
        with self._aside(run), contextlib.suppress(GrowthError, UnsteadyError):
            self._place = place
            other = self._attempt(widths, aim)
        if other.wander < found.wander:
            self._run, self._place, found, other = run, place, other, found
        are_opposed = (found.pull * other.pull.conjugate()).real < 0
        return replace(found, twin=other) if are_opposed and other.wander < 2 * found.wander else found

    def _require_worth_settling(self) -> None:
        """That takes minutes for a costly model. Breakup is the better reason to give, so it comes first."""
        run = self._run
        while len(run.ends()) > 1:
            run.turn(0.5)
        self._later()
        if (
            work := self._work_rate(run.scales.period) * run.scales.period * _FEWEST_TURNS
        ) > 1.5 * self._effort:
            self._require_affordable(work)

    def _later(self) -> Floats:
        run = self._run
        (engine := Engine(run.model, run.state, run.dx, run.dt, Sum(()))).advance(1)
        self._operations = engine.operations
        return engine.state()

    def _settle(self) -> Steady:
        run, began = self._run, self._run.work
        self._later()
        try:
            return settle(run, self._aim / 10, self._effort / self._operations)
        finally:
            self._spent += (run.work - began) * self._operations / 10  # A backward pass costs ten times this.

    def _pass(self, found: Pass) -> Pass:
        """Again in a larger box, or for longer, until the walls and the slow modes are within the aim."""
        aim, first = max(self._aim, min(self._blend_error, _FAR_FROM_A_LIMIT / 2) * 3), found
        for _ in range(_MOST_RETRIES):
            self._require_a_limit(found)
            is_far = found.limit.error > _FAR_FROM_A_LIMIT
            longer = min(self._cycles * _LONGER[is_far], _MOST_CYCLES)
            is_short = (is_far or found.limit.error > aim / 3) and longer > 2 * self._cycles
            cost = self._cost_of(longer) if is_short else self._last_cost
            is_cramped = _wall_error(found) > max(aim / 4, min(found.limit.error, aim))
            is_cramped &= self._spent + 2 * cost <= self._effort
            if not (is_cramped or is_short) or self._spent + cost > self._effort:
                break
            if is_cramped:
                self._room = float(np.clip(self._needed_room(found), 1.2 * self._room, 1.7 * self._room))
            if is_short:
                self._cycles = longer
            found = self._attempt(self._widths, aim)
        return self._with_a_twin(found, self._widths, aim) if first.twin and not found.twin else found

    def _require_a_limit(self, found: Pass, passes_first: int = 0) -> None:
        if self._cycles == _FIRST_CYCLES and found.limit.error > _FAR_FROM_A_LIMIT:
            self._require_affordable(
                self._spent + passes_first * self._last_cost + self._cost_of(self._cycles * _LONGER[True]),
                f"its forces had not settled to {_FAR_FROM_A_LIMIT:.0%} after {len(found.forces)} cycles, so "
                "their error is unknown. A pass long enough to show their limit",
            )

    def _cost_of(self, cycles: int) -> float:
        """Of a longer pass than the last."""
        return self._last_cost * _SHARE_OF_CYCLES * cycles / self._cycles

    def _needed_room(self, found: Pass) -> float:
        return wall_distance(_reach(found), self._aim / 30 / _WALL_ERROR) - found.motion.reach

    def _attempt(self, widths: tuple[float, ...], aim: float | None = None) -> Pass:
        run = self._run
        run.model, is_first = blended(self._model, widths), self._probes is None
        period = math.tau / abs((motion := self._settle()).omega)
        speed, _ = front_sizes(run.state, self._later(), run.dx, run.dt, run.isolines.first)
        self._room = self._room or _FIRST_ROOM[run.is_stiff] * speed * period
        radius, side = motion.reach + max(self._room, 8 * run.dx), run.dx * run.state.shape[1]
        is_moved = abs(motion.centre - run.corner - side * (0.5 + 0.5j)) > 0.04 * radius
        if is_moved or not 0.99 < side / 2 / radius < 1.15:
            run.recentre(motion.centre, radius, motion.reach)
            run.turn(3)
        if run.is_stiff and not motion.precession:
            run.place_in_cell(self._place, period)
        rate = self._work_rate(period)
        if is_first:
            self._require_affordable(rate * (window_of(motion) + self._cycles * motion.cycle))
        found = backward_pass(
            run,
            self._model,
            widths,
            motion,
            cycles=self._cycles,
            aim=(aim or self._aim) / 6,
            memory=self._memory,
            probes=self._probes,
        )
        timing, self._probes = found.level.timing, found.probes
        duration = window_of(motion) + timing.segments * timing.length * timing.dt
        self._last_cost = duration * rate
        self._spent += self._last_cost
        if is_first and not run.is_stiff:  # Later boxes are too tight to show how far the response reaches.
            self._room = min(self._room, max(1.25 * self._needed_room(found), self._room / 2))
        return found

    def _work_rate(self, period: float) -> float:
        return float(self._run.state[0].size * (self._operations / self._run.dt + _SUMS_A_TURN / period))

    def _require_affordable(self, work: float, what: str = "its backward pass") -> None:
        what = f"{self._run.where().capitalize()}, a spiral turns, but {what}"
        require_affordable(work, self._effort, what, "give a larger dx=, or use simulate(model, ...)")

    def _error(self, passes: list[Pass], mixing: Floats, own_doubts: bool) -> float:
        """The largest among the probes: from the mixing's own rows, or else from the levels' doubts."""
        errors = [0.0]
        for request in self._probes or []:
            harmonic, m = probed(request)
            # A coarse grid can spoil a parameter's shift of the frequency, and yet not its drift.
            modes = [1] if own_doubts or harmonic or m else [0, 1]
            for _, _, term, g in combined(*_levels(passes, mixing), request.density, [harmonic], modes):
                doubts = g.doubts[len(mixing) - 1 :] if own_doubts else g.doubts[: len(mixing) - 1]
                if term == m and doubts:
                    errors.append(type(g)(g.radius, g.coefficients, g.order, doubts).error("even", 0))
        return max(errors)

    def _assembled(self, passes: list[Pass], is_one_grid: bool) -> tuple[SteppedWave, dict[str, float]]:
        passes, run, finest = passes[-4:], self._run, passes[-1]
        mixing = _mixing(np.array([p.level.timing.dx for p in passes]))
        if len(passes) == 2 and self._error(passes, mixing, True) > self._grid_error(passes):
            mixing[0] = 0, 1  # Extrapolating would add more noise than it removes error.
        wander = sum(share * own.wander for own, share in finest.shares)
        parts = {
            "the grid": 0.0 if is_one_grid else self._grid_error(passes),
            "slow modes and the grid's noise": self._error(passes, mixing, True) + wander,
            "the walls": _wall_error(finest),
            "the blending of jumps": self._blend_error,
        }

        def limit(values: Any) -> Any:
            return mixing[0] @ np.array(values)

        omega, precession = limit([p.level.timing[6:8] for p in passes]).tolist()
        tip_radius, meander_radius = np.abs(limit([p.radii for p in passes])).tolist()
        levels, weights = _levels(passes, mixing)
        tension = next(
            g.total for _, _, m, g in combined(levels, weights, finest.probes[0].density, [0], [1]) if m == 1
        )
        portrait, responses = portrait_of(finest, omega)
        speed, width = front_sizes(run.state, self._later(), run.dx, run.dt, run.isolines.first)
        wave = SteppedWave(
            levels,
            weights,
            portrait,
            responses,
            run.isolines,
            precession,
            tip_radius,
            meander_radius,
            wavenumber=math.copysign(omega / speed, portrait.pitch),
            front_width=width,
            reach=_reach(finest),
            tension=complex(-tension * np.abs(self._model.diffusion).max()),
            error=math.hypot(*parts.values()),
            onset=max(1.5, finest.limit.onset) * finest.motion.cycle,
        )
        return wave, parts


def _is_alike(a: Pass, b: Pass) -> bool:
    return bool(np.sign(a.motion.precession) == np.sign(b.motion.precession))


def _levels(passes: list[Pass], mixing: Floats) -> tuple[tuple[Level, ...], Floats]:
    """With each twin as a level of its own, which takes a share of its grid's weights."""
    parts = [
        (own.level, share * weights)
        for found, weights in zip(passes, mixing.T, strict=True)
        for own, share in found.shares
    ]
    return tuple(level for level, _ in parts), np.transpose([weights for _, weights in parts])


def _mixing(steps: Floats) -> Floats:
    """The polynomial in dx² through the last three, less one of the next degree up or else down."""

    def through(count: int) -> Floats:
        weights = np.linalg.inv(np.vander((steps[-count:] / steps[-1]) ** 2, increasing=True))[0]
        return np.pad(weights, (len(steps) - count, 0))

    if len(steps) == 1:
        return np.ones((1, 1))
    best = through(min(len(steps), 3))
    lower = best - through(min(len(steps), 3) - 1)
    # The degree above can agree by luck, so a share of the difference from the one below stays.
    return np.array([best, through(4) - best, lower / 4] if len(steps) > 3 else [best, lower])


def _reach(found: Pass) -> Floats:
    beyond = np.cumsum(found.reach[::-1])[::-1]
    return np.array([found.level.rings.radii, np.maximum(beyond / beyond[0], 1e-30)])


def _wall_error(found: Pass) -> float:
    radii, tail = _reach(found)
    start, end = (int(share * len(radii)) for share in (0.55, 0.8))
    fall = min(tail[end] / tail[start], 0.75) ** ((radii[-1] - radii[end]) / (radii[end] - radii[start]))
    return float(_WALL_ERROR * tail[end] * fall)
