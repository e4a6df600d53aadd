"""The rigidly rotating spiral that users get."""

from __future__ import annotations

import math
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from .._arrays import Floats
from .._checks import finite, finite_array, require_memory
from ..errors import InputError, warn
from ..models.model import Model
from .interface import Core, Wave
from .newton.grid import PolarGrid
from .newton.wave import RigidWave

_SAMPLING_ARRAYS = 5  # of doubles, beside the result and its copy


@dataclass(frozen=True, eq=False, repr=False)
class Spiral:
    """A spiral wave U(ρ, ϑ + ωt − Φ), made by `find_spiral`.

    It turns clockwise, with x to the right and y up. At Φ = 0 and t = 0 its tip lies on the +x axis.
    """

    _wave: RigidWave
    _sense: int = 1  # −1 once mirrored

    @property
    def model(self) -> Model:
        """The medium."""
        return self._wave.solved.rigid.model

    @property
    def omega(self) -> float:
        """The angular frequency ω, which is positive."""
        return float(self._wave.solved.rigid.omega)

    @property
    def period(self) -> float:
        """The time of one turn."""
        return 2 * math.pi / self.omega

    @property
    def wavelength(self) -> float:
        """The distance between waves far from the core."""
        train = self._wave.solved.train
        if not train.converged:
            warn(
                "No plane wave train with the spiral's frequency was found, so this is the local wavelength "
                f"at radius {self._wave.solved.rigid.clean_radius:.3g}."
            )
        return 2 * math.pi / abs(train.wavenumber) if train.wavenumber else math.inf

    @property
    def tip_radius(self) -> float:
        """The radius of the tip's circle."""
        return float(self._wave.solved.tip_radius)

    @property
    def tip_levels(self) -> dict[str, float]:
        """The two species whose isolines cross at the tip, with their levels."""
        first, first_level, second, second_level = self._wave.solved.isolines
        return {self.model.species[first]: first_level, self.model.species[second]: second_level}

    @property
    def stable(self) -> bool | None:
        """Whether simulations keep to it, or None where the check gave no answer."""
        return self._wave.stable

    @property
    def clockwise(self) -> bool:
        """False once mirrored."""
        return self._sense > 0

    @property
    def grid(self) -> PolarGrid:
        """The grid that it was computed on."""
        return self._wave.solved.rigid.grid

    @property
    def state(self) -> Floats:
        """U as [species, ring, angle], at `grid.rho` and `grid.theta`. Once mirrored, θ runs clockwise."""
        return self._wave.solved.rigid.state

    def mirrored(self) -> Spiral:
        """The reflection in the x axis, which turns the other way and feels the mirrored drift."""
        return replace(self, _sense=-self._sense)

    def sample(self, x: ArrayLike, y: ArrayLike, phase: float = 0.0) -> Floats:
        """The state at t = 0 on the nodes of a rectangle, as [species, y, x], for a spiral at the origin.

        Beyond the grid's disk the arm is continued, so the result can start a `Simulation` of any size.

        Args:
            x: The coordinate of each column.
            y: The coordinate of each row.
            phase: Φ.
        """
        columns, rows = finite_array("x", x), finite_array("y", y)
        if columns.ndim != 1 or rows.ndim != 1:
            raise InputError(
                f"x and y must be one-dimensional, but their shapes are {columns.shape} and {rows.shape}."
            )
        size = 8.0 * len(rows) * len(columns) * (2 * len(self.model.species) + _SAMPLING_ARRAYS)
        require_memory(f"A sample of {len(columns)} × {len(rows)} nodes", size, "Ask for fewer at a time.")
        places = (columns + 1j * self._sense * rows[:, np.newaxis]) * np.exp(-1j * finite("phase", phase))
        return self._wave.sampled(places)

    def __repr__(self) -> str:
        sense = "clockwise" if self.clockwise else "anticlockwise"
        return (
            f"<Spiral of {self.model.name}: omega={self.omega:.7g}, tip_radius={self.tip_radius:.4g}, "
            f"{sense}{', unstable' * (self.stable is False)}>"
        )


def require_spiral(spiral: Any) -> Spiral:
    if not isinstance(spiral, Spiral):
        raise InputError(f"Expected a spiral from find_spiral, but got {spiral!r:.60}.")
    return spiral


def wave_of(spiral: Spiral) -> Wave:
    return spiral._wave


def rigid_of(spiral: Spiral) -> RigidWave:
    """For work that has a meaning only on the polar grid."""
    return spiral._wave


def core_of(spiral: Spiral) -> Core:
    return require_spiral(spiral)._wave.core(spiral._sense)
