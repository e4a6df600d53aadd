"""The graphs of a model. They hold no parameter values, so models that differ only in those share them."""

from __future__ import annotations

import graphlib
import math
from collections.abc import Mapping
from functools import cached_property
from itertools import pairwise
from typing import Any

from ..errors import FormulaError, InputError
from ..formulas.derivatives import derivative
from ..formulas.functions import FUNCTIONS, PIECEWISE
from ..formulas.graph import ZERO, Node, constant, dependents, ordered, substitute, variable
from ..formulas.limits import MAX_OPERATIONS
from ..formulas.parser import parse
from ..formulas.singularities import without_removable_singularities
from ..formulas.tokens import Formula, canonical
from .description import Entry


class Equations:
    """The parsed form of a description.

    Attributes:
        species: The input for each species.
        parameters: The input for each parameter.
        written: The rates as they were written.
        rates: The same, with removable singularities filled in.
        settings: The entries of "diffusion", "tip", "rest" and the scales, each under a key that
            begins with one of those words, with the label for its errors.
    """

    def __init__(self, description: Mapping[str, Any]) -> None:
        self.species = tuple(variable("species", i) for i in range(len(description["formulas"])))
        self.parameters = tuple(variable("parameter", j) for j in range(len(description["parameters"])))
        names = map(canonical, [*description["formulas"], *description["parameters"]])
        self._names = dict(zip(names, self.species + self.parameters, strict=True))
        self._define(description["definitions"])
        self.written = tuple(
            parse(Formula(f"the formula for {name}", text), self._names)
            for name, text in description["formulas"].items()
        )
        if (size := sum(bool(node.args) for node in ordered(self.written))) > MAX_OPERATIONS:
            raise FormulaError(f"The formulas hold {size:,} operations, and the limit is {MAX_OPERATIONS:,}.")
        self.rates = tuple(without_removable_singularities(self.written))

        self.settings: dict[tuple[Any, ...], tuple[str, Node]] = {}
        for i, row in enumerate(description["diffusion"]):
            for j, entry in enumerate(row):
                self._set(("diffusion", i, j), f"diffusion[{i}][{j}]", entry)
        scales = description.get("scales", {})
        for key, what, table in (
            ("tip", "tip level", description.get("tip", {})),
            ("rest", "rest value", description.get("rest", {})),
            ("scale", "scale", scales.get("species", {})),
        ):
            for name, entry in table.items():
                self._set((key, name), f"the {what} of {name}", entry)
        for key in ("time", "length"):
            if key in scales:
                self._set((key,), f"the {key} scale", scales[key])

    @cached_property
    def jacobian(self) -> tuple[tuple[Node, ...], ...]:
        return tuple(zip(*(derivative(self.rates, species) for species in self.species), strict=True))

    def _define(self, definitions: Mapping[str, str]) -> None:
        formulas = {
            canonical(name): Formula(f"the definition of {name}", text) for name, text in definitions.items()
        }
        uses = {
            name: [
                token.text
                for token, after in pairwise(formula.tokens)
                if token.text in formulas
                and not (after.text == "(" and (token.text in FUNCTIONS or token.text in PIECEWISE))
            ]
            for name, formula in formulas.items()
        }
        try:
            order = list(graphlib.TopologicalSorter(uses).static_order())
        except graphlib.CycleError as error:
            cycle = " -> ".join(reversed(error.args[1]))
            raise FormulaError(
                f"The definitions form a cycle: {cycle:.300}. None may depend on itself."
            ) from None
        self._names.update(dict.fromkeys(formulas, ZERO))  # So that a misspelling can suggest a later one.
        for name in order:
            self._names[name] = parse(formulas[name], self._names)

    def _set(self, key: tuple[Any, ...], label: str, entry: Entry) -> None:
        node = parse(Formula(label, entry), self._names) if isinstance(entry, str) else constant(entry)
        if node in dependents([node], "species"):
            raise InputError(
                f"Only parameters may appear in {label}, but {entry!r:.60} depends on a species."
            )
        self.settings[key] = label, node

    def undefined_rate(self, values: Mapping[Node, Node]) -> int | None:
        """The first rate that these parameter values make infinite or NaN whatever the state."""
        broken: set[Node] = set()
        rates = substitute(self.rates, values)
        for node in ordered(rates):
            operands = node.args[:1] if node.op == "select" else () if node.op in ("lt", "le") else node.args
            if node.op in ("min", "max", "tanh", "atan", "erf", "erfc", "exp"):
                operands = ()  # These can make an infinity finite again.
            if (
                (node.op == "const" and not math.isfinite(node.value))
                or (node.op == "div" and node.args[1] is ZERO)
                or not broken.isdisjoint(operands[:1] if node.op == "div" else operands)
            ):
                broken.add(node)
        return next((index for index, rate in enumerate(rates) if rate in broken), None)
