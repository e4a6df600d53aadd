"""Perturbations that are no product of a pattern and a signal."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass, replace
from typing import Any

from .._checks import finite
from ..errors import InputError
from ..models.model import Model
from .base import Perturbation
from .terms import FreeTerm, ShapedTerm, species_or_parameter


@dataclass(frozen=True)
class Forcing(Perturbation):
    """Any term amplitude · h(u, x, y, t) added to the rates.

    The theory averages it over the turns round each time, so it should repeat with the spiral's period
    or change slowly. A function made of arithmetic and NumPy's elementary functions runs inside the C++
    stepper. Any other is called from Python at every step, which is far slower.

    Args:
        h: Takes the state u as [species, ...], the arrays x and y and the time t, and returns one value
            or array for each species. It must act point by point.
        amplitude: The factor on h.
    """

    h: Callable[[Any, Any, Any, Any], Any]
    amplitude: float = 1.0

    def __post_init__(self) -> None:
        self._set(amplitude=finite("amplitude", self.amplitude))
        if not callable(self.h):
            raise InputError(f"h must be a function of (u, x, y, t), but it is {self.h!r:.60}.")

    def _terms(self, model: Model) -> list[FreeTerm]:
        return [FreeTerm(self.amplitude, self.h)]


@dataclass(frozen=True, eq=False, repr=False)
class Stimulus(Perturbation):
    """What `design_stimulus` returns."""

    target: str
    term: ShapedTerm

    def __repr__(self) -> str:
        kind = f"switched between ±{self.term.amplitude:g}" if self.term.switched else "graded"
        return f"<designed stimulus on {self.target!r}, {kind}>"

    def _terms(self, model: Model) -> list[ShapedTerm]:
        return [replace(self.term, action=species_or_parameter(model, self.target))]
