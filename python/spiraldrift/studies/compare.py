"""Predicted drift beside simulated drift."""

from __future__ import annotations

import math
from collections.abc import Callable
from dataclasses import dataclass
from functools import partial

import numpy as np
from numpy.polynomial import polynomial

from .._arrays import Complexes, Floats, Point
from .._checks import finite, point, positive, whole
from .._progress import progress
from .._threads import serial_blas
from ..errors import InputError, warn
from ..perturbations.base import Perturbation, Sum
from ..response.motion import Motion
from ..simulation.engine import Engine
from ..simulation.run import Run
from ..simulation.simulation import Precision, is_single
from ..spirals.spiral import Spiral, core_of, require_spiral, wave_of
from ..tracks.fitting import LocalMotion, local_motion
from .box import Box, check_single_precision, chosen_dx, depends_on_phase, depends_on_place
from .tracked import Tracked, described

_CALIBRATION_TURNS = 3


@dataclass(frozen=True, eq=False, repr=False)
class Comparison:
    """What `compare` returns. Velocities are vx + i·vy.

    Attributes:
        predicted: The velocity from the response functions.
        measured: The velocity in the simulation.
        measured_error: The error bar of the fit. It leaves out the grid's error, which falls as dx².
        run: The simulation. Its times are counted from the moment of the measurement.
    """

    predicted: complex
    measured: complex
    measured_error: float
    run: Run

    @property
    def discrepancy(self) -> float:
        """|measured − predicted| / |predicted|."""
        return abs(self.measured - self.predicted) / abs(self.predicted) if self.predicted else math.inf

    def __repr__(self) -> str:
        return (
            f"Comparison(predicted={self.predicted:.5g}, measured={self.measured:.5g}, "
            f"discrepancy={self.discrepancy:.2%})"
        )


def compare(
    spiral: Spiral,
    perturbation: Perturbation,
    dx: float | None = None,
    start: Point = (0.0, 0.0),
    *,
    phase: float = 0.0,
    turns: float = 8.0,
    threads: int | None = None,
    precision: Precision = "double",
) -> Comparison:
    """Predict the velocity of a spiral at one place, and measure it in a simulation.

    The simulated spiral is let go upstream, so that it passes `start` at t = 0 with its transient gone.
    The grid shifts ω, the phase and the centre slightly. So where the drift depends on them, they are first
    measured with no perturbation, and the perturbation's clock and origin are set by them.

    Args:
        spiral: The spiral.
        perturbation: What is done to the medium.
        dx: As for `simulate`.
        start: Where the velocities are compared.
        phase: Φ at that moment.
        turns: The length of the track that is fitted, at least 3.
        threads: As for `Simulation`.
        precision: As for `Simulation`.
    """
    dx = chosen_dx(require_spiral(spiral), dx)
    place, phase = complex(*point("start", start)), finite("phase", phase)
    if positive("turns", turns) < 3:
        raise InputError(f"turns is {turns:g}, but a fit needs at least 3.")
    threads, single = None if threads is None else whole("threads", threads, 1), is_single(precision)
    stepper = partial(Engine, spiral.model, threads=threads, single=single)
    with serial_blas():
        motion = Motion(core_of(spiral), perturbation)
        predicted, phase_rate = motion.rates(place, phase)
        motion.warn_of_limits(place, predicted, phase_rate)
        plan = _Plan(spiral, motion, place, phase, turns * spiral.period / 2)
        box = Box.round_path(spiral, motion, plan.places, dx, 0.0)
        if depends_on_phase(motion, place, phase) or depends_on_place(motion, place, phase):
            engine, centre = _synchronised(plan, box, dx, stepper)
        else:
            centre, first_phase = plan.at(plan.release)
            state = box.filled(spiral, centre, first_phase - spiral.omega * plan.release)
            engine = stepper(state, dx, None, motion.perturbation, origin=box.origin, start_time=plan.release)
        if single:
            check_single_precision(spiral, complex(predicted), engine.dt)
        run = _run_until(Tracked(spiral, engine, described(motion.perturbation), centre), plan.half_window)
        fit = local_motion(run.tips.between(-plan.half_window), 0.0, plan.degree)
        there = complex(motion.rates(fit.centre, phase)[0])
    if abs(predicted) <= 1e-9 * abs(phase_rate) * motion.core.width:
        warn("The predicted velocity is zero here, so the discrepancy means nothing. Choose another start.")
    elif fit.velocity_error > 0.05 * abs(fit.velocity):
        warn("The measured velocity is uncertain by over 5%. Fit more turns, or use another amplitude.")
    elif abs(there - predicted) > 0.05 * abs(predicted):
        warn(
            f"The simulated spiral passed {abs(fit.centre - place):.2g} from the start, where the "
            f"prediction is {there:.3g} instead. Use a smaller amplitude or a smaller dx."
        )
    return Comparison(complex(predicted), fit.velocity * engine.clock_rate, fit.velocity_error, run)


