"""Computes every piece, and then writes the figures, their numbers and the report."""

from __future__ import annotations

import csv
import io
from pathlib import Path
from typing import Any

from .._atomic import replace_file
from .._progress import progress
from ..errors import InputError, listening, warn
from ..plot.style import save_picture
from . import disks, limits, modes, speeds, steps
from .panels import Row
from .pieces import Workspace
from .report import quoted_rows, report, shortfalls, with_published

# Each has pieces(settings), and draw(workspace), which returns a Sheet.
_FIGURES: dict[int, Any] = {1: modes, 2: speeds, 3: limits, 4: steps, 5: disks}
_TOO_STRONG = "The amplitude is too large"  # The paper's figures go past the linear range on purpose.


def reproduce(work: Workspace) -> dict[str, Any]:
    """Nothing but pieces is written until all is drawn, so an earlier run's results stay whole till then."""
    settings, folder = work.settings, work.folder
    _require_writable(folder / "pieces" / settings.name)
    pieces = [piece for number in settings.figures for piece in _FIGURES[number].pieces(settings)]
    missing = [piece for piece in pieces if work.stored(piece) is None]
    with progress("Reproducing", len(missing), "piece") as advance:
        for piece in missing:
            work[piece]
            advance(1)
    cautions = [f"`{piece}`: {message}" for piece in pieces for message in work[piece]["warnings"]]
    with listening((heard := list[str]()).append):
        sheets = {number: _FIGURES[number].draw(work) for number in settings.figures}
    table = [with_published(row) for sheet in sheets.values() for row in sheet.table]
    quoted = quoted_rows({key: value for sheet in sheets.values() for key, value in sheet.values.items()})
    behaviours = [row for sheet in sheets.values() for row in sheet.behaviours]

    (folder / "report.md").unlink(missing_ok=True)  # A report is there only beside its own figures.
    for number, sheet in sheets.items():
        save_picture(sheet.figure, folder / f"figure{number}.png")
        _write_csv(folder / f"figure{number}.csv", sheet.points)
    for name, rows in (("table1", table), ("quoted", quoted), ("behaviours", behaviours)):
        _write_csv(folder / f"{name}.csv", rows)
    captions = {number: sheet.caption for number, sheet in sheets.items()}
    replace_file(
        folder / "report.md", report(settings, captions, table, quoted, behaviours, cautions).encode()
    )
    for message in [*cautions, *heard, *shortfalls(settings, table, behaviours)]:
        if _TOO_STRONG not in message:
            warn(message)
    summary = {"report": str(folder / "report.md"), "settings": settings.name}
    counts = {"computed": len(missing), "reused": len(pieces) - len(missing)}
    return {**summary, **counts, "table": table, "quoted": quoted, "behaviours": behaviours}


def _require_writable(folder: Path) -> None:
    try:
        folder.mkdir(parents=True, exist_ok=True)
    except OSError as error:
        raise InputError(f"Cannot write in {folder}: {error.strerror}. Name another folder.") from None
    note = f"Finished pieces of the {folder.name} run. Delete them to start afresh.\n"
    replace_file(folder / "README.txt", note.encode())


def _write_csv(path: Path, rows: list[Row]) -> None:
    if rows:
        writer = csv.DictWriter(text := io.StringIO(), list(rows[0]))
        writer.writeheader()
        writer.writerows(rows)
        replace_file(path, text.getvalue().encode())
