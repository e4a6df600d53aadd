"""Writes a track as a smooth baseline and a few spectral lines, whatever the times of its rows.

Nothing is interpolated, because a chord across a gap has harmonics that the track has not. Time is s,
from −1 to 1, and a line is a·exp(iνs).
"""

from __future__ import annotations

import math
from dataclasses import dataclass

import numpy as np
import scipy

from .._arrays import AnyArray, Complexes, Floats

_FALSE_ALARM = 1e-4  # The chance that white noise yields a line.
_BY_HEIGHT, _BY_ACCELERATION = 5, 3  # Lines sought in each way. A crooked path can use up the first kind.
_FAINT = 0.003  # Of the strongest line that turns. Below it lie a grid's ripples.
_MOST_STEPS = 50_000  # Of the sampling interval in the window, which bounds the transforms.
_CANDIDATES = 6


@dataclass(frozen=True)
class Lines:
    """A least-squares fit. `residual` and `basis` carry the roots of the weights."""

    rates: Floats
    amplitudes: Complexes
    residual: Complexes
    basis: Complexes  # Orthonormal columns that span the baseline, and then each line.
    heights: Floats  # The rms that each line explains beyond those before it.

    @property
    def power(self) -> float:
        """The mean square of the residual."""
        return float(np.vdot(self.residual, self.residual).real)


class Signal:
    """Complex values at any increasing times, with weights, on a polynomial baseline of that degree."""

    def __init__(self, s: Floats, z: AnyArray, weights: Floats, degree: int) -> None:
        self.s, self.root = s, np.sqrt(weights / weights.sum())
        self.values = z * self.root
        self.baseline = (
            np.polynomial.chebyshev.chebvander(s, degree) if degree >= 0 else np.empty((len(s), 0))
        )
        self.rows = float(1 / np.sum(self.root**4))  # As many equal rows would average noise as well.
        self.fastest = np.pi / max(sampling_interval(s), 2 / _MOST_STEPS)

    def fit(self, rates: Floats) -> Lines:
        design = np.hstack([self.baseline, np.exp(1j * np.outer(self.s, rates))]) * self.root[:, None]
        q, r = scipy.linalg.qr(design, mode="economic", check_finite=False)
        parts, first = q.conj().T @ self.values, self.baseline.shape[1]
        amplitudes = np.linalg.lstsq(r, parts, rcond=1e-12)[0][first:] if len(rates) else parts[:0]
        return Lines(rates, amplitudes, self.values - q @ parts, q, np.abs(parts[first:]))

    def refined(self, rates: Floats) -> Lines:
        """The fit with the rates adjusted, by Gauss-Newton steps."""
        lines = self.fit(rates)
        for _ in range(8):
            waves = np.exp(1j * np.outer(self.s, lines.rates))
            slopes = (1j * self.s * self.root)[:, None] * waves * lines.amplitudes
            slopes -= lines.basis @ (lines.basis.conj().T @ slopes)
            gram, moments = (slopes.conj().T @ slopes).real, (slopes.conj().T @ lines.residual).real
            step = np.linalg.lstsq(gram, moments, rcond=1e-14)[0]
            if step @ moments <= 0.01 * lines.power / self.rows or np.abs(step).max() < 1e-9:
                break
            step /= max(np.abs(step).max(), 1)
            trials = (self.fit(lines.rates + share * step) for share in (1, 0.25))
            better = next((trial for trial in trials if trial.power < lines.power), None)
            if better is None:
                break
            lines = better
        return lines

    def peaks(self, known: Lines, reach: float = 1) -> tuple[Floats, Floats]:
        """The rates at which one more line would explain most, and roughly the mean square explained.

        They go up to `reach` times the fastest that even rows could show.
        """
        cell = np.pi / (reach * self.fastest) / 3
        size = scipy.fft.next_fast_len(int(8 / cell) + 8)
        rates = 2 * np.pi * np.fft.fftshift(np.fft.fftfreq(size, cell))
        band = np.abs(rates) <= reach * self.fastest + 1
        rates, (index, part) = rates[band], np.divmod((self.s + 1) / cell, 1)
        # Each row is shared between two cells of an even grid, which damps the transform by a sinc².
        damping = np.sinc(rates * cell / (2 * np.pi)) ** 4

        def overlap(column: AnyArray) -> Floats:
            grid = np.zeros(size, dtype=np.complex128)
            np.add.at(grid, index.astype(np.intp), column * self.root * (1 - part))
            np.add.at(grid, index.astype(np.intp) + 1, column * self.root * part)
            return np.asarray(np.abs(np.fft.fftshift(scipy.fft.fft(grid))[band]) ** 2 / damping)

        new = 1 - sum((overlap(column) for column in known.basis.T), np.zeros(len(rates)))
        power = overlap(known.residual) / np.maximum(new, 0.01)
        top = np.flatnonzero((power[1:-1] > power[:-2]) & (power[1:-1] >= power[2:])) + 1
        before, at, after = power[top - 1], power[top], power[top + 1]
        shift = (after - before) / (2 * (2 * at - before - after))
        order = np.argsort(-(heights := at + shift * (after - before) / 4))
        return (rates[top] + shift * (rates[1] - rates[0]))[order], heights[order]

    def freedom(self, lines: Lines) -> float:
        """The rows that are left to judge the noise by."""
        return float(self.rows - lines.basis.shape[1] - len(lines.rates) / 2)

    def needed(self, lines: Lines) -> float:
        """The share of the residual that a further line must explain to be no accident."""
        trials = 4 * self.fastest / np.pi
        return 1 - math.exp(math.log(_FALSE_ALARM / trials) / max(self.freedom(lines) - 1.5, 1e-3))

    def lines(self, floor: float) -> Lines:
        """The lines that stand out from the noise and exceed `floor`, roughly from the strongest down."""
        found = trial = self.fit(np.empty(0))
        for count in range(_BY_HEIGHT + _BY_ACCELERATION):
            turning = found.heights[np.abs(found.rates) > 4 * np.pi]
            least = max(floor, _FAINT * turning.max(initial=0)) ** 2
            if trial.power <= least or self.freedom(trial) < 3:
                break
            rates, powers = self.peaks(trial)
            needed = self.needed(trial) * trial.power
            if count >= _BY_HEIGHT:
                # A red background is far lower at a fast line than its mean square suggests.
                clear = powers > max(least, min(needed, 30 * float(np.median(powers))))
                rates = rates[clear][np.argsort(-powers[clear] * np.abs(rates[clear]) ** 3)[:1]]
            else:
                rates = rates[powers > max(0.7 * powers.max(initial=0), least)][:_CANDIDATES]
            if not len(rates):
                break
            options = (
                self.refined(np.append(trial.rates, rate)) for rate in rates[: 1 if count > 2 else None]
            )
            before, trial = trial, min(options, key=lambda option: option.power)
            if before.power - trial.power > needed or (count >= _BY_HEIGHT and found is before):
                found = trial
            elif found is not before or self.needed(before) < 0.2:
                break  # Among few rows one line can hide another, so the search goes one further.
        return found


def sampling_interval(t: Floats) -> float:
    """The usual time between rows, where none is missing."""
    return float(np.quantile(np.diff(t), 0.2))
