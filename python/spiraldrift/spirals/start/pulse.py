"""The plane wave of a stiff excitable medium, such as heart muscle, from a paced cable."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from ..._arrays import Floats
from ...errors import BlowUpError, NoSpiralError
from ...kernels.pointwise import rates_of
from ...models.model import Model, system_of
from ...models.resting import Cell, resting_courses, why_restless
from ...perturbations.base import Sum
from ...simulation.engine import Engine
from ...simulation.stability import default_step
from .local_dynamics import Cycle

MOST_STEPS_IN_A_WAVE = 15_000  # if that is stable. O'Hara-Rudy then gets 0.02 ms, and not a third of it.
_KICKS = 1.5 ** np.arange(-4, 14)  # × a tenth of the resting value, or × 0.1 where that is under 1
_NODES, _STIMULATED, _NEAR, _FAR = 128, 16, 56, 88
_BEATS = 4  # A spiral's waves are shorter than a rested cell's, and a box for the long ones is costly.
_PAUSES = (0.1, 0.2, 0.4, 0.8, 1.6, 3.2)  # Between beats, in durations of the first. The least that conducts.
_SAMPLES = 100  # in that duration
_CELLS_IN_A_WAVE = 120  # at least. With fewer, a slow wave's core is not resolved.
_LEAST_SPEED, _FINER_IF_WEAK = 0.7, 0.6  # The first is on the coarse grid, over that on a fine one.
_CELL_OVER_FOOT = 1.35  # dx over D/speed. The wave is then about a tenth slow, as on the field's usual grids.


@dataclass(frozen=True, eq=False)
class Pulse:
    cycle: Cycle  # At one node, from just before an upstroke to the next.
    speed: float
    dx: float  # A coarse step that conducts it.
    dt: float

    def sharpened(self) -> Cycle:
        """Without the upstroke, which far from a spiral's centre would be spread too wide to start."""
        return Cycle(self.cycle.t[:-4], self.cycle.states[:, 3:-1])


def paced_pulse(model: Model) -> Pulse:
    cell = Cell(system_of(model), rates_of(model))
    beat = _beat(model, cell)
    values, diffusion = beat.states[cell.lead], abs(model.diffusion[cell.lead, cell.lead])
    steepest = float(np.max(np.diff(values[1:]) / np.diff(beat.t[1:])) / np.ptp(values))
    fine_dx = 0.6 * np.sqrt(diffusion / steepest)
    cable = _Cable(model, cell.lead, beat, fine_dx)
    cycle, rested, speed = _paced(cable)
    dx = min(_CELL_OVER_FOOT * diffusion / rested, speed * float(cycle.t[-1]) / _CELLS_IN_A_WAVE)
    if dx > fine_dx and not _conducts(_Cable(model, cell.lead, beat, dx), speed):
        # So weak a wave needs a finer grid, and its end curls only into cells that have had a longer rest.
        dx *= _FINER_IF_WEAK
        cycle, _, speed = _paced(_Cable(model, cell.lead, beat, dx), _PAUSES[2:])
    dt = min(cable.kinetic_step, default_step(model, beat.states, dx, wish=cable.wish))
    return Pulse(cycle, speed, dx, dt)


def _conducts(cable: _Cable, speed: float) -> bool:
    """Whether it carries paced waves at nearly this speed."""
    try:
        return _paced(cable)[2] > _LEAST_SPEED * speed
    except NoSpiralError:
        return False


def _paced(cable: _Cable, pauses: tuple[float, ...] = _PAUSES) -> tuple[Cycle, float, float]:
    """The last beat, the speed of the first, and the least speed."""
    if not (rested := cable.fire(0.0)):
        raise NoSpiralError("a lone cell fires, but its beat did not travel along a cable")
    speed, starts = rested, [cable.arrival]
    for _ in range(_BEATS - 1):
        cable.recover()
        if not (paced := next(filter(None, map(cable.fire, pauses)), 0.0)):
            raise NoSpiralError("a first wave travelled along a cable, but a second did not")
        speed = min(speed, paced)
        starts.append(cable.arrival)
    states = np.array(cable.record[starts[-2] - 2 : starts[-1] - 1]).T
    return Cycle(cable.interval * np.arange(states.shape[1], dtype=np.float64), states), rested, speed


