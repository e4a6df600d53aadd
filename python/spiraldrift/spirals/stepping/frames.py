"""Snapshots of a simulated spiral with its response functions, and their sums round rings."""

from __future__ import annotations

import math
from functools import cached_property, lru_cache, partial
from typing import Any

import numpy as np
import scipy

from ..._arrays import AnyArray, Complexes, Floats
from ...formulas.derivatives import derivative
from ...formulas.graph import ZERO, constant, substitute, variable
from ...kernels.pointwise import Pointwise
from ...models.model import Model, system_of
from ...simulation.rule import STEP, reactions

_DIFFERENCES = (  # of tenth and of sixth order
    np.array([-2, 25, -150, 600, -2100, 0, 2100, -600, 150, -25, 2]) / 2520,
    np.array([-1, 9, -45, 0, 45, -9, 1]) / 60,
)
_IN_A_CELL = np.array([1 + 1j, 1 - 1j, -1 + 1j, -1 - 1j]) / math.sqrt(12)  # Gauss's points
_KNOT_SPACING = 2  # cells. With less, the lattice shows in the rings, and with more, small disks are blurred.


@lru_cache(maxsize=32)
def _felt(model: Model, dt: float, parameter: str | None) -> tuple[list[int], Pointwise | None]:
    """For the species where it matters: a step's factor on a source, over dt, or else a parameter's effect
    on the step, over that factor."""
    system = system_of(model)
    factors = reactions(model, system.scheme)[1]
    nodes = [ZERO if factor is STEP else factor / STEP for factor in factors]
    if parameter is not None:
        # A whole exponent is multiplied out unless it varies, so a change of nothing stands in for it.
        index, change = system.parameter_index(parameter), variable("change", 0)
        slopes = substitute(
            derivative(reactions(model, system.scheme, {index: change})[0], change), {change: ZERO}
        )
        nodes = [slope / factor for slope, factor in zip(slopes, factors, strict=True)]
    rows = [i for i, node in enumerate(nodes) if node is not ZERO]
    return rows, Pointwise(
        model, substitute([nodes[i] for i in rows], {STEP: constant(dt)})
    ) if rows else None


class GridFrame:
    """Implements `interface.Frame`, in the laboratory's axes and with the simulation's own differences."""

    sense = 1

    def __init__(self, model: Model, dx: float, dt: float, state: Floats, vectors: Floats) -> None:
        """The vectors are the response of x, y, Φ and any X, one step after the state."""
        self.model, self.state, self._dx, self._dt = model, state, dx, dt
        self._moves = vectors[:2]
        self.weights: Complexes = np.zeros((2, *state.shape), dtype=np.complex128)
        self.weights[1].real, self.weights[1].imag, self.weights[0].real = vectors[:3]
        if len(vectors) > 3:
            self.weights[0].imag = vectors[3]
        rows, factors = _felt(model, dt, None)
        if factors:
            self.weights[:, rows] *= factors(state)

    def slope(self, parameter: str) -> Floats:
        (rows, values), slope = _felt(self.model, self._dt, parameter), np.zeros_like(self.state)
        if values:
            slope[rows] = values(self.state)
        return slope

    def carried(self, later: Floats) -> list[complex]:
        """A shift z of every species moves the centre by az + bz̄. Gives a by two differences, and b.

        `later` is the state at the vectors' own step. One step earlier, a is off by several per cent.
        """
        (x, y), found = self._moves, []
        for stencil in _DIFFERENCES:
            slopes = (scipy.ndimage.correlate1d(later, stencil, axis, mode="mirror") for axis in (2, 1))
            along, across = (-self._dx / 2 * complex(np.vdot(x, s), np.vdot(y, s)) for s in slopes)
            found.append((along - 1j * across, along + 1j * across))
        (fine, mirrored), (rough, _) = found
        return [fine, rough, mirrored]

    def gradient(self, field: AnyArray) -> tuple[AnyArray, AnyArray]:
        along, across = np.zeros_like(field), np.zeros_like(field)
        along[..., 1:-1] = (field[..., 2:] - field[..., :-2]) / (2 * self._dx)
        across[..., 1:-1, :] = (field[..., 2:, :] - field[..., :-2, :]) / (2 * self._dx)
        return along, across

    def laplacian(self, field: AnyArray) -> AnyArray:
        p = np.pad(field, [(0, 0)] * (field.ndim - 2) + [(1, 1)] * 2, mode="reflect")
        around = p[..., 2:, 1:-1] + p[..., :-2, 1:-1] + p[..., 1:-1, 2:] + p[..., 1:-1, :-2]
        return np.asarray((around - 4 * field) / self._dx**2)

    def slopes_product(self, first: AnyArray, second: AnyArray) -> AnyArray:
        laplacian = self.laplacian  # This form is the mean over a node's four faces.
        return np.asarray(
            (laplacian(first * second) - first * laplacian(second) - second * laplacian(first)) / 2
        )


class Rings:
    """Projects a field onto cubic splines of the distance from a centre, which keeps its moments exactly."""

    def __init__(self, nodes: int, dx: float, centre: complex) -> None:
        places = dx * (np.arange(nodes) + 1j * np.arange(nodes)[:, np.newaxis]).ravel() - centre
        self.radius = min(
            centre.real, centre.imag, *(dx * (nodes - 1) - part for part in (centre.real, centre.imag))
        )
        self._inside = np.flatnonzero(np.abs(places) < self.radius)
        self._points, self._area = places[self._inside] + dx * _IN_A_CELL[:, np.newaxis], dx * dx
        edges = np.linspace(0, self.radius, math.ceil(self.radius / dx / _KNOT_SPACING) + 1)
        self._knots = np.pad(edges, 3, mode="edge")
        self._matrices: dict[int, Any] = {}

    def sums(self, field: Complexes, orders: list[int]) -> Complexes:
        """∫ field e^(ilϑ) b(ρ) d²z, as [order l, spline b]."""
        values = field.ravel()[self._inside]
        return np.array([self._matrix(order) @ values for order in orders])

    def _matrix(self, order: int) -> Any:
        """A node's value is spread over its cell, since a simulation gives it a pattern's mean there."""
        if order not in self._matrices:
            splines = partial(scipy.interpolate.BSpline.design_matrix, t=self._knots, k=3, extrapolate=True)
            total: Any = sum(
                splines(np.abs(points)).T.multiply(np.exp(1j * order * np.angle(points)))
                for points in self._points
            )
            self._matrices[order] = scipy.sparse.csr_array(total * (self._area / len(self._points)))
        return self._matrices[order]

    @cached_property
    def radii(self) -> Floats:
        """With these for weights, the splines add up to ρ."""
        return np.convolve(self._knots[1:-1], np.ones(3) / 3, "valid")

    def profile(self, sums: Complexes, rho: Floats) -> Complexes:
        """The g with ∫ g b ρ dρ = sums, for any leading axes, and 0 beyond the rings."""
        spline = scipy.interpolate.BSpline(self._knots, np.linalg.solve(self._gram, sums.T), 3)
        return np.asarray(np.moveaxis(spline(np.minimum(rho, self.radius)), -1, 0) * (rho < self.radius))

    @cached_property
    def _gram(self) -> Floats:
        edges, (nodes, weights) = self._knots[3:-3], np.polynomial.legendre.leggauss(4)
        rho = (edges[:-1, np.newaxis] + edges[1] * (nodes + 1) / 2).ravel()
        basis = scipy.interpolate.BSpline.design_matrix(rho, self._knots, 3).toarray()
        return np.asarray(basis.T * (rho * np.tile(weights, len(edges) - 1) * edges[1] / 2) @ basis)
