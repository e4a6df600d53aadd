"""Factors of a product, the places where one is zero, and whether another is zero there too."""

from __future__ import annotations

import math
import zlib
from collections import Counter
from collections.abc import Container, Iterator
from dataclasses import dataclass, field

import numpy as np

from .._arrays import Floats
from .graph import ONE, OPERATIONS, ZERO, Node, apply, constant, dependents, ordered
from .limits import MAX_EXPONENT

PRODUCTS = ("mul", "div", "neg")
_ZERO_AT_ZERO = ("expm1", "log1p", "sqrt", "sin", "tan", "asin", "atan", "sinh", "tanh", "erf")
_INVERTIBLE = ("exp", "cos", "cosh", "sqrt", "pow")
_MINUS_ONE = constant(-1)
_DEPTH = 4
LARGEST_SUM = 60  # Operations in a denominator's sum, past which it is not searched for zeros.

_PROBE_SIZES = np.array([1, 1, 1, 1e-6, 1e6, -1])
_ROUNDING = 1e-14  # Allows for constants that were printed with 15 digits.


@dataclass
class Product:
    """The factors above and below the line, with their powers."""

    above: Counter[Node] = field(default_factory=Counter)
    below: Counter[Node] = field(default_factory=Counter)

    def include(self, node: Node, power: int) -> None:
        """Multiply by a power of a node, which is split into its factors."""
        side = Counter({node: abs(power)})
        above, below = (side, Counter[Node]()) if power > 0 else (Counter[Node](), side)
        for part in reversed(ordered([node], through=PRODUCTS)):
            if part.op not in PRODUCTS:
                continue
            for same, other in ((above, below), (below, above)):
                if count := same.pop(part, 0):
                    same[part.args[0]] += count
                    (other if part.op == "div" else same)[
                        _MINUS_ONE if part.op == "neg" else part.args[1]
                    ] += count
        self.above.update(above)
        self.below.update(below)

    @property
    def is_modest(self) -> bool:
        """Definitions that square one another can give powers that no float holds."""
        return max([*self.above.values(), *self.below.values()], default=0) <= MAX_EXPONENT

    def times(self, node: Node) -> Product:
        product = Product(self.above.copy(), self.below.copy())
        product.include(node, 1)
        return product

    def node(self) -> Node:
        result = ONE
        for factor, power in self.above.items():
            result = result * factor**power
        for factor, power in self.below.items():
            result = result / factor**power
        return result


def zeros(function: Node, wanted: Container[Node], depth: int = 0) -> Iterator[tuple[Node, Node]]:
    """Pairs (s, s₀), with s among the wanted nodes, for which s = s₀ makes the function zero."""
    varying = dependents([function], "species") or dependents([function], "parameter")
    for factor in Product().times(function).above:
        if factor not in varying or depth > _DEPTH:
            continue
        if factor in wanted:
            yield factor, ZERO
        if factor.op in _ZERO_AT_ZERO:
            yield from zeros(factor.args[0], wanted, depth + 1)
        elif factor.op == "log":
            yield from zeros(factor.args[0] - 1, wanted, depth + 1)
        elif factor.op in ("add", "sub"):
            parts = ordered([factor], through=("add", "sub", *PRODUCTS))
            for part in reversed(parts[:-1] if len(parts) <= LARGEST_SUM else []):
                if part in varying and (part in wanted or part.op in _INVERTIBLE):
                    yield from _zeros_of_sum(parts, part, varying, wanted, depth)


def _zeros_of_sum(
    parts: list[Node], unknown: Node, varying: set[Node], wanted: Container[Node], depth: int
) -> Iterator[tuple[Node, Node]]:
    if not (line := _line(parts, unknown)):
        return
    slope, intercept = line
    root = -intercept / slope
    # A slope that varies would put a new pole in the root.
    if unknown in wanted and varying.isdisjoint(ordered([slope]) if intercept is not ZERO else ()):
        yield unknown, root
    inner = None
    if unknown.op == "exp" and (exponent := _logarithm(root)):
        inner = unknown.args[0] - exponent
    elif root is ONE and unknown.op in ("cos", "cosh"):
        inner = unknown.args[0]
    elif root is ONE and unknown.op == "pow":
        inner = unknown.args[1] if unknown.args[1] in varying else unknown.args[0] - 1
    elif unknown.op == "sqrt" and root.op == "const" and root.value > 0:
        inner = unknown.args[0] - root * root
    if inner:
        yield from zeros(inner, wanted, depth + 1)


