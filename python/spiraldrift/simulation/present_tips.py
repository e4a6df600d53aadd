"""Every tip in one state of a medium."""

from __future__ import annotations

import numpy as np

from .. import _core
from .._arrays import Floats
from ..models.model import Model, system_of

_FLAT = 1e-9  # A range below this share of a field's size is rounding, whose isolines cross everywhere.


def tips_in(model: Model, state: Floats) -> Floats:
    """Rows of (column, row, orientation)."""
    given = system_of(model).tip_levels
    levels = {model.species.index(name): given[name] for name in given} if given else _levels(model, state)
    if not levels:
        return np.empty((0, 3))
    (first, first_level), (second, second_level) = levels.items()
    return _core.find_tips(state[first], state[second], first_level, second_level)


def _levels(model: Model, state: Floats) -> dict[int, float]:
    """The first diffusing species at half height, and the one that varies most along that isoline."""
    low, high = state.min(axis=(1, 2)), state.max(axis=(1, 2))
    ranges = np.where(high - low > _FLAT * np.maximum(high, -low), high - low, np.inf)
    first = int(np.argmax(model.diffusion.any(axis=1)))
    if np.isinf(ranges[first]):
        return {}
    level, crossings = float(low[first] + high[first]) / 2, []
    for here, there in ((state[:, :-1], state[:, 1:]), (state[:, :, :-1], state[:, :, 1:])):
        crossed = (here[first] < level) != (there[first] < level)
        a, b = here[:, crossed], there[:, crossed]
        crossings.append(a + (b - a) * (level - a[first]) / (b[first] - a[first]))
    fronts, backs = np.quantile(np.hstack(crossings), [0.05, 0.95], axis=1)
    spread = (backs - fronts) / ranges
    second = int(np.argmax(spread))
    if spread[second] <= _FLAT:
        return {}
    return {first: level, second: float(fronts[second] + backs[second]) / 2}
