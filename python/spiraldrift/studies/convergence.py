"""Theory and simulation, each extrapolated to a grid step of zero."""

from __future__ import annotations

import math
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from .._arrays import Point
from .._checks import finite, finite_array, point
from .._progress import progress
from .._threads import serial_blas
from ..errors import InputError, listening, warn
from ..perturbations.base import Perturbation
from ..response.motion import Motion
from ..spirals.newton.grid import PolarGrid
from ..spirals.search import find_spiral
from ..spirals.spiral import Spiral, core_of, require_spiral, rigid_of
from .box import chosen_dx
from .compare import compare
from .extrapolation import FEWEST_STEPS, Extrapolation, extrapolate

# As multiples of the default dx of a simulation.
_DEFAULT_DX = (2.0, 1.6, 1.25, 1.0, 0.8)
_DEFAULT_DRHO = (0.6, 0.48, 0.38, 0.3, 0.24)
_WALL_ERROR = 1e-4  # `compare` puts the walls where they change the forces by this much.


@dataclass(frozen=True, eq=False, repr=False)
class Convergence:
    """What `convergence` returns.

    Attributes:
        theory: The predicted velocity against Δρ, fitted as a + b Δρ² + c Δρ³.
        simulation: The measured velocity against Δx, fitted as a + b Δx² + c Δx⁴.
    """

    theory: Extrapolation
    simulation: Extrapolation

    @property
    def discrepancy(self) -> float:
        """The distance between the two limits, relative to the theory's."""
        predicted, measured = self.theory.limit, self.simulation.limit
        return float(abs(measured - predicted) / abs(predicted)) if predicted else math.inf

    def __repr__(self) -> str:
        theory, simulation = (f"{e.limit:.6g} ± {e.error:.1g}" for e in (self.theory, self.simulation))
        return f"Convergence(theory={theory}, simulation={simulation}, discrepancy={self.discrepancy:.3%})"


def convergence(
    spiral: Spiral,
    perturbation: Perturbation,
    dx: ArrayLike | None = None,
    drho: ArrayLike | None = None,
    start: Point = (0.0, 0.0),
    *,
    phase: float = 0.0,
    turns: float = 16.0,
    threads: int | None = None,
) -> Convergence:
    """Predict and simulate a drift on several second-order grids, and extrapolate each to a step of zero.

    The simulation's limit is the drift at this amplitude, and the theory's is its first-order part. So a
    discrepancy beyond the two error bars measures the higher orders, and falls with the amplitude.

    Args:
        spiral: The spiral. The theory's grids have its radius and its angles.
        perturbation: What is done to the medium.
        dx: At least four steps for the simulations. By default five, from 2 to 0.8 times `simulate`'s.
        drho: At least four radial steps for the theory. Each is rounded to divide the radius.
        start: As for `compare`.
        phase: As for `compare`.
        turns: As for `compare`.
        threads: As for `Simulation`.
    """
    rigid_of(require_spiral(spiral), "convergence")
    unit = chosen_dx(spiral, None)
    dxs = _checked_steps("dx", unit * np.array(_DEFAULT_DX) if dx is None else dx)
    drhos = _checked_steps("drho", unit * np.array(_DEFAULT_DRHO) if drho is None else drho)
    drhos = _checked_steps("drho", [radial_step(spiral, step) for step in drhos])
    place, phase = complex(*point("start", start)), finite("phase", phase)
    predicted, measured = [], []
    with progress("Converging", len(dxs) + len(drhos), "grid") as report:
        for index, step in enumerate(dxs):
            found = compare(spiral, perturbation, step, start, phase=phase, turns=turns, threads=threads)
            measured.append((found.measured, found.measured_error, found.run.dt))
            report(1)
            # The theory follows the cheapest simulation, so that any bad argument shows early.
            for radial in drhos if index == 0 else ():
                with serial_blas():
                    motion = Motion(core_of(second_order(spiral, radial)), perturbation)
                    predicted.append(complex(motion.rates(place, phase)[0]))
                report(1)
    return Convergence(
        theory_limit(drhos, predicted, core_of(spiral).error),
        simulation_limit(dxs, *zip(*measured, strict=True)),
    )


def radial_step(spiral: Spiral, drho: float) -> float:
    """The nearest step that divides the radius."""
    return spiral.grid.radius / max(2, round(spiral.grid.radius / drho))


def second_order(spiral: Spiral, drho: float) -> Spiral:
    radius = spiral.grid.radius
    grid = PolarGrid(radius, round(radius / radial_step(spiral, drho)), 1, spiral.grid.angles)
    with listening(lambda _: None):  # The grid's error is the subject, and the spiral has told all else.
        return find_spiral(spiral.model, min(core_of(spiral).error, 0.5), guess=spiral, grid=grid)


def theory_limit(drhos: Sequence[float], velocities: Sequence[complex], error: float) -> Extrapolation:
    """The radial scheme has no symmetry, so odd powers appear. `error` is that of the rim and the angles."""
    return extrapolate(drhos, velocities, 0.0, (0, 2, 3), error * abs(velocities[-1]))


def simulation_limit(
    dxs: Sequence[float], velocities: Sequence[complex], errors: Sequence[float], dts: Sequence[float]
) -> Extrapolation:
    """Central differences, with dt ∝ dx², leave only even powers."""
    ratios = np.array(dts) / np.array(dxs) ** 2
    if np.ptp(ratios) > 0.05 * ratios.max():
        warn(
            f"The kinetics limit the time step at dx = {dxs[int(np.argmin(ratios))]:g}, so it does not fall "
            "as dx² and the extrapolation is less sure than its error bar says. Use smaller dx."
        )
    return extrapolate(dxs, velocities, errors, (0, 2, 4), _WALL_ERROR * abs(velocities[-1]))


def _checked_steps(name: str, given: ArrayLike) -> list[float]:
    steps = np.unique(finite_array(name, given))[::-1]
    if len(steps) < FEWEST_STEPS or steps[-1] <= 0:
        raise InputError(
            f"{name} must list at least {FEWEST_STEPS} different positive steps, three for the polynomial "
            f"and one for the error bar, but it has {steps.tolist()!r:.60}."
        )
    if steps[0] < 1.4 * steps[-1]:
        raise InputError(f"The steps in {name} are too close to extrapolate. Spread them by a factor of 1.5.")
    return [float(step) for step in steps]
