"""The tip of a rigid spiral."""

from __future__ import annotations

import numpy as np

from ... import _core
from ..._arrays import Floats
from ...errors import ConvergenceError, InputError
from ...simulation.present_tips import Isolines, given_isolines
from .grid import resampled
from .rigid import Rigid


def locate_tip(rigid: Rigid, isolines: Isolines) -> tuple[float, float]:
    """The tip's radius and angle. If it is on the centre, the angle is that of the first gradient."""
    grid = rigid.grid
    fields = rigid.state[[isolines.first, isolines.second]] - np.reshape(isolines[1::2], (2, 1, 1))
    jet = np.stack([fields, *grid._gradient(fields)], axis=-3)  # [field, (value, ∂x, ∂y), ring, angle]

    def newton_step(place: complex) -> tuple[complex, Floats]:
        ring = resampled(grid._at_radii(jet, np.array([abs(place)]))[:, :, 0], grid.angles, np.angle(place))
        local = ring[..., 0] if place else ring.mean(axis=-1)
        if not np.linalg.det(local[:, 1:]):
            return complex(np.inf), local
        return -complex(*np.linalg.solve(local[:, 1:], local[:, 0])), local

    move, local = newton_step(0j)
    if abs(move) < 1e-3 * rigid.core_radius:
        return 0.0, float(np.arctan2(local[0, 2], local[0, 1]))
    wrapped = np.concatenate([fields, fields[..., :3]], axis=-1)
    found = _core.find_tips(wrapped[0], wrapped[1], 0.0, 0.0)
    radii = np.interp(found[:, 1], np.arange(len(grid.rho)), grid.rho)
    places = [
        *([move] if abs(move) < 2 * grid.rho[0] else []),
        *(radii * np.exp(2j * np.pi * found[:, 0] / grid.angles)),
    ]
    for place in sorted(places, key=abs):
        for _ in range(30):
            move, _ = newton_step(place)
            if not abs(place + move) < grid.radius:
                break
            place += move
            if abs(move) < 1e-10 * grid._width:
                return abs(place), float(np.angle(place))
    first, second = (rigid.model.species[index] for index in isolines[::2])
    raise (InputError if given_isolines(rigid.model) else ConvergenceError)(
        f"The isolines {first} = {isolines.first_level:.4g} and {second} = {isolines.second_level:.4g} "
        "do not cross on the spiral, so it has no tip. Give the model other levels with tip=."
    )
