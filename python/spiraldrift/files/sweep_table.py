"""A sweep's results, as points in memory, as a Dataset and as a file."""

from __future__ import annotations

import itertools
import json
import math
from dataclasses import dataclass, field
from typing import TYPE_CHECKING, Any

import numpy as np

from .._arrays import AnyArray
from ..models.model import Model
from .layouts import get_model, put_model
from .netcdf import Contents, Reader

if TYPE_CHECKING:
    import xarray

NUMBERS = {
    "omega": "angular frequency",
    "filament_tension": "filament tension",
    "tip_radius": "radius of the tip's circle",
    "wavelength": "distance between waves far from the core",
    "error": "estimated relative error of the forces",
}
NOTES = {
    "stable": "whether a spiral was found and passed the quick check for meander",
    "reason": "why the point failed",
    "warnings": "warnings at this point, one a line",
    "finished": "whether a second call would leave the point as it is",
}

Values = tuple[float, ...]  # of the swept parameters


@dataclass(frozen=True)
class Record:
    """What is known of one point. A number that is missing is NaN."""

    numbers: dict[str, float | complex] = field(default_factory=dict)
    stable: bool = False
    reason: str = ""
    warnings: str = ""
    finished: bool = True


_WAITING = Record(reason="Not computed yet.", finished=False)


def stored_names(name: str) -> set[str]:
    """The names that a number may take in a file."""
    return {name, f"{name}_real", f"{name}_imag"}


RESERVED = set(NOTES).union(*map(stored_names, NUMBERS))


def dimension(parameter: str) -> str:
    """A model may call a parameter omega, but a Dataset cannot use one name twice."""
    return f"parameter_{parameter}" if parameter.split("parameter_")[-1] in RESERVED else parameter


@dataclass(frozen=True)
class Table:
    model: Model
    axes: dict[str, list[float]]
    tol: float | None
    memory: float
    quantities: list[str]
    records: dict[Values, Record]
    method: Any = None

    def points(self) -> list[Values]:
        return list(itertools.product(*self.axes.values()))

    def dataset(self) -> xarray.Dataset:
        import xarray

        contents, dimensions = Contents(), tuple(map(dimension, self.axes))
        put_model(contents, self.model)
        return xarray.Dataset(
            {name: (dimensions, array, {"long_name": meaning}) for name, array, meaning in self._columns()},
            coords=dict(zip(dimensions, self.axes.values(), strict=True)),
            attrs=contents.attributes | ({} if self.tol is None else {"tol": self.tol}),
        )

    def contents(self) -> Contents:
        contents, dimensions = Contents({"kind": "sweep"}), tuple(map(dimension, self.axes))
        put_model(contents, self.model)
        contents.attributes["sweep"] = json.dumps(
            {"swept": list(self.axes), "tol": self.tol, "memory": self.memory, "quantities": self.quantities}
            | ({"method": self.method} if self.method else {})
        )
        for name, values in self.axes.items():
            contents.add(dimension(name), (dimension(name),), values, f"parameter {name}")
        for name, array, meaning in self._columns():
            contents.add(name, dimensions, array, meaning)
        return contents

    def _columns(self) -> list[tuple[str, AnyArray, str]]:
        records = [self.records.get(point, _WAITING) for point in self.points()]
        shape, columns = [len(values) for values in self.axes.values()], []
        for name, meaning in (NUMBERS | {name: name for name in self.quantities}).items():
            values = [record.numbers.get(name) for record in records]
            is_complex = name == "filament_tension" or any(isinstance(value, complex) for value in values)
            # With a plain NaN, the imaginary part of a failed point would read as 0.
            missing = complex(math.nan, math.nan) if is_complex else math.nan
            columns.append((name, np.reshape([missing if v is None else v for v in values], shape), meaning))
        for name, meaning in NOTES.items():
            notes = [getattr(record, name) for record in records]
            kind = object if isinstance(notes[0], str) else bool
            columns.append((name, np.array(notes, dtype=kind).reshape(shape), meaning))
        return columns


def get_table(file: Reader) -> Table:
    settings = json.loads(file.text("sweep"))
    axes = {name: file.array(dimension(name), (None,)).tolist() for name in settings["swept"]}
    shape = tuple(map(len, axes.values()))
    numbers = {
        name: (file.array(name, shape) if file.has(name) else file.complexes(name, shape)).ravel().tolist()
        for name in (*NUMBERS, *settings["quantities"])
    }
    notes: list[Any] = [
        file.array("stable", shape) != 0,
        file.texts("reason", shape),
        file.texts("warnings", shape),
        file.array("finished", shape) != 0,
    ]
    table = Table(
        get_model(file),
        axes,
        settings["tol"],
        settings["memory"],
        settings["quantities"],
        {},
        settings.get("method"),
    )
    rows = zip(table.points(), *(note.ravel().tolist() for note in notes), strict=True)
    for index, (point, *row) in enumerate(rows):
        table.records[point] = Record({name: values[index] for name, values in numbers.items()}, *row)
    return table
