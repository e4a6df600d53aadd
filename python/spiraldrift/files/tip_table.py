"""Turns the columns of a text table into times, positions, orientations and track labels."""

from __future__ import annotations

import re
from collections.abc import Sequence

import numpy as np

from .._arrays import AnyArray, Floats
from ..errors import FileFormatError, warn
from .columns import REMEDY, Choice, find_columns
from .numerals import check_ending, is_missing, parse_columns
from .table import Layout, read_cells
from .text import Text

_SUMMARY = ("Mean", "SD", "Min", "Max")  # The rows that ImageJ's Summarize appends.
_CLOCKS = ("t", "step", "slice")


def read_table(
    text: Text, chosen: Choice | None, dt: float | None, decimal: str | None
) -> dict[str, AnyArray]:
    """t, with `dt` applied, x and y, and any of z, slice, orientation and track."""
    layout, places = find_columns(text, chosen)
    units = {role: layout.unit(k) for role, k in places.items()}
    if units["x"] and units["y"] and units["x"] != units["y"]:
        raise text.error(
            layout.header, f"x is in {units['x']} but y is in {units['y']}. Convert one of them."
        )
    values, lines = _read_values(text, layout, places, decimal)
    values["t"] = _times(text, layout, places, values, lines, dt)
    _check_order(text, values, lines, guessed=chosen is None and layout.headings is None)
    if "orientation" in values:
        angle = _radians(text, values.pop("orientation"), units["orientation"], chosen is not None)
        values.update({} if angle is None else {"orientation": angle})
    for role in ("z", "slice"):
        if role in values and np.isnan(values[role]).any():
            if np.isfinite(values[role]).any():
                warn(f"{text.name}: {role} is missing in some rows, so it is left out.")
            del values[role]
    return values


def _read_values(
    text: Text, layout: Layout, places: dict[str, int], decimal: str | None
) -> tuple[dict[str, AnyArray], AnyArray]:
    """The columns by role, and each row's line, without the rows that have no tip or belong to no track."""
    columns, found = read_cells(text, layout, list(places.values()))
    if not found:
        raise FileFormatError(f"{text.name} has a header but no rows.")
    last = [re.split(r"[\s,;\"]+", text.lines[index]) for index in found[-len(_SUMMARY) :]]
    if len(found) > len(_SUMMARY) and all(word in cells for word, cells in zip(_SUMMARY, last, strict=True)):
        columns, found = [column[: -len(_SUMMARY)] for column in columns], found[: -len(_SUMMARY)]
    cells = dict(zip(places, columns, strict=True))
    labels = cells.pop("track", [])
    for role in cells:
        if places[role] == layout.width - 1 and role in ("t", "x", "y", "orientation"):
            check_ending(text, cells[role], found[-1])
    values = _parsed(text, cells, found, decimal, layout.separator == ";")
    lines, present = np.asarray(found), ~(np.isnan(values["x"]) & np.isnan(values["y"]))
    for role in "xy":
        _require(text, role, values[role][present], lines[present])
    loose = np.array([is_missing(label) for label in labels], dtype=bool)
    if labels and not loose[present].all():
        values["track"] = _numbered([label.strip() for label in labels], loose)
        if (skipped := lines[loose & present]).size:
            warn(
                f"{text.name}: {len(skipped)} rows belong to no track, the first in line {skipped[0] + 1}, "
                "and are left out. To have every row linked by proximity, rename the column of tracks."
            )
        present &= ~loose
    return {role: column[present] for role, column in values.items()}, lines[present]


def _parsed(
    text: Text, cells: dict[str, list[str]], lines: Sequence[int], decimal: str | None, semicolons: bool
) -> dict[str, AnyArray]:
    """The columns as numbers. Beside the times, a column of frames may hold anything, such as file names."""
    try:
        return dict(
            zip(cells, parse_columns(text, list(cells.values()), lines, decimal, semicolons), strict=True)
        )
    except FileFormatError:
        if "t" not in cells or not {"step", "slice"} & set(cells):
            raise
    needed = {role: column for role, column in cells.items() if role not in ("step", "slice")}
    return _parsed(text, needed, lines, decimal, semicolons)


