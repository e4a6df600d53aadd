"""A first solution on a coarse grid: from nothing, from a nearby spiral, or from a snapshot."""

from __future__ import annotations

import contextlib
import math
from collections.abc import Iterator
from dataclasses import replace
from typing import Any

import numpy as np
import scipy

from ..._checks import listing
from ...errors import ConvergenceError, InputError, NoSpiralError, warn
from ...models.model import Model
from ...simulation.simulation import checked_state
from ...tracks.snapshot import Snapshot
from ..start.attempts import broken_waves, demand_a_lasting_spiral, no_spiral
from ..start.seed import CoarseRun, UnsteadyError, is_ionic
from .grid import PolarGrid
from .linear import Factors, solver_bytes
from .poles import without_overshoot
from .refinement import Forecast, solve_on
from .relaxation import relax
from .rigid import Rigid
from .solved import Solved

_TOLERANCE = 1e-3
_CRAMPED, _MOST_WIDENINGS = 4, 3  # The rim's forecast error, past which the simulation is asked for more.
_MOST_TRIED = 8e8  # The bytes of all first grids that failed. This much takes about half a minute.
_MOST_MISS = 0.4  # × ω; with more, the adjoint modes found may not be the symmetry modes


class _TooLargeError(ConvergenceError):
    """Another start would need as much memory, or time."""


def snapshot_of(model: Model, guess: Any) -> Snapshot:
    if not (hasattr(guess, "state") and hasattr(guess, "dx")):
        raise InputError(
            f"guess must be a Spiral or a Snapshot(state, dx), but it is of type {type(guess).__name__}."
        )
    return Snapshot(checked_state(model, guess.state), guess.dx)


def first_solution(model: Model, guess: Any, memory: float) -> Solved:
    if guess is None:
        return _from_nothing(model, memory)
    if isinstance(guess, Solved):
        return _from_spiral(model, guess, memory)
    run = CoarseRun.from_snapshot(model, snapshot_of(model, guess))
    try:
        solved = _from_run(run, 2.0, 4, memory)
    except NoSpiralError as error:
        raise NoSpiralError(f"The guess does not become a spiral in {model!r}: {error}.") from None
    if not run.is_clockwise():
        warn(
            "The guess turns anticlockwise, but the spiral found is clockwise. Its mirrored() matches the "
            "guess."
        )
    return solved


def _from_run(run: CoarseRun, turns: float, count: int, memory: float) -> Solved:
    """On a disk that is far too small, the rim selects another spiral than the simulation's, or none."""
    solved = None
    try:
        solved = _first_to_converge(map(_on_a_disk, run.settled(turns, count)), memory)
    except ConvergenceError as error:
        if run.settles_quickly or run.is_stiff:  # Only an oscillating medium's core can be that wide.
            raise
        failure = error
    for tries in range(_MOST_WIDENINGS):
        if (not _is_cramped(solved) if solved else tries > 1) or len(run.ends()) != 1:
            break
        run.widening *= 2
        with contextlib.suppress(ConvergenceError, NoSpiralError):
            solved = _first_to_converge(map(_on_a_disk, run.settled(1.0, 2)), memory)
    if solved is None:
        raise failure
    return solved


def _is_cramped(solved: Solved) -> bool:
    return bool(Forecast(solved).errors[0] > _CRAMPED)


def _on_a_disk(run: CoarseRun) -> Rigid:
    centre, spin, radius = run.rotation()
    grid = PolarGrid(radius, max(4, math.ceil(radius / (6 * run.scales.front_width))), 8, 1024)
    # An anticlockwise spiral is mirrored.
    places = (centre - run.corner + np.outer(grid.rho, np.exp(-1j * np.sign(spin) * grid.theta))) / run.dx
    where = [places.imag, places.real]
    state = np.array([scipy.ndimage.map_coordinates(plane, where, mode="nearest") for plane in run.state])
    fine = Rigid(run.model, grid, without_overshoot(run.model, run.state, state), abs(spin))
    return fine.on(replace(grid, angles=_angles_for(fine)))


def _angles_for(fine: Rigid) -> int:
    """Enough to leave under 0.2% of each species' range unresolved, inside the clean radius."""
    rings = (fine.state / fine.scales)[:, fine.grid.rho < fine.clean_radius]
    amplitudes = np.abs(np.fft.rfft(rings, norm="forward")).max(axis=0).mean(axis=0)
    beyond = 2 * np.cumsum(amplitudes[::-1])[::-1]
    return int(np.clip(8 * math.ceil(np.count_nonzero(beyond > 0.002) / 4), 16, 384))


def _roughly(rigid: Rigid, tolerance: float) -> tuple[Rigid, Factors]:
    return relax(rigid, tolerance, rough=True, most_steps=50)


def _first_to_converge(guesses: Iterator[Rigid], memory: float) -> Solved:
    tried, is_costly = 0.0, False
    for guess in guesses:
        if (size := solver_bytes(guess.model, guess.grid)) > memory:
            raise _TooLargeError(
                f"Even the first grid, {guess.grid}, needs {size / 1e9:.2g} GB, and the budget is "
                f"{memory / 1e9:.2g} GB, so no accuracy was reached. Raise memory=."
            )
        with contextlib.suppress(ConvergenceError):
            solved = solve_on(guess, _TOLERANCE, solver=_roughly)
            if solved.modes.miss >= _MOST_MISS:  # A steep front far from the centre needs more than it shows.
                grid = guess.grid
                finer = replace(grid, elements=3 * grid.elements // 2, angles=8 * math.ceil(grid.angles / 5))
                if solver_bytes(guess.model, finer) <= memory:
                    solved = solve_on(solved.rigid.on(finer), _TOLERANCE)
            if solved.modes.miss < _MOST_MISS:
                return solved
        if is_costly := (tried := tried + size) > _MOST_TRIED:
            break
    raise (_TooLargeError if is_costly else ConvergenceError)(
        "A spiral turned in a coarse simulation, but Newton's method did not converge from it. Try "
        "method='stepping', or start from other parameters and use follow_branch or guess=."
    )


def _from_spiral(model: Model, near: Solved, memory: float) -> Solved:
    if near.rigid.model.species != model.species:
        raise InputError(
            f"The guess has the species {listing(near.rigid.model.species)}, but the model has "
            f"{listing(model.species)}. Use a spiral of the same model, or no guess."
        )
    try:
        rigid = near.rigid.on(Forecast(near).grid_for(_TOLERANCE))
        return _first_to_converge(iter([replace(rigid, model=model)]), memory)
    except ConvergenceError:
        return _from_nothing(model, memory)


def _from_nothing(model: Model, memory: float) -> Solved:
    seen, failures, cramped = list[str](), list[ConvergenceError](), list[Solved]()
    for run in broken_waves(model, seen):
        if run.is_stiff and is_ionic(model):
            demand_a_lasting_spiral(run)
        try:
            solved = _from_run(run, 3.0, 3, memory)
        except UnsteadyError:
            raise
        except NoSpiralError as error:
            seen.append(str(error))
        except ConvergenceError as error:
            failures.append(error)
            if isinstance(error, _TooLargeError):
                break
        else:
            if not _is_cramped(solved) or run.widening > 2**_MOST_WIDENINGS - 1:
                return solved
            cramped.append(solved)
        if len(failures) + len(cramped) > 2:
            break
    if cramped:
        return min(cramped, key=lambda solved: solved.modes.miss)
    raise failures[-1] if failures else no_spiral(model, seen)
