"""Parameters that vary in space: p = p₀ + amplitude · p₁(x, y)."""

from __future__ import annotations

from dataclasses import dataclass
from typing import Any

from .._arrays import Point
from .._checks import finite
from ..models.model import Model
from .base import Perturbation
from .maps import Spot, as_pattern
from .patterns import Circle, Edge, Ramp
from .terms import Term, parameter_change


@dataclass(frozen=True)
class _AlongX(Perturbation):
    parameter: str
    amplitude: float
    x0: float = 0.0

    def __post_init__(self) -> None:
        self._set(amplitude=finite("amplitude", self.amplitude), x0=finite("x0", self.x0))


@dataclass(frozen=True)
class Gradient(_AlongX):
    """A parameter that changes by amplitude · (x − x0).

    Args:
        parameter: The parameter's name.
        amplitude: Its change in a unit of length.
        x0: Where it has the model's value.
    """

    def _terms(self, model: Model) -> list[Term]:
        return [Term(self.amplitude, parameter_change(model, self.parameter), Ramp(self.x0))]


@dataclass(frozen=True)
class Step(_AlongX):
    """A parameter that changes by +amplitude/2 where x > x0, and by −amplitude/2 where x < x0.

    Args:
        parameter: The parameter's name.
        amplitude: The height of the step.
        x0: Its place.
    """

    def _terms(self, model: Model) -> list[Term]:
        return [Term(self.amplitude, parameter_change(model, self.parameter), Edge(self.x0))]


@dataclass(frozen=True)
class Disk(Perturbation):
    """A parameter that changes by `amplitude` inside a circle.

    Args:
        parameter: The parameter's name.
        amplitude: Its change.
        radius: The circle's radius.
        centre: The circle's centre (x, y).
    """

    parameter: str
    amplitude: float
    radius: float
    centre: Point = (0.0, 0.0)

    def __post_init__(self) -> None:
        spot = Spot(self.radius, self.centre)
        self._set(amplitude=finite("amplitude", self.amplitude), radius=spot.radius, centre=spot.centre)

    def _terms(self, model: Model) -> list[Term]:
        return [
            Term(self.amplitude, parameter_change(model, self.parameter), Circle(self.radius, self.centre))
        ]


@dataclass(frozen=True)
class Inhomogeneity(Perturbation):
    """A parameter that changes by amplitude · pattern(x, y).

    Args:
        parameter: The parameter's name.
        pattern: A function of (x, y), best one that takes arrays, or a `SampledMap`. It may have edges.
        amplitude: The factor on the pattern.
    """

    parameter: str
    pattern: Any
    amplitude: float = 1.0

    def __post_init__(self) -> None:
        self._set(amplitude=finite("amplitude", self.amplitude))
        as_pattern("pattern", self.pattern)

    def _terms(self, model: Model) -> list[Term]:
        return [
            Term(self.amplitude, parameter_change(model, self.parameter), as_pattern("pattern", self.pattern))
        ]
