"""Extrapolation of a second-order result to a step of zero."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from .._arrays import AnyArray, Floats, LockedArrays

FEWEST_STEPS = 4  # Three for the polynomial, and one to check it.
_COVERAGE = 2.0


@dataclass(frozen=True, eq=False, repr=False)
class Extrapolation(LockedArrays):
    """A quantity on several grids, with the fit Σ coefficients[k] · step^powers[k].

    Attributes:
        steps: The grid steps, from coarse to fine.
        values: The quantity at each. Velocities are vx + i·vy.
        powers: The polynomial's powers of the step.
        coefficients: Its coefficients.
        error: The error bar of `limit`. It is twice the joint effect of the values' scatter and of one more
            term in the polynomial, plus the error that all the grids share.
    """

    steps: Floats
    values: AnyArray
    powers: tuple[int, ...]
    coefficients: AnyArray
    error: float
    _noise: Floats
    _shared_error: float

    @property
    def limit(self) -> Any:
        """The quantity at a step of zero."""
        return self.coefficients[0].item()

    @property
    def speed(self) -> Extrapolation:
        """The same for the magnitude, which an error in the phase of a resonant drift does not touch."""
        return part_of(self, np.abs)

    def __repr__(self) -> str:
        return f"Extrapolation(limit={self.limit:.6g} ± {self.error:.1g}, from {len(self.steps)} grids)"


def part_of(whole: Extrapolation, part: Callable[[AnyArray], AnyArray]) -> Extrapolation:
    return extrapolate(whole.steps, part(whole.values), whole._noise, whole.powers, whole._shared_error)


def extrapolate(
    steps: ArrayLike, values: ArrayLike, noise: ArrayLike, powers: tuple[int, ...], shared_error: float
) -> Extrapolation:
    """`noise` is each value's standard error. The powers after 0 are equally spaced."""
    steps, values = np.array(steps, dtype=np.float64), np.array(values)
    noise = np.zeros(len(steps)) + np.asarray(noise, dtype=np.float64)
    basis = (steps[:, np.newaxis] / steps.max()) ** np.array([*powers, 2 * powers[-1] - powers[-2]])
    solver: AnyArray = np.linalg.pinv(basis[:, :-1])
    scaled = solver @ values
    truncation = abs(np.linalg.pinv(basis)[0] @ values - scaled[0])
    scatter = np.linalg.norm(values - basis[:, :-1] @ scaled) / np.sqrt(len(steps) - len(powers))
    random = np.linalg.norm(solver[0] * np.maximum(noise, scatter))
    error = _COVERAGE * float(np.hypot(truncation, random)) + shared_error
    coefficients = scaled / steps.max() ** np.array(powers)
    return Extrapolation(steps, values, powers, coefficients, error, noise, shared_error)
