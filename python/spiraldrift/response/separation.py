"""The forces of any h(u, x, y, t), from its separation into terms q(u) · pattern(x, y) · signal(t).

Points are columns of (u..., x, y, t). Each pattern is h itself at one state and time, so it keeps its edges.
"""

from __future__ import annotations

import cmath
from collections.abc import Callable, Iterator
from functools import partial
from typing import Any

import numpy as np

from .._arrays import Complexes, Floats
from ..errors import InputError, warn
from ..formulas.tracing import is_plainly_zero
from ..perturbations.patterns import Function
from ..perturbations.terms import FreeTerm
from ..spirals.interface import Core, Frame, Profile
from .quadrature import Quadrature

_MOST_TERMS = 24  # A smooth h needs fewer, and one whose edges move would need hundreds.
_EXACT = 1e-6  # A separation that misses by less is not tried again.
_LARGEST_MISS = 1e-3
_HARMONICS = np.arange(-31, 32)
_FEW = 2048  # Points that are enough to separate u from t, since neither has fine detail in space.


class _Cross:
    """f ≈ Σ left_j · right_j, where right_j is f with all but some coordinates held at those of a pivot."""

    def __init__(self, f: Callable[[Floats], Floats], free: slice, points: Floats, weights: Floats) -> None:
        self._f, self._free = f, free
        self.pivots: list[tuple[int, Floats]] = []
        residual, columns, rows = f(points), list[Floats](), list[Floats]()
        least = _EXACT / 10 * np.abs(residual * weights).max()
        while len(self.pivots) < _MOST_TERMS and (sizes := np.abs(residual * weights)).max() > least:
            species, at = divmod(int(np.argmax(sizes)), points.shape[1])
            self.pivots.append((species, points[:, at].copy()))
            column, row = self._column(points[:, at], points), self.right(-1, points)
            for earlier, across in zip(columns, rows, strict=True):  # Gaussian elimination
                column, row = column - earlier * across[at], row - earlier[species, at] * across
            columns.append(column / residual[species, at])
            rows.append(row)
            residual = residual - columns[-1] * row
        self.points = np.reshape([point for _, point in self.pivots], (-1, len(points))).T
        self._matrix = np.array([self.right(j, self.points) for j in range(len(self.pivots))])

    def _column(self, pivot: Floats, points: Floats) -> Floats:
        points = points.copy()
        points[self._free] = pivot[self._free, np.newaxis]
        return self._f(points)

    def right(self, j: int, points: Floats) -> Floats:
        species, pivot = self.pivots[j]
        held = np.repeat(pivot[:, np.newaxis], points.shape[1], axis=1)
        held[self._free] = points[self._free]
        return np.asarray(self._f(held)[species])

    def left(self, j: int, points: Floats) -> Floats:
        """As [species, point]."""
        factors = np.linalg.inv(self._matrix)[:, j]
        return np.asarray(
            sum(a * self._column(p, points) for a, p in zip(factors, self.points.T, strict=True))
        )

    def missed(self, points: Floats, weights: Floats) -> float:
        """The share of f that the terms miss. Terms that cancel would magnify the quadrature's error."""
        values, columns = self._f(points), np.array([self._column(p, points) for p in self.points.T])
        rights = np.array([self.right(j, points) for j in range(len(columns))])
        terms = np.tensordot(np.linalg.inv(self._matrix), columns, (0, 0)) * rights[:, np.newaxis]
        missed = np.abs(values - terms.sum(axis=0)) + _EXACT / 30 * np.abs(terms).sum(axis=0)
        return float(np.sum(missed * weights) / max(np.sum(np.abs(values) * weights), 1e-300))


