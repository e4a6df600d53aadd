"""Drives the C++ stepper in short calls, so that Ctrl-C, sensors and progress bars get their turn."""

from __future__ import annotations

import math
import time
from collections.abc import Callable
from typing import Any

import numpy as np

from .. import _core
from .._arrays import AnyArray, Floats, Point
from .._threads import default_threads
from ..errors import BlowUpError, InputError, UnstableStepError
from ..formulas.evaluation import evaluate
from ..formulas.graph import Node, constant, ordered, variable
from ..kernels.tables import table_of
from ..models.model import Model, system_of
from ..perturbations.base import Perturbation
from .gates import gates_of
from .medium import Medium, Recorder
from .rule import NEVER, STEP, make_rule
from .stability import default_step, diffusion_limit, thinned
from .stepper import Blocking, Stepper
from .tissue import Tissue

_CALL_SECONDS = 0.15
_LONGEST_CALL_SECONDS = 0.9
_MOST_STEPS_IN_A_CALL = 1 << 15
_NODES_IN_A_PIECE = 1 << 15
_NODES_WORTH_RELEASING = 1 << 18


def _steps_in_a_call(seconds_a_step: float) -> int:
    """A huge grid takes longer calls, because a call of few steps loses the blocking in time."""
    return max(1, int(_CALL_SECONDS / seconds_a_step), min(32, int(_LONGEST_CALL_SECONDS / seconds_a_step)))


