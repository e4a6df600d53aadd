"""Starting guesses, from a coarse simulation that follows the tip until it has made some turns."""

from __future__ import annotations

import math
from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from ... import _core
from ..._arrays import Floats
from ...errors import BlowUpError, NoSpiralError
from ...kernels.pointwise import kinetics_of
from ...models.model import Model, system_of
from ...perturbations.base import Sum
from ...simulation.engine import Engine
from ...simulation.stability import default_step
from ...tracks.snapshot import Snapshot
from ..interface import Isolines
from .isolines import fastest_species, given_isolines, isolines_of_cycle, isolines_of_field
from .local_dynamics import Cycle

_FIRST_NODES = (60, 320)  # across the box
_MOST_NODES = 800
_MOST_WORK = 3e10  # cell updates
_PERIODS_FOR_A_TURN = 25  # After this many estimated periods with no turn, the tip is not going round.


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
        self.dt = min(default_step(model, state, dx), scales.period / 400)
        self.corner, self.time, self.work = 0j, 0.0, 0.0
        self.tip = dx * complex(state.shape[2] - 1, state.shape[1] - 1) / 2
        self.track = np.empty((0, 4))  # t, x, y, unwrapped orientation

    @classmethod
    def from_cycle(cls, model: Model, cycle: Cycle, fineness: float) -> CoarseRun:
        """The cycle is laid round the angle, which makes a wave with a free end."""
        scales = Scales.estimate(model, cycle.states, float(cycle.t[-1]))
        dx = 1.2 * scales.front_width / fineness
        nodes = 2 * int(np.clip(1.3 * fineness * scales.speed * scales.period / dx, *_FIRST_NODES) / 2)
        axis = np.arange(nodes) - (nodes - 1) / 2
        times = np.arctan2(axis[:, np.newaxis], axis) % (2 * np.pi) / (2 * np.pi) * cycle.t[-1]
        state = np.array([np.interp(times, cycle.t, values) for values in cycle.states])
        return cls(model, state, dx, scales, isolines_of_cycle(model, cycle.states))

    @classmethod
    def from_snapshot(cls, model: Model, snapshot: Snapshot) -> CoarseRun:
        state = snapshot.state
        isolines = given_isolines(model) or isolines_of_field(model, state)
        if not len(_tips_in(state, isolines)):
            raise NoSpiralError(
                "The guess has no spiral tip. Check that its species are in the model's order and units."
            )
        scales = Scales.estimate(model, state.reshape(len(state), -1), None)
        stride = max(1, int(scales.front_width / snapshot.dx))
        return cls(model, state[:, ::stride, ::stride], snapshot.dx * stride, scales, isolines)

    def settled(self, turns: float, count: int) -> Iterator[CoarseRun]:
        """Itself, with its centre of rotation well inside, at several phases in case the spiral meanders."""
        self._turn(turns)
        for _ in range(count):
            centre, _, radius = self.rotation()
            if self._clearance(centre) < 0.9 * radius:
                self._move_box(centre, 2.4 * radius)
                self._turn(1.2)
            yield self
            self._turn(0.7)

    def is_clockwise(self) -> bool:
        return self.rotation()[1] < 0

    def _clearance(self, place: complex) -> float:
        near = place - self.corner
        far = self.dx * complex(self.state.shape[2] - 1, self.state.shape[1] - 1) - near
        return min(near.real, near.imag, far.real, far.imag)

    def _move_box(self, centre: complex, side: float) -> None:
        nodes = min(math.ceil(side / self.dx), _MOST_NODES)
        offset = (centre - self.corner) / self.dx - complex(nodes, nodes) / 2
        column, row = round(offset.real), round(offset.imag)
        rows, columns = (
            np.clip(k + np.arange(nodes), 0, n - 1)
            for k, n in zip((row, column), self.state.shape[1:], strict=True)
        )
        self.state = self.state[:, rows[:, np.newaxis], columns]
        self.corner += self.dx * complex(column, row)

    def _turn(self, turns: float) -> None:
        start, began, losses = (self.track[-1, 3] if len(self.track) else None), self.time, 0
        while True:
            outcome = self._run(self.scales.period / 2)
            if start is None and len(self.track):
                start = self.track[0, 3]
            done = abs(self.track[-1, 3] - start) / (2 * np.pi) if len(self.track) else 0.0
            if outcome == _core.Outcome.tip_at_wall:
                self._move_box(self.tip, 1.3 * self.dx * min(self.state.shape[1:]))
            elif outcome == _core.Outcome.tip_lost:
                losses += 1
                self.isolines = isolines_of_field(self.model, self.state)
                if losses > 8 or not len(_tips_in(self.state, self.isolines)):
                    raise NoSpiralError("a broken wave dies out")
            elif done >= turns:
                return
            if self.time - began > _PERIODS_FOR_A_TURN * self.scales.period * (0.5 + done):
                raise NoSpiralError("the free end of a wave does not curl up")
            if self.work > _MOST_WORK:
                raise NoSpiralError("its scales lie too far apart for a coarse simulation")

    def _run(self, duration: float) -> _core.Outcome:
        every = max(1, int(self.scales.period / 50 / self.dt))
        side = min(self.state.shape[1:])
        place = (self.tip - self.corner) / self.dx
        tracker = _core.Tracker(
            *self.isolines, every, max(self.state.shape[1:]), side / 6, place.real, place.imag
        )
        engine = Engine(self.model, self.state, self.dx, self.dt, Sum(()))
        try:
            outcome = engine.advance(every * math.ceil(duration / self.dt / every), tracker)
        except BlowUpError:
            self.dt /= 2
            if self.dt < default_step(self.model, self.state, self.dx) / 100:
                raise NoSpiralError("a coarse simulation blows up") from None
            return self._run(duration)
        if len(tips := tracker.tips):
            x, y = self.corner.real + self.dx * tips[:, 0], self.corner.imag + self.dx * tips[:, 1]
            self.track = np.vstack(
                [self.track, np.transpose([self.time + self.dt * tracker.steps, x, y, tips[:, 2]])]
            )
            self.track[:, 3] = np.unwrap(self.track[:, 3])
            self.tip = complex(x[-1], y[-1])
        self.state, self.time = engine.state(), self.time + engine.time
        self.work += engine.step * self.state[0].size
        return outcome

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
        radius = abs(arm) + max(0.4 * self.scales.speed * period, 16 * self.scales.front_width)
        return complex(place[-1] - arm), float(spin), float(radius)


def _tips_in(state: Floats, isolines: Isolines) -> Floats:
    return _core.find_tips(state[isolines.first], state[isolines.second], *isolines[1::2])
