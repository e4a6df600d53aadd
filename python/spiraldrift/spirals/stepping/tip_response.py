"""How a tip's place and orientation answer a change of the state round it."""

from __future__ import annotations

import numpy as np
from numpy.polynomial import polynomial

from ..._arrays import Complexes, Floats
from ...simulation.present_tips import Isolines

_LAGRANGE = np.linalg.inv(polynomial.polyvander([-1, 0, 1, 2], 3))  # [power, node], as the tip search has it


def tip_response(state: Floats, isolines: Isolines, tip: Floats) -> tuple[int, int, Complexes, Floats]:
    """The first column and row of a 4 × 4 patch, and the derivatives by it, as [species, y, x].

    The tip is (column, row), and its derivative is in nodes too.
    """
    column, row = int(tip[0]) - 1, int(tip[1]) - 1
    along, up = (
        [polynomial.polyval(place % 1, polynomial.polyder(_LAGRANGE, order)) for order in range(3)]
        for place in tip[:2]
    )
    patches = state[[isolines.first, isolines.second], row : row + 4, column : column + 4]

    def slope(field: int, x: int, y: int) -> float:
        return float(up[y] @ patches[field] @ along[x])

    slopes = np.array([[slope(field, 1, 0), slope(field, 0, 1)] for field in (0, 1)])
    moves = -np.linalg.inv(slopes)[..., None, None] * np.outer(up[0], along[0])  # [axis, field, y, x]
    bends = np.array([[slope(0, 2, 0), slope(0, 1, 1)], [slope(0, 1, 1), slope(0, 0, 2)]])
    tilts = np.tensordot(bends, moves, axes=1)
    tilts[:, 0] += [np.outer(up[0], along[1]), np.outer(up[1], along[0])]
    place, angle = np.zeros((len(state), 4, 4), dtype=np.complex128), np.zeros((len(state), 4, 4))
    place[[isolines.first, isolines.second]] = moves[0] + 1j * moves[1]
    (gx, gy), _ = slopes
    angle[[isolines.first, isolines.second]] = (gx * tilts[1] - gy * tilts[0]) / (gx * gx + gy * gy)
    return column, row, place, angle
