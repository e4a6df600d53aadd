"""Uneven or anisotropic diffusion, as a weight on each link between two nodes.

The weights come from the energy Σ ∇u·T∇u, with one-sided differences in each quadrant round each node. So
they are symmetric, they conserve ∫u, no mode grows, and no flux crosses a wall or the edge of a mask.
"""

from __future__ import annotations

from collections.abc import Callable
from functools import partial
from itertools import combinations

import numpy as np

from .._arrays import AnyArray, Floats
from .tissue import Tissue

Offset = tuple[int, int, int]  # x, y, z
_ALIKE = 5  # Along an axis where nothing varies, this many nodes show both walls and the middle.


def _moved(values: Floats, axis: int, sign: int) -> Floats:
    """The value one node further along x, y or z, and 0 beyond the wall."""
    moved = np.roll(values, -sign, axis=2 - axis)
    np.moveaxis(moved, 2 - axis, 0)[-1 if sign > 0 else 0] = 0
    return moved


class Conduction:
    """For (1/H) ∇·(H d T ∇u), with the thickness H and the diffusivity d. Arrays are [z, y, x]."""

    def __init__(
        self, shape: Offset, tissue: Tissue, thickness: Floats | None, diffusivity: Floats | None
    ) -> None:
        self._shape, self._across, self._axes = shape, tissue.across, range(2 if shape[0] == 1 else 3)
        self._height = np.array(1.0 if thickness is None else thickness, ndmin=3)
        self._conductance = self._height * (1.0 if diffusivity is None else diffusivity)
        self._mask = np.array(True if tissue.mask is None else tissue.mask, ndmin=3)
        fibres = np.zeros(3) if tissue.fibres is None or tissue.across == 1 else tissue.fibres
        self._fibres = [
            np.reshape(f, (1,) * (3 - np.ndim(f)) + np.shape(f)) for f in np.moveaxis(fibres, -1, 0)
        ]
        self._fibres.append(np.zeros((1, 1, 1)))
        varied = np.broadcast_shapes(self._conductance.shape, self._mask.shape, self._fibres[0].shape)
        self._kept = [n if own > 1 else min(n, _ALIKE) for n, own in zip(shape, varied, strict=True)]

    def links(self) -> dict[Offset, Callable[[], Floats]]:
        """The weight from each node to the one at an offset. Each is made on demand, to spare memory."""
        units = np.eye(3, dtype=int)
        links = {tuple(units[a].tolist()): partial(self._along, a) for a in self._axes}
        for a, b in self._oblique():
            for sign in (1, -1):
                links[tuple((units[a] + sign * units[b]).tolist())] = partial(self._diagonal, a, b, sign)
        return links  # type: ignore[return-value]

    def inverse_volumes(self) -> Floats:
        return self._spread(1 / (self._height * self._volumes()))

    def coupling(self) -> float:
        """A bound on the fastest decay, over that in a uniform plane."""
        total = np.zeros(self._kept)
        for a in self._axes:
            face = self._face(a) * self._volumes(a)
            total += face + _moved(face, a, -1)
        return float((total / (self._height * self._volumes())).max() / 4 * max(self._across, 1))

    def _oblique(self) -> list[tuple[int, int]]:
        return [(a, b) for a, b in combinations(self._axes, 2) if (self._fibres[a] * self._fibres[b]).any()]

    def _volumes(self, *but: int) -> Floats:
        """A node on a wall has half a cell."""
        volumes = np.ones((1, 1, 1))
        for axis in set(self._axes) - set(but):
            shares = np.ones(self._kept[2 - axis])
            shares[[0, -1]] = 0.5
            volumes = volumes * shares.reshape(-1, *[1] * axis)
        return volumes

    def _face(self, axis: int, sign: int = 1) -> Floats:
        """Two half cells conduct in series, so a face has their harmonic mean."""
        here = np.broadcast_to(self._conductance * self._mask, self._kept)
        there = _moved(here, axis, sign)
        return np.asarray(2 * here * there / np.maximum(here + there, 1e-300))

    def _quadrant(self, a: int, a_sign: int, b: int, b_sign: int) -> Floats:
        tensor = (1 - self._across) * self._fibres[a] * self._fibres[b]
        faces = np.sqrt(self._face(a, a_sign) * self._face(b, b_sign))
        return np.asarray(a_sign * b_sign / 4 * self._volumes(a, b) * tensor * faces)

    def _along(self, a: int) -> Floats:
        tensor = np.broadcast_to(self._across + (1 - self._across) * self._fibres[a] ** 2, self._kept)
        weights = self._face(a) * self._volumes(a) * (tensor + _moved(tensor, a, 1)) / 2
        for b in (sum(pair) - a for pair in self._oblique() if a in pair):
            for sign in (1, -1):
                weights += self._quadrant(a, 1, b, sign) + _moved(self._quadrant(a, -1, b, sign), a, 1)
        return self._spread(weights)

    def _diagonal(self, a: int, b: int, sign: int) -> Floats:
        corners = (
            _moved(self._quadrant(a, -1, b, sign), a, 1),
            _moved(self._quadrant(a, 1, b, -sign), b, sign),
        )
        return self._spread(-corners[0] - corners[1])

    def _spread(self, values: AnyArray) -> Floats:
        for axis, (n, kept) in enumerate(zip(self._shape, self._kept, strict=True)):
            if n != kept:
                values = values.take([0, 1, *[2] * (n - 4), 3, 4], axis)
        return values
