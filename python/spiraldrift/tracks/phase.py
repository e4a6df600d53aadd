"""Movies of wrapped phase, whose branch cut would otherwise pass for an isoline."""

from __future__ import annotations

import numpy as np

from .._arrays import Floats

_CIRCLES = ((-np.pi, np.pi), (0.0, 2 * np.pi), (-180.0, 180.0), (0.0, 360.0))
_FILLED = 0.93  # Of the circle, by one frame. With less, a voltage with a steep front could match by chance.


def extent(field: Floats) -> tuple[float, float]:
    """The least and the greatest value that is not masked, or NaN."""
    return float(np.fmin.reduce(field, axis=None)), float(np.fmax.reduce(field, axis=None))


def full_turn(low: float, high: float) -> float | None:
    """2π or 360, if these are the ends of a phase in radians or degrees."""
    for first, last in _CIRCLES:
        slack = 1e-3 * (last - first)
        if first - slack <= low and high <= last + slack and high - low > _FILLED * (last - first):
            return last - first
    return None


def as_radians(field: Floats) -> Floats | None:
    """The field in radians if it fills the circle and has a branch cut, as a phase with a tip must."""
    turn = full_turn(*extent(field))
    if turn is None or np.count_nonzero(_steps(field) > 0.75 * turn) < 2:
        return None
    return field * (2 * np.pi / turn)


def sharpened(phase: Floats, tips: Floats) -> Floats:
    """Each tip's column, row and orientation, from the linear field whose phase fits the nodes round it.

    The cosine and the sine are not smooth at a tip, so interpolating them finds little more than its cell.
    """
    across, up = (offsets.ravel() for offsets in np.meshgrid(np.arange(-1, 3), np.arange(-1, 3)))
    columns = np.clip(tips[:, :1].astype(np.intp), 1, phase.shape[1] - 3) + across
    rows = np.clip(tips[:, 1:2].astype(np.intp), 1, phase.shape[0] - 3) + up
    x, y = columns - tips[:, :1], rows - tips[:, 1:2]
    # The field c + p·x + q·y has the phase φ where Im(field·exp(−iφ)) = 0. Far nodes feel its curvature.
    unwind = np.nan_to_num(np.exp(-1j * phase[rows, columns])) / (0.5 + x * x + y * y) ** 2
    terms = unwind[..., None] * np.stack([np.ones_like(x), x, y], axis=-1)
    best = np.linalg.svd(np.concatenate([terms.imag, terms.real], axis=-1), full_matrices=False)[2][:, -1]
    field = best[:, :3] + 1j * best[:, 3:]
    c, p, q = (field * np.sign(np.einsum("ijk,ik->i", terms, field).real)[:, None]).T
    with np.errstate(divide="ignore", invalid="ignore"):
        shift = np.column_stack([(q.conj() * c).imag, (c.conj() * p).imag]) / (p.conj() * q).imag[:, None]
    better = np.column_stack([tips[:, :2] + shift, np.arctan2(q.real, p.real)])
    return np.where((np.abs(shift) < 1).all(axis=1, keepdims=True), better, tips)


def wraps(field: Floats) -> bool:
    """Whether a field in any unit passes smoothly through its range and then jumps back across all of it."""
    low, high = extent(field)
    if not high > low:
        return False
    steps = _steps(field) / (high - low)
    cut = np.count_nonzero(steps > 0.8)
    # A steep front is caught half way up here and there, and a plateau leaves some values out.
    if cut < 4 or np.count_nonzero((steps > 0.3) & (steps <= 0.7)) > 0.1 * cut + 4:
        return False
    return bool(np.histogram(field, 5, (low, high))[0].min() > 0.03 * np.count_nonzero(np.isfinite(field)))


def _steps(field: Floats) -> Floats:
    return np.concatenate([np.abs(np.diff(field, axis=axis)).ravel() for axis in (0, 1)])
