"""What the catalogue's cardiac models share: ms, cm, a potential that diffuses, and Rush-Larsen steps."""

from __future__ import annotations

from collections.abc import Mapping
from typing import Any

from .diffusion import of_potential
from .model import Model


def cardiac_model(
    name: str,
    diffusion: Any,
    changes: Mapping[str, float],
    *,
    species: Mapping[str, tuple[str, float, str]],
    definitions: Mapping[str, str],
    parameters: Mapping[str, Mapping[str, float]],
    tip: Mapping[str, float] | None = None,
) -> Model:
    """`species` gives the rate, resting value and unit of each. `parameters` are grouped by their unit."""
    matrix, coefficient = of_potential(next(iter(species)), diffusion)
    groups = {"cm^2/ms": coefficient, **parameters}
    return Model(
        {key: rate for key, (rate, _, _) in species.items()},
        {key: value for group in groups.values() for key, value in group.items()},
        matrix,
        definitions=definitions,
        name=name,
        tip=tip,
        rest={key: value for key, (_, value, _) in species.items()},
        scheme="rush-larsen",
        units={
            "time": "ms",
            "length": "cm",
            **{key: unit for key, (_, _, unit) in species.items()},
            **{key: unit for unit, group in groups.items() for key in group},
        },
    ).with_parameters(**changes)
