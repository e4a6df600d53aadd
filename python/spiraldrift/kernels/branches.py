"""Moves costly operations into the branches of a choice between constants, where they are done once."""

from __future__ import annotations

from collections.abc import Iterable

from ..formulas.graph import ONE, Node, apply, ordered, rebuilt
from .hoisting import Variation, Varies

_CHEAP = ("add", "sub", "mul", "neg", "abs", "min", "max", "lt", "le", "select")
_MOST_BRANCHES = 9  # Each costs a blend, and an exponential costs about this many.


def into_branches(roots: Iterable[Node]) -> list[Node]:
    """The same values, but for rounding. exp(a if c else b) becomes exp(a) if c else exp(b)."""
    roots, variation = list(roots), Variation()
    replaced: dict[Node, Node] = {}
    trees: dict[Node, Node] = {}  # The same node as nested choices, with only constants for branches.
    costs: dict[Node, int] = {}  # The operations that such a node takes, as it now stands.

    def branches(tree: Node) -> int:
        return branches(tree.args[1]) + branches(tree.args[2]) if variation.is_inner(tree) else 1

    def given(tree: Node, condition: Node, side: int) -> Node:
        if not variation.is_inner(tree):
            return tree
        if tree.args[0] is condition:
            return tree.args[side]
        return apply("select", tree.args[0], *(given(arg, condition, side) for arg in tree.args[1:]))

    def expanded(op: str, args: list[Node]) -> Node:
        choice = next((arg for arg in args if variation.is_inner(arg)), None)
        if choice is None:
            return apply(op, *args)
        sides = (expanded(op, [given(arg, choice.args[0], side) for arg in args]) for side in (1, 2))
        return apply("select", choice.args[0], *sides)

    for node in ordered(roots):
        new = replaced[node] = rebuilt(node, replaced)
        if variation(node) is Varies.NOT:
            trees[node] = new
        elif node.args and all(arg in trees for arg in node.args):
            if branches(tree := expanded(node.op, [trees[arg] for arg in node.args])) <= _MOST_BRANCHES:
                trees[node] = tree
                costs[node] = 1 + sum(costs.get(arg, 0) for arg in node.args)
                if node.op not in _CHEAP or branches(tree) - 1 <= costs[node]:
                    replaced[node], costs[node] = tree, branches(tree) - 1
        elif not variation.is_inner(node):
            continue
        elif node.op in ("lt", "le"):
            trees[node] = apply("select", new, 1, 0)
        elif node.op == "select" and all(arg in trees for arg in node.args[1:]):
            condition = replaced[node.args[0]]
            if variation.is_inner(condition):
                sides = (given(trees[node.args[side]], condition, side) for side in (1, 2))
                trees[node] = replaced[node] = apply("select", condition, *sides)
                costs[node] = branches(trees[node]) - 1
        elif new.op in ("add", "sub") and _share_a_condition(new.args):
            first, second = (arg.args for arg in new.args)
            sides = (apply(new.op, first[side], second[side]) for side in (1, 2))
            replaced[node] = apply("select", first[0], *sides)
        elif node.op == "div" and node.args[1] in trees and variation.is_inner(node.args[1]):
            replaced[node] = replaced[node.args[0]] * expanded("div", [ONE, trees[node.args[1]]])
    return [replaced[root] for root in roots]


def _share_a_condition(terms: tuple[Node, ...]) -> bool:
    return len(terms) == 2 and all(t.op == "select" for t in terms) and terms[0].args[0] is terms[1].args[0]