def _line(parts: list[Node], unknown: Node) -> tuple[Node, Node] | None:
    """The slope and the intercept of the last part, if it is a straight line in the unknown."""
    lines: dict[Node, tuple[Node, Node]] = {}
    for node in parts:
        if node is unknown:
            lines[node] = ONE, ZERO
        elif node.op not in ("add", "sub", *PRODUCTS):
            if unknown in ordered([node]):
                return None
            lines[node] = ZERO, node
        else:
            slopes, intercepts = zip(*(lines[arg] for arg in node.args), strict=True)
            if node.op in ("add", "sub", "neg"):
                slope = apply(node.op, *slopes)
            elif slopes[1] is ZERO:
                slope = apply(node.op, slopes[0], intercepts[1])
            elif slopes[0] is ZERO and node.op == "mul":
                slope = intercepts[0] * slopes[1]
            else:
                return None
            lines[node] = slope, apply(node.op, *intercepts)
    return None if lines[parts[-1]][0] is ZERO else lines[parts[-1]]


def _logarithm(node: Node) -> Node | None:
    """Of a positive product of numbers and exponentials, into which SymPy splits exp(a + b)."""
    product = Product().times(node)
    if not product.is_modest:
        return None
    powers = product.above.copy()
    powers.subtract(product.below)
    number, exponent = ONE, ZERO
    for factor, power in powers.items():
        if factor.op == "const":
            number = number * factor**power
        elif factor.op == "exp":
            exponent = exponent + power * factor.args[0]
        elif power:
            return None
    return exponent + math.log(number.value) if 0 < number.value < math.inf else None


def vanishes(function: Node, at: Node, root: Node) -> bool:
    """Whether the function is zero, to rounding, for all values of the other inputs when at = root.

    It is tried at several points. A function of a varying argument is replaced by an arbitrary smooth
    one, so that neither a step nor a flat tail can pass for zero.
    """
    with np.errstate(all="ignore"):
        return not _probe(function, {at: _probe(root, {})})[0].any()


def _probe(function: Node, known: dict[Node, tuple[Floats, Floats]]) -> tuple[Floats, Floats]:
    """The values at the trial points, and the sizes of the terms whose rounding they carry."""
    for node in ordered([function]):
        if node not in known:
            known[node] = _probe_operation(node, [known[arg] for arg in node.args])
    return known[function]


def _probe_operation(node: Node, operands: list[tuple[Floats, Floats]]) -> tuple[Floats, Floats]:
    if not operands:
        value = (
            np.full(len(_PROBE_SIZES), node.value) if node.op == "const" else _arbitrary(node) * _PROBE_SIZES
        )
        return value, np.abs(value)
    operation, (values, sizes) = OPERATIONS[node.op], zip(*operands, strict=True)
    if node.op in ("add", "sub"):
        value, size = operation(*values), sizes[0] + sizes[1]
        return np.where(np.abs(value) < _ROUNDING * size, 0, value), size
    if node.op in PRODUCTS:
        value, weights = operation(*values), [np.abs(x) for x in values]
        if node.op == "div":
            return value, (sizes[0] + np.abs(value) * sizes[1]) / weights[1]
        return value, sizes[0] if node.op == "neg" else sizes[0] * weights[1] + sizes[1] * weights[0]
    fixed = [bool(np.all(np.abs(x - x[0]) <= _ROUNDING * (size + size[0]))) for x, size in operands]
    if node.op == "select" and (fixed[0] or np.array_equal(values[1], values[2])):
        return operands[1 if values[0][0] else 2]
    if all(fixed):
        value = operation(*values)
        nudged = operation(*(x + _ROUNDING * size for x, size in operands))
        carried = 0 if node.op in ("lt", "le", "floor") else np.abs(nudged - value) / _ROUNDING
        return value, np.abs(value) + np.nan_to_num(carried, posinf=0)
    value = 2 + np.sin(_arbitrary(node) + sum((index + 1) * np.arcsinh(x) for index, x in enumerate(values)))
    return value, 4 * value


def _arbitrary(node: Node) -> Floats:
    """Numbers near 1 that are the same in every run, and differ between inputs and between functions."""
    return np.random.default_rng(zlib.crc32(f"{node.op}{node.value}".encode())).uniform(
        0.5, 1.5, len(_PROBE_SIZES)
    )
