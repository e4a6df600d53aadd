"""A model's arguments, checked and reduced to plain data in the schema of its TOML file."""

from __future__ import annotations

import numbers
from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np

from .._checks import finite, listing, unknown_name
from ..errors import FormulaError, InputError
from ..formulas.from_sympy import is_sympy, sympy_text
from ..formulas.limits import MAX_NAME_LENGTH, MAX_NAMES, MAX_SPECIES, MAX_TOTAL_LENGTH
from ..formulas.tokens import canonical, is_name

DEFAULT_NAME = "the model"
KEYS = (
    *("name", "diffusion", "formulas", "parameters", "definitions"),
    *("tip", "rest", "scales", "scheme", "units", "notes"),
)
SCHEMES = ("euler", "rush-larsen")

Entry = float | str


def subject(name: str) -> str:
    """A model's name at the start of a sentence."""
    return name.capitalize() if name == DEFAULT_NAME else name


def position(owner: str, kind: str, name: Any, known: Sequence[str]) -> int:
    """Where a name stands among the known ones."""
    key = canonical(str(name)) if isinstance(name, str) or is_sympy(name) else None
    for index, candidate in enumerate(known):
        if canonical(candidate) == key:
            return index
    raise unknown_name(subject(owner), kind, name, known)


def describe(arguments: Mapping[str, Any]) -> dict[str, Any]:
    """Plain data from the arguments of `Model`. Options that were not given are left out."""
    name = arguments["name"]
    if not isinstance(name, str) or not name.strip():
        raise InputError(f"name must be some text, but it is {name!r:.60}.")
    formulas, parameters, definitions = (
        _table(key, arguments[key]) for key in ("formulas", "parameters", "definitions")
    )
    if not 2 <= len(formulas) <= MAX_SPECIES:
        error = FormulaError if len(formulas) > MAX_SPECIES else InputError
        raise error(f"A model needs from 2 to {MAX_SPECIES} species, but this one has {len(formulas)}.")
    _require_distinct({"species": formulas, "parameter": parameters, "definition": definitions})
    reader = _Reader(name, list(formulas), {*formulas, *parameters, *definitions})
    description = {
        "name": name,
        "diffusion": reader.diffusion(arguments["diffusion"]),
        "formulas": {key: str(reader.entry(f"the formula for {key}", x)) for key, x in formulas.items()},
        "parameters": {key: parameter_value(key, value) for key, value in parameters.items()},
        "definitions": {
            key: str(reader.entry(f"the definition of {key}", x)) for key, x in definitions.items()
        },
    }
    for key, read in (("tip", reader.tip), ("rest", reader.rest), ("scales", reader.scales)):
        if arguments[key] is not None:
            description[key] = read(arguments[key])
    if arguments["scheme"] is not None and checked_scheme(arguments["scheme"]) != "euler":
        description["scheme"] = arguments["scheme"]
    if arguments["units"]:
        description["units"] = _units(name, arguments["units"], [*formulas, *parameters, *definitions])
    if arguments["notes"]:
        description["notes"] = _notes(arguments["notes"])
    return description


def _units(owner: str, table: Any, names: list[str]) -> dict[str, str]:
    units = _table("units", table)
    for key, unit in units.items():
        if key not in ("time", "length", *names):
            raise unknown_name(subject(owner), "quantity", key, ["time", "length", *names])
        if not isinstance(unit, str):
            raise InputError(f"The unit of {key} must be text, such as 'ms', but it is {unit!r:.60}.")
    return units


def _notes(notes: Any) -> list[str]:
    if not _is_row(notes) or not all(isinstance(note, str) for note in notes):
        raise InputError(f"notes must be a list of texts, but it is {notes!r:.60}.")
    return list(notes)


def checked_scheme(scheme: Any) -> str:
    if not isinstance(scheme, str) or scheme not in SCHEMES:
        raise InputError(f"scheme must be 'euler' or 'rush-larsen', but it is {scheme!r:.60}.")
    return scheme


def parameter_value(name: str, value: Any) -> float:
    if is_sympy(value) and value.is_number and value.is_real:
        value = float(value)
    if isinstance(value, str):
        advice = "Give a number, or make it a definition if it is a formula."
        if name in ("name", "diffusion", "scheme"):
            advice = "In a file, put it above the first [table]."
        raise InputError(f"Parameter {name} is the text {value!r:.60}. {advice}")
    return finite(f"Parameter {name}", value)


