"""Moves all that does not change from cell to cell, or from step to step, out of the inner loop."""

from __future__ import annotations

from collections.abc import Iterable
from enum import Flag, auto

from ..formulas.graph import ONE, Node, apply, constant, ordered, uses_of


class Varies(Flag):
    """What a value depends on."""

    NOT = 0
    IN_SPACE = auto()
    IN_TIME = auto()
    EVERYWHERE = IN_SPACE | IN_TIME


_INPUTS = {
    "parameter": Varies.NOT,
    "setting": Varies.NOT,
    "field": Varies.IN_SPACE,
    "signal": Varies.IN_TIME,
}
_MINUS_ONE = constant(-1)
_MOST_SHARING = 2  # A product with more users keeps its factor, or each of them might have to apply it.


class Variation:
    """Classifies nodes. Those that vary everywhere are the ones that the inner loop must compute."""

    def __init__(self) -> None:
        self._known: dict[Node, Varies] = {}

    def __call__(self, root: Node) -> Varies:
        stack = [root]
        while stack:
            node = stack[-1]
            unknown = [arg for arg in node.args if arg not in self._known]
            if unknown:
                stack += unknown
                continue
            varies = _INPUTS.get(node.value[0], Varies.EVERYWHERE) if node.op == "input" else Varies.NOT
            for arg in node.args:
                varies |= self._known[arg]
            self._known[stack.pop()] = varies
        return self._known[root]

    def is_inner(self, node: Node) -> bool:
        return self(node) is Varies.EVERYWHERE


def gather_factors(roots: Iterable[Node], variation: Variation) -> list[Node]:
    """The same values, with the outer factors and divisors of each product merged into one factor."""
    roots = list(roots)
    split: dict[Node, tuple[Node, Node]] = {}  # node = factor · core
    uses = uses_of(roots)

    def whole(node: Node) -> Node:
        factor, core = split[node]
        return -core if factor is _MINUS_ONE else factor * core

    for node in ordered(roots):
        if not variation.is_inner(node):
            split[node] = node, ONE
        elif not node.args:
            split[node] = ONE, node
        elif node.op == "neg":
            factor, core = split[node.args[0]]
            split[node] = -factor, core
        elif node.op in ("mul", "div"):
            factors, cores = zip(*(split[arg] for arg in node.args), strict=True)
            factor = apply(node.op, *factors)
            if variation.is_inner(factor):
                split[node] = ONE, apply(node.op, *map(whole, node.args))
            else:
                split[node] = factor, apply(node.op, *cores)
                if uses[node] > _MOST_SHARING:
                    split[node] = ONE, whole(node)
        elif node.op in ("add", "sub"):
            split[node] = ONE, _signed_sum(node.op, *map(whole, node.args))
        else:
            split[node] = ONE, apply(node.op, *map(whole, node.args))
    return [whole(root) for root in roots]


def _signed_sum(op: str, first: Node, second: Node) -> Node:
    if second.op == "neg":
        op, second = "sub" if op == "add" else "add", second.args[0]
    return second - first.args[0] if first.op == "neg" and op == "add" else apply(op, first, second)
