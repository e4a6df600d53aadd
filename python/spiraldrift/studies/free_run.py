"""A simulation from a model alone: it makes the spiral, follows it, and says what became of it."""

from __future__ import annotations

import math
from collections.abc import Callable
from typing import Any

import numpy as np

from .. import _core
from .._arrays import Floats
from .._checks import require_finishable
from .._progress import progress
from .._threads import at_most, serial_blas
from ..errors import BlowUpError, FitError, InputError, listening
from ..models.model import Model
from ..perturbations.base import terms_of
from ..simulation.engine import Engine
from ..simulation.present_tips import given_isolines, isolines_of_field
from ..simulation.run import Run
from ..simulation.simulation import require_grid_fits
from ..spirals.start.attempts import first_spiral
from ..spirals.start.seed import PERIODS_IN_PIECES, resampled
from ..tracks.fitting import fit_drift
from ..tracks.steady import circular_motion, steady_motion
from ..tracks.tips import Tips
from .box import Box, rounded_down
from .tracked import MOST_CELL_STEPS, described

_TURNS = (3, 36)  # By default: as many as this work allows, between these.
_WORK = 3e11  # operations on cells, which is about half a minute
_SAMPLES_A_PERIOD = 50
_LOOKS_A_PERIOD = 4  # at the whole field, for its waves' ends
_WAVES_FOR_PIECES = 1.2  # across the box. In a smaller one, the pieces of a spiral soon leave by the walls.
_JITTER = 0.12  # × the radius. Near the onset of meander, a grid's noise on sharp switches gives this much.
_TURNS_TO_JUDGE = 3, 9  # To tell a circle from a meander, and a flower from an irregular one.


