"""Perturbations of diffusion: a layer's thickness, and diffusivity that varies in space."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

import numpy as np

from .._arrays import Floats
from ..errors import InputError
from ..models.model import Model, system_of
from .base import Perturbation
from .maps import as_pattern
from .patterns import Bilinear, Function, Pattern
from .terms import Conduction, Term


def _transformed(name: str, given: Any, transform: Callable[[Floats], Floats]) -> Pattern:
    """The pattern transform(given), where `given` must be positive."""

    def checked(values: Floats, x: Floats, y: Floats) -> Floats:
        if values.min() <= 0:
            worst = np.argmin(values)
            raise InputError(
                f"The {name} must be positive everywhere round the spiral, but it is "
                f"{values.flat[worst]:.4g} at ({x.flat[worst]:.4g}, {y.flat[worst]:.4g}). Bound it below, "
                "with numpy.maximum for instance."
            )
        return transform(values)

    pattern = as_pattern(f"The {name}", given)
    if isinstance(pattern, Bilinear):
        return Bilinear(checked(pattern.values, *np.meshgrid(pattern.x, pattern.y)), pattern.x, pattern.y)
    if isinstance(pattern, Function):
        return Function(lambda x, y: checked(pattern(x, y), x, y))
    raise InputError(f"The {name} must be positive everywhere. Give a function of (x, y) or a SampledMap.")


@dataclass(frozen=True)
class Thickness(Perturbation):
    """A thin layer of thickness H(x, y), which adds h = D ∇ln H · ∇u.

    Args:
        height: H, in any unit: a function of (x, y) or a `SampledMap`. It may have steps.
    """

    height: Any

    def __post_init__(self) -> None:
        self._logarithm()

    def _logarithm(self) -> Pattern:
        return _transformed("thickness", self.height, np.log)

    def _terms(self, model: Model) -> list[Term]:
        return [Term(1.0, Conduction(None), self._logarithm())]


@dataclass(frozen=True)
class Diffusivity(Perturbation):
    """Diffusion that varies in space, in the conservative form ∇·(factor(x, y) D ∇u).

    Args:
        factor: The ratio of the local diffusivity to the model's, so near 1: a function of (x, y) or a
            `SampledMap`. It may have steps.
        species: The one species whose flux it multiplies. The default is all.
    """

    factor: Any
    species: str | None = None

    def __post_init__(self) -> None:
        self._excess()

    def _excess(self) -> Pattern:
        return _transformed("diffusivity", self.factor, lambda factor: factor - 1)

    def _terms(self, model: Model) -> list[Term]:
        rows = tuple(range(len(model.species)))
        if self.species is not None:
            rows = (system_of(model).species_index(self.species),)
            if not model.diffusion[rows].any():
                raise InputError(
                    f"{self.species} does not diffuse, so a factor changes nothing. Name another."
                )
        return [Term(1.0, Conduction(rows), self._excess())]
