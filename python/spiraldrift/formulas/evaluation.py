"""Evaluation of a graph in NumPy."""

from __future__ import annotations

import operator
from collections.abc import Callable, Iterable, Mapping, Sequence
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from .._arrays import Floats
from .graph import OPERATIONS, Node, ordered

# On NumPy's scalars these give the same results as `OPERATIONS`, several times faster.
_SCALAR_OPERATIONS: dict[str, Callable[..., Any]] = OPERATIONS | {
    "add": operator.add,
    "sub": operator.sub,
    "mul": operator.mul,
    "div": operator.truediv,
    "neg": operator.neg,
    "lt": lambda a, b: np.float64(a < b),
    "le": lambda a, b: np.float64(a <= b),
    "select": lambda condition, a, b: a if condition else b,
}


def evaluate(roots: Iterable[Node], inputs: Mapping[Node, ArrayLike]) -> list[Floats]:
    """The roots' values, as new arrays of the shape to which all the inputs broadcast."""
    roots = list(roots)
    values: dict[Node, Any] = {node: np.asarray(value, dtype=np.float64) for node, value in inputs.items()}
    shape = np.broadcast_shapes(*{value.shape for value in values.values()})
    nodes = ordered(roots)
    last_reader = {arg: node for node in nodes for arg in node.args}
    for root in roots:
        last_reader.pop(root, None)
    with np.errstate(all="ignore"):
        for node in nodes:
            if node.op == "const":
                values[node] = node.value
            elif node.args:
                values[node] = OPERATIONS[node.op](*(values[arg] for arg in node.args))
                for arg in node.args:
                    if last_reader.get(arg) is node:  # Memory follows the graph's width, not its size.
                        values.pop(arg, None)
    return [np.full(shape, values[root], dtype=np.float64) for root in roots]


def at_one_point(roots: Sequence[Node], inputs: Sequence[Node]) -> Callable[[Floats], Floats]:
    """A function from the inputs' values to the roots', for the many small calls of an ODE solver."""
    nodes = ordered([*inputs, *roots])
    slots = {node: slot for slot, node in enumerate(nodes)}
    known = [np.float64(node.value if node.op == "const" else np.nan) for node in nodes]
    steps: list[tuple[Any, ...]] = [
        (slots[node], _SCALAR_OPERATIONS[node.op], *(slots[arg] for arg in node.args), -1, -1)[:5]
        for node in nodes
        if node.args
    ]

    def function(point: Floats) -> Floats:
        values = [*point, *known[len(inputs) :]]
        with np.errstate(all="ignore"):
            for slot, operation, a, b, c in steps:
                if b < 0:
                    values[slot] = operation(values[a])
                elif c < 0:
                    values[slot] = operation(values[a], values[b])
                else:
                    values[slot] = operation(values[a], values[b], values[c])
        return np.array([values[slots[root]] for root in roots])

    return function
