"""Reading of a model's TOML file."""

from __future__ import annotations

import re
import tomllib
from typing import Any

from ..errors import FileFormatError
from ..formulas.limits import MAX_KEY_PARTS
from .text_file import TextFile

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


def read_toml(file: TextFile) -> dict[str, Any]:
    name, _, text, encoding = file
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