class _Plan:
    """The predicted path through the place of measurement, and how to simulate and fit it."""

    def __init__(
        self, spiral: Spiral, motion: Motion, place: complex, phase: float, half_window: float
    ) -> None:
        self.spiral, self.motion, self.half_window = spiral, motion, half_window
        self.settling = float(np.clip(2.5 * motion.core.onset, 4 * spiral.period, 16 * spiral.period))
        earliest = -half_window - 1.5 * self.settling - spiral.period
        past, future = (
            motion.path(place, phase, np.linspace(0, end, 200), 1e-5) for end in (earliest, half_window)
        )
        self.t: Floats = np.append(past.t[::-1], future.t[1:])
        self.places: Complexes = np.append((past.x + 1j * past.y)[::-1], (future.x + 1j * future.y)[1:])
        self.phases: Floats = np.append(past.phase[::-1], future.phase[1:])
        self.degree = self._degree(complex(motion.rates(place, phase)[0]))
        # A fit that can bend is more easily misled by the transient.
        self.release = -half_window - self.settling * (1.0 if self.degree == 1 else 1.5)

    def _degree(self, velocity: complex) -> int:
        """The lowest that recovers the velocity from the predicted path itself."""
        s = np.linspace(-1, 1, 41)
        path = np.interp(s * self.half_window, self.t, self.places)
        for degree in (1, 3):
            slope = polynomial.polyfit(s, path, degree)[1] / self.half_window
            if abs(slope - velocity) <= 3e-3 * abs(velocity):
                return degree
        return 5

    def at(self, time: float) -> tuple[complex, float]:
        return complex(np.interp(time, self.t, self.places)), float(np.interp(time, self.t, self.phases))


def _run_until(tracked: Tracked, time: float) -> Run:
    engine = tracked.engine
    steps = math.ceil((time - engine.time) / engine.dt / engine.clock_rate)
    with progress("Simulating", steps, "step") as report:
        tracked.advance(steps, report)
    return tracked.finished()


def _synchronised(plan: _Plan, box: Box, dx: float, stepper: Callable[..., Engine]) -> tuple[Engine, complex]:
    spiral, (centre, _) = plan.spiral, plan.at(plan.release)
    free = stepper(box.filled(spiral, centre, 0.0), dx, None, Sum(()), origin=box.origin)
    run = _run_until(Tracked(spiral, free, "", centre), plan.settling + _CALIBRATION_TURNS * spiral.period)
    middle = (plan.settling + run.t) / 2
    fit = local_motion(run.tips.between(plan.settling), middle, 1)
    turned = _turn_of(spiral, fit) + fit.omega * (run.t - middle)  # ωt − Φ, at the end
    release = plan.release
    for _ in range(3):  # The nearest time at which the planned spiral has turned as far.
        lag = turned - (spiral.omega * release - plan.at(release)[1])
        release += math.remainder(lag, 2 * math.pi) / spiral.omega
    centre = plan.at(release)[0]
    origin = complex(*box.origin) + (centre - fit.centre)
    clock = {
        "origin": (origin.real, origin.imag),
        "start_time": release,
        "clock_rate": fit.omega / spiral.omega,
    }
    return stepper(run.state, dx, run.dt, plan.motion.perturbation, **clock), centre


def _turn_of(spiral: Spiral, fit: LocalMotion) -> float:
    """ωt − Φ, from the tip's place on its circle, or from its orientation if the circle is very small."""
    core = core_of(spiral)
    if spiral.tip_radius > 0.05 * core.width:
        return -core.sense * fit.tip_angle
    step = 1e-3 * core.width * np.array([-1, 0, 1])
    first = spiral.sample(spiral.tip_radius + step, step)[wave_of(spiral).isolines.first]
    return -core.sense * (fit.orientation - math.atan2(first[2, 1] - first[0, 1], first[1, 2] - first[1, 0]))
