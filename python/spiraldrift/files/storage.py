"""Saving and loading results."""

from __future__ import annotations

import os
from collections.abc import Callable
from typing import Any, NamedTuple

from .._atomic import checked_path
from ..errors import FileFormatError, InputError
from ..models.model import Model
from ..response.functions import ResponseFunctions
from ..simulation.run import Run
from ..simulation.simulation import Simulation
from ..spirals.spiral import Spiral
from . import layouts, sweep_table
from .netcdf import Contents, Reader, reading, write
from .simulations import get_simulation, put_simulation


class _Kind(NamedTuple):
    holds: type
    put: Callable[[Contents, Any], None]
    get: Callable[[Reader], Any]


_KINDS = {
    "model": _Kind(Model, layouts.put_model, layouts.get_model),
    "spiral": _Kind(Spiral, layouts.put_spiral, layouts.get_spiral),
    "response_functions": _Kind(
        ResponseFunctions,
        lambda contents, rf: layouts.put_spiral(contents, rf.spiral),
        lambda file: ResponseFunctions(layouts.get_spiral(file)),
    ),
    "run": _Kind(Run, layouts.put_run, layouts.get_run),
    "simulation": _Kind(Simulation, put_simulation, get_simulation),
}


def save(obj: Model | Spiral | ResponseFunctions | Run | Simulation, path: str | os.PathLike[str]) -> None:
    """Write a result as NetCDF-4, which `load` restores exactly and xarray opens as it is.

    An existing file is replaced in one step, so a write that fails or is killed leaves it whole.

    Args:
        obj: A model, a spiral, response functions, a run, or a simulation, which then carries on from there.
        path: The file's name, by custom ending in ".nc".

    Raises:
        FileFormatError: The file cannot be written.
    """
    for name, kind in _KINDS.items():
        if isinstance(obj, kind.holds):
            contents = Contents({"kind": name})
            kind.put(contents, obj)
            return write(contents, checked_path("path", path))
    raise InputError(
        f"save(obj, path) takes a Model, a Spiral, ResponseFunctions, a Run or a Simulation, but obj is "
        f"{obj!r:.60}."
    )


def load(path: str | os.PathLike[str]) -> Any:
    """Read a file that `save`, a checkpoint or a sweep wrote. No code in the file is run.

    Returns:
        The `Model`, `Spiral`, `ResponseFunctions`, `Run` or `Simulation` that was saved, or the Dataset of a
        sweep.

    Raises:
        FileFormatError: The file is missing, truncated, damaged, foreign or from a newer format.
    """
    with reading(checked_path("path", path)) as file:
        if (kind := file.text("kind")) == "sweep":
            return sweep_table.get_table(file).dataset()
        if kind not in _KINDS:
            raise FileFormatError(f"{path} holds a {kind!r:.60}, which is unknown here. Upgrade spiraldrift.")
        return _KINDS[kind].get(file)