class FreeRun:
    """`options` are the engine's. `watch` is shown the field a few times in each period."""

    def __init__(
        self,
        model: Model,
        dx: float | None,
        dt: float | None,
        start: complex,
        box: tuple[float, float, float, float] | None,
        options: dict[str, Any],
    ) -> None:
        self._options, self._is_fixed, self._has_own_dt = options, box is not None, dt is not None
        terms_of(options["perturbation"], model)  # A wrong name shows before the work.
        if box and not (box[0] < start.real < box[1] and box[2] < start.imag < box[3]):
            raise InputError(
                f"The start ({start.real:g}, {start.imag:g}) is not inside the box {box}. Move it."
            )
        with serial_blas(), at_most(options.get("threads")):
            self._seed = seed = first_spiral(model, 3, stiff_turns=0.6)
        seed.keep_clear(0.2 if seed.is_stiff else 0.1)
        if not seed.is_clockwise():
            seed.mirror()
        recent = seed.track[seed.track[:, 0] > seed.time - seed.scales.period, 1:3]
        shift = start - (complex(*recent.mean(axis=0)) if len(recent) else seed.tip)
        seed.corner, seed.tip = seed.corner + shift, seed.tip + shift
        dx = dx or rounded_down(seed.dx * (1.1 if seed.is_stiff else 0.5))
        far = seed.corner + seed.dx * complex(seed.state.shape[2] - 1, seed.state.shape[1] - 1)
        low, high = (complex(box[0], box[2]), complex(box[1], box[3])) if box else (seed.corner, far)
        walls = Box.between(low, high, dx, len(model.species))
        seed.state = resampled(seed.state, (walls.x + 1j * walls.y[:, np.newaxis] - seed.corner) / seed.dx)
        seed.corner, seed.dx, seed.time = low, dx, 0.0
        seed.refine(dx)
        seed.dt = dt or seed.dt
        seed.isolines = (
            given_isolines(model) or (seed.is_stiff and isolines_of_field(model, seed.state)) or seed.isolines
        )
        self._ends: list[int] = []
        self._memories: list[list[float]] = []

    def run(self, duration: float | None, watch: Callable[[Run], object] | None = None) -> Run:
        seed, engine = self._seed, self._engine()
        period, cells = seed.scales.period, seed.state[0].size
        turns = _WORK / (period / seed.dt * cells * engine.operations)
        may_end_early, duration = not duration, duration or period * float(np.clip(turns, *_TURNS))
        require_finishable(duration / seed.dt, cells, MOST_CELL_STEPS, "Use a shorter run, or a larger dx.")
        looks = _LOOKS_A_PERIOD * (6 if watch else 1)
        with progress("Simulating", duration, " time units") as report:
            try:
                while (left := round((duration - seed.time) / seed.dt)) > 0:
                    every, began = max(1, int(period / _SAMPLES_A_PERIOD / seed.dt)), seed.time
                    engine = self._advanced(
                        engine, min(left, every * math.ceil(_SAMPLES_A_PERIOD / looks)), every
                    )
                    report(seed.time - began)
                    if watch:
                        watch(self._result({}))
                    if may_end_early and self._is_over(looks):
                        break
            except (BlowUpError, KeyboardInterrupt) as stop:
                vars(stop)["run"] = self._result({})
                raise
        with serial_blas():
            return self._result(dict(zip(("behaviour", "evidence"), self._behaviour(), strict=True)))

    def _is_over(self, looks: int) -> bool:
        """Whether the spiral is gone, or has long been in pieces, which would soon leave a small box."""
        late = self._ends[-PERIODS_IN_PIECES * looks :]
        if len(late) > 2 * looks and not any(late[-2 * looks :]):
            return not len(self._seed.isolines.tips(self._seed.state))
        return len(late) == PERIODS_IN_PIECES * looks and bool(min(np.median(late), late[-1]) > 1)

    def _engine(self) -> Engine:
        seed = self._seed
        require_grid_fits(*seed.state.shape, copies=5)
        corner = seed.corner.real, seed.corner.imag
        engine = Engine(
            seed.model, seed.state, seed.dx, seed.dt, origin=corner, start_time=seed.time, **self._options
        )
        for sensor, memory in zip(engine.sensors, self._memories, strict=False):
            sensor.memory = memory
        return engine

    def _advanced(self, engine: Engine, steps: int, every: int) -> Engine:
        """It returns a new engine once the box or the time step has changed."""
        seed, end = self._seed, engine.step + steps
        # A tip that runs along a wave's back can cross the whole margin between two looks.
        tracker = seed.tracker(every, minds_walls=not self._is_fixed and not seed.is_near_a_wall())
        try:
            while engine.advance(end - engine.step, tracker) == _core.Outcome.tip_lost and engine.step < end:
                tracker.last = (*tracker.last[:2], 0)  # Any tip will do from here.
        except BlowUpError:
            if self._has_own_dt or seed.dt < 1e-6 * seed.scales.period:
                raise
            seed.dt /= 2
            return self._engine()
        seed.take(engine, tracker)
        self._memories = [list(sensor.memory) for sensor in engine.sensors]
        ends = len(seed.ends())
        if engine.step >= end:  # A stop at a wall is no look: those must be even in time.
            self._ends.append(ends)
        if ends == 1 and not self._is_fixed and seed.is_near_a_wall():
            seed.follow()
            return self._engine()
        if min(self._ends[-2:], default=0) > 1 and not self._is_fixed and seed.widen(_WAVES_FOR_PIECES):
            return self._engine()
        return engine

    def _result(self, notes: dict[str, Any]) -> Run:
        seed, text = self._seed, described(self._options["perturbation"])
        t, x, y, angle = seed.track.T
        tips = Tips(t, x, y, np.angle(np.exp(1j * angle)))
        corner = seed.corner.real, seed.corner.imag
        return Run(seed.model, tips, seed.state, seed.dx, corner, seed.dt, seed.time, text, notes)

    def _behaviour(self) -> tuple[str, str]:
        seed, late = self._seed, self._ends[-max(3, len(self._ends) // 6) :] or [1]
        if not len(seed.isolines.tips(seed.state)) and not any(late[-2:]):
            end = f"no tip was seen after t = {seed.track[-1, 0] if len(seed.track) else 0:.4g}"
            end += ", when the last one was near a wall" * seed.is_near_a_wall()
            alive = [count for count in self._ends if count][-PERIODS_IN_PIECES * _LOOKS_A_PERIOD :]
            if alive and np.quantile(alive, 0.75) > 1:
                return "broke up", f"there were up to {max(self._ends)} wave ends, and {end}"
            return "died", end
        if (usual := math.ceil(np.median(late))) > 1:
            return (
                "broke up",
                f"there were up to {max(self._ends)} wave ends, and about {usual} late in the run",
            )
        t, x, y, angle = seed.track[
            seed.track[:, 0] > min(0.4 * seed.time, max(seed.time - 3.5 * seed.scales.period, 0))
        ].T
        turns = abs(angle[-1] - angle[0]) / (2 * np.pi) if len(t) else 0.0
        if turns < _TURNS_TO_JUDGE[0] / 2:
            return "undecided", f"the tip made only {turns:.1f} turns, so run for longer"
        return self._shape(t, x + 1j * y, angle, turns)

    def _shape(self, t: Floats, z: Any, angle: Floats, turns: float) -> tuple[str, str]:
        seed, drift = self._seed, 0j
        if terms_of(self._options["perturbation"], seed.model):
            try:
                with listening(lambda _: None):
                    drift = fit_drift(Tips(t, z.real, z.imag, angle)).velocity
            except FitError:
                pass
        motion = steady_motion(t, z - drift * t, angle, seed.dx)
        period = f"a turn takes {2 * np.pi / abs(motion.omega):.4g}"
        if not motion.precession:
            return "rigid", f"{period}, on a circle of radius {abs(motion.amplitude(1)):.3g}"
        if turns < _TURNS_TO_JUDGE[1]:
            period = f"a turn takes about {(t[-1] - t[0]) / turns:.3g}"
            return (
                "meander",
                f"{period}, and {turns:.0f} turns are too few to tell a flower from an irregular path",
            )
        if not motion.is_regular:
            circle = circular_motion(t, z - drift * t, angle)
            if circle.scatter < _JITTER * (radius := abs(circle.amplitude(1))):
                return "rigid", (
                    f"a turn takes {2 * np.pi / abs(circle.omega):.4g}, on a circle of radius "
                    f"{radius:.3g}, from which the tip strays by {circle.scatter / radius:.0%} "
                    "with no pattern"
                )
            return "irregular", f"in the last {turns:.0f} turns the tip's path did not repeat itself"
        petals = "inward" if motion.precession * motion.omega > 0 else "outward"
        return (
            "meander",
            f"{period}, on a flower of radius {abs(motion.amplitude(0)):.3g} with {petals} petals",
        )
