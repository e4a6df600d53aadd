"""The plane waves that a spiral sends out: the solution of k²DP″ − ωP′ + f(P) = 0 with its frequency."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from ..._arrays import Floats, LockedArrays
from ...kernels.pointwise import kinetics_of
from .grid import d_theta, resampled
from .poles import guarded_step, without_overshoot
from .rigid import Rigid

_MOST_UNKNOWNS = 1600


@dataclass(frozen=True, eq=False)
class WaveTrain(LockedArrays):
    wavenumber: float  # Positive for waves that travel outwards.
    cycle: Floats  # [species, phase]
    converged: bool  # If not, these are the spiral's own at its clean radius.


def wave_train(rigid: Rigid) -> WaveTrain:
    model, grid, scales = rigid.model, rigid.grid, rigid.scales[:, 0]
    kinetics, count = kinetics_of(model), len(model.species)
    phases = min(grid.angles * 3 // 2, max(grid.angles, _MOST_UNKNOWNS // count)) | 1
    ring = grid._at_radii(rigid.state, np.array([rigid.clean_radius]))[:, 0]
    cycle = start = without_overshoot(model, rigid.state, resampled(ring, phases))
    first, second = (d_theta(np.eye(phases), order).T for order in (1, 2))
    turning, bending = np.kron(np.eye(count), rigid.omega * first), np.kron(model.diffusion, second)
    units = np.repeat(scales, phases)
    # The unknown k² is measured against the value at which diffusion keeps up with the turning.
    square_unit = rigid.omega / np.abs(np.linalg.eigvals(model.diffusion)).max()
    square, diagonal = rigid.pitch**2, np.arange(phases)
    for _ in range(30):
        linear = square * bending - turning
        residual = linear @ cycle.ravel() + kinetics.rates(cycle).ravel()
        linear.reshape(count, phases, count, phases)[:, diagonal, :, diagonal] += kinetics.jacobian(cycle)
        matrix = np.zeros((len(units) + 1,) * 2)
        matrix[:-1, :-1] = linear * units / units[:, np.newaxis]
        matrix[:-1, -1] = square_unit * bending @ cycle.ravel() / units
        matrix[-1, :-1] = d_theta(cycle).ravel() / units
        try:
            step = np.linalg.solve(matrix, -np.append(residual / units, 0.0))
        except np.linalg.LinAlgError:
            break
        size = np.abs(step).max()
        if not np.isfinite(size):
            break
        step *= min(1.0, 0.2 / max(size, 1e-300))
        cycle = cycle + guarded_step(model, cycle, step[:-1].reshape(count, phases) * scales)
        square += square_unit * step[-1]
        if size < 1e-6:
            if square > 0 and np.max(np.ptp(cycle, axis=1) / scales[:, 0]) > 0.3:
                return WaveTrain(float(np.copysign(np.sqrt(square), rigid.pitch)), cycle, True)
            break
    return WaveTrain(rigid.pitch, start, False)
