"""Reading of a model's TOML file."""

from __future__ import annotations

import os
import re
import tomllib
from typing import Any

from .._text import marked_encoding
from ..errors import FileFormatError, InputError
from ..formulas.limits import MAX_FILE_BYTES, MAX_KEY_PARTS

# Each alternative matches once it has begun, so the scan is linear even where a quote is never closed.
_STRING_OR_COMMENT = re.compile(
    r'"""(?:[^"\\]|\\.|"(?!""))*+(?:"{3,5})?'
    r"|'''(?:[^']|'(?!''))*+(?:'{3,5})?"
    r'|"(?:[^"\\\n]|\\.)*+"?'
    r"|'[^'\n]*+'?"
    r"|#[^\n]*+",
    re.DOTALL,
)
_LONG_KEY = re.compile(rf"(?:\.[ \t]*+[\w-]++[ \t]*+){{{MAX_KEY_PARTS}}}")


def read_toml(path: str | os.PathLike[str]) -> dict[str, Any]:
    """The file's tables, however Windows or an editor encoded it."""
    if not isinstance(path, str | os.PathLike):
        raise InputError(f"path must be the name of a file, but it is {path!r:.60}.")
    name = os.fspath(path)
    try:
        with open(name, "rb") as file:
            raw = file.read(MAX_FILE_BYTES + 1)
    except (OSError, ValueError) as error:
        raise FileFormatError(f"Cannot read {name}: {getattr(error, 'strerror', None) or error}.") from None
    if len(raw) > MAX_FILE_BYTES:
        raise FileFormatError(
            f"{name} is larger than the limit of {MAX_FILE_BYTES:,} bytes for a model's file."
        )
    encoding = marked_encoding(raw) or "utf-8"
    # A legacy code page does no harm in a comment, so bad bytes are refused only where they are used.
    text = re.sub(r"\r\n?", "\n", raw.decode(encoding, errors="replace")).lstrip("\ufeff").rstrip("\x1a")
    text = text.replace("\xa0", " ")  # Text pasted from a web page or a PDF has no-break spaces.
    undecoded = f"{name} is not valid {encoding.upper()} text. Save it as UTF-8."
    _refuse_long_keys(name, text)
    try:
        tables = tomllib.loads(text)
    except (ValueError, RecursionError) as error:
        place = re.search(r"line (\d+)", str(error))
        line = text.split("\n")[int(place[1]) - 1] if place else ""
        if "\ufffd" in line.partition("#")[0]:
            raise FileFormatError(f"{undecoded} The fault is on {place and place[0]}.") from None
        shown = "".join(char if char.isprintable() else " " for char in line[:100])
        raise FileFormatError(
            f"{name} is not valid TOML: {error}. Formulas, and names that are not ASCII, go in straight "
            f"quotes, and numbers are written like 0.5.\n    {shown}".rstrip()
        ) from None
    if "\ufffd" in text and "\ufffd" in str(tables):
        raise FileFormatError(undecoded)
    return tables


def _refuse_long_keys(name: str, text: str) -> None:
    """tomllib's time and memory are quadratic in the parts of a dotted key."""
    bare = _STRING_OR_COMMENT.sub(lambda match: "s" + "\n" * match[0].count("\n"), text)
    if key := _LONG_KEY.search(bare):
        line = bare.count("\n", 0, key.start()) + 1
        raise FileFormatError(
            f"{name} has a key of more than {MAX_KEY_PARTS} dotted parts on line {line}. "
            "No key of a model has more than three, as in scales.species.u."
        )
