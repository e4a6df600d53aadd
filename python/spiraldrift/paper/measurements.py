"""What a piece can compute."""

from __future__ import annotations

import numpy as np

from .._arrays import Point
from ..perturbations.base import Perturbation
from ..perturbations.inhomogeneities import Disk, Step
from ..response.functions import response_functions
from ..simulation.run import Run
from ..spirals.spiral import Spiral, core_of
from ..studies.compare import compare
from ..studies.convergence import radial_step, second_order
from ..studies.simulate import simulate
from ..tracks.tips import Tips
from .pieces import Result

_RELEASE = 0.93  # of the predicted distance, so that the spiral has to find the line or the orbit itself
_RELAXATION_TIMES = 3.0  # which leave 0.35% of the distance to go
_MEASURED_TURNS = 8


def velocity(
    spiral: Spiral, perturbation: Perturbation, dx: float, turns: float, threads: int | None
) -> Result:
    found = compare(spiral, perturbation, dx, turns=turns, threads=threads)
    return {
        "predicted": found.predicted,
        "measured": found.measured,
        "error": found.measured_error,
        "dt": found.run.dt,
    }


def second_order_velocities(
    spiral: Spiral, perturbations: tuple[Perturbation, ...], drho: float, threads: int | None
) -> Result:
    rf = response_functions(second_order(spiral, drho))
    return {
        "drho": radial_step(spiral, drho),
        "velocities": np.array([rf.drift(perturbation).velocity for perturbation in perturbations]),
        "error": core_of(spiral).error,
    }


def path(
    spiral: Spiral, perturbation: Perturbation, duration: float, dx: float, start: Point, threads: int | None
) -> Result:
    run = simulate(spiral, perturbation, duration, dx, start, threads=threads)
    tips = np.array([run.tips.t, run.tips.x, run.tips.y, run.tips.orientation])
    return {
        "tips": tips,
        "state": run.state,
        "dx": run.dx,
        "origin": np.array(run.origin),
        "dt": run.dt,
        "t": run.t,
    }


def as_run(spiral: Spiral, result: Result) -> Run:
    """The run that `path` kept."""
    x, y = result["origin"]
    tips = Tips(*result["tips"])
    return Run(spiral.model, tips, result["state"], result["dx"], (x, y), result["dt"], result["t"], "")


def settled(spiral: Spiral, perturbation: Step | Disk, dx: float, threads: int | None) -> Result:
    """The distance and the signed speed at which a spiral settles, near a step or a disk at the origin."""
    rf = response_functions(spiral)
    target = next(found for found in rf.invariant_sets(perturbation) if found.stable and found.distance > 0)
    release = _RELEASE * target.distance
    relaxation = (target.distance - release) / rf.drift(perturbation, release).velocity.real
    duration = _RELAXATION_TIMES * relaxation + (_MEASURED_TURNS + 1) * spiral.period
    centres = simulate(spiral, perturbation, duration, dx, (release, 0.0), threads=threads).centres
    t, z = centres.t[-_MEASURED_TURNS:], (centres.x + 1j * centres.y)[-_MEASURED_TURNS:]
    if isinstance(perturbation, Disk):
        distance = np.abs(z).mean()
        along = distance * np.unwrap(np.angle(z))
    else:
        distance, along = z.real.mean(), z.imag
    return {
        "predicted_distance": target.distance,
        "predicted_speed": target.speed,
        "distance": distance,
        "speed": np.polyfit(t, along, 1)[0],
    }
