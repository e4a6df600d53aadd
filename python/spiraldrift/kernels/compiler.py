"""A rule's kernel: built in, compiled on this machine and cached, or interpreted."""

from __future__ import annotations

import contextlib
import ctypes
import hashlib
import os
import platform
import shutil
import stat
import subprocess
import tempfile
from functools import cache
from pathlib import Path

from .. import _core
from .._atomic import replace_file
from .._checks import listing as in_words
from .._progress import progress
from ..errors import InputError, warn
from .cpp_source import fingerprint
from .listing import Listing

_INCLUDE = Path(_core.__file__).parent / "include"
_HEADERS = (
    "kinetics/instruction.hpp",
    "kinetics/operations.hpp",
    "kinetics/pack.hpp",
    "stepper/motion.hpp",
    "stepper/sweep.hpp",
    "stepper/tile.hpp",
)
_FLAGS = ("-std=c++17", "-O3", "-fPIC", "-shared", "-ffp-contract=off", "-fno-math-errno")
_PATH_FLAGS = {"avx512": ("-mavx512f", "-mfma"), "avx2": ("-mavx2", "-mfma"), "portable": ()}
_LONGEST_SECONDS = 600
_LONGEST_MESSAGE = 400


def vector_path() -> str:
    paths = _core.vector_paths()
    path = os.environ.get("SPIRALDRIFT_SIMD") or paths[0]
    if path not in paths:
        raise InputError(
            f"SPIRALDRIFT_SIMD is {path!r}, but this processor runs {in_words(paths)}. Name one, or unset it."
        )
    return path


def built_in(listing: Listing, single: bool) -> int:
    """The kernel's address, or 0. On one vector path, all kinds of kernel give the same bits."""
    if os.environ.get("SPIRALDRIFT_COMPILER") == "interpreter":
        return 0
    return _core.kernel_address(vector_path(), fingerprint(listing), single)


def interpreter(single: bool) -> int:
    return _core.kernel_address(vector_path(), "interpreter", single)


def compiled(source: str, is_worthwhile: bool) -> int:
    """The address of what the source exports, or 0. Unless it is worthwhile, only the cache is tried."""
    wish = os.environ.get("SPIRALDRIFT_COMPILER", "")
    if not (compiler := _find_compiler(wish)):
        return 0
    command = (compiler, *_FLAGS, *_PATH_FLAGS[vector_path()], "-DSPIRALDRIFT_PATH=compiled")
    library = None
    if wish or is_worthwhile:
        library = _library(command, source)
    else:
        with contextlib.suppress(OSError, RuntimeError):
            library = _cached(_cache_folder(), _name(command, source))
    return 0 if library is None else ctypes.cast(library.spiraldrift_kernel, ctypes.c_void_p).value or 0


def _find_compiler(wish: str) -> str | None:
    if wish in ("none", "interpreter") or os.name == "nt":
        return None
    if wish and not shutil.which(wish):
        raise InputError(
            f"SPIRALDRIFT_COMPILER is {wish!r}, which is not found. Name a C++ compiler, or none."
        )
    return next(filter(None, map(shutil.which, [wish] if wish else ["c++", "g++", "clang++"])), None)


def _cache_folder() -> Path:
    if chosen := os.environ.get("SPIRALDRIFT_CACHE"):
        return Path(chosen).absolute()
    return Path(os.environ.get("XDG_CACHE_HOME") or Path.home() / ".cache").absolute() / "spiraldrift"


def _name(command: tuple[str, ...], source: str) -> str:
    digest = hashlib.sha256(repr((command, platform.machine(), platform.libc_ver(), source)).encode())
    for header in _HEADERS:
        digest.update((_INCLUDE / header).read_bytes())
    return digest.hexdigest()[:32]


@cache
def _library(command: tuple[str, ...], source: str) -> ctypes.CDLL | None:
    try:
        name = _name(command, source)
        with contextlib.suppress(OSError, RuntimeError, InputError):  # An unusable cache only costs time.
            (folder := _cache_folder()).mkdir(parents=True, exist_ok=True, mode=0o700)
            return _cached(folder, name) or _built(command, source, folder, name)
        with tempfile.TemporaryDirectory() as private:
            return _built(command, source, Path(private), name)
    except (OSError, InputError, subprocess.SubprocessError) as error:
        warn(
            f"{command[0]} could not build the model's kernel ({error!s:.{_LONGEST_MESSAGE}}), so it is "
            "interpreted: the same results, more slowly. Set SPIRALDRIFT_COMPILER to a working C++17 "
            "compiler, or to none."
        )
        return None


def _is_private(path: Path) -> bool:
    status = path.lstat()
    return status.st_uid == os.getuid() and not status.st_mode & (stat.S_IWGRP | stat.S_IWOTH)


def _cached(folder: Path, name: str) -> ctypes.CDLL | None:
    """A library runs as this user, so nobody else may be able to have put it there."""
    folder = folder.resolve()
    can_be_swapped = any(
        status.st_uid not in (0, os.getuid())
        or status.st_mode & (stat.S_IWOTH | stat.S_ISVTX) == stat.S_IWOTH
        for status in map(os.stat, folder.parents)
    )
    if can_be_swapped or not _is_private(folder):
        raise PermissionError(f"Others can write to {folder}.")
    # A library's name ends in a digest of its bytes, because loading a damaged one would crash.
    for library in folder.glob(f"{name}-*.so"):
        if _is_private(library) and library.name == _file_name(name, library):
            return ctypes.CDLL(str(library))
    return None


def _built(command: tuple[str, ...], source: str, folder: Path, name: str) -> ctypes.CDLL:
    with tempfile.TemporaryDirectory(dir=folder) as private:
        code, built = Path(private) / "kernel.cpp", Path(private) / "kernel.so"
        code.write_text(source)
        _run([*command, f"-I{_INCLUDE}", str(code), "-o", str(built)])
        replace_file(library := folder / _file_name(name, built), built.read_bytes())
    library.chmod(0o600)
    return ctypes.CDLL(str(library))


def _run(command: list[str]) -> None:
    with (
        subprocess.Popen(command, stdout=subprocess.PIPE, stderr=subprocess.STDOUT) as process,
        progress("Compiling the model", None, " s") as report,
    ):
        try:
            for _ in range(_LONGEST_SECONDS):
                with contextlib.suppress(subprocess.TimeoutExpired):
                    lines = process.communicate(timeout=1)[0].decode(errors="replace").splitlines()
                    if not process.returncode:
                        return
                    said = [line for line in lines if "error" in line] or lines or ["it gave no message"]
                    raise subprocess.SubprocessError(" ".join(said))
                report(1)
            raise subprocess.SubprocessError(f"it took over {_LONGEST_SECONDS} seconds")
        finally:
            process.kill()


def _file_name(name: str, library: Path) -> str:
    return f"{name}-{hashlib.sha256(library.read_bytes()).hexdigest()[:16]}.so"
