"""What every kind of spiral offers the other packages. None of them asks which kind it has."""

from __future__ import annotations

from collections.abc import Callable, Iterable, Mapping
from dataclasses import dataclass
from functools import cached_property
from typing import Any, NamedTuple, Protocol

import numpy as np

from .. import _core
from .._arrays import AnyArray, Complexes, Floats
from ..models.model import Model
from ..simulation.present_tips import Isolines


@dataclass(frozen=True, eq=False)
class Profile:
    """The radial function g that a pattern's angular coefficient of this order is integrated against."""

    radius: float
    coefficients: Complexes  # Chebyshev, [element, term]
    order: int

    def __reduce__(self) -> tuple[Any, ...]:
        return Profile, (self.radius, self.coefficients, self.order)

    @cached_property
    def native(self) -> _core.RadialProfile:
        return _core.RadialProfile(self.radius, self.coefficients, self.order)

    @cached_property
    def total(self) -> complex:
        """The integral against the constant 1."""
        return self.native.moment(1, self.radius) if self.order == 0 else 0j

    @cached_property
    def sizes(self) -> tuple[Floats, Floats]:
        """Equally spaced radii, and |g|/2π at each."""
        rho = np.linspace(0, self.radius, 513)
        return rho, np.abs(self.native.point(rho, 0.0))


class Frame(Protocol):
    """A snapshot of a spiral and its response functions, seen so that it turns clockwise."""

    model: Model
    sense: int  # +1 clockwise, and −1 if the laboratory sees the mirror image
    state: Floats  # [species, ...]
    weights: Complexes  # The conjugates of W₀ and W₁, as [n, species, ...].

    def gradient(self, field: AnyArray) -> tuple[AnyArray, AnyArray]: ...

    def laplacian(self, field: AnyArray) -> AnyArray: ...


# W_n⁺ q as [n, ...], for each term q e^(imφ) of what a perturbation does to a frame that has turned by φ.
Density = Callable[[Frame], Mapping[int, Complexes]]


class Core(Protocol):
    """All that the forces need of a spiral. It has turned by φ = ωt − Φ."""

    model: Model
    omega: float
    sense: int
    error: float  # The relative error of the forces.
    doubt: str  # Why simulations may not follow any prediction, if there is a reason.
    tension: complex
    leading: complex | None  # The least stable eigenvalue, in the turning frame, if one is near.
    states: Floats  # Those that the spiral passes through, as [species, sample].
    levels: Mapping[str, float]  # One that each species passes through in every wave, the tip's first.
    radius: float  # Beyond it the response functions are taken as zero.
    width: float  # Their mean radius.
    spacing: float  # A Cartesian step that resolves them.
    tip_radius: float
    wavelength: float

    def profiles(self, density: Density, harmonics: Iterable[int]) -> list[tuple[int, int, Profile]]:
        """(n, k, g): under a signal e^(ikφ), the mean force F_n gains the integral of a pattern against g."""

    def modes(self, adjoint: bool) -> tuple[Floats, Complexes]:
        """Those of rotation and of translation at t = 0: W₀ and W₁, or else V₀ and V₁."""

    def front_angle(self, species: int, level: float, rho: Floats) -> Floats:
        """The φ at which a species rises through a level, at these distances along +x."""

    def core_radius(self, species: int, level: float) -> float:
        """The radius inside which a species does not pass through a level."""


class Wave(Protocol):
    """A clockwise spiral at the origin. Places are complex."""

    @property
    def isolines(self) -> Isolines: ...
    @property
    def stable(self) -> bool | None: ...
    @property
    def front_width(self) -> float:
        """The distance in which the steepest species would cross its whole range."""

    def wall_distance(self, error: float) -> float:
        """How far a wall must be from the centre, to change the forces by no more than this."""

    def sampled(self, places: Complexes) -> Floats:
        """The state at t = 0, as [species, ...]."""

    def core(self, sense: int) -> Core: ...
