"""One step of a medium, as code for the stepper."""

from __future__ import annotations

from collections.abc import Iterable
from dataclasses import dataclass
from functools import lru_cache

import numpy as np

from .._arrays import Floats
from ..formulas.graph import ZERO, Node, ordered, rebuilt, substitute, variable
from ..kernels.cpp_source import NEIGHBOURS
from ..kernels.listing import Listing, make_listing
from ..kernels.regrouping import regroup
from ..models.model import system_of
from .gates import Gate, gates_of
from .medium import Medium

STEP = variable("setting", -1)  # dt, which is chosen once the rule is known
_SIDES = NEIGHBOURS[1:]


@dataclass(frozen=True)
class Rule:
    listing: Listing
    spreads: tuple[bool, ...]  # Whether each species' neighbours are read.
    coupling: float  # The largest mean weight of a cell's four faces: 1 in a uniform medium.


def make_rule(medium: Medium, scheme: str = "euler") -> Rule:
    model = medium.model
    parameters = {variable("parameter", j): change for j, change in medium.parameter_changes.items()}

    def perturbed(roots: Iterable[Node]) -> list[Node]:
        changed = substitute(roots, {node: node + change for node, change in parameters.items()})
        return _with_whole_powers(changed, system_of(model).constants)

    rates = perturbed(system_of(model).rates)
    gates = {i: Gate(*perturbed(gate)) for i, gate in gates_of(model, scheme).items()}
    steps = [gates[i].weight(STEP) if i in gates else STEP for i in range(len(rates))]
    flows, updates, couplings = dict(medium.flows), [], []
    for i, centre in enumerate(medium.species):
        update = centre
        if model.diffusion[i].any():
            weights = _face_weights(medium.thickness, medium.diffusivity.get(i))
            couplings.append(float(np.mean(weights, axis=0).max()) if weights else 1.0)
            faces = [medium.field(weight) for weight in weights]
            for j in np.flatnonzero(model.diffusion[i]).tolist():
                factor = medium.setting(model.diffusion[i, j] / medium.dx**2)
                if faces:
                    update += STEP * factor * _uneven_differences(j, faces)
                else:
                    tilts = (flows.pop((i, j, axis), ZERO) / factor for axis in (0, 1))
                    update += STEP * factor * _differences(j, *tilts)
        reaction = gates[i].change(centre, STEP) if i in gates else STEP * rates[i]
        updates.append(update + reaction + steps[i] * medium.sources[i])
    for (i, j, axis), flow in flows.items():
        behind, ahead = (variable(side, j) for side in _SIDES[2 * axis : 2 * axis + 2])
        updates[i] += steps[i] * flow * (ahead - behind)
    return Rule(*_lowered(tuple(updates)), max(couplings))


@lru_cache(maxsize=8)  # A cold start or a sweep asks for the same rule many times.
def _lowered(updates: tuple[Node, ...]) -> tuple[Listing, tuple[bool, ...]]:
    read = set(ordered(updates))
    spreads = tuple(any(variable(side, i) in read for side in _SIDES) for i in range(len(updates)))
    inputs = [variable(kind, i) for i in range(len(updates)) for kind in ("species", *_SIDES)]
    in_place = [None if spreading else variable("species", i) for i, spreading in enumerate(spreads)]
    return make_listing(regroup(updates), inputs, in_place), spreads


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


def _differences(species: int, x_tilt: Node, y_tilt: Node) -> Node:
    """dx² times the five-point Laplacian. A flow that tilts its weights takes no further operation."""
    left, right, below, above = (variable(side, species) for side in _SIDES)
    behind = (1 - x_tilt) * left + (1 - y_tilt) * below
    ahead = (1 + x_tilt) * right + (1 + y_tilt) * above
    return behind + ahead - 4 * variable("species", species)


def _uneven_differences(species: int, faces: list[Node]) -> Node:
    """The same with a weight on each face."""
    differences = (variable(side, species) - variable("species", species) for side in _SIDES)
    return sum((face * difference for face, difference in zip(faces, differences, strict=True)), ZERO)


def _face_weights(thickness: Floats | None, diffusivity: Floats | None) -> list[Floats]:
    """For (1/H) ∇·(H d ∇u). Two half cells conduct in series, so a face has their harmonic mean."""
    if thickness is None and diffusivity is None:
        return []
    height = 1.0 if thickness is None else thickness
    conductance = np.asarray(height * (1.0 if diffusivity is None else diffusivity))
    padded = np.pad(conductance, 1, mode="reflect")
    neighbours = padded[1:-1, :-2], padded[1:-1, 2:], padded[:-2, 1:-1], padded[2:, 1:-1]
    return [2 * conductance * other / (conductance + other) / height for other in neighbours]
