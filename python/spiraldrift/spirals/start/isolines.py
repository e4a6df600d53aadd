"""The two isolines whose crossing is the spiral's tip."""

from __future__ import annotations

import numpy as np

from ..._arrays import Floats
from ...models.model import Model, system_of
from ..interface import Isolines


def given_isolines(model: Model) -> Isolines | None:
    if (levels := system_of(model).tip_levels) is None:
        return None
    (first, first_level), (second, second_level) = levels.items()
    return Isolines(model.species.index(first), first_level, model.species.index(second), second_level)


def fastest_species(model: Model, states: Floats) -> int:
    """Of those that diffuse, the one that changes fastest for its range, among states [species, ...]."""
    cloud = states.reshape(len(states), -1)
    speeds = np.abs(model.rates(cloud)).max(axis=1) / np.maximum(np.ptp(cloud, axis=1), 1e-300)
    speeds *= model.diffusion.any(axis=1)
    return int(np.argmax(speeds > 0.99 * speeds.max()))


def isolines_of_cycle(model: Model, states: Floats) -> Isolines:
    """From one cycle [species, time]: the fast species at half height, and the one that tells its rise
    from its fall, at the level where the fast one's rate vanishes."""
    first = fastest_species(model, states)
    level = (states[first].max() + states[first].min()) / 2
    states = np.roll(states, -int(np.argmin(states[first])), axis=1)
    states = np.hstack([states, states[:, :1]])
    above = np.flatnonzero(states[first] > level)

    def crossing(inside: int, outside: int) -> Floats:
        a, b = states[:, inside], states[:, outside]
        return np.asarray(a + (b - a) * (level - a[first]) / (b[first] - a[first]))

    rise, fall = crossing(above[0], above[0] - 1), crossing(above[-1], above[-1] + 1)
    second = int(np.argmax(np.abs(fall - rise) / np.maximum(np.ptp(states, axis=1), 1e-300)))
    shares = np.linspace(0.2, 0.8, 2001)
    rate = model.rates(rise[:, np.newaxis] + np.outer(fall - rise, shares))[first]
    share = float(np.interp(0.0, np.maximum.accumulate(-rate), shares))
    return Isolines(first, float(level), second, float(rise[second] + share * (fall - rise)[second]))


def isolines_of_field(model: Model, state: Floats) -> Isolines:
    """Rough ones for a snapshot, from the values on the fast species' isoline at half height."""
    first = fastest_species(model, state)
    low, high = state[first].min(), state[first].max()
    distance = np.abs(state[first] - (low + high) / 2)
    fronts, backs = np.quantile(
        state[:, distance <= max(0.2 * (high - low), distance.min())], [0.05, 0.95], axis=1
    )
    spread = (backs - fronts) / np.maximum(np.ptp(state, axis=(1, 2)), 1e-300)
    spread[first] = -1
    second = int(np.argmax(spread))
    return Isolines(first, float(low + high) / 2, second, float(fronts[second] + backs[second]) / 2)
