"""The two isolines whose crossing is the spiral's tip."""

from __future__ import annotations

import numpy as np

from ..._arrays import Floats
from ...models.model import Model
from ...simulation.present_tips import Isolines, fastest_species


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
