"""Symbolic derivatives of a graph."""

from __future__ import annotations

import math
from collections.abc import Callable, Iterable, Mapping

from .graph import ONE, ZERO, Node, apply, ordered

# The derivative of y = f(x), given x, y and the derivative d of x.
CHAIN_RULES: dict[str, Callable[[Node, Node, Node], Node]] = {
    "neg": lambda x, y, d: -d,
    "exp": lambda x, y, d: y * d,
    "expm1": lambda x, y, d: apply("exp", x) * d,
    "log": lambda x, y, d: d / x,
    "log1p": lambda x, y, d: d / (1 + x),
    "sqrt": lambda x, y, d: _unless_zero(d, d / (2 * y)),
    "sin": lambda x, y, d: apply("cos", x) * d,
    "cos": lambda x, y, d: -(apply("sin", x) * d),
    "tan": lambda x, y, d: (1 + y * y) * d,
    "asin": lambda x, y, d: _unless_zero(d, d / apply("sqrt", (1 - x) * (1 + x))),
    "acos": lambda x, y, d: _unless_zero(d, -d / apply("sqrt", (1 - x) * (1 + x))),
    "atan": lambda x, y, d: d / (1 + x * x),
    "sinh": lambda x, y, d: apply("cosh", x) * d,
    "cosh": lambda x, y, d: apply("sinh", x) * d,
    "tanh": lambda x, y, d: (1 - y * y) * d,
    "erf": lambda x, y, d: 2 / math.sqrt(math.pi) * apply("exp", -(x * x)) * d,
    "erfc": lambda x, y, d: -2 / math.sqrt(math.pi) * apply("exp", -(x * x)) * d,
    "abs": lambda x, y, d: apply("select", apply("lt", x, 0), -d, d),
}
_OVERFLOWING = ("exp", "expm1", "sinh", "cosh")
_UNDERFLOW = 1e-280


def derivative(roots: Iterable[Node], variable: Node, known: Mapping[Node, Node] = {}) -> list[Node]:
    """The roots' derivatives by one node. At a kink it is one side's, and a jump adds nothing.

    `known` has the derivatives of any other inputs that depend on it.
    """
    roots = list(roots)
    slopes: dict[Node, Node] = {}
    steep: set[Node] = set()
    for node in ordered(roots):
        inner = [slopes[arg] for arg in node.args]
        if node is variable or node in known:
            slopes[node] = known.get(node, ONE)
        elif node.op in ("lt", "le", "floor") or all(slope is ZERO for slope in inner):
            slopes[node] = ZERO
        else:
            if node.op in _OVERFLOWING or not steep.isdisjoint(node.args):
                steep.add(node)
            slopes[node] = _slope(node, inner, steep)
    return [slopes[root] for root in roots]


def _unless_zero(factor: Node, product: Node) -> Node:
    """Takes 0·∞ as 0, as in the slope of sqrt(max(u, 0)) for u < 0."""
    return apply("select", factor, product, 0)


def _slope(node: Node, inner: list[Node], steep: set[Node]) -> Node:
    if node.op in CHAIN_RULES:
        return CHAIN_RULES[node.op](node.args[0], node, inner[0])
    (a, b), (da, db) = node.args[-2:], inner[-2:]
    match node.op:
        case "add" | "sub":
            return apply(node.op, da, db)
        case "mul":
            return da * b + a * db
        case "div" if b in steep:
            # In the tail of 1/(1 + exp(x)) the quotient underflows while db overflows.
            return (da - apply("select", apply("lt", apply("abs", node), _UNDERFLOW), 0, node * db)) / b
        case "div":
            return (da - node * db) / b
        case "pow":
            by_base = _unless_zero(b * da, b * a ** (b - 1) * da)
            return by_base + _unless_zero(node * db, node * apply("log", a) * db)
        case "min":
            return apply("select", apply("le", a, b), da, db)
        case "max":
            return apply("select", apply("le", b, a), da, db)
        case _:
            return apply("select", node.args[0], da, db)
