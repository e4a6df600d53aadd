"""Simulations that follow a spiral's tip."""

from __future__ import annotations

import os

import numpy as np

from .._arrays import Point
from .._atomic import checked_path
from .._checks import box_limits, finite, point, positive, whole
from .._progress import progress
from .._threads import serial_blas
from ..errors import InputError, warn
from ..models.model import Model
from ..perturbations.base import Perturbation, as_perturbation
from ..response.motion import Motion
from ..response.stretch import Stretch
from ..simulation.engine import Engine
from ..simulation.run import Run
from ..simulation.simulation import Precision, is_single
from ..simulation.stability import combined_limit
from ..simulation.tissue import Tissue
from ..spirals.spiral import Spiral, core_of, require_spiral
from .box import Box, check_single_precision, chosen_dx, depends_on_phase, own_dt
from .checkpoints import advance_with_checkpoints, resumable
from .free_run import FreeRun
from .tracked import Tracked, described

_GRID_DETUNING = 0.005  # The share by which the grid may shift ω, which bends a resonant path.


def simulate(
    spiral: Spiral | Model,
    perturbation: Perturbation | None = None,
    duration: float | None = None,
    dx: float | None = None,
    start: Point = (0.0, 0.0),
    *,
    phase: float = 0.0,
    dt: float | None = None,
    box: tuple[float, float, float, float] | None = None,
    threads: int | None = None,
    precision: Precision = "double",
    checkpoint: str | os.PathLike[str] | None = None,
    checkpoint_seconds: float = 60.0,
    tissue: Tissue | None = None,
) -> Run:
    """Simulate a spiral under a perturbation, and follow its tip.

    Args:
        spiral: The first state. Or a `Model`: its spiral is then made, with no theory, and the run goes on
            whatever becomes of it. `Run.behaviour` says what did. The box follows the tip and grows, the
            default dx is coarse, and the default duration is 36 turns, or down to 3 for a costly model.
        perturbation: What is done to the medium. It enters exactly, not linearised.
        duration: The default is 12 turns.
        dx: The default resolves the wave front with 15 cells and a turn with 400 steps, or more. That
            gives drifts within about 1%.
        start: The spiral's centre at t = 0.
        phase: Its Φ.
        dt: The default is dx²/5D, or less where the kinetics are stiff.
        box: The walls, as (x_min, x_max, y_min, y_max). By default they are too far from the predicted
            path for the spiral to feel them.
        threads: As for `Simulation`.
        precision: As for `Simulation`.
        checkpoint: A file that keeps the run as it goes. The same call carries on from it, and gives the
            same bits as a run that was never stopped.
        checkpoint_seconds: The wall-clock time between writes.
        tissue: Uniform fibres, with no mask.

    Raises:
        TipLostError: The tip vanished or reached a wall.
        BlowUpError: The state is no longer finite. Both errors, and a KeyboardInterrupt, have the run so
            far as their attribute `run`.
    """
    duration, dx = (
        None if v is None else positive(name, v) for name, v in (("duration", duration), ("dx", dx))
    )
    place, phase = complex(*point("start", start)), finite("phase", phase)
    dt, pause = None if dt is None else positive("dt", dt), positive("checkpoint_seconds", checkpoint_seconds)
    threads, single = None if threads is None else whole("threads", threads, 1), is_single(precision)
    path = None if checkpoint is None else checked_path("checkpoint", checkpoint)
    if isinstance(spiral, Model):
        if path or tissue is not None or phase:
            raise InputError(
                "checkpoint=, tissue= and phase= need a spiral from find_spiral. To carry on from a model's "
                "run with them, give its state to Simulation."
            )
        options = {"perturbation": as_perturbation(perturbation), "threads": threads, "single": single}
        return FreeRun(spiral, dx, dt, place, None if box is None else box_limits(box), options).run(duration)
    duration = duration or 12 * require_spiral(spiral).period
    dx = chosen_dx(require_spiral(spiral), dx, Stretch(tissue).narrowest)
    with serial_blas():
        motion = Motion(core_of(spiral), perturbation, tissue)
        text, (velocity, phase_rate) = described(motion.perturbation), motion.rates(place, phase)
        text += "" if motion.stretch.is_plain else f" in {tissue}"
        # Functions cannot be compared, so a perturbation is known by its text and its predicted drift.
        problem = {
            "settings": [text, precision, spiral.clockwise, dx, dt, place.real, place.imag, phase],
            "box": None if box is None else np.asarray(box, dtype=object).tolist(),
            "rates": [float(velocity.real), float(velocity.imag), float(phase_rate) * motion.core.width],
        }
        earlier = resumable(path, spiral.model, motion.perturbation, problem, duration) if path else None
        if earlier is None:
            given = None if box is None else Box.given(box, spiral, place, dx)
            walls = given or _box_for(spiral, motion, place, phase, duration, dx)
            state, origin = walls.filled(spiral, place, phase, motion.stretch), walls.origin
        else:
            state, origin, dt = earlier.state, earlier.origin, earlier.dt
        engine = Engine(
            spiral.model,
            state,
            dx,
            dt or own_dt(spiral, dx),
            motion.perturbation,
            origin=origin,
            threads=threads,
            single=single,
            tissue=tissue,
        )
        if dt is not None and dt > 1.1 * (limit := combined_limit(spiral.model, state, dx)):
            warn(
                f"At dt = {dt:g} the kinetics and diffusion together may be unstable. Stay below {limit:.3g}."
            )
        if single:
            check_single_precision(spiral, complex(velocity), engine.dt)
    del state
    tracked = Tracked(spiral, engine, text, place, earlier)
    tracked.notes["problem"] = problem
    steps = max(1, round(duration / engine.dt)) - engine.step
    with progress("Simulating", steps, "step") as report:
        if path is None:
            tracked.advance(steps, report)
        else:
            advance_with_checkpoints(tracked, motion.perturbation, steps, report, path, pause)
    return tracked.finished()


def _box_for(spiral: Spiral, motion: Motion, place: complex, phase: float, duration: float, dx: float) -> Box:
    path = motion.path(place, phase, np.linspace(0, duration, 200), 1e-3, may_end_early=True)
    slip = _GRID_DETUNING * spiral.omega * duration * depends_on_phase(motion, place, phase)
    return Box.round_path(spiral, motion, path.x + 1j * path.y, dx, slip)
