"""Starting guesses, from a coarse simulation that follows the tip until it has made some turns."""

from __future__ import annotations

import copy
import math
from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np
import scipy

from ... import _core
from ..._arrays import Complexes, Floats
from ..._progress import progress
from ...errors import BlowUpError, NoSpiralError
from ...kernels.pointwise import kinetics_of
from ...models.model import Model, system_of
from ...perturbations.base import Sum
from ...simulation.engine import Engine
from ...simulation.gates import gates_of
from ...simulation.present_tips import Isolines, fastest_species, free_ends, given_isolines, isolines_of_field
from ...simulation.stability import default_step
from ...tracks.snapshot import Snapshot
from ...tracks.steady import Steady, circular_motion, steady_motion
from .isolines import isolines_of_cycle
from .local_dynamics import Cycle
from .pulse import MOST_STEPS_IN_A_WAVE, Pulse

_FIRST_NODES = (60, 320)  # across the box
_MOST_NODES = 800
_MOST_EFFORT = 4e11  # Operations on cells: under a minute. An ionic model gets twenty times as many.
_MOST_SMOOTH_SPECIES = 4  # With more, a model is taken to be ionic, and its plane wave is tried first.
_STEADY, _MOST_ROUNDS, _WORK_TO_STEADY = 0.004, 15, 5e8  # A meander never passes, so the last two end it.
PERIODS_IN_PIECES = 4  # With fewer, a passing break in the first turns would count.
_PERIODS_FOR_A_TURN = 25  # After this many estimated periods with no turn, the tip is not going round.


class UnsteadyError(NoSpiralError):
    """The motion is irregular, or the spiral breaks up."""


@dataclass(frozen=True)
class Scales:
    """Rough sizes of the waves."""

    front_width: float
    speed: float
    period: float

    @classmethod
    def estimate(cls, model: Model, states: Floats, period: float | None) -> Scales:
        """From states [species, sample] that the waves pass through. The factors are a cubic front's."""
        fast = fastest_species(model, states)
        diffusion = float(np.abs(np.linalg.eigvals(model.diffusion)).max())
        diffusion = abs(model.diffusion[fast, fast]) or diffusion
        rate = float(np.abs(model.rates(states)[fast]).max() / np.ptp(states[fast]))
        rate = max(rate, 2 / period) if period else rate
        middle = kinetics_of(model).jacobian((states.max(axis=1) + states.min(axis=1)) / 2)
        growth = float(np.linalg.eigvals(np.nan_to_num(middle)).real.max())
        width = math.sqrt(diffusion / max(6 * rate, min(2 * growth, 100 * rate)))
        period = system_of(model).time_scale or period or 30 / rate
        return cls(system_of(model).length_scale or width, 1.5 * math.sqrt(diffusion * rate), period)


