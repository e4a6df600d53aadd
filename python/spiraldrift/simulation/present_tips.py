"""The tips in one state of a medium, and the two isolines whose crossings they are."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np
import scipy

from .. import _core
from .._arrays import AnyArray, Floats
from ..kernels.pointwise import rates_of
from ..models.model import Model, system_of

_MOST_PLAIN_SPECIES = 4
# Half of an upstroke's spike can be on the plateau, whose isolines end far from the core.
_IONIC_HEIGHT = 0.3
_CLEAR_GATE = 0.3  # between a wave's front and its back
_FLAT = 1e-9  # A range below this share of a field's size is rounding, whose isolines cross everywhere.


class Isolines(NamedTuple):
    """The tip is where they cross, and its orientation is that of the first species' gradient."""

    first: int
    first_level: float
    second: int
    second_level: float

    def tips(self, state: Floats) -> Floats:
        """Rows of (column, row, orientation)."""
        return _core.find_tips(state[self.first], state[self.second], self.first_level, self.second_level)


def given_isolines(model: Model) -> Isolines | None:
    if (levels := system_of(model).tip_levels) is None:
        return None
    (first, first_level), (second, second_level) = levels.items()
    return Isolines(model.species.index(first), first_level, model.species.index(second), second_level)


def fastest_species(model: Model, states: Floats) -> int:
    """Of those that diffuse, the one that changes fastest for its range, among states [species, ...]."""
    if np.count_nonzero(diffuses := model.diffusion.any(axis=1)) == 1:
        return int(np.argmax(diffuses))
    cloud = states.reshape(len(states), -1)
    speeds = np.abs(model.rates(cloud)).max(axis=1) / np.maximum(np.ptp(cloud, axis=1), 1e-300) * diffuses
    # Of two that are about as fast, the one that diffuses much further carries the wave.
    spreads = np.abs(model.diffusion).sum(axis=1) * (speeds >= 0.5 * speeds.max())
    speeds *= spreads >= 0.5 * spreads.max()
    return int(np.argmax(speeds >= 0.99 * speeds.max()))


def isolines_of_field(model: Model, state: Floats, mask: AnyArray | None = None) -> Isolines | None:
    """The fast species at half height, and the one that best tells a wave's front from its back.

    A species that changes across the front itself is a poor second, because the two isolines run together.
    """
    cells = state.reshape(len(state), -1) if mask is None else state[:, mask]
    low, high = cells.min(axis=1), cells.max(axis=1)
    ranges = np.where(high - low > _FLAT * np.maximum(high, -low), high - low, np.inf)
    first = fastest_species(model, cells)
    height = _IONIC_HEIGHT if len(state) > _MOST_PLAIN_SPECIES else 0.5
    level, pairs = float(low[first] + height * (high[first] - low[first])), []
    for axis in range(state.ndim - 1):
        along = np.moveaxis(state, axis + 1, 1)
        crossed = (along[first, :-1] < level) != (along[first, 1:] < level)
        if mask is not None:
            crossed &= np.moveaxis(mask, axis, 0)[:-1] & np.moveaxis(mask, axis, 0)[1:]
        pairs.append((along[:, :-1][:, crossed], along[:, 1:][:, crossed]))
    a, b = (np.hstack(side) for side in zip(*pairs, strict=True))
    if np.isinf(ranges[first]) or not a.size:
        return None
    values = a + (b - a) * (level - a[first]) / (b[first] - a[first])
    rates = np.nan_to_num(rates_of(model)(values)[first])
    # Along the isoline, the fast species is driven up on the front and down on the back.
    middle = 0.0 if 0.1 < np.mean(rates > 0) < 0.9 else float(np.mean(np.quantile(rates, [0.05, 0.95])))
    if not 0 < np.mean(rising := rates > middle) < 1:
        return None
    fronts, backs = (np.quantile(values[:, side], [0.15, 0.5, 0.85], axis=1) for side in (rising, ~rising))
    blur = fronts[2] - fronts[0] + backs[2] - backs[0] + 2 * np.median(np.abs(b - a)[:, rising], axis=1)
    contrast = np.abs(fronts[1] - backs[1]) / (blur + 0.2 * ranges)
    is_gate = (low > -0.01) & (high < 1.01) & (high - low > 0.2)
    contrast[first], is_gate[first] = 0, False
    if len(state) > _MOST_PLAIN_SPECIES and is_gate.any():  # Ions build up, and would leave the level behind.
        contrast *= is_gate
        if len(clear := np.flatnonzero(is_gate & (np.abs(fronts[1] - backs[1]) > _CLEAR_GATE))):
            # On the back of a wave a quick gate has forgotten the beat's length, so its level holds for any.
            second = _quickest(model, values[:, ~rising], clear)
            back, front = backs[1, second], fronts[1, second]
            return Isolines(first, level, second, float(back + (front - back) / 3))
    if contrast[second := int(np.argmax(contrast))] <= _FLAT:
        return None
    return Isolines(first, level, second, float(fronts[1, second] + backs[1, second]) / 2)


def _quickest(model: Model, states: Floats, species: AnyArray) -> int:
    state = np.median(states, axis=1)[:, np.newaxis]
    changes = rates_of(model)(state + 1e-3 * np.eye(len(state))[:, species]) - rates_of(model)(state)
    return int(species[np.argmin(np.nan_to_num(np.diagonal(changes[species])))])


def free_ends(tips: Floats, reach: float) -> Floats:
    """One of each group of tips within reach of each other, if its number is odd. Pairs are ripples."""
    if len(tips) < 2:
        return tips
    pairs = scipy.spatial.KDTree(tips[:, :2]).query_pairs(reach, output_type="ndarray")
    links = scipy.sparse.coo_array((np.ones(len(pairs)), pairs.T), shape=(len(tips),) * 2)
    labels = scipy.sparse.csgraph.connected_components(links, directed=False)[1]
    _, firsts, counts = np.unique(labels, return_index=True, return_counts=True)
    return np.asarray(tips[firsts[counts % 2 == 1]])
