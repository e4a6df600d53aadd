"""Where a rigid spiral's fronts are, which a feedback needs."""

from __future__ import annotations

import numpy as np

from ..._arrays import Floats
from ...errors import InputError
from .rigid import Rigid

_FRONT_ANGLES = 2048
_FRONT_RINGS = 300


class Fronts:
    """That part of `interface.Core`."""

    def __init__(self, rigid: Rigid, wavenumber: float) -> None:
        self._rigid, self._wavenumber = rigid, wavenumber
        self._fronts: dict[tuple[int, float], tuple[Floats, Floats]] = {}

    def core_radius(self, species: int, level: float) -> float:
        return float(self._front(species, level)[0][0])

    def front_angle(self, species: int, level: float, rho: Floats) -> Floats:
        winding = self._rigid.winding(rho, self._wavenumber)
        return np.interp(rho, *self._front(species, level)) + winding

    def _front(self, species: int, level: float) -> tuple[Floats, Floats]:
        """The radii at which the species rises through the level once a turn, and the angle of each rise."""
        if (species, level) not in self._fronts:
            rigid = self._rigid
            rho = np.linspace(0, rigid.clean_radius, _FRONT_RINGS)
            here = rigid.rings(rigid.state[species], rho, _FRONT_ANGLES) - level
            ahead = np.roll(here, -1, axis=1)
            rises = (here < 0) & (ahead >= 0)
            first = int(np.flatnonzero(rises.sum(axis=1) != 1).max(initial=-1)) + 1
            if first > _FRONT_RINGS - 2:
                raise InputError(
                    f"{rigid.model.species[species]} does not rise through {level:g} just once in each wave. "
                    f"Choose a level well between {here[-1].min() + level:.4g} and "
                    f"{here[-1].max() + level:.4g}."
                )
            below, above = here[first:][rises[first:]], ahead[first:][rises[first:]]
            index = np.argmax(rises[first:], axis=1) + below / (below - above)
            self._fronts[species, level] = rho[first:], np.unwrap(2 * np.pi * index / _FRONT_ANGLES)
        return self._fronts[species, level]