class CoarseRun:
    """A simulation whose box moves and grows to keep the tip inside. Places are complex."""

    def __init__(self, model: Model, state: Floats, dx: float, scales: Scales, isolines: Isolines) -> None:
        self.model, self.state, self.dx, self.scales, self.isolines = model, state, dx, scales, isolines
        self.longest_step = scales.period / 400  # whatever the grid
        self.dt = self._usual_step()
        self.most_effort, self.effort, self.widening = _MOST_EFFORT, 0.0, 1.0
        self.is_stiff = False  # Whether the grid is one that hardly resolves the front.
        self.settles_quickly = False  # If so, it is made steady only once a first guess has failed.
        self.refuses_breakup, self._last_whole = False, 0.0
        self._margin = dx * min(state.shape[1:]) / 6
        self.corner, self.time, self.work = 0j, 0.0, 0.0
        self.tip = dx * complex(state.shape[2] - 1, state.shape[1] - 1) / 2
        self.track = np.empty((0, 4))  # t, x, y, unwrapped orientation

    @classmethod
    def from_cycle(cls, model: Model, cycle: Cycle, fineness: float, widening: float = 1.0) -> CoarseRun:
        """The cycle is laid round the angle, which makes a wave with a free end."""
        scales = Scales.estimate(model, cycle.states, float(cycle.t[-1]))
        dx = 1.2 * scales.front_width / fineness
        nodes = 2 * int(
            widening * np.clip(1.3 * fineness * scales.speed * scales.period / dx, *_FIRST_NODES) / 2
        )
        run = cls(model, _wound(cycle, nodes), dx, scales, isolines_of_cycle(model, cycle.states))
        run.settles_quickly = cycle.is_excursion
        return run

    @classmethod
    def from_pulse(cls, model: Model, pulse: Pulse, waves: float) -> CoarseRun:
        """Round the angle too. Crossed fields leave the same order, but need a box twice as wide."""
        scales = Scales(pulse.dx / 1.2, pulse.speed, float(pulse.cycle.t[-1]))
        side = waves * scales.speed * scales.period
        nodes = 2 * int(np.clip(side / pulse.dx, _FIRST_NODES[0], _MOST_NODES) / 2)
        isolines = isolines_of_field(model, _wound(pulse.cycle, nodes))
        isolines = isolines or isolines_of_cycle(model, pulse.cycle.states)
        run = cls(model, _wound(pulse.sharpened(), nodes), pulse.dx, scales, isolines)
        run.most_effort *= 20 if is_ionic(model) else 1
        run.is_stiff, run.longest_step, run.dt = True, pulse.dt, min(run.dt, pulse.dt)
        return run

    @classmethod
    def from_snapshot(cls, model: Model, snapshot: Snapshot) -> CoarseRun:
        state = snapshot.state
        isolines = given_isolines(model) or isolines_of_field(model, state)
        if not isolines or not len(isolines.tips(state)):
            raise NoSpiralError(
                "The guess has no spiral tip. Check that its species are in the model's order and units."
            )
        scales = Scales.estimate(model, state.reshape(len(state), -1), None)
        stride = max(1, int(scales.front_width / snapshot.dx))
        run = cls(model, state[:, ::stride, ::stride], snapshot.dx * stride, scales, isolines)
        run.is_stiff = is_ionic(model)
        return run

    def refine(self, dx: float) -> None:
        """Carry on at another step, with the track forgotten."""
        rows, columns = (
            np.arange(int((n - 1) * self.dx / dx) + 1) * dx / self.dx for n in self.state.shape[1:]
        )
        if dx != self.dx:
            self.state = resampled(self.state, columns + 1j * rows[:, np.newaxis])
        self.dx, self.track = dx, self.track[:0]
        self.dt = self._usual_step()

    def _usual_step(self) -> float:
        wish = self.scales.period / MOST_STEPS_IN_A_WAVE
        return min(default_step(self.model, self.state, self.dx, wish=wish), self.longest_step)

    def motion(self, since: float, as_circle: bool = False) -> Steady:
        t, x, y, angle = self.track[self.track[:, 0] > since].T
        path = t, x + 1j * y, angle
        return circular_motion(*path) if as_circle else steady_motion(*path, self.dx)

    def mirror(self) -> None:
        """In the x axis, with the track forgotten."""
        self.state, self.tip, self.track = self.state[:, ::-1], self.tip.conjugate(), self.track[:0]
        self.corner = self.corner.conjugate() - 1j * self.dx * (self.state.shape[1] - 1)

    def recentre(self, centre: complex, radius: float, reach: float) -> None:
        """Put the walls this far from a centre, round which the tip goes at up to `reach`."""
        self.move_box(centre, 2 * radius + 3 * self.dx, math.inf)
        self._margin = min(self._margin, (radius - reach) / 3)

    def place_in_cell(self, place: complex, period: float) -> None:
        """Shift a rigid spiral by part of a cell, until its centre is this many cells from a node."""
        nodes = np.arange(self.state.shape[2]) + 1j * np.arange(self.state.shape[1])[:, np.newaxis]
        for _ in range(2):
            centre = self.motion(self.time - 2 * period, as_circle=True).centre
            miss = (centre - self.corner) / self.dx - place
            self.state = resampled(self.state, nodes + miss - np.round(miss))
            self.turn(3)

    def ends(self) -> Floats:
        """The waves' free ends, as rows of (column, row, orientation)."""
        return free_ends(self.isolines.tips(self.state), max(self._margin / 2 / self.dx, 6))

    def settled(self, turns: float, count: int) -> Iterator[CoarseRun]:
        """Itself, with its centre of rotation well inside, at several phases in case the spiral meanders."""
        self.turn(turns)
        for attempt in range(count):
            if attempt == int(self.settles_quickly):
                self.steady()
            centre, _, radius = self.rotation()
            if self._clearance(centre) < 0.9 * radius:
                self.move_box(centre, 2.4 * radius)
                self.turn(1.2)
            yield self
            self.turn(0.7)

    def steady(self) -> None:
        """Turn until the frequency stops changing, if that is cheap. An oscillatory medium needs long."""
        began = self.work
        for _ in range(_MOST_ROUNDS):
            before = self.rotation()[1]
            if self.work - began > _WORK_TO_STEADY:
                return
            self.turn(2)
            if abs(self.rotation()[1] / before - 1) < _STEADY:
                return

    def stays_inside(self) -> bool:
        """Whether the tip would keep clear of the walls for the next period."""
        return copy.copy(self)._run(self.scales.period, minds_walls=True) != _core.Outcome.tip_at_wall

    def is_clockwise(self) -> bool:
        recent = self.track[self.track[:, 0] >= (self.track[0, 0] + self.track[-1, 0]) / 2, 3]
        return bool(recent[-1] < recent[0])

    def _clearance(self, place: complex) -> float:
        near = place - self.corner
        far = self.dx * complex(self.state.shape[2] - 1, self.state.shape[1] - 1) - near
        return min(near.real, near.imag, far.real, far.imag)

    def move_box(self, centre: complex, side: float, most: float = _MOST_NODES) -> None:
        nodes = math.ceil(min(side / self.dx, most))
        offset = (centre - self.corner) / self.dx - complex(nodes, nodes) / 2
        column, row = round(offset.real), round(offset.imag)
        rows, columns = (
            np.clip(k + np.arange(nodes), 0, n - 1)
            for k, n in zip((row, column), self.state.shape[1:], strict=True)
        )
        self.state = self.state[:, rows[:, np.newaxis], columns]
        self.corner += self.dx * complex(column, row)

    def turn(self, turns: float) -> None:
        with progress("Settling the spiral", None, " half turns") as report:
            start, began, losses = (self.track[-1, 3] if len(self.track) else None), self.time, 0
            while True:
                outcome = self._run(self.scales.period / 2, minds_walls=self._is_whole())
                report(1)
                if start is None and len(self.track):
                    start = self.track[0, 3]
                done = abs(self.track[-1, 3] - start) / (2 * np.pi) if len(self.track) else 0.0
                if outcome == _core.Outcome.tip_at_wall:
                    self.follow()
                elif outcome == _core.Outcome.tip_lost:
                    losses += 1
                    self.isolines = isolines_of_field(self.model, self.state) or self.isolines
                    if losses > 8 or not len(self.isolines.tips(self.state)):
                        raise NoSpiralError(
                            f"{self.where()}, a broken wave lost its tip by t = {self.time:.3g}"
                        )
                elif done >= turns:
                    return
                if self.time - began > _PERIODS_FOR_A_TURN * self.scales.period * (0.5 + done):
                    raise NoSpiralError(
                        f"{self.where()}, the end of a wave made {done:.1f} turns by t = {self.time:.3g}"
                    )
                if self.effort > self.most_effort:
                    raise NoSpiralError(f"{self.where()}, the limit on work came at t = {self.time:.3g}")

    def _is_whole(self) -> bool:
        """A box that followed one of several ends would grow without use."""
        if not self.refuses_breakup or (ends := len(self.ends())) < 2:
            self._last_whole = self.time
            return True
        if self.time - self._last_whole > PERIODS_IN_PIECES * self.scales.period:
            raise self.unsteady(f"the spiral broke up, into {ends} wave ends by t = {self.time:.4g}")
        return False

    def unsteady(self, seen: str) -> UnsteadyError:
        return UnsteadyError(
            f"{self.where().capitalize()}, {seen}. Irregular meander and breakup have no response functions. "
            "Watch it with simulate(model), or measure its drift with simulate(model, perturbation)."
        )

    def where(self) -> str:
        return f"in a simulation of {self.state.shape[2]} × {self.state.shape[1]} nodes at dx = {self.dx:.2g}"

    def follow(self) -> None:
        """Room for the tip's latest path, in a box that is no smaller."""
        recent = self._latest_path()
        low, high = (
            complex(recent.real.min(), recent.imag.min()),
            complex(recent.real.max(), recent.imag.max()),
        )
        span = max((high - low).real, (high - low).imag)
        side = max(self.dx * min(self.state.shape[1:]), span + 3 * self._margin)
        self.move_box((low + high) / 2 if side < _MOST_NODES * self.dx else self.tip, side)

    def widen(self, waves: float) -> bool:
        """To this many wavelengths. False if it is about as wide already."""
        ny, nx = self.state.shape[1:]
        side = min(waves * self.scales.speed * self.scales.period, _MOST_NODES * self.dx)
        if is_narrow := 1.1 * self.dx * max(nx, ny) < side:
            self.move_box(self.corner + self.dx * complex(nx, ny) / 2, side)
        return bool(is_narrow)

    def keep_clear(self, waves: float) -> None:
        """From now on, keep the tip this many wavelengths from the walls, which would bend its path."""
        self._margin = min(
            max(self._margin, waves * self.scales.speed * self.scales.period), self.dx * _MOST_NODES / 4
        )
        if min(map(self._clearance, self._latest_path())) < self._margin:
            self.follow()

    def _latest_path(self) -> Complexes:
        _, x, y, _ = self.track[self.track[:, 0] > self.time - 2 * self.scales.period].T
        return np.append(x + 1j * y, self.tip)

    def tracker(self, every: int, minds_walls: bool = True) -> _core.Tracker:
        place, margin = (self.tip - self.corner) / self.dx, self._margin / self.dx if minds_walls else -1
        return _core.Tracker(*self.isolines, every, max(self.state.shape[1:]), margin, place.real, place.imag)

    def is_near_a_wall(self) -> bool:
        return bool(self._clearance(self.tip) < self._margin)

    def _run(self, duration: float, minds_walls: bool) -> _core.Outcome:
        tracker = self.tracker(every := max(1, int(self.scales.period / 50 / self.dt)), minds_walls)
        engine = Engine(self.model, self.state, self.dx, self.dt, Sum(()), start_time=self.time)
        try:
            outcome = engine.advance(every * math.ceil(duration / self.dt / every), tracker)
        except BlowUpError:
            self.dt = self.longest_step = self.dt / 2
            if self.dt < default_step(self.model, self.state, self.dx) / 100:
                raise NoSpiralError(f"{self.where()}, the state blew up at every time step tried") from None
            return self._run(duration, minds_walls)
        self.take(engine, tracker)
        self.work += engine.step * self.state[0].size
        self.effort += engine.step * self.state[0].size * engine.operations
        return outcome

    def take(self, engine: Engine, tracker: _core.Tracker) -> None:
        """The state, the time and the tips that an engine has come to."""
        if len(tips := tracker.tips):
            x, y = self.corner.real + self.dx * tips[:, 0], self.corner.imag + self.dx * tips[:, 1]
            angles = np.unwrap(np.append(self.track[-1:, 3], tips[:, 2]))[-len(tips) :]
            self.track = np.vstack([self.track, np.transpose([engine.time_of(tracker.steps), x, y, angles])])
            self.tip = complex(x[-1], y[-1])
        self.state, self.time = engine.state(), engine.time

    def rotation(self) -> tuple[complex, float, float]:
        """The centre, the angular velocity (anticlockwise) and a disk's radius, over the latest turns.

        The tip's velocity is averaged in its own frame, where a meandering spiral circles the rigid one.
        """
        t, x, y, angle = self.track.T
        span = min(4 * np.pi, abs(angle[-1] - angle[0]) / 2)
        recent = slice(np.flatnonzero(np.abs(angle - angle[-1]) >= span)[-1], None)
        t, place, angle = t[recent], (x + 1j * y)[recent], angle[recent]
        spin = (angle[-1] - angle[0]) / (t[-1] - t[0])
        velocity = np.sum(np.diff(place) * np.exp(-0.5j * (angle[1:] + angle[:-1]))) / (t[-1] - t[0])
        arm = velocity / (1j * spin) * np.exp(1j * angle[-1])
        period = min(2 * np.pi / abs(spin), 1.5 * self.scales.period)
        radius = abs(arm) + self.widening * max(
            0.4 * self.scales.speed * period, 16 * self.scales.front_width
        )
        return complex(place[-1] - arm), float(spin), float(radius)


def resampled(state: Floats, places: Complexes) -> Floats:
    """At column + i·row, by cubics that are kept between the nearest nodes: a gate must not overshoot."""
    where, planes = [places.imag, places.real], []
    for plane in state:
        low, high = (
            scipy.ndimage.map_coordinates(bound(plane, 3), where, order=0, mode="nearest")
            for bound in (scipy.ndimage.minimum_filter, scipy.ndimage.maximum_filter)
        )
        planes.append(np.clip(scipy.ndimage.map_coordinates(plane, where, mode="nearest"), low, high))
    return np.array(planes)


def _wound(cycle: Cycle, nodes: int) -> Floats:
    axis = np.arange(nodes) - (nodes - 1) / 2
    times = np.arctan2(axis[:, np.newaxis], axis) % (2 * np.pi) / (2 * np.pi) * cycle.t[-1]
    return np.array([np.interp(times, cycle.t, values) for values in cycle.states])


def is_ionic(model: Model) -> bool:
    has_gates = np.count_nonzero(model.diffusion.any(axis=1)) == 1 and bool(gates_of(model, "rush-larsen"))
    return has_gates and (len(model.species) > _MOST_SMOOTH_SPECIES or system_of(model).jump is not None)
