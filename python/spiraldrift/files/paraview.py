"""Fields and filaments as VTK's unstructured grids, which ParaView opens."""

from __future__ import annotations

import os
import tempfile
from collections.abc import Sequence
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from .._atomic import checked_path, replace_file
from .._checks import finite_array, require_memory
from ..errors import InputError
from ..simulation.rule import NEVER
from ..simulation.simulation import Simulation

_CORNERS = [(0, 0), (0, 1), (1, 1), (1, 0)]  # (y, x), in VTK's order


def export(what: Simulation | Sequence[ArrayLike], path: str | os.PathLike[str]) -> None:
    """Write a simulation's fields, or filaments, for ParaView. It needs meshio: the extra `paraview`.

    Args:
        what: A `Simulation`, for its species and any activation times and fibres, on the cells that are
            wholly tissue. Or what `filaments()` returned.
        path: A name that ends in ".vtu".
    """
    if (target := checked_path("path", path)).suffix.lower() != ".vtu":
        raise InputError(
            f"export writes VTK's format .vtu, so the name must end in that, but it is {target.name!r}."
        )
    try:
        import meshio
    except ImportError:
        raise InputError(
            'export needs meshio. Install it with: pip install "spiraldrift[paraview]"'
        ) from None
    points, cells, values = _fields(what) if isinstance(what, Simulation) else _curves(what)
    with tempfile.TemporaryDirectory() as folder:
        meshio.write_points_cells(written := Path(folder) / "mesh.vtu", points, [cells], values)
        replace_file(target, written.read_bytes())


def _fields(simulation: Simulation) -> tuple[Any, ...]:
    stored = simulation.__getstate__()
    (model, state, dx, *_), options, times = stored["arguments"], stored["options"], stored["course"][2]
    require_memory(
        "The exported mesh", 400.0 * state[0].size + 4 * state.nbytes, "Export a smaller simulation."
    )
    mask, fibres = (getattr(options["tissue"], name, None) for name in ("mask", "fibres"))
    inside = np.ones(state.shape[1:], dtype=bool) if mask is None else mask
    numbers = np.where(inside, np.cumsum(inside).reshape(inside.shape) - 1, -1)
    corners = _CORNERS if inside.ndim == 2 else [(z, *corner) for z in (0, 1) for corner in _CORNERS]
    cells = np.transpose(
        [numbers[tuple(slice(k, k - 1 or None) for k in corner)].ravel() for corner in corners]
    )
    if not len(cells := cells[(cells >= 0).all(axis=1)]):
        raise InputError("No cell has tissue at all its corners, so there is no mesh to export. Use save.")
    points = np.pad(dx * np.argwhere(inside)[:, ::-1], ((0, 0), (0, 3 - inside.ndim)))
    values = {name: field[inside] for name, field in zip(model.species, state, strict=True)}
    if times is not None:
        values["activation time"] = np.where(times == NEVER, np.nan, times)[inside]
    if fibres is not None:
        directions = np.broadcast_to(fibres, (*inside.shape, fibres.shape[-1]))[inside]
        values["fibre direction"] = np.pad(directions, ((0, 0), (0, 3 - fibres.shape[-1])))
    return (
        points + (*options["origin"], 0.0)[:3],
        ("quad" if inside.ndim == 2 else "hexahedron", cells),
        values,
    )


def _curves(filaments: Any) -> tuple[Any, ...]:
    curves = (
        [finite_array("A filament", curve) for curve in filaments]
        if isinstance(filaments, list | tuple)
        else []
    )
    if not curves or any(curve.ndim != 2 or curve.shape[1] != 3 or len(curve) < 2 for curve in curves):
        raise InputError(
            "export takes a Simulation, or a list of one or more filaments as rows of (x, y, z), but it "
            f"got {filaments!r:.60}."
        )
    labels = np.repeat(np.arange(len(curves)), [len(curve) for curve in curves])
    starts = np.flatnonzero(labels[1:] == labels[:-1])
    return np.vstack(curves), ("line", np.transpose([starts, starts + 1])), {"filament": labels}
