"""Judges from a fit's residual whether the track is rigid rotation along the path."""

from __future__ import annotations

import math

import numpy as np

from .._arrays import AnyArray, Complexes, Floats
from .paths import PathFit, unbent
from .regression import rms
from .rotation import TURN

# Deviations that count, as fractions of the tip radius.
_MEANDER, _PETALS, _NEGLIGIBLE = 0.05, 0.1, 0.01
_BENT = 0.03  # As a fraction of the path's size. An arc of about 60° is this far from a line.
_ROWS_A_MEAN = 4  # A sparse track is averaged over several turns, or its noise would pass for a bend.
FAST_ORBIT = 0.15  # Laps a rotation, past which an orbit is the second frequency of a meander.


def misfit(
    s: Floats, weights: Floats, fit: PathFit, spin: float, radius: float, overtones: float, rounding: float
) -> str | None:
    """Why the fit is not to be trusted, or None. `spin` is |dθ/ds|, and `radius` that of the tip."""
    speed, turning = abs(fit.coefficients[1]), abs(fit.path.turning or 0.0)
    per_turn = speed * TURN / spin
    wander = _coherent_size(unbent(s, fit, weights), weights)
    if turning > FAST_ORBIT * spin and speed / turning > max(_MEANDER * radius, rounding):
        wander, per_turn = max(wander, speed / turning), 0.0
    if overtones > max(_PETALS * radius, per_turn, rounding):
        wander = max(wander, overtones)
    if wander > max(_MEANDER * radius, 0.5 * per_turn, rounding):
        orbit = " If the centre is on a slow orbit, fit a circle." if fit.path.turning is None else ""
        return (
            f"The track meanders: the tip strays by {wander:.2g} from rigid rotation of radius {radius:.3g}, "
            "and shows no steady flower over 1.2 precessions or more, so the fitted numbers are only rough "
            f"averages.{orbit}"
        )
    large = rms(fit.transient, weights) > _MEANDER * radius
    off = _slow_size(s * spin / TURN, fit.residual + large * fit.transient, weights)
    if off > max(_BENT * 2 * speed / max(turning, 1), _NEGLIGIBLE * radius, rounding):
        shape, other = ("line", "a circle, or ") if fit.path.turning is None else ("circle", "")
        return (
            f"The track meanders or does not fit a {shape} at constant speed: the centre strays from it by "
            f"{off:.2g}. Fit {other}a shorter window with start and stop."
        )
    return None


def settled_time(t: Floats, fit: PathFit, period: float, radius: float) -> float:
    """The end of the turns in the first half that fit far worse than those of the second."""
    turn = ((t - t[0]) / period).astype(np.intp)
    turns, index = np.unique(turn, return_inverse=True)
    sizes = np.sqrt(np.bincount(index, np.abs(fit.residual + fit.transient) ** 2) / np.bincount(index))
    middle = len(turns) // 2
    bad = np.flatnonzero(sizes[:middle] > max(2 * np.quantile(sizes[middle:], 0.9), 0.002 * radius))
    return float(t[0] + period * (turns[bad[-1]] + 1)) if len(bad) and bad[0] < 2 else float(t[0])


def _coherent_size(residual: Complexes, weights: Floats) -> float:
    """The rms of the part that neighbouring rows share, which white noise does not add to."""
    shared = abs(weights[1:] @ (residual[1:] * residual[:-1].conj())) / weights.sum()
    chance = 3 * rms(residual, weights) ** 2 * np.linalg.norm(weights) / weights.sum()
    return math.sqrt(max(shared - min(chance, 0.8 * rms(residual, weights) ** 2), 0))


def _slow_size(turns: Floats, residual: Complexes, weights: Floats) -> float:
    """The rms of the means over each turn, less what the scatter within the turns would give."""
    length = max(math.ceil(_ROWS_A_MEAN * (turns[-1] - turns[0]) / len(turns)), 1)
    index = np.unique((turns - turns[0]) // length, return_inverse=True)[1]
    totals = np.bincount(index, weights)
    means: AnyArray = np.bincount(index, weights * residual.real) + 1j * np.bincount(
        index, weights * residual.imag
    )
    means /= totals
    chance = 4 * rms(residual - means[index], weights) ** 2 * len(totals) / len(turns)
    return math.sqrt(max(rms(means, np.asarray(totals, dtype=np.float64)) ** 2 - chance, 0))
