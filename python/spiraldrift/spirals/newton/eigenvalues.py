"""The rightmost eigenvalues of L: located on a coarse grid, and polished on the spiral's own."""

from __future__ import annotations

import contextlib
import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from typing import TypeVar

import numpy as np

from ..._arrays import AnyArray, Complexes
from ...errors import ConvergenceError
from .grid import PolarGrid
from .linear import Factors, Operator, solver_bytes
from .modes import eigenpair
from .refinement import Forecast
from .relaxation import relax
from .rigid import Rigid
from .solved import Solved

_Found = TypeVar("_Found")

_MOST_POLISHED = 6
_NEARLY_NEUTRAL = 0.04  # × ω; well above the coarse grid's error
_SURELY_GROWS = 0.01  # × ω
_SAME_FREQUENCY = 0.02  # × ω. The disk's rim detunes a doubling by less, and meander is seldom this near.


@dataclass(frozen=True, eq=False)
class Estimate:
    value: complex
    vector: Complexes
    grid: PolarGrid


def _arnoldi(operator: Operator, shift: complex, size: int) -> list[tuple[complex, Complexes]]:
    """The Ritz pairs of (L − shift)⁻¹ that have nearly converged.

    The subspace has a fixed size. ARPACK restarts until a given number converge, which takes very long
    here, because most of the spectrum lies in dense clusters.
    """
    rigid, factors = operator.rigid, Factors(operator, shift)
    units = rigid.scales / np.sqrt(rigid.grid._area)[:, np.newaxis]

    def inverse(field: AnyArray) -> AnyArray:
        solved = factors.solve(field)  # One correction squares the approximate factors' error.
        solved += factors.solve(field - operator.apply(solved) + shift * solved)
        return np.ravel(solved / units)

    basis = np.zeros((size + 1, rigid.state.size), dtype=np.complex128)
    hessenberg = np.zeros((size + 1, size), dtype=np.complex128)
    noise = np.random.default_rng(0).standard_normal(rigid.state.shape)
    vector = inverse(noise * rigid.scales)
    basis[0] = vector / np.linalg.norm(vector)
    for k in range(size):
        vector = inverse(basis[k].reshape(rigid.state.shape) * units)
        for _ in range(2):
            overlaps = (basis[: k + 1] @ vector.conj()).conj()
            vector -= overlaps @ basis[: k + 1]
            hessenberg[: k + 1, k] += overlaps
        hessenberg[k + 1, k] = np.linalg.norm(vector)
        basis[k + 1] = vector / hessenberg[k + 1, k]
    values, vectors = np.linalg.eig(hessenberg[:-1])
    misses = np.abs(hessenberg[-1, -1] * vectors[-1] / values**2)  # as errors of the eigenvalues of L
    eigenvalues = shift + 1 / values
    trusted = misses < 1e-3 * rigid.omega + 0.3 * np.maximum(eigenvalues.real, 0)
    return [
        (complex(value), (weights @ basis[:-1]).reshape(rigid.state.shape) * units)
        for value, weights in zip(eigenvalues[trusted], vectors.T[trusted], strict=True)
    ]


def _coarsened(solved: Solved, whole_disk: bool = False) -> Rigid:
    rigid, grid = solved.rigid, Forecast(solved).grid_for(np.array([1e-2, 1e-4, 1e-3]))
    radius = rigid.grid.radius if whole_disk else min(grid.radius, rigid.grid.radius)
    grid = replace(grid, radius=radius, elements=math.ceil(radius / grid._width))
    if solver_bytes(rigid.model, grid) < 0.6 * solver_bytes(rigid.model, rigid.grid):
        with contextlib.suppress(ConvergenceError):
            return relax(rigid.on(grid), 1e-3, most_steps=8)[0]
    return rigid


def searched(solved: Solved, search: Callable[[Rigid], _Found], whole_disk: bool = False) -> _Found:
    """On a coarse grid, or on the spiral's own if the coarse one's estimates lead nowhere."""
    coarse = _coarsened(solved, whole_disk)
    try:
        return search(coarse)
    except ConvergenceError:
        if coarse is solved.rigid:
            raise
        return search(solved.rigid)


