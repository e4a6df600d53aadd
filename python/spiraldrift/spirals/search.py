"""From a model to its spiral."""

from __future__ import annotations

import math
from dataclasses import replace
from typing import Any, Literal

import numpy as np

from .._checks import machine_memory, positive
from .._threads import serial_blas
from ..errors import ConvergenceError, InputError, NoSpiralError, warn
from ..models.model import Model, require_model, system_of
from ..tracks.snapshot import Snapshot
from .newton.grid import PolarGrid
from .newton.linear import solver_bytes
from .newton.refinement import converge, moved_to
from .newton.starts import first_solution, snapshot_of
from .newton.wave import RigidWave
from .spiral import Spiral, wave_of
from .start.attempts import first_spiral
from .start.effort import work_limit
from .start.seed import CoarseRun
from .stepping.ladder import Ladder

Method = Literal["newton", "stepping"]

DEFAULT_TOL = 1e-5
DEFAULT_MEMORY = 2e9
_STEPPING_TOL = 1e-2
_WORST_RETURNED = {"newton": 3e-2, "stepping": 0.5}
_FALLBACK_SHARE = 1 / 8  # of the limit on work, so that a search which Newton began ends in two minutes
_SLOW_ONSET = 15  # turns


def find_spiral(
    model: Model,
    tol: float | None = None,
    *,
    method: Method | None = None,
    guess: Any = None,
    grid: PolarGrid | None = None,
    dx: float | None = None,
    dt: float | None = None,
    memory: float = DEFAULT_MEMORY,
) -> Spiral:
    """Find the model's spiral and its response functions, with no hints needed.

    Args:
        model: The medium.
        tol: A bound on the relative error of the drift forces. If it is left out the aim is 1e-5 for Newton's
            method and 1e-2 for stepping, and a spiral that falls short comes with a warning, not an error.
        method: "newton" finds a rigid spiral, stable or not, and needs continuous kinetics. "stepping" finds
            the one that a simulation settles on, rigid or meandering. By default Newton's method is tried
            first, and what it refuses or cannot afford goes to stepping.
        guess: A `Spiral` at nearby parameters, or a `Snapshot` from any simulator.
        grid: For Newton's method, a grid to use instead of the chosen one. The error is then measured
            against a solution that meets `tol`.
        dx: For stepping, the one grid to answer for. Otherwise the result is extrapolated to dx = 0.
        dt: With `dx`, the time step. The default is that of a simulation.
        memory: The solver's budget, in bytes.

    Raises:
        NoSpiralError: No spiral was found, or it is irregular or breaks up. The message says what was seen.
        ConvergenceError: `tol` was not met. The message has the accuracy that was reached, and the reason.

    Warns:
        SpiralDriftWarning: Rigid rotation is unstable, so that simulations do something else. Or the meander
            is nearly resonant, or the drift is slow to set in.
    """
    method = _checked_method(require_model(model), method, grid, dx, dt)
    memory = checked_budget(DEFAULT_TOL if tol is None else tol, memory)[1]
    sense = guess._sense if isinstance(guess, Spiral) else 1
    with serial_blas():
        if method == "stepping":
            return _by_stepping(model, tol, guess, dx, dt, memory, work_limit(), sense)
        try:
            return Spiral(_by_newton(model, tol, guess, grid, memory), sense)
        except ConvergenceError as failure:
            if method == "newton" or (tol is not None and tol < _STEPPING_TOL / 10):
                raise
            try:
                return _by_stepping(
                    model, tol, guess, None, None, memory, _FALLBACK_SHARE * work_limit(), sense
                )
            except (ConvergenceError, NoSpiralError) as second:
                raise ConvergenceError(f"{failure} Stepping failed too: {second}") from None


def checked_method(method: Any) -> Method | None:
    if method is not None and (not isinstance(method, str) or method not in ("newton", "stepping")):
        raise InputError(f"method must be 'newton', 'stepping' or None, but it is {method!r:.60}.")
    return method  # type: ignore[return-value]


def _checked_method(model: Model, method: Any, grid: Any, dx: Any, dt: Any) -> Method | None:
    if dt is not None and dx is None:
        raise InputError("dt belongs to one grid, so give dx too, or leave both out.")
    wishes = {checked_method(method), None if grid is None else "newton", None if dx is None else "stepping"}
    if len(wishes := wishes - {None}) > 1:
        raise InputError("grid= is for method='newton', and dx= for method='stepping'. Leave one out.")
    if wishes:
        return checked_method(wishes.pop())
    return "stepping" if system_of(model).jump else None


