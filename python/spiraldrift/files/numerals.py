"""Numbers as people and programs spell them."""

from __future__ import annotations

import re
from collections.abc import Sequence

import numpy as np

from .._arrays import Floats
from ..errors import warn
from .text import SPREADSHEET_ERROR, Text, uncommented

_SPELLING = str.maketrans(
    {"−": "-", "–": "-", "D": "e", "d": "e", "E": "e", "\xa0": " ", "\u202f": " ", "\u2009": " ", "’": "'"}
)
_MISSING = frozenset({"", "nan", "-nan", "+nan", "na", "n/a", "#n/a", "<na>", "null", "none", "-"})
_ERROR = re.compile(SPREADSHEET_ERROR)
_LOOSE = re.compile(r"[+-]?(\d+([.,' ]\d+)*\.?|[.,]\d+)(e[+-]?\d+)?")
_PLAIN = re.compile(r"[+-]?(\d+\.?\d*|\.\d+)(e[+-]?\d+)?")
_THOUSANDS = re.compile(r"[+-]?[1-9]\d{0,2}([.,' ])\d{3}(\1\d{3})*")
_UNUSUAL = re.compile(r"[^0-9eE+.\- ]")


def is_number(cell: str) -> bool:
    """Whether the cell is a number in some convention."""
    cell = _tidy(cell)
    whole = re.split(r"[.,]", cell)[0]
    return bool(_LOOSE.fullmatch(cell)) and (cell.count(" ") == whole.count(" ") == 0 or _is_grouped(cell))


def is_missing(cell: str) -> bool:
    return cell.strip().lower() in _MISSING or bool(_ERROR.fullmatch(cell.strip()))


def parse_columns(
    text: Text,
    columns: Sequence[list[str]],
    lines: Sequence[int],
    decimal: str | None,
    semicolons: bool = False,
) -> list[Floats]:
    """Columns of cells as numbers, with NaN for a missing value. `lines` holds each row's line index."""
    mark = decimal or _decimal_mark(text, columns, lines, semicolons)
    return [_parse(text, cells, lines, mark, decimal is not None) for cells in columns]


def check_ending(text: Text, cells: list[str], line: int) -> None:
    """Catch a file that stops in the middle of its last number. `cells` is the last column."""
    if line != len(text.lines) - 1 or not text.lines[line].endswith(cells[-1]) or is_missing(cells[-1]):
        return
    *before, last = (
        len(re.sub(r"^[^.,]*", "", cell.strip())) for cell in cells[-200:] if not is_missing(cell)
    )
    if len(before) >= 4 and last < min(before) == max(before):
        raise text.error(
            line,
            f"the file looks truncated, since it ends in {cells[-1]!r}, which has fewer digits than the "
            "numbers above it. Remove that line, or end it with a line break if it is whole.",
        )
    if len(before) >= 20 and last < min(before) - 1:
        warn(f"{text.name} may be truncated: it ends in the unusually short number {cells[-1]!r}.")


def _tidy(cell: str) -> str:
    return uncommented(cell).translate(_SPELLING).strip().removeprefix("'")


def _is_grouped(cell: str) -> bool:
    match = _THOUSANDS.match(cell)
    return match is not None and bool(re.fullmatch(r"([.,]\d+)?", cell[match.end() :]))


def _decimal_mark(text: Text, columns: Sequence[list[str]], lines: Sequence[int], semicolons: bool) -> str:
    """The mark that some number shows to be decimal. One like 1,234 shows nothing."""
    marks = ",." if semicolons else ","
    if not any(mark in "".join(cells) for cells in columns for mark in marks):
        return "."
    doubtful = None
    for row, cells in enumerate(zip(*columns, strict=True)):
        for cell in map(_tidy, cells):
            found = re.findall("[.,]", cell)
            if found and is_number(cell):
                if not _THOUSANDS.fullmatch(cell):
                    return str(found[-1])
                if doubtful is None and found[0] in marks:
                    doubtful = row, cell
    if doubtful is None:
        return "."
    if semicolons and not any("." in "".join(cells) for cells in columns):
        return ","
    raise text.error(
        lines[doubtful[0]],
        f"{doubtful[1]!r} is ambiguous, since its mark may be decimal or separate thousands. "
        "Give decimal=',' or decimal='.'.",
    )


def _parse(text: Text, cells: list[str], lines: Sequence[int], mark: str, stated: bool) -> Floats:
    joined = "".join(cells)
    if not _UNUSUAL.search(joined.translate({ord("."): ",", ord(","): "."}) if mark == "," else joined):
        try:
            values = np.array(
                [c.replace(",", ".") for c in cells] if mark == "," else cells, dtype=np.float64
            )
        except ValueError:
            pass  # The careful loop below finds the line.
        else:
            if np.isfinite(values).all():
                return values
    other = "." if mark == "," else ","
    # 1.234 among decimal commas is a thousand and more only if the column shows such grouping elsewhere.
    grouping = stated or (other in joined and any(other in cell and mark in cell for cell in cells))
    values = np.full(len(cells), np.nan)
    for row, cell in enumerate(cells):
        if is_missing(cell):
            continue
        whole, point, fraction = _tidy(cell).partition(mark)
        if _THOUSANDS.fullmatch(whole) and (grouping or other not in whole):
            whole = re.sub("[.,' ]", "", whole)
        if other in whole + fraction and is_number(cell):
            raise text.error(
                lines[row],
                f"{cell.strip()!r:.40} is ambiguous, since the decimal mark elsewhere is {mark!r}. Use one "
                f"mark throughout, or give decimal={mark!r} if {other!r} separates thousands.",
            )
        number = whole + ("." if point else "") + fraction
        if not _PLAIN.fullmatch(number) or abs(float(number)) == np.inf:
            raise text.error(
                lines[row],
                f"{cell.strip()!r:.40} is not a finite number. Correct it, or start the line with #.",
            )
        values[row] = float(number)
    return values
