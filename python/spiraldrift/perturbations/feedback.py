"""Pulses that the passing waves themselves set off."""

from __future__ import annotations

import math
from collections.abc import Mapping
from dataclasses import KW_ONLY, dataclass, replace

from .._arrays import Point
from .._checks import finite, point, positive, unknown_name
from ..errors import InputError
from ..models.model import Model, system_of
from .base import Perturbation
from .terms import Pulses, Term, species_or_parameter


@dataclass(frozen=True)
class Feedback(Perturbation):
    """A pulse over the whole medium, given each time a wave passes a recording point.

    The theory takes the waves' travel time to be short beside the time of the drift.

    Args:
        target: The species to whose rate the pulse is added, or the parameter that it changes.
        amplitude: The pulse's height.
        point: The recording point (x, y). It must be outside the spiral's core.
        delay: The time from the wave's passing to the start of the pulse.
        duration: The pulse's length. The default is a quarter of the spiral's period.
        species: The species that is recorded. The default is the first of the two that define the tip.
        level: A wave passes when that species rises through this. The default is the tip's isoline.
    """

    target: str
    amplitude: float
    point: Point
    delay: float = 0.0
    _: KW_ONLY
    duration: float | None = None
    species: str | None = None
    level: float | None = None

    def __post_init__(self) -> None:
        self._set(amplitude=finite("amplitude", self.amplitude), delay=finite("delay", self.delay))
        self._set(point=point("point", self.point))
        if self.delay < 0:
            raise InputError(f"delay cannot be negative, but it is {self.delay:g}. Add a period to it.")
        if self.duration is not None:
            self._set(duration=positive("duration", self.duration))
        if self.level is not None:
            self._set(level=finite("level", self.level))

    def _completed(self, omega: float, levels: Mapping[str, float]) -> Perturbation:
        species = next(iter(levels)) if self.species is None else self.species
        if species not in list(levels):
            raise unknown_name("The model", "species", species, levels)
        level = levels[species] if self.level is None else self.level
        duration = self.duration or math.pi / 2 / omega
        if duration >= (period := 2 * math.pi / omega):
            raise InputError(
                f"duration is {duration:g}, but a pulse must be shorter than the period {period:g}."
            )
        return replace(self, duration=duration, species=species, level=level)

    def _terms(self, model: Model) -> list[Term]:
        if self.duration is None or self.species is None or self.level is None:
            raise InputError(
                "Feedback has no spiral to take defaults from. Give duration=, species= and level=."
            )
        index = system_of(model).species_index(self.species)
        pulses = Pulses(index, self.level, self.point, self.delay, self.duration)
        return [Term(self.amplitude, species_or_parameter(model, self.target), signal=pulses)]
