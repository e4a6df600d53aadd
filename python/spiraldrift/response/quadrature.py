"""The one quadrature of forces: any pattern's weights on a square lattice, against the profiles' kernels."""

from __future__ import annotations

import math
from collections.abc import Callable, Sequence

import numpy as np
import scipy

from .._arrays import AnyArray, Complexes, Floats
from ..errors import InputError
from ..perturbations.maps import extent
from ..perturbations.patterns import Bilinear, Pattern
from ..spirals.interface import Profile

_NEGLECTED = 1e-8  # The share of the profiles' weight that lies outside the lattice.
_UNCOVERED = 1e-3  # The share that may lie beyond a map.
_SPLINE_MARGIN = 16  # nodes; a quintic spline's end effects fall by 0.43 a node
_LARGEST_PATCH = 1024  # nodes across
_FARTHEST = 1e10  # nodes from the origin
_DIRECT_SUMS = 4  # After this many positions, a table of forces costs less than more sums.


def reach(profile: Profile, share: float) -> float:
    """The radius beyond which lies only this share of the weight ∫|g| ρ dρ."""
    rho, sizes = profile.sizes
    beyond = np.cumsum((sizes * rho)[::-1])[::-1]
    return float(rho[min(int(np.sum(beyond > share * beyond[0])), len(rho) - 1)])


class Quadrature:
    """A few positions are summed directly. For more, one convolution gives a table to interpolate.

    `factors` gives a smooth factor on the pattern for each profile, as [y, x] on the nodes.
    """

    def __init__(
        self,
        pattern: Pattern,
        profiles: Sequence[Profile],
        spacing: float,
        factors: Callable[[Floats, Floats], Sequence[Complexes]] | None = None,
    ) -> None:
        self._pattern, self._profiles, self._spacing, self._factors = pattern, profiles, spacing, factors
        self._half = math.ceil(max(reach(profile, _NEGLECTED) for profile in profiles) / spacing) + 1
        self._summed = 0
        self._table: tuple[range, range, list[Complexes]] | None = None

    def __call__(self, x: Floats, y: Floats) -> list[Complexes]:
        if isinstance(self._pattern, Bilinear) and not self._pattern.bounded:
            self._require_cover(self._pattern, x, y)
        if (farthest := max(np.abs(x).max(), np.abs(y).max())) > _FARTHEST * self._spacing:
            raise InputError(
                f"At {farthest:.3g} from the origin, rounding blurs the pattern. Keep the spiral within "
                f"{_FARTHEST * self._spacing:.1g}, or move the pattern's origin."
            )
        values = self._at(x.ravel() / self._spacing, y.ravel() / self._spacing)
        return list(values.reshape(len(values), *x.shape))

    def _require_cover(self, known: Bilinear, x: Floats, y: Floats) -> None:
        needed = max(reach(profile, _UNCOVERED) for profile in self._profiles)
        clearance = np.min([x - known.x[0], known.x[-1] - x, y - known.y[0], known.y[-1] - y], axis=0)
        if clearance.flat[worst := np.argmin(clearance)] < needed:
            raise InputError(
                f"The map covers {extent(known.x, known.y)}, but a spiral at ({x.flat[worst]:.4g}, "
                f"{y.flat[worst]:.4g}) feels the medium up to {needed:.3g} away. Extend the map, for "
                "instance with numpy.pad, or keep the spiral further inside it."
            )

    def _at(self, i: Floats, j: Floats) -> Complexes:
        """Positions are in lattice steps."""
        if not self._table_holds(i, j):
            if self._summed + len(i) <= _DIRECT_SUMS:
                self._summed += len(i)
                return np.array([self._sum(a, b) for a, b in zip(i, j, strict=True)]).T
            wide = i if np.ptp(i) > np.ptp(j) else j
            if np.ptp(wide) > _LARGEST_PATCH:
                low = wide < (wide.min() + wide.max()) / 2
                values = np.empty((len(self._profiles), len(i)), dtype=np.complex128)
                values[:, low], values[:, ~low] = self._at(i[low], j[low]), self._at(i[~low], j[~low])
                return values
            # A path asks for one position at a time, so it is given room to move.
            margin = _SPLINE_MARGIN + (self._half // 3 if len(i) == 1 else 0)
            self._tabulate(_span(i, margin), _span(j, margin))
        assert self._table is not None
        columns, rows, splines = self._table
        places = [j - rows.start, i - columns.start]
        interpolate = scipy.ndimage.map_coordinates
        return np.array([interpolate(spline, places, order=5, prefilter=False) for spline in splines])

    def _table_holds(self, i: Floats, j: Floats) -> bool:
        return self._table is not None and all(
            span.start + _SPLINE_MARGIN <= values.min() and values.max() < span.stop - _SPLINE_MARGIN
            for span, values in ((self._table[0], i), (self._table[1], j))
        )

    def _weights(self, columns: range, rows: range) -> tuple[Sequence[AnyArray], float]:
        """Those for each profile, less a constant, which is integrated exactly instead."""
        i, j = (np.arange(s.start - self._half - 2, s.stop + self._half + 2.0) for s in (columns, rows))
        across, up = (np.abs(k - k.clip(s.start, s.stop - 1)) for k, s in ((i, columns), (j, rows)))
        sizes = np.max([p.sizes[1] for p in self._profiles], axis=0)
        envelope = np.maximum.accumulate(sizes[::-1])[::-1]
        distance = self._spacing * np.sqrt(across**2 + up[:, np.newaxis] ** 2)
        kernel = np.interp(distance, self._profiles[0].sizes[0], envelope)
        x, y = self._spacing * i, self._spacing * j
        weights = np.broadcast_to(self._pattern.weights(x, y, self._spacing, kernel), kernel.shape)[
            2:-2, 2:-2
        ]
        if self._factors:
            return [weights * factor for factor in self._factors(x[2:-2], y[2:-2])], 0.0
        middle = float(weights[len(weights) // 2, weights.shape[1] // 2])
        return [weights - middle] * len(self._profiles), middle

    def _sum(self, i: float, j: float) -> list[complex]:
        column, row = round(i), round(j)
        weights, middle = self._weights(range(column, column + 1), range(row, row + 1))
        x, y = (column - self._half - i) * self._spacing, (row - self._half - j) * self._spacing
        pairs = zip(self._profiles, weights, strict=True)
        return [p.native.lattice(w, x, y, self._spacing) + middle * p.total for p, w in pairs]

    def _tabulate(self, columns: range, rows: range) -> None:
        weights, middle = self._weights(columns, rows)
        offsets = self._spacing * np.arange(self._half, -self._half - 1, -1)
        shape = [scipy.fft.next_fast_len(size) for size in weights[0].shape]
        valid = tuple(slice(2 * self._half, size) for size in weights[0].shape)  # Free of wrapping round.
        splines = []
        for index, profile in enumerate(self._profiles):
            if self._factors or not index:
                spectrum = scipy.fft.fft2(weights[index], shape) * self._spacing**2
            kernel = scipy.fft.fft2(profile.native.point(offsets, offsets[:, np.newaxis]), shape)
            table = scipy.fft.ifft2(spectrum * kernel, overwrite_x=True)[valid] + middle * profile.total
            splines.append(scipy.ndimage.spline_filter(table, order=5, output=np.complex128))
        self._table = columns, rows, splines


def _span(positions: Floats, margin: int) -> range:
    return range(math.floor(positions.min()) - margin, math.ceil(positions.max()) + margin + 1)
