"""Reads BeatBox's tip traces: a step number, then x y phi psi cosangle for each tip, with a z in 3D."""

from __future__ import annotations

import re
from array import array
from collections.abc import Iterator
from itertools import islice, takewhile

import numpy as np

from .._arrays import AnyArray, Floats
from ..errors import FileFormatError, warn
from .headings import names_a_point, roles, spaced_headings
from .numerals import is_missing, is_number, parse_columns
from .text import Text, is_blank, is_comment

_PLANE, _SPACE = 5, 6  # Values for each tip.
_SAMPLE = 8


def beatbox_width(text: Text) -> int | None:
    """The values for each tip, if the first lines are BeatBox's and no header says otherwise."""
    filled = (cells for _, cells in _rows(text) if set(cells) != {cells[0]} or not cells[0].isdecimal())
    rows = list(islice(filled, _SAMPLE))
    if not rows or any(_is_other_header(line[:1000], len(rows[0])) for line in _title(text)):
        return None
    scores = {}
    for width in (_PLANE, _SPACE):
        shaped = [_tips(cells, width) for cells in rows]
        cells = [cell for tips in shaped for tip in tips or [] for cell in tip]
        if (
            shaped[0]
            and 2 * sum(map(bool, shaped)) >= len(rows)
            and all(is_number(c) or is_missing(c) for c in cells)
        ):
            angles = np.array([_rough(cell) for cell in cells]).reshape(-1, width)[:, -3:].T
            if not (np.abs(angles) > np.array([[6.3], [6.3], [1.001]])).any():
                scores[width] = _agreement(*angles)
    best = max(scores, key=scores.__getitem__, default=None)
    return None if best == _SPACE and scores[best] < 0.5 else best


def read_beatbox(
    text: Text, width: int, dt: float | None, dx: float | None, decimal: str | None
) -> dict[str, AnyArray]:
    """The columns t, in steps, x, y, and perhaps z and the orientation."""
    if dt is None or dx is None:
        raise FileFormatError(
            f"{text.name} looks like a BeatBox trace, which counts steps and grid nodes and records neither "
            "size. Give dt and dx. If it is a plain table, give columns instead."
        )
    columns: list[list[str]] = [[] for _ in range(1 + width)]
    lines = array("q")
    for index, cells in _rows(text):
        tips = _tips(cells, width)
        if tips is None:
            raise text.error(
                index,
                f"a BeatBox line has a step number and {width} values for each tip, but this is "
                f"{text.lines[index].strip()!r:.60}. The file may be truncated. Correct or remove the line.",
            )
        for tip in tips:
            lines.append(index)
            for column, cell in zip(columns, [cells[0], *tip], strict=True):
                column.append(cell)
    step, *point, phi, psi, cosangle = parse_columns(text, columns, lines, decimal)
    if (bad := np.flatnonzero(np.isnan(np.sum(point, axis=0)))).size:
        raise text.error(lines[bad[0]], "a tip's position is not a number. Correct or remove the line.")
    if (back := np.flatnonzero(np.diff(step) < 0)).size:
        raise text.error(lines[back[0] + 1], "the step number goes back. Keep each run in a file of its own.")
    values = {"t": step, **dict(zip("xyz", point, strict=False))}
    if _agreement(phi, psi, cosangle) <= 0.9:
        warn(
            f"{text.name} is read as a BeatBox trace of step, x and y, but its last three values are not "
            "BeatBox's angles, so they are left out. If it is a plain table, give columns."
        )
    elif np.isfinite(phi).all():
        values["orientation"] = phi
    return values


def _tips(cells: list[str], width: int) -> list[list[str]] | None:
    """Each tip's values, or None. With everypoint or everysection, the step recurs between them."""
    if not cells[0].isdecimal():
        return None
    for values in ([cell for cell in cells if cell != cells[0]], cells[1:]):
        if len(values) % width == 0:
            return [values[first : first + width] for first in range(0, len(values), width)]
    return None


def _agreement(phi: Floats, psi: Floats, cosangle: Floats) -> float:
    return float(np.mean(np.abs(np.cos(phi - psi) - cosangle) < 0.02))


def _rough(cell: str) -> float:
    try:
        return min(max(float(cell.replace(",", ".").replace("−", "-")), -1e9), 1e9)
    except ValueError:
        return np.nan


def _is_other_header(line: str, count: int) -> bool:
    """Whether the line heads the columns, and not as BeatBox's own."""
    names = spaced_headings(line.lstrip("#%!/ \t"))
    found = [role for role in roles(names) if role]
    if "cosangle" in line.lower() and found[-2:] != ["y", "x"] and found[:1] != ["x"]:
        return False
    cells = line.split("\t") if "\t" in line else names
    return names_a_point(names) or (len(cells) == count and not is_comment(line) and "\t" in line)


def _title(text: Text) -> list[str]:
    """The lines above the first that starts with a number."""
    return list(takewhile(lambda line: not re.match(r"\s*[-+.]?\d", line), islice(text.lines, 100)))


def _rows(text: Text) -> Iterator[tuple[int, list[str]]]:
    first = len(_title(text))
    for index, line in enumerate(islice(text.lines, first, None), first):
        if not is_blank(line) and not is_comment(line) and (cells := line.split()):
            yield index, cells
