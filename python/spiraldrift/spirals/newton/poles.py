"""Keeps iterates on the right side of the kinetics' poles, such as the Oregonator's at u = −q."""

from __future__ import annotations

from functools import lru_cache

import numpy as np

from ..._arrays import Floats
from ...formulas.graph import Node, dependents
from ...kernels.pointwise import Pointwise
from ...models.model import Model, system_of

_GUARDED_OPERAND = {"div": 1, "log": 0, "sqrt": 0, "pow": 0}


@lru_cache(maxsize=8)
def _barriers(model: Model) -> Pointwise | None:
    """The expressions that cannot change sign. Those inside a piecewise formula have their own guards."""
    varying = dependents(system_of(model).rates, "species")
    found: dict[Node, None] = {}
    stack = list(system_of(model).rates)
    while stack:
        node = stack.pop()
        if node in varying and node.op != "select":
            varying.remove(node)
            stack += node.args
            if node.op in _GUARDED_OPERAND:
                found[node.args[_GUARDED_OPERAND[node.op]]] = None
    barriers = [node for node in found if node in dependents([node], "species") and not _is_logistic(node)]
    return Pointwise(model, barriers) if barriers else None


def _is_logistic(node: Node) -> bool:
    """1 + exp(x) and the like, which span many decades and yet have no zero."""
    return node.op == "add" and all(a.op == "exp" or (a.op == "const" and a.value > 0) for a in node.args)


def guarded_step(model: Model, state: Floats, change: Floats) -> Floats:
    """The change, shortened at each node that it would take more than three quarters of the way to a pole."""
    if (barriers := _barriers(model)) is None:
        return change
    before, change = barriers(state), change.copy()
    for _ in range(40):
        close = ~(barriers(state + change) * before >= 0.25 * before**2).all(axis=0)
        if not close.any():
            break
        change[:, close] *= 0.6
    return change


def without_overshoot(model: Model, source: Floats, interpolated: Floats) -> Floats:
    """Where interpolation has gone much nearer to a pole than its source, pull it back."""
    if (barriers := _barriers(model)) is None:
        return interpolated
    cloud = source.reshape(len(source), -1)
    values = barriers(cloud)
    signs = np.sign(values[:, :1]) * (np.ptp(np.sign(values), axis=1, keepdims=True) == 0)
    floors = 0.7 * (signs * values).min(axis=1, keepdims=True)
    result = interpolated.reshape(len(source), -1).copy()
    for share in np.geomspace(1e-4, 1, 40):
        close = ~(signs * barriers(result) >= floors).all(axis=0)
        if not close.any():
            break
        result[:, close] += share * (cloud.mean(axis=1, keepdims=True) - result[:, close])
    return result.reshape(interpolated.shape)


def comes_near_a_pole(model: Model, state: Floats) -> bool:
    """Then wiggles that are harmless elsewhere can wreck the solution, even far from the core."""
    if (barriers := _barriers(model)) is None:
        return False
    sizes = np.abs(barriers(state.reshape(len(state), -1)))
    return bool((sizes.min(axis=1) < 0.05 * sizes.max(axis=1)).any())
