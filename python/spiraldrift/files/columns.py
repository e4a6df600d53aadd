"""Decides which of a table's columns hold the time, the position and the rest."""

from __future__ import annotations

from collections.abc import Sequence

from .._checks import listing, whole
from ..errors import FileFormatError, InputError
from .headings import matches, names_a_track, roles
from .table import Layout, find_layout, read_cells, unknown_header
from .text import Text

REMEDY = "Head the columns t, x and y, or say which they are with columns, by name or by number from 0."
Choice = dict[str, str | int]


def checked_columns(columns: Sequence[str | int | None]) -> Choice:
    if isinstance(columns, str) or not isinstance(columns, Sequence) or not 3 <= len(columns) <= 5:
        raise InputError(
            f"columns must list t, x, y and perhaps the orientation and the track, but it is {columns!r:.60}."
        )
    return {
        role: column.strip() if isinstance(column, str) else whole("A column number", column, 0)
        for role, column in zip(("t", "x", "y", "orientation", "track"), columns, strict=False)
        if column is not None or role in ("t", "x", "y")
    }


def find_columns(text: Text, chosen: Choice | None) -> tuple[Layout, dict[str, int]]:
    """The layout, and the column of each role. There is an x, a y, and a t, a step or a slice."""
    names = [column for column in (chosen or {}).values() if isinstance(column, str)]

    def is_header(cells: list[str]) -> bool:
        return all(matches(name, cells) for name in names) if names else names_a_track(cells)

    layout = find_layout(text, is_header, strict=chosen is None or bool(names))
    if chosen is not None:
        return layout, _chosen(text, layout, chosen)
    if layout.headings is not None:
        return layout, _headed(text, layout, layout.headings)
    if (index := unknown_header(text, layout)) is not None:
        line = text.lines[index].strip()
        raise text.error(
            index,
            f"the header {line!r:.80} does not name t, x and y. {REMEDY} For a count of frames, add dt.",
        )
    if len(layout.filled) != 3:
        count = len(layout.filled)
        raise text.error(layout.first, f"there are {count} columns and no header that fits them. {REMEDY}")
    return layout, dict(zip("txy", layout.filled, strict=True))


def _headed(text: Text, layout: Layout, headings: list[str]) -> dict[str, int]:
    found, places = roles(headings), {}
    for role in ("t", "step", "slice", "x", "y", "z", "orientation", "track"):
        columns = [k for k, other in enumerate(found) if other == role]
        if len(columns) > 1 and not _alike(text, layout, columns):
            if role in ("step", "slice") and "t" in places:
                continue
            rivals = listing(repr(headings[k].strip()) for k in columns)
            numbers = listing(map(str, columns))
            remedy = (
                "Rename all but one" if role == "z" else f"Choose with columns, in which they are {numbers}"
            )
            order = ". Its order is t, x, y, orientation or None, and track" * (
                role in ("orientation", "track")
            )
            raise text.error(layout.header, f"{rivals} could each be {role}. {remedy}{order}.")
        if columns:
            places[role] = columns[0]
    return places


def _alike(text: Text, layout: Layout, columns: list[int]) -> bool:
    """pandas writes a column twice if it is the index too."""
    first, *others = read_cells(text, layout, columns)[0]
    return all(other == first for other in others)


def _chosen(text: Text, layout: Layout, chosen: Choice) -> dict[str, int]:
    headings, places = layout.headings or [], {}
    for role, column in chosen.items():
        found = matches(column, headings) if isinstance(column, str) else [column]
        if not found:
            wanted = listing(repr(name) for name in chosen.values() if isinstance(name, str))
            raise FileFormatError(
                f"{text.name} has no header that names {wanted}. Check them, or give numbers."
            )
        if len(found) > 1 and not _alike(text, layout, found):
            numbers = listing(map(str, found))
            raise text.error(
                layout.header, f"{column!r} heads the columns {numbers}. Give one of these numbers."
            )
        if found[0] >= layout.width:
            raise text.error(layout.first, f"there is no column {column}. They are 0 to {layout.width - 1}.")
        places[role] = found[0]
    if len(set(places.values())) < len(places):
        raise InputError(f"columns must all differ, but they are {list(chosen.values())}.")
    # Choosing some columns does not make the header's tracks one, or its points flat.
    known = {k: role for k, role in enumerate(roles(headings)) if role}
    if known.get(places.get("orientation", -1)) == "track" and "track" not in places:
        places["track"] = places.pop("orientation")
    spare = {role: k for k, role in reversed(known.items()) if k not in places.values()}
    if "track" in spare:
        places.setdefault("track", spare["track"])
    third = {"x", "y", "z"} - {known.get(places["x"]), known.get(places["y"])}
    if len(third) == 1 and (axis := third.pop()) in spare:
        places["z"] = spare[axis]
    return places
