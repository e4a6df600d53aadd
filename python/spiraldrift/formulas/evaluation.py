"""Evaluation of a graph in NumPy."""

from __future__ import annotations

from collections.abc import Iterable, Mapping
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from .._arrays import Floats
from .graph import OPERATIONS, Node, ordered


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
