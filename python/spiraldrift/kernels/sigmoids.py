"""Puts a cheaper function in place of 1 ± tanh, the smooth switch of many cardiac models."""

from __future__ import annotations

import math
from collections import Counter
from collections.abc import Iterable

from ..formulas.graph import ONE, ZERO, Node, apply, constant, ordered, rebuilt, uses_of
from .hoisting import Variation

_TO_BASE_TWO = 2 / math.log(2)
_STEEPEST = 1e30  # A switch of no width has k = ∞, and k·u − k·a would be NaN.


def with_logistics(roots: Iterable[Node]) -> list[Node]:
    """The same values, but for rounding: 1 + tanh(x) = 2/(1 + 2^−y), with y = 2x/ln 2."""
    roots, variation = list(roots), Variation()
    uses, replaced = uses_of(roots), dict[Node, Node]()
    for node in ordered(roots):
        replaced[node] = rebuilt(node, replaced)
        if node.op not in ("add", "sub") or not variation.is_inner(node):
            continue
        one, switch = node.args[::-1] if node.op == "add" and node.args[1] is ONE else node.args
        if one is ONE and switch.op == "tanh" and uses[switch] == 1:
            factor = constant(_TO_BASE_TWO if node.op == "add" else -_TO_BASE_TWO)
            replaced[node] = 2 * apply("logistic", _scaled(factor, replaced[switch].args[0], variation))
    roots = [replaced[root] for root in roots]
    uses = uses_of(roots)
    return [_switch_last(root, uses) for root in roots]


def _scaled(factor: Node, node: Node, variation: Variation) -> Node:
    """factor·node, as one multiply-add where the node is k·(u − a)."""
    outer = [not variation.is_inner(arg) for arg in node.args]
    if node.op == "mul" and any(outer):
        own, rest = node.args if outer[0] else node.args[::-1]
        return _scaled(factor * own, rest, variation)
    if node.op == "div" and outer[1]:
        return _scaled(factor / node.args[1], node.args[0], variation)
    if node.op in ("add", "sub") and any(outer):
        factor = apply("min", apply("max", factor, -_STEEPEST), _STEEPEST)
        return apply(node.op, *(factor * arg for arg in node.args))
    return factor * node


def _switch_last(root: Node, uses: Counter[Node]) -> Node:
    """As the rest plus the switch, which is a long chain of operations that the rest need not wait for."""
    nodes = ordered([root], through=("add", "sub", "mul", "div", "neg"))
    switch = next((node for node in nodes if node.op == "logistic" and uses[node] == 1), None)
    if switch is None:
        return root
    parts = {switch: (ZERO, ONE)}
    for node in nodes:
        holds = [arg in parts for arg in node.args]
        if not any(holds):
            continue
        if uses[node] > 1 or (node.op == "div" and holds[1]):
            return root
        rests = [parts[arg][0] if arg in parts else arg for arg in node.args]
        is_sum = node.op in ("add", "sub")
        weights = [parts[arg][1] if arg in parts else ZERO if is_sum else arg for arg in node.args]
        parts[node] = apply(node.op, *rests), apply(node.op, *weights)
    rest, weight = parts[root]
    return rest + weight * switch
