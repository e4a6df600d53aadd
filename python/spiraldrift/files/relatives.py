"""Recognises other tools' text files that hold no table of tips, and says what to export instead."""

from __future__ import annotations

import re

from ..errors import FileFormatError
from .text import Text, is_blank

_SPOTS = "In TrackMate, open Tracks, choose the Spots table and export it to CSV"
_OPENINGS = {
    r"<(TrackMate|Tracks)\b": f"TrackMate's XML. {_SPOTS}",
    r"\A[^\n]*\bSPOT_SOURCE_ID\b": f"TrackMate's table of edges, which lie between the spots. {_SPOTS}",
    r"\A[^\n]*\bNUMBER_SPOTS\b": f"TrackMate's table of tracks, with one row for each. {_SPOTS}",
    r"\AMTrackJ .*Data File": "ImageJ's MTrackJ data. In MTrackJ, press Measure and save the Points table",
    r"\AModel Param": "an EZ-Spiral field, so use read_field",
}
_SINGULARITIES = "Read the .pts_t file that igbfilament writes"


def refuse_relatives(text: Text) -> None:
    opening = "\n".join(line[:2000] for line in text.lines[:5]).lstrip()
    kind = next((kind for pattern, kind in _OPENINGS.items() if re.search(pattern, opening)), None)
    if text.name.endswith((".dat_t", ".elem_t")):
        kind = f"openCARP's data or elements for points that are in another file. {_SINGULARITIES}"
    elif text.name.endswith(".pts") and opening.partition("\n")[0].strip() == str(
        sum(not is_blank(line) for line in text.lines) - 1
    ):
        kind = f"an openCARP mesh, with points x y z and no times. {_SINGULARITIES}"
    if kind:
        raise FileFormatError(f"{text.name} is no table of tips but {kind}.")
