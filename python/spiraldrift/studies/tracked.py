"""A stepper that follows a spiral's tip."""

from __future__ import annotations

import math
import re
from collections.abc import Callable
from typing import Any

import numpy as np

from .. import _core
from .._checks import require_finishable
from ..errors import InputError, SimulationError, TipLostError, warn
from ..perturbations.base import Perturbation
from ..response.stretch import Stretch
from ..simulation.engine import Engine
from ..simulation.run import Run, resume_of
from ..spirals.spiral import Spiral, core_of, wave_of
from ..tracks.tips import Tips
from .box import Box

_TIPS_PER_TURN = 64
_TIME_BLOCK = 32  # The stepper's. Samples that fall between blocks cost nothing.
_WALL_CELLS = 2
MOST_CELL_STEPS = 1e16


def described(perturbation: Perturbation) -> str:
    return re.sub(r" at 0x[0-9a-fA-F]+", "", repr(perturbation))


class Tracked:
    """Given `earlier`, it carries on from there. Otherwise it looks for the tip near `centre`."""

    def __init__(
        self, spiral: Spiral, engine: Engine, description: str, centre: complex, earlier: Run | None = None
    ) -> None:
        self.spiral, self.engine, self.description = spiral, engine, description
        self.notes: dict[str, Any] = {}  # Kept with each run, for resuming.
        if (steps := spiral.period / engine.dt) > 1e10:
            raise InputError(
                f"With dt = {engine.dt:g}, one turn takes {steps:.1g} steps. Use a larger dt or dx."
            )
        every = max(1, int(steps / _TIPS_PER_TURN))
        every = resume_of(earlier)["every"] if earlier else every - every % min(every, _TIME_BLOCK)
        reach = (
            math.ceil(
                (core_of(spiral).tip_radius + 2 * core_of(spiral).width)
                * max(1, engine.medium.tissue.across)
                / engine.dx
            )
            + 2
        )
        place = (centre - complex(*engine.origin)) / engine.dx
        self._tracker = _core.Tracker(
            *wave_of(spiral).isolines, every, reach, _WALL_CELLS, place.real, place.imag
        )
        self._earlier = np.empty((4, 0))
        if earlier is None:
            self._outcome = engine.native.sample(self._tracker)
        else:
            resume, tips = resume_of(earlier), earlier.tips
            engine.restore(resume["step"], earlier.state, resume["memories"])
            self._tracker.last, self._outcome = tuple(resume["tip"]), _core.Outcome.done
            self._earlier = np.array([tips.t, tips.x, tips.y, tips.orientation])

    def advance(self, steps: int, report: Callable[[float], object] | None = None) -> None:
        """Whatever stops it early carries the run so far as its attribute `run`."""
        cells = self.engine.nx * self.engine.ny
        require_finishable(steps, cells, MOST_CELL_STEPS, "Use a shorter run, or a larger dx.")
        try:
            if self._outcome == _core.Outcome.done:
                self._outcome = self.engine.advance(steps, self._tracker, report)
            if self._outcome != _core.Outcome.done:
                raise TipLostError(self._explanation())
        except (SimulationError, KeyboardInterrupt) as stop:
            vars(stop)["run"] = self.run()
            raise

    def run(self) -> Run:
        engine, tracker = self.engine, self._tracker
        i, j, orientation = tracker.tips.T
        x, y = engine.origin[0] + engine.dx * i, engine.origin[1] + engine.dx * j
        tips = Tips(*np.hstack([self._earlier, [engine.time_of(tracker.steps), x, y, orientation]]))
        resume = {"step": engine.step, "every": tracker.every, "tip": list(tracker.last), **self.notes}
        resume["memories"] = [list(sensor.memory) for sensor in engine.sensors]
        grid = engine.dx, engine.origin, engine.dt
        return Run(engine.model, tips, engine.state(), *grid, engine.time, self.description, resume)

    def finished(self) -> Run:
        """The run, with a warning if the walls may have moved the spiral."""
        run = self.run()
        extent, (x, y) = Stretch(self.engine.medium.tissue).extent, (run.tips.x, run.tips.y)
        box = Box(run.x / extent.real, run.y / extent.imag)
        clearance = (
            box.clearance(np.asarray(x / extent.real + 1j * y / extent.imag))
            + core_of(self.spiral).tip_radius
        )
        if clearance < (needed := wave_of(self.spiral).wall_distance(2e-2)):
            warn(
                f"The spiral's centre came within {clearance:.3g} of a wall, and walls nearer than "
                f"{needed:.3g} make it drift too. Use a larger box, or a smaller amplitude."
            )
        return run

    def _explanation(self) -> str:
        engine, (i, j, _) = self.engine, self._tracker.last
        x, y = engine.origin[0] + engine.dx * i, engine.origin[1] + engine.dx * j
        where = f"at t = {engine.time:.5g}, near ({x:.4g}, {y:.4g})"
        cause = f"The tip was lost {where}: the spiral died or broke up. Use a smaller amplitude or dx."
        if self._outcome == _core.Outcome.tip_at_wall:
            cause = f"The tip reached the wall {where}. Use a larger box, or a smaller duration or amplitude."
        return f"{cause} The tips so far are in this error's run.tips."
