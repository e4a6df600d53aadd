"""Finds the separator, the header and the rows of a text table."""

from __future__ import annotations

import csv
import re
from array import array
from collections import Counter
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass
from itertools import islice

from ..errors import FileFormatError
from .headings import is_unit_row, meaning, names_a_point, roles, spaced_headings
from .numerals import is_missing, is_number
from .text import Text, is_blank, is_comment, uncommented

# In order of preference. A space stands for any run of white space.
_SEPARATORS = (";", "\t", "|", ",", " ")
_SAMPLE = 500  # Lines that decide the layout.
_STACKED = 3  # Rows of names and units under the first, as TrackMate writes.
_LONGEST_LINE = 100_000


@dataclass(frozen=True)
class Layout:
    separator: str
    first: int  # Index of the first line of data.
    filled: list[int]  # The columns that hold anything.
    width: int
    headings: list[str] | None = None  # One for each column.
    header: int = 0  # Index of the header's line.
    units: list[str] | None = None  # From a row under the header.

    def unit(self, column: int) -> str:
        below = self.units[column].strip("()[] ").lower() if self.units else ""
        return (meaning(self.headings[column])[1] if self.headings else "") or below


def split(line: str, separator: str) -> list[str]:
    if separator == " ":
        line = uncommented(line)
        if '"' not in line:
            return line.split()
        line = line.replace("\t", " ").strip()
    try:
        return next(csv.reader([line], delimiter=separator, skipinitialspace=True), [])
    except csv.Error:
        return [line]


def find_layout(text: Text, is_header: Callable[[list[str]], bool], strict: bool) -> Layout:
    """If `strict`, a header that does not fit the rows is an error, unless it can do no harm."""
    content = ((i, line) for i, line in enumerate(text.lines) if not is_blank(line) and not is_comment(line))
    sample = {i: line[:_LONGEST_LINE] for i, line in islice(content, _SAMPLE)}
    separator, width, rows = _best_separator(text, sample)
    first = min(rows)
    filled = [k for k in range(width) if any(k < len(cells) and cells[k].strip() for cells in rows.values())]
    # A header may follow a few lines of settings that happen to look like data.
    limit = sorted(rows)[min(2, len(rows) - 1)]
    candidates = [i for i in sample if i < limit and i not in rows][::-1]
    candidates += [i for i in range(first - 1, max(first - _SAMPLE, -1), -1) if is_comment(text.lines[i])]
    for index in candidates:
        line = text.lines[index][:_LONGEST_LINE]
        readings = [cells for cells in _readings(line, separator) if is_header(cells)]
        for cells in readings:
            if (headings := _aligned(cells, width, filled)) is not None:
                start, units = _below_header(text, index, separator, width)
                return Layout(separator, start, filled, width, headings, index, units)
        found = roles(readings[0]) if readings else []
        in_order = [role for role in found if role in ("t", "x", "y")] == ["t", "x", "y"]
        if strict and readings and not in_order and (index > first or len(filled) == 3):
            raise text.error(
                index,
                f"the header has {len(readings[0])} names, but the rows have {len(filled)} values. "
                "Give each column one name, or give columns as numbers.",
            )
    # Rows with missing or damaged values may come before the first whole one. They are no title.
    for index in sorted((i for i in sample if i < first), reverse=True):
        cells = [cell for cell in split(sample[index], separator) if cell.strip()]
        numbers = sum(is_number(cell) or is_missing(cell) for cell in cells)
        if 2 * numbers <= len(cells):
            break
        first = index
    return Layout(separator, first, filled, width)


def unknown_header(text: Text, layout: Layout) -> int | None:
    """The line above the data, or a comment there that names x and y, with as many cells as they have."""
    for index in range(layout.first - 1, -1, -1):
        line = text.lines[index][:_LONGEST_LINE]
        if is_comment(line) and layout.first - index < _SAMPLE:
            for cells in _readings(line, layout.separator):
                if (
                    len(cells) == len(layout.filled)
                    and names_a_point(cells)
                    and roles(cells)[-2:] != ["x", "y"]
                ):
                    return index
        elif not is_blank(line) and not is_comment(line):
            readings = (
                _readings(line, layout.separator)
                if layout.separator == " "
                else [split(line, layout.separator)]
            )
            counts = (sum(bool(cell.strip()) for cell in cells) for cells in readings)
            return index if any(len(layout.filled) - 1 <= count <= layout.width for count in counts) else None
    return None


