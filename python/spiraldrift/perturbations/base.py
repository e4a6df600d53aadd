"""The base of all perturbations, their sum, and what the other packages may ask of one."""

from __future__ import annotations

from abc import ABC, abstractmethod
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Any

from ..errors import InputError
from ..models.model import Model
from .terms import AnyTerm


class Perturbation(ABC):
    """Something weak that is done to the medium. Perturbations add with `+`."""

    def __add__(self, other: Perturbation) -> Perturbation:
        if not isinstance(other, Perturbation):
            return NotImplemented
        return Sum(
            tuple(p for side in (self, other) for p in (side.parts if isinstance(side, Sum) else [side]))
        )

    def __radd__(self, other: int) -> Perturbation:
        return self if other == 0 else NotImplemented  # For the built-in sum().

    @abstractmethod
    def _terms(self, model: Model) -> Sequence[AnyTerm]: ...

    def _completed(self, omega: float, levels: Mapping[str, float]) -> Perturbation:
        return self

    def _set(self, **checked: Any) -> None:
        vars(self).update(checked)  # Subclasses are frozen.


@dataclass(frozen=True, repr=False)
class Sum(Perturbation):
    parts: tuple[Perturbation, ...]

    def __repr__(self) -> str:
        return " + ".join(map(repr, self.parts)) or "no perturbation"

    def _terms(self, model: Model) -> list[AnyTerm]:
        return [term for part in self.parts for term in part._terms(model)]

    def _completed(self, omega: float, levels: Mapping[str, float]) -> Perturbation:
        return Sum(tuple(part._completed(omega, levels) for part in self.parts))


def terms_of(perturbation: Perturbation, model: Model) -> list[AnyTerm]:
    return list(perturbation._terms(model))


def completed(perturbation: Perturbation, omega: float, levels: Mapping[str, float]) -> Perturbation:
    """With the defaults that come from a spiral. The first of the levels is that of the species to record."""
    return perturbation._completed(omega, levels)


def as_perturbation(given: Any) -> Perturbation:
    """None means no perturbation."""
    if given is None:
        return Sum(())
    if not isinstance(given, Perturbation):
        raise InputError(
            f"Expected a perturbation such as Resonant('u', amplitude=1e-3), but got {given!r:.60}. "
            "Join several with +."
        )
    return given
