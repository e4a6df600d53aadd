"""Separates the tip's loops from the motion of their centre.

Over a few turns the tip is z = c(t) + Σ a_k(t) exp(ikθ(t)), with polynomials c, a_k and θ. A long track
is covered by overlapping windows, so its frequency and phase may wander and its path may be any curve.
"""

from __future__ import annotations

import math
from dataclasses import dataclass

import numpy as np
from numpy.polynomial import polynomial

from .._arrays import AnyArray, Complexes, Floats
from ..errors import FitError
from .lines import Signal
from .regression import regress, regress_on, rms, scaled_time, taper
from .rotation import TURN, pieces, unwrap
from .tips import time_shares

FEWEST_TURNS = 2.0
FEWEST_PER_TURN = 3.0
FEWEST_ROWS = 12
_HARMONICS = 6
_WINDOW = 16.0  # In turns.
_HOP = 0.75  # Of a window.
_GAP, _BRIDGED_GAP = 1.5, 6.0  # In turns. The longer is crossed only if the track would be lost otherwise.
_SEARCH_ROWS = 400  # A window is thinned to this for its rough frequency.
_CHANCE = 8.0  # Variances of the noise that a better fit must gain. With fewer, noise bends the loops.


@dataclass(frozen=True)
class Window:
    """The fit of one window. Polynomials are in the time s that runs from −1 to 1 over it."""

    loops: Complexes  # Σ a_k exp(ikθ) at each row.
    phase: Floats  # Coefficients of θ.
    fundamental: Complexes  # Coefficients of a_1.
    overtones: float  # Joint size of the harmonics other than ±1, which draw an ellipse.
    wobble: float  # Scatter of the orientation about θ, in radians, or infinite if there is none.


@dataclass(frozen=True)
class Loops:
    """The windows' fits joined, at the rows that they cover."""

    rows: AnyArray
    loops: Complexes
    rate: Floats
    radius: Floats
    overtones: Floats  # 0 where a steady orientation shows that they are no meander.


