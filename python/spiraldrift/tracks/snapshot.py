"""One state of a medium on a square lattice."""

from __future__ import annotations

from dataclasses import dataclass

from numpy.typing import ArrayLike

from .._arrays import Floats, OnNodes, Point
from .._checks import finite_array, point, positive
from ..errors import InputError


@dataclass(frozen=True, eq=False, repr=False, init=False)
class Snapshot(OnNodes):
    """The fields of a medium at one time, with their place in the plane.

    Attributes:
        state: A copy of the fields, indexed [species, y, x].
        dx: The distance between nodes, in both directions.
        origin: The point (x, y) of the node `state[:, 0, 0]`.
    """

    state: Floats
    dx: float
    origin: Point

    def __init__(self, state: ArrayLike, dx: float, origin: Point = (0.0, 0.0)) -> None:
        fields = finite_array("state", state)
        if fields.ndim != 3 or fields.shape[0] < 1 or min(fields.shape[1:]) < 2:
            raise InputError(
                f"state must have shape [species, y, x] with at least 2 nodes each way, "
                f"but its shape is {fields.shape}."
            )
        vars(self).update(state=fields.copy(), dx=positive("dx", dx), origin=point("origin", origin))
        self.__post_init__()

    def __repr__(self) -> str:
        species, ny, nx = self.state.shape
        return f"Snapshot({species} species on {nx} × {ny} nodes, dx={self.dx:g})"
