"""Measures the frequency and the drift of a tip track."""

from __future__ import annotations

import math
from collections.abc import Callable
from dataclasses import dataclass, replace
from typing import Literal

import numpy as np
from numpy.polynomial import polynomial

from .._arrays import Complexes, Floats, Point
from .._checks import finite, whole
from ..errors import FitError, InputError, warn
from .defects import pixel_size, without_strays
from .diagnosis import FAST_ORBIT, misfit, settled_time
from .flower import find_flower
from .loops import FEWEST_ROWS, Loops, fit_window, separate
from .paths import Path, PathFit, fit_circle, fit_path, velocity_error
from .regression import rms, scaled_time, taper
from .rotation import TURN, positions, unwrap
from .screening import checked_rate, with_best_phase
from .tips import Tips, longest_track, time_shares
from .transient import with_transient
from .turning import turning

_TRANSIENT_TURNS = 4.0
_ROUGH = 0.007  # A relative error of omega past which 2% is no longer rare.
_RIVAL = 0.6  # Past this, a flower has sharp corners, and its positions may hide which way the spiral turns.
_PASSES = 2  # A transient disturbs the loops, so the two are fitted in turn.


@dataclass(frozen=True, repr=False)
class DriftFit:
    """The rotation and the drift of a tip track.

    Attributes:
        velocity: Velocity vx + i·vy of the rotation centre at `time`.
        velocity_error: Standard error of `velocity`, allowing for correlated residuals. It knows nothing
            of the errors of whatever made the track, such as a simulation's grid.
        omega: Mean angular frequency of the rotation, which is positive.
        clockwise: Sense of the rotation, with x to the right and y up.
        tip_radius: Mean radius of the tip's loops about the centre, or of a flower's petals.
        centre: The rotation centre (x, y) at `time`.
        time: The middle of the fitted window.
        start: Time of the first tip that was fitted.
        stop: Time of the last tip that was fitted.
        residual: Root-mean-square distance between the tips and the fitted motion.
        meanders: Whether the track is something other than rigid rotation along the path. The other
            numbers are then those of its flower, or only rough averages if `precession` is None.
        path_radius: Radius of a circular path, which may be infinite. None for a line.
        path_centre: Centre (x, y) of a circular path. None for a line or an infinite radius.
        precession: The rate Ω at which a meandering tip's loops go round the flower's centre. It is
            positive in the sense of the rotation, which gives inward petals. 0 for a rigid track, and None
            for one that is neither rigid nor a flower.
        meander_radius: The radius of the circle on which the loops go round. 0 or None as `precession` is.
    """

    velocity: complex
    velocity_error: float
    omega: float
    clockwise: bool
    tip_radius: float
    centre: Point
    time: float
    start: float
    stop: float
    residual: float
    meanders: bool
    path_radius: float | None = None
    path_centre: Point | None = None
    precession: float | None = 0.0
    meander_radius: float | None = 0.0

    @property
    def speed(self) -> float:
        """The magnitude of `velocity`."""
        return abs(self.velocity)

    def __repr__(self) -> str:
        circle = "" if self.path_radius is None else f", path_radius={self.path_radius:.6g}"
        flower = (
            f", precession={self.precession:.6g}, meander_radius={self.meander_radius:.4g}"
            if self.precession
            else ""
        )
        return (
            f"DriftFit(velocity={self.velocity:.6g} ± {self.velocity_error:.2g}, omega={self.omega:.6g}, "
            f"{'clockwise' if self.clockwise else 'anticlockwise'}, tip_radius={self.tip_radius:.4g}"
            f"{circle}{', meanders' if self.meanders else ''}{flower})"
        )


@dataclass(frozen=True)
class _Outcome:
    fit: DriftFit
    reason: str | None  # To doubt it.
    settled: float  # The time by which the track fits as well as it does later.


@dataclass(frozen=True)
class LocalMotion:
    """The state of a drifting spiral at one time. Angles are in radians, between −π and π."""

    centre: complex
    velocity: complex
    velocity_error: float
    omega: float
    clockwise: bool
    tip_radius: float
    tip_angle: float  # Direction from the centre to the tip.
    orientation: float  # Without its periodic part. NaN if the tips have none.
    residual: float


