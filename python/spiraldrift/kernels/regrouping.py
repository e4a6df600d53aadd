"""Rearranges polynomial terms so that they take fewer fused multiply-adds. Only the rounding changes."""

from __future__ import annotations

from collections.abc import Callable, Iterable

from ..formulas.graph import ONE, Node, apply, ordered, rebuilt, uses_of
from .hoisting import Variation, Varies, gather_factors


def regroup(roots: Iterable[Node]) -> list[Node]:
    """The same values, in no more operations."""
    variation = Variation()
    for rewrite in (_Sums.with_factor_taken_out, _Sums.with_factor_absorbed):
        roots = _Sums(gather_factors(roots, variation), variation).rewritten(rewrite)
    return list(roots)


class _Sums:
    """Rewrites the sums under the roots. A node that has several users is never taken apart."""

    def __init__(self, roots: list[Node], variation: Variation) -> None:
        self._roots, self._variation = roots, variation
        self._uses = uses_of(roots)
        self._outermost = set(ordered(roots, through=("add", "sub")))

    def rewritten(self, rewrite: Callable[[_Sums, Node], Node | None]) -> list[Node]:
        replaced: dict[Node, Node] = {}
        for node in ordered(self._roots):
            new = rebuilt(node, replaced)
            if node in self._outermost:
                self._outermost.add(new)
            if new.op in ("add", "sub") and self._variation.is_inner(new):
                new = rewrite(self, new) or new
            if new is not node:
                self._uses[new] += self._uses[node]
            replaced[node] = new
        return [replaced[root] for root in self._roots]

    def with_factor_taken_out(self, total: Node) -> Node | None:
        """x ± f·(y·x) = x·(1 ± f·y), whose product a later sum can take in."""
        if total in self._outermost:  # x may be the old state, and 1 + dt·y would round alike at every step.
            return None
        x, term = total.args
        factor, product = self._split(term)
        if factor is ONE or not self._is_private(product, "mul") or x not in product.args:
            return None
        y = product.args[0] if product.args[1] is x else product.args[1]
        return x * apply(total.op, ONE, factor * y)

    def with_factor_absorbed(self, total: Node) -> Node | None:
        """s ± f·(x·y) = s ± (f·y)·x, where y takes the factor at no cost."""
        rest, term = total.args
        factor, product = self._split(term)
        if factor is ONE or not self._is_private(product, "mul"):
            return None
        scaled = self._scaled(factor, product)
        return scaled and apply(total.op, rest, scaled)

    def _scaled(self, factor: Node, node: Node, depth: int = 6) -> Node | None:
        """factor·node in as many operations as the node, which needs a sum with a constant term in it."""
        own, node = self._split(node)
        factor = factor * own
        # A factor that varies in space would become several fields.
        if not depth or self._variation(factor) is Varies.IN_SPACE or self._variation.is_inner(factor):
            return None
        if self._is_private(node, "mul"):
            for other, taker in (node.args, node.args[::-1]):
                is_free = taker.op == "sub" and taker.args[0] is ONE and self._split(taker.args[1])[0] is ONE
                if is_free and not other.args:  # x(1 − y) is one operation as it stands.
                    continue
                if scaled := self._scaled(factor, taker, depth - 1):
                    return scaled * other
        elif self._is_private(node, "add", "sub"):
            terms = list(zip((factor, factor if node.op == "add" else -factor), node.args, strict=True))
            for (weight, other), (taken, taker) in (terms, terms[::-1]):
                if self._variation(self._split(other)[0]) is Varies.IN_SPACE:
                    continue
                is_constant = not self._variation.is_inner(taker)
                scaled = taken * taker if is_constant else self._scaled(taken, taker, depth - 1)
                if scaled and not self._is_private(self._split(other)[1], "mul"):
                    return scaled + weight * other
        return None

    def _split(self, node: Node) -> tuple[Node, Node]:
        """As an outer factor and the rest."""
        if self._is_private(node, "mul") and not self._variation.is_inner(node.args[0]):
            return node.args[0], node.args[1]
        return ONE, node

    def _is_private(self, node: Node, *ops: str) -> bool:
        return node.op in ops and self._uses[node] <= 1 and self._variation.is_inner(node)
