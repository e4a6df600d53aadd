"""Removal of the 0/0 in rates such as x/(1 − exp(−x)).

In each product, a factor above the line and one below that are zero at the same place are both divided
by the distance from it. The quotient keeps its value everywhere else, and gains its limit there.
"""

from __future__ import annotations

from collections import Counter
from collections.abc import Sequence

from ..errors import FormulaError
from .divided import divided
from .graph import ZERO, Node, dependents, ordered, rebuilt
from .limits import MAX_SEARCH
from .zeros import LARGEST_SUM, PRODUCTS, Product, vanishes, zeros

_SUMS = ("add", "sub")
_PROBE_COST = 15  # Of trying a node at the trial points, against visiting it.


def without_removable_singularities(roots: Sequence[Node]) -> list[Node]:
    """The roots with their limits filled in. A product with no such point is left as it is."""
    nodes = ordered(roots)
    whole = {*roots, *(arg for node in nodes if node.op not in PRODUCTS for arg in node.args)}
    search = _Search()
    replaced: dict[Node, Node] = {}
    has_quotient: set[Node] = set()
    for node in nodes:
        replaced[node] = rebuilt(node, replaced)
        if node.op == "div" or (node.op in PRODUCTS + _SUMS and not has_quotient.isdisjoint(node.args)):
            has_quotient.add(node)
            if node in whole and node.op in PRODUCTS:
                replaced[node] = search.regular(Product().times(replaced[node])) or replaced[node]
    return [replaced[root] for root in roots]


class _Search:
    def __init__(self) -> None:
        self.effort = 0

    def under(self, roots: Sequence[Node], cost: int = 1) -> set[Node]:
        """The nodes under the roots, at a charge against the limit on the search."""
        nodes = ordered(roots)
        self.effort += cost * len(nodes)
        if self.effort > MAX_SEARCH:
            raise FormulaError(
                "The formulas hold so many quotients of large expressions that the search for 0/0 passes "
                "its limit. Use fewer divisions by expressions of the species."
            )
        return set(nodes)

    def regular(self, product: Product, multiply_out: bool = True) -> Node | None:
        """The product with common zeros divided out, or None if it has none."""
        if not product.is_modest:
            return None
        factors = [*product.above, *product.below]
        self.under(factors, 3)
        varying = dependents(factors, "species")
        # A denominator of parameters alone is matched only with the like, at no cost to the stepper.
        wanted = {
            True: self.under(list(product.above)),
            False: self.under([factor for factor in product.above if factor not in varying]),
        }
        changed = False
        for denominator in [factor for factor in product.below if factor.op != "const"]:
            varies = denominator in varying
            # Solving a sum for each of its parts in turn is quadratic.
            self.effort += 3 * min(len(self.under([denominator], 3)), LARGEST_SUM) ** 2
            for at, root in zeros(denominator, wanted[varies]):
                while self.cancel(product, at, root, denominator, varies):
                    changed = True
        if multiply_out and (expanded := self.multiplied_out(product, varying)):
            return expanded
        return product.node() if changed else None

    def cancel(self, product: Product, at: Node, root: Node, denominator: Node, varies: bool) -> bool:
        """Divide one factor on each side of the line by at − root, if there is a pair that vanishes."""
        above = self.vanishing(product.above, at, root, varies)
        if above is None:
            return False
        if denominator in product.below and (quotient := divided(denominator, at, root)):
            below: tuple[Node, Node] | None = denominator, quotient
        else:
            below = self.vanishing(product.below, at, root, varies)
        if below is None or below[1] is ZERO:
            return False
        power = min(product.above[above[0]], product.below[below[0]])
        product.above -= Counter({above[0]: power})
        product.below -= Counter({below[0]: power})
        product.include(above[1], power)
        product.include(below[1], -power)
        self.under([above[1], below[1]], _PROBE_COST)
        return True

    def vanishing(
        self, factors: Counter[Node], at: Node, root: Node, varies: bool
    ) -> tuple[Node, Node] | None:
        """A factor that is zero at the root, and its quotient by the distance from there."""
        for factor in factors:
            if at in self.under([factor]) and (varies or not dependents([factor], "species")):
                self.under([factor, root], _PROBE_COST)
                if vanishes(factor, at, root) and (quotient := divided(factor, at, root)):
                    return factor, quotient
        return None

    def multiplied_out(self, product: Product, varying: set[Node]) -> Node | None:
        """For x·(a/(1 − exp(−x)) − b/(exp(x) − 1)), whose poles lie in the terms of a sum."""
        for factor, power in product.above.items():
            if factor.op not in _SUMS or power > 1:
                continue
            parts = ordered([factor], through=_SUMS)
            if not any(part.op in PRODUCTS and part in varying for part in parts):
                continue
            rest = Product(product.above - Counter([factor]), product.below)
            terms = {
                part: regular
                for part in parts
                if not varying.isdisjoint(Product().times(part).below)
                and (regular := self.regular(rest.times(part), multiply_out=False))
            }
            if terms:
                multiplier = rest.node()
                for part in parts:
                    if part not in terms:
                        terms[part] = rebuilt(part, terms) if part.op in _SUMS else multiplier * part
                return terms[factor]
        return None
