"""The spiral that users get."""

from __future__ import annotations

import math
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from .._arrays import Floats
from .._checks import finite, finite_array, positive, require_memory
from ..errors import InputError
from ..models.model import Model
from .interface import Core, Wave
from .newton.grid import PolarGrid
from .newton.wave import RigidWave

_SAMPLING_ARRAYS = 5  # of doubles, beside the result and its copy
_SAMPLED_AT_ONCE = 200_000  # nodes


@dataclass(frozen=True, eq=False, repr=False)
class Spiral:
    """A spiral wave U(ρ, ϑ + ωt − Φ), made by `find_spiral`.

    It turns clockwise, with x to the right and y up. At Φ = 0 and t = 0 its tip lies on the +x axis.
    A meandering one has its tip at Σ a_k exp(−i(Ω + k(ω − Ω))t + iΦ), with a₀ and a₁ real and positive.
    """

    _wave: Wave
    _sense: int = 1  # −1 once mirrored

    @property
    def model(self) -> Model:
        """The medium."""
        return self._wave.portrait.model

    @property
    def omega(self) -> float:
        """The mean angular frequency ω, which is positive."""
        return float(self._wave.portrait.omega)

    @property
    def period(self) -> float:
        """The time of one turn."""
        return 2 * math.pi / self.omega

    @property
    def wavelength(self) -> float:
        """The distance between waves far from the core."""
        return self._wave.wavelength

    @property
    def tip_radius(self) -> float:
        """The radius of the tip's circle, or |a₁| of its flower."""
        return self._wave.tip_radius

    @property
    def meanders(self) -> bool:
        """Whether the tip draws a flower. That of Newton's method never does, even if it is not `stable`."""
        return self._wave.meander_radius > 0

    @property
    def precession(self) -> float:
        """Ω: positive for inward petals, negative for outward ones, and 0 for a rigid spiral."""
        return self._wave.precession

    @property
    def meander_radius(self) -> float:
        """|a₀| of the flower, and 0 for a rigid spiral."""
        return self._wave.meander_radius

    @property
    def tip_levels(self) -> dict[str, float]:
        """The two species whose isolines cross at the tip, with their levels."""
        first, first_level, second, second_level = self._wave.isolines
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
        """The grid of `state`. For Newton's method, the one that it was computed on."""
        grid: PolarGrid = self._wave.portrait.grid
        return grid

    @property
    def state(self) -> Floats:
        """U at t = 0, as [species, ring, angle] on `grid`. Once mirrored, θ runs clockwise."""
        return self._wave.portrait.state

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

    def scroll(
        self, x: ArrayLike, y: ArrayLike, z: ArrayLike, *, centres: ArrayLike = 0.0, ring: float | None = None
    ) -> Floats:
        """A scroll wave to start a `Simulation` from, as [species, z, y, x].

        Args:
            x: The coordinate of each column.
            y: The coordinate of each row.
            z: The coordinate of each layer.
            centres: The filament's place x + i·y in each layer, or one for all.
            ring: A radius. The filament is then that circle round the z axis, in the plane z = 0.
        """
        columns, rows, layers = (finite_array(name, line) for name, line in (("x", x), ("y", y), ("z", z)))
        places = finite_array("centres", np.real(centres)) + 1j * finite_array("centres", np.imag(centres))
        if {columns.ndim, rows.ndim, layers.ndim} != {1} or places.shape not in ((), layers.shape):
            raise InputError("x, y and z must be one-dimensional, and centres must have one for each z.")
        if ring is not None and places.any():
            raise InputError("Give centres= for a filament along z, or ring=, but not both.")
        shape = len(self.model.species), len(layers), len(rows), len(columns)
        require_memory(
            f"A scroll of shape {shape}", 8.0 * math.prod(shape), "Use a larger dx or a smaller box."
        )
        state, plane = np.empty(shape), columns + 1j * rows[:, np.newaxis]
        for part in np.array_split(np.arange(len(layers)), math.ceil(state[0].size / _SAMPLED_AT_ONCE) or 1):
            if ring is None:
                offsets = plane - np.broadcast_to(places, layers.shape)[part, None, None]
            else:
                offsets = np.abs(plane) - positive("ring", ring) + 1j * layers[part, None, None]
            state[:, part] = self._wave.sampled(offsets if self.clockwise else offsets.conj())
        return state

    def __repr__(self) -> str:
        sense = "clockwise" if self.clockwise else "anticlockwise"
        flower = f", meanders: precession={self.precession:.5g}, meander_radius={self.meander_radius:.4g}"
        return (
            f"<Spiral of {self.model.name}: omega={self.omega:.7g}, tip_radius={self.tip_radius:.4g}, "
            f"{sense}{', unstable' * (self.stable is False)}{flower * self.meanders}>"
        )


def require_spiral(spiral: Any) -> Spiral:
    if not isinstance(spiral, Spiral):
        raise InputError(f"Expected a spiral from find_spiral, but got {spiral!r:.60}.")
    return spiral


def wave_of(spiral: Spiral) -> Wave:
    return spiral._wave


def rigid_of(spiral: Spiral, what: str = "This") -> RigidWave:
    """For work that has a meaning only on the polar grid."""
    if not isinstance(spiral._wave, RigidWave):
        kind = "meanders" if spiral.meanders else "was found by stepping"
        raise InputError(
            f"{what} needs a rigid spiral from Newton's method, but this one {kind}. For smooth kinetics, "
            "find_spiral(model, method='newton') gives one."
        )
    return spiral._wave


def core_of(spiral: Spiral) -> Core:
    return require_spiral(spiral)._wave.core(spiral._sense)
