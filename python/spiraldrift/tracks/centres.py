"""Rotation centres, as the tip's mean position over each turn."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from .._arrays import Floats, LockedArrays
from ..errors import FitError
from .loops import separate
from .rotation import TURN, pieces, positions, unwrap
from .tips import Tips, longest_track
from .turning import turning


@dataclass(frozen=True, eq=False, repr=False)
class Centres(LockedArrays):
    """The tip's position averaged over each full turn.

    Attributes:
        t: The middle of each turn.
        x: The mean x over that turn.
        y: The mean y over that turn.
    """

    t: Floats
    x: Floats
    y: Floats

    def __post_init__(self) -> None:
        vars(self).update({name: np.array(value, dtype=np.float64) for name, value in vars(self).items()})
        super().__post_init__()

    def __len__(self) -> int:
        return len(self.t)

    def __repr__(self) -> str:
        return f"Centres({len(self)} turns)"


def period_centres(tips: Tips) -> Centres:
    """The centres of the longest track. Turns with a gap of over a third of a turn are left out."""
    track = longest_track(tips, quiet=True)
    found = turning(track)
    rate = 0.0 if found.doubt else found.rate
    times, centres = [np.empty(0)], [np.empty(0, dtype=np.complex128)]
    if rate:
        z = positions(track)
        angle = (
            _own_angle(track, rate) if track.orientation is None else unwrap(track.t, track.orientation, rate)
        )
        for rows in pieces(track.t, 0.35 * TURN / abs(rate)):
            t, offset = track.t[rows] - track.t[rows.start], z[rows] - z[rows.start]
            turned = np.maximum.accumulate(np.sign(rate) * (angle[rows] - angle[rows.start])) / TURN
            if turned[-1] < 1 - 1e-9:
                continue
            ends = np.interp(np.arange(int(turned[-1] + 1e-9) + 1), turned, t)
            # The integral of the piecewise linear track, up to the row before each end and then to the end.
            areas = np.append(0, np.cumsum(np.diff(t) * (offset[1:] + offset[:-1]) / 2))
            last = np.searchsorted(t, ends, side="right") - 1
            areas = areas[last] + (ends - t[last]) * (offset[last] + np.interp(ends, t, offset)) / 2
            times.append(track.t[rows.start] + (ends[1:] + ends[:-1]) / 2)
            centres.append(z[rows.start] + np.diff(areas) / np.diff(ends))
    joined = np.concatenate(centres)
    return Centres(np.concatenate(times), joined.real, joined.imag)


def _own_angle(track: Tips, rate: float) -> Floats:
    """The angle through which the tip has gone round its centre."""
    t, z = track.t, positions(track)
    try:
        loops = separate(t, z - z[0], None, rate)
    except FitError:
        # Too short to fit, so follow the heading, which belongs to the middle of each step.
        middles = (t[1:] + t[:-1]) / 2
        heading = unwrap(middles, np.angle(np.diff(z)), rate)
        rates = np.full(len(t), (heading[-1] - heading[0]) / (middles[-1] - middles[0]))
    else:
        rates = np.interp(t, t[loops.rows], loops.rate)
    return np.append(0.0, np.cumsum(np.diff(t) * (rates[1:] + rates[:-1]) / 2))
