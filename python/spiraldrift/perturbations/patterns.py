"""How a perturbation varies in space, at points and on the nodes of a square lattice."""

from __future__ import annotations

from abc import ABC, abstractmethod
from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

import numpy as np
import scipy

from .. import _core
from .._arrays import Floats, Point
from .._checks import real_array
from ..errors import InputError, warn

_LARGEST_ERROR = 1e-4  # The manual's figure. The quadrature aims a hundred times lower.


class Pattern(ABC):
    @abstractmethod
    def __call__(self, x: Floats, y: Floats) -> Floats: ...

    def weights(self, x: Floats, y: Floats, size: float, kernel: Floats | None = None) -> Floats:
        """The mean over the square cell round each node, as [y, x], or as [1, x] when all rows are alike.

        Given the size of a smooth kernel K at the nodes, they are instead the w with
        size² Σ w K = ∫ pattern · K, to fifth order. The two outermost rings of those are incomplete.
        """
        importance = np.ones((len(y), len(x))) if kernel is None else kernel
        weights, error = _core.cell_weights(self, x[0], y[0], size, importance, kernel is not None)
        if error > _LARGEST_ERROR:
            warn(
                f"The pattern has more or finer detail than could be resolved in cells of size {size:.2g}: "
                f"two samplings differ by {error:.1g} of its weight. Smooth it, or give it as a SampledMap."
            )
        return weights


@dataclass(frozen=True)
class Uniform(Pattern):
    def __call__(self, x: Floats, y: Floats) -> Floats:
        return np.ones_like(x)

    def weights(self, x: Floats, y: Floats, size: float, kernel: Floats | None = None) -> Floats:
        return np.ones((1, len(x)))


@dataclass(frozen=True)
class Ramp(Pattern):
    x0: float

    def __call__(self, x: Floats, y: Floats) -> Floats:
        return x - self.x0

    def weights(self, x: Floats, y: Floats, size: float, kernel: Floats | None = None) -> Floats:
        return self(x[np.newaxis], y)


@dataclass(frozen=True)
class Edge(Pattern):
    x0: float

    def __call__(self, x: Floats, y: Floats) -> Floats:
        return np.sign(x - self.x0) / 2

    def weights(self, x: Floats, y: Floats, size: float, kernel: Floats | None = None) -> Floats:
        return np.clip((x[np.newaxis] - self.x0) / size, -0.5, 0.5)  # Its force has a closed form.


@dataclass(frozen=True)
class Circle(Pattern):
    radius: float
    centre: Point

    def __call__(self, x: Floats, y: Floats) -> Floats:
        return (np.hypot(x - self.centre[0], y - self.centre[1]) < self.radius).astype(np.float64)

    def weights(self, x: Floats, y: Floats, size: float, kernel: Floats | None = None) -> Floats:
        if kernel is not None and self.radius > size / 4:  # A smaller one could fall between the samples.
            return super().weights(x, y, size, kernel)
        x, y = x - self.centre[0], y - self.centre[1]
        distance = np.hypot(x, y[:, np.newaxis])
        means = (distance < self.radius).astype(np.float64)
        rows, columns = np.nonzero(np.abs(distance - self.radius) < size)
        area = np.zeros(len(rows))
        for right in (1, -1):
            for top in (1, -1):
                area += right * top * self._corner(x[columns] + right * size / 2, y[rows] + top * size / 2)
        means[rows, columns] = np.clip(area / size**2, 0, 1)
        return means

    def _corner(self, x: Floats, y: Floats) -> Floats:
        """The signed area of the disk between its centre and the corner (x, y)."""
        r = self.radius
        width, height = np.minimum(np.abs(x), r), np.minimum(np.abs(y), r)
        flat = np.minimum(width, np.sqrt(r**2 - height**2))  # Up to here the top edge is inside.

        def under_arc(s: Floats) -> Floats:
            return (s * np.sqrt(r**2 - s**2) + r**2 * np.arcsin(s / r)) / 2

        return np.asarray(np.sign(x * y) * (flat * height + under_arc(width) - under_arc(flat)))


