"""Positions, angles and spectra of a track whose rows may have gaps."""

from __future__ import annotations

import numpy as np

from .._arrays import AnyArray, Complexes, Floats
from .tips import Tips

TURN = 2 * np.pi


def positions(tips: Tips) -> Complexes:
    return np.asarray(tips.x + 1j * tips.y, dtype=np.complex128)


def pieces(t: Floats, gap: float) -> list[slice]:
    """The runs of rows between gaps longer than `gap`."""
    cuts = [0, *(np.flatnonzero(np.diff(t) > gap) + 1).tolist(), len(t)]
    return [slice(cuts[i], cuts[i + 1]) for i in range(len(cuts) - 1)]


def unwrap(t: Floats, angle: Floats, rate: float) -> Floats:
    """A continuous angle. Across a gap it is taken to have turned at about `rate`."""
    lag = angle - rate * (t - t[0])
    guide = np.unwrap(lag)
    if np.abs(np.diff(guide)).max(initial=0) > 2:
        # One wild row could add a whole turn, so follow the mean direction of its neighbours.
        sums = np.append(0, np.cumsum(np.exp(1j * lag)))
        reach = max(round(min(np.pi / abs(rate) / np.mean(np.diff(t)), len(t))), 3)
        rows = np.arange(len(t))
        guide = np.unwrap(
            np.angle(sums[np.minimum(rows + reach + 1, len(t))] - sums[np.maximum(rows - reach, 0)])
        )
    return np.asarray(angle + TURN * np.round((guide - lag) / TURN))


def spectrum(t: Floats, z: AnyArray) -> tuple[Floats, Floats]:
    """Angular frequencies, and the amplitude of z at each, from a tapered, evenly resampled copy."""
    span = t[-1] - t[0]
    count = int(min(span / np.median(np.diff(t)), 2 * len(t)) + 1.5)
    even = np.interp(np.linspace(0, span, count), t - t[0], z)
    taper = np.hanning(count + 2)[1:-1]
    even = (even - taper @ even / taper.sum()) * taper
    size = 1 << int((4 if count < 100_000 else 1) * count).bit_length()
    rates = TURN * np.fft.fftfreq(size, span / (count - 1))
    return np.asarray(rates, dtype=np.float64), np.abs(np.fft.fft(even, size)) / taper.sum()
