"""The time steps at which forward Euler is stable."""

from __future__ import annotations

import numpy as np

from .._arrays import Complexes, Floats
from ..kernels.pointwise import kinetics_of
from ..models.model import Model

_SAMPLED_CELLS = 4000


def _limit(eigenvalues: Complexes) -> float:
    """The largest dt with |1 + λ dt| ≤ 1, for the eigenvalues that decay."""
    decaying = eigenvalues[eigenvalues.real < -1e-9 * np.abs(eigenvalues).max()]
    return float(np.min(-2 * decaying.real / np.abs(decaying) ** 2, initial=np.inf))


def diffusion_limit(model: Model, dx: float, coupling: float = 1.0) -> float:
    """dx²/4D for one species. The checkerboard, whose ∇² is −8/dx², is the first to grow."""
    return _limit(np.linalg.eigvals(-8 * coupling / dx**2 * model.diffusion).astype(np.complex128))


def thinned(state: Floats) -> Floats:
    """A copy of a few thousand evenly spaced cells, which is all that the limits below look at."""
    stride = max(1, round(np.sqrt(state[0].size / _SAMPLED_CELLS)))
    return state[:, ::stride, ::stride].copy()


def combined_limit(model: Model, state: Floats, dx: float, coupling: float = 1.0) -> float:
    """The limit for a checkerboard on this state, where the kinetics' decay adds to that by diffusion."""
    cells = thinned(state).reshape(len(state), -1)
    matrices = kinetics_of(model).jacobian(cells) - 8 * coupling / dx**2 * model.diffusion
    matrices = matrices[np.isfinite(matrices).all(axis=(1, 2))]
    if not len(matrices):
        return np.inf
    eigenvalues = np.linalg.eigvals(matrices).astype(np.complex128)
    # A mode that is nearly neutral would ask for a tiny step, yet cannot grow much in passing.
    damped = eigenvalues[eigenvalues.real < -0.3 * np.abs(eigenvalues)]
    return _limit(damped) if len(damped) else np.inf


def default_step(model: Model, state: Floats, dx: float, coupling: float = 1.0) -> float:
    """dx²/5D, or less where the kinetics are stiff."""
    by_diffusion, combined = (
        0.8 * diffusion_limit(model, dx, coupling),
        combined_limit(model, state, dx, coupling),
    )
    return by_diffusion if by_diffusion < 0.97 * combined else 0.8 * combined
