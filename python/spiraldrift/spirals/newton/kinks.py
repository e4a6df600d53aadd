"""Kinetics in pieces, which are integrated on finer points than the unknowns have.

Sampled at the nodes alone, a kink gives an erratic error that falls only as the square of their spacing.
"""

from __future__ import annotations

from functools import lru_cache

import numpy as np
from numpy.polynomial import chebyshev, legendre

from ..._arrays import Floats
from ...formulas.graph import dependents
from ...kernels.pointwise import kinetics_of
from ...models.model import Model, system_of
from .grid import PolarGrid, resampled
from .poles import comes_near_a_pole

_MORE_ANGLES = 6
_MORE_RINGS = 5


@lru_cache(maxsize=8)
def kinked_rates(model: Model) -> tuple[int, ...]:
    return tuple(
        index
        for index, rate in enumerate(system_of(model).rates)
        if any(
            node.op in ("lt", "le", "min", "max", "abs", "floor") for node in dependents([rate], "species")
        )
    )


class Kinks:
    """What the finer integration adds to the kinked rates, and to their linearisation."""

    def __init__(self, model: Model, grid: PolarGrid, state: Floats) -> None:
        self._kinetics, self._rows = kinetics_of(model), list(kinked_rates(model))
        self._grid, self._state = grid, state
        nodes, weights = legendre.leggauss(_MORE_RINGS * grid.degree)
        self._spread = chebyshev.chebvander(nodes, grid.degree) @ grid._by_element("to_chebyshev")
        rho = grid._width * (np.arange(grid.elements)[:, np.newaxis] + (nodes + 1) / 2)
        self._gather = (self._spread * (weights * rho * grid._width / 2)[..., np.newaxis]).swapaxes(1, 2)
        self._fine = self._up(state)
        self._derivatives: list[Floats] = []

    @classmethod
    def of(cls, model: Model, grid: PolarGrid, state: Floats) -> Kinks | None:
        """None if there are none, or if the values between the nodes might cross a pole."""
        needed = kinked_rates(model) and not comes_near_a_pole(model, state)
        return cls(model, grid, state) if needed else None

    def _up(self, field: Floats) -> Floats:
        fine = self._spread @ resampled(field, _MORE_ANGLES * self._grid.angles)[:, self._grid._indices]
        return np.asarray(fine.reshape(len(field), -1, fine.shape[-1]))

    def _down(self, fine: Floats) -> Floats:
        """The adjoint of `_up`."""
        grid = self._grid
        weighted = self._gather @ fine.reshape(len(fine), grid.elements, -1, fine.shape[-1])
        return resampled(grid._assembled(weighted), grid.angles)

    def add_to_residual(self, residual: Floats) -> None:
        fine, nodal = (self._kinetics.rates(state)[self._rows] for state in (self._fine, self._state))
        residual[self._rows] += self._down(fine) - nodal

    def add_to_product(self, field: Floats, adjoint: bool, product: Floats) -> None:
        rows, count = self._rows, len(self._state)
        if not self._derivatives:
            for state in (self._fine, self._state):
                self._derivatives.append(self._kinetics.derivatives(state).reshape(count, *state.shape)[rows])
        fine, nodal = self._derivatives
        rule, source, target = ("ijrt,irt->jrt", rows, ...) if adjoint else ("ijrt,jrt->irt", ..., rows)
        given = field.reshape(self._state.shape)[source]
        change = self._down(np.einsum(rule, fine, self._up(given))) - np.einsum(rule, nodal, given)
        product.reshape(self._state.shape)[target] += change