def _table(what: str, table: Any) -> dict[str, Any]:
    if table is None:
        return {}
    if not isinstance(table, Mapping):
        raise InputError(f"{what} must be a mapping from names, but it is {table!r:.60}.")
    if len(table) > MAX_NAMES:
        raise FormulaError(f"{what} has {len(table):,} names, and the limit for a model is {MAX_NAMES:,}.")
    checked = {}
    for key, value in table.items():
        name = key.name if is_sympy(key) and key.is_Symbol else key
        if not (isinstance(name, str) and len(name) <= MAX_NAME_LENGTH and is_name(name)):
            raise InputError(
                f"{name!r:.60} in {what} is not a valid name. Use up to {MAX_NAME_LENGTH} letters, "
                "digits and underscores, with no digit first."
            )
        if name in checked:
            raise InputError(f"{what} has {name!r} twice.")
        checked[str(name)] = value
    return checked


def _require_distinct(tables: Mapping[str, Mapping[str, Any]]) -> None:
    kinds: dict[str, str] = {}
    for kind, table in tables.items():
        for name in table:
            if canonical(name) in kinds:
                raise InputError(f"{name!r} names both a {kinds[canonical(name)]} and a {kind}. Rename one.")
            kinds[canonical(name)] = kind
    if len(kinds) > MAX_NAMES:
        raise FormulaError(f"The model has {len(kinds):,} names, and the limit is {MAX_NAMES:,}.")


def _is_row(value: Any) -> bool:
    return isinstance(value, Sequence) and not isinstance(value, str | bytes)


def _listed(value: Any) -> Any:
    """Arrays and SymPy's matrices as lists."""
    return value.tolist() if hasattr(type(value), "tolist") and not np.isscalar(value) else value


class _Reader:
    def __init__(self, name: str, species: list[str], names: set[str]) -> None:
        self.name, self.species, self.names = name, species, names
        self.length = 0

    def entry(self, label: str, value: Any) -> Entry:
        """A number, or the text of a formula."""
        if is_sympy(value):
            value = sympy_text(label, value, self.names)
        if not isinstance(value, str):
            label = label[0].upper() + label[1:]
            if not isinstance(value, numbers.Number | np.ndarray):
                raise InputError(
                    f"{label} must be a number, a string or a SymPy expression, but it is {value!r:.60}."
                )
            return finite(label, value)
        self.length += len(value)
        if self.length > MAX_TOTAL_LENGTH:
            raise FormulaError(
                f"With {label}, the formulas pass the limit of {MAX_TOTAL_LENGTH:,} characters in all. "
                "Name repeated parts as definitions."
            )
        return str(value)

    def by_species(self, what: str, table: Any) -> dict[str, Entry]:
        entries = {}
        for key, value in _table(what, table).items():
            species = self.species[position(self.name, "species", key, self.species)]
            entries[species] = self.entry(f"the {what} of {species}", value)
        return entries

    def diffusion(self, value: Any) -> list[list[Entry]]:
        count, value = len(self.species), _listed(value)
        if value is None:
            raise InputError(
                "diffusion is required: one number for each species, such as (1, 0), or a matrix."
            )
        if isinstance(value, Mapping):
            given = self.by_species("diffusion", value)
            diagonal = [given.get(species, 0.0) for species in self.species]
        elif not _is_row(value):
            diagonal = [self.entry("diffusion", value)] * count
        else:
            rows = [_listed(row) for row in value[: count + 1]]
            if len(rows) == count and all(_is_row(row) and len(row) == count for row in rows):
                return [[self.entry("diffusion", entry) for entry in row] for row in rows]
            if len(rows) != count or any(map(_is_row, rows)):
                raise InputError(
                    f"diffusion must be {count} numbers, for {listing(self.species)}, or a {count} × {count} "
                    f"matrix, but it is {value!r:.60}."
                )
            diagonal = [self.entry("diffusion", entry) for entry in rows]
        return [[entry if i == j else 0.0 for j in range(count)] for i, entry in enumerate(diagonal)]

    def tip(self, table: Any) -> dict[str, Entry]:
        levels = self.by_species("tip", table)
        if len(levels) != 2:
            raise InputError(
                f"tip must give the levels of exactly two species, but it has {listing(levels)}."
            )
        return levels

    def rest(self, table: Any) -> dict[str, Entry]:
        values = self.by_species("rest", table)
        if missing := [species for species in self.species if species not in values]:
            raise InputError(f"rest must give every species, but it lacks {listing(missing)}.")
        return {species: values[species] for species in self.species}

    def scales(self, table: Any) -> dict[str, Any]:
        scales: dict[str, Any] = {}
        for key, value in _table("scales", table).items():
            if key == "species":
                scales[key] = self.by_species("scale", value)
            elif key in ("time", "length"):
                scales[key] = self.entry(f"the {key} scale", value)
            else:
                raise unknown_name("scales", "key", key, ("time", "length", "species"))
        return scales