def _by_newton(
    model: Model, tol: float | None, guess: Any, grid: PolarGrid | None, memory: float
) -> RigidWave:
    system_of(model).require_continuous()
    aim = DEFAULT_TOL if tol is None else tol
    if grid is not None:
        _require_affordable(model, grid, memory)
    near = wave_of(guess) if isinstance(guess, Spiral) else None
    if isinstance(near, RigidWave) and guess.model == model and near.error <= aim:
        wave = near
    else:
        start = near.solved if isinstance(near, RigidWave) else _snapshot(guess)
        solved, error, shortfall = converge(first_solution(model, start, memory), aim, memory)
        if shortfall:
            _report_shortfall(error, aim, shortfall, "newton", is_fatal=tol is not None and grid is None)
        wave = RigidWave.checked(solved, error)
    if grid is not None:
        solved = moved_to(wave.solved, grid, 1e-9)
        error = wave.error + wave.solved.difference(solved)
        wave = replace(wave, solved=solved, error=error)
        if error > (0.1 if tol is None else 2 * aim):
            warn(f"On {grid} the forces' error is about {error:.1g}. Leave grid= out to have it chosen.")
    if wave.doubt:
        warn(wave.doubt)
    return wave


def _by_stepping(
    model: Model, tol: float | None, guess: Any, dx: Any, dt: Any, memory: float, effort: float, sense: int
) -> Spiral:
    dx, dt = (None if value is None else positive(name, value) for name, value in (("dx", dx), ("dt", dt)))
    if guess is None:
        run = first_spiral(model, 2)
    else:
        (run := CoarseRun.from_snapshot(model, snapshot_of(model, _snapshot(guess)))).turn(2)
    ladder = Ladder(model, run, aim := _STEPPING_TOL if tol is None else tol, memory, effort)
    spiral = Spiral(wave := ladder.wave(dx, dt), sense)
    if wave.error > aim:
        _report_shortfall(wave.error, aim, ladder.shortfall, "stepping", is_fatal=tol is not None)
    if wave.onset > _SLOW_ONSET * spiral.period:
        warn(
            f"The spiral has a slow mode, which falls by e in a time of about {wave.onset:.2g}, or "
            f"{wave.onset / spiral.period:.0f} turns. The predicted drift sets in only after several such "
            "times."
        )
    if wave.doubt:
        warn(wave.doubt)
    return spiral


def _snapshot(guess: Any) -> Any:
    if not isinstance(guess, Spiral):
        return guess
    wave, radius = wave_of(guess), guess.grid.radius
    dx = wave.steps[0] if wave.steps else max(wave.front_width / 6, radius / 200)
    side = np.arange(-radius, radius, dx)
    return Snapshot(wave.sampled(side + 1j * side[:, np.newaxis]), dx)


def checked_budget(tol: float, memory: float) -> tuple[float, float]:
    if positive("tol", tol) >= 1:
        raise InputError(f"tol is a relative error, so it must be below 1, but it is {tol:g}.")
    return float(tol), min(positive("memory", memory), 0.8 * machine_memory())


def _require_affordable(model: Model, grid: PolarGrid, memory: float) -> None:
    if not isinstance(grid, PolarGrid):
        raise InputError(
            f"grid must be a PolarGrid(radius, elements, degree, angles), but it is {grid!r:.60}."
        )
    if (size := solver_bytes(model, grid)) > memory:
        raise InputError(
            f"{grid} needs {size / 1e9:.3g} GB of memory, but the budget is {memory / 1e9:.3g} GB. Use fewer "
            "angles or elements, or raise memory= if the machine has more."
        )


def _report_shortfall(error: float, aim: float, reason: str, method: Method, is_fatal: bool) -> None:
    reached = f"reached {error:.1e}" if math.isfinite(error) else "could not be estimated"
    message = f"The forces' relative error {reached}, and tol = {aim:g} was not met: {reason}."
    if not is_fatal and error <= _WORST_RETURNED[method]:
        warn(f"{message} The response functions carry that error. Give a larger tol to accept it.")
        return
    remedies = ["a larger tol"] * bool(error < 0.2) + ["more memory="] * ("memory=" in reason)
    remedies += ["method='stepping'" if method == "newton" else "simulate(model, perturbation)"] * bool(
        error > 1e-3
    )
    raise ConvergenceError(f"{message} Try {' or '.join(remedies)}.")
