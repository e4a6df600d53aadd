"""SymPy expressions, printed in the grammar of formulas with all their digits."""

from __future__ import annotations

import math
import sys
from collections.abc import Collection
from typing import Any

from ..errors import FormulaError
from .functions import FUNCTIONS
from .limits import MAX_FORMULA_LENGTH, MAX_NESTING
from .tokens import is_name

_LOGIC, _SUM, _PRODUCT, _POWER, _ATOM = range(5)
# What sympify makes of a name that the user may have meant as their own.
_CAPTURED_NAMES = {"Exp1": "E", "ImaginaryUnit": "I", "Pi": "pi"}


def is_sympy(value: object) -> bool:
    """Never imports SymPy: whoever holds an expression has done so."""
    return "sympy" in sys.modules and isinstance(value, sys.modules["sympy"].Basic)


def sympy_text(label: str, expression: Any, names: Collection[str]) -> str:
    """The text of an expression in a model that has these names."""
    return _Printer(label, names).text(expression, _LOGIC, 0)


class _Printer:
    def __init__(self, label: str, names: Collection[str]) -> None:
        self.label, self.names = label, names
        self.visited = 0

    def refusal(self, reason: str) -> FormulaError:
        return FormulaError(f"Cannot use {self.label}: {reason}.")

    def text(self, expression: Any, weakest: int, depth: int) -> str:
        self.visited += 1
        if self.visited > MAX_FORMULA_LENGTH or depth > MAX_NESTING:
            raise self.refusal(
                f"it passes the limit of {MAX_FORMULA_LENGTH:,} characters or {MAX_NESTING} levels of "
                "nesting. Move parts of it into definitions"
            )
        text, level = self.compound(expression, depth + 1) if expression.args else self.atom(expression)
        return text if level >= weakest else f"({text})"

    def atom(self, atom: Any) -> tuple[str, int]:
        kind = type(atom).__name__
        if atom.is_Symbol and is_name(atom.name):
            return atom.name, _ATOM
        if kind in ("BooleanTrue", "BooleanFalse"):
            return str(int(bool(atom))), _ATOM
        if (name := _CAPTURED_NAMES.get(kind)) in self.names:
            raise self.refusal(
                f"it holds SymPy's constant {name}, but the model has its own {name}. "
                f"Use sympy.Symbol({name!r}) for the model's, or give the formula as a string"
            )
        if not (atom.is_number and atom.is_real and math.isfinite(number := float(atom))):
            shown = "a number in it" if atom.is_Rational else f"{atom!s:.60}"
            raise self.refusal(f"{shown} is neither a finite real number nor a valid name")
        if atom.is_Rational and max(abs(atom.p), atom.q) < 2**53:
            return str(atom), _SUM if number < 0 else _ATOM if atom.q == 1 else _PRODUCT
        return repr(number), _SUM if number < 0 else _ATOM

    def compound(self, expression: Any, depth: int) -> tuple[str, int]:
        kind, args = type(expression).__name__, expression.args

        def joined(separator: str, parts: Any, weakest: int) -> str:
            return separator.join([self.text(part, weakest, depth) for part in parts])

        if expression.is_Add:
            terms = [self.text(term, _SUM, depth) for term in args]
            return terms[0] + "".join(f" - {t[1:]}" if t[0] == "-" else f" + {t}" for t in terms[1:]), _SUM
        if expression.is_Mul or _is_reciprocal(expression):
            return self.product(list(args) if expression.is_Mul else [expression], depth)
        if expression.is_Pow:
            return joined("^", args, _ATOM), _POWER
        if expression.is_Relational:
            return joined(f" {expression.rel_op} ", args, _SUM), _LOGIC
        if kind in ("And", "Or"):
            return joined(f" {kind.lower()} ", args, _SUM), _LOGIC
        if kind == "Not":
            return f"where({joined('', args, _LOGIC)}, 0, 1)", _ATOM
        if kind == "UnevaluatedExpr":
            return joined("", args, _ATOM), _ATOM
        if kind == "ExprCondPair":
            return f"({joined(', ', args, _LOGIC)})", _ATOM
        if kind == "sinc":
            x = joined("", args, _ATOM)
            return f"sin({x})/{x}", _PRODUCT
        name = "where" if kind == "ITE" else kind
        if name in FUNCTIONS or name == "Piecewise":
            return f"{name}({joined(', ', args, _LOGIC)})", _ATOM
        raise self.refusal(f"SymPy's {kind} is not supported. Use plain symbols and the documented functions")

    def product(self, factors: list[Any], depth: int) -> tuple[str, int]:
        negative = bool(factors[0].is_Number and factors[0].is_negative)
        if negative:
            factors = factors[1:] if factors[0] == -1 else [-factors[0], *factors[1:]]
        above = [self.text(factor, _PRODUCT, depth) for factor in factors if not _is_reciprocal(factor)]
        text = "*".join(above) or "1"
        for base, exponent in (factor.args for factor in factors if _is_reciprocal(factor)):
            text += "/" + self.text(base, _ATOM, depth)
            if exponent != -1:
                text += "^" + self.text(-exponent, _ATOM, depth)
        return ("-" + text, _SUM) if negative else (text, _PRODUCT)


def _is_reciprocal(expression: Any) -> bool:
    return bool(expression.is_Pow and expression.exp.is_Number and expression.exp.is_negative)