def locate(coarse: Rigid, shifts: Sequence[complex], size: int) -> list[Estimate]:
    """Eigenvalues near the shifts, which are in units of ω. Rightmost first, Im ≥ 0, no symmetry modes."""
    operator, omega, grid = Operator(coarse), coarse.omega, coarse.grid
    found: list[Estimate] = []
    for shift in shifts:
        pairs = _arnoldi(operator, shift * omega, size)
        for symmetry in (0, 1j * omega, -1j * omega):
            # One that clearly grows is kept, since the symmetry mode itself may not have converged.
            distances = [abs(v - symmetry) if v.real < _SURELY_GROWS * omega else math.inf for v, _ in pairs]
            if distances and min(distances) < 0.1 * omega:
                del pairs[int(np.argmin(distances))]
        for value, vector in pairs:
            estimate = (
                Estimate(value, vector, grid)
                if value.imag >= 0
                else Estimate(value.conjugate(), vector.conj(), grid)
            )
            if all(abs(estimate.value - other.value) > 5e-3 * omega for other in found):
                found.append(estimate)
    return sorted(found, key=lambda estimate: -estimate.value.real)


def polish(solved: Solved, estimate: Estimate) -> complex:
    operator, omega = Operator(solved.rigid), solved.rigid.omega
    vector = estimate.grid._transferred(estimate.vector, solved.rigid.grid)
    value, _ = eigenpair(
        operator, Factors(operator, estimate.value + 1e-3 * omega), estimate.value, vector, 1e-6
    )
    return complex(value.real, abs(value.imag) if abs(value.imag) > 1e-6 * omega else 0.0)


def is_symmetry_mode(solved: Solved, value: complex) -> bool:
    omega = solved.rigid.omega
    return min(abs(value), abs(value - 1j * omega)) < omega * (3 * solved.modes.miss + 1e-5)


def least_stable(solved: Solved, always_polish: bool = False) -> complex | None:
    """A quick look where meander sets in. None if nothing there comes near instability.

    A coarse grid can invent unstable modes, so only one that the spiral's own grid confirms counts.
    """
    return searched(solved, lambda coarse: _rightmost(solved, coarse, always_polish))


def _near_meander(coarse: Rigid) -> list[Estimate]:
    return locate(coarse, [0.7 + 1.1j], 36)[:_MOST_POLISHED]


def _rightmost(solved: Solved, coarse: Rigid, always_polish: bool) -> complex | None:
    omega = solved.rigid.omega
    found: list[complex] = []
    for estimate in _near_meander(coarse):
        if found and max(value.real for value in found) > min(0, estimate.value.real + 0.01 * omega):
            break
        if estimate.value.real < -_NEARLY_NEUTRAL * omega and not always_polish:
            found.append(estimate.value)
            break
        try:
            value = polish(solved, estimate)
        except ConvergenceError:
            if estimate.value.real > 0 and abs(estimate.value) < 2 * omega:
                raise
            continue
        if not is_symmetry_mode(solved, value):
            found.append(value)
    return max(found, key=lambda value: value.real, default=None)


def meander_mode(solved: Solved) -> tuple[complex, AnyArray] | None:
    """The adjoint eigenpair of the leading mode that a quick search finds, if it finds one."""
    rigid, operator = solved.rigid, Operator(solved.rigid)
    window = np.exp(-((2 * rigid.grid.rho / (rigid.core_radius + rigid.clean_radius)) ** 4))[:, np.newaxis]
    for estimate in _near_meander(_coarsened(solved)):
        direct = estimate.grid._transferred(estimate.vector, rigid.grid)
        with contextlib.suppress(ConvergenceError):
            factors = Factors(operator, (value := estimate.value.conjugate()) + 1e-3 * rigid.omega)
            found = eigenpair(operator, factors, value, direct / rigid.scales**2 * window, 1e-6, direct)
            if not is_symmetry_mode(solved, found[0].conjugate()):
                return found
    return None


def instability(value: complex, omega: float) -> str:
    """What a mode with this eigenvalue does as it grows."""
    ratio = abs(value.imag) / omega
    if ratio < _SAME_FREQUENCY:
        return "steady"
    if abs(ratio % 1 - 0.5) < _SAME_FREQUENCY:
        return "period doubling"
    return "meander" if 0.25 < ratio < 2 else "oscillation"
