"""Replaces a file in one step, so that a crash leaves the old one or the new one."""

from __future__ import annotations

import os
import secrets
import shutil
from contextlib import suppress
from pathlib import Path

from .errors import FileFormatError, InputError


def checked_path(name: str, path: object) -> Path:
    if not isinstance(path, str | os.PathLike) or not os.fspath(path) or "\0" in os.fsdecode(path):
        raise InputError(f"{name} must be the name of a file, but it is {path!r:.60}.")
    return Path(os.fsdecode(path))


def replace_file(path: Path, content: bytes | memoryview) -> None:
    target = Path(os.path.realpath(path))  # A link stays a link.
    partial = target.with_name(f".{target.name[:40]}.{secrets.token_hex(4)}.partial")
    try:
        if target.exists() and not target.is_file():
            raise FileFormatError(f"Cannot write {path}: it is a folder or a device. Name a file.")
        with open(partial, "xb") as file:
            with suppress(OSError):
                shutil.copymode(target, partial)
            file.write(content)
            file.flush()
            os.fsync(file.fileno())
        os.replace(partial, target)
    except OSError as error:
        raise FileFormatError(
            f"Cannot write {path}: {error.strerror or error}. Any earlier file of that name is unchanged."
        ) from error
    finally:
        with suppress(OSError):
            partial.unlink()
    with suppress(OSError):  # Windows and some network disks cannot sync a folder.
        folder = os.open(target.parent, os.O_RDONLY)
        try:
            os.fsync(folder)
        finally:
            os.close(folder)
