"""Uneven or anisotropic diffusion.

The fluxes come from the energy Σ ∇u·T∇u, with one-sided differences in each quadrant round each node. So
they are symmetric, they conserve ∫u, no mode grows, and no flux crosses a wall or the edge of a mask.
"""

from __future__ import annotations

import math
from functools import partial
from itertools import combinations, product

import numpy as np

from .._arrays import AnyArray, Floats
from ..formulas.derivatives import derivative
from ..formulas.evaluation import evaluate
from ..formulas.graph import ONE, ZERO, Node, variable
from .stored import HERE, Offset, Reader, Stored
from .tissue import Tissue

_ALIKE = 5  # Along an axis where nothing varies, this many nodes show both walls and the middle.
_NODES_IN_A_PIECE = 8192
_SMALL_BYTES = 1.6e7  # Weights that take less are always kept.


def _beside(offset: Offset, axis: int, sign: int) -> Offset:
    x, y, z = (value + sign * (k == axis) for k, value in enumerate(offset))
    return x, y, z


def _moved(values: Floats, axis: int, sign: int) -> Floats:
    """The value one node further along x, y or z, and 0 beyond the wall."""
    moved = np.roll(values, -sign, axis=2 - axis)
    np.moveaxis(moved, 2 - axis, 0)[-1 if sign > 0 else 0] = 0
    return moved


def _solid(values: AnyArray | float) -> AnyArray:
    return np.reshape(values, (1,) * (3 - np.ndim(values)) + np.shape(values))


