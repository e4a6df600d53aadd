"""Finds the gates of a model, and steps them exactly as if the other species stood still."""

from __future__ import annotations

from collections.abc import Mapping
from functools import lru_cache, partial
from typing import NamedTuple

from ..formulas.graph import ONE, ZERO, Node, apply, ordered, variable
from ..models.model import Model, system_of


class Gate(NamedTuple):
    """The rate factor·(offset + slope·y), in which none of the three depends on y."""

    factor: Node
    offset: Node
    slope: Node

    def change(self, y: Node, dt: Node) -> Node:
        """What a step adds to y. Stepping y ← A + B·y instead would round B, which is close to 1."""
        growth = self._growth(dt)
        if self.slope.op == "const":
            return growth * (y + self.offset / self.slope)
        weight = apply("select", self.slope, growth / self.slope, self.factor * dt)
        return growth * y + weight * self.offset

    def weight(self, dt: Node) -> Node:
        """What takes the place of dt, as the factor on a term that is added to the rate."""
        rate = self.factor * self.slope
        return apply("select", rate, self._growth(dt) / rate, dt)

    def _growth(self, dt: Node) -> Node:
        return apply("expm1", dt * self.factor * self.slope)


def gates_of(model: Model, scheme: str) -> Mapping[int, Gate]:
    """The species that the scheme steps exactly: those that do not diffuse, and whose rate is a − b·y."""
    if scheme == "euler":
        return {}
    return _gates(system_of(model).rates, tuple(bool(row.any()) for row in model.diffusion))


@lru_cache(maxsize=8)
def _gates(rates: tuple[Node, ...], diffuses: tuple[bool, ...]) -> Mapping[int, Gate]:
    found = {i: _linear(rate, variable("species", i)) for i, rate in enumerate(rates) if not diffuses[i]}
    return {i: gate for i, gate in found.items() if gate and ZERO not in (gate.factor, gate.slope)}


def _linear(rate: Node, y: Node) -> Gate | None:
    forms = {y: Gate(ONE, ZERO, ONE)}
    for node in ordered([rate]):
        holds_y = [arg in forms for arg in node.args]
        if not any(holds_y):
            continue
        if node.op == "neg" or (node.op in ("mul", "div") and not holds_y[1]):
            form = forms[node.args[0]]
            forms[node] = form._replace(factor=apply(node.op, form.factor, *node.args[1:]))
        elif node.op == "mul" and not holds_y[0]:
            form = forms[node.args[1]]
            forms[node] = form._replace(factor=node.args[0] * form.factor)
        elif node.op in ("add", "sub") or (node.op == "select" and not holds_y[0]):
            forms[node] = _joined(node, *(forms.get(arg, Gate(ONE, arg, ZERO)) for arg in node.args[-2:]))
        else:
            return None
    return forms.get(rate)


def _joined(node: Node, a: Gate, b: Gate) -> Gate:
    """The form of a sum, a difference or a choice, from those of its two sides."""
    join = partial(apply, node.op, *node.args[:-2])
    slope = join(a.factor * a.slope, b.factor * b.slope)
    has_fixed_levels = all(s.offset.op == s.slope.op == "const" and s.slope is not ZERO for s in (a, b))
    if node.op == "select" and has_fixed_levels:  # Choosing the level is cheaper than dividing for it.
        return Gate(slope, join(a.offset / a.slope, b.offset / b.slope), ONE)
    return Gate(ONE, join(a.factor * a.offset, b.factor * b.offset), slope)
