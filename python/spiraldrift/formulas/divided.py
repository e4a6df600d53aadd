"""Divided differences: f(s)/(s − s₀) for an f that vanishes at s₀, in a form that is smooth there.

The difference is carried through the graph as a derivative would be, and each function switches to a
series where its argument is close to its value at s₀.
"""

from __future__ import annotations

import math
from collections.abc import Callable, Sequence
from functools import reduce

from .functions import COMPARISONS, either
from .graph import ONE, ZERO, Node, apply, ordered, substitute

# Each series is exact to rounding, with its slope, for an argument up to _NEAR in size.
_NEAR = 0.125
_EXP = [1 / math.factorial(k + 1) for k in range(11)]  # (exp(x) − 1)/x
_LOG = [(-1) ** k / (k + 1) for k in range(19)]  # log(1 + x)/x
_SINH = [1 / math.factorial(2 * k + 1) for k in range(6)]  # sinh(x)/x, in powers of x²
_ODD = {  # f(x)/x, in powers of x²
    "atan": [(-1) ** k / (2 * k + 1) for k in range(10)],
    "asin": [math.comb(2 * k, k) / 4**k / (2 * k + 1) for k in range(10)],
    "erf": [2 / math.sqrt(math.pi) * (-1) ** k / math.factorial(k) / (2 * k + 1) for k in range(8)],
}
_ODD["erfc"] = [-coefficient for coefficient in _ODD["erf"]]  # (erfc(x) − 1)/x


def _series(coefficients: Sequence[float], x: Node) -> Node:
    return reduce(lambda total, coefficient: total * x + coefficient, reversed(coefficients), ZERO)


def _sinc(x: Node) -> Node:
    return _series(_SINH, -(x * x))


def _sinhc(x: Node) -> Node:
    return _series(_SINH, x * x)


# (f(a + d) − f(a))/d for small d.
_CHORDS: dict[str, Callable[[Node, Node], Node]] = {
    "exp": lambda a, d: apply("exp", a) * _series(_EXP, d),
    "expm1": lambda a, d: apply("exp", a) * _series(_EXP, d),
    "sin": lambda a, d: apply("cos", a + 0.5 * d) * _sinc(0.5 * d),
    "cos": lambda a, d: -apply("sin", a + 0.5 * d) * _sinc(0.5 * d),
    "tan": lambda a, d: _sinc(d) / apply("cos", a) / apply("cos", a + d),
    "sinh": lambda a, d: apply("cosh", a + 0.5 * d) * _sinhc(0.5 * d),
    "cosh": lambda a, d: apply("sinh", a + 0.5 * d) * _sinhc(0.5 * d),
    "tanh": lambda a, d: _sinhc(d) / apply("cosh", a) / apply("cosh", a + d),
}


def divided(function: Node, at: Node, root: Node) -> Node | None:
    """function/(at − root), given that it is zero where at = root. None if there is no smooth form."""
    nodes = ordered([function])
    difference = _Difference(at - root, dict(zip(nodes, substitute(nodes, {at: root}), strict=True)))
    chords = difference.chords
    for node in nodes:
        if node is at or all(chords[arg] is ZERO for arg in node.args):
            chords[node] = ONE if node is at else ZERO
        elif chord := difference.chord(node):
            chords[node] = chord
        else:
            return None
    smooth, near = chords[function], list(difference.near)
    if len(near) == 1:
        (smooth,) = substitute([smooth], {near[0]: ONE})
    # Away from the root the formula as written is the more accurate.
    return apply("select", reduce(either, near), smooth, function / difference.step) if near else smooth


class _Difference:
    """Holds s − s₀, each node's value at s₀ and its chord (f(s) − f(s₀))/(s − s₀)."""

    def __init__(self, step: Node, at_root: dict[Node, Node]) -> None:
        self.step, self.at_root = step, at_root
        self.chords: dict[Node, Node] = {}
        self.near: dict[Node, None] = {}

    def chord(self, node: Node) -> Node | None:
        first, last = node.args[0], node.args[-1]
        inner, at_root = [self.chords[arg] for arg in node.args], self.at_root
        match node.op:
            case "add" | "sub" | "neg":
                return apply(node.op, *inner)
            case "mul":
                return inner[0] * last + at_root[first] * inner[1]
            case "div":
                return (inner[0] - at_root[node] * inner[1]) / last
            case "sqrt":
                return inner[0] / (node + at_root[node])
            case "lt" | "le" | "floor":
                return apply("select", node - at_root[node], self.direct(node), 0)
            case "abs":
                return self.branches(node, lambda x: apply("lt", x, 0), -inner[0], inner[0])
            case "min":
                return self.branches(node, COMPARISONS["<="], *inner)
            case "max":
                return self.branches(node, COMPARISONS[">="], *inner)
            case "select":
                return self.branches(node, lambda condition, *_: apply("select", condition, 1, 0), *inner[1:])
            case "pow":
                return self.power(node, *inner)
        return self.function(node, at_root[first], inner[0])

    def function(self, node: Node, start: Node, slope: Node) -> Node | None:
        change = slope * self.step
        if node.op in _CHORDS:
            return self.close(node, change, _CHORDS[node.op](start, change) * slope)
        if node.op in ("log", "log1p"):
            start = start + 1 if node.op == "log1p" else start
            return self.close(node, change / start, _series(_LOG, change / start) * slope / start)
        if node.op in _ODD and start is ZERO:
            return self.close(node, change, _series(_ODD[node.op], change * change) * slope)
        return None

    def power(self, node: Node, of_base: Node, of_exponent: Node) -> Node | None:
        base, exponent = node.args
        if of_base is ZERO:
            small = slope = of_exponent * apply("log", base)
        elif of_exponent is ZERO and self.at_root[base] is not ZERO:
            relative = of_base / self.at_root[base]
            slope = exponent * _series(_LOG, relative * self.step) * relative
            small = apply("max", apply("abs", exponent), 1) * relative
        else:
            return None
        return self.close(
            node, small * self.step, self.at_root[node] * _series(_EXP, slope * self.step) * slope
        )

    def direct(self, node: Node) -> Node:
        return (node - self.at_root[node]) / self.step

    def close(self, node: Node, small: Node, series: Node) -> Node:
        near = apply("lt", apply("abs", small), _NEAR)
        self.near[near] = None
        return apply("select", near, series, self.direct(node))

    def branches(self, node: Node, test: Callable[..., Node], if_true: Node, if_false: Node) -> Node:
        there = test(*(self.at_root[arg] for arg in node.args))
        return apply(
            "select", test(*node.args) - there, self.direct(node), apply("select", there, if_true, if_false)
        )
