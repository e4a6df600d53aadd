"""Separates a meandering tip's flower from the motion of its centre.

A flower is Σ a_k exp(i(Ω + k(ω − Ω))t), with both rates signed. Whatever makes it drift adds weak lines at
mΩ + k(ω − Ω) with other m, and makes the a_k change slowly. Left out, these would pass for drift.
"""

from __future__ import annotations

import math
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
from numpy.polynomial import polynomial

from .._arrays import AnyArray, Complexes, Floats
from .lines import Signal, sampling_interval
from .loops import Loops, overlapping
from .paths import Path, fit_path, velocity_error
from .regression import regress_on, rms, scaled_time, taper
from .rotation import TURN, pieces
from .tips import time_shares

_FEWEST_PRECESSIONS = 1.2  # With fewer, the drift cannot be told from the flower's own slow circle.
_WINDOW_TURNS, _WINDOW_PRECESSIONS = 32, 6  # A window has both. Over many more, the phases wander.
_ROWS_A_TURN, _ROWS = 16, 1500  # A window is thinned to no fewer than either.
_CHANCE = 12.0  # Variances of the noise that a term must explain. With fewer, noise chooses some.
_MOST_TERMS = 45
_STEADY = 0.5  # The most that a_0 may change in half a window. A crooked path changes it more.


class _Term(NamedTuple):
    """s^power · exp(i(mΩ + k(ω − Ω))t). With m = k = 0 it belongs to the centre."""

    m: int
    k: int
    power: int = 0

    def rate(self, rates: Floats) -> float:
        return float(self.m * rates[0] + self.k * (rates[1] - rates[0]))


_CORE = [_Term(0, 0), _Term(0, 0, 1), _Term(1, 0), _Term(1, 1), _Term(1, 0, 1), _Term(1, 1, 1), _Term(2, 0)]
# m = 0 and 2 come from a field or a gradient, −1 and 3 from anisotropy, and −3 and 5 from a square grid.
_OPTIONAL = [
    *(_Term(1, k, power) for k in range(-6, 8) for power in (0, 1) if k not in (0, 1)),
    *(_Term(m, k) for m in (0, 2, -1, 3, -3, 5) for k in range(min(m, 0) - 2, max(m, 0) + 3) if k or m % 2),
    *(_Term(1, 1, power) for power in (2, 3)),
]
_IF_LONG = [_Term(m, 0, power) for m in (0, 1) for power in (2, 3)]  # From three precessions on.


@dataclass(frozen=True)
class Flower:
    loops: Loops  # The whole flower, with the rate ω and the radius |a_1|.
    precession: Floats  # Ω at each of its rows, positive when anticlockwise.
    radius: Floats  # |a_0|
    leverage: float  # How much its terms magnify the error of the velocity.
    rival: float  # The speed of the tip along the fastest of the other lines, over that along a_1's.


@dataclass(frozen=True)
class _Window:
    loops: Complexes
    rates: Floats  # Ω and ω.
    radii: Floats  # |a_0| and |a_1|.
    change: float  # Of a_0 over half the window, relative to it.
    scatter: float
    leverage: float
    rival: float


