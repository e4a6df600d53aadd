"""Reads openCARP's .pts_t: the number of frames, then for each a '# time', a count and that many 'x y z'."""

from __future__ import annotations

from array import array
from collections.abc import Iterator
from itertools import islice

import numpy as np

from .._arrays import AnyArray
from ..errors import FileFormatError, warn
from .numerals import check_ending, is_number, parse_columns
from .text import Text, is_blank, is_comment

_SAMPLE = 2000  # Lines that decide the format.


def is_opencarp(text: Text) -> bool:
    """Whether the file has that name, or starts with counts that are each followed by as many points."""
    if text.name.endswith(".pts_t") and next((len(cells) == 1 for _, cells in _rows(text)), False):
        return True
    rows = [cells for _, cells in islice(_rows(text), _SAMPLE)]
    at, frames = 1, 0
    while at < len(rows) and _is_count(rows[at]):
        points = rows[at + 1 : at + 1 + int(rows[at][0])]
        if any(len(cells) != 3 for cells in points[: len(rows) - at - 2]):
            break
        at, frames = at + 1 + int(rows[at][0]), frames + bool(points)
    return bool(rows) and _is_count(rows[0]) and (frames >= 5 or (frames >= 2 and at >= len(rows)))


def read_opencarp(text: Text, dt: float | None, decimal: str | None) -> dict[str, AnyArray]:
    """The columns t, x, y and z. Frames with no time are counted from 0."""
    rows = _rows(text)
    index, cells = next(rows)
    promised = _count(text, index, cells, "frames")
    columns: list[list[str]] = [[], [], []]
    lines, starts, counts = array("q"), [], []
    for start, cells in rows:
        count = _count(text, start, cells, "points in the next frame")
        points = list(islice(rows, count))
        if len(points) < count or any(len(cells) != 3 for _, cells in points):
            raise text.error(
                start,
                f"this frame of an openCARP file promises {count} points 'x y z', which do not follow. The "
                "file may be truncated. Remove the frame, or correct its count.",
            )
        for index, cells in points:
            lines.append(index)
            for column, cell in zip(columns, cells, strict=True):
                column.append(cell)
        starts.append(start)
        counts.append(count)
    if len(starts) != promised:
        warn(f"{text.name} promises {promised} frames but has {len(starts)}. It may be truncated or edited.")
    if lines:
        check_ending(text, columns[2], lines[-1])
    stamps = [_stamp(text, start) for start in starts]
    if any(stamps) and not all(stamps):
        raise text.error(
            starts[stamps.index("")], "this frame has no '# time' above it, as others do. Add it."
        )
    if not any(stamps) and dt is None:
        raise FileFormatError(
            f"{text.name} is an openCARP file whose frames have no times. Give dt, the time between them."
        )
    t = (
        parse_columns(text, [stamps], starts, decimal)[0]
        if any(stamps)
        else np.arange(len(starts), dtype=float)
    )
    if (back := np.flatnonzero(np.diff(t) <= 0)).size:
        raise text.error(
            starts[back[0] + 1], "the time does not advance. Keep each run in a file of its own."
        )
    x, y, z = parse_columns(text, columns, lines, decimal)
    if (bad := np.flatnonzero(np.isnan(x + y + z))).size:
        raise text.error(lines[bad[0]], "a coordinate is not a number. Correct it.")
    return {"t": np.repeat(t, counts), "x": x, "y": y, "z": z}


def _rows(text: Text) -> Iterator[tuple[int, list[str]]]:
    for index, line in enumerate(text.lines):
        if not is_blank(line) and not is_comment(line) and (cells := line.partition("#")[0].split()):
            yield index, cells


def _is_count(cells: list[str]) -> bool:
    return len(cells) == 1 and cells[0].isdecimal() and len(cells[0]) < 12


def _count(text: Text, index: int, cells: list[str], what: str) -> int:
    if not _is_count(cells):
        raise text.error(
            index,
            f"an openCARP .pts_t file has the number of {what} here, but this is "
            f"{text.lines[index].strip()!r:.60}. Correct the line, or the count above it.",
        )
    return int(cells[0])


def _stamp(text: Text, start: int) -> str:
    """The time in the comment above a frame's count, or nothing."""
    above = next((text.lines[k] for k in range(start - 1, -1, -1) if not is_blank(text.lines[k])), "")
    stamp = above.strip().removeprefix("#").strip()
    return stamp if above.lstrip().startswith("#") and is_number(stamp) else ""
