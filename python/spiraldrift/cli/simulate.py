"""Make a model's spiral, simulate it, and say what it did."""

from __future__ import annotations

import argparse
from pathlib import Path
from typing import Any

from .. import plot
from .._atomic import checked_path
from .._checks import positive, whole
from ..errors import InputError
from ..files.storage import save
from ..perturbations.base import Sum
from ..plot.movies import Movie
from ..plot.style import picture_path, save_picture
from ..simulation.run import resume_of
from ..studies.free_run import FreeRun
from .options import add_model_arguments, model_from


def add_arguments(parser: argparse.ArgumentParser) -> None:
    add_model_arguments(parser)
    add = parser.add_argument
    add("--duration", type=float, help="default: 36 turns, or down to 3 for a costly model")
    add("--dx", type=float, help="the grid step; the default is coarse")
    add("--dt", type=float, help="the time step; default: chosen for the model and the grid")
    add("--threads", type=int, help="default: all cores")
    add(
        "--plot",
        metavar="FILE",
        help="the picture of the field and the tip's path; default: MODEL-spiral.png",
    )
    add("--animate", metavar="FILE", help="also write an animation, as a GIF")
    add("--save", metavar="FILE", help="also keep the run, as NetCDF")


def run(args: argparse.Namespace) -> tuple[dict[str, Any], str]:
    from matplotlib.figure import Figure

    picture = picture_path(f"{Path(args.model).stem}-spiral.png" if args.plot is None else args.plot)
    film, store = (_writable(name, getattr(args, name)) for name in ("animate", "save"))
    if film and film.suffix.lower() != ".gif":
        raise InputError(
            f"--animate writes a GIF, so its name must end in .gif, but it is {args.animate!r:.60}."
        )
    duration, dx, dt = (
        None if (value := getattr(args, name)) is None else positive(name, value)
        for name in ("duration", "dx", "dt")
    )
    options = {
        "perturbation": Sum(()),
        "threads": None if args.threads is None else whole("threads", args.threads, 1),
    }
    model, movie = model_from(args), Movie()
    found = FreeRun(model, dx, dt, 0j, None, options).run(duration, movie if film else None)
    if store:
        save(found, store)
    figure = Figure(figsize=(6, 5), layout="constrained")
    plot.snapshot(found, ax=figure.add_subplot())
    save_picture(figure, picture)
    if film:
        movie(found)
        movie.save(found, film)
    result = {
        "model": model.name,
        "behaviour": found.behaviour,
        "evidence": resume_of(found)["evidence"],
        "duration": found.t,
        "dx": found.dx,
        "dt": found.dt,
        "box": [float(edge) for edge in (found.x[0], found.x[-1], found.y[0], found.y[-1])],
        "picture": str(picture),
    }
    lines = [
        "model      {model}",
        "behaviour  {behaviour}: {evidence}",
        f"run        to t = {{duration:.5g}}, on {len(found.x)} × {len(found.y)} nodes, dx = {{dx:g}}, dt = "
        f"{{dt:.3g}}",
        "picture    {picture}",
    ]
    return result, "\n".join(lines).format(**result)


def _writable(flag: str, name: str | None) -> Path | None:
    if name is None:
        return None
    if not (path := checked_path(f"--{flag}", name)).parent.is_dir():
        raise InputError(f"--{flag} names a file in {path.parent}, which is no folder. Make it first.")
    return path