def fit_drift(
    tips: Tips,
    path: Literal["line", "circle"] = "line",
    *,
    start: float | None = None,
    stop: float | None = None,
) -> DriftFit:
    """Fit a tip track as rotation, or as a meander's flower, about a centre that moves at constant speed.

    Args:
        tips: The tips. Of several tracks, the one that lasts longest is fitted.
        path: "line" or "circle". A circle may be a slight arc or many laps.
        start: The first time to fit. By default the initial transient is left out: four rotations if
            the track can spare them, and up to half of it if it settles late.
        stop: The last time to fit. By default, the end of the track.

    Raises:
        FitError: The track does not turn, has under two rotations or under three tips a rotation, or fits
            two frequencies or both senses equally well.

    Warns:
        SpiralDriftWarning: The track meanders, does not follow the path or leaves omega uncertain, rows or
            the orientation are left out, or another track lasts about as long.
    """
    if not isinstance(path, str) or path not in ("line", "circle"):
        raise InputError(f"path must be 'line' or 'circle', but it is {path!r:.60}.")
    track = longest_track(tips.between(start, stop) if isinstance(tips, Tips) else tips)
    if len(tips) and not len(track):
        raise FitError(
            f"No tip lies between start and stop. The tips run from t = {tips.t[0]:g} to {tips.t[-1]:g}."
        )
    track, found = with_best_phase(without_strays(track))
    rate = checked_rate(track, found)
    period = TURN / abs(rate)
    latest = track.t[0]
    if start is None:
        turns = (track.t[-1] - track.t[0]) / period
        skipped = max(min(_TRANSIENT_TURNS, 0.4 * turns, turns - 3), 0)
        latest = min((track.t[0] + track.t[-1]) / 2, track.t[-1] - 4 * period)
        track = track.between(min(track.t[0] + skipped * period, track.t[-min(len(track), 2 * FEWEST_ROWS)]))
    outcome = _once_settled(lambda part: _fit_rigid(part, rate, path), track, latest, period)
    assert outcome is not None
    if outcome.reason:
        outcome = _once_settled(lambda part: _fit_flower(part, rate, path), track, latest, period) or outcome
    fit, reason = outcome.fit, outcome.reason
    rows = len(track.between(fit.start, fit.stop))
    if reason:
        warn(reason)
    # The standard error of a slope under Hann weights.
    error = 6 * found.scatter / math.sqrt(rows) / (fit.omega * (fit.stop - fit.start))
    if error > _ROUGH and not reason:
        warn(
            f"omega is uncertain by about {error:.0%}, since {rows} tips scatter by "
            f"{found.scatter:.2g} radians in phase. Record a longer track, or more tips a rotation."
        )
    return fit