def find_flower(t: Floats, z: Complexes, rate: float) -> Flower | None:
    """The flower of a track that turns at about `rate`, or None if it shows no steady second frequency."""
    fits = []
    for guess in _guesses(t, z, rate):
        windows = _windows(t, *guess)
        if windows:
            rows = windows[len(windows) // 2]
            fits.append(_fit_window(t[rows], z[rows], guess))
    fits = [fit for fit in fits if _is_flower(fit, rate)]
    if not fits:
        return None
    # A finer lattice of lines holds the true one too, but its own a_0 is empty.
    least = min(fit.scatter + 0.01 * fit.radii.max() for fit in fits)
    rates = max((fit for fit in fits if fit.scatter < 1.5 * least), key=lambda fit: fit.radii[0]).rates

    total, loops = np.zeros(len(t)), np.zeros(len(t), dtype=np.complex128)
    values, doubts = np.zeros((len(t), 4)), []
    for rows in _windows(t, *rates):
        fit = _fit_window(t[rows], z[rows], rates)
        if not _is_flower(fit, rate) or abs(fit.rates[0] / rates[0] - 1) > 0.3:
            return None
        share, rates = taper(scaled_time(t[rows])) ** 2, fit.rates
        total[rows] += share
        loops[rows] += share * fit.loops
        values[rows] += np.outer(share, [*fit.rates, *fit.radii])
        doubts.append((fit.leverage, fit.rival))
    used = np.flatnonzero(total)
    if len(used) < len(t) / 2:
        return None
    slow, fast, outer, inner = values[used].T / total[used]
    joined = Loops(used, loops[used] / total[used], fast, inner, np.zeros(len(used)))
    return Flower(joined, slow, outer, *np.mean(doubts, axis=0).tolist())


def flower_centre(
    t: Floats, z: Complexes, rates: Floats, time: float, degree: int
) -> tuple[complex, complex, float]:
    """The centre, its velocity and that one's error at a time, for a flower with about this Ω and ω."""
    s, half, path = scaled_time(t), float(t[-1] - t[0]) / 2, np.zeros_like(z)
    weights, at = taper(s) * time_shares(t), (time - t[0]) / half - 1
    for _ in range(3):  # A curved path disturbs the flower, so the two are fitted in turn.
        window = _fit_window(t, z - path, rates)
        fit = fit_path(s, z - window.loops, weights, Path(degree))
        path, rates = np.asarray(polynomial.polyval(s, fit.coefficients)), window.rates
    velocity = polynomial.polyval(at, polynomial.polyder(fit.coefficients)) / half
    error = window.leverage * velocity_error(s, fit, weights, at) / half
    return complex(polynomial.polyval(at, fit.coefficients)), complex(velocity), float(error)


def _is_flower(fit: _Window, rate: float) -> bool:
    if fit.radii[1] < 1e-3 * fit.radii[0]:
        return False  # The tip sits on the centre, and a forcing moves it.
    return bool(
        fit.change < _STEADY and abs(fit.rates[1] / rate - 1) < 0.2 and fit.rates[0] / fit.rates[1] < 1
    )


def _thinned(t: Floats, rate: float) -> slice:
    rows_a_turn = TURN / abs(rate) / np.mean(np.diff(t))
    return slice(None, None, max(int(min(rows_a_turn / _ROWS_A_TURN, len(t) / _ROWS)), 1))


def _guesses(t: Floats, z: Complexes, rate: float) -> list[Floats]:
    """Pairs of Ω and ω that would make one of the strongest other lines a_0, a_2 or a_−1."""
    every = _thinned(t, rate)
    t, z = t[every][-6 * _ROWS :], z[every][-6 * _ROWS :]
    half, s = (t[-1] - t[0]) / 2, scaled_time(t)
    lines = Signal(s, z, np.sqrt(taper(s)), 1).lines(0.0)
    near = np.abs(lines.rates / half / rate - 1) < 0.1
    rate = float(lines.rates[near][np.argmax(lines.heights[near])] / half) if near.any() else rate
    others = [k for k in np.argsort(-lines.heights) if abs(lines.rates[k] - rate * half) > np.pi]
    guesses: list[float] = []
    for line in lines.rates[others[:3]] / half:
        for guess in (
            [line, (line + rate) / 2] if line / rate < -1 else [line if line / rate < 1 else 2 * rate - line]
        ):
            if all(abs(guess - known) * half > 1 for known in guesses):
                guesses.append(float(guess))
    return [np.array([guess, rate]) for guess in guesses]


def _windows(t: Floats, precession: float, rate: float) -> list[slice]:
    slow = TURN / max(min(abs(precession), abs(rate - precession)), 1e-9 * abs(rate))
    length = max(_WINDOW_TURNS * TURN / abs(rate), _WINDOW_PRECESSIONS * slow)
    found = (rows for piece in pieces(t, length / 4) for rows in overlapping(t, piece, length))
    return [
        rows
        for rows in found
        if rows.stop - rows.start >= 5 * len(_CORE)
        and t[rows.stop - 1] - t[rows.start] >= 0.97 * _FEWEST_PRECESSIONS * slow
    ]


def _columns(s: Floats, spins: Floats, terms: list[_Term]) -> AnyArray:
    waves = np.exp(1j * np.outer(s, [term.rate(spins) for term in terms]))
    return np.asarray(s[:, None] ** [term.power for term in terms] * waves)


def _fit_window(t: Floats, z: Complexes, rates: Floats) -> _Window:
    half, every = (t[-1] - t[0]) / 2, _thinned(t, rates[1])
    s, all_weights = scaled_time(t), taper(scaled_time(t)) * time_shares(t)
    times, values, weights = s[every], z[every], all_weights[every]
    spins = Signal(times, values, weights, 1).refined(rates * half).rates
    for _ in range(2):
        terms = _significant(times, values, weights, spins)
        for _ in range(8):
            # The part of a slope that is across its amplitude is an error in the rate.
            found = regress_on(_columns(times, spins, terms), values, weights)[0]
            step = np.clip(
                (found[4:6] * found[2:4].conj()).imag / (np.abs(found[2:4]) ** 2 + 1e-300), -0.5, 0.5
            )
            spins = spins + step
            if np.abs(step).max() < 1e-7:
                break
    design = _columns(s, spins, terms)
    found, fitted = regress_on(design, z, all_weights)
    central = np.array([term.m == term.k == 0 for term in terms])
    gram = (design.conj().T * all_weights) @ design
    leverage = math.sqrt(abs(np.linalg.pinv(gram)[1, 1] / np.linalg.inv(gram[:2, :2])[1, 1]))
    loops = fitted - design[:, central] @ found[central]
    change = abs(found[4]) / (abs(found[2]) + 1e-300)
    speeds = {term: abs(a * term.rate(spins)) for term, a in zip(terms, found, strict=True) if not term.power}
    own = speeds.pop(_Term(1, 1)) + 1e-300
    scatter = rms(z - fitted, all_weights)
    return _Window(
        loops, spins / half, np.abs(found[2:4]), change, scatter, leverage, max(speeds.values()) / own
    )


def _significant(s: Floats, z: Complexes, weights: Floats, spins: Floats) -> list[_Term]:
    """The core, then one by one the term that explains most of the rest, while that is no accident."""
    fastest = np.pi / sampling_interval(s)
    pool = _OPTIONAL + (_IF_LONG if abs(spins[0]) > 3 * np.pi else [])
    pool = [term for term in pool if abs(term.rate(spins)) < fastest]
    root = np.sqrt(weights / weights.sum())
    basis = np.linalg.qr(_columns(s, spins, _CORE) * root[:, None])[0]
    columns = _columns(s, spins, pool) * root[:, None]
    sizes = np.linalg.norm(columns, axis=0) ** 2
    # Where lines coincide, as in a closed flower, the flower's own is meant.
    favour = np.array([1.01 if term.m == 1 and not term.power else 1 for term in pool])
    columns -= basis @ (basis.conj().T @ columns)
    left = z * root - basis @ (basis.conj().T @ (z * root))
    terms, rows, floor = list(_CORE), 1 / np.sum(root**4), 1e-20 * rms(z, weights) ** 2
    while len(terms) < min(_MOST_TERMS, rows / 3):
        new = np.linalg.norm(columns, axis=0) ** 2
        gains = np.where(new > 0.003 * sizes, np.abs(left.conj() @ columns) ** 2 / (new + 1e-300), 0)
        best = int(np.argmax(gains * favour))
        noise = (np.linalg.norm(left) ** 2 - gains[best]) / (rows - len(terms))
        if gains[best] <= max(_CHANCE * noise, floor):
            break
        unit = columns[:, best] / math.sqrt(new[best])
        left -= unit * np.vdot(unit, left)
        columns -= np.outer(unit, unit.conj() @ columns)
        terms.append(pool[best])
    return terms
