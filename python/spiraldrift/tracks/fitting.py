"""Measures the frequency and the drift of a tip track."""

from __future__ import annotations

import math
from dataclasses import dataclass
from typing import Literal

import numpy as np
from numpy.polynomial import polynomial

from .._arrays import Complexes, Floats, Point
from .._checks import finite, whole
from ..errors import FitError, InputError, warn
from .defects import pixel_size, without_strays
from .diagnosis import misfit, settled_time
from .lines import sampling_interval
from .loops import FEWEST_PER_TURN, FEWEST_ROWS, FEWEST_TURNS, Loops, fit_window, separate
from .paths import Path, PathFit, fit_circle, fit_path, velocity_error
from .regression import rms, scaled_time, taper
from .rotation import TURN, positions, unwrap
from .tips import Tips, longest_track, time_shares
from .transient import with_transient
from .turning import Turning, turning

_TRANSIENT_TURNS = 4.0
_ROUGH = 0.007  # A relative error of omega past which 2% is no longer rare.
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
        tip_radius: Mean radius of the tip's loops about the centre.
        centre: The rotation centre (x, y) at `time`.
        time: The middle of the fitted window.
        start: Time of the first tip that was fitted.
        stop: Time of the last tip that was fitted.
        residual: Root-mean-square distance between the tips and rigid rotation along the path.
        meanders: Whether the track is something other than rigid rotation along the path. The other
            numbers are then only rough averages.
        path_radius: Radius of a circular path, which may be infinite. None for a line.
        path_centre: Centre (x, y) of a circular path. None for a line or an infinite radius.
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

    @property
    def speed(self) -> float:
        """The magnitude of `velocity`."""
        return abs(self.velocity)

    def __repr__(self) -> str:
        circle = "" if self.path_radius is None else f", path_radius={self.path_radius:.6g}"
        return (
            f"DriftFit(velocity={self.velocity:.6g} ± {self.velocity_error:.2g}, omega={self.omega:.6g}, "
            f"{'clockwise' if self.clockwise else 'anticlockwise'}, tip_radius={self.tip_radius:.4g}"
            f"{circle}{', meanders' if self.meanders else ''})"
        )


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
    """Fit a tip track as rotation about a centre that moves at constant speed.

    Args:
        tips: The tips. Of several tracks, the one that lasts longest is fitted.
        path: "line" or "circle". A circle may be a slight arc or many laps.
        start: The first time to fit. By default the initial transient is left out: four rotations if
            the track can spare them, and up to half of it if it settles late.
        stop: The last time to fit. By default, the end of the track.

    Raises:
        FitError: The track does not turn, has under two rotations, or has under three tips a rotation.

    Warns:
        SpiralDriftWarning: The track meanders or does not follow the path, or another lasts about as long.
    """
    if not isinstance(path, str) or path not in ("line", "circle"):
        raise InputError(f"path must be 'line' or 'circle', but it is {path!r:.60}.")
    track = longest_track(tips.between(start, stop) if isinstance(tips, Tips) else tips)
    if len(tips) and not len(track):
        raise FitError(
            f"No tip lies between start and stop. The tips run from t = {tips.t[0]:g} to {tips.t[-1]:g}."
        )
    track, found = _with_best_phase(without_strays(track))
    rate = _checked_rate(track, found)
    period = TURN / abs(rate)
    if start is None:
        turns = (track.t[-1] - track.t[0]) / period
        skipped = max(min(_TRANSIENT_TURNS, 0.4 * turns, turns - 3), 0)
        latest = min((track.t[0] + track.t[-1]) / 2, track.t[-1] - 4 * period)
        track = track.between(min(track.t[0] + skipped * period, track.t[-min(len(track), 2 * FEWEST_ROWS)]))
    fit, reason, settled = _fit(track, rate, path)
    for _ in range(3 if start is None else 0):
        later = track.between(min(settled, latest))
        if later.t[0] < track.t[0] + period / 2 or len(later) < 2 * FEWEST_ROWS:
            break
        track = later
        fit, reason, settled = _fit(track, rate, path)
    if reason:
        warn(reason)
    # The standard error of a slope under Hann weights.
    error = 6 * found.scatter / math.sqrt(len(track)) / (fit.omega * (fit.stop - fit.start))
    if error > _ROUGH and not reason:
        warn(
            f"omega is uncertain by about {error:.0%}, since {len(track)} tips scatter by "
            f"{found.scatter:.2g} radians in phase. Record a longer track, or more tips a rotation."
        )
    return fit


def local_motion(tips: Tips, time: float, degree: int) -> LocalMotion:
    """The motion at `time`, from a fit of all the tips with a polynomial path of that degree."""
    time, degree = finite("time", time), whole("degree", degree, 1)
    if degree > 5:
        raise InputError(f"degree must be at most 5, but it is {degree}.")
    track = longest_track(tips)
    rate = _checked_rate(track, turning(track))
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