class FreeForces:
    """It checks its separation wherever and whenever the spiral goes, and makes another if need be."""

    def __init__(self, core: Core, term: FreeTerm) -> None:
        self._core, self._term, self._period = core, term, 2 * np.pi / core.omega
        self._random, self._warned = np.random.default_rng(0), set[str]()
        self._units = 1 / np.maximum(np.ptp(core.states, axis=1, keepdims=True), 1e-300)
        self._checked_places, self._checked_time = np.full(1, np.inf + 0j), np.inf
        self._in_time: list[_Cross] = []  # One for each pattern.
        self._takes_times, self._has_pulses, self._miss, self._lagged = False, False, 0.0, np.zeros(2)

    @property
    def slip(self) -> float:
        """A cosine that is δ from a multiple of ω has s(t + T) + s(t − T) = 2 cos(δT) s(t)."""
        product, square = self._lagged
        return abs(cmath.acos(product / square)) / self._period if square else 0.0

    def __call__(self, x: Floats, y: Floats, phase: complex, t: float) -> Complexes:
        self._check(np.ravel(x + 1j * y), t)
        sums, self._time = np.zeros((2, *x.shape), dtype=np.complex128), t
        for j, coefficients in enumerate(self._coefficients(t)):
            is_felt = np.abs(coefficients) > 1e-9 * np.abs(coefficients).max(initial=0)
            if (is_felt & ~self._needed[j]).any():
                self._needed[j] |= is_felt
                self._integrate(j)
            if j in self._integrals:
                kept, quadrature = self._integrals[j]
                integrals, seen = quadrature(x, y), complex(*self._in_space.points[-3:-1, j])
                if not np.any(integrals) and np.abs(x + 1j * y - seen).min() < 3 * self._core.width:
                    self._warn(f"h has detail too fine to resolve, under {self._core.spacing / 4:.1g}.")
                for (m, n, k), integral in zip(kept, integrals, strict=True):
                    sums[n] += coefficients[m, k - _HARMONICS[0]] * np.exp(1j * k * phase.real) * integral
        return sums

    def shifts(self, x: Floats, y: Floats) -> Iterator[tuple[Any, Floats]]:
        if self._in_time:
            times, shift = self._time + self._period * np.linspace(-0.5, 0.5, 17), np.zeros((17, len(x)))
            for j, cross in enumerate(self._in_time):
                slopes = [self._profiles(j, m, [0])[0][2].total.real for m in range(len(cross.pivots))]
                shift += np.outer(slopes @ self._signals(j, times), self._pattern(j, x, y))
            yield self, np.abs(shift).max(axis=0) / self._core.omega

    def _values(self, points: Floats) -> Floats:
        u, (x, y, t) = points[:-3], points[-3:]
        if self._takes_times or not np.ptp(t):
            return self._term(u, x, y, t if np.ptp(t) else float(t[0]))
        values, order = np.empty_like(u), np.argsort(t, kind="stable")
        for at in np.split(order, np.flatnonzero(np.diff(t[order])) + 1):
            values[:, at] = self._term(u[:, at], x[at], y[at], float(t[at[0]]))
        return values

    def _draw(self, places: Complexes, t: float, times: int) -> tuple[Floats, Floats]:
        """Random points round the places and the time, and how much each one matters."""
        core, random, count = self._core, self._random, 256 * times
        rho = random.uniform(0, core.radius, count)
        z = random.choice(places, count) + rho * np.exp(2j * np.pi * random.random(count))
        moments = t + self._period * 4 * ((np.arange(times) + random.random(times)) / times - 0.5)
        points = np.vstack([random.choice(core.states, count, axis=1), z.real, z.imag, np.tile(moments, 256)])
        return points, self._units * rho * np.exp(-2 * rho / core.width)

    def _check(self, places: Complexes, t: float) -> None:
        is_first, width = self._checked_time == np.inf, self._core.width
        is_new = len(places) > 1 or np.abs(places - self._checked_places).min() > width
        if is_first:
            self._check_arrays(self._draw(places, t, 4)[0])
        elif not is_new and abs(t - self._checked_time) < self._period / 2:
            return
        self._checked_places, self._checked_time = places if is_new else self._checked_places, t
        found = np.empty((len(self._units) + 3, 0))
        for _ in range(8 if is_new else 1):
            points, weights = self._draw(places, t, 512 if is_new else 64)
            self._takes_times = self._takes_times and self._agrees_on_times(
                points[:, :: len(points.T) // 32 + 1]
            )
            if self._missed(points, weights) > max(_EXACT, 2 * self._miss):
                points[:, : found.shape[1]] = found
                weights[:, : found.shape[1]] = weights.max(axis=1, keepdims=True)
                self._separate(points, weights)
                found, self._miss = self._in_space.points, self._missed(*self._draw(places, t, 128))
                if len(found.T) == _MOST_TERMS:
                    break
        if self._miss > _LARGEST_MISS:
            self._warn("h has edges that move with u or t, and over 0.1% of it is not resolved. Smooth it.")
        if is_first and not self._in_time and self._term.amplitude:  # It may act further off, or later.
            around = self._core.radius * self._random.uniform(-8, 8, (2, 1000))
            points = self._draw(places[0] + around[0] + 1j * around[1], t, 64)[0]
            points[-1] += self._period * 10 ** (np.arange(points.shape[1]) % 64 / 16)
            if not (self._values(points).any() or is_plainly_zero(self._term.h, len(self._units), 3)):
                self._warn("h is zero at every point and time tried. Fine detail and pulses can be missed.")

    def _check_arrays(self, points: Floats) -> None:
        """h must act point by point. If it takes an array of times too, that saves many calls."""
        together = self._values(points)
        alone = np.hstack([self._values(points[:, [k]]) for k in range(8)])
        if np.abs(together[:, :8] - alone).max() > 1e-6 * np.abs(together).max():
            raise InputError("h must act point by point, with no sums, norms or derivatives over its arrays.")
        self._takes_times = self._agrees_on_times(points)

    def _agrees_on_times(self, points: Floats) -> bool:
        """Asked again as time passes, because (t > 1) + (t > 2) is 2 for a number and True for an array."""
        self._takes_times = False
        try:
            return np.allclose(self._term(points[:-3], *points[-3:]), self._values(points), 1e-9, 0)
        except Exception:  # With one time it worked, so that is how it is called.
            return False

    def _separate(self, points: Floats, weights: Floats) -> None:
        self._in_space = space = _Cross(self._values, slice(-3, -1), points, weights)
        few = np.hstack([space.points, points[:, :_FEW]])
        parts = [partial(space.left, j) for j in range(len(space.pivots))]
        self._in_time = [_Cross(part, slice(-1, None), few, self._units) for part in parts]
        self._needed = [np.zeros((len(cross.pivots), len(_HARMONICS)), bool) for cross in self._in_time]
        self._integrals: dict[int, tuple[list[tuple[int, int, int]], Quadrature]] = {}
        self._has_pulses = True  # Until the first look says otherwise.

    def _missed(self, points: Floats, weights: Floats) -> float:
        if not self._in_time:
            return float(self._values(points).any())
        in_time = (cross.missed(points[:, :_FEW], self._units) for cross in self._in_time)
        return max(self._in_space.missed(points, weights), *in_time)

    def _pattern(self, j: int, x: Floats, y: Floats) -> Floats:
        species, pivot = self._in_space.pivots[j]
        u = np.multiply.outer(pivot[:-3], np.ones_like(x))
        return np.asarray(self._term(u, np.asarray(x), np.asarray(y), float(pivot[-1]))[species])

    def _signals(self, j: int, times: Floats) -> Floats:
        points = np.broadcast_to(times, (len(self._units) + 3, len(times)))
        return np.array([self._in_time[j].right(m, points) for m in range(len(self._in_time[j].pivots))])

    def _coefficients(self, t: float) -> list[Complexes]:
        """The signals' c_k in Σ c_k e^(ikωt), as [m, k] for each pattern.

        The window of four turns has the response 1 − (1 − sinc²)², which is flat near each multiple of ω.
        """
        found, has_pulses = [], False
        for j in range(len(self._in_time)):
            for count in (64, 8192 if self._takes_times else 2048)[self._has_pulses :]:  # times in a turn
                turns = (np.arange(4 * count) + 0.5) / count - 2
                signals = self._signals(j, t + self._period * turns)
                inner, outer = np.maximum(1 - np.abs(turns), 0), 2 - np.abs(turns)
                windowed = signals * (2 * inner - (outer**3 - 4 * inner**3) / 6)
                spectrum = np.fft.fft(windowed.reshape(-1, 4, count).sum(axis=1), norm="forward")
                size = np.abs(spectrum).max(initial=1e-300)
                if is_smooth := np.abs(spectrum[:, 24 : 1 - 24]).max(initial=0) <= 1e-4 * size:
                    break
            if not is_smooth and np.abs(spectrum[:, count // 4 : count // 2]).max() > 0.01 * size:
                self._warn("h has pulses too short to sample. Make them longer and lower.")
            has_pulses |= not is_smooth
            before, now, after = (signals[:, k * count : (k + 2) * count] for k in range(3))
            scale = self._pattern(j, *self._in_space.points[-3:-1, [j]])[0] ** 2 / count
            self._lagged += scale * np.array([np.sum((before + after) * now) / 2, np.sum(now**2)])
            start = self._core.omega * t + np.pi / count
            found.append(spectrum[:, _HARMONICS] * np.exp(-1j * _HARMONICS * start))
        self._has_pulses = has_pulses
        return found

    def _profiles(self, j: int, m: int, harmonics: list[int]) -> list[tuple[int, int, Profile]]:
        def density(frame: Frame) -> dict[int, Complexes]:
            states = frame.state.reshape(len(frame.state), -1)
            q = self._in_time[j].left(m, np.pad(states, ((0, 3), (0, 0))))
            return {0: (frame.weights * q.reshape(frame.state.shape)).sum(axis=1)}

        return self._core.profiles(density, harmonics)

    def _integrate(self, j: int) -> None:
        kept, profiles = [], []
        for m in range(len(self._in_time[j].pivots)):
            for n, k, profile in self._profiles(j, m, _HARMONICS[self._needed[j][m]].tolist()):
                kept.append((m, n, k))
                profiles.append(profile)
        if kept:
            pattern = Function(partial(self._pattern, j), takes_arrays=True)
            self._integrals[j] = kept, Quadrature(pattern, profiles, self._core.spacing)

    def _warn(self, message: str) -> None:
        if message not in self._warned:
            self._warned.add(message)
            warn(message)
