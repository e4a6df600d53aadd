"""Myokit's variables and expressions, as the names and formulas of a model."""

from __future__ import annotations

import math
from collections import Counter
from collections.abc import Callable, Iterable, Sequence
from typing import Any

import myokit

from ...errors import FileFormatError
from ...formulas.limits import MAX_NAME_LENGTH

# The words of a formula, and the keys of a model's units.
_RESERVED = ("if", "else", "and", "or", "not", "True", "time", "length")
_LOGIC, _COMPARISON, _SUM, _PRODUCT, _SIGN, _POWER, _ATOM = range(7)
_INFIX = {
    myokit.Plus: (" + ", _SUM),
    myokit.Minus: (" - ", _SUM),
    myokit.Multiply: ("*", _PRODUCT),
    myokit.Divide: ("/", _PRODUCT),
    myokit.Power: ("^", _POWER),
    myokit.Equal: (" == ", _COMPARISON),
    myokit.NotEqual: (" != ", _COMPARISON),
    myokit.Less: (" < ", _COMPARISON),
    myokit.LessEqual: (" <= ", _COMPARISON),
    myokit.More: (" > ", _COMPARISON),
    myokit.MoreEqual: (" >= ", _COMPARISON),
    myokit.And: (" and ", _LOGIC),
    myokit.Or: (" or ", _LOGIC),
}
_CALLS = {
    getattr(myokit, name): name.lower()
    for name in "Sqrt Sin Cos Tan ASin ACos ATan Exp Log Log10 Floor Ceil Abs".split()  # noqa: SIM905
} | {myokit.Remainder: "mod", myokit.If: "where"}


class Names:
    """A variable keeps its own name where no other has it, and is otherwise prefixed by its owners'.

    The potential always keeps its own, and another state does unless it shares it with a state.
    """

    def __init__(self, potential: Any, variables: Sequence[Any]) -> None:
        self._taken = set(_RESERVED)
        self.of: dict[Any, str] = {potential: self.new(potential.name())}
        states = [variable for variable in variables if variable.is_state()]
        for group in (states, variables):
            for depth in range(1, max(variable.qname().count(".") for variable in group) + 2):
                wishes = {
                    variable: "_".join(variable.qname().split(".")[-depth:])
                    for variable in group
                    if variable not in self.of
                }
                counts = Counter(wishes.values())
                for variable, wish in wishes.items():
                    if counts[wish] == 1 and wish not in self._taken:
                        self.of[variable] = self.new(wish)
            for variable in group:
                if variable not in self.of:
                    self.of[variable] = self.new(variable.qname().replace(".", "_"))

    def new(self, *wishes: str) -> str:
        """The first wish that is free, or else the last with a number."""
        stems = [wish if len(wish) <= MAX_NAME_LENGTH - 6 else f"_{wish[-90:]}" for wish in wishes]
        name, number = next((stem for stem in stems if stem not in self._taken), stems[-1]), 1
        while name in self._taken:
            number += 1
            name = f"{stems[-1]}_{number}"
        self._taken.add(name)
        return name


def number_text(value: float) -> str:
    if not math.isfinite(value):
        raise FileFormatError(f"A formula holds the number {value}, and a model's numbers must be finite.")
    return repr(float(value)).removesuffix(".0")


def formula_text(expression: Any, reference: Callable[[Any], str]) -> str:
    """With the same order of operations. `reference` gives the text of a variable or of its derivative."""

    def bracketed(part: Any, least: int) -> str:
        text, level = written(part)
        return text if level >= least else f"({text})"

    def call(name: str, parts: Iterable[Any]) -> tuple[str, int]:
        return f"{name}({', '.join(written(part)[0] for part in parts)})", _ATOM

    def written(part: Any) -> tuple[str, int]:
        kind = type(part)
        if kind is myokit.Number:
            return number_text(part.eval()), _SIGN if math.copysign(1, part.eval()) < 0 else _ATOM
        if kind in (myokit.Name, myokit.Derivative):
            return reference(part), _ATOM
        if kind in _INFIX:
            sign, level = _INFIX[kind]
            # Only sums and products group from the left.
            left = bracketed(part[0], level if level in (_SUM, _PRODUCT) else level + 1)
            return left + sign + bracketed(part[1], level + 1), level
        if kind in _CALLS:
            return call(_CALLS[kind], part)
        if kind is myokit.PrefixPlus:
            return written(part[0])
        if kind is myokit.PrefixMinus:
            return f"-{bracketed(part[0], _POWER)}", _SIGN
        if kind is myokit.Not:
            return f"not {bracketed(part[0], _ATOM)}", _LOGIC
        if kind is myokit.Quotient:
            return call("floor", [myokit.Divide(*part)])
        if kind is myokit.Piecewise:
            texts = [written(operand)[0] for operand in part]
            pieces = [f"({value}, {test})" for test, value in zip(texts[:-1:2], texts[1::2], strict=True)]
            return f"piecewise({', '.join(pieces)}, ({texts[-1]}, True))", _ATOM
        raise FileFormatError(f"A formula uses {kind.__name__}, which a model's formulas do not have.")

    return written(expression)[0]