def fit_window(
    t: Floats, z: Complexes, angle: Floats | None, rate: float, degree: int | None = None
) -> Window:
    """Fit one window. `angle` is the unwrapped orientation, and `rate` a rough signed frequency."""
    s, half = scaled_time(t), (t[-1] - t[0]) / 2
    weights = taper(s) * time_shares(t)
    turns = abs(rate) * half / np.pi
    spare = len(t) // 2  # Unknowns that the rows can bear.
    degree = max(degree or 1, min(max(int(turns / 2), 2), 6, spare // 4))
    bend = min(1 if turns < 2.5 else 2 if turns < 6 else 3, max(spare // 5, 1))
    powers = np.vander(s, max(degree, bend) + 1, increasing=True)
    z = z - regress_on(powers[:, :2], z, weights)[1]

    phase = np.zeros(bend + 1)
    if angle is None:
        phase[1] = _nearby_rate(s, z, degree, half * rate)
    else:
        phase[:2] = regress_on(powers[:, :2], angle, weights)[0]
    highest = min(_resolved_harmonics(phase[1] * s, turns), max((spare - degree - bend) // 2, 1))
    wobble = math.inf
    if angle is not None:
        phase, wobble = _smooth_orientation(powers[:, : bend + 1], angle, weights, phase, highest)

    # On a curved path the perturbation turns, so the harmonics that it causes change slowly.
    sloped = turns >= 6 and spare >= 4 * highest + degree + bend

    def basis(rows: slice, highest: int) -> AnyArray:
        waves = _waves(powers[rows, : bend + 1] @ phase, highest)
        others = np.hstack([waves[:, :highest].conj(), waves[:, 1:]])
        slopes = [others * s[rows, None]] if sloped else []
        return np.hstack(
            [powers[rows, : degree + 1], waves[:, :1] * powers[rows, : bend + 1], others, *slopes]
        )

    first, rest = degree + 1, degree + bend + 2
    steady = phase
    if angle is None:
        # Move the fundamental's own change of phase into θ, until none is left.
        for _ in range(12):
            amplitude = regress(lambda rows: basis(rows, 0), z, weights)[0][first:rest]
            turned = np.unwrap(np.angle(powers[:, : bend + 1] @ amplitude))
            change = regress_on(powers[:, : bend + 1], turned, weights)[0]
            phase = phase + change
            if np.abs(change[1:]).max() < 1e-2:
                break
    for _ in range(4):
        coefficients, fitted = regress(lambda rows: basis(rows, highest), z, weights)
        amplitude = coefficients[first:rest]
        change = (amplitude / (amplitude[0] or 1)).imag
        # An error in θ only matters through the other harmonics, since a_1 absorbs it.
        harm = np.abs(change).max() * np.abs(coefficients[rest:]).max()
        scatter = rms(z - fitted, weights)
        if (
            angle is not None
            or np.abs(change).max() > 0.3
            or harm <= 0.1 * scatter + 1e-11 * abs(amplitude[0])
        ):
            break
        phase, amplitude = phase + change, amplitude - 1j * change * amplitude[0]
    if angle is None:
        change = (amplitude / (amplitude[0] or 1)).imag
        if np.abs(change).max() <= 0.3:
            phase, amplitude = phase + change, amplitude - 1j * change * amplitude[0]
    # Freedom that the rows do not call for only follows their noise, above all on a part of the circle.
    independent = weights.sum() ** 2 / (weights @ weights)
    noise = scatter**2 / max(independent - len(coefficients), 1e-3)
    wave = np.exp(1j * (powers[:, : bend + 1] @ steady))
    for shapes in (wave[:, None], np.column_stack([wave, wave.conj()])):
        plain, plain_fitted = regress_on(np.hstack([powers[:, :first], shapes]), z, weights)
        simple = Window(shapes @ plain[first:], steady, plain[first : first + 1], 0.0, wobble)
        gain = rms(z - plain_fitted, weights) ** 2 - scatter**2
        if gain < (_CHANCE + 1.5 * (len(coefficients) - len(plain))) * noise:
            return simple
    if (
        rms(powers[:, : bend + 1] @ amplitude, weights)
        > 2 * (np.abs(plain[first:]).sum() + scatter) + 2 * gain**0.5
    ):
        return simple  # Between bursts of rows, large terms cancel each other.
    loops: AnyArray = fitted - powers[:, :first] @ coefficients[:first]
    # Noise alone gives each harmonic a power of about 2·scatter²/rows.
    others = coefficients[rest + 1 : rest + 2 * highest - 1]
    power = np.sum(np.abs(others) ** 2) - 6 * len(others) * scatter**2 / len(t)
    return Window(loops, phase, amplitude, math.sqrt(max(power, 0)), wobble)


def separate(t: Floats, z: Complexes, orientation: Floats | None, rate: float) -> Loops:
    """The loops along a track of any length. Stretches too short to fit between gaps are left out."""
    period = TURN / abs(rate)
    total, loops = np.zeros(len(t)), np.zeros(len(t), dtype=np.complex128)
    rates, radii, overtones = np.zeros((3, len(t)))
    for rows in _windows(t, period):
        times = t[rows]
        angle = None if orientation is None else unwrap(times, orientation[rows], rate)
        window = fit_window(times, z[rows], angle, rate)
        s = scaled_time(times)
        share = taper(s) ** 2
        local = polynomial.polyval(s, polynomial.polyder(window.phase)) * 2 / (times[-1] - times[0])
        total[rows] += share
        loops[rows] += share * window.loops
        rates[rows] += share * local
        radii[rows] += share * np.abs(polynomial.polyval(s, window.fundamental))
        overtones[rows] += share * window.overtones * (window.wobble > 0.1)
        if 0.7 < local[len(s) // 2] / rate < 1.4 and 0.3 < abs(local[len(s) // 2]) * period / TURN < 3:
            rate = float(local[len(s) // 2])
    used = np.flatnonzero(total)
    if len(used) < max(len(t) / 2, 1):
        raise FitError(
            f"The track is too broken or too sparse to fit. It needs stretches of {FEWEST_TURNS:g} turns or "
            f"more, with {FEWEST_ROWS} tips in {_WINDOW:g} turns and no gap of over {_BRIDGED_GAP:g}. A turn "
            f"takes {period:.4g}. Record tips more often, or choose a part with start and stop."
        )
    total = total[used]
    return Loops(used, loops[used] / total, rates[used] / total, radii[used] / total, overtones[used] / total)


def _windows(t: Floats, period: float) -> list[slice]:
    for gap, turns in ((_GAP, 6), (_BRIDGED_GAP, FEWEST_TURNS)):
        windows = [
            rows for piece in pieces(t, gap * period) for rows in overlapping(t, piece, _WINDOW * period)
        ]
        windows = [rows for rows in windows if _is_enough(t[rows], period)]
        covered = np.zeros(len(t), dtype=bool)
        for rows in windows:
            covered[rows] |= t[rows.stop - 1] - t[rows.start] >= turns * period
        if covered.mean() > 0.8:
            break
    return windows


def _is_enough(t: Floats, period: float) -> bool:
    return len(t) >= FEWEST_ROWS and bool(t[-1] - t[0] >= 0.9 * FEWEST_TURNS * period)


def overlapping(t: Floats, piece: slice, length: float) -> list[slice]:
    """Windows of at most that duration, which cover a piece of the rows."""
    begin, span = t[piece.start], t[piece.stop - 1] - t[piece.start]
    hop, slack, length = _HOP * length, 1e-7 * length, min(length, span)
    starts = begin + np.linspace(0, span - length, 1 + math.ceil((span - length) / hop))
    ends = zip(np.searchsorted(t, starts - slack), np.searchsorted(t, starts + length + slack), strict=True)
    return [slice(a, b) for a, b in ends]


def _waves(phase: Floats, highest: int) -> Complexes:
    """exp(ikθ) for k from 1 to `highest`, and at least for k = 1."""
    return np.cumprod(np.broadcast_to(np.exp(1j * phase)[:, None], (len(phase), max(highest, 1))), axis=1)


def _nearby_rate(s: Floats, z: Complexes, degree: int, spin: float) -> float:
    """The window's own dθ/ds. It is sought afresh only where the track's rough one does not fit."""
    every = slice(None, None, 1 + len(s) // _SEARCH_ROWS)
    signal = Signal(s[every], z[every], np.ones(len(s[every])), degree)
    best = signal.refined(np.array([spin]))
    if best.heights[0] ** 2 < 3 * best.power:
        rates, _ = signal.peaks(signal.fit(np.empty(0)))
        for rate in rates[(rates / spin > 0.7) & (rates / spin < 1.4)][:1]:
            other = signal.refined(np.array([rate]))
            if (best.power - other.power) * signal.rows > _CHANCE * other.power:
                best = other
    return float(best.rates[0])


def _resolved_harmonics(phase: Floats, turns: float) -> int:
    """The highest harmonic that neither aliases nor hides in a part of the turn that is never sampled."""
    angles = np.sort(phase % TURN)
    widest = max(np.diff(angles).max(), angles[0] + TURN - angles[-1])
    per_turn = min(len(phase) / turns, TURN / widest)
    return max(min(int((per_turn - 0.9) / 2), _HARMONICS), 1)


def _smooth_orientation(
    powers: Floats, angle: Floats, weights: Floats, phase: Floats, highest: int
) -> tuple[Floats, float]:
    """The secular part of the orientation, fitted along with its periodic part."""

    def basis(rows: slice) -> AnyArray:
        waves = _waves(powers[rows] @ phase, highest)
        return np.hstack([powers[rows], waves.real, waves.imag])

    for _ in range(6):
        change = regress(basis, angle - powers @ phase, weights)[0][: len(phase)]
        phase = phase + change
        if np.abs(change).max() < 1e-6:
            break
    return phase, rms(angle - powers @ phase, weights)
