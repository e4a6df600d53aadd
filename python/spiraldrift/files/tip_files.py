"""Reads tip tracks that other programs wrote."""

from __future__ import annotations

import os
from collections.abc import Sequence
from typing import Literal

import numpy as np

from .._arrays import AnyArray, Floats
from .._checks import positive
from ..errors import FileFormatError, InputError, warn
from ..tracks.tips import Tips
from .beatbox import beatbox_width, read_beatbox
from .columns import checked_columns
from .depth import flattened, link_within
from .opencarp import is_opencarp, read_opencarp
from .relatives import refuse_relatives
from .text import read_text
from .tip_table import read_table


def read_tips(
    path: str | os.PathLike[str],
    *,
    dt: float | None = None,
    dx: float | None = None,
    columns: Sequence[str | int | None] | None = None,
    decimal: Literal[".", ","] | None = None,
) -> Tips:
    """Read tips from EZ-Spiral, BeatBox, openCARP, Finitewave, TrackMate, ImageJ, trackpy or a text table.

    The format, the encoding, the separator and the header are detected. Units are not converted.

    Args:
        path: The file.
        dt: Multiplies the times. Needed where the file counts steps or frames, as BeatBox does.
        dx: Multiplies the positions. Needed for BeatBox. Finitewave counts grid nodes too.
        columns: The columns of t, x and y, as headings or as numbers from 0. The orientation, or None,
            and the track may follow. Needed only where the header does not tell.
        decimal: The decimal mark. Needed only where the numbers do not tell.

    Raises:
        FileFormatError: The file is missing, foreign, truncated or ambiguous. The message gives the line.

    Warns:
        SpiralDriftWarning: Rows or a column are left out, z varies, or `dt` suits either of two columns.
    """
    dt = None if dt is None else positive("dt", dt)
    dx = None if dx is None else positive("dx", dx)
    if decimal not in (None, ".", ","):
        raise InputError(f"decimal must be '.' or ',', but it is {decimal!r:.60}.")
    chosen = None if columns is None else checked_columns(columns)
    text = read_text(path)
    if chosen is None:
        refuse_relatives(text)
    if is_opencarp(text):
        if chosen is not None:
            raise FileFormatError(
                f"{text.name} is an openCARP file, which has no columns. Leave columns out."
            )
        values = read_opencarp(text, dt, decimal)
        values["t"] = values["t"] * (dt or 1)
    elif chosen is None and (width := beatbox_width(text)):
        values = read_beatbox(text, width, dt, dx, decimal)
        values["t"] = values["t"] * (dt or 1)
    else:
        values = read_table(text, chosen, dt, decimal)
    t, x, y, track, orientation = (
        values["t"],
        values["x"],
        values["y"],
        values.get("track"),
        values.get("orientation"),
    )
    for depth in ("z", "slice"):
        if depth in values:
            x, y, track, level = flattened(text.name, t, np.column_stack([x, y, values[depth]]), track, depth)
            orientation = orientation if level else None
    try:
        return Tips(
            t,
            x * (dx or 1),
            y * (dx or 1),
            orientation,
            track if track is None else _unbranched(text.name, t, x, y, track),
        )
    except InputError as error:
        raise FileFormatError(f"{text.name}: {error}") from None


def _unbranched(name: str, t: Floats, x: Floats, y: Floats, track: AnyArray) -> AnyArray:
    """A tracker gives one label to all the branches of a track that splits or merges."""
    order = np.lexsort((t, track))
    twice = order[1:][(np.diff(track[order]) == 0) & (np.diff(t[order]) == 0)]
    if not len(twice):
        return track
    warn(
        f"{name}: track {track[twice[0]]} has two tips at t = {t[twice[0]]:g}. Such tracks are split into "
        "branches by proximity, and all are numbered afresh."
    )
    return link_within(track, t, x, y)
