"""Checks that a track can be fitted, and chooses between its orientation and its positions for the phase."""

from __future__ import annotations

import numpy as np

from ..errors import FitError, warn
from .lines import sampling_interval
from .loops import FEWEST_PER_TURN, FEWEST_ROWS, FEWEST_TURNS
from .rotation import TURN, positions
from .tips import Tips
from .turning import Turning, turning


def with_best_phase(track: Tips) -> tuple[Tips, Turning]:
    """The track, without its orientation if that does not turn or is far noisier than the positions."""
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
    if slip and loops and not found.rate:
        warn(
            f"The positions turn at {own.rate:.4g}, but the orientation at no steady rate, so it is left out."
        )
        return bare, own
    if slip and loops and not seen:
        # A rotating field can carry a tip that sits on the centre round in just this way.
        warn(
            f"The positions turn at {own.rate:.4g}, but the orientation at {found.rate:.4g}, and the fit "
            "follows the orientation. Unless a forcing moves the tip, leave the orientation out, or correct "
            "it: it must be in radians, anticlockwise from the x axis, and cover the full circle."
        )
    return track, found


def checked_rate(track: Tips, found: Turning) -> float:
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
