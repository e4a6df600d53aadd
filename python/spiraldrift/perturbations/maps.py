"""The patterns that users give: a spot, a sampled map, or a function of (x, y)."""

from __future__ import annotations

from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from .._arrays import Floats, LockedArrays, Point
from .._checks import finite_array, point, positive, real_array
from ..errors import InputError
from .patterns import Bilinear, Circle, Function, Pattern, Uniform


@dataclass(frozen=True)
class Spot:
    """A round region: 1 inside the circle and 0 outside. It confines a forcing, as a spot of light does.

    Args:
        radius: The circle's radius.
        centre: Its centre (x, y).
    """

    radius: float
    centre: Point = (0.0, 0.0)

    def __post_init__(self) -> None:
        vars(self).update(radius=positive("radius", self.radius), centre=point("centre", self.centre))


@dataclass(frozen=True, eq=False, repr=False, init=False)
class SampledMap(LockedArrays):
    """A pattern known on a rectangular grid, such as an image of tissue.

    It is bilinear between the samples. It must cover the core's surroundings. Further out, where the
    spiral does not feel it, its edge values continue. As the region of a designed stimulus it may be small,
    and it is zero beyond its samples.

    Args:
        values: The samples, as [y, x], with no holes.
        x: The coordinate of each column, rising or falling.
        y: The coordinate of each row, rising or falling.
    """

    values: Floats
    x: Floats
    y: Floats

    def __init__(self, values: ArrayLike, x: ArrayLike, y: ArrayLike) -> None:
        samples = real_array("The map", values)
        holes = np.argwhere(~np.isfinite(samples) | np.ma.getmaskarray(np.ma.asanyarray(values)))
        if len(holes):
            raise InputError(
                f"The map has {len(holes)} hole(s), the first at index {tuple(holes[0].tolist())}. "
                "Fill them, for instance from their neighbours, or with 0 for no change."
            )
        columns, rows = finite_array("x", x), finite_array("y", y)
        if columns.ndim != 1 or rows.ndim != 1 or samples.shape != (rows.size, columns.size):
            raise InputError(
                f"The map must have shape (len(y), len(x)) with one-dimensional x and y, but the shapes are "
                f"{samples.shape} for the map, {columns.shape} for x and {rows.shape} for y."
            )
        for name, axis in (("x", columns), ("y", rows)):
            if len(axis) < 2 or not (np.all(np.diff(axis) > 0) or np.all(np.diff(axis) < 0)):
                raise InputError(f"The map's {name} must have two or more values that all rise or all fall.")
        ordered = samples[np.ix_(np.argsort(rows), np.argsort(columns))]
        vars(self).update(values=ordered, x=np.sort(columns), y=np.sort(rows))
        self.__post_init__()

    def __repr__(self) -> str:
        return f"SampledMap({len(self.x)} × {len(self.y)} samples, {extent(self.x, self.y)})"


def extent(x: Floats, y: Floats) -> str:
    return f"x from {x[0]:.4g} to {x[-1]:.4g} and y from {y[0]:.4g} to {y[-1]:.4g}"


def as_region(given: Any) -> Pattern:
    if isinstance(given, SampledMap) and not given.values.any():
        raise InputError(
            "The region is empty: its map is zero everywhere. Mark where the forcing acts with 1."
        )
    return (
        Uniform()
        if given is None
        else Function(given, True)
        if callable(given)
        else as_pattern("region", given)
    )


def as_pattern(name: str, given: Any) -> Pattern:
    if isinstance(given, Spot):
        return Circle(given.radius, given.centre)
    if isinstance(given, SampledMap):
        return Bilinear(given.values, given.x, given.y)
    if callable(given):
        return Function(given)
    raise InputError(
        f"{name} must be a function of (x, y), a SampledMap(values, x, y) or a Spot, "
        f"but it is of type {type(given).__name__}."
    )
