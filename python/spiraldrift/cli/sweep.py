"""Map the frequency and the filament tension over a grid of parameters."""

from __future__ import annotations

import argparse
import itertools
from contextlib import AbstractContextManager, nullcontext
from typing import Any

import numpy as np

from ..errors import InputError
from ..sweeps.store import MOST_POINTS
from ..sweeps.sweep import sweep
from .options import add_model_arguments, model_from

_CONNECT_SECONDS = 10


def add_arguments(parser: argparse.ArgumentParser) -> None:
    add_model_arguments(parser)
    add = parser.add_argument
    hint = "a list such as a=0.6,0.7, or FIRST:LAST:COUNT such as b=0.01:0.05:5; may be repeated"
    add("--vary", action="append", required=True, metavar="NAME=VALUES", help=hint)
    add("--store", metavar="FILE", help="a NetCDF file that keeps the points; a second call does the rest")
    add("--tol", type=float, help="the relative error of each point; default: 1e-5, or 1e-2 by stepping")
    add("--method", choices=("newton", "stepping"), help="stepping follows meander; default: Newton's first")
    add("--workers", type=int, help="the number of local processes; default: one a core")
    add("--scheduler", metavar="ADDRESS", help="a Dask scheduler to use instead, such as tcp://HOST:8786")


def run(args: argparse.Namespace) -> tuple[dict[str, Any], str]:
    model, axes = model_from(args), dict(map(_axis, args.vary))
    if len(axes) < len(args.vary):
        raise InputError("--vary names a parameter twice. Give all its values in one list.")
    if args.scheduler is not None and args.workers is not None:
        raise InputError(
            "--workers counts local processes, and a scheduler has its own. Give one of the two."
        )
    with nullcontext() if args.scheduler is None else _client(args.scheduler) as client:
        result = sweep(
            model, axes, client, tol=args.tol, store=args.store, workers=args.workers, method=args.method
        )
    columns = {str(name): variable.values.ravel().tolist() for name, variable in result.data_vars.items()}
    columns["filament_tension"] = [[value.real, value.imag] for value in columns["filament_tension"]]
    points = [
        {"parameters": dict(zip(axes, values, strict=True))}
        | {name: column[i] for name, column in columns.items()}
        for i, values in enumerate(itertools.product(*axes.values()))
    ]
    return {"model": model.name, "points": points}, _report(list(axes), points)


def _axis(text: str) -> tuple[str, list[float]]:
    name, _, values = text.partition("=")
    try:
        if ":" not in values:
            return name.strip(), [float(value) for value in values.split(",")]
        first, last, count = values.split(":")
        if 2 <= int(count) <= MOST_POINTS and np.isfinite(float(last) - float(first)):
            # Rounded, so that a finer range meets the stored points, and 0.3 can be selected as 0.3.
            spaced = np.linspace(float(first), float(last), int(count))
            digits = 13 - int(np.log10(np.abs(spaced).max() or 1))
            return name.strip(), [round(value, digits) for value in spaced.tolist()]
    except ValueError:
        pass
    raise InputError(
        f"--vary takes a list such as a=0.6,0.7, or a range such as a=0.6:0.8:5 with 2 to {MOST_POINTS:,} "
        f"values, but it got {text!r:.60}."
    )


def _client(address: str) -> AbstractContextManager[Any]:
    try:
        import distributed
    except ImportError:
        raise InputError(
            "--scheduler needs Dask. Install it with: pip install 'spiraldrift[cluster]'"
        ) from None
    if not address.strip():
        raise InputError("--scheduler is empty. Give an address such as tcp://HOST:8786.")
    try:
        return distributed.Client(address, timeout=_CONNECT_SECONDS, set_as_default=False)  # type: ignore[no-untyped-call]
    except (OSError, ValueError, RuntimeError) as error:
        raise InputError(
            f"Cannot reach a Dask scheduler at {address!r}: {error}. Check the address."
        ) from None


def _report(names: list[str], points: list[dict[str, Any]]) -> str:
    headings = [*names, "omega", "tension_real", "tension_imag", "tip_radius", "wavelength", "error"]
    lines = [" ".join(f"{heading:>12}" for heading in headings) + "  note"]
    for point in points:
        numbers = [point["omega"], *point["filament_tension"], point["tip_radius"], point["wavelength"]]
        cells = [f"{value:>12.7g}" for value in (*point["parameters"].values(), *numbers)]
        note = point["reason"] or point["warnings"]
        lines.append(f"{' '.join(cells)} {point['error']:>12.1e}  {' '.join(note.split())}".rstrip())
    return "\n".join(lines)
