"""Graphs as straight-line code over numbered slots, in the form that the C++ interpreter runs."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass

from .. import _core
from ..formulas.graph import ONE, Node, ordered, uses_of
from .hoisting import Variation, Varies, gather_factors
from .tabulation import EXPONENTIALS

Operation = tuple[str, tuple[Node, ...]]


@dataclass(frozen=True)
class Listing:
    """Slots are numbered: given inputs, fields, tables' columns, outputs, temporaries, scalars.

    Attributes:
        lines: (operation, result's slot, operands' slots).
        fields: What to compute once for each cell.
        scalars: What to compute once for each step.
    """

    lines: tuple[tuple[str, int, tuple[int, ...]], ...]
    inputs: int
    fields: tuple[Node, ...]
    outputs: int
    temporaries: int
    scalars: tuple[Node, ...]
    columns: int = 0

    @property
    def has_exponentials(self) -> bool:
        return any(op in (*EXPONENTIALS, "logistic") for op, _, _ in self.lines)

    def padded_lines(self) -> list[tuple[str, int, int, int, int]]:
        return [(op, result, args[0], args[len(args) // 2], args[-1]) for op, result, args in self.lines]

    def shape(self) -> tuple[int, int, int, int]:
        return (
            self.inputs + len(self.fields) + self.columns,
            self.outputs,
            self.temporaries,
            len(self.scalars),
        )

    def program(self) -> _core.Program:
        return _core.Program(self.padded_lines(), *self.shape())


def make_listing(
    roots: Sequence[Node],
    inputs: Sequence[Node],
    overwritten: Sequence[Node | None] = (),
    columns: Sequence[Node] = (),
) -> Listing:
    """Code for the roots. `overwritten[i]` is the input, if any, that shares its memory with output i."""
    variation = Variation()
    roots = gather_factors(roots, variation)
    operations = _fused_operations(roots, variation)
    leaves = [arg for _, args in operations.values() for arg in args] + roots
    outer = list(dict.fromkeys(node for node in leaves if not variation.is_inner(node)))
    fields = [node for node in outer if variation(node) is Varies.IN_SPACE]
    scalars = [node for node in outer if variation(node) is not Varies.IN_SPACE]

    last_read = {arg: line for line, (_, args) in enumerate(operations.values()) for arg in args}
    last_read.update(dict.fromkeys(roots, len(operations)))
    slots = {node: slot for slot, node in enumerate([*inputs, *fields, *columns])}
    first_output = len(slots)
    first_temporary = end = first_output + len(roots)
    slots.update({node: -1 - index for index, node in enumerate(scalars)})
    output_of = {root: index for index, root in enumerate(roots)}
    shares = dict(enumerate(overwritten))

    lines, free = [], []
    for line, (node, (op, args)) in enumerate(operations.items()):
        free += [
            slots[a] for a in dict.fromkeys(args) if last_read[a] == line and slots[a] >= first_temporary
        ]
        shared = shares.get(output_of.get(node, -1))
        if node in output_of and (shared is None or last_read.get(shared, 0) <= line):
            slots[node] = first_output + output_of[node]
        elif free:
            slots[node] = free.pop()
        else:
            slots[node], end = end, end + 1
        lines.append((op, slots[node], [slots[arg] for arg in args]))
    for output, root in enumerate(roots, start=first_output):
        if slots[root] != output:
            lines.append(("copy", output, [slots[root]]))
    numbered = tuple((op, out, tuple(s if s >= 0 else end - 1 - s for s in args)) for op, out, args in lines)
    return Listing(
        numbered, len(inputs), tuple(fields), len(roots), end - first_temporary, tuple(scalars), len(columns)
    )


def _fused_operations(roots: Sequence[Node], variation: Variation) -> dict[Node, Operation]:
    """The inner loop's operations in order, with products folded into the sums that alone use them."""
    inner = [node for node in ordered(roots) if node.args and variation.is_inner(node)]
    uses = uses_of(roots)
    operations: dict[Node, Operation] = {}

    def is_private(node: Node, op: str) -> bool:
        return uses[node] == 1 and node in operations and operations[node][0] == op

    for node in inner:
        operation: Operation = node.op, node.args
        if node.op in ("add", "sub", "mul"):
            for (other, folded), fused in zip((node.args, node.args[::-1]), ("fnma", "fms"), strict=True):
                if node.op != "mul" and is_private(folded, "mul"):
                    operation = "fma" if node.op == "add" else fused, (*operations.pop(folded)[1], other)
                    break
                # x(1 − y) = x − xy, if x is an input. A computed x may be infinite, which would give NaN.
                if (
                    node.op == "mul"
                    and not other.args
                    and is_private(folded, "sub")
                    and folded.args[0] is ONE
                ):
                    operation = "fnma", (other, operations.pop(folded)[1][1], other)
                    break
        operations[node] = operation
    return operations
