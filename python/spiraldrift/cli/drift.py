"""Predict a spiral's drift from its response functions, and confirm it by simulation."""

from __future__ import annotations

import argparse
from collections.abc import Callable
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np

from .. import plot
from .._checks import listing
from ..errors import InputError
from ..models.model import system_of
from ..perturbations.base import Perturbation
from ..perturbations.forcing import Electrophoretic, Resonant
from ..perturbations.inhomogeneities import Disk, Gradient, Step
from ..plot.style import picture_path, save_picture
from ..response.functions import ResponseFunctions, response_functions
from ..response.motion import Motion
from ..simulation.run import Run
from ..spirals.search import find_spiral
from ..spirals.spiral import Spiral, core_of
from ..studies.compare import compare
from .options import add_model_arguments, model_from

_MOVE_PER_TURN = 0.02  # of the response functions' mean radius: easily measured, and still linear


@dataclass(frozen=True)
class _Kind:
    make: Callable[[str, float, float], Perturbation]  # from the target, the amplitude and the radius
    acts_on_parameter: bool
    move_per_turn: float = _MOVE_PER_TURN


_KINDS = {
    "electrophoretic": _Kind(lambda target, size, radius: Electrophoretic(target, size), False, 0.05),
    "resonant": _Kind(lambda target, size, radius: Resonant(target, size), False),
    "gradient": _Kind(lambda target, size, radius: Gradient(target, size), True),
    "step": _Kind(lambda target, size, radius: Step(target, size), True),
    "disk": _Kind(lambda target, size, radius: Disk(target, size, radius, (radius, 0.0)), True, 0.01),
}


def add_arguments(parser: argparse.ArgumentParser) -> None:
    add_model_arguments(parser)
    add = parser.add_argument
    add("--perturbation", choices=_KINDS, default="electrophoretic", help="default: electrophoretic")
    add("--target", metavar="NAME", help="the species or parameter that it acts on; default: the first")
    add("--amplitude", type=float, help="default: a power of ten that keeps the drift linear")
    add("--radius", type=float, default=0.56, help="of the disk, which is at (RADIUS, 0); default: 0.56")
    add("--start", type=float, nargs=2, default=(0.0, 0.0), metavar=("X", "Y"), help="the spiral's centre")
    add("--anticlockwise", action="store_true", help="use the mirrored spiral")
    add("--dx", type=float, help="the simulation's grid step; the default gives drifts within about 1%%")
    add("--tol", type=float, help="the relative error of the prediction; default: 1e-5")
    add("--threads", type=int, help="default: all cores")
    add("--plot", metavar="FILE", help="draw the response functions and the simulated drift")


def run(args: argparse.Namespace) -> tuple[dict[str, Any], str]:
    picture = None if args.plot is None else picture_path(args.plot)
    model, kind = model_from(args), _KINDS[args.perturbation]
    names = list(model.parameters) if kind.acts_on_parameter else list(model.species)
    if kind.acts_on_parameter and args.target is None:
        names = [name for name in names if not system_of(model).diffusion_derivative(name).any()]
        if not names:
            raise InputError(
                f"{model.name} has no parameter of the kinetics for a {args.perturbation} to vary."
            )
    target = names[0] if args.target is None else args.target
    kind.make(target, args.amplitude or 1.0, args.radius)  # Bad values fail before the work.
    spiral = find_spiral(model, args.tol)
    spiral = spiral.mirrored() if args.anticlockwise else spiral
    rf = response_functions(spiral)
    amplitude = args.amplitude
    if amplitude is None:
        amplitude = _linear_amplitude(spiral, kind.make(target, 1.0, args.radius), kind.move_per_turn)
    perturbation = kind.make(target, amplitude, args.radius)
    comparison = compare(spiral, perturbation, args.dx, tuple(args.start), threads=args.threads)
    result = {
        "model": model.name,
        "parameters": dict(model.parameters),
        "perturbation": args.perturbation,
        "target": target,
        "amplitude": amplitude,
        "omega": spiral.omega,
        "tip_radius": spiral.tip_radius,
        "filament_tension": _pair(rf.filament_tension),
        "predicted": _pair(comparison.predicted),
        "error": rf.error,
        "measured": _pair(comparison.measured),
        "measured_error": comparison.measured_error,
        "discrepancy": comparison.discrepancy,
        "dx": comparison.run.dx,
    }
    if picture is not None:
        _draw(rf, comparison.run, perturbation, picture)
    return result, _report(result)


def _linear_amplitude(spiral: Spiral, unit: Perturbation, move_per_turn: float) -> float:
    motion = Motion(core_of(spiral), unit)
    move = abs(complex(motion.rates(0j)[0])) * spiral.period / motion.core.width
    strength = max(move / move_per_turn, motion.detuning(0j) / 0.01)
    return float(10.0 ** np.floor(np.log10(1.5 / strength))) if strength else 1.0


def _pair(value: complex) -> list[float]:
    return [value.real, value.imag]


def _report(result: dict[str, Any]) -> str:
    settings = listing(f"{name} = {value:g}" for name, value in result["parameters"].items())
    return "\n".join(
        [
            f"model         {result['model']}" + (f", {settings}" if result["parameters"] else ""),
            "perturbation  {perturbation}, on {target}, amplitude {amplitude:g}".format(**result),
            f"omega         {result['omega']:.7g}",
            "predicted     vx = {:+.5e}  vy = {:+.5e}".format(*result["predicted"])
            + f"  (relative error {result['error']:.0e})",
            "measured      vx = {:+.5e}  vy = {:+.5e}".format(*result["measured"])
            + f"  (dx = {result['dx']:g})",
            f"discrepancy   {result['discrepancy']:.2%}",
        ]
    )


def _draw(rf: ResponseFunctions, run: Run, perturbation: Perturbation, path: Path) -> None:
    from matplotlib.figure import Figure

    species = len(rf.spiral.state)
    figure = Figure(figsize=(11, 4.8 + 2.1 * species), layout="constrained")
    rows = figure.add_gridspec(2, 1, height_ratios=(0.3 + 2.1 * species, 4.5))
    top, bottom = (figure.add_subfigure(rows[row]) for row in (0, 1))
    plot.response_functions(rf, top.subplots(species, 4))
    left, right = bottom.subplots(1, 2)
    plot.snapshot(run, perturbation, left)
    plot.track(run.tips, ax=right).set_title("The tip and the centre")
    save_picture(figure, path)
