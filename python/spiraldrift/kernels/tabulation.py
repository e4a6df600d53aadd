"""Finds the costly functions of one species in a graph, and puts tables' columns in their place."""

from __future__ import annotations

from collections import Counter
from collections.abc import Sequence
from functools import lru_cache, reduce
from operator import mul
from typing import NamedTuple

from ..formulas.graph import ONE, ZERO, Node, ordered, rebuilt, substitute, uses_of, variable

EXPONENTIALS = ("exp", "expm1", "tanh", "sinh", "cosh", "erf", "erfc")
_CHEAP = ("const", "input", "add", "sub", "mul", "neg", "abs", "min", "max", "lt", "le", "select")
_OPERATIONS_IN_ONE = 15  # An exponential takes as long as this many.
_FEWEST_EXPONENTIALS = 6.5  # With fewer, finding the row and reading four columns takes as long.
_BLOCK = 4  # The C++ reads this many columns at a time.
_MANY = variable("many", 0)


class Columns(NamedTuple):
    """The functions of one species that share a table, and the inputs that stand for them."""

    species: Node
    formulas: tuple[Node, ...]
    inputs: tuple[Node, ...]  # With spare ones at the end.


@lru_cache(maxsize=8)
def tabulated(roots: tuple[Node, ...]) -> tuple[tuple[Node, ...], tuple[Columns, ...]]:
    """The roots in terms of the columns. Where no table would pay, they stay as they are."""
    known = _Dependence()
    counts = Counter(known.only(node) for node in ordered(roots) if node.op in EXPONENTIALS)
    others = Counter(known.only(node) for node in ordered(roots) if node.args)
    costs = {s: count + others[s] / _OPERATIONS_IN_ONE for s, count in counts.items() if count > 1}
    chosen = [s for s, cost in costs.items() if s not in (None, _MANY) and cost >= _FEWEST_EXPONENTIALS]
    if not chosen:
        return roots, ()
    roots = _grouped(roots, known)
    used = [*roots, *(arg for node in ordered(roots) if known.only(node) is _MANY for arg in node.args)]
    tables, count = [], 0
    for species in chosen:
        assert species is not None
        formulas = tuple(dict.fromkeys(n for n in used if known.only(n) is species and known.is_costly(n)))
        width = -(-len(formulas) // _BLOCK) * _BLOCK
        tables.append(Columns(species, formulas, tuple(variable("column", count + k) for k in range(width))))
        count += width
    columns = {f: column for table in tables for f, column in zip(table.formulas, table.inputs, strict=False)}
    return tuple(substitute(roots, columns)), tuple(tables)


class _Dependence:
    def __init__(self) -> None:
        self._known: dict[Node, tuple[Node | None, bool]] = {}

    def only(self, node: Node) -> Node | None:
        """The one species that it depends on, or None for a constant, or else `_MANY`."""
        return self._of(node)[0]

    def is_costly(self, node: Node) -> bool:
        return self._of(node)[1]

    def _of(self, root: Node) -> tuple[Node | None, bool]:
        stack = [root]
        while stack:
            node = stack[-1]
            if unknown := [arg for arg in node.args if arg not in self._known]:
                stack += unknown
                continue
            sources = {self._known[arg][0] for arg in node.args} - {None}
            if node.op == "input" and node.value[0] not in ("parameter", "setting"):
                sources = {node if node.value[0] == "species" else _MANY}
            is_cheap = node.op in _CHEAP or (node.op == "div" and self._known[node.args[1]][0] is None)
            costly = bool(sources) and (not is_cheap or any(self._known[arg][1] for arg in node.args))
            self._known[stack.pop()] = _MANY if len(sources) > 1 else next(iter(sources), None), costly
        return self._known[root]


def _grouped(roots: Sequence[Node], known: _Dependence) -> tuple[Node, ...]:
    """In each sum and product, the costly parts of one species are put together, to share a column."""
    nodes, uses = ordered(roots), uses_of(roots)
    replaced: dict[Node, Node] = {}
    parts: dict[Node, list[tuple[Node, int]]] = {}  # Terms with their signs, or factors with their powers.
    for node in nodes:
        replaced[node] = rebuilt(node, replaced)
        family = next((ops for ops in (("add", "sub"), ("mul", "div")) if node.op in ops), None)
        if family is None or known.only(node) is not _MANY:
            continue
        parts[node] = []
        for arg, sign in zip(node.args, (1, 1 if node.op == family[0] else -1), strict=True):
            own = parts[arg] if arg in parts and arg.op in family and uses[arg] == 1 else [(replaced[arg], 1)]
            parts[node] += [(part, sign * power) for part, power in own]
        replaced[node] = (_sum if family[0] == "add" else _product)(parts[node], known)
    return tuple(replaced[root] for root in roots)


def _sum(terms: list[tuple[Node, int]], known: _Dependence) -> Node:
    # A cheap term stays out. It may be the old state, which a table's error must not touch.
    totals: dict[Node | None, Node] = {}
    for term, sign in terms:
        key = known.only(term) if known.is_costly(term) else _MANY
        total = totals.get(key, ZERO)
        totals[key] = total + term if sign > 0 else total - term
    return sum(totals.values(), ZERO)


def _product(factors: list[tuple[Node, int]], known: _Dependence) -> Node:
    """With one division at most, apart from those that are done once or in a table."""

    def quotient(own: list[tuple[Node, int]]) -> Node:
        above, below = (reduce(mul, [f for f, power in own if power == side], ONE) for side in (1, -1))
        return above / below

    tabled = [known.only(f) for f, _ in factors if known.is_costly(f) and known.only(f) is not _MANY]
    groups: dict[Node | None, list[tuple[Node, int]]] = {}
    for factor, power in factors:
        key = known.only(factor) or next(iter(tabled), None)
        groups.setdefault(key if key is None or key in tabled else _MANY, []).append((factor, power))
    return reduce(mul, map(quotient, groups.values()))
