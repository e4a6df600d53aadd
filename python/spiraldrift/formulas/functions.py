"""The functions and operators that a formula may use, built from the graph's operations."""

from __future__ import annotations

import math
from collections.abc import Callable
from functools import partial, reduce
from typing import NamedTuple

from .graph import ONE, ZERO, Node, apply, constant


class Function(NamedTuple):
    """How to build a call, and how many arguments it takes."""

    build: Callable[..., Node]
    least: int = 1
    most: float = 1


def truth(x: Node) -> Node:
    """1 where x is not zero, else 0."""
    return x if x.op in ("lt", "le") else apply("select", x, 1, 0)


def both(a: Node, b: Node) -> Node:
    return apply("select", a, truth(b), 0)


def either(a: Node, b: Node) -> Node:
    return apply("select", a, 1, truth(b))


def negation(x: Node) -> Node:
    return apply("select", x, 0, 1)


def _equal(a: Node, b: Node) -> Node:
    return apply("le", a, b) * apply("le", b, a)


def _heaviside(x: Node, at_zero: Node | float = 0.5) -> Node:
    return apply("select", apply("lt", 0, x), 1, apply("select", apply("lt", x, 0), 0, at_zero))


def _sign(x: Node) -> Node:
    return apply("lt", 0, x) - apply("lt", x, 0)


def _log(x: Node, base: Node | None = None) -> Node:
    return apply("log", x) if base is None else apply("log", x) / apply("log", base)


def _atan2(y: Node, x: Node) -> Node:
    # Each branch divides by the larger coordinate, so that the slope is finite on the axes.
    half_turn = apply("select", apply("lt", y, 0), -math.pi, math.pi)
    flat = apply("select", x, apply("atan", y / x), 0) + apply("lt", x, 0) * half_turn
    return apply(
        "select", apply("lt", apply("abs", x), apply("abs", y)), half_turn / 2 - apply("atan", x / y), flat
    )


def _asinh(x: Node) -> Node:
    def of_positive(z: Node) -> Node:
        return apply("log1p", z + z * z / (1 + apply("sqrt", 1 + z * z)))

    return apply("select", apply("lt", x, 0), -of_positive(-x), of_positive(x))


COMPARISONS: dict[str, Callable[[Node, Node], Node]] = {
    "<": partial(apply, "lt"),
    "<=": partial(apply, "le"),
    ">": lambda a, b: apply("lt", b, a),
    ">=": lambda a, b: apply("le", b, a),
    "==": _equal,
    "!=": lambda a, b: 1 - _equal(a, b),
}

CONSTANTS = {
    "pi": constant(math.pi),
    "π": constant(math.pi),
    "True": ONE,
    "true": ONE,
    "False": ZERO,
    "false": ZERO,
}

_DIRECT = ("exp", "expm1", "log1p", "sqrt", "sin", "cos", "tan", "asin", "acos", "atan")
_DIRECT_TOO = ("sinh", "cosh", "tanh", "erf", "erfc", "abs", "floor")

FUNCTIONS: dict[str, Function] = {
    **{name: Function(partial(apply, name)) for name in (*_DIRECT, *_DIRECT_TOO)},
    "log": Function(_log, 1, 2),
    "log10": Function(lambda x: _log(x, constant(10))),
    "log2": Function(lambda x: _log(x, constant(2))),
    "pow": Function(partial(apply, "pow"), 2, 2),
    "cot": Function(lambda x: 1 / apply("tan", x)),
    "sec": Function(lambda x: 1 / apply("cos", x)),
    "csc": Function(lambda x: 1 / apply("sin", x)),
    "coth": Function(lambda x: 1 / apply("tanh", x)),
    "sech": Function(lambda x: 1 / apply("cosh", x)),
    "csch": Function(lambda x: 1 / apply("sinh", x)),
    "asinh": Function(_asinh),
    "acosh": Function(lambda x: apply("log1p", x - 1 + apply("sqrt", (x - 1) * (x + 1)))),
    "atanh": Function(lambda x: (apply("log1p", x) - apply("log1p", -x)) / 2),
    "atan2": Function(_atan2, 2, 2),
    "ceil": Function(lambda x: -apply("floor", -x)),
    "mod": Function(lambda x, period: x - period * apply("floor", x / period), 2, 2),
    "sign": Function(_sign),
    "heaviside": Function(_heaviside, 1, 2),
    "min": Function(lambda *args: reduce(partial(apply, "min"), args), 2, math.inf),
    "max": Function(lambda *args: reduce(partial(apply, "max"), args), 2, math.inf),
    "clip": Function(lambda x, low, high: apply("min", apply("max", x, low), high), 3, 3),
    "where": Function(partial(apply, "select"), 3, 3),
}
# The spellings of SymPy, NumPy and papers.
_ALIASES = {
    "ln": "log",
    "Abs": "abs",
    "Min": "min",
    "Max": "max",
    "Mod": "mod",
    "Heaviside": "heaviside",
    "ceiling": "ceil",
    "minimum": "min",
    "maximum": "max",
    "arcsin": "asin",
    "arccos": "acos",
    "arctan": "atan",
    "arctan2": "atan2",
}
FUNCTIONS.update({alias: FUNCTIONS[name] for alias, name in _ALIASES.items()})
PIECEWISE = ("piecewise", "Piecewise")
