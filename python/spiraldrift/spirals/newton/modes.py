"""Eigenfunctions of L and of its adjoint, by Newton's method from an estimate."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from ..._arrays import AnyArray, Complexes, Floats, LockedArrays
from ...errors import ConvergenceError
from .grid import PolarGrid, resampled
from .linear import Bordered, Factors, Operator
from .relaxation import phase_row
from .rigid import Rigid


def eigenpair(
    operator: Operator,
    factors: Factors,
    value: complex,
    vector: AnyArray,
    tolerance: float,
    dual: AnyArray | None = None,
) -> tuple[complex, AnyArray]:
    """The eigenpair near an estimate. Given the matching eigenfunction of L as `dual`, it is L⁺'s."""
    rigid, adjoint = operator.rigid, dual is not None
    units = 1 / rigid.scales if adjoint else rigid.scales
    row = vector / units**2 if dual is None else dual
    for _ in range(15):
        vector = vector / np.abs(vector / units).max()
        system = Bordered(operator, value, factors, [-rigid.omega * vector], [row], units, adjoint)
        residual = value * vector - operator.apply(vector, adjoint)
        expected = system.rough_size(residual) / float(np.linalg.norm(vector / units))
        precision = float(
            np.clip(0.3 * tolerance / max(expected, 1e-300), max(0.01 * min(expected, 1), 1e-6), 0.1)
        )
        change, (move,) = system.solve(residual, precision)
        vector = vector + change
        if np.abs(change / units).max() < 0.2:  # Until then this is inverse iteration at a fixed shift.
            value += rigid.omega * move.item()
        if np.abs(change / units).max() * max(precision, abs(move)) < tolerance:
            return value, vector
    raise ConvergenceError(f"The eigenvalue near {value:.4g} did not converge on {rigid.grid}.")


@dataclass(frozen=True, eq=False)
class AdjointModes(LockedArrays):
    """W₀ and W₁, with ⟨W_j, V_k⟩ = δ_jk. Their eigenvalues miss 0 and −iω by at most `miss` · ω."""

    grid: PolarGrid
    w0: Floats
    w1: Complexes
    miss: float

    def turned(self, angle: float) -> AdjointModes:
        """The modes of `rigid.turned(angle)`. V₁ holds a factor e^(−iθ), so W₁ changes its phase too."""
        w0, w1 = (resampled(mode, self.grid.angles, angle) for mode in (self.w0, self.w1))
        return AdjointModes(self.grid, w0, w1 * np.exp(1j * angle), self.miss)


def adjoint_modes(
    rigid: Rigid, factors: Factors, tolerance: float, guess: AdjointModes | None
) -> AdjointModes:
    """`factors` are real, with a shift near 0. They are used up."""
    grid, operator = rigid.grid, Operator(rigid)
    v0, v1 = rigid.goldstone_modes()
    if guess is None:
        window = np.exp(-((2 * grid.rho / (rigid.core_radius + rigid.clean_radius)) ** 4))[:, np.newaxis]
        starts = [phase_row(rigid), v1 / rigid.scales**2 * window]
    else:
        inside = (grid.rho <= guess.grid.radius)[:, np.newaxis]
        starts = [guess.grid._transferred(mode, grid) * inside for mode in (guess.w0, guess.w1)]
    mu0, w0 = eigenpair(operator, factors, 0.0, starts[0], tolerance, v0)
    factors.release()
    factors = Factors(operator, (1e-3 - 1j) * rigid.omega)
    mu1, w1 = eigenpair(operator, factors, -1j * rigid.omega, starts[1], tolerance, v1)
    miss = max(abs(mu0), abs(mu1 + 1j * rigid.omega)) / rigid.omega
    return AdjointModes(grid, w0 / grid._inner(w0, v0).real, w1 / grid._inner(w1, v1).conjugate(), miss)


def overlap(rigid: Rigid, first: AnyArray, second: AnyArray) -> float:
    """The cosine between two adjoint fields."""
    a, b, inner = first * rigid.scales, second * rigid.scales, rigid.grid._inner
    return float(abs(inner(a, b)) / np.sqrt(inner(a, a).real * inner(b, b).real))
