"""One step of a medium, as code for the stepper."""

from __future__ import annotations

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass
from functools import lru_cache, partial

import numpy as np

from ..formulas.graph import ZERO, Node, apply, ordered, rebuilt, substitute, variable
from ..kernels.branches import into_branches
from ..kernels.cpp_source import NEIGHBOURS
from ..kernels.listing import Listing, make_listing
from ..kernels.regrouping import regroup
from ..kernels.sigmoids import with_logistics
from ..kernels.tabulation import Columns, tabulated
from ..models.model import Model, system_of
from .conduction import Conduction
from .gates import Gate, gates_of
from .medium import Medium
from .stored import Offset, Stored

STEP = variable("setting", -1)  # dt, which is chosen once the rule is known
USUAL_STENCIL: tuple[Offset, ...] = ((0, 0, 0), (-1, 0, 0), (1, 0, 0), (0, -1, 0), (0, 1, 0))
NEVER = -1.0  # The activation time of a node that has none yet.
_NAMES = dict(zip(USUAL_STENCIL, ("species", *NEIGHBOURS[1:]), strict=True))


@dataclass(frozen=True)
class Code:
    listing: Listing
    spreads: tuple[bool, ...]  # Whether each species' neighbours are read.
    stencil: tuple[Offset, ...]


@dataclass(frozen=True)
class Rule:
    code: Code
    tables: tuple[Columns, ...]
    stored: Stored  # The first of the fields.
    coupling: float  # A bound on diffusion's fastest decay: 1 in a uniform plane.


def at(species: int, offset: Offset) -> Node:
    return variable(_NAMES.get(offset, f"at {offset}"), species)


def reactions(model: Model, scheme: str, changes: Mapping[int, Node] = {}) -> tuple[list[Node], list[Node]]:
    """What the kinetics add to each species in a step, and the factor on a term that is added to its rate."""
    parameters = {variable("parameter", j): variable("parameter", j) + changes[j] for j in changes}

    def perturbed(roots: Iterable[Node]) -> list[Node]:
        return _with_whole_powers(substitute(roots, parameters), system_of(model).constants)

    gates = {i: Gate(*perturbed(gate)) for i, gate in gates_of(model, scheme).items()}
    rates = list(enumerate(perturbed(system_of(model).rates)))
    return (
        [gates[i].change(variable("species", i), STEP) if i in gates else STEP * rate for i, rate in rates],
        [gates[i].weight(STEP) if i in gates else STEP for i, _ in rates],
    )


@lru_cache(maxsize=8)
def cheapened(roots: tuple[Node, ...]) -> tuple[tuple[Node, ...], tuple[Columns, ...]]:
    """With tables where they pay, and what is constant on a branch done once."""
    return tabulated(tuple(into_branches(roots)))


def make_rule(medium: Medium, scheme: str = "euler", activation: tuple[int, float] | None = None) -> Rule:
    """With a species and a level, one more output holds the time at which it first rose through that."""
    model, count = medium.model, len(medium.species)
    changes, steps = reactions(model, scheme, medium.parameter_changes)
    driven = sorted(
        {i for i in range(count) if medium.sources[i] is not ZERO} | {i for i, *_ in medium.flows}
    )
    local, tables = cheapened((*changes, *(steps[i] for i in driven)))
    factors = dict(zip(driven, local[count:], strict=True))
    flows, updates, diffusion = dict(medium.flows), [], _Diffusion(medium)
    for i, update in enumerate(medium.species):
        for j in np.flatnonzero(model.diffusion[i]).tolist():
            factor = medium.setting(model.diffusion[i, j] / medium.dx**2)
            if diffusion.is_even(i):
                tilts = (flows.pop((i, j, axis), ZERO) / factor for axis in (0, 1))
                update += STEP * factor * differences(j, *tilts, is_flat=medium.is_flat)
            else:
                update += STEP * factor * diffusion.uneven_differences(i, j)
        updates.append(update + local[i] + factors.get(i, ZERO) * medium.sources[i])
    for (i, j, axis), flow in flows.items():
        updates[i] += factors[i] * flow * _central_difference(medium, j, axis)
    if activation:
        updates.append(_activation(medium, updates, *activation))
    columns = tuple(node for table in tables for node in table.inputs)
    code = lowered(tuple(updates), tuple(diffusion.stencil), diffusion.stored.inputs, columns)
    return Rule(code, tables, diffusion.stored, diffusion.coupling)


