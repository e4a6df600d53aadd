"""The file that keeps a sweep's finished points."""

from __future__ import annotations

import math
from dataclasses import replace
from pathlib import Path

from .._checks import listing
from ..errors import InputError
from ..files.netcdf import reading
from ..files.sweep_table import Table, get_table
from ..models.model import system_of

MOST_POINTS = 100_000


def joined_with_store(table: Table, path: Path) -> Table:
    """Put the stored records into the table. The result shares them, and has the values of both grids."""
    if not path.exists():
        return table
    with reading(path) as file:
        stored = get_table(file) if file.text("kind") == "sweep" else None
    if stored is None or (difference := _difference(stored, table)):
        problem = "is not the store of a sweep" if stored is None else f"was made for {difference}"
        raise InputError(f"{path} {problem}. Name another file, or delete that one.")
    order = [list(stored.axes).index(name) for name in table.axes]
    for point, record in stored.records.items():
        may_succeed_now = bool(record.reason) and table.memory > stored.memory
        table.records[tuple(point[i] for i in order)] = (
            replace(record, finished=False) if may_succeed_now else record
        )
    axes = {}
    for name, values in table.axes.items():
        others = set(stored.axes[name]) - set(values)
        axes[name] = sorted([*values, *others]) if others else values
    if (count := math.prod(map(len, axes.values()))) > MOST_POINTS:
        raise InputError(
            f"With the values that {path} has already, its grid would have {count:,} points, and the "
            f"limit is {MOST_POINTS:,}. Name another file."
        )
    return replace(table, axes=axes)


def _difference(stored: Table, table: Table) -> str:
    if set(stored.axes) != set(table.axes):
        return f"a sweep over {listing(stored.axes)}, not {listing(table.axes)}"
    theirs, mine = (
        system_of(model).description | {"parameters": {**model.parameters, **dict.fromkeys(table.axes)}}
        for model in (stored.model, table.model)
    )
    if theirs != mine or stored.model.species != table.model.species:
        return f"another model, {stored.model!r}"
    if stored.method != table.method:
        return f"method = {stored.method!r}, not {table.method!r}"
    if stored.tol != table.tol:
        return f"tol = {stored.tol}, not {table.tol}"
    if set(stored.quantities) != set(table.quantities):
        return f"other quantities ({listing(stored.quantities)}, not {listing(table.quantities)})"
    return ""
