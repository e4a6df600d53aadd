"""A cell's model as a medium, in the schema of the TOML file."""

from __future__ import annotations

from collections.abc import Sequence
from typing import Any

import myokit
import numpy as np

from ..._checks import listing
from ...errors import FileFormatError, InputError, warn
from ..description import DEFAULT_NAME
from ..diffusion import TISSUE_DIFFUSION, of_potential
from ..text_file import TextFile
from . import guesses
from .documents import Document, parse_document
from .writing import Names, formula_text, number_text


def read_cell(
    file: TextFile,
    diffusion: Any = None,
    potential: str | None = None,
    stimulus: str | Sequence[str] | None = None,
    time_unit: str | None = None,
    potential_unit: str | None = None,
) -> dict[str, Any]:
    """The arguments are those of `Model.from_file`."""
    if not (stimulus is None or isinstance(stimulus, Sequence)):
        raise InputError(
            f"stimulus must be a variable's name or a list of names, but it is {stimulus!r:.60}."
        )
    document = parse_document(file)
    model, notes = document.model, list[str]()
    if model.count_states() < 2:
        raise FileFormatError(
            f"A medium needs at least two differential equations, but the file has {model.count_states()}."
        )
    try:
        state = guesses.find_potential(model, potential, notes)
        guesses.remove_stimulus(model, state, [stimulus] if isinstance(stimulus, str) else stimulus, notes)
        translation = _Translation(document, state, time_unit, potential_unit, notes)
        data = translation.description(diffusion)
    except RecursionError:
        raise FileFormatError("A formula is nested too deeply to read. Name some of its parts.") from None
    for remark in document.remarks:
        notes.append(f"Myokit remarks: {remark}")
        if "conversion factor" in remark:
            warn(f"{file.name}: {remark} The value was passed on unchanged. Correct the file's units.")
    return {**data, "notes": notes}


class _Translation:
    def __init__(
        self,
        document: Document,
        potential: Any,
        time_unit: str | None,
        potential_unit: str | None,
        notes: list[str],
    ) -> None:
        self.model, self.potential, self.notes = document.model, potential, notes
        self.variables = [v for v in guesses.used_variables(self.model) if not guesses.is_removed(v)]
        if unset := [variable.qname() for variable in self.variables if variable.qname() in document.unset]:
            raise FileFormatError(
                f"The rates need {listing(unset):.300}, to which the file gives no value. Give each an "
                "initial_value or an equation there, or make it zero by listing it in stimulus=."
            )
        unit = self.model.time_unit()
        self.milliseconds = guesses.time_factor(unit, time_unit, notes)
        self.clocks = {}
        for component, own in document.clocks.items():
            if own != unit and myokit.Unit.can_convert(own, unit):
                ratio = guesses.milliseconds_in(own * myokit.units.s / unit) / 1000
                self.clocks[component] = self.milliseconds * ratio
                notes.append(f"The component {component} counts time in its own unit, which was converted.")
        self.millivolts = guesses.potential_factor(potential, potential_unit, notes)
        self.names = Names(potential, self.variables)
        self.definitions: dict[str, str] = {}
        self.derivatives: dict[Any, str] = {}
        self.unscaled = self.names.of[potential]
        if self.millivolts not in (None, 1):
            self.unscaled = self.names.new(f"{self.names.of[potential]}_unscaled")
            self.definitions[self.unscaled] = f"{self.names.of[potential]}/{number_text(self.millivolts)}"

    def description(self, diffusion: Any) -> dict[str, Any]:
        name_of, potential = self.names.of, self.potential
        states = [potential, *(state for state in self.model.states() if state is not potential)]
        formulas = {name_of[state]: self._rate(state) for state in states}
        parameters, units = {}, {"time": "ms", "length": "cm"}
        for variable in self.variables:
            if variable.is_state():
                pass
            elif variable.rhs().references():
                self.definitions[name_of[variable]] = self._formula(variable)
                continue
            else:
                parameters[name_of[variable]] = _value(variable, variable.rhs())
            if variable.unit() is not None:
                units[name_of[variable]] = guesses.unit_text(variable.unit())
        for state, name in self.derivatives.items():
            self.definitions[name], formulas[name_of[state]] = formulas[name_of[state]], name
        if potential in self.derivatives:
            self.notes.append(f"Formulas that use {self.derivatives[potential]} see it without diffusion.")
        if self.millivolts is not None:
            units[name_of[potential]] = "mV"
        if diffusion is None:
            diffusion = TISSUE_DIFFUSION
            self.notes.append(f"The potential diffuses at {diffusion:g} cm²/ms. diffusion= changes that.")
        matrix, coefficient = of_potential(name_of[potential], diffusion, self.names.new("D", "D_tissue"))
        rest = {name_of[state]: _value(state, state.initial_value()) for state in states}
        rest[name_of[potential]] *= self.millivolts or 1
        title = " ".join(str(self.model.meta.get("name", "")).replace("\ufffd", "?").split())
        return {
            "name": title or DEFAULT_NAME,
            "diffusion": matrix,
            "formulas": formulas,
            "parameters": coefficient | parameters,
            "definitions": self.definitions,
            "rest": rest,
            "scheme": "rush-larsen",
            "units": units | dict.fromkeys(coefficient, "cm^2/ms"),
        }

    def _clock(self, variable: Any) -> float:
        return self.clocks.get(variable.parent(myokit.Component).name(), self.milliseconds)

    def _size(self, state: Any) -> float:
        return (self.millivolts or 1.0) if state is self.potential else 1.0

    def _rate(self, state: Any) -> str:
        text, factor = self._formula(state), self._size(state) / self._clock(state)
        return text if factor == 1 else f"{number_text(factor)}*({text})"

    def _formula(self, variable: Any) -> str:
        def reference(part: Any) -> str:
            other = part.var()
            if guesses.is_removed(other):
                return "0"
            if not part.is_derivative():
                return self.unscaled if other is self.potential else self.names.of[other]
            if other not in self.derivatives:
                self.derivatives[other] = self.names.new(f"d{self.names.of[other]}_dt")
            name, factor = self.derivatives[other], self._clock(variable) / self._size(other)
            return name if factor == 1 else f"({number_text(factor)}*{name})"

        return formula_text(variable.rhs(), reference)


def _value(variable: Any, formula: Any) -> float:
    try:
        with np.errstate(all="ignore"):
            value = float(formula.eval())
    except (myokit.MyokitError, ArithmeticError, TypeError, ValueError):
        value = np.nan
    if not np.isfinite(value):
        raise FileFormatError(f"The value of {variable.qname()} is not a finite number. Correct it.")
    return value
