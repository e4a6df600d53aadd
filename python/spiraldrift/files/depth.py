"""Brings tips that have a third coordinate into the plane, and says what that does to them."""

from __future__ import annotations

import numpy as np

from .._arrays import AnyArray, Floats
from ..errors import warn
from ..tracks.linking import link

_FLAT = 0.01  # Depth over width. A tilt this small changes a length by under 1e-4.
_UPRIGHT = 0.05  # A plane whose normal has less z than this is not seen from above.


def flattened(
    name: str, t: Floats, points: Floats, track: AnyArray | None, depth: str = "z"
) -> tuple[Floats, Floats, AnyArray | None, bool]:
    """x, y, the track labels, and whether directions in the xy plane still hold. `points` is [row, xyz]."""
    x, y, z = points.T
    if not len(z) or np.ptp(z) == 0:
        return x, y, track, True
    levels, layer = np.unique(z, return_inverse=True)
    visits = np.unique(np.column_stack([t, layer]), axis=0)
    if len(visits) > 1.5 * len(np.unique(t)) and len(visits) >= 3 * len(levels):
        warn(
            f"{name}: the tips lie in {len(levels)} layers of {depth}, from {levels[0]:g} to {levels[-1]:g}, "
            "as those of a three-dimensional filament do. Each layer has its own tracks, in the order of "
            f"{depth} in tips.track, and a fit takes only one. Motion along {depth} is not measured."
        )
        labels = link_within(layer, t, x, y) if track is None else _paired(layer, track)
        return x, y, labels, True
    offsets = points - points.mean(axis=0)
    variances, axes = np.linalg.eigh(offsets.T @ offsets / len(z))
    if z.var() <= _FLAT**2 * variances[1]:
        return x, y, track, True
    span = f"{name}: {depth} varies from {z.min():g} to {z.max():g}"
    if len(z) < 12 or variances[0] > _FLAT**2 * variances[1] or depth != "z":
        warn(
            f"{span}, and the tips lie in no plane. {depth} is left out, so lengths and speeds are those of "
            f"the shadow on x and y. Unfold the surface first, or keep a part on which {depth} is constant."
        )
        return x, y, track, True
    normal = axes[:, 0]
    kept = [0, 1] if abs(normal[2]) > _UPRIGHT else [0, 2] if abs(normal[1]) > abs(normal[0]) else [1, 2]
    q, r = np.linalg.qr((np.eye(3) - np.outer(normal, normal))[:, kept])
    first, second = (q * np.sign(np.diag(r))).T
    shown = [", ".join(f"{value:.3g}" for value in axis.round(6) + 0.0) for axis in (first, second)]
    warn(
        f"{span}, and the tips lie in one plane. They are given in that plane, with x along ({shown[0]}) and "
        f"y along ({shown[1]}). The sense of rotation and the direction of drift refer to these axes."
    )
    return points @ first, points @ second, track, False


def link_within(groups: AnyArray, t: Floats, x: Floats, y: Floats) -> AnyArray:
    """Track labels that never join two groups, in the order of the groups."""
    labels = np.zeros(len(t), dtype=np.int64)
    order = np.lexsort((t, groups))
    for rows in np.split(order, np.flatnonzero(np.diff(groups[order])) + 1):
        if np.any(np.diff(t[rows]) == 0):
            labels[rows] = link(t[rows], x[rows], y[rows])
    return _paired(groups, labels)


def _paired(first: AnyArray, second: AnyArray) -> AnyArray:
    return np.unique(np.column_stack([first, second]), axis=0, return_inverse=True)[1].ravel()