def read_cells(text: Text, layout: Layout, wanted: Sequence[int]) -> tuple[list[list[str]], Sequence[int]]:
    """The wanted columns, and the index of each row's line."""
    columns: list[list[str]] = [[] for _ in wanted]
    places = list(zip(columns, wanted, strict=True))
    lines, width, needed = array("q"), layout.width, max(layout.filled) + 1
    header = set(text.lines[layout.header : layout.first]) if layout.headings else set()
    for index, cells in _rows(text, layout):
        if text.lines[index] in header:
            continue
        if len(cells) != width:
            if len(cells) == 1 and is_number(cells[0]) and 0 in wanted and index < len(text.lines) - 1:
                cells += [""] * width  # A time with no tip.
            elif len(cells) < needed or any(cell.strip() for cell in cells[width:]):
                raise text.error(
                    index,
                    f"{text.lines[index].strip()!r:.60} has {len(cells)} values, but others have {width}. "
                    "The file may be truncated or damaged. Correct the line, or start it with #.",
                )
            cells += [""] * (width - len(cells))
        for column, place in places:
            column.append(cells[place])
        lines.append(index)
    return columns, lines


def _rows(text: Text, layout: Layout) -> Iterator[tuple[int, list[str]]]:
    rest = islice(text.lines, layout.first, None)
    lines = (line if line[:1].isdigit() or not (is_blank(line) or is_comment(line)) else "" for line in rest)
    if layout.separator == " ":
        yield from ((index, split(line, " ")) for index, line in enumerate(lines, layout.first) if line)
        return
    reader = csv.reader(lines, delimiter=layout.separator, skipinitialspace=True)
    index = layout.first
    try:
        for cells in reader:
            end = layout.first + reader.line_num
            # A quoted note may span lines, but a stray quote must not swallow rows.
            if end > index + 1 and any(
                _is_row(split(line, layout.separator)) for line in text.lines[index + 1 : end]
            ):
                raise csv.Error("a quotation mark is not closed")
            if cells:
                yield index, cells
            index = end
    except csv.Error as error:
        raise text.error(index, f"{error}. Correct the line, or start it with #.") from None


def _is_row(cells: list[str]) -> bool:
    return len(list(islice(filter(is_number, cells), 3))) == 3


def _best_separator(text: Text, sample: dict[int, str]) -> tuple[str, int, dict[int, list[str]]]:
    """The separator that gives the most rows of one width, with that width and all its rows of numbers."""
    best, most = None, 0
    for separator in _SEPARATORS:
        cut = {
            i: split(line, separator) for i, line in sample.items() if separator in line or separator == " "
        }
        rows = {i: cells for i, cells in cut.items() if _is_row(cells)}
        for width, count in Counter(map(len, rows.values())).most_common(1):
            if count > most:
                best, most = (separator, width, rows), count
    if best is None:
        start = [line.strip()[:60] for line in islice(sample.values(), 2)]
        raise FileFormatError(
            f"{text.name} is no table of tips: it has no rows of at least three numbers, t, x and y. "
            f"It starts with {' and '.join(map(repr, start)) or 'comments alone'}."
        )
    return best


def _readings(line: str, separator: str) -> Iterator[list[str]]:
    """The ways to cut a header. One in a comment need not use the separator of the rows."""
    bare = re.sub(r"^\s*[#%!/]+\s*", "", line)
    for version in dict.fromkeys([line, bare, bare.partition(":")[2]]):
        if separator != " ":
            yield split(version, separator)
        yield spaced_headings(version)
        yield re.split(r"\s*[,;\t]\s*|\s{2,}", version.strip())


def _aligned(cells: list[str], width: int, filled: list[int]) -> list[str] | None:
    if max(filled) < len(cells) and not any(cell.strip() for cell in cells[width:]):
        headings = (cells + [""] * width)[:width]
        if all(k in filled or meaning(cell)[0] not in ("t", "x", "y") for k, cell in enumerate(headings)):
            return headings
    named = [cell for cell in cells if cell.strip()]
    if len(named) != len(filled):
        return None
    places = dict(zip(filled, named, strict=True))
    return [places.get(k, "") for k in range(width)]


def _below_header(text: Text, header: int, separator: str, width: int) -> tuple[int, list[str] | None]:
    """The line where data start, past any more rows of names, and the row of units if there is one."""
    units, extra = None, 0
    for index in range(header + 1, len(text.lines)):
        line = text.lines[index]
        if is_blank(line) or is_comment(line) or not line.strip("-=_+|: \t"):
            continue
        cells = split(line, separator)
        if any(map(is_number, cells)) or extra == _STACKED or re.match(r"\s*[-+.]?\d", line):
            return index, units
        extra += 1
        if len(cells) == width and is_unit_row(cells) and not all(map(is_missing, cells)):
            units = cells
    return len(text.lines), units