def _with_best_phase(track: Tips) -> tuple[Tips, Turning]:
    """The track, without its orientation if that is wrong or far noisier than the positions."""
    found = turning(track)
    if track.orientation is None:
        return track, found
    bare = Tips(track.t, track.x, track.y)
    own = turning(bare)
    if own.doubt or abs(own.rate) * (track.t[-1] - track.t[0]) < FEWEST_TURNS * TURN:
        return track, found
    ratio = found.rate / own.rate
    if (found.doubt or abs(ratio - 1) < 0.1) and found.scatter > max(0.15, 1.5 * own.scatter):
        return bare, own
    # The usual slips: y that points down, an axis known to half a turn, a column of something else.
    slip = min(abs(ratio - wrong) for wrong in (-2, -1, 0, 2)) < 0.02
    seen = any(abs(other - found.rate) < 0.05 * abs(own.rate) for other in own.others)
    z, steps = positions(track), np.diff(track.t)
    loops = (
        np.median(np.abs(np.diff(z) / steps - (z[-1] - z[0]) / steps.sum())) > abs(z[-1] - z[0]) / steps.sum()
    )
    if slip and loops and (not seen or not found.rate):
        warn(
            f"The positions turn at {own.rate:.4g} radians a unit of time, but the orientation at "
            f"{found.rate:.4g}, so it is left out. It must be in radians, anticlockwise from the x axis, and "
            "cover the full circle."
        )
        return bare, own
    return track, found


def _checked_rate(track: Tips, found: Turning) -> float:
    if len(track) < FEWEST_ROWS:
        raise FitError(
            f"The track is too short to fit: it has {len(track)} tips, and a fit needs {FEWEST_ROWS} over "
            f"{FEWEST_TURNS:g} rotations. Record a longer track, or widen start and stop."
        )
    rate, times = found.rate, f"from t = {track.t[0]:g} to {track.t[-1]:g}"
    turns = abs(rate) * (track.t[-1] - track.t[0]) / TURN
    centred = " If the tip sits on the rotation centre, give its orientation too." * (
        track.orientation is None
    )
    if not turns:
        raise FitError(
            f"The track does not rotate {times}, or no rotation stands out from the scatter of its "
            f"{len(track)} tips. Record a longer track, or more tips a rotation.{centred}"
        )
    if turns < 0.97 * FEWEST_TURNS:
        raise FitError(
            f"The track is too short to fit: it makes about {turns:.1f} rotations {times}, and a fit needs "
            f"{FEWEST_TURNS:g}. Record a longer track, or widen start and stop.{centred}"
        )
    per_turn = TURN / abs(rate) / sampling_interval(track.t)
    if per_turn < 0.97 * FEWEST_PER_TURN:
        raise FitError(
            f"The track has about {per_turn:.1f} tips a rotation, and a fit needs {FEWEST_PER_TURN:g}. "
            "Record tips more often."
        )
    if found.doubt:
        raise FitError(found.doubt)
    return rate


def _fit_centre(t: Floats, z: Complexes, loops: Loops, path: str) -> tuple[Floats, Floats, PathFit]:
    s = scaled_time(t)
    weights = taper(s) * time_shares(t)
    centre = z - loops.loops
    plain = fit_circle(s, centre, weights) if path == "circle" else fit_path(s, centre, weights, Path(1))
    spin = float(np.average(loops.rate, weights=weights) * (t[-1] - t[0]) / 2)
    return s, weights, with_transient(s, centre, weights, plain, spin)


def _fit(track: Tips, rate: float, path: str) -> tuple[DriftFit, str | None, float]:
    """The fit of a whole track, the reason to doubt it if any, and the time by which it has settled."""
    z = positions(track)
    # Rounding to pixels moves a tip by 0.41 of one, in the root mean square.
    coarseness = 0.41 * pixel_size(z)
    origin, rounding = z[len(z) // 2], max(1e-13 * float(np.abs(z).max()), 1.2 * coarseness)
    z -= origin
    transient = np.zeros_like(z)
    for _ in range(_PASSES):
        loops = separate(track.t, z - transient, track.orientation, rate)
        t = track.t[loops.rows]
        s, weights, fit = _fit_centre(t, z[loops.rows], loops, path)
        if not fit.exponents:
            break
        transient[loops.rows] = fit.transient
    half = float(t[-1] - t[0]) / 2
    rate = float(np.average(loops.rate, weights=weights))
    radius = float(np.average(loops.radius, weights=weights))
    overtones = rms(loops.overtones, weights)
    reason = misfit(s, weights, fit, abs(rate) * half, radius, overtones, rounding)
    residual = rms(fit.residual + fit.transient, weights)
    if track.orientation is None and (residual > 0.6 * radius or abs(rate) * half < np.pi):
        reason = reason or (
            f"The track meanders or is noise: no rotation stands out from a scatter of {residual:.2g}. "
            "If the tip sits on the rotation centre, give its orientation too."
        )
    centre, velocity = complex(origin + fit.coefficients[0]), complex(fit.coefficients[1])
    path_radius = path_centre = None
    if fit.path.turning is not None:
        path_radius = math.inf
        if abs(fit.path.turning) > 1e-9:
            hub = centre + 1j * velocity / fit.path.turning
            path_radius, path_centre = abs(velocity / fit.path.turning), (hub.real, hub.imag)
    # Where one side of the loops is hidden, an error in them passes for motion of the centre.
    lopsided = abs(np.average(loops.loops, weights=weights)) / (rms(loops.loops, weights) or 1)
    error = velocity_error(s, fit, weights) / math.sqrt(max(1 - lopsided**2, 0.01))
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
        residual=residual,
        meanders=reason is not None,
        path_radius=path_radius,
        path_centre=path_centre,
    )
    return result, reason, settled_time(t, fit, TURN / abs(rate), max(radius, rounding))
