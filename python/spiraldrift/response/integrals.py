"""The integral of a force's profile over a pattern, and the checks on it."""

from __future__ import annotations

from collections.abc import Callable, Sequence

import numpy as np

from .._arrays import Complexes, Floats
from ..errors import InputError
from ..formulas.graph import Node, constant, dependents, ordered, substitute
from ..models.model import system_of
from ..perturbations.patterns import Circle, Edge, Pattern, Ramp, Uniform
from ..spirals.interface import Core, Profile
from .quadrature import Quadrature

_NOT_SMOOTH = ("lt", "le", "floor", "abs", "min", "max", "select", "sqrt", "pow")


def require_two_sided(name: str, core: Core) -> None:
    """A parameter that sits on a kink or a jump has no derivative, though the formulas give one side's."""
    system = system_of(core.model)
    value, parameter = system.parameters[name], system.equations.parameters[system.parameter_index(name)]
    varied = dependents(system.rates, "parameter")
    if not any(node.op in _NOT_SMOOTH and parameter in ordered([node]) for node in varied):
        return
    weights = 1 / np.maximum(np.ptp(core.states, axis=1, keepdims=True), 1e-100)

    def gaps(nodes: Sequence[Node]) -> list[float]:
        """Between the values on the two sides, at a tiny distance and at a thousand times that."""
        found = []
        for step in np.array([1e-12, 1e-9]) * (abs(value) or 1e-20):
            below, here, above = (
                system.evaluate(substitute(nodes, {parameter: constant(value + side * step)}), core.states)
                for side in (-1, 0, 1)
            )
            found.append(float(np.sum(weights * (np.abs(above - here) + np.abs(here - below)))))
        return found

    for nodes, fault in ((system.rates, "jump"), (system.parameter_derivative(name), "kink")):
        (near, far), size = gaps(nodes), system.evaluate(nodes, core.states)
        if not near <= max(far / 2, 1e-6 * np.sum(weights * np.abs(size))):
            raise InputError(
                f"The rates have a {fault} at {name} = {value:g}, so they have no derivative by {name} "
                f"there, and first-order theory does not apply. Move {name} a little to the side that you "
                "mean, or simulate."
            )


def own_error(pattern: Pattern, profile: Profile, width: float) -> float:
    """From a profile's doubts, relative to the largest force that such a pattern gives."""
    if not profile.doubts:
        return 0.0
    kind = "even" if isinstance(pattern, Uniform | Ramp) else "step" if isinstance(pattern, Edge) else "disk"
    return profile.error(kind, pattern.radius if isinstance(pattern, Circle) else width)


def integrals(
    pattern: Pattern, profiles: Sequence[Profile], spacing: float
) -> Callable[[Floats, Floats], Sequence[Complexes | complex]]:
    """From the spiral's centres (x, y) to the integral of each profile against the pattern."""

    def beside_edge(distance: Floats) -> list[Complexes]:
        distinct, where = np.unique(distance, return_inverse=True)
        return [p.native.half_plane(distinct)[where].reshape(distance.shape) - p.total / 2 for p in profiles]

    def beside_circle(offset: Complexes, radius: float) -> list[Complexes]:
        distance, bearing = np.abs(offset), np.angle(offset)
        return [p.native.disk(distance, radius) * np.exp(-1j * p.order * bearing) for p in profiles]

    match pattern:
        case Uniform():
            return lambda x, y: [p.total for p in profiles]
        case Ramp(x0):
            return lambda x, y: [(x - x0) * p.total + p.ramp for p in profiles]
        case Edge(x0):
            return lambda x, y: beside_edge(x - x0)
        case Circle(radius, centre):
            return lambda x, y: beside_circle(complex(*centre) - (x + 1j * y), radius)
    return Quadrature(pattern, profiles, spacing) if profiles else lambda x, y: []
