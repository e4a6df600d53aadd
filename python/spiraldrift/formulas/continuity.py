"""A numerical search for jumps in the rates.

Each comparison or floor switches on a surface. Lines parallel to the species' axes are scanned for
crossings, each crossing is bisected down to rounding, and the rates are compared on its two sides.
"""

from __future__ import annotations

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from .._arrays import Floats
from .derivatives import CHAIN_RULES, derivative
from .evaluation import evaluate
from .graph import Node, apply, ordered

_LINES = 48
_DECADES = 30  # The units are unknown, so each line is scanned from 1e-30 to 1e30, with both signs.
_CROSSINGS = 512
_BISECTIONS = 56
_NEGLIGIBLE = 1e-6  # Of the terms in a rate. It lets through a guard such as 1 if abs(x) < 1e-7 else ....
_WIDER = 1e8


class Jump(NamedTuple):
    """Which rate jumps, as which species passes which value."""

    rate: int
    species: int
    position: float


def find_jump(written: Sequence[Node], rates: Sequence[Node], species: Sequence[Node]) -> Jump | None:
    """The rates are given as they were written and with their limits filled in, both with no parameters."""
    written = ordered(written)
    switches = [node for node in written if node.op in ("lt", "le", "floor")]
    # A kink becomes a jump when it is divided by its own argument, as in u/abs(u).
    switches += [apply("lt", node.args[0], 0) for node in written if node.op == "abs"]
    switches += [apply("lt", *node.args) for node in written if node.op in ("min", "max")]
    if not switches:
        return None
    sizes = _term_sizes(rates)
    for switch in dict.fromkeys(switches):
        inputs = set(ordered([switch]))
        for axis, scanned in enumerate(species):
            if scanned in inputs:
                with np.errstate(all="ignore"):
                    jump = _Scan(species, axis).jump(switch, rates, sizes)
                if jump:
                    return jump
    return None


def _term_sizes(rates: Sequence[Node]) -> list[Node]:
    """The rates with no cancellation between their terms."""
    sizes: dict[Node, Node] = {}
    for node in ordered(rates):
        inner = [sizes[arg] for arg in node.args]
        if node.op in ("add", "sub", "mul"):
            sizes[node] = apply("mul" if node.op == "mul" else "add", *inner)
        elif node.op == "div":
            sizes[node] = inner[0] / apply("abs", node.args[1])
        elif node.op == "select":
            sizes[node] = apply("select", node.args[0], *inner[1:])
        elif node.op in ("neg", "abs"):
            sizes[node] = inner[0]
        elif node.op in CHAIN_RULES:
            carried = apply("abs", CHAIN_RULES[node.op](node.args[0], node, inner[0]))
            sizes[node] = apply("abs", node) + apply("select", apply("lt", carried, np.inf), carried, 0)
        else:
            sizes[node] = apply("abs", node)
    return [sizes[rate] for rate in rates]


class _Scan:
    """Lines along one species, through points at which the others have many sizes and both signs."""

    def __init__(self, species: Sequence[Node], axis: int) -> None:
        self.species, self.axis = species, axis
        self.random = np.random.default_rng(0)
        shape = len(species), _LINES
        spread = np.resize([0.5, 2, 4, 12], _LINES)
        signs = np.where((np.arange(_LINES) < _LINES // 3) | (self.random.random(shape) < 0.5), 1, -1)
        self.through = signs * 10 ** (spread * self.random.uniform(-1, 1, shape))

    def values(self, nodes: Sequence[Node], lines: np.typing.NDArray[np.intp], x: Floats) -> Floats:
        inputs = dict(zip(self.species, self.through[:, lines], strict=True))
        return np.array(evaluate(nodes, {**inputs, self.species[self.axis]: x}))

    def crossings(self, switch: Node, grid: Floats) -> tuple[np.typing.NDArray[np.intp], Floats, Floats]:
        """The line, and the two ends of a tight bracket, for changes of the switch along the grid."""
        sampled = self.values([switch], np.arange(_LINES)[:, None], grid)[0]
        changes = np.argwhere(np.abs(np.diff(sampled)) > 0)
        lines, cells = self.random.permutation(changes)[:_CROSSINGS].T
        low, high, at_low = grid[cells], grid[cells + 1], sampled[lines, cells]
        # A switch is a step, and hundreds are bisected at once. SciPy's finders want one continuous function.
        for _ in range(_BISECTIONS if len(lines) else 0):
            middle = (low + high) / 2
            same = self.values([switch], lines, middle)[0] == at_low
            low, high = np.where(same, middle, low), np.where(same, high, middle)
        return lines, low, high

    def jump(self, switch: Node, rates: Sequence[Node], sizes: Sequence[Node]) -> Jump | None:
        half = np.logspace(-_DECADES, _DECADES, 16 * _DECADES + 1)
        grid = np.concatenate([-half[::-1], [0], half])
        # A window such as abs(V + 40) < 1 can fall between grid points, but it holds an extremum.
        level = switch.args[0] if switch.op == "floor" else switch.args[0] - switch.args[1]
        falling = apply("lt", derivative([level], self.species[self.axis])[0], 0)
        grid = np.union1d(grid, self.crossings(falling, grid)[1])

        lines, low, high = self.crossings(switch, grid)
        position = np.where(np.abs(low) < np.abs(high), low, high)
        low, high = low - (high - low), high + (high - low)  # On the surface itself a rate may be 0/0.
        margin = _WIDER * (high - low)
        before, below, above, after = (
            self.values(rates, lines, x) for x in (low - margin, low, high, high + margin)
        )
        step = np.abs(above - below)
        # A continuous rate, however steep, changes far more across the margins than across the bracket.
        jumps = step > 0.1 * (np.abs(below - before) + np.abs(after - above))
        jumps &= step > _NEGLIGIBLE * np.maximum(
            self.values(sizes, lines, low), self.values(sizes, lines, high)
        )
        if not jumps.any():
            return None
        rate = int(np.argmax(jumps.any(axis=1)))
        return Jump(rate, self.axis, float(min(position[jumps[rate]], key=_oddness)))


def _oddness(position: float) -> float:
    """Of several places, a message should quote the one of the most ordinary size."""
    return float(abs(np.log(abs(position)))) if position else 0.0
