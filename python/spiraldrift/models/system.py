"""What the other packages may ask of a model: its equations, with the parameters' values put in."""

from __future__ import annotations

import math
from collections.abc import Iterable
from functools import cached_property
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from .._arrays import Floats, read_only
from .._checks import listing, real_array
from ..errors import InputError
from ..formulas.continuity import Jump, find_jump
from ..formulas.derivatives import derivative
from ..formulas.evaluation import evaluate
from ..formulas.graph import Node, constant, substitute
from .description import position, subject
from .diffusion import require_well_posed
from .equations import Equations


class System:
    """Checks all that depends on the parameters' values.

    Attributes:
        description: Plain data in the schema of the TOML file. Copy it before changing it.
        constants: The value of each parameter's input, for `substitute`.
        rest: The resting state. Like the tip's levels and the scales, it is None unless the user gave it.
        species_scales: NaN where none was given.
        scheme: How a simulation steps the model by default.
    """

    def __init__(self, description: dict[str, Any], equations: Equations) -> None:
        self.description, self.equations, self.rates = description, equations, equations.rates
        self.species, self.parameters = tuple(description["formulas"]), description["parameters"]
        self.scheme: str = description.get("scheme", "euler")
        self.constants = dict(zip(equations.parameters, map(constant, self.parameters.values()), strict=True))
        if (index := equations.undefined_rate(self.constants)) is not None:
            at = ", ".join(f"{name} = {value:g}" for name, value in self.parameters.items())
            raise InputError(
                f"The formula for {self.species[index]} is not finite at {at:.300}. "
                "Look for a division by zero, an overflow or a root of a negative number."
            )
        settings, indices = self._settings(), range(len(self.species))
        self.diffusion = read_only(
            np.array([[settings["diffusion", i, j] for j in indices] for i in indices])
        )
        require_well_posed(self.diffusion)
        self.time_scale, self.length_scale = settings.get(("time",)), settings.get(("length",))
        rest, self.species_scales = (
            read_only(np.array([settings.get((key, name), math.nan) for name in self.species]))
            for key in ("rest", "scale")
        )
        self.rest = rest if "rest" in description else None
        self.tip_levels = {name: settings["tip", name] for name in description.get("tip", ())} or None

    def _settings(self) -> dict[tuple[Any, ...], float]:
        settings, given = {}, self.equations.settings
        numbers = substitute([node for _, node in given.values()], self.constants)
        for (key, (label, _)), number in zip(given.items(), numbers, strict=True):
            is_scale = key[0] in ("time", "length", "scale")
            if not math.isfinite(number.value) or (is_scale and number.value <= 0):
                wanted = "positive" if is_scale and number.value <= 0 else "finite"
                raise InputError(f"The value of {label} must be {wanted}, but it is {number.value:g}.")
            settings[key] = number.value
        return settings

    def species_index(self, name: str) -> int:
        return position(self.description["name"], "species", name, self.species)

    def parameter_index(self, name: str) -> int:
        return position(self.description["name"], "parameter", name, list(self.parameters))

    @property
    def jacobian(self) -> tuple[tuple[Node, ...], ...]:
        """Row i, column j is the derivative of rate i by species j."""
        return self.equations.jacobian

    def parameter_derivative(self, name: str) -> list[Node]:
        return derivative(self.rates, self.equations.parameters[self.parameter_index(name)])

    def diffusion_derivative(self, name: str) -> Floats:
        entries = [node for key, (_, node) in self.equations.settings.items() if key[0] == "diffusion"]
        slopes = derivative(entries, self.equations.parameters[self.parameter_index(name)])
        numbers = substitute(slopes, self.constants)
        return np.array([number.value for number in numbers], dtype=np.float64).reshape(self.diffusion.shape)

    def evaluate(self, nodes: Iterable[Node], state: ArrayLike) -> Floats:
        """The nodes' values, as [node, ...] for a state [species, ...]."""
        fields = real_array("state", state)
        if fields.shape[:1] != (len(self.species),):
            raise InputError(
                f"state must have shape ({len(self.species)}, ...), for {listing(self.species)}, "
                f"but it has shape {fields.shape}."
            )
        inputs: dict[Node, ArrayLike] = dict(zip(self.equations.species, fields, strict=True))
        inputs.update(zip(self.equations.parameters, self.parameters.values(), strict=True))
        values = evaluate(nodes, inputs)
        return np.array(values, dtype=np.float64).reshape(len(values), *fields.shape[1:])

    @cached_property
    def jump(self) -> Jump | None:
        written, rates = (substitute(nodes, self.constants) for nodes in (self.equations.written, self.rates))
        return find_jump(written, rates, self.equations.species)

    def require_continuous(self) -> None:
        """Refuse kinetics that jump, whose Jacobian would hold a Dirac delta."""
        if jump := self.jump:
            raise InputError(
                f"{subject(self.description['name'])}'s formula for {self.species[jump.rate]} jumps at "
                f"{self.species[jump.species]} = {jump.position:.6g}, but Newton's method needs continuous "
                "kinetics. Use method='stepping', or a smooth form such as (1 + tanh(x/width))/2 for "
                "Heaviside(x)."
            )
