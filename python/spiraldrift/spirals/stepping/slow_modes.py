"""The limit of forces that still carry slow modes and noise, from their means over successive cycles.

A force can change little from one turn to the next and yet be wholly wrong. So the approach is fitted with
damped modes, and any trend that is left counts as error, as if it went on.
"""

from __future__ import annotations

import math
from dataclasses import dataclass

import numpy as np
import scipy

from ..._arrays import Complexes, Floats

FEWEST_CYCLES = 6
_HORIZON = 10  # cycles, at least, for which a trend is taken to go on
_MOST_MODES = 6
_CYCLES_FOR_A_MODE = 3
_FELT = 0.03  # A mode with less than this share of a force does not delay the drift.
_LARGEST_BEAT = 0.3


@dataclass(frozen=True, eq=False)
class Limit:
    weights: Floats  # On each cycle's mean.
    doubts: Floats  # Rows of weights, each of which gives an estimate of the error.
    error: float
    onset: float  # The cycles in which the slowest mode falls by e.


def limit_of(series: Complexes) -> Limit:
    """`series` is [cycle, force], with each force relative to its size."""
    count, options = len(series), []
    shares = [3] + [2, 5] * (count > 2 * FEWEST_CYCLES) + [10] * (count > 10 * FEWEST_CYCLES)
    for skipped in {count // share for share in shares}:
        kept = series[skipped:]
        for order in range(min(_MOST_MODES, len(kept) // _CYCLES_FOR_A_MODE - 1) + 1):
            modes = _modes(kept, order)
            rows = _solver(modes, len(kept), trends=2)
            weights = _solver(modes, len(kept))[0]
            doubts = [rows[1] * 2 * max(1, _HORIZON / len(kept)), rows[2]]
            if order:  # The modes themselves are unsure.
                doubts.append(weights - _solver(_modes(kept[len(kept) // 4 :], order), len(kept))[0])
            error = float(np.linalg.norm(np.array(doubts) @ kept, axis=0).max()) * (1 + 0.1 * order)
            padded = np.pad([weights, *doubts], ((0, 0), (skipped, 0)))
            options.append((error, padded, modes))
    error, padded, modes = min(options, key=lambda option: option[0])
    return Limit(padded[0], padded[1:], error, _onset(series - padded[0] @ series, modes))


def _onset(rests: Complexes, modes: Complexes) -> float:
    count = len(rests)
    if count > 4 * FEWEST_CYCLES:  # The lattice's ripple from cycle to cycle would hide a slow mode.
        rests = scipy.ndimage.gaussian_filter1d(rests, 1.2, axis=0, mode="nearest")
    departures = np.abs(rests).max(axis=1)
    noise = 3 * float(np.median(np.abs(np.diff(rests[count // 3 :], 2, axis=0)).max(axis=1)))
    # A small departure that the first cycles do not lead is the lattice's beat, which does not fade.
    early = departures[: count // 4 + 1]
    is_fading = early.max() == departures.max() or early.min() > _LARGEST_BEAT
    if not len(late := np.flatnonzero(is_fading & (departures > max(_FELT, noise)))):
        return 0.0
    onset = (late[-1] + 1) / math.log(max(departures.max() / _FELT, math.e))
    slowest = np.abs(modes[(np.abs(modes) < 1) & (modes.real > 0)]).max(initial=1e-9)
    return float(max(onset, min(-1 / math.log(slowest), 3 * count)) if late[-1] > count // 2 else onset)


def _modes(series: Complexes, order: int) -> Complexes:
    """Their factors for one cycle, by the matrix pencil. The constant is one more, which is left out."""
    if not order:
        return np.empty(0, dtype=np.complex128)
    signals = np.hstack([series.real, series.imag])
    windows = np.lib.stride_tricks.sliding_window_view(signals, max(order + 2, len(series) // 2), axis=0)
    basis = np.linalg.svd(windows.reshape(-1, windows.shape[-1]), full_matrices=False)[2][: order + 1].T
    factors = np.linalg.eigvals(np.linalg.lstsq(basis[:-1], basis[1:], rcond=None)[0]).astype(np.complex128)
    real = np.flatnonzero(factors.imag == 0)
    factors = np.delete(factors, real[np.argmin(np.abs(factors[real] - 1))]) if len(real) else factors
    return np.asarray(factors / np.maximum(np.abs(factors), 1))


def _solver(modes: Complexes, count: int, trends: int = 0) -> Floats:
    """The rows that give the constant, and then each power of the time from −1 to 1."""
    powers = modes[modes.imag >= 0] ** np.arange(count)[:, np.newaxis]
    design = np.hstack([np.vander(np.linspace(-1, 1, count), trends + 1, True), powers.real, powers.imag])
    root = np.sqrt(np.sin(np.pi * (np.arange(count) + 1) / (count + 1)))
    used = design.any(axis=0)
    return np.asarray(np.linalg.pinv(design[:, used] * root[:, np.newaxis], 1e-13)[: trends + 1] * root)