class Engine:
    """Takes arguments that are already checked. Node (0, 0) is at `origin`.

    The perturbation's clock starts at `start_time`, and runs `clock_rate` times as fast as the medium's.
    The scheme is the model's own unless one is given.
    """

    def __init__(
        self,
        model: Model,
        state: Floats,
        dx: float,
        dt: float | None,
        perturbation: Perturbation,
        *,
        origin: Point = (0.0, 0.0),
        start_time: float = 0.0,
        clock_rate: float = 1.0,
        threads: int | None = None,
        single: bool = False,
        scheme: str | None = None,
        tissue: Tissue | None = None,
        activation: tuple[int, float] | None = None,
        blocking: Blocking | None = None,
    ) -> None:
        self.model, self.dx, self.origin, self.start_time = model, dx, origin, start_time
        self.threads = min(threads or default_threads(), state.shape[1])  # No more could have work.
        self.shape, (self.ny, self.nx) = state.shape, state.shape[-2:]
        self.x, self.y = origin[0] + dx * np.arange(self.nx), origin[1] + dx * np.arange(self.ny)
        self.medium = medium = Medium(
            model, self.x, self.y, dx, perturbation, tissue, state[0].size // (self.nx * self.ny)
        )
        self.scheme = scheme or system_of(model).scheme
        rule = make_rule(medium, self.scheme, activation)
        self._first_cells, self._coupling = thinned(state, medium.tissue.mask), rule.coupling
        self.dt = default_step(model, self._first_cells, dx, rule.coupling, self.scheme) if dt is None else dt
        self.clock_rate, medium.dt = clock_rate, self.dt * clock_rate
        if self.dt > (limit := diffusion_limit(model, dx, rule.coupling)) * (1 + 1e-12):
            raise UnstableStepError(
                f"dt = {dt:g} exceeds the diffusion limit {limit:g} for dx = {dx:g}. "
                "Use a smaller dt, or leave it out."
            )
        self.sensors = medium.sensors
        self.listing = listing = rule.code.listing
        self.operations = len(listing.lines) + 3 * listing.columns  # in one cell's step, roughly
        self._real = np.float32 if single else np.float64
        self.constants = {
            variable("parameter", j): value for j, value in enumerate(model.parameters.values())
        }
        self.constants |= medium.settings | {STEP: self.dt}
        size = len(rule.code.stencil)
        tables = [(table_of(own, self.constants), size * own.species.value[1]) for own in rule.tables]
        self.stepper = Stepper(rule.code, medium.shape, tables, self.threads, single, blocking)
        self.native = self.stepper.native
        for make, reads in rule.stored.arrays:
            self.native.add_field(self._along_x(make()), list(reads)[1:])
        for node in listing.fields:
            self.native.add_field(self._field(node), [])
        medium.fields.clear()
        if rule.stored.arrays and state.size > _NODES_WORTH_RELEASING:
            _core.release_freed_memory()  # The C library would keep the fields' temporary arrays.
        self._outside: list[Floats] = []  # For each piece, as [species, node or 1].
        self._activates = activation is not None
        self.load(0, state, np.broadcast_to(NEVER, state.shape[1:]))
        read = set(ordered(listing.scalars))
        self._signals = {node: signal for node, signal in medium.signals.items() if node in read}
        self._steady_scalars = None if self._signals else self.scalars(np.zeros(1))
        # A first guess at the speed, on the slow side. Each call then corrects it.
        self._call_steps = _steps_in_a_call(state[0].size * self.operations / 3e9)

    @property
    def step(self) -> int:
        return self.native.step

    @property
    def time(self) -> float:
        return float(self.time_of(self.step))

    def time_of(self, steps: int | AnyArray) -> Floats:
        return np.asarray(self.start_time + steps * self.medium.dt)

    def state(self) -> Floats:
        state = self.stepper.state()[: self.shape[0]]
        if (mask := self.medium.tissue.mask) is not None:
            layers, inside = state.reshape(-1, *self.medium.shape), mask.reshape(self.medium.shape)
            for (z, rows), outside in zip(self._pieces(), self._outside, strict=True):
                layers[:, z, rows][:, ~inside[z, rows]] = outside
        return state

    def activation_times(self) -> Floats:
        """`NEVER` where there is none."""
        times, mask = self.stepper.state()[-1], self.medium.tissue.mask
        return times.copy() if mask is None else np.where(mask, times, NEVER)

    def load(self, step: int, state: Floats, times: Floats | None = None) -> None:
        """Nodes outside a mask are stepped as lone cells, from a sound state. Their own values are kept."""
        mask, shape = self.medium.tissue.mask, self.medium.shape
        if mask is None and not self._activates:
            self.stepper.load(step, state)
            return
        if self._activates and times is None:
            times = self.activation_times()
        self.native.step, self._outside = step, []
        first: Any = np.unravel_index(0 if mask is None else np.argmax(mask), state.shape[1:])
        sound = state[(slice(None), *first)]
        for z, rows in self._pieces():
            layer = np.array(state[:, z, rows] if state.ndim == 4 else state[:, rows])
            if mask is not None:
                outside = layer[:, gaps := ~mask.reshape(shape)[z, rows]]
                is_alike = np.array_equal(outside[:, 1:], outside[:, :-1], equal_nan=True)
                self._outside.append(outside[:, :1].copy() if is_alike else outside)
                layer[:, gaps] = sound[:, np.newaxis]
            if times is not None and self._activates:
                layer = np.vstack([layer, times.reshape(shape)[z : z + 1, rows]])
            self.native.put((0, rows.start, z), layer[:, np.newaxis])

    def _pieces(self) -> list[tuple[int, slice]]:
        """Some rows of a layer at a time, so that the state is never copied whole."""
        rows = max(1, _NODES_IN_A_PIECE // self.nx)
        return [(z, slice(y, y + rows)) for z in range(self.medium.shape[0]) for y in range(0, self.ny, rows)]

    def restore(
        self, step: int, state: Floats, memories: list[list[float]], times: Floats | None = None
    ) -> None:
        self.load(step, state, times)
        for sensor, memory in zip(self.sensors, memories, strict=True):
            sensor.memory = list(memory)

    def scalars(self, times: Floats) -> AnyArray:
        """The rule's scalars, as [time, scalar]."""
        inputs = {node: signal(times) for node, signal in self._signals.items()}
        columns = evaluate(self.listing.scalars, {**self.constants, **inputs})
        return np.ascontiguousarray(
            np.reshape(columns, (len(columns), len(times) if inputs else 1)).T, dtype=self._real
        )

    def advance(
        self,
        steps: int,
        tracker: _core.Tracker | None = None,
        report: Callable[[float], object] | None = None,
    ) -> _core.Outcome:
        """Stops early if the tracker loses the tip, and raises if the state blows up."""
        end, outcome = self.step + steps, _core.Outcome.done
        while (first := self.step) < end and outcome == _core.Outcome.done:
            count = min(end - first, self._call_steps, _MOST_STEPS_IN_A_CALL)
            for sensor in self.sensors:
                every = max(1, int(sensor.interval / self.dt))
                if first % every == 0:
                    sensor.read(self.time, self._reading(sensor))
                count = min(count, every - first % every)
            began = time.perf_counter()
            outcome = (
                self._slow_step(tracker)
                if self.medium.slow_sources
                else self._call(count, tracker, end - first - count)
            )
            fitting = _steps_in_a_call(max(time.perf_counter() - began, 1e-9) / count)
            if count == self._call_steps or fitting < count:
                self._call_steps = max(1, min(fitting, 8 * count))
            if report:
                report(self.step - first)
        if outcome == _core.Outcome.blow_up:
            raise BlowUpError(self._blow_up_message())
        return outcome

    def _call(self, count: int, tracker: _core.Tracker | None, to_come: int = 0) -> _core.Outcome:
        scalars = self._steady_scalars
        if scalars is None:
            scalars = self.scalars(self.time_of(np.arange(self.step, self.step + count)))
        return self.stepper.advance(count, scalars, tracker, to_come)

    def _slow_step(self, tracker: _core.Tracker | None) -> _core.Outcome:
        before = self.stepper.state()
        change, cells = np.zeros_like(before), before[: self.shape[0]]
        change[: len(cells)] = self.dt * sum(source(cells, self.time) for source in self.medium.slow_sources)
        if gates := gates_of(self.model, self.scheme):
            weights = [gate.weight(constant(self.dt)) for gate in gates.values()]
            change[list(gates)] *= system_of(self.model).evaluate(weights, cells) / self.dt
        step = self.step
        try:
            outcome = self._call(1, None)
            self.stepper.load(step + 1, self.stepper.state() + change)
        except KeyboardInterrupt:
            self.stepper.load(step, before)
            raise
        if outcome == _core.Outcome.done and tracker is not None and self.step % tracker.every == 0:
            return self.native.sample(tracker)
        return outcome

    def _field(self, node: Node) -> Floats:
        fields = {leaf: self.medium.fields[leaf] for leaf in ordered([node]) if leaf in self.medium.fields}
        (values,) = evaluate([node], {**self.constants, **fields})
        if np.isnan(values).any():
            raise InputError(
                "The perturbation takes a parameter to values at which the formulas are undefined, somewhere "
                "in the box. Use a smaller amplitude or a smaller box."
            )
        return self._along_x(values)

    def _along_x(self, values: AnyArray) -> AnyArray:
        values = values.reshape((1,) * (3 - values.ndim) + values.shape)
        return np.broadcast_to(values, (*values.shape[:2], self.nx))

    def _reading(self, sensor: Recorder) -> float:
        i, j = ((value - low) / self.dx for value, low in zip(sensor.pulses.point, self.origin, strict=True))
        column, row = min(math.floor(i), self.nx - 2), min(math.floor(j), self.ny - 2)
        corners = self.native.window((column, row, 0), (2, 2, 1))[sensor.pulses.species, 0]
        return float(np.array([row + 1 - j, j - row]) @ corners @ np.array([column + 1 - i, i - column]))

    def _blow_up_message(self) -> str:
        spoilt = ~np.isfinite(self.stepper.state()).all(axis=0)
        *layers, rows, columns = np.nonzero(spoilt if spoilt.any() else ~spoilt)
        middle = np.argmin(np.hypot(rows - rows.mean(), columns - columns.mean()))
        usual = default_step(self.model, self._first_cells, self.dx, self._coupling, self.scheme)
        layer = f" in layer {layers[0][middle]}" if layers else ""
        safer = min(self.dt / 2, usual)
        return (
            f"The state stopped being finite by t = {self.time:.6g}, near (x, y) = "
            f"({self.x[columns[middle]]:.4g}, {self.y[rows[middle]]:.4g}){layer}. The kinetics may be too "
            f"stiff for dt = {self.dt:.3g}: try dt = {safer:.2g}. If it recurs, the "
            "equations themselves diverge there."
        )
