"""Kinetics in pieces or with steep switches, which are integrated on finer points than the unknowns have.

Sampled at the nodes alone, a kink gives an erratic error that falls only as the square of their spacing.
A smooth switch that a front crosses between two nodes is as bad.
"""

from __future__ import annotations

from functools import lru_cache

import numpy as np
from numpy.polynomial import chebyshev, legendre

from ..._arrays import Floats
from ...formulas.graph import dependents
from ...kernels.pointwise import Pointwise, kinetics_of
from ...models.model import Model, system_of
from .grid import PolarGrid, resampled
from .poles import comes_near_a_pole

_FINER_AT_KINKS, _FINER_IF_STEEP = (6, 5), (3, 2)  # in angles and rings
_STEEP = {"tanh": 12, "erf": 12, "erfc": 12, "atan": 24, "exp": 24}  # The argument's range in a spiral.


@lru_cache(maxsize=8)
def kinked_rates(model: Model) -> tuple[int, ...]:
    return tuple(
        index
        for index, rate in enumerate(system_of(model).rates)
        if any(
            node.op in ("lt", "le", "min", "max", "abs", "floor") for node in dependents([rate], "species")
        )
    )


@lru_cache(maxsize=8)
def _switches(model: Model) -> list[tuple[int, Floats, Pointwise]]:
    """For each rate that has any: the ranges at which its switches count as steep, and their arguments."""
    found = []
    for index, rate in enumerate(system_of(model).rates):
        if nodes := [node for node in dependents([rate], "species") if node.op in _STEEP]:
            limits = np.array([_STEEP[node.op] for node in nodes], dtype=np.float64)
            found.append((index, limits, Pointwise(model, [node.args[0] for node in nodes])))
    return found


def _steep_rates(model: Model, state: Floats) -> set[int]:
    cloud = state[:, ::3].reshape(len(state), -1)
    return {
        row
        for row, limits, arguments in _switches(model)
        if (np.ptp(arguments(cloud), axis=1) > limits).any()
    }


class Kinks:
    """What the finer integration adds to the kinked rates, and to their linearisation."""

    def __init__(self, model: Model, grid: PolarGrid, state: Floats, rows: list[int]) -> None:
        self._kinetics, self._rows = kinetics_of(model), rows
        self._more_angles, more_rings = _FINER_AT_KINKS if kinked_rates(model) else _FINER_IF_STEEP
        self._grid, self._state = grid, state
        nodes, weights = legendre.leggauss(more_rings * grid.degree)
        self._spread = chebyshev.chebvander(nodes, grid.degree) @ grid._by_element("to_chebyshev")
        rho = grid._width * (np.arange(grid.elements)[:, np.newaxis] + (nodes + 1) / 2)
        self._gather = (self._spread * (weights * rho * grid._width / 2)[..., np.newaxis]).swapaxes(1, 2)
        self._fine = self._up(state)
        self._derivatives: list[Floats] = []

    @classmethod
    def of(cls, model: Model, grid: PolarGrid, state: Floats) -> Kinks | None:
        """None if there are none, or if the values between the nodes might cross a pole."""
        rows = sorted({*kinked_rates(model), *_steep_rates(model, state)})
        return cls(model, grid, state, rows) if rows and not comes_near_a_pole(model, state) else None

    def _up(self, field: Floats) -> Floats:
        fine = self._spread @ resampled(field, self._more_angles * self._grid.angles)[:, self._grid._indices]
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