class Conduction:
    """For (1/H) ∇·(H d T ∇u), with the thickness H and the diffusivity d. Arrays are [z, y, x].

    The fastest way keeps a weight for each link between two nodes, in up to nine planes. Where those would
    outweigh a state of this many `species`, the rule finds the fluxes from the mask and the fibres instead.
    """

    def __init__(
        self,
        shape: Offset,
        species: int,
        tissue: Tissue,
        thickness: Floats | None,
        diffusivity: Floats | None,
        stored: Stored,
    ) -> None:
        self._shape, self._across, self._axes = shape, tissue.across, range(2 if shape[0] == 1 else 3)
        self._height = _solid(1.0 if thickness is None else thickness)
        self._conductance = self._height * (1.0 if diffusivity is None else diffusivity)
        mask = _solid(True if tissue.mask is None else tissue.mask)
        given = np.zeros(3) if tissue.fibres is None or tissue.across == 1 else tissue.fibres
        fibres = {
            a: _solid(f) for a, f in zip(self._axes, np.moveaxis(given, -1, 0), strict=False) if f.any()
        }
        links = [_beside(HERE, a, 1) for a in self._axes]
        links += [_beside(links[a], b, sign) for a, b in combinations(fibres, 2) for sign in (1, -1)]
        self.stencil = [offset for x, y, z in links for offset in ((x, y, z), (-x, -y, -z))]

        own = np.broadcast_shapes(mask.shape, *(f.shape for f in fibres.values()))
        planes = len(links) - sum(f.size > 1 for f in fibres.values())
        keeps_weights = planes < species + bool(fibres) or 8 * len(links) * math.prod(own) < _SMALL_BYTES
        varied = np.broadcast_shapes(own, self._conductance.shape) if keeps_weights else shape
        self._kept = [n if size > 1 else min(n, _ALIKE) for n, size in zip(shape, varied, strict=True)]
        self._parts = Stored() if keeps_weights else stored
        self._store_parts(mask, fibres)
        self._inverse_volume = stored.add(lambda: self._spread(1 / (self._height * self._volumes())))(HERE)
        self._weights = {link: stored.add(partial(self._weight, link)) for link in links if keeps_weights}

    def differences(self, u: Reader) -> Node:
        """dx² times the term."""
        if not self._weights:
            return self._inverse_volume * self._inflow(u)
        total = ZERO
        for (x, y, z), weight in self._weights.items():
            total += weight(HERE) * (u((x, y, z)) - u(HERE))
            total += weight((-x, -y, -z)) * (u((-x, -y, -z)) - u(HERE))
        return self._inverse_volume * total

    def coupling(self) -> float:
        """A bound on the fastest decay, over that in a uniform plane. A mask could only lower it."""
        shape = [
            min(n, _ALIKE) if size == 1 else n
            for n, size in zip(self._shape, self._conductance.shape, strict=True)
        ]
        total = np.zeros(shape)
        for a in self._axes:
            face = self._face(a, shape)
            sides = face + _moved(face, a, -1)
            np.moveaxis(sides, 2 - a, 0)[[0, -1]] *= 2
            total += sides
        return float((total / self._height).max() / 4 * max(self._across, 1))

    def _store_parts(self, mask: AnyArray, fibres: dict[int, Floats]) -> None:
        """T = across ± 2·g gᵀ, for the scaled fibres g."""
        add, scale = self._parts.add, math.sqrt(abs(1 - self._across) / 2)
        self._inside = add(lambda: mask)
        self._least = add(lambda: _solid(self._across))(HERE) if self._across != 1 else ONE
        self._fibres = {a: add(partial(np.multiply, scale, f)) for a, f in fibres.items()}
        self._areas = [add(partial(self._volumes, a))(HERE) for a in self._axes]
        self._half_edges = {
            frozenset(pair): add(partial(lambda *axes: self._volumes(*axes) / 2, *pair))(HERE)
            for pair in combinations(fibres, 2)
        }
        is_uneven = (self._conductance != 1).any()
        self._roots = [add(partial(self._root_of_face, a)) for a in self._axes if is_uneven]

    def _inflow(self, u: Reader) -> Node:
        def root(node: Offset, a: int, sign: int) -> Node:
            return self._roots[a](node if sign > 0 else _beside(node, a, -1)) if self._roots else ONE

        def slope(node: Offset, b: int) -> Node:
            """Twice the central difference, without a side that is shut."""
            ahead, behind = (
                self._inside(other := _beside(node, b, sign)) * root(node, b, sign) * (u(other) - u(node))
                for sign in (1, -1)
            )
            return ahead - behind

        def oblique(node: Offset, a: int) -> Node:
            others = [(self._half_edges[frozenset((a, b))], g, b) for b, g in self._fibres.items() if b != a]
            return self._fibres[a](node) * sum(
                (edge * g(node) * slope(node, b) for edge, g, b in others), ZERO
            )

        total, along_fibres = ZERO, 1 if self._across < 1 else -1
        for a, sign in product(self._axes, (1, -1)):
            there, tensor, sideways = _beside(HERE, a, sign), self._least, ZERO
            if g := self._fibres.get(a):
                for node in (HERE, there):
                    tensor += along_fibres * (g(node) * g(node))
                sideways = sign * along_fibres * (oblique(HERE, a) + oblique(there, a))
            flux = root(HERE, a, sign) * self._areas[a] * tensor * (u(there) - u(HERE)) + sideways
            total += self._inside(there) * root(HERE, a, sign) * flux
        return self._inside(HERE) * total

    def _weight(self, link: Offset) -> Floats:
        """In pieces, to spare memory."""
        (formula,) = derivative(
            [self._inflow(lambda at: variable(f"u at {at}", 0))], variable(f"u at {link}", 0)
        )
        (nz, ny, nx), weights = self._kept, np.empty(self._kept)
        parts = [(np.broadcast_to(make(), self._kept), reads) for make, reads in self._parts.arrays]
        rows = max(1, _NODES_IN_A_PIECE // nx)
        for z, y in product(range(nz), range(0, ny, rows)):
            inputs, count = dict[Node, Floats](), min(rows, ny - y)
            for values, reads in parts:
                near = np.zeros((3, count + 2, nx + 2))
                known = values[max(z - 1, 0) : z + 2, max(y - 1, 0) : y + count + 1]
                near[int(z == 0) :, int(y == 0) :, 1:-1][: len(known), : known.shape[1]] = known
                inputs |= {
                    node: near[1 + k, 1 + j :, 1 + i :][:count, :nx] for (i, j, k), node in reads.items()
                }
            (weights[z, y : y + count],) = evaluate([formula], inputs)
        return self._spread(weights)

    def _volumes(self, *but: int) -> Floats:
        """A node on a wall has half a cell."""
        volumes = np.ones((1, 1, 1))
        for axis in set(self._axes) - set(but):
            shares = np.ones(self._kept[2 - axis])
            shares[[0, -1]] = 0.5
            volumes = volumes * shares.reshape(-1, *[1] * axis)
        return volumes

    def _face(self, axis: int, shape: list[int]) -> Floats:
        """Towards the next node. Two half cells conduct in series, so a face has their harmonic mean."""
        here = np.broadcast_to(self._conductance, shape)
        there = _moved(here, axis, 1)
        return np.asarray(2 * here * there / np.maximum(here + there, 1e-300))

    def _root_of_face(self, axis: int) -> Floats:
        """A pattern is the same in every layer, and the mask shuts the faces at the walls."""
        return np.sqrt(self._conductance if axis == 2 else self._face(axis, [1, *self._kept[1:]]))

    def _spread(self, values: AnyArray) -> Floats:
        for axis, (n, kept) in enumerate(zip(self._shape, self._kept, strict=True)):
            if n != kept:
                values = values.take([0, 1, *[2] * (n - 4), 3, 4], axis)
        return values
