"""Predict a spiral's drift from its response functions, and confirm it by simulation."""

from __future__ import annotations

import argparse
from collections.abc import Callable
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np

from .. import plot
from .._checks import listing, point, positive, whole
from .._threads import at_most
from ..errors import InputError, listening, warn
from ..models.model import Model, system_of
from ..perturbations.base import Perturbation, terms_of
from ..perturbations.forcing import Electrophoretic, Resonant
from ..perturbations.inhomogeneities import Disk, Gradient, Step
from ..plot.style import picture_path, save_picture
from ..response.functions import ResponseFunctions, response_functions
from ..response.motion import Motion
from ..simulation.run import Run
from ..spirals.search import find_spiral
from ..spirals.spiral import Spiral, core_of, wave_of
from ..spirals.stability.scroll import scroll_spectrum
from ..studies.compare import compare
from .options import add_model_arguments, model_from

_MOVE_PER_TURN = 0.02  # of the response functions' mean radius: easily measured, and still linear
_NOISY = 0.05  # With a larger error, the lattice pushes a spiral about, and hides a drift of a few cells.
_CELLS_TO_CROSS = 20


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
    add("--amplitude", type=float, help="default: a round number that keeps the drift linear")
    add("--radius", type=float, default=0.56, help="of the disk, which is at (RADIUS, 0); default: 0.56")
    add("--start", type=float, nargs=2, default=(0.0, 0.0), metavar=("X", "Y"), help="the spiral's centre")
    add("--anticlockwise", action="store_true", help="use the mirrored spiral")
    add("--dx", type=float, help="the simulation's grid step; the default gives drifts within 1 or 2%%")
    add("--tol", type=float, help="the relative error of the prediction; default: 1e-5, or 1e-2 by stepping")
    add(
        "--method",
        choices=("newton", "stepping"),
        help="default: whichever finds the spiral that the medium shows",
    )
    add("--scroll", action="store_true", help="also report a scroll wave's rigidity and critical thickness")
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
    _require_sound(args, model, kind.make(target, args.amplitude or 1.0, args.radius))
    with at_most(args.threads):
        spiral = _shown_spiral(model, args)
    spiral = spiral.mirrored() if args.anticlockwise else spiral
    rf = response_functions(spiral)
    scroll = scroll_spectrum(spiral) if args.scroll else None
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
        "meanders": spiral.meanders,
        "precession": spiral.precession,
        "meander_radius": spiral.meander_radius,
        "onset": rf.onset,
        "filament_tension": _pair(rf.filament_tension),
        "predicted": _pair(comparison.predicted),
        "error": rf.error,
        "measured": _pair(comparison.measured),
        "measured_error": comparison.measured_error,
        "discrepancy": comparison.discrepancy,
        "dx": comparison.run.dx,
    }
    if scroll:
        result |= {"rigidity": _pair(scroll.rigidity), "critical_thickness": scroll.critical_thickness}
    if picture is not None:
        _draw(rf, comparison.run, perturbation, picture)
    return result, _report(result)


def _require_sound(args: argparse.Namespace, model: Model, perturbation: Perturbation) -> None:
    """The search for the spiral can take minutes, so a bad name or value must show before it."""
    terms_of(perturbation, model)
    point("start", tuple(args.start))
    if args.dx is not None:
        positive("dx", args.dx)
    if args.threads is not None:
        whole("threads", args.threads, 1)


def _shown_spiral(model: Model, args: argparse.Namespace) -> Spiral:
    """Where rigid rotation is unstable, the meandering spiral. With --dx, stepping answers for that grid."""
    if args.method != "stepping" and not system_of(model).jump:
        with listening((heard := list[str]()).append):
            spiral = find_spiral(model, args.tol, method=args.method)
        if spiral.stable is not False or args.method or args.scroll:
            for message in heard:
                warn(message)
            return spiral
    if args.method == "newton":
        system_of(model).require_continuous()
    tol = None if args.tol is None or (args.method is None and args.tol < 1e-3) else args.tol
    return find_spiral(model, tol, method="stepping", dx=args.dx)


def _linear_amplitude(spiral: Spiral, unit: Perturbation, move_per_turn: float) -> float:
    motion = Motion(core_of(spiral), unit)
    move = abs(complex(motion.rates(0j)[0])) * spiral.period / motion.core.width
    strength = max(move / move_per_turn, motion.detuning(0j) / 0.01, motion.pull(0j) / 0.05)
    if not strength:
        return 1.0
    amplitude, core = float(10.0 ** np.floor(np.log10(1.5 / strength))), motion.core
    if move and (steps := wave_of(spiral).steps) and core.error > _NOISY:
        turns = max(8.0, core.onset / spiral.period)
        moving = _CELLS_TO_CROSS * steps[0] / turns / (move * core.width)
        limit = 1 / max(move / 0.2, motion.detuning(0j) / 0.05, motion.pull(0j) / 0.2)
        amplitude = max(amplitude, float(f"{min(moving, limit):.0e}"))
    return amplitude


def _pair(value: complex) -> list[float]:
    return [value.real, value.imag]


def _report(result: dict[str, Any]) -> str:
    values = [f"{name} = {value:g}" for name, value in result["parameters"].items()]
    settings = listing(values if len(values) <= 8 else [*values[:7], f"{len(values) - 7} more"])
    return "\n".join(
        [
            f"model         {result['model']}" + (f", {settings}" if result["parameters"] else ""),
            "perturbation  {perturbation}, on {target}, amplitude {amplitude:g}".format(**result),
            f"omega         {result['omega']:.7g}",
            *["flower        precession {precession:.5g}, radius {meander_radius:.4g}".format(**result)]
            * result["meanders"],
            "predicted     vx = {:+.5e}  vy = {:+.5e}".format(*result["predicted"])
            + f"  (relative error {result['error']:.0e})",
            "measured      vx = {:+.5e}  vy = {:+.5e}".format(*result["measured"])
            + f"  (dx = {result['dx']:g})",
            f"discrepancy   {result['discrepancy']:.2%}",
            *(_scroll_report(result) if "rigidity" in result else ()),
        ]
    )


def _scroll_report(result: dict[str, Any]) -> list[str]:
    thickness = result["critical_thickness"]
    return [
        f"tension       {complex(*result['filament_tension']):.6g}",
        f"rigidity      {complex(*result['rigidity']):.5g}",
        f"scroll wave   unstable in a slab thicker than {thickness:.4g}"
        if thickness < np.inf
        else "scroll wave   stable in any slab",
    ]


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
