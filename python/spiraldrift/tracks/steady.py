"""The motion of a free spiral's tip, sampled evenly: a circle or a flower round a fixed centre.

    z(t) = c + Σ a_k exp(i(Ω + k(ω − Ω))t)

Rates here are signed, and positive when anticlockwise. A circle has only k = 1, and Ω = 0.
"""

from __future__ import annotations

import math
from dataclasses import dataclass, replace

import numpy as np
import scipy

from .._arrays import AnyArray, Complexes, Floats

_HIGHEST = 5  # |k|. The corners of a linear core have more, but the taper keeps those out of the centre.
_LAGS = np.geomspace(0.3, 3.2, 160)  # Meander cycles to try, in turns.
_NEAR = np.geomspace(0.7, 1.4, 40)  # And in those of a like motion.
_STRETCH = 8  # cycles or turns, in which the centre is taken to stay
_CIRCLE = 0.03  # A path that strays from its circle by under this share of the radius is rigid,
_ROUGH = 0.25  # and so is one that strays by under this many cells, as a coarse grid makes it.
_EMPTY = 0.05  # A line under this share of the largest one is noise.
_EMPTY_IF_SLOW = 0.4  # One that hardly turns in the window also takes up any wander of the centre.
_REPEATS = 0.2  # A flower misses itself a cycle later by under this share of the worst miss at any lag.


@dataclass(frozen=True, eq=False)
class Steady:
    """Times count from `time`. `lines` are rows of (m, k), which turn at mΩ + k(ω − Ω)."""

    time: float
    centre: complex
    omega: float
    precession: float
    lines: AnyArray
    amplitudes: Complexes
    angle: float  # The tip's orientation, without its periodic part.
    scatter: float  # The rms distance of the tips from this motion.
    is_regular: bool

    def amplitude(self, k: int) -> complex:
        return complex(self.amplitudes[(self.lines == (1, k)).all(axis=1)].sum())

    @property
    def cycle(self) -> float:
        """The time after which the spiral repeats, but for a rotation."""
        return 2 * math.pi / abs(self.omega - self.precession)

    @property
    def reach(self) -> float:
        """How far the tip goes from the centre, at most."""
        return float(np.abs(self.amplitudes).sum())

    def is_repeated(self, dx: float) -> bool:
        """Whether it is regular, or else so near to that as a grid's noise allows."""
        return self.is_regular or self.scatter < min(_CIRCLE * self.reach, _ROUGH * dx)

    def solver(self, t: Floats) -> Complexes:
        """The weights on tips at these times that give the centre, and then each amplitude."""
        design = _design(t - self.time, self.lines, self.precession, self.omega)
        root = _root_taper(len(t))
        return np.asarray(np.linalg.pinv(design * root[:, None], 1e-9) * root)


def _root_taper(count: int) -> Floats:
    return np.sin(np.pi * (np.arange(count) + 0.5) / count)


def _design(t: Floats, lines: AnyArray, precession: float, omega: float) -> Complexes:
    return np.exp(1j * np.outer(t, np.append(0, lines @ [precession, omega - precession])))


def steady_motion(t: Floats, z: Complexes, angle: Floats, dx: float, like: Steady | None = None) -> Steady:
    """From at least three turns. `angle` is the unwrapped orientation, and `dx` the step of the grid.

    Given a motion that it is `like`, it is of that kind too.
    """
    circle, rate = circular_motion(t, z, angle), _mean_rate(t, angle)
    if (
        not like.precession
        if like
        else circle.scatter < max(_CIRCLE * abs(circle.amplitudes[0]), _ROUGH * dx)
    ):
        return circle
    flower = _flower(t, z, angle, rate, like.cycle * _NEAR if like else _LAGS * 2 * np.pi / abs(rate))
    if not like and flower.is_regular and (count := _cycles_in_one(flower, t[-1] - t[0])) > 1:
        return replace(_flower(t, z, angle, rate, flower.cycle / count * _NEAR), is_regular=True)
    return flower


def circular_motion(t: Floats, z: Complexes, angle: Floats) -> Steady:
    """The best circle, however far the tip strays from it."""
    rates = np.array([0.0, _mean_rate(t, angle)])
    return _fitted(t, z, angle, np.array([(1, 1), (-3, -3), (5, 5)]), rates, True)


def _mean_rate(t: Floats, angle: Floats) -> float:
    return float(np.polyfit(t - (t[0] + t[-1]) / 2, angle, 1, w=_root_taper(len(t)))[0])


