"""The parts of a force: what an action does to the response functions, and its integral over a pattern."""

from __future__ import annotations

from collections.abc import Callable, Sequence

import numpy as np

from .._arrays import Complexes, Floats
from ..errors import InputError
from ..formulas.graph import Node, constant, dependents, ordered, substitute
from ..models.model import system_of
from ..perturbations.patterns import Circle, Edge, Pattern, Ramp, Uniform
from ..perturbations.terms import Action, Advection, Conduction, ParameterChange, Source
from ..spirals.interface import Frame, Profile
from .quadrature import Quadrature

_NOT_SMOOTH = ("lt", "le", "floor", "abs", "min", "max", "select", "sqrt", "pow")


def density(action: Action, frame: Frame) -> dict[int, Complexes]:
    """With the action bound, an `interface.Density`."""
    w, u, model = frame.weights, frame.state, frame.model
    match action:
        case Source(species):
            return {0: w[:, species]}
        case ParameterChange(name):
            slope = system_of(model).evaluate(system_of(model).parameter_derivative(name), u)
            if not np.isfinite(slope).all():
                raise InputError(
                    f"The rates' derivative by {name} is not finite on the spiral, so first-order "
                    "theory does not apply. Look for a power or a root whose base reaches zero."
                )
            _require_two_sided(name, frame, slope)
            return {0: (w * slope).sum(axis=1)}
        case Advection(mobility, direction):
            along, across = frame.gradient(np.tensordot(mobility, u, axes=1))
            forward = (direction if frame.sense > 0 else direction.conjugate()) * (along - 1j * across) / 2
            return {1: (w * forward).sum(axis=1), -1: (w * forward.conj()).sum(axis=1)}
        case Conduction(species):
            b = np.tensordot(model.diffusion, u, axes=1)
            if species is not None:
                flux, rise = frame.gradient(b[list(species)]), frame.gradient(w[:, list(species)])
                return {0: -(rise[0] * flux[0] + rise[1] * flux[1]).sum(axis=1)}  # by parts
            # By parts, ln H meets −∇·(w∇b) = −(∇²(wb) + w∇²b − b∇²w)/2. So steps need no derivative, and in
            # this form a constant H gives exactly zero on the grid too.
            return {
                0: -(frame.laplacian(w * b) + w * frame.laplacian(b) - b * frame.laplacian(w)).sum(axis=1) / 2
            }


def _require_two_sided(name: str, frame: Frame, slope: Floats) -> None:
    """A parameter that sits on a kink or a jump has no derivative, though the formulas give one side's."""
    system, weights = system_of(frame.model), np.abs(frame.weights[1])
    value, parameter = system.parameters[name], system.equations.parameters[system.parameter_index(name)]
    varied = dependents(system.rates, "parameter")
    if not any(node.op in _NOT_SMOOTH and parameter in ordered([node]) for node in varied):
        return

    def gaps(nodes: Sequence[Node]) -> list[float]:
        """Between the values on the two sides, at a tiny distance and at a thousand times that."""
        found = []
        for step in np.array([1e-12, 1e-9]) * (abs(value) or 1e-20):
            below, here, above = (
                system.evaluate(substitute(nodes, {parameter: constant(value + side * step)}), frame.state)
                for side in (-1, 0, 1)
            )
            found.append(float(np.sum(weights * (np.abs(above - here) + np.abs(here - below)))))
        return found

    rates = system.evaluate(system.rates, frame.state)
    for nodes, size, fault in (
        (system.rates, rates, "jump"),
        (system.parameter_derivative(name), slope, "kink"),
    ):
        near, far = gaps(nodes)
        if not near <= max(far / 2, 1e-6 * np.sum(weights * np.abs(size))):
            raise InputError(
                f"The rates have a {fault} at {name} = {value:g}, so they have no derivative by {name} "
                f"there, and first-order theory does not apply. Move {name} a little to the side that you "
                "mean, or simulate."
            )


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
            moments = [p.native.moment(2, p.radius) / 2 * (abs(p.order) == 1) for p in profiles]
            return lambda x, y: [(x - x0) * p.total + m for p, m in zip(profiles, moments, strict=True)]
        case Edge(x0):
            return lambda x, y: beside_edge(x - x0)
        case Circle(radius, centre):
            return lambda x, y: beside_circle(complex(*centre) - (x + 1j * y), radius)
    return Quadrature(pattern, profiles, spacing) if profiles else lambda x, y: []
