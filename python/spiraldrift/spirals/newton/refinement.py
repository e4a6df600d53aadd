"""Chooses the disk and the resolution.

The fields' spectra and the response functions' decay say which grid should do. A second grid, better in
radius, elements and angles at once, then checks it. The difference between the two is the stated error.
"""

from __future__ import annotations

import math
from collections.abc import Callable
from dataclasses import replace

import numpy as np

from ..._progress import progress
from ...errors import ConvergenceError
from ...simulation.present_tips import given_isolines
from ..start.isolines import isolines_of_cycle
from .grid import PolarGrid, resampled
from .kinks import kinked_rates
from .linear import Factors, solver_bytes
from .modes import adjoint_modes
from .poles import comes_near_a_pole
from .relaxation import relax
from .rigid import Rigid
from .solved import Solved
from .tip import locate_tip
from .wave_train import wave_train

Solver = Callable[[Rigid, float], tuple[Rigid, Factors]]

_DEGREE = 8
_MOST_GRIDS = 12
_ERROR_PER_MISS = 8  # The forces' error is some 3 to 60 times the adjoint eigenvalues' miss.
_COARSEST_NEAR_A_POLE = (3e-5, 3e-4)  # radial and angular errors; beyond them Newton's method fails
_DEEPEST_DIP = 0.35  # Near a Hopf point there are unstable solutions with rings of no amplitude.
_CHEAP_BYTES = 5e7  # A try on such a grid takes about a second.
_COSTLY_BYTES = 2e8  # On a larger one, the angles get first call on the memory.
_ROUNDING = 1e-11
_CYCLE_SAMPLES = 1 << 14


def solve_on(rigid: Rigid, tolerance: float, near: Solved | None = None, solver: Solver = relax) -> Solved:
    rigid, factors = solver(rigid, tolerance)
    if (rigid.swing < _DEEPEST_DIP * np.maximum.accumulate(rigid.swing)).any():
        raise ConvergenceError(f"On {rigid.grid}, Newton's method came to waves that fade out on a ring.")
    modes = adjoint_modes(rigid, factors, tolerance, near.modes if near else None)
    train = wave_train(rigid)
    isolines = given_isolines(rigid.model) or isolines_of_cycle(
        rigid.model, resampled(train.cycle, _CYCLE_SAMPLES)
    )
    tip_radius, angle = locate_tip(rigid, isolines)
    return Solved(rigid.turned(angle), modes.turned(angle), train, isolines, tip_radius)


def moved_to(solved: Solved, grid: PolarGrid, tolerance: float, solver: Solver = relax) -> Solved:
    rigid = solved.rigid
    while grid.radius > 3.5 * rigid.grid.radius:  # The arm's phase is only good for so long a stretch.
        larger = replace(
            rigid.grid, radius=2.5 * rigid.grid.radius, elements=math.ceil(2.5 * rigid.grid.elements)
        )
        rigid = solver(rigid.on(larger, solved.train.wavenumber), 1e-2)[0]
    return solve_on(rigid.on(grid, solved.train.wavenumber), tolerance, solved, solver)


class Forecast:
    """The error expected from each of the grid's three limits, and the grids that would change it.

    The factors are rough fits to the catalogue's models. They steer the search, and can only raise the error.
    """

    def __init__(self, solved: Solved) -> None:
        self._solved = solved
        angular, radial = solved.angular_spectrum() + 1e-17, solved.radial_spectrum() + 1e-17
        self._angular = 3 * np.maximum.accumulate(angular[::-1])[::-1] ** 1.3
        # Near a pole, the kinetics magnify the fields' small errors.
        self._is_delicate = comes_near_a_pole(solved.rigid.model, solved.rigid.state)
        magnification = 10 if self._is_delicate else 1
        self._angular *= magnification
        half = len(angular) // 2
        self._angular_decay = max(
            math.log(self._angular[half - 1] / self._angular[-2]) / (len(angular) - half), 0.02
        )
        # Smooth fields gain the full order from smaller elements. Kinks in the kinetics show as a flat tail.
        self._order = float(np.clip(2 + 2.5 * math.log(radial[-4:-2].sum() / radial[-2:].sum()), 3, 7.5))
        rim, self._decay_length = solved.rim_share()
        self.errors = np.array([20 * rim, 0.1 * magnification * radial[-2:].sum(), self._angular[-2]])

    def grid_for(self, aims: np.ndarray | float) -> PolarGrid:
        """The grid expected to have these errors from its rim, its elements and its angles."""
        rigid, grid = self._solved.rigid, self._solved.rigid.grid
        rim, radial, angular = np.log(self.errors / aims)
        if self._is_delicate:
            least = np.minimum(np.log(self.errors[1:] / _COARSEST_NEAR_A_POLE), 1e-9)
            radial, angular = np.maximum([radial, angular], least)
        outside = grid.radius - rigid.core_radius
        radius = grid.radius + float(np.clip(1.1 * rim * self._decay_length, -0.5 * outside, 1.2 * outside))
        width = (
            grid._width * _DEGREE / grid.degree * float(np.clip(math.exp(-radial / self._order), 0.45, 2.5))
        )
        if angular > 0:
            angles = min(grid.angles + 2 * angular / self._angular_decay, 2.2 * grid.angles)
        else:
            angles = 2 * np.count_nonzero(self._angular > self.errors[2] * math.exp(-angular)) + 4
        return PolarGrid(
            radius, max(4, math.ceil(radius / width)), _DEGREE, max(12, 4 * math.ceil(angles / 4))
        )

    def better_grid(self, aim: float) -> PolarGrid:
        """One that meets the aim, and has at most a fifth of each error that is not negligible already."""
        grid, falls = self._solved.rigid.grid, np.full(3, 5.0)
        if solver_bytes(self._solved.rigid.model, grid) > _COSTLY_BYTES:
            # Too few angles also spoil the radial spectrum. Any fall past 2 still shows an error in full.
            falls[:2] = np.clip(5 * self.errors[:2] / self.errors[2], 2.2, 5)
        wanted = self.grid_for(np.maximum(np.minimum(self.errors / falls, aim), aim / 300))
        radius = max(wanted.radius, grid.radius + min(self._decay_length, 0.1 * grid.radius))
        width = min(wanted._width, 0.92 * grid._width)
        return PolarGrid(radius, math.ceil(radius / width), _DEGREE, max(wanted.angles, grid.angles + 4))

    def is_localised(self) -> bool:
        rigid = self._solved.rigid
        return bool(self.errors[0] < 1 and self._decay_length < (rigid.grid.radius - rigid.core_radius) / 3)


