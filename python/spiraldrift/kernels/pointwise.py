"""A model's formulas, ready for the C++ interpreter."""

from __future__ import annotations

from collections.abc import Sequence
from functools import lru_cache

import numpy as np
from numpy.typing import ArrayLike

from .._arrays import Floats
from ..formulas.graph import Node, variable
from ..models.model import Model, system_of
from .listing import make_listing


class Pointwise:
    """Maps a state [species, ...] to the values [node, ...] of some formulas."""

    def __init__(self, model: Model, nodes: Sequence[Node]) -> None:
        count = len(model.species)
        listing = make_listing(nodes, [variable("species", index) for index in range(count)])
        self.program = listing.program()
        self.scalars = system_of(model).evaluate(listing.scalars, np.zeros(count))

    def __call__(self, state: ArrayLike) -> Floats:
        return self.program.evaluate(state, self.scalars)


class Kinetics:
    """The rates f, and their derivatives by the species, row after row."""

    def __init__(self, model: Model) -> None:
        self.rates = rates_of(model)
        self.derivatives = Pointwise(model, [entry for row in system_of(model).jacobian for entry in row])

    def jacobian(self, state: Floats) -> Floats:
        """As [..., i, j], for a state [species, ...]."""
        count = len(state)
        return np.moveaxis(self.derivatives(state), 0, -1).reshape(*state.shape[1:], count, count)


@lru_cache(maxsize=8)
def rates_of(model: Model) -> Pointwise:
    return Pointwise(model, system_of(model).rates)


@lru_cache(maxsize=8)
def kinetics_of(model: Model) -> Kinetics:
    return Kinetics(model)
