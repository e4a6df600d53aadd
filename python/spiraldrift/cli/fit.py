"""Measure the frequency, the sense of rotation and the drift of a tip track in a file."""

from __future__ import annotations

import argparse
import math
from typing import Any

from ..files.tip_files import read_tips
from ..plot.style import picture_path, save_picture
from ..plot.tracks import track
from ..tracks.fitting import DriftFit, fit_drift


def add_arguments(parser: argparse.ArgumentParser) -> None:
    add = parser.add_argument
    add("file", metavar="FILE", help="a table of t, x and y, or tips from EZ-Spiral, BeatBox or openCARP")
    add("--path", choices=("line", "circle"), default="line", help="the centre's path (default: line)")
    add("--start", type=float, metavar="T", help="first time to fit (default: after the initial transient)")
    add("--stop", type=float, metavar="T", help="last time to fit (default: the end)")
    add("--dt", type=float, help="time for each step or frame, where the file counts those")
    add("--dx", type=float, help="length for each node or pixel, where the file counts those")
    add(
        "--columns",
        type=_columns,
        metavar="T,X,Y",
        help="the columns, as headings or as numbers from 0, and optionally ,ORIENTATION,TRACK or ,,TRACK",
    )
    add("--decimal", choices=(".", ","), metavar="MARK", help="'.' or ',', where the numbers do not tell")
    add("--plot", metavar="FILE", help="draw the track and the fit in this picture")


def run(args: argparse.Namespace) -> tuple[dict[str, Any], str]:
    tips = read_tips(args.file, dt=args.dt, dx=args.dx, columns=args.columns, decimal=args.decimal)
    fit = fit_drift(tips, args.path, start=args.start, stop=args.stop)
    if args.plot:
        from matplotlib.figure import Figure

        track(tips, fit, (figure := Figure(layout="constrained")).subplots())
        save_picture(figure, picture_path(args.plot))
    result = {**vars(fit), "velocity": [fit.velocity.real, fit.velocity.imag], "speed": fit.speed}
    result.update(centre=list(fit.centre), path_centre=fit.path_centre and list(fit.path_centre))
    if fit.path_radius == math.inf:
        result["path_radius"] = None  # JSON has no infinity.
    return result, _describe(fit, args.path)


def _columns(option: str) -> list[str | int | None]:
    names = [name.strip() for name in option.split(",")]
    return [int(name) if name.isdecimal() else None if name in ("", "None") else name for name in names]


def _describe(fit: DriftFit, path: str) -> str:
    still = "  (no significant drift)" if fit.speed <= 2 * fit.velocity_error else ""
    rows = {
        "fitted": f"t from {fit.start:g} to {fit.stop:g}",
        "omega": f"{fit.omega:.6g}, {'clockwise' if fit.clockwise else 'anticlockwise'}",
        "tip radius": f"{fit.tip_radius:.5g}",
        "centre": f"({fit.centre[0]:.6g}, {fit.centre[1]:.6g}) at t = {fit.time:g}",
        "velocity": f"({fit.velocity.real:.6g}, {fit.velocity.imag:.6g}) ± {fit.velocity_error:.2g}",
        "speed": f"{fit.speed:.6g}{still}",
    }
    if fit.path_centre is not None:
        rows["circle"] = (
            f"radius {fit.path_radius:.6g} about ({fit.path_centre[0]:.6g}, {fit.path_centre[1]:.6g})"
        )
    if fit.precession:
        petals = "inward" if fit.precession > 0 else "outward"
        rows["flower"] = f"radius {fit.meander_radius:.5g}, precession {fit.precession:.6g}, {petals} petals"
    rows["residual"] = f"{fit.residual:.2g}"
    lines = [f"{name:<12}{value}" for name, value in rows.items()]
    if fit.precession:
        lines.append("The track meanders and does not fit rigid rotation. The drift is that of its flower.")
    elif fit.meanders:
        lines.append(f"The track meanders and does not fit a {path}. These numbers are only rough averages.")
    return "\n".join(lines)
