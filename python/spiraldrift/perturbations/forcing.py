"""Forcing from outside: periodic stimuli and electric fields."""

from __future__ import annotations

import cmath
import math
from collections.abc import Mapping
from dataclasses import KW_ONLY, dataclass, replace
from typing import Any

import numpy as np

from .._arrays import Floats
from .._checks import finite, finite_array
from ..errors import InputError
from ..models.model import Model, system_of
from .base import Perturbation
from .maps import as_region
from .terms import Advection, Cosine, Term, species_or_parameter


@dataclass(frozen=True)
class Resonant(Perturbation):
    """Periodic forcing, amplitude · cos(frequency·t + phase).

    Args:
        target: The species to whose rate it is added, or the parameter that it modulates.
        amplitude: Its size.
        frequency: Its angular frequency. The default is the spiral's own ω.
        phase: Its phase at t = 0, in radians.
        region: A factor that confines it in space: a `Spot`, a function of (x, y) or a `SampledMap`.
    """

    target: str
    amplitude: float
    frequency: float | None = None
    _: KW_ONLY
    phase: float = 0.0
    region: Any = None

    def __post_init__(self) -> None:
        self._set(amplitude=finite("amplitude", self.amplitude), phase=finite("phase", self.phase))
        if self.frequency is not None:
            self._set(frequency=finite("frequency", self.frequency))
        as_region(self.region)

    def _completed(self, omega: float, levels: Mapping[str, float]) -> Perturbation:
        return replace(self, frequency=omega) if self.frequency is None else self

    def _terms(self, model: Model) -> list[Term]:
        if self.frequency is None:
            raise InputError("Resonant has no spiral to take its frequency from here. Give frequency=.")
        action = species_or_parameter(model, self.target)
        return [Term(self.amplitude, action, as_region(self.region), Cosine(self.frequency, self.phase))]


@dataclass(frozen=True)
class Electrophoretic(Perturbation):
    """An electric field E that carries charged species: h = amplitude · B (E·∇)u.

    As a complex number, E = e^(i·angle) · (cos s + i·ellipticity·sin s), where s = frequency·t + phase.
    With the defaults, h = amplitude · B ∂u/∂x.

    Args:
        mobility: The one species that is carried, or the matrix B, or its diagonal.
        amplitude: The field's strength.
        angle: The direction of the field, or of its major axis, in radians anticlockwise from +x.
        frequency: Its angular frequency.
        phase: Its phase at t = 0, in radians.
        ellipticity: 0 alternates, +1 rotates anticlockwise, −1 clockwise, and others trace an ellipse.
        region: A factor that confines it in space: a `Spot`, a function of (x, y) or a `SampledMap`.
    """

    mobility: Any
    amplitude: float
    angle: float = 0.0
    frequency: float = 0.0
    _: KW_ONLY
    phase: float = 0.0
    ellipticity: float = 0.0
    region: Any = None

    def __post_init__(self) -> None:
        names = ("amplitude", "angle", "frequency", "phase", "ellipticity")
        self._set(**{name: finite(name, getattr(self, name)) for name in names})
        if not isinstance(self.mobility, str):
            matrix = finite_array("mobility", self.mobility)
            if matrix.ndim not in (1, 2):
                raise InputError("mobility must be a species' name, a matrix or its diagonal.")
            self._set(mobility=tuple(map(tuple, (np.diag(matrix) if matrix.ndim == 1 else matrix).tolist())))
        as_region(self.region)

    def _matrix(self, model: Model) -> Floats:
        count = len(model.species)
        if isinstance(self.mobility, str):
            return np.diag(np.eye(count)[system_of(model).species_index(self.mobility)])
        matrix = np.array(self.mobility, dtype=np.float64)
        if matrix.shape != (count, count):
            raise InputError(
                f"mobility must have shape ({count}, {count}), a row and a column for each species, "
                f"but it has shape {matrix.shape}."
            )
        return matrix

    def _terms(self, model: Model) -> list[Term]:
        matrix, axis, region = self._matrix(model), cmath.exp(1j * self.angle), as_region(self.region)
        terms = [Term(self.amplitude, Advection(matrix, axis), region, Cosine(self.frequency, self.phase))]
        if self.ellipticity:
            sine = Cosine(self.frequency, self.phase - math.pi / 2)
            terms.append(Term(self.amplitude * self.ellipticity, Advection(matrix, 1j * axis), region, sine))
        return terms
