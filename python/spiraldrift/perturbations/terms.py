"""The terms that perturbations are made of: h = amplitude · action(u) · pattern(x, y) · signal(t)."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass, field
from typing import Any

import numpy as np

from .._arrays import Complexes, Floats, Point
from .._checks import finite_array, unknown_name
from ..errors import InputError
from ..models.model import Model, system_of
from .patterns import Pattern, Uniform


@dataclass(frozen=True)
class Source:
    """Adds to one species' rate."""

    species: int


@dataclass(frozen=True)
class ParameterChange:
    """Adds to a parameter of the kinetics."""

    parameter: str


@dataclass(frozen=True, eq=False)
class Advection:
    """Adds B (direction · ∇)u."""

    mobility: Floats
    direction: complex


@dataclass(frozen=True)
class Conduction:
    """Multiplies these species' flux by 1 + pattern. With none, the pattern is a layer's ln H."""

    species: tuple[int, ...] | None


def parameter_change(model: Model, name: str) -> ParameterChange:
    if system_of(model).diffusion_derivative(name).any():
        raise InputError(
            f"The parameter {name} sets the diffusion matrix, so it cannot be perturbed as a "
            "parameter of the kinetics. Use Diffusivity to vary diffusion in space."
        )
    return ParameterChange(name)


def species_or_parameter(model: Model, name: str) -> Source | ParameterChange:
    if name in model.species:
        return Source(model.species.index(name))
    if name in list(model.parameters):
        return parameter_change(model, name)
    raise unknown_name(model.name, "species or parameter", name, [*model.species, *model.parameters])


@dataclass(frozen=True)
class Cosine:
    """cos(frequency·t + phase). The default is the constant 1."""

    frequency: float = 0.0
    phase: float = 0.0


@dataclass(frozen=True)
class Pulses:
    """The signal of a closed loop: 1 for a while after a species rises through a level at a point."""

    species: int
    level: float
    point: Point
    delay: float
    duration: float


Action = Source | ParameterChange | Advection | Conduction


@dataclass(frozen=True)
class Term:
    amplitude: float
    action: Action
    pattern: Pattern = field(default_factory=Uniform)
    signal: Cosine | Pulses = field(default_factory=Cosine)


@dataclass(frozen=True)
class ShapedTerm:
    """Its pattern is multiplied by Re Σ A_k(x, y) e^(−ikωt), or by the sign of that if it is switched."""

    amplitude: float
    action: Action
    pattern: Pattern
    shape: Callable[[Floats, Floats], Complexes]  # A_k as [k, y, x], for k ≥ 0
    omega: float
    switched: bool


@dataclass(frozen=True)
class FreeTerm:
    """amplitude · h(u, x, y, t), of no special form."""

    amplitude: float
    h: Callable[[Any, Any, Any, Any], Any]

    def __call__(self, u: Floats, x: Floats, y: Floats, t: float | Floats) -> Floats:
        try:
            answer = self.h(u, x, y, t)
        except (TypeError, ValueError) as error:
            raise InputError(f"h must take (u, x, y, t), where x and y are arrays, but: {error}") from error
        try:
            rows = [np.broadcast_to(row, x.shape) for row in answer]
        except (TypeError, ValueError):
            rows = []
        if len(rows) != len(u):
            raise InputError(
                f"h must return {len(u)} items, one for each species, each a number or an array shaped like "
                "x. For instance: lambda u, x, y, t: (x * u[0], 0)."
            )
        return self.amplitude * finite_array("The value of h", rows)


AnyTerm = Term | ShapedTerm | FreeTerm


def recording_points(terms: list[AnyTerm]) -> list[Point]:
    return [term.signal.point for term in terms if isinstance(term, Term) and isinstance(term.signal, Pulses)]
