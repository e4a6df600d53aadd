"""The time steps at which the schemes are stable."""

from __future__ import annotations

import numpy as np

from .._arrays import AnyArray, Complexes, Floats
from ..formulas.derivatives import derivative
from ..formulas.graph import variable
from ..kernels.pointwise import kinetics_of
from ..models.model import Model, system_of
from .gates import gates_of

_SAMPLED_CELLS = 4000
# dt times the potential's fastest rate. At 2 an upstroke may blow up. 0.5 gives Luo-Rudy its usual 0.02 ms.
_UPSTROKE_SHARES = 0.5, 1.5


def _limit(eigenvalues: Complexes) -> float:
    """The largest dt with |1 + λ dt| ≤ 1, for the eigenvalues that decay."""
    decaying = eigenvalues[eigenvalues.real < -1e-9 * np.abs(eigenvalues).max()]
    return float(np.min(-2 * decaying.real / np.abs(decaying) ** 2, initial=np.inf))


def diffusion_limit(model: Model, dx: float, coupling: float = 1.0) -> float:
    """dx²/4D for one species. The checkerboard, whose ∇² is −8/dx², is the first to grow."""
    return _limit(np.linalg.eigvals(-8 * coupling / dx**2 * model.diffusion).astype(np.complex128))


def thinned(state: Floats, mask: AnyArray | None = None) -> Floats:
    """A few thousand evenly spaced cells as [species, cell], which is all that the limits below look at."""
    if state.ndim == 2:
        return state.copy()
    count = state[0].size if mask is None else np.count_nonzero(mask)
    every = (slice(None, None, max(1, round((count / _SAMPLED_CELLS) ** (1 / (state.ndim - 1))))),) * (
        state.ndim - 1
    )
    if mask is None:
        return np.array(state[:, *every]).reshape(len(state), -1)
    return state[:, *every][:, mask[every]] if mask[every].any() else state[:, mask]


def _jacobian_among(model: Model, species: list[int], cells: Floats) -> Floats:
    """As [cell, i, j], with the other species held still."""
    if len(species) == len(cells):
        return kinetics_of(model).jacobian(cells)
    rates = [system_of(model).rates[i] for i in species]
    slopes = [slope for j in species for slope in derivative(rates, variable("species", j))]
    return system_of(model).evaluate(slopes, cells).reshape(len(species), len(species), -1).T


def combined_limit(
    model: Model, state: Floats, dx: float, coupling: float = 1.0, scheme: str | None = None
) -> float:
    """The limit for a checkerboard on this state, where the kinetics' decay adds to that by diffusion."""
    cells = thinned(state)
    gates = gates_of(model, scheme or system_of(model).scheme)
    explicit = [i for i in range(len(state)) if i not in gates]
    diffusion = model.diffusion[np.ix_(explicit, explicit)]
    matrices = _jacobian_among(model, explicit, cells) - 8 * coupling / dx**2 * diffusion
    matrices = matrices[np.isfinite(matrices).all(axis=(1, 2))]
    if not len(matrices):
        return np.inf
    eigenvalues = np.linalg.eigvals(matrices).astype(np.complex128)
    # A mode that is nearly neutral would ask for a tiny step, yet cannot grow much in passing.
    damped = eigenvalues[eigenvalues.real < -0.3 * np.abs(eigenvalues)]
    return _limit(damped) if len(damped) else np.inf


def _upstroke_step(model: Model, state: Floats, gates: list[int], wish: float) -> float:
    """A step that resolves the diffusing species once the gates open. A state at rest does not show that."""
    cells, system = thinned(state), system_of(model)
    for i in gates:
        if np.all(np.abs(cells[i] - 0.5) < 0.51):  # A share of channels, not a concentration.
            cells[i] = 1.0
    diffusing = np.flatnonzero(model.diffusion.any(axis=1)).tolist()
    excited = cells.copy()
    for i in diffusing:
        tip = (system.tip_levels or {}).get(model.species[i], np.nan)
        highest = np.nanmax([cells[i].max(), tip, cells[i].min() + system.species_scales[i]])
        excited[i] = np.linspace(cells[i].min(), highest, cells.shape[1])
    matrices = _jacobian_among(model, diffusing, np.hstack([cells, excited]))
    matrices = matrices[np.isfinite(matrices).all(axis=(1, 2))]
    fastest = np.abs(np.linalg.eigvals(matrices)).max(initial=0.0)
    return float(np.clip(wish * fastest, *_UPSTROKE_SHARES) / fastest) if fastest else np.inf


def default_step(
    model: Model,
    state: Floats,
    dx: float,
    coupling: float = 1.0,
    scheme: str | None = None,
    wish: float = 0.0,
) -> float:
    """dx²/5D, or less where the kinetics are stiff. The scheme is the model's own unless one is given.

    A steep upstroke is resolved less well, if that brings the step nearer to the `wish`.
    """
    by_diffusion = 0.8 * diffusion_limit(model, dx, coupling)
    combined = combined_limit(model, state, dx, coupling, scheme)
    step = by_diffusion if by_diffusion < 0.97 * combined else 0.8 * combined
    gates = gates_of(model, scheme or system_of(model).scheme)
    return min(step, _upstroke_step(model, state, list(gates), wish)) if gates else step
