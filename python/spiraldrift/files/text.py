"""Opens users' files, and turns text files into lines whatever their encoding and line ends."""

from __future__ import annotations

import os
import re
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from typing import BinaryIO

from .._checks import require_memory
from .._text import marked_encoding
from ..errors import FileFormatError, InputError

COMMENT_MARKS = ("#", "%", "//", "!")
# #DIV/0!, #N/A and their translations. A column that is too narrow is saved as ####.
SPREADSHEET_ERROR = r"#(?:[¡¿]?[A-ZÀ-ÞА-Я][A-ZÀ-ÞА-Я/0_]+[!?]|N/[ABD]|NV|Н/Д|#{2,})"
_CELL = rf"(?:[-+−.]?\d[^\s,;|]*|{SPREADSHEET_ERROR})"
_ERROR_FIRST = re.compile(rf'[ \t"]*{SPREADSHEET_ERROR}(?:[,;|].*\d|(?:[\s,;|"]+{_CELL}){{2}})')
_TRAILING = re.compile(rf" (?!(?!###){SPREADSHEET_ERROR}(?:\s|$))#.*")
_IGB = re.compile(rb"\s*x:\d+\s+y:\d+\s")
_FOREIGN = {
    b"PK\x03\x04": "a zip archive or a spreadsheet. Export the table as CSV",
    b"\xd0\xcf\x11\xe0": "a spreadsheet. Export the table as CSV",
    b"\x1f\x8b": "compressed with gzip. Unpack it first",
    b"\x89HDF": "an HDF5 or NetCDF file. Use load if this library saved it, or export a CSV table",
    b"\x93NUMPY": "a NumPy array. Load it with NumPy, and give it to Tips or tips_from_frames",
    **dict.fromkeys(
        [b"II*\x00", b"MM\x00*"], "a TIFF image. Load its frames, and give them to tips_from_frames"
    ),
    b"%PDF": "a PDF document. Export the table as CSV",
}
_HEAD = 4096
_MEMORY_PER_BYTE = 15  # Short lines and cells cost far more as Python strings than on disk.


@dataclass(frozen=True)
class Text:
    """A file's lines. The last is empty if the file ends with a line break."""

    name: str
    lines: list[str]

    def error(self, index: int, message: str) -> FileFormatError:
        return FileFormatError(f"{self.name}, line {index + 1}: {message}")


@contextmanager
def opened(path: str | os.PathLike[str]) -> Iterator[BinaryIO]:
    if not isinstance(path, str | os.PathLike):
        raise InputError(f"path must be the name of a file, but it is {path!r:.60}.")
    try:
        with open(path, "rb") as file:
            yield file
    except OSError as error:
        raise FileFormatError(f"Cannot read {os.fspath(path)}: {error.strerror or error}.") from None


def read_text(path: str | os.PathLike[str]) -> Text:
    with opened(path) as file:
        return text_of(os.fspath(path), file.read(_HEAD), file)


def text_of(name: str, head: bytes, file: BinaryIO) -> Text:
    """The text of a file, of which `head` has been read already."""
    for signature, kind in _FOREIGN.items():
        if head.startswith(signature):
            raise FileFormatError(f"{name} is not text but {kind}.")
    if _IGB.match(head):
        raise FileFormatError(
            f"{name} is not text but an openCARP IGB file of fields. Find its phase singularities with "
            "igbfilament, and read the .pts_t file that it writes."
        )
    encoding = marked_encoding(head)
    if encoding is None and re.search(rb"[\x00-\x08]", head):
        raise FileFormatError(f"{name} holds binary data, where a text table was expected.")
    size = os.fstat(file.fileno()).st_size
    require_memory(f"Reading {name}", _MEMORY_PER_BYTE * size, "Split the file, or thin its rows.")
    data = head + file.read()
    try:
        content = data.decode(encoding or "utf-8")
    except UnicodeDecodeError as error:
        if encoding not in (None, "utf-8-sig"):
            raise FileFormatError(f"{name} is truncated or damaged: it is not valid {encoding}.") from error
        # Digits and separators are the same in every legacy code page, so the choice changes no number.
        content = data.removeprefix(b"\xef\xbb\xbf").decode("cp1252", errors="replace")
    del data
    content = content.replace("\ufeff", "").replace("\u200b", "").removesuffix("\x1a")
    if not content or content.isspace():
        raise FileFormatError(f"{name} is empty.")
    return Text(name, content.replace("\r\n", "\n").replace("\r", "\n").split("\n"))


def is_comment(line: str) -> bool:
    return line.lstrip(' \t"').startswith(COMMENT_MARKS) and not _ERROR_FIRST.match(line[:1000])


def uncommented(line: str) -> str:
    """Without a comment at its end."""
    return _TRAILING.sub("", line) if " #" in line else line


def is_blank(line: str) -> bool:
    """Spreadsheets write an empty row as its separators."""
    return not line.strip(' \t\f\xa0,;|"')
