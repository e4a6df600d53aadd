"""The response functions on one grid, as the gradient of the fitted centre and phases by an earlier state.

The fit is linear in the tips of a late window. Their derivatives are fed to the adjoint as it passes them,
and the forces are summed from there backwards until they have a limit.
"""

from __future__ import annotations

import math
from dataclasses import dataclass

import numpy as np

from ... import _core
from ..._arrays import Complexes, Floats
from ..._progress import progress
from ...errors import ConvergenceError
from ...models.model import Model, system_of
from ...perturbations.base import Sum
from ...perturbations.terms import Advection, ParameterChange, Source
from ...simulation.adjoint import Rewind, single_suffices
from ...simulation.engine import Engine
from ...tracks.steady import Steady, steady_motion
from ..densities import Push
from ..start.seed import CoarseRun
from .blending import thresholds
from .frames import GridFrame, Rings
from .gains import gains_of
from .level import Level, Request, Series, Timing, add_sums, name_of
from .settling import distance
from .slow_modes import FEWEST_CYCLES, Limit, limit_of
from .tip_response import tip_response

_WINDOW_TURNS = (5, 40)
_WINDOW_PRECESSIONS = 0.7  # With less, the fit magnifies whatever the flower's lines leave out.
_TIPS_A_TURN = 48
_FRAMES_A_TURN = {False: 24, True: 60}  # By whether the sums are noisy in time, as on a stiff grid.
_AVERAGES_NOISE = 100  # cycles
_TAPE_BYTES = 12e6  # A longer tape leaves the cache, and a shorter one spends its time in Python.
_PARAMETERS = 4  # The most that the error is judged by. Others get an error of their own when they are used.
_GROWTH = 300  # A response that grows by more than this has no limit.
_CANCELLATION = 0.05
_ON_THE_CENTRE = 0.02  # cells
_IN_TIME = np.array([-3, -10, 18, -6, 1]) / 12  # The derivative at the second of five steps.


class GrowthError(ConvergenceError):
    """The adjoint grows without bound."""


@dataclass(frozen=True, eq=False)
class Pass:
    level: Level
    motion: Steady
    probes: list[Request]
    limit: Limit
    forces: Complexes  # Each probe's mean over each cycle.
    sizes: Floats  # What each one's error is measured against.
    frame: GridFrame  # Near χ = 0,
    frame_turn: float  # and its φ.
    reach: Floats  # The response functions' weight on each of the rings' splines.
    wander: float  # How much the motion changed and its centre strayed, and the error of the gains.
    pull: complex  # As in `Gains`.
    twin: Pass | None = None  # The same spiral at another place in its cell, where the pull is opposed.

    @property
    def shares(self) -> list[tuple[Pass, float]]:
        """Any twin and then itself, with the weights that leave the least pull. The bias follows the pull."""
        if self.twin is None:
            return [(self, 1.0)]
        share = (self.pull / (self.pull - self.twin.pull)).real
        return [(self.twin, share), (self, 1 - share)]

    @property
    def radii(self) -> tuple[float, float]:
        return abs(self.motion.amplitude(1)), abs(self.motion.amplitude(0))


def window_of(motion: Steady) -> float:
    turns = _WINDOW_PRECESSIONS * abs(motion.omega / motion.precession) if motion.precession else 0
    return float(np.clip(turns, *_WINDOW_TURNS)) * 2 * math.pi / abs(motion.omega)


