"""How a perturbation acts on the medium: the factor q(u) in h = q(u) · pattern(x, y) · signal(t)."""

from __future__ import annotations

from dataclasses import dataclass
from typing import Protocol

import numpy as np

from .._arrays import Complexes, Floats
from .._checks import unknown_name
from ..errors import InputError
from ..models.graph import ZERO, Node
from ..models.model import Model
from .core import Core
from .medium import Medium


class Action(Protocol):
    def apply(self, medium: Medium, strength: Node) -> None: ...

    def densities(self, core: Core) -> dict[int, Complexes]:
        """W_n⁺ q as [n, ring, angle], for each m in q = Σ q_m e^(imφ), where φ = ωt − Φ."""


@dataclass(frozen=True)
class Source:
    """Adds to one species' rate."""

    species: str

    def apply(self, medium: Medium, strength: Node) -> None:
        medium.sources[medium.model._species_index(self.species)] += strength

    def densities(self, core: Core) -> dict[int, Complexes]:
        return {0: core.weights[:, core.model._species_index(self.species)]}


@dataclass(frozen=True)
class ParameterChange:
    """Adds to a parameter of the kinetics."""

    parameter: str

    def apply(self, medium: Medium, strength: Node) -> None:
        index = self._index(medium.model)
        medium.parameter_changes[index] = medium.parameter_changes.get(index, ZERO) + strength

    def densities(self, core: Core) -> dict[int, Complexes]:
        model = core.model
        self._index(model)
        slope = model._evaluate(model._parameter_derivative(self.parameter), core.state)
        if not np.isfinite(slope).all():
            raise InputError(
                f"The rates' derivative by {self.parameter} is not finite on the spiral, so first-order "
                "theory does not apply. Look for a power or a root whose base reaches zero."
            )
        return {0: (core.weights * slope).sum(axis=1)}

    def _index(self, model: Model) -> int:
        if model._diffusion_derivative(self.parameter).any():
            raise InputError(
                f"The parameter {self.parameter} sets the diffusion matrix, so it cannot be perturbed as a "
                "parameter of the kinetics. Use Diffusivity to vary diffusion in space."
            )
        return model._parameter_index(self.parameter)


def species_or_parameter(model: Model, name: str) -> Source | ParameterChange:
    if name in model.species:
        return Source(name)
    if name in list(model.parameters):
        return ParameterChange(name)
    raise unknown_name(model.name, "species or parameter", name, [*model.species, *model.parameters])


@dataclass(frozen=True, eq=False)
class Advection:
    """Adds B (direction · ∇)u."""

    mobility: Floats
    direction: complex

    def apply(self, medium: Medium, strength: Node) -> None:
        for i, j in np.argwhere(self.mobility).tolist():
            for axis, component in enumerate((self.direction.real, self.direction.imag)):
                if abs(component) > 1e-15:
                    factor = medium.setting(self.mobility[i, j] * component / (2 * medium.dx))
                    medium.flows[i, j, axis] = medium.flows.get((i, j, axis), ZERO) + strength * factor

    def densities(self, core: Core) -> dict[int, Complexes]:
        along, across = core.gradient(np.tensordot(self.mobility, core.state, axes=1))
        direction = self.direction if core.sense > 0 else self.direction.conjugate()
        forward = direction * (along - 1j * across) / 2
        return {1: (core.weights * forward).sum(axis=1), -1: (core.weights * forward.conj()).sum(axis=1)}
