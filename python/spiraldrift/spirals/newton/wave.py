"""A rigid spiral, as the other packages see it."""

from __future__ import annotations

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from ..._arrays import AnyArray, Complexes, Floats
from ...models.model import Model
from ..interface import Isolines
from .core import PolarCore
from .grid import resampled
from .refinement import Forecast
from .solved import Solved


@dataclass(frozen=True, eq=False)
class RigidWave:
    """Implements `interface.Wave`."""

    solved: Solved
    error: float
    leading: complex | None  # The least stable eigenvalue near iω, from a quick search.

    @property
    def model(self) -> Model:
        return self.solved.rigid.model

    @property
    def isolines(self) -> Isolines:
        return self.solved.isolines

    @cached_property
    def front_width(self) -> float:
        rigid = self.solved.rigid
        slopes = np.hypot(*rigid.grid._gradient(rigid.state / rigid.scales))
        return float(1 / slopes[:, rigid.grid.rho < rigid.clean_radius].max())

    def wall_distance(self, error: float) -> float:
        return Forecast(self.solved).grid_for(error).radius

    def sampled(self, places: Complexes) -> Floats:
        return self.solved.rigid.sampled(places, self.solved.train.wavenumber)

    def core(self, sense: int) -> PolarCore:
        return PolarCore(self.solved, self.error, self.leading, sense)

    def rings(self, field: AnyArray, rho: Floats, angles: int) -> AnyArray:
        """A field of the spiral's grid at other radii and angles."""
        return resampled(self.solved.rigid.grid._at_radii(field, rho), angles)
