"""Predicted drift beside simulated drift."""

from __future__ import annotations

import cmath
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
from ..models.model import system_of
from ..perturbations.base import Perturbation, Sum
from ..response.forces import frequency_of
from ..response.motion import Motion
from ..response.stretch import Stretch
from ..simulation.engine import Engine
from ..simulation.run import Run
from ..simulation.simulation import Precision, is_single
from ..simulation.tissue import Tissue
from ..spirals.spiral import Spiral, core_of, require_spiral, wave_of
from ..tracks.fitting import local_motion
from ..tracks.flower import flower_centre
from ..tracks.steady import steady_motion
from ..tracks.tips import Tips
from .box import Box, check_single_precision, chosen_dx, depends_on_phase, depends_on_place, own_dt
from .tracked import Tracked, described

_CALIBRATION_TURNS = 4
_PRECESSIONS = 3.0  # With fewer, the lines that a perturbation adds to a flower pass for drift.
_TURNS_WITH_JUMPS = 48  # Cells switch between steps, so the centre's random walk hides a short drift.
_ONSETS = 3.5  # Of a slow mode, which leaves 3% of it for the fit to average.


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
    tissue: Tissue | None = None,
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
        turns: The length of the track that is fitted, at least 3. A flower's has at least three
            precessions, and a slow mode lengthens it too. With jumps in the kinetics, a straight path has 48.
        threads: As for `Simulation`.
        precision: As for `Simulation`.
        tissue: Uniform fibres. Places, the perturbation and the results are then in its coordinates.
    """
    dx = chosen_dx(require_spiral(spiral), dx, Stretch(tissue).narrowest)
    place, phase = complex(*point("start", start)), finite("phase", phase)
    if positive("turns", turns) < 3:
        raise InputError(f"turns is {turns:g}, but a fit needs at least 3.")
    threads, single = None if threads is None else whole("threads", threads, 1), is_single(precision)
    stepper = partial(Engine, spiral.model, threads=threads, single=single, tissue=tissue)
    with serial_blas():
        motion = Motion(core_of(spiral), perturbation, tissue)
        predicted, phase_rate = motion.rates(place, phase)
        motion.warn_of_limits(place, predicted, phase_rate)
        plan = _Plan(spiral, motion, place, phase, turns * spiral.period / 2)
        if wave_of(spiral).steps and system_of(spiral.model).jump and turns < _TURNS_WITH_JUMPS:
            longer = _Plan(spiral, motion, place, phase, _TURNS_WITH_JUMPS * spiral.period / 2)
            plan = longer if longer.degree == 1 else plan
        box = Box.round_path(spiral, motion, plan.places, dx, 0.0)
        if depends_on_phase(motion, place, phase) or depends_on_place(motion, place, phase):
            engine, centre = _synchronised(plan, box, dx, stepper)
        else:
            centre, first_phase = plan.at(plan.release)
            state = box.filled(spiral, centre, first_phase.real - spiral.omega * plan.release, motion.stretch)
            engine = stepper(
                state, dx, own_dt(spiral, dx), motion.perturbation, origin=box.origin, start_time=plan.release
            )
        if single:
            check_single_precision(spiral, complex(predicted), engine.dt)
        run = _run_until(Tracked(spiral, engine, described(motion.perturbation), centre), plan.half_window)
        passed, velocity, error = _measured(plan, run.tips.between(-plan.half_window))
        there = complex(motion.rates(passed, phase)[0])
    if abs(predicted) <= 1e-9 * abs(phase_rate) * motion.core.width:
        warn("The predicted velocity is zero here, so the discrepancy means nothing. Choose another start.")
    elif error > 0.05 * abs(velocity):
        warn("The measured velocity is uncertain by over 5%. Fit more turns, or use another amplitude.")
    elif abs(there - predicted) > 0.05 * abs(predicted):
        warn(
            f"The simulated spiral passed {abs(passed - place):.2g} from the start, where the "
            f"prediction is {there:.3g} instead. Use a smaller amplitude or a smaller dx."
        )
    return Comparison(complex(predicted), velocity * engine.clock_rate, error, run)


class _Plan:
    """The predicted path through the place of measurement, and how to simulate and fit it."""

    def __init__(
        self, spiral: Spiral, motion: Motion, place: complex, phase: float, half_window: float
    ) -> None:
        core, self.spiral, self.motion = motion.core, spiral, motion
        self.settling = float(np.clip(2.5 * core.onset, 4 * spiral.period, 16 * spiral.period))
        self.precession_time = 2 * math.pi / abs(core.precession) if core.precession else 0.0
        if wave_of(spiral).steps:
            self.settling = max(self.settling, _ONSETS * core.onset)
            half_window = max(half_window, core.onset, _PRECESSIONS * self.precession_time / 2)
        self.half_window = half_window
        signed = {k if frequency_of(core, k) > 0 else -k for k in motion.resonances}
        if core.precession and len(signed) > 1:
            raise InputError(
                "The perturbation acts at several of the flower's frequencies, and a simulation can be timed "
                "to only one. Compare its parts one by one."
            )
        self.resonance = signed.pop() if core.precession and signed else 1
        self.frequency = frequency_of(core, self.resonance)
        earliest = -half_window - 1.5 * self.settling - 2 * math.pi / self.frequency
        times = [np.linspace(0, end, 200) for end in (earliest, half_window)]
        past, future = (motion.course(place, phase, t, 1e-5) for t in times)
        self.t: Floats = np.append(times[0][::-1], times[1][1:])
        self.places: Complexes = np.append(past[0][::-1], future[0][1:])
        self.phases: Complexes = np.append(past[1][::-1], future[1][1:])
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

    def at(self, time: float) -> tuple[complex, complex]:
        return complex(np.interp(time, self.t, self.places)), complex(np.interp(time, self.t, self.phases))


def _run_until(tracked: Tracked, time: float) -> Run:
    engine = tracked.engine
    steps = math.ceil((time - engine.time) / engine.dt / engine.clock_rate)
    with progress("Simulating", steps, "step") as report:
        tracked.advance(steps, report)
    return tracked.finished()


def _in_plane(tips: Tips, stretch: Stretch) -> Tips:
    if stretch.is_plain or tips.orientation is None:
        return tips
    z = stretch.to_plane(tips.x + 1j * tips.y)
    return Tips(tips.t, z.real, z.imag, stretch.orientation_in_plane(tips.orientation))


def _measured(plan: _Plan, tips: Tips) -> tuple[complex, complex, float]:
    """The centre, the velocity and its error, at t = 0."""
    core, stretch = plan.motion.core, plan.motion.stretch
    tips = _in_plane(tips, stretch)
    if core.precession:
        rates = -core.sense * np.array([core.precession, core.omega])
        centre, velocity, error = flower_centre(tips.t, tips.x + 1j * tips.y, rates, 0.0, plan.degree)
    else:
        fit = local_motion(tips, 0.0, plan.degree)
        centre, velocity, error = fit.centre, fit.velocity, fit.velocity_error
    return stretch.to_tissue(centre), stretch.to_tissue(velocity), error


def _synchronised(plan: _Plan, box: Box, dx: float, stepper: Callable[..., Engine]) -> tuple[Engine, complex]:
    spiral, stretch, (centre, _) = plan.spiral, plan.motion.stretch, plan.at(plan.release)
    free = stepper(
        box.filled(spiral, centre, 0.0, stretch), dx, own_dt(spiral, dx), Sum(()), origin=box.origin
    )
    settling = min(plan.settling, 16 * spiral.period)
    duration = settling + max(_CALIBRATION_TURNS * spiral.period, plan.precession_time)
    run = _run_until(Tracked(spiral, free, "", centre), duration)
    found, rates, angles = _free_motion(plan, _in_plane(run.tips.between(settling), stretch), run)
    rate, turned = ((plan.resonance.conjugate() * pair).real for pair in (rates, angles))
    release = plan.release
    for _ in range(3):  # The nearest time at which the planned spiral has turned as far.
        planned = plan.frequency * release - (plan.resonance.conjugate() * plan.at(release)[1]).real
        release += math.remainder(turned - planned, 2 * math.pi) / plan.frequency
    centre = plan.at(release)[0]
    origin = complex(*box.origin) + (centre - stretch.to_tissue(found))
    clock = {"origin": (origin.real, origin.imag), "start_time": release, "clock_rate": rate / plan.frequency}
    return stepper(run.state, dx, run.dt, plan.motion.perturbation, **clock), centre


def _free_motion(plan: _Plan, tips: Tips, run: Run) -> tuple[complex, complex, complex]:
    """The centre, the rates of φ + iχ, and those phases at the end of the run."""
    spiral, core, turn = plan.spiral, plan.motion.core, plan.motion.stretch.turn
    if core.precession:
        assert tips.orientation is not None
        fit = steady_motion(tips.t, tips.x + 1j * tips.y, np.unwrap(tips.orientation), run.dx)
        if not fit.precession:
            raise InputError(f"At dx = {run.dx:g} the simulated spiral is rigid. Use a smaller dx.")
        slow, fast = (cmath.phase(fit.amplitude(k)) - turn for k in (0, 1))
        rates = -core.sense * complex(fit.omega, fit.omega - fit.precession)
        return fit.centre, rates, -core.sense * complex(fast, fast - slow) + rates * (run.t - fit.time)
    local = local_motion(tips, middle := (tips.t[0] + run.t) / 2, 1)
    angle = local.tip_angle
    if spiral.tip_radius <= 0.05 * core.width:  # On so small a circle, only the orientation shows the turn.
        step = 1e-3 * core.width * np.array([-1, 0, 1])
        first = spiral.sample(spiral.tip_radius + step, step)[wave_of(spiral).isolines.first]
        angle = local.orientation - math.atan2(first[2, 1] - first[0, 1], first[1, 2] - first[1, 0])
    return local.centre, local.omega, -core.sense * (angle - turn) + local.omega * (run.t - middle)