def _require(text: Text, role: str, column: Floats, lines: AnyArray) -> None:
    if (bad := np.flatnonzero(np.isnan(column))).size:
        raise text.error(lines[bad[0]], f"{role} is missing. Fill it in, or start the line with #.")


def _numbered(names: list[str], loose: AnyArray) -> AnyArray:
    """The labels' own numbers, or else numbers in order of appearance."""
    distinct = dict.fromkeys(name for name, skip in zip(names, loose, strict=True) if not skip)
    whole = [re.fullmatch(r"(\d{1,14})([.,]0)?", name) for name in distinct]
    numbers = [int(match[1]) for match in whole if match] if all(whole) else range(len(distinct))
    known = dict(zip(distinct, numbers, strict=True))
    return np.array([known.get(name, -1) for name in names])


def _times(
    text: Text,
    layout: Layout,
    places: dict[str, int],
    values: dict[str, AnyArray],
    lines: AnyArray,
    dt: float | None,
) -> Floats:
    """The times, from the first of the clocks that runs. The clocks are taken out of `values`."""
    clocks = [role for role in _CLOCKS if role in values]
    running = [role for role in clocks if len(np.unique(values[role][np.isfinite(values[role])])) > 1]
    clock = (running or clocks)[0]
    names = {role: repr(layout.headings[k].strip()) if layout.headings else "" for role, k in places.items()}
    if clock != "t" and dt is None:
        raise text.error(
            layout.header,
            f"time is counted in steps or frames, under {names[clock]}. Give dt, the time that each takes.",
        )
    t = values[clock]
    _require(text, "t", t, lines)
    if "slice" in values and clock != "slice":
        order = np.lexsort((-values["slice"], t))
        if np.any(np.diff(values["slice"][order]) < 0):  # So it is a depth, and no count.
            clocks.remove("slice")
    counter = next((role for role in running if role != clock and role in clocks), None)
    steps = values[counter] if counter else t
    for role in clocks:
        del values[role]
    if clock != "t" or counter is None or dt in (None, 1):
        return np.asarray(t * (dt or 1))
    each = float(np.ptp(t) / (np.nanmax(steps) - np.nanmin(steps)))
    if abs(each / (dt or 1) - 1) < 1e-3:
        return t  # The times are the steps times dt already.
    if abs(each - 1) > 1e-9:
        rest = f"{names['x']}, {names['y']}"
        warn(
            f"{text.name} has both {names['t']} and {names[counter]}, and a step takes {each:.6g}. "
            f"dt = {dt:g} multiplies {names['t']}. If it is the time of one step, give "
            f"columns=({names[counter]}, {rest}). If not, give columns=({names['t']}, {rest}), or no dt."
        )
    return np.asarray(t * (dt or 1))


def _check_order(text: Text, values: dict[str, AnyArray], lines: AnyArray, guessed: bool) -> None:
    steps = np.diff(values["t"])
    if "track" in values or not (steps < 0).any() or not ((steps > 0).any() or guessed):
        return
    row = int(np.argmax(steps < 0)) + 1
    problem = f"time goes back from {values['t'][row - 1]:g} to {values['t'][row]:g}"
    if guessed:
        raise text.error(lines[row], f"{problem}, so the first column may not be time. {REMEDY}")
    warn(f"{text.name}, line {lines[row] + 1}: {problem}. The rows are sorted. Check that they are one run.")


def _radians(text: Text, angle: Floats, unit: str, chosen: bool) -> Floats | None:
    if np.isnan(angle).any():
        if not np.isnan(angle).all():
            warn(f"{text.name}: the orientation is missing in some rows, so it is left out.")
        return None
    if unit.startswith(("deg", "°")):
        return np.asarray(np.radians(angle))
    # An angle that the user picked may be unwrapped, but then it does not leap by half a turn in degrees.
    plausible = chosen and np.abs(np.diff(angle)).max(initial=0) < 180
    if not (unit.startswith("rad") or plausible) and np.abs(angle).max(initial=0) > 2 * np.pi + 0.01:
        warn(f"{text.name}: the orientation exceeds 2π, so it is left out. Head it with (rad) or (deg).")
        return None
    return angle