def _cycles_in_one(flower: Steady, window: float) -> int:
    """A rough path can repeat itself best after several cycles. Only every so many lines are then there."""
    (m, k), sizes = flower.lines.T, np.abs(flower.amplitudes)
    own = (m == 1) & (k != 1)
    turns = np.abs(flower.precession + k * (flower.omega - flower.precession)) * window / math.tau
    noise = np.where(turns < 2, _EMPTY_IF_SLOW, _EMPTY) * sizes[own].max()
    for count in (5, 4, 3, 2):
        if (sizes < noise)[own & (k % count != 1)].all():
            return count
    return 1


def _flower(t: Floats, z: Complexes, angle: Floats, rate: float, lags: Floats) -> Steady:
    cycle, rotation, is_regular = _recurrence(t, z, lags)
    rough = rate - math.copysign(2 * np.pi / cycle, rate)
    precession = rough + math.remainder(rotation - rough * cycle, 2 * np.pi) / cycle
    rates = np.array([precession, precession + math.copysign(2 * np.pi / cycle, rate)])
    # A square grid adds the lines with m = −3 and 5. Those that the window cannot tell apart are left out.
    wanted = [(1, k) for k in sorted(range(-_HIGHEST, _HIGHEST + 2), key=lambda k: abs(k - 0.5))]
    wanted += [(m, k) for m, ks in ((-3, range(-4, 1)), (5, range(6))) for k in ks]
    lines, taken = [], [0.0]
    for m, k in wanted:
        own = (m * rates[0] + k * (rates[1] - rates[0])) * (t[-1] - t[0])
        is_sampled = abs(own) < 0.8 * np.pi * len(t)
        if (m == 1 and k in (0, 1)) or (is_sampled and np.abs(np.subtract(taken, own)).min() > 2 * np.pi):
            lines.append((m, k))
            taken.append(own)
    return _fitted(t, z, angle, np.array(lines), rates, is_regular)


def _recurrence(t: Floats, z: Complexes, lags: Floats) -> tuple[float, float, bool]:
    """The first lag after which the path is a turned copy of itself, that turn, and whether it is clear."""
    spline, usual = scipy.interpolate.CubicSpline(t, z), float(np.median(lags))

    def centred(path: Complexes) -> Complexes:
        """In stretches, since a centre that wanders would otherwise favour too small a turn."""
        count = int(np.clip((t[len(path) - 1] - t[0]) / usual / _STRETCH, 1, len(path)))
        return np.concatenate([part - part.mean() for part in np.array_split(path, count)])

    def miss(lag: float) -> tuple[float, float]:
        early = t[t + lag <= t[-1]]
        before, after = centred(z[: len(early)]), centred(spline(early + lag))
        rotation = float(np.angle(np.vdot(before, after)))
        return float(np.std(after - before * np.exp(1j * rotation))), rotation

    lags = lags[lags < 0.55 * (t[-1] - t[0])]
    misses = np.array([miss(lag)[0] for lag in lags])
    dips = [
        scipy.optimize.minimize_scalar(lambda lag: miss(lag)[0], bounds=(lags[k - 1], lags[k + 1]))
        for k in np.flatnonzero((misses[1:-1] < misses[:-2]) & (misses[1:-1] <= misses[2:])) + 1
    ]
    if not dips:
        return (lag := float(np.median(lags))), miss(lag)[1], False
    least = min(dip.fun for dip in dips)
    best = next(dip for dip in dips if dip.fun <= 1.5 * least + 0.04 * misses.max())
    return float(best.x), miss(best.x)[1], bool(best.fun < _REPEATS * misses.max())


def _fitted(
    t: Floats, z: Complexes, angle: Floats, lines: AnyArray, rates: Floats, is_regular: bool
) -> Steady:
    """The rates are refined, by the orientation where the tip sits on the centre."""
    root, middle, half = _root_taper(len(t)), float(t[0] + t[-1]) / 2, float(t[-1] - t[0]) / 2

    def solved(change: Floats) -> tuple[AnyArray, Complexes]:
        design = _design(t - middle, lines, *(rates + change / half)) * root[:, None]
        found = np.linalg.lstsq(design, z * root, rcond=1e-9)[0]
        return found, z * root - design @ found

    change = np.zeros(2)
    if rates[0]:
        size = float(np.std(z))

        def misses(change: AnyArray) -> AnyArray:
            return solved(change)[1].view(np.float64) / size

        change = scipy.optimize.least_squares(misses, change, x_scale=0.1, max_nfev=12).x
    else:  # A stronger taper than the fit's keeps the ripple of the orientation out of its slope.
        change[1] = (np.polyfit(t - middle, angle, 1, w=root**2)[0] - rates[1]) * half
    (found, residual), (precession, omega) = solved(change), rates + change / half
    turned = float(np.average(angle - omega * (t - middle), weights=root**4))
    scatter = float(np.linalg.norm(residual) / np.linalg.norm(root))
    return Steady(middle, complex(found[0]), omega, precession, lines, found[1:], turned, scatter, is_regular)