def local_motion(tips: Tips, time: float, degree: int) -> LocalMotion:
    """The motion at `time`, from a fit of all the tips with a polynomial path of that degree."""
    time, degree = finite("time", time), whole("degree", degree, 1)
    if degree > 5:
        raise InputError(f"degree must be at most 5, but it is {degree}.")
    track = longest_track(tips)
    rate = checked_rate(track, turning(track))
    t, z = track.t, positions(track)
    origin, s, half = z[len(z) // 2], scaled_time(t), (t[-1] - t[0]) / 2
    z, weights = z - origin, taper(s) * time_shares(t)
    angle = None if track.orientation is None else unwrap(t, track.orientation, rate)
    transient = np.zeros_like(z)
    for _ in range(_PASSES):
        window = fit_window(t, z - transient, angle, rate, degree)
        plain = fit_path(s, z - window.loops, weights, Path(degree))
        fit = with_transient(s, z - window.loops, weights, plain, window.phase[1])
        # A "transient" far above the drift in one turn is the path itself, curling up.
        if rms(fit.transient, weights) > 3 * abs(fit.coefficients[1] * TURN / window.phase[1]):
            fit = plain
        if not fit.exponents:
            break
        transient = fit.transient
    at = (time - t[0]) / half - 1
    phase = np.exp(1j * polynomial.polyval(at, window.phase))
    arm = polynomial.polyval(at, window.fundamental) * phase
    spin = polynomial.polyval(at, polynomial.polyder(window.phase))
    return LocalMotion(
        centre=complex(origin + polynomial.polyval(at, fit.coefficients)),
        velocity=complex(polynomial.polyval(at, polynomial.polyder(fit.coefficients)) / half),
        velocity_error=float(velocity_error(s, fit, weights, at) / half),
        omega=float(abs(spin) / half),
        clockwise=bool(spin < 0),
        tip_radius=float(abs(arm)),
        tip_angle=float(np.angle(arm)),
        orientation=math.nan if angle is None else float(np.angle(phase)),
        residual=rms(fit.residual + fit.transient, weights),
    )


def _once_settled(
    fit: Callable[[Tips], _Outcome | None], track: Tips, latest: float, period: float
) -> _Outcome | None:
    """The fit from where the track has settled, or from `latest` at the latest."""
    outcome = fit(track)
    for _ in range(3):
        if outcome is None:
            break
        later = track.between(min(outcome.settled, latest))
        if later.t[0] < track.t[0] + period / 2 or len(later) < 2 * FEWEST_ROWS:
            break
        try:
            track, outcome = later, fit(later) or replace(outcome, settled=-math.inf)
        except FitError:
            break  # What is left is too broken.
    return outcome


def _fit_centre(t: Floats, centre: Complexes, path: str) -> tuple[Floats, Floats, PathFit]:
    s = scaled_time(t)
    weights = taper(s) * time_shares(t)
    return (
        s,
        weights,
        fit_circle(s, centre, weights) if path == "circle" else fit_path(s, centre, weights, Path(1)),
    )


def _fit_rigid(track: Tips, rate: float, path: str) -> _Outcome:
    z = positions(track)
    origin, transient = z[len(z) // 2], np.zeros_like(z)
    for _ in range(_PASSES):
        loops = separate(track.t, z - origin - transient, track.orientation, rate)
        t, centre = track.t[loops.rows], z[loops.rows] - origin - loops.loops
        s, weights, plain = _fit_centre(t, centre, path)
        spin = float(np.average(loops.rate, weights=weights) * (t[-1] - t[0]) / 2)
        fit = with_transient(s, centre, weights, plain, spin)
        if not fit.exponents:
            break
        transient[loops.rows] = fit.transient
    # Where one side of the loops is hidden, an error in them passes for motion of the centre.
    lopsided = abs(np.average(loops.loops, weights=weights)) / (rms(loops.loops, weights) or 1)
    outcome = _judged(track, origin, loops, weights, fit, 1 / math.sqrt(max(1 - lopsided**2, 0.01)))
    result, reason = outcome.fit, outcome.reason
    if track.orientation is None and (result.residual > 0.6 * result.tip_radius or abs(spin) < np.pi):
        reason = reason or (
            f"The track meanders or is noise: no rotation stands out from a scatter of "
            f"{result.residual:.2g}. If the tip sits on the rotation centre, give its orientation too."
        )
    if reason:
        result = replace(result, meanders=True, precession=None, meander_radius=None)
    return _Outcome(result, reason, outcome.settled)


def _fit_flower(track: Tips, rate: float, path: str) -> _Outcome | None:
    z = positions(track)
    origin = z[len(z) // 2]
    flower = find_flower(track.t, z - origin, rate)
    if flower is None:
        return None
    loops = flower.loops
    _, weights, fit = _fit_centre(track.t[loops.rows], z[loops.rows] - origin - loops.loops, path)
    outcome = _judged(track, origin, loops, weights, fit, flower.leverage)
    precession = float(np.average(flower.precession, weights=weights)) * math.copysign(1, rate)
    radius, result = float(np.average(flower.radius, weights=weights)), outcome.fit
    blur = result.residual * (2 if outcome.reason else 0.3)  # Noise averages out, and a misfit does not.
    if radius < max(0.03 * result.tip_radius, 0.5 * pixel_size(z), blur):
        return None
    reason = (
        f"The track meanders, and is fitted as a flower of radius {radius:.3g} with precession "
        f"{precession:.4g}. The centre and the velocity are the flower's."
    )
    if path == "line" and abs(precession) < FAST_ORBIT * result.omega:
        reason += " If it is instead a rigid spiral on a slow orbit, fit a circle."
    if track.orientation is None and flower.rival > _RIVAL:
        reason += " Another of its frequencies may be the rotation, so give the orientation to be sure."
    if outcome.reason:
        reason += (
            f" The tip strays from that flower on a {path} by {result.residual:.2g}, so they are only rough "
            "averages. Fit another path, or a shorter window with start and stop."
        )
    return _Outcome(
        replace(result, meanders=True, precession=precession, meander_radius=radius), reason, outcome.settled
    )


def _judged(
    track: Tips, origin: complex, loops: Loops, weights: Floats, fit: PathFit, leverage: float
) -> _Outcome:
    """The result for these loops and this path. `leverage` is how much the loops magnify its error."""
    t, z = track.t[loops.rows], positions(track)
    s, half = scaled_time(t), float(t[-1] - t[0]) / 2
    rate = float(np.average(loops.rate, weights=weights))
    radius = float(np.average(loops.radius, weights=weights))
    coarseness = pixel_size(z) / math.sqrt(6)  # The rms of the rounding errors.
    rounding = max(1e-13 * float(np.abs(z).max()), 1.2 * coarseness)
    reason = misfit(s, weights, fit, abs(rate) * half, radius, rms(loops.overtones, weights), rounding)
    centre, velocity = complex(origin + fit.coefficients[0]), complex(fit.coefficients[1])
    path_radius = path_centre = None
    if fit.path.turning is not None:
        path_radius = math.inf
        if abs(fit.path.turning) > 1e-9:
            hub = centre + 1j * velocity / fit.path.turning
            path_radius, path_centre = abs(velocity / fit.path.turning), (hub.real, hub.imag)
    error = leverage * velocity_error(s, fit, weights)
    if coarseness:
        error = max(error, coarseness / math.sqrt(len(np.unique(z))))  # A pixel seen again adds nothing.
    result = DriftFit(
        velocity=velocity / half,
        velocity_error=error / half,
        omega=abs(rate),
        clockwise=rate < 0,
        tip_radius=radius,
        centre=(centre.real, centre.imag),
        time=float(t[0]) + half,
        start=float(t[0]),
        stop=float(t[-1]),
        residual=rms(fit.residual + fit.transient, weights),
        meanders=False,
        path_radius=path_radius,
        path_centre=path_centre,
    )
    return _Outcome(result, reason, settled_time(t, fit, TURN / abs(rate), max(radius, rounding)))
