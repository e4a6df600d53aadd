"""What measurement does to a track: positions rounded to pixels, and rows that are no tip at all."""

from __future__ import annotations

import numpy as np
import scipy

from .._arrays import Complexes
from ..errors import warn
from .rotation import positions
from .tips import Tips

_NEIGHBOURS = 7  # Rows whose median is trusted, so a run of up to three strays is found.
_STRAY = 4.0  # In large steps. Noise reaches about 2, and a false tip under this does little harm.


def pixel_size(z: Complexes) -> float:
    """The spacing of the lattice that the positions were rounded to, or 0."""
    sizes = []
    for values in (z.real, z.imag):
        steps = np.diff(np.unique(values))
        if len(steps):
            multiples = steps / steps.min()
            whole = np.mean(np.abs(multiples - np.round(multiples)) < 0.05) > 0.9
            sizes.append(float(steps.min()) if whole and len(steps) < 0.8 * len(z) else 0.0)
    return max(sizes) if sizes and max(sizes) <= 2 * min(sizes) else 0.0


def without_strays(track: Tips) -> Tips:
    """The track without the rows that leap away from their neighbours and back, with a warning if any do."""
    z, t = positions(track), track.t
    steps = np.abs(np.diff(z))
    if np.count_nonzero(steps) < 2 * _NEIGHBOURS:
        return track
    x, y = (scipy.ndimage.median_filter(v, _NEIGHBOURS, mode="mirror") for v in (track.x, track.y))
    rows, reach = np.arange(len(t)), _NEIGHBOURS // 2
    # Beside a gap the neighbours are further away in time, and so in place.
    before, after = t - t[np.maximum(rows - reach, 0)], t[np.minimum(rows + reach, len(t) - 1)] - t
    spread = np.maximum(np.maximum(before, after) / (reach * np.quantile(np.diff(t), 0.8)), 1)
    stray = np.abs(z - (x + 1j * y)) > _STRAY * np.quantile(steps[steps > 0], 0.8) * spread
    # A tip that is only fast for a while, as on a linear core, does not get there in one step.
    leap = scipy.ndimage.maximum_filter1d(np.append(steps, 0), _NEIGHBOURS - 2)
    stray &= leap > 0.7 * np.abs(z - (x + 1j * y))
    stray &= leap > 1e-9 * np.abs(z).max()  # A tip at rest still moves by rounding.
    # At either end it may as well be a start-up, and the fit gives those rows no weight.
    if not stray[reach:-reach].any():
        return track._rows(~stray)
    warn(
        f"{np.count_nonzero(stray)} of {len(t)} tips leap far from their neighbours and back, the first at "
        f"t = {t[stray][0]:g}. They are taken for false detections, and left out of the fit."
    )
    return track._rows(~stray)
