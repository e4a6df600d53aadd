"""Spirals and their drift over a grid of parameters."""

from __future__ import annotations

import math
import os
import re
from collections.abc import Callable, Mapping
from contextlib import closing
from operator import attrgetter
from typing import TYPE_CHECKING, Any

import numpy as np
from numpy.typing import ArrayLike

from .._atomic import checked_path
from .._checks import finite_array
from .._progress import progress
from ..errors import InputError, warn
from ..files.netcdf import write
from ..files.sweep_table import RESERVED, Record, Table, dimension, stored_names
from ..models.model import Model, require_model, system_of
from ..response.functions import ResponseFunctions
from ..spirals.search import DEFAULT_MEMORY, DEFAULT_TOL, Method, checked_budget, checked_method
from .point import Quantities
from .schedule import Schedule
from .store import MOST_POINTS, joined_with_store
from .workers import workers_for

if TYPE_CHECKING:
    import xarray

_NETCDF_NAME = re.compile(r"\w([^/]{0,58}[^/\s])?")


def sweep(
    model: Model,
    parameters: Mapping[str, ArrayLike],
    executor: Any = None,
    *,
    quantities: Mapping[str, Callable[[ResponseFunctions], complex]] | None = None,
    tol: float | None = None,
    store: str | os.PathLike[str] | None = None,
    workers: int | None = None,
    memory: float = DEFAULT_MEMORY,
    method: Method | None = None,
) -> xarray.Dataset:
    """Find the spiral and its response functions at every point of a grid of parameters.

    The result does not depend on the executor, on timing or on interruptions.

    Args:
        model: The medium, with the values of the parameters that stay fixed.
        parameters: The values of each parameter to vary. The grid may have up to 100,000 points.
        executor: A `concurrent.futures` executor or a Dask `Client`. The default is local processes.
        quantities: More to compute, by name. Each function takes the point's `ResponseFunctions`, and
            returns one real or complex number.
        tol: As for `find_spiral`.
        store: A NetCDF file that keeps the points as they arrive. A second call does only the rest. It knows
            a quantity by name alone, so use a new file when you change the function.
        workers: The number of local processes. The default is one a core, as far as memory allows.
        memory: As for `find_spiral`, for each point.
        method: As for `find_spiral`. Stepping adds the variables `precession` and `meander_radius`.

    Returns:
        A Dataset with a dimension for each parameter, and the variables `omega`, `filament_tension`
        (complex), `tip_radius`, `wavelength`, `error`, your quantities, `stable`, `reason`, `warnings` and
        `finished`. A point that failed is NaN, and `reason` says why. Where Newton's spiral would meander
        `stable` is False, and the numbers are those of a rigid rotation that simulations do not show. Where a
        medium is seen to have two stable spirals, `warnings` says so.

    Warns:
        SpiralDriftWarning: Some points have numbers that came with a warning, or are left unfinished.
    """
    axes = _checked_axes(require_model(model), parameters)
    functions = _checked_quantities({} if quantities is None else quantities, axes)
    if checked_method(method) == "stepping" or system_of(model).jump:
        flower = {name: attrgetter(f"spiral.{name}") for name in ("precession", "meander_radius")}
        functions = Quantities(flower | functions.functions)
    aim, budget = checked_budget(DEFAULT_TOL if tol is None else tol, memory)
    table = Table(
        model, axes, None if tol is None else aim, float(memory), list(functions.functions), {}, method
    )
    path = None if store is None else checked_path("store", store)
    stored = joined_with_store(table, path) if path else table
    with closing(workers_for(executor, workers, budget)) as pool:
        if pool.needs_pickling:
            _ = functions.packed
        schedule = Schedule(table, functions, pool)
        with progress("Sweeping", schedule.count, "point") as report:

            def keep(count: int) -> None:
                if path:
                    write(stored.contents(), path)
                report(count)

            if schedule.count:
                keep(0)  # A path that cannot be written shows now, not after the work.
            schedule.run(keep)
    _warn_of([table.records[point] for point in table.points()])
    return table.dataset()


def _checked_axes(model: Model, parameters: Any) -> dict[str, list[float]]:
    if not isinstance(parameters, Mapping) or not parameters:
        raise InputError(
            f"parameters must map names to values, as in {{'a': [0.6, 0.7]}}, but it is {parameters!r:.60}."
        )
    axes: dict[str, list[float]] = {}
    for key, given in parameters.items():
        name = list(model.parameters)[system_of(model).parameter_index(key)]
        is_long = isinstance(given, range) and bool(given[MOST_POINTS:])
        values = np.atleast_1d(finite_array(name, given[: MOST_POINTS + 1] if is_long else given))
        if values.ndim != 1 or not values.size:
            raise InputError(f"{name} needs a list of one or more values, but it has shape {values.shape}.")
        if values.size * math.prod(map(len, axes.values())) > MOST_POINTS:
            raise InputError(f"The grid has more than {MOST_POINTS:,} points. Split it into several sweeps.")
        distinct, counts = np.unique(values, return_counts=True)
        if name in axes or counts.max() > 1:
            raise InputError(f"{name} = {distinct[counts.argmax()]:g} is given twice. Give each value once.")
        axes[name] = values.tolist()
    return axes


def _checked_quantities(quantities: Any, axes: dict[str, list[float]]) -> Quantities:
    if not isinstance(quantities, Mapping) or not all(map(callable, quantities.values())):
        raise InputError(
            "quantities must map names to functions, as in {'period': lambda rf: rf.spiral.period}, "
            f"but it is {quantities!r:.60}."
        )
    taken = RESERVED | set(map(dimension, axes))
    for name in quantities:
        if not (isinstance(name, str) and name.isprintable() and _NETCDF_NAME.fullmatch(name)):
            raise InputError(
                f"{name!r:.60} cannot name a quantity. Use up to 60 characters, "
                "with a letter first and no '/'."
            )
        if clash := stored_names(name) & taken:
            raise InputError(f"The result already has a {min(clash)!r}. Rename the quantity {name!r}.")
        taken |= stored_names(name)
    return Quantities(quantities)


def _warn_of(records: list[Record]) -> None:
    if reasons := [record.reason for record in records if not record.finished]:
        warn(f"{len(reasons)} of {len(records)} points are unfinished: see `reason`. The first: {reasons[0]}")
    if doubts := [
        record.warnings for record in records if record.warnings and record.numbers.get("omega", 0).real > 0
    ]:
        warn(
            f"{len(doubts)} of {len(records)} points came with warnings: see `warnings` and `stable`. "
            f"The first: {doubts[0].splitlines()[0]}"
        )