def backward_pass(
    run: CoarseRun,
    model: Model,
    widths: tuple[float, ...],
    rough: Steady,
    *,
    cycles: int,
    aim: float,
    memory: float,
    probes: list[Request] | None,
) -> Pass:
    """From the run's state, for up to this many cycles before the window. `model` has no blend."""
    dx, dt, steps = run.dx, run.dt, 2 * math.pi / abs(rough.omega) / run.dt
    frames = _FRAMES_A_TURN[run.is_stiff and cycles < _AVERAGES_NOISE]
    longest = 32 if run.is_stiff else int(np.clip(_TAPE_BYTES / run.state.nbytes, 16, 32))
    length = int(np.clip(steps / max(frames, _TIPS_A_TURN), 1, longest))
    every, stride = (max(1, round(steps / count / length)) for count in (_TIPS_A_TURN, frames))
    window = math.ceil(window_of(rough) / dt / length / every)  # in tips
    span = math.ceil((cycles + 1.2) * rough.cycle / dt / length / every) * every  # in segments
    engine = Engine(run.model, run.state, dx, dt, Sum(()))
    single = single_suffices(engine, steps * dt)
    rewind = Rewind(engine, 4 if rough.precession else 3, length, span + window * every, memory, single)
    place = (run.tip - run.corner) / dx
    tracker = _core.Tracker(*run.isolines, every * length, engine.nx // 3, 3, place.real, place.imag)
    engine.native.sample(tracker)
    if rewind.forwards(tracker) != _core.Outcome.done:
        raise ConvergenceError(
            f"{run.where().capitalize()}, the tip of a spiral that seemed steady was lost."
        )
    t, tips = np.asarray(dt * tracker.steps[:-1]), tracker.tips[:-1]
    z, angle = np.array(dx * (tips[:, 0] + 1j * tips[:, 1]), complex), np.unwrap(tips[:, 2])
    parts = slice(None), slice(-window, None), slice(window)
    motion, late, early = (steady_motion(t[part], z[part], angle[part], dx, rough) for part in parts)
    weights = _tip_weights(late, t[-window:], dx)
    timing = _timing(motion, dx, dt, length, span, stride)
    rings, series = Rings(engine.nx, dx, motion.centre), Series()
    scales = np.ptp(run.state, axis=(1, 2))[:, None, None]
    reaches, carried = list[Floats](), list[list[complex]]()
    limit, nearest, next_look = None, (np.inf, 0.0), FEWEST_CYCLES
    with progress(f"Stepping back at dx = {dx:.3g}", rewind.segments, " segments") as report:
        for segment, state in rewind.backwards():
            if is_frame := segment < span and (span - 1 - segment) % stride == 0:
                if not reaches and weights[-1].any():
                    rewind.vectors = _with_true_turn(rewind.vectors, rewind.last_state(), run, timing.omega)
                frame = GridFrame(run.model, dx, dt, rewind.last_state(), vectors := rewind.vectors)
                if not reaches:
                    first_vectors, probes = (
                        vectors,
                        probes or _probes(frame, run.isolines.first, bool(rough.precession)),
                    )
                add_sums(series, rings, frame, probes or [])
                carried.append(frame.carried(engine.state()))
                reaches.append(rings.sums(np.abs(frame.weights[1] * scales).sum(axis=0) + 0j, [0])[0].real)
                phases = [float(np.angle(timing.signal(k, len(reaches))[-1])) for k in (1j, 1)]
                if abs(phases[0]) < max(nearest[0], 1.01 * math.pi / frames):
                    nearest, shown = (abs(phases[0]), phases[1]), frame
            if not rewind.cross(segment) or (is_frame and reaches[-1].sum() > _GROWTH * reaches[0].sum()):
                raise GrowthError(
                    f"{run.where().capitalize()}, the adjoint grew over {_GROWTH}-fold in "
                    f"{(rewind.segments - segment) * length / steps:.0f} turns, so the motion is unstable or "
                    "chaotic there and has no response functions. Try a smaller dx, or use simulate(model)."
                )
            if segment >= span and segment % every == 0:
                column, row, moves, turns = tip_response(state, run.isolines, tips[segment // every])
                own = weights[:, (segment - span) // every, None, None, None]
                rewind.add(
                    column,
                    row,
                    (
                        (own[:-1] * moves * dx).real
                        + own[-1].real * turns * (np.arange(len(own) - 1) == 2)[:, None, None, None]
                    )
                    / dx**2,
                )
            report(1)
            done = len(reaches) * stride * length * dt / motion.cycle - 1.1
            if is_frame and (done > next_look or segment < stride):
                means = timing.cycle_means(len(reaches))
                forces, sizes = _forces(series, probes or [], rings, timing, means)
                reach = np.mean(reaches[len(reaches) // 2 :], axis=0)
                radius = float(np.average(rings.radii, weights=reach))
                back = window_of(rough) / 2 / motion.cycle + 1
                coarseness = 0.0 if rough.precession else dx / radius
                gains, pull, gain_error = gains_of(np.array(carried), means, back, coarseness)
                forces = forces * gains[:, np.newaxis]
                values = np.abs(forces[len(forces) // 2 :].mean(axis=0))
                sizes = np.maximum(values, sizes * np.abs(gains[len(forces) // 2 :]).mean())
                limit, next_look = limit_of(forces / sizes), int(1.1 * done) + 1
                if limit.error < aim or segment < stride:
                    break
    assert limit is not None
    assert probes is not None
    rows = np.vstack([limit.weights, limit.doubts])
    level_weights = np.array([rows @ means, (rows * gains) @ means])
    elapsed = segment * length * dt
    timing = timing._replace(
        segments=span - segment,
        turn=timing.turn + timing.omega * elapsed,
        cycle=timing.cycle + (timing.omega - timing.precession) * elapsed,
    )
    level = Level(model, widths, timing, state, first_vectors, level_weights, memory, series)
    # The rings stay while the lattice moves the centre, which blurs them as a Gaussian would.
    strayed = max(motion.scatter**2 - max(early.scatter, late.scatter) ** 2, 0)
    blur = 2 * strayed / radius**2
    return Pass(
        level,
        motion,
        probes,
        limit,
        forces,
        sizes,
        shown,
        nearest[1],
        reach,
        distance(early, late, dx) + blur + gain_error,
        pull,
    )


def _timing(motion: Steady, dx: float, dt: float, length: int, segments: int, stride: int) -> Timing:
    arm = motion.amplitude(1)
    turn = -(np.angle(arm) if abs(arm) > _ON_THE_CENTRE * dx else motion.angle) + motion.omega * motion.time
    slow = -np.angle(motion.amplitude(0)) + motion.precession * motion.time if motion.precession else 0.0
    rates = -motion.omega, -motion.precession + 0.0
    return Timing(dx, dt, length, segments, stride, motion.centre, *rates, float(turn), float(turn - slow))


def _tip_weights(motion: Steady, t: Floats, dx: float) -> Complexes:
    """x, y, Φ and any X are the real parts of the sums with the tips' places. The last row is Φ's on their
    orientations, for a tip too near the centre to show the turn."""
    rows = motion.solver(t)

    def phase(k: int) -> Complexes:
        row = rows[1 + int(np.argmax((motion.lines == (1, k)).all(axis=1)))]
        return np.asarray(-1j * row / motion.amplitude(k))

    if motion.precession:
        return np.array([rows[0], -1j * rows[0], phase(1), phase(1) - phase(0), 0 * t])
    if abs(motion.amplitude(1)) > 2 * dx:
        return np.array([rows[0], -1j * rows[0], phase(1), 0 * t])
    return np.array([rows[0], -1j * rows[0], 0 * t, rows[0].real])


def _with_true_turn(vectors: Floats, before: Floats, run: CoarseRun, omega: float) -> Floats:
    """Scales Φ's response so that a shift in time turns the spiral at its frequency.

    A tip's orientation jumps from cell to cell. Its derivative misses those jumps, which are several per
    cent of a turn. `before` is the state one step before the vectors.
    """
    engine, rate = Engine(run.model, before, run.dx, run.dt, Sum(())), 0.0
    for weight in _IN_TIME:
        rate += weight * float(np.vdot(vectors[2], engine.state())) * run.dx**2 / run.dt
        engine.advance(1)
    return np.concatenate([vectors[:2], vectors[2:] * (-omega / rate)])


def _probes(frame: GridFrame, lead: int, is_flower: bool) -> list[Request]:
    """The tension, a field and a source on the lead species, and the parameters felt most."""
    turning = frozenset({(1, 0), (-1, 0)})  # What locks a flower's orientation, too.
    model, steady = frame.model, frozenset({(0, 0), (0, 1)}) | (turning if is_flower else frozenset())
    mobilities = [model.diffusion / np.abs(model.diffusion).max(), np.diag(np.eye(len(frame.state))[lead])]
    pushes = [Push(Advection(matrix, 1 + 0j)) for matrix in mobilities]
    felt = {
        name: abs(value) * float(np.abs((frame.weights[1] * frame.slope(name)).sum(axis=0)).sum())
        for name, value in model.parameters.items()
        if not system_of(model).diffusion_derivative(name).any() and name not in thresholds(model)
    }
    chosen = sorted((name for name in felt if 0 < felt[name] < np.inf), key=lambda name: -felt[name])
    return [
        *(Request(push, steady) for push in pushes),
        Request(Push(Source(lead)), steady | turning | {(1, 1), (-1, 1)}),
        *(Request(Push(ParameterChange(name)), steady) for name in chosen[:_PARAMETERS]),
    ]


def probed(request: Request) -> tuple[complex, int]:
    """The harmonic, and the density's term, through which a probe moves the spiral."""
    assert isinstance(request.density, Push)
    action = request.density.action
    return int(isinstance(action, Source)), int(isinstance(action, Advection))


def _forces(
    series: Series, probes: list[Request], rings: Rings, timing: Timing, means: Floats
) -> tuple[Complexes, Floats]:
    """Each probe's mean over each cycle, and the least size that its error is measured against."""
    columns, sizes = [], []
    for request in probes:
        harmonic, m = probed(request)
        order = m + int(harmonic.real) - 1
        sums = (means * timing.signal(harmonic, means.shape[1])) @ np.array(
            series[name_of(request.density), m, 1][order]
        )
        parts = sums * rings.radii ** abs(order)
        columns.append(parts.sum(axis=1))
        sizes.append(max(_CANCELLATION * np.abs(parts[len(parts) // 2 :]).sum(axis=1).mean(), 1e-300))
    return np.transpose(columns), np.array(sizes)