def converge(first: Solved, tol: float, memory: float, solver: Solver = relax) -> tuple[Solved, float, str]:
    """The best solution, its error, and why that exceeds `tol` if it does."""
    model, solved, error = first.rigid.model, first, math.inf
    checks: list[tuple[float, float]] = []  # The logarithms of each checking grid's size and error.
    aim, unlocalised = max(tol, _ROUNDING) / 1.5, 0
    reason = f"{_MOST_GRIDS} grids were not enough"
    with progress("Refining the grid", None, " grids") as report:
        for _ in range(_MOST_GRIDS):
            forecast = Forecast(solved)
            unlocalised += not forecast.is_localised()
            waves = solved.rigid.grid.radius * abs(solved.train.wavenumber) / (2 * math.pi)
            if unlocalised > (3 if waves > 3 else 5):
                break
            grid, is_check = _next_grid(forecast, aim, must_check=len(checks) > 1)
            if (size := solver_bytes(model, grid)) > memory:
                reason = f"the next grid, {grid}, {_needs(size, memory)}"
                affordable = (forecast.better_grid(aim * 2**k) for k in range(40))
                grid = next((g for g in affordable if solver_bytes(model, g) <= memory), grid)
                if (size := solver_bytes(model, grid)) > memory:
                    break
                is_check = True
            try:
                finer = _moved_persistently(solved, grid, max(min(tol, 1e-4) / 30, _ROUNDING), memory, solver)
            except ConvergenceError as failure:
                reason = f"the solver failed on a finer grid ({failure})"
                break
            error = max(finer.difference(solved), _ERROR_PER_MISS * finer.modes.miss, _ROUNDING)
            # A grid that is far better than the aim is hardly refined, so the two can agree by luck.
            error, solved = max(error, min(aim / 30, 5 * float(forecast.errors.max()))), finer
            report(1)
            if not is_check:
                continue
            if checks and kinked_rates(model):  # The error then falls erratically, and can be small by luck.
                error = max(error, math.exp(checks[-1][1]) / 4)
            if error <= tol:
                return solved, error, ""
            if error < 30 * _ROUNDING:
                return solved, error, "rounding errors set that limit"
            if forecast.errors.max() < 3 * aim:  # The forecast was too hopeful.
                aim *= max(tol / error / 2, 0.03)
            checks.append((math.log(size), math.log(error)))
            if (size := _expected_bytes(checks, tol)) > 5 * memory:
                reason = (
                    f"it falls slowly, as it does with kinks or sharp fronts, and tol {_needs(size, memory)}"
                )
                break
    if not Forecast(solved).is_localised():
        reason = (
            f"the response functions had not died away at radius {solved.rigid.grid.radius:.3g}, the largest "
            "that was solved"
        )
    return solved, error, reason


def _moved_persistently(
    solved: Solved, grid: PolarGrid, tolerance: float, memory: float, solver: Solver
) -> Solved:
    """Newton's method can fail where the far field is too coarse, which the forecast does not weigh."""
    try:
        return moved_to(solved, grid, tolerance, solver)
    except ConvergenceError:
        finer = replace(grid, elements=math.ceil(1.3 * grid.elements), angles=4 * math.ceil(grid.angles / 3))
        if (size := solver_bytes(solved.rigid.model, finer)) > memory:
            raise
        if size < _CHEAP_BYTES:
            return _moved_persistently(solved, finer, tolerance, memory, solver)
        return moved_to(solved, finer, tolerance, solver)


def _next_grid(forecast: Forecast, aim: float, must_check: bool) -> tuple[PolarGrid, bool]:
    """And whether it is better in every way, so that it checks the present one."""
    if must_check or forecast.errors.max() < 10 * aim:
        return forecast.better_grid(aim), True
    if forecast.errors[0] > 0.3:  # The disk must grow more than once, and resolution can wait until it has.
        return forecast.grid_for(np.array([aim, max(aim, 3e-3), max(aim, 3e-3)])), False
    return forecast.grid_for(aim), False


def _needs(size: float, memory: float) -> str:
    return f"would need about {size / 1e9:.2g} GB, and the budget memory= is {memory / 1e9:.2g} GB"


def _expected_bytes(history: list[tuple[float, float]], tol: float) -> float:
    """What `tol` would take if the error went on falling as the same power of the size. 0 if unknown."""
    if len(history) < 3 or history[-1][0] <= history[-2][0] or history[-2][0] <= history[-3][0]:
        return 0.0
    size, error = history[-1]
    power = max(*((earlier - error) / (size - smaller) for smaller, earlier in history[-3:-1]), 1.0)
    return math.exp(size + (error - math.log(tol)) / power)
