"""The curves on which two fields in a box both vanish.

Each cell is cut into six tetrahedra, in which the fields are linear. A curve then enters and leaves each one
through two triangles, and each triangle is shared with one neighbour.
"""

from __future__ import annotations

from collections import defaultdict
from itertools import combinations, permutations, product

import numpy as np

from .._arrays import AnyArray, Floats

_NUDGE = (0.31e-9, 0.73e-9)  # Of each field's range, so that no curve runs exactly through an edge.


def filaments_in(first: Floats, second: Floats, mask: AnyArray | None = None) -> list[Floats]:
    """Rows of (x, y, z) in nodes, for fields [z, y, x]. Cells with a corner outside the mask are left out."""
    fields = [f - nudge * np.nanmax(np.abs(f)) for f, nudge in zip((first, second), _NUDGE, strict=True)]
    wanted = _corners(fields[0] > 0) % 8 != 0
    wanted &= _corners(fields[1] > 0) % 8 != 0
    if mask is not None:
        wanted &= _corners(mask) == 8
    cells = np.ravel_multi_index(np.nonzero(wanted), first.shape)
    strides = [1, first.shape[2], first.shape[2] * first.shape[1]]
    paths = np.array([np.cumsum([0, *order]) for order in permutations(strides)])
    triangles = (cells[:, None, None] + paths)[..., list(combinations(range(4), 3))].reshape(-1, 4, 3)
    shares = np.cross(*(field.ravel()[triangles] for field in fields))
    is_crossed = (shares > 0).all(axis=-1) | (shares < 0).all(axis=-1)
    is_crossed &= is_crossed.sum(axis=1, keepdims=True) == 2
    if not is_crossed.any():
        return []
    nodes, firsts, ends = np.unique(triangles[is_crossed], axis=0, return_index=True, return_inverse=True)
    shares = shares[is_crossed][firsts]
    places = np.stack(np.unravel_index(nodes, first.shape)[::-1], axis=-1)
    points = np.einsum("tc,tca->ta", shares / shares.sum(axis=1, keepdims=True), places)
    curves = [points[chain] for chain in _chains(ends.reshape(-1, 2).tolist())]
    return sorted(curves, key=lambda curve: -np.linalg.norm(np.diff(curve, axis=0), axis=1).sum())


def _corners(flags: AnyArray) -> AnyArray:
    """How many of each cell's eight corners are true."""
    counts = np.zeros([n - 1 for n in flags.shape], dtype=np.int8)
    for corner in product((slice(None, -1), slice(1, None)), repeat=3):
        counts += flags[corner]
    return counts


def _chains(segments: list[list[int]]) -> list[list[int]]:
    neighbours = defaultdict(list)
    for a, b in segments:
        neighbours[a].append(b)
        neighbours[b].append(a)
    chains = []
    for start in sorted(neighbours, key=lambda point: len(neighbours[point])):  # Open ends first.
        chain = [start]
        while neighbours[chain[-1]]:
            chain.append(following := neighbours[chain[-1]].pop())
            neighbours[following].remove(chain[-2])
        if len(chain) > 1:
            chains.append(chain)
    return chains
