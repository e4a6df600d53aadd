"""From a model to its spiral."""

from __future__ import annotations

import math
from dataclasses import replace
from typing import Any

from .._checks import machine_memory, positive
from .._threads import serial_blas
from ..errors import ConvergenceError, InputError, warn
from ..models.model import Model, require_model, system_of
from .newton.grid import PolarGrid
from .newton.linear import solver_bytes
from .newton.refinement import converge, moved_to
from .newton.starts import first_solution
from .newton.wave import RigidWave
from .spiral import Spiral, rigid_of

DEFAULT_TOL = 1e-5
DEFAULT_MEMORY = 2e9
_WORST_RETURNED = 1e-2


def find_spiral(
    model: Model,
    tol: float | None = None,
    *,
    guess: Any = None,
    grid: PolarGrid | None = None,
    memory: float = DEFAULT_MEMORY,
) -> Spiral:
    """Find the model's rigidly rotating spiral, with no hints needed.

    Args:
        model: The medium. Its kinetics must be continuous.
        tol: A bound on the relative error of the drift forces. If it is left out the aim is 1e-5, and a
            spiral that falls short of that, but is within 1%, comes with a warning instead of an error.
        guess: A `Spiral` at nearby parameters, or a `Snapshot` from any simulator.
        grid: A grid to use instead of the chosen one. The error is then measured against a solution that
            meets `tol`.
        memory: The solver's budget, in bytes.

    Raises:
        NoSpiralError: The medium sustains no spiral.
        ConvergenceError: `tol` was not met. The message has the accuracy that was reached, and the reason.

    Warns:
        SpiralDriftWarning: Rigid rotation is unstable, so that simulations do something else.
    """
    system_of(require_model(model)).require_continuous()
    aim, memory = checked_budget(DEFAULT_TOL if tol is None else tol, memory)
    if grid is not None:
        _require_affordable(model, grid, memory)
    with serial_blas():
        near = rigid_of(guess) if isinstance(guess, Spiral) else None
        if near and guess.model == model and near.error <= aim:
            wave = near
        else:
            first = first_solution(model, near.solved if near else guess, memory)
            solved, error, shortfall = converge(first, aim, memory)
            if shortfall:
                _report_shortfall(error, aim, shortfall, is_fatal=tol is not None and grid is None)
            wave = RigidWave.checked(solved, error)
        if grid is not None:
            solved = moved_to(wave.solved, grid, 1e-9)
            error = wave.error + wave.solved.difference(solved)
            wave = replace(wave, solved=solved, error=error)
            if error > (_WORST_RETURNED * 10 if tol is None else 2 * aim):
                warn(f"On {grid} the forces' error is about {error:.1g}. Leave grid= out to have it chosen.")
    if wave.doubt:
        warn(wave.doubt)
    return Spiral(wave, guess._sense if near else 1)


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


def _report_shortfall(error: float, aim: float, reason: str, is_fatal: bool) -> None:
    reached = f"reached {error:.1e}" if math.isfinite(error) else "could not be estimated"
    message = f"The forces' relative error {reached}, and tol = {aim:g} was not met: {reason}."
    if is_fatal or error > _WORST_RETURNED:
        raise ConvergenceError(f"{message} Use a larger tol, or raise memory=.")
    warn(f"{message} The response functions carry that error. Give a larger tol to accept it.")
