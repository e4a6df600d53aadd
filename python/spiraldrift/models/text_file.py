"""The text of a model's file, however Windows or an editor encoded it."""

from __future__ import annotations

import os
import re
from typing import NamedTuple

from .._text import marked_encoding
from ..errors import FileFormatError, InputError
from ..formulas.limits import MAX_CELLML_BYTES, MAX_FILE_BYTES

_ENDINGS = {".toml": "TOML", ".cellml": "CellML", ".mmt": "mmt"}


class TextFile(NamedTuple):
    """`format` is "TOML", "CellML" or "mmt". Bytes that could not be decoded stand as U+FFFD."""

    name: str
    format: str
    text: str
    encoding: str


def names_a_model_file(name: str) -> bool:
    return name.lower().endswith(tuple(_ENDINGS))


def read_text(path: str | os.PathLike[str]) -> TextFile:
    if not isinstance(path, str | os.PathLike):
        raise InputError(f"path must be the name of a file, but it is {path!r:.60}.")
    name = os.fsdecode(path)
    try:
        with open(name, "rb") as file:
            raw = file.read(MAX_CELLML_BYTES + 1)
    except (OSError, ValueError) as error:
        raise FileFormatError(f"Cannot read {name}: {getattr(error, 'strerror', None) or error}.") from None
    encoding = marked_encoding(raw) or "utf-8"
    # A legacy code page does no harm in a comment, so bad bytes are refused only where they are used.
    text = re.sub(r"\r\n?", "\n", raw.decode(encoding, errors="replace")).lstrip("\ufeff").rstrip("\x1a")
    text = text.replace("\xa0", " ")  # Text pasted from a web page or a PDF has no-break spaces.
    kind = _format(name, text)
    if len(raw) > (limit := MAX_CELLML_BYTES if kind == "CellML" else MAX_FILE_BYTES):
        raise FileFormatError(f"{name} is larger than the limit of {limit:,} bytes for a model's file.")
    return TextFile(name, kind, text, encoding)


def _format(name: str, text: str) -> str:
    """By its first line that is no comment, or else by its ending."""
    first = re.search(r"^[ \t]*+([^#\s].*)", text, re.MULTILINE)
    if first and first[1].startswith("<"):
        return "CellML"
    if first and first[1].startswith("[[model]]"):
        return "mmt"
    return _ENDINGS.get(os.path.splitext(name)[1].lower(), "TOML")
