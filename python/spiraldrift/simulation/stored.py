"""Arrays that a rule reads at a node and at its neighbours."""

from __future__ import annotations

from collections.abc import Callable

from .._arrays import AnyArray
from ..formulas.graph import Node, variable

Offset = tuple[int, int, int]  # x, y, z
Reader = Callable[[Offset], Node]
HERE: Offset = (0, 0, 0)


class Stored:
    """Each array is [z, y, x], is made on demand to spare memory, and counts as 0 beyond the walls.

    Attributes:
        arrays: Each one's maker, and the inputs that stand for it. The first of those is at the node itself.
    """

    def __init__(self) -> None:
        self.arrays: list[tuple[Callable[[], AnyArray], dict[Offset, Node]]] = []

    def add(self, make: Callable[[], AnyArray]) -> Reader:
        index, reads = len(self.arrays), dict[Offset, Node]()

        def read(offset: Offset) -> Node:
            return reads.setdefault(offset, variable(f"stored at {offset}", index))

        self.arrays.append((make, reads))
        read(HERE)
        return read

    @property
    def inputs(self) -> tuple[Node, ...]:
        return tuple(node for _, reads in self.arrays for node in reads.values())