@dataclass
class Function(Pattern):
    function: Callable[[Any, Any], Any]
    is_region: bool = False
    takes_arrays: bool = False  # Until that is known, each answer is checked against single points.

    def __call__(self, x: Floats, y: Floats) -> Floats:
        x, y = np.broadcast_arrays(x, y)
        with np.errstate(all="ignore"):
            values = self._all_at_once(x, y)
            if values is None:
                try:
                    values = real_array("The function's value", list(map(self.function, x.flat, y.flat)))
                except TypeError as error:
                    raise InputError(f"The pattern must be a function of (x, y), but: {error}") from error
                if values.size != x.size:
                    raise InputError("The function of (x, y) must return one number for each point.")
                values = values.reshape(x.shape)
        if not (finite := np.isfinite(values)).all():
            raise InputError(
                f"The function is {values[~finite][0]} at ({x[~finite][0]:.4g}, {y[~finite][0]:.4g}). "
                "It must be finite everywhere round the spiral."
            )
        return values

    def _all_at_once(self, x: Floats, y: Floats) -> Floats | None:
        """None if it is written for single points: with math.exp, `if`, or a norm that swallows arrays."""
        try:
            answer = self.function(x, y)
        except InputError:
            raise
        except (TypeError, ValueError):
            return None
        values = real_array("The function's value", answer)
        if values.shape != x.shape:
            return None
        for index in () if self.takes_arrays else np.linspace(0, x.size - 1, 7).astype(int):
            try:
                alone = float(np.reshape(self.function(x.flat[index], y.flat[index]), ()))
            except (TypeError, ValueError, AttributeError, IndexError):
                break  # It takes only arrays.
            if abs(alone - values.flat[index]) > 1e-6 * np.abs(values).max():
                return None
        self.takes_arrays = self.takes_arrays or bool(np.ptp(values))
        return values


@dataclass(frozen=True, eq=False)
class Bilinear(Pattern):
    """Beyond its samples their edge values continue, unless it is `bounded`: then it is zero there."""

    values: Floats
    x: Floats
    y: Floats
    bounded: bool = False

    def __call__(self, x: Floats, y: Floats) -> Floats:
        places = [np.interp(at, axis, np.arange(len(axis))) for at, axis in ((y, self.y), (x, self.x))]
        return np.asarray(scipy.ndimage.map_coordinates(self.values, places, order=1, mode="nearest"))

    def weights(self, x: Floats, y: Floats, size: float, kernel: Floats | None = None) -> Floats:
        reach = 0 if kernel is None else 2
        across, up = (self._axis(*axes, size, reach) for axes in ((self.x, x), (self.y, y)))
        return np.asarray((across @ (up @ self.values).T).T)

    def _axis(self, samples: Floats, nodes: Floats, size: float, reach: int) -> Any:
        """Exact weights as [node, sample]: Gauss's rule on each piece between samples and cells' borders."""
        borders = np.append(nodes, nodes[-1] + size) - size / 2
        ends = np.union1d(borders, np.clip(samples, borders[0], borders[-1]))
        roots, shares = np.polynomial.legendre.leggauss(3)
        points = (ends[:-1, np.newaxis] + np.outer(np.diff(ends), (roots + 1) / 2)).ravel()
        inside = np.clip(points, samples[0], samples[-1])
        shares = np.outer(np.diff(ends), shares / 2 / size).ravel() * (
            (points == inside) | (not self.bounded)
        )
        cell = np.repeat(np.searchsorted(borders, ends[:-1], side="right") - 1, 3)
        offsets = np.arange(-reach, reach + 1)
        basis = np.vander((points - nodes[cell]) / size, len(offsets)) @ np.linalg.inv(np.vander(offsets))
        rows, columns = cell + reach + offsets[:, np.newaxis], np.tile(np.arange(len(points)), len(offsets))
        spread = scipy.sparse.csr_array(((basis.T * shares).ravel(), (rows.ravel(), columns)))
        hats = scipy.interpolate.BSpline.design_matrix(inside, np.pad(samples, 1, mode="edge"), 1)
        return spread[reach : reach + len(nodes)] @ hats
