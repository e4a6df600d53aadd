"""A level's spiral and response functions at t = 0, on a polar grid, and the sizes of its waves."""

from __future__ import annotations

import math

import numpy as np

from ..._arrays import Complexes, Floats
from ..newton.grid import PolarGrid
from ..newton.rigid import Rigid
from ..start.seed import resampled
from .backward import Pass
from .wave import first_state

_MOST_RINGS = 160


def portrait_of(found: Pass, omega: float) -> tuple[Rigid, tuple[Floats, Complexes]]:
    level, timing = found.level, found.level.timing
    rings = min(math.ceil(level.rings.radius / timing.dx), _MOST_RINGS)
    grid = PolarGrid(level.rings.radius, max(2, rings // 2), 2, 8 * math.ceil(rings / 2))

    def on_grid(fields: Floats, turn: complex) -> Floats:
        return resampled(
            fields, (timing.centre + turn * np.outer(grid.rho, np.exp(1j * grid.theta))) / timing.dx
        )

    turn = complex(np.exp(-1j * found.frame_turn))
    phase, place = found.frame.weights[0].real, found.frame.weights[1] / turn
    responses = on_grid(phase, turn), on_grid(place.real, turn) - 1j * on_grid(place.imag, turn)
    return Rigid(level.model, grid, on_grid(*first_state(level)), omega), responses


def front_sizes(state: Floats, later: Floats, dx: float, dt: float, lead: int) -> tuple[float, float]:
    """The speed of the fronts, and the distance in which the steepest species would cross its range."""
    ranges = np.maximum(np.ptp(state, axis=(1, 2)), 1e-300)
    slopes = np.hypot(*np.gradient(state, dx, axis=(1, 2)))
    rises = (later - state)[lead] / dt
    fronts = rises > 0.2 * rises.max()
    return float(rises[fronts].sum() / slopes[lead][fronts].sum()), float(1 / np.max(slopes.T / ranges))