@lru_cache(maxsize=8)  # A cold start or a sweep asks for the same rule many times.
def lowered(
    updates: tuple[Node, ...],
    stencil: tuple[Offset, ...],
    fields: tuple[Node, ...],
    columns: tuple[Node, ...],
) -> Code:
    """The given fields come before those that are hoisted."""
    read, species = set(ordered(updates)), range(len(updates))
    spreads = tuple(any(at(i, offset) in read for offset in stencil[1:]) for i in species)
    inputs = [*(at(i, offset) for i in species for offset in stencil), *fields]
    in_place = [None if spreading else variable("species", i) for i, spreading in enumerate(spreads)]
    return Code(make_listing(regroup(with_logistics(updates)), inputs, in_place, columns), spreads, stencil)


class _Diffusion:
    """Collects the arrays and the stencil that a medium's diffusion needs."""

    def __init__(self, medium: Medium) -> None:
        self._medium = medium
        self._known: dict[int | None, Conduction] = {}
        self.stored = Stored()
        self.stencil = dict.fromkeys(USUAL_STENCIL + (() if medium.is_flat else ((0, 0, -1), (0, 0, 1))))
        self.coupling = 0.0

    def is_even(self, row: int) -> bool:
        medium = self._medium
        is_plain = medium.tissue.mask is None and medium.tissue.across == 1 and medium.thickness is None
        if is_even := is_plain and row not in medium.diffusivity:
            self.coupling = max(self.coupling, 1.0 if medium.is_flat else 1.5)
        return is_even

    def uneven_differences(self, row: int, species: int) -> Node:
        medium, key = self._medium, row if row in self._medium.diffusivity else None
        if key not in self._known:
            patterns = medium.thickness, medium.diffusivity.get(row)
            conduction = Conduction(medium.shape, len(medium.species), medium.tissue, *patterns, self.stored)
            self._known[key], self.coupling = conduction, max(self.coupling, conduction.coupling())
            self.stencil |= dict.fromkeys(conduction.stencil)
        return self._known[key].differences(partial(at, species))


def differences(species: int, x_tilt: Node = ZERO, y_tilt: Node = ZERO, *, is_flat: bool = True) -> Node:
    """dx² times the Laplacian. A flow that tilts its weights takes no further operation."""
    centre, left, right, below, above = (at(species, offset) for offset in USUAL_STENCIL)
    behind = (1 - x_tilt) * left + (1 - y_tilt) * below
    ahead = (1 + x_tilt) * right + (1 + y_tilt) * above
    if is_flat:
        return behind + ahead - 4 * centre
    return behind + ahead + (at(species, (0, 0, -1)) + at(species, (0, 0, 1))) - 6 * centre


def _central_difference(medium: Medium, species: int, axis: int) -> Node:
    """Nothing is carried in from beyond a mask."""
    offsets: Sequence[Offset] = USUAL_STENCIL[1 + 2 * axis : 3 + 2 * axis]
    behind, ahead = (at(species, offset) for offset in offsets)
    if (mask := medium.tissue.mask) is None:
        return ahead - behind
    length, centre = mask.shape[-1 - axis], variable("species", species)
    mirrored = np.pad(np.arange(length), 1, mode="reflect")
    opens = [medium.field(mask.take(mirrored[k : k + length], -1 - axis) & mask) for k in (0, 2)]
    return opens[1] * (ahead - centre) + opens[0] * (centre - behind)


def _activation(medium: Medium, updates: list[Node], species: int, level: float) -> Node:
    before, after, known = variable("species", species), updates[species], variable("species", len(updates))
    threshold = medium.setting(level)
    passing = medium.signal(np.asarray) + STEP * (threshold - before) / (after - before)
    is_first = apply("lt", known, 0) * apply("lt", before, threshold) * apply("le", threshold, after)
    return apply("select", is_first, passing, known)


def _with_whole_powers(roots: list[Node], values: dict[Node, Node]) -> list[Node]:
    """A parameter in an exponent is often a whole number, and multiplying is far faster than pow."""
    replaced: dict[Node, Node] = {}
    for node in ordered(roots):
        replaced[node] = rebuilt(node, replaced)
        if node.op == "pow":
            (exponent,) = substitute([node.args[1]], values)
            if exponent.op == "const" and exponent.value.is_integer():
                replaced[node] = replaced[node.args[0]] ** exponent
    return [replaced[root] for root in roots]
