"""What every kind of spiral offers the other packages. None of them asks which kind it has."""

from __future__ import annotations

from collections.abc import Callable, Iterable, Mapping
from dataclasses import dataclass
from functools import cached_property
from typing import Any, Protocol, TypeVar

import numpy as np

from .. import _core
from .._arrays import AnyArray, Complexes, Floats
from ..models.model import Model
from ..simulation.present_tips import Isolines

_CANCELLATION = 0.05  # A force that nearly cancels is measured against this share of its parts' sizes.


@dataclass(frozen=True, eq=False)
class Profile:
    """The radial function g that a pattern's angular coefficient of this order is integrated against."""

    radius: float
    coefficients: Complexes  # Chebyshev, [element, term]
    order: int
    doubts: tuple[Profile, ...] = ()  # Independent estimates of its error, where it has its own.

    def __reduce__(self) -> tuple[Any, ...]:
        return Profile, (self.radius, self.coefficients, self.order, self.doubts)

    @cached_property
    def native(self) -> _core.RadialProfile:
        return _core.RadialProfile(self.radius, self.coefficients, self.order)

    @cached_property
    def total(self) -> complex:
        """The integral against the constant 1."""
        return self.native.moment(1, self.radius) if self.order == 0 else 0j

    @cached_property
    def ramp(self) -> complex:
        """The integral against x."""
        return self.native.moment(2, self.radius) / 2 if abs(self.order) == 1 else 0j

    @cached_property
    def sizes(self) -> tuple[Floats, Floats]:
        """Equally spaced radii, and |g|/2π at each."""
        rho = np.linspace(0, self.radius, 513)
        return rho, np.abs(self.native.point(rho, 0.0))

    def error(self, kind: str, radius: float) -> float:
        """That of the force from an "even" pattern or a gradient, or at most near a "step" or a "disk"."""
        distances = np.linspace(0, self.radius, 40)

        def forces(g: Profile) -> AnyArray:
            if kind == "even":
                return np.array([g.total + g.ramp])
            return g.native.half_plane(distances) if kind == "step" else g.native.disk(distances, radius)

        if kind == "even" and abs(self.order) > 1:
            return 0.0
        bound = Profile(self.radius, np.abs(self.coefficients[:, :1]) + 0j, self.order)
        size = max(np.abs(forces(self)).max(), _CANCELLATION * np.abs(forces(bound)).max(), 1e-300)
        return float(np.linalg.norm([forces(doubt) for doubt in self.doubts], axis=0).max() / size)


class Frame(Protocol):
    """A snapshot of a spiral and its response functions, seen so that it turns clockwise."""

    model: Model
    sense: int  # +1 clockwise, and −1 if the laboratory sees the mirror image
    state: Floats  # [species, ...]
    weights: Complexes  # The response of the phases and of the centre, as [n, species, ...].

    def slope(self, parameter: str) -> Floats:
        """The rates' derivative."""

    def gradient(self, field: AnyArray) -> tuple[AnyArray, AnyArray]: ...

    def laplacian(self, field: AnyArray) -> AnyArray: ...

    def slopes_product(self, first: AnyArray, second: AnyArray) -> AnyArray:
        """∇first·∇second."""


# W_n⁺ q as [n, ...], for each term q e^(imφ) of what a perturbation does to a frame that has turned by φ.
Density = Callable[[Frame], Mapping[int, Complexes]]

# j + ic stands for the signal e^(i(jφ + cχ)). For a rigid spiral it is the whole number j.
Harmonic = TypeVar("Harmonic", int, complex)


class Core(Protocol):
    """All that the forces need of a spiral.

    It has turned by φ = ωt − Φ, and a flower has come χ = (ω − Ω)t − X through its cycle. The two phases
    travel as one number, Φ + iX, and so do their rates.
    """

    model: Model
    omega: float
    precession: float  # Ω, which is 0 for a rigid spiral.
    sense: int
    error: float  # The relative error of the forces.
    doubt: str  # Why simulations may not follow any prediction, if there is a reason.
    tension: complex
    gap: float  # In frequency, from translation to the nearest mode that the theory leaves out.
    onset: float  # The time in which the slowest such mode falls by e.
    states: Floats  # Those that the spiral passes through, as [species, sample].
    levels: Mapping[str, float]  # One that each species passes through in every wave, the tip's first.
    radius: float  # Beyond it the response functions are taken as zero.
    width: float  # Their mean radius.
    spacing: float  # A Cartesian step that resolves them.
    tip_radius: float
    wavelength: float

    def profiles(
        self, density: Density, harmonics: Iterable[Harmonic], modes: Iterable[int] = (0, 1)
    ) -> list[tuple[int, Harmonic, Profile]]:
        """(n, k, g): under the signal k, the mean force F_n gains the integral of a pattern against g."""

    def modes(self, adjoint: bool) -> tuple[Floats, Complexes]:
        """Those of rotation and of translation at t = 0: W₀ and W₁, or else V₀ and V₁."""

    def front_angle(self, species: int, level: float, rho: Floats) -> Floats:
        """The φ at which a species rises through a level, at these distances along +x."""

    def core_radius(self, species: int, level: float) -> float:
        """The radius inside which a species does not pass through a level."""


class Portrait(Protocol):
    """The state at t = 0 on a polar grid."""

    @property
    def model(self) -> Model: ...
    @property
    def omega(self) -> float: ...
    @property
    def grid(self) -> Any: ...
    @property
    def state(self) -> Floats: ...
    def rings(self, field: AnyArray, rho: Floats, angles: int) -> AnyArray:
        """A field of the grid at other radii and angles."""


class Wave(Protocol):
    """A clockwise spiral at the origin. Places are complex."""

    @property
    def portrait(self) -> Portrait: ...
    @property
    def isolines(self) -> Isolines: ...
    @property
    def stable(self) -> bool | None: ...
    @property
    def precession(self) -> float: ...
    @property
    def tip_radius(self) -> float: ...
    @property
    def meander_radius(self) -> float: ...
    @property
    def wavelength(self) -> float: ...
    @property
    def front_width(self) -> float:
        """The distance in which the steepest species would cross its whole range."""

    @property
    def steps(self) -> tuple[float, float] | None:
        """The dx and dt of the simulation that it comes from, if it does."""

    def wall_distance(self, error: float) -> float:
        """How far a wall must be from the centre, to change the forces by no more than this."""

    def sampled(self, places: Complexes) -> Floats:
        """The state at t = 0, as [species, ...]."""

    def core(self, sense: int) -> Core: ...
