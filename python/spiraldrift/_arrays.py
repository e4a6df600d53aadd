"""Array aliases, and the base of the immutable results that hold arrays."""

from __future__ import annotations

from typing import Any, TypeVar

import numpy as np
from numpy.typing import NDArray

Floats = NDArray[np.float64]
Complexes = NDArray[np.complex128]
AnyArray = NDArray[Any]
Point = tuple[float, float]

_Array = TypeVar("_Array", bound=AnyArray)


def read_only(array: _Array) -> _Array:
    """Lock an array that the caller owns, and return it."""
    array.flags.writeable = False
    return array


class LockedArrays:
    """Keeps a frozen dataclass's arrays read-only, also after unpickling, which would unlock them."""

    def __post_init__(self) -> None:
        for value in vars(self).values():
            if isinstance(value, np.ndarray):
                read_only(value)

    def __setstate__(self, state: dict[str, Any]) -> None:
        vars(self).update(state)
        LockedArrays.__post_init__(self)


class OnNodes(LockedArrays):
    """A result whose state lies on a square grid."""

    state: Floats
    dx: float
    origin: Point

    @property
    def x(self) -> Floats:
        """The coordinate of each column of the state."""
        return self.origin[0] + self.dx * np.arange(self.state.shape[2], dtype=np.float64)

    @property
    def y(self) -> Floats:
        """The coordinate of each row of the state."""
        return self.origin[1] + self.dx * np.arange(self.state.shape[1], dtype=np.float64)
