"""Undoes the pull of the walls and the lattice on a spiral's response.

That pull makes a shift of the spiral grow, fade or circle, and the whole response with it. So does the
response to a shift of every species, which no slow mode touches, and which so measures the pull.
"""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from ..._arrays import Complexes, Floats
from .slow_modes import FEWEST_CYCLES

_SMOOTH = 1e-3
_LEAST_BIAS = 1 / 3  # Over the pull. No factor undoes what it does within a cycle.
# Three media with 3 to 5 cells in the response's radius gave 2 to 5 for this, beside their simulations.
_COARSE_BIAS = 5  # over the pull and the coarseness
_PINNED_AND_ROUGH = 2.4  # Taken back to the window, the same spirals were this many times as biased.
_MOST_EXCESS = 0.05  # A slow mode's ripple inflates it. What lies beyond this counts as error instead.


class Gains(NamedTuple):
    factors: Complexes  # On each cycle's forces.
    pull: complex  # The logarithm of the factor by which the response changes in a cycle.
    error: float


def gains_of(carried: Complexes, means: Floats, back: float, coarseness: float) -> Gains:
    """`carried` has a row of `GridFrame.carried` for each frame, and `means` averages those over each cycle.

    On a smooth grid its true size is known. On a rough one it is taken `back` by this many cycles, to the
    window's middle. `coarseness` is dx over the response's mean radius, or 0 for a flower, which sweeps
    over many cells.
    """
    fine, rough = (means @ carried[:, :2]).T
    cycles, logarithms = back + np.arange(len(fine)), np.log(np.abs(fine)) + 1j * np.unwrap(np.angle(fine))
    half = max(len(fine) // 2, FEWEST_CYCLES - 1)
    (pull, whole), (_, near) = (np.polyfit(cycles[1:end], logarithms[1:end], 1) for end in (None, 1 + half))
    roughness = float(abs(np.mean(rough / fine) - 1))
    bias = float(abs(pull)) * max(_LEAST_BIAS, _COARSE_BIAS * coarseness)
    as_rough = float(abs(whole - near)) + bias * (_PINNED_AND_ROUGH if coarseness else 1)
    if roughness > _SMOOTH and as_rough < roughness + bias:
        return Gains(np.exp(whole - logarithms), complex(pull), as_rough)
    excess = _excess(carried, means, pull)
    trusted = excess / max(1, abs(excess) / _MOST_EXCESS)
    doubt = abs(excess - trusted) + abs(trusted) ** 1.5  # The latter is the ripple's next order.
    return Gains((1 + trusted) / fine, complex(pull), roughness + bias + doubt)


def _excess(carried: Complexes, means: Floats, pull: complex) -> complex:
    """The true mean of the response to a shift, less 1.

    The lattice also stretches a shift to and fro within a cycle, and the response is the inverse of that.
    So it is the inverse whose mean is 1. For a ripple δ about the mean, the excess is the mean of δ².
    """
    frames = np.arange(len(carried))
    trend = np.exp(pull * frames / np.diff(means @ frames).mean())
    direct, mirrored = carried[:, 0] / trend, carried[:, 2] / trend
    means = means[len(means) // 2 :]  # Slow modes have faded most there.
    mean, spread = means @ direct, means @ np.abs(mirrored) ** 2 - np.abs(means @ mirrored) ** 2
    return complex(np.mean((means @ direct**2) / mean**2 - 1 + spread / np.abs(mean) ** 2))