def _beat(model: Model, cell: Cell) -> Cycle:
    """From rest, through the kick that the cell adds most to, until the response has fallen."""
    if (rest := cell.system.rest) is None:
        if not (found := resting_courses(cell, courses := cell.courses())):
            raise NoSpiralError(f"no resting state was found: {why_restless(cell, courses)}".rstrip("."))
        rest = found[0].states[:, -1]
    base, best, gain = rest[cell.lead], None, 0.0
    for kick in _KICKS * 0.1 * max(abs(base), 1):
        times, states, peak = [0.0], [rest], kick
        for t, state in cell.path(rest + kick * np.eye(len(rest))[cell.lead]):
            times.append(t)
            states.append(state)
            peak = max(peak, height := state[cell.lead] - base)
            if has_fallen := height < (0.1 if peak > 1.5 * kick else 0.6) * peak:
                break
        if peak - kick > max(gain, kick / 2) and has_fallen:
            best, gain = Cycle(np.array(times), np.array(states).T), peak - kick
        elif best:
            break
    if best is None:
        name = model.species[cell.lead]
        raise NoSpiralError(f"no kick of {name} from rest, up to {kick:.3g}, set off a beat that came back")
    return best


class _Cable:
    def __init__(self, model: Model, lead: int, beat: Cycle, dx: float) -> None:
        values, self._duration = beat.states[lead], float(beat.t[-1])
        self._model, self._lead, self._dx = model, lead, dx
        self._low, self._half, self._peak = (values[0] + share * np.ptp(values) for share in (0.1, 0.5, 0.9))
        self._state = np.tile(beat.states[:, :1, np.newaxis], (1, 2, _NODES))
        self.wish = self._duration / MOST_STEPS_IN_A_WAVE
        self.kinetic_step = min(
            default_step(model, beat.states, 1e3 * dx, wish=self.wish), self._duration / 1000
        )
        self.interval, self.arrival = self._duration / _SAMPLES, 0
        self.record: list[Floats] = [beat.states[:, 0]] * 2
        self._start(min(self.kinetic_step, default_step(model, beat.states, dx, wish=self.wish)))

    def _start(self, dt: float) -> None:
        self._steps = int(np.ceil(self.interval / dt))
        activation = self._lead, float(self._half)
        dt = self.interval / self._steps
        self._engine = Engine(
            self._model, self._state, self._dx, dt, Sum(()), threads=1, activation=activation
        )

    def _sample(self) -> Floats:
        self._engine.advance(self._steps)
        self.record.append((state := self._engine.state())[:, 0, _NEAR])
        return state

    def fire(self, pause: float) -> float:
        """The speed of a wave that starts after this pause, or else 0, with the cable as it was."""
        engine, kept = self._engine, len(self.record)
        try:
            engine.load(0, state := self._state.copy())
            for _ in range(round(pause * _SAMPLES)):
                state = self._sample()
            state[self._lead, :, :_STIMULATED] = self._peak
            engine.load(0, state, np.full((2, _NODES), -1.0))
            for _ in range(3 * _SAMPLES):
                state, times = self._sample(), engine.activation_times()[0]
                if times[_NEAR] < 0:
                    self.arrival = len(self.record)
                if times[_FAR] > times[_NEAR] > 0:
                    self._state, self.arrival = state, max(self.arrival, kept)
                    return float(self._dx * (_FAR - _NEAR) / (times[_FAR] - times[_NEAR]))
                if state[self._lead, 0, :_FAR].max() < self._half:
                    break
        except BlowUpError:
            if self._steps > 1e5:
                raise NoSpiralError("a simulated cable blew up at every time step tried") from None
            self.kinetic_step = engine.dt / 2
            self._start(self.kinetic_step)
            del self.record[kept:]
            return self.fire(pause)
        del self.record[kept:]
        return 0.0

    def recover(self) -> None:
        self._engine.load(0, self._state)
        for _ in range(10 * _SAMPLES):
            self._state = self._sample()
            if self._state[self._lead, 0, :_NEAR].max() < self._low:
                return
        raise NoSpiralError("a cable stayed excited for ten times as long as a lone cell")
