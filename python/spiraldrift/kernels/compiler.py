"""Chooses a rule's kernel: built in, compiled on this machine and cached, or interpreted."""

from __future__ import annotations

import contextlib
import ctypes
import hashlib
import os
import platform
import shutil
import subprocess
import tempfile
from functools import cache
from pathlib import Path

from .. import _core
from .._atomic import replace_file
from .._checks import listing as in_words
from ..errors import InputError, warn
from .cpp_source import fingerprint, kernel_source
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
_LONGEST_COMPILED = 2000  # lines; beyond, the compiler takes longer than most runs


def vector_path() -> str:
    paths = _core.vector_paths()
    path = os.environ.get("SPIRALDRIFT_SIMD") or paths[0]
    if path not in paths:
        raise InputError(
            f"SPIRALDRIFT_SIMD is {path!r}, but this processor runs {in_words(paths)}. Name one, or unset it."
        )
    return path


def choose_kernel(listing: Listing, single: bool, worth_compiling: bool) -> tuple[str, int]:
    """The kind of kernel and its address. On one vector path, all kinds give the same bits."""
    path = vector_path()
    wish = os.environ.get("SPIRALDRIFT_COMPILER", "")
    if wish != "interpreter":
        if address := _core.kernel_address(path, fingerprint(listing), single):
            return "built-in", address
        compiler = _find_compiler(wish)
        if compiler and (wish or worth_compiling) and len(listing.lines) <= _LONGEST_COMPILED:
            library = _library(compiler, path, kernel_source(listing, single))
            if library is not None:
                return "compiled", ctypes.cast(library.spiraldrift_kernel, ctypes.c_void_p).value or 0
    return "interpreted", _core.kernel_address(path, "interpreter", single)


def _find_compiler(wish: str) -> str | None:
    if wish == "none" or os.name == "nt":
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


@cache  # Also keeps each library loaded.
def _library(compiler: str, path: str, source: str) -> ctypes.CDLL | None:
    command = [compiler, *_FLAGS, *_PATH_FLAGS[path], "-DSPIRALDRIFT_PATH=compiled"]
    try:
        digest = hashlib.sha256(repr((command, platform.machine(), platform.libc_ver(), source)).encode())
        for header in _HEADERS:
            digest.update((_INCLUDE / header).read_bytes())
        name = digest.hexdigest()[:32]
        with contextlib.suppress(OSError, RuntimeError, InputError):  # An unusable cache only costs time.
            return _load_or_build(command, source, _cache_folder(), name)
        with tempfile.TemporaryDirectory() as folder:
            return _load_or_build(command, source, Path(folder), name)
    except (OSError, InputError, subprocess.SubprocessError) as error:
        warn(
            f"{compiler} could not build the model's kernel ({error!s:.300}), so it is interpreted: the same "
            "results, more slowly. Set SPIRALDRIFT_COMPILER to a working C++17 compiler, or to none."
        )
        return None


def _load_or_build(command: list[str], source: str, folder: Path, name: str) -> ctypes.CDLL:
    # A library's name ends in a digest of its bytes, because loading a damaged one would crash.
    for library in folder.glob(f"{name}-*.so"):
        if library.name == _file_name(name, library):
            return ctypes.CDLL(str(library))
    folder.mkdir(parents=True, exist_ok=True, mode=0o700)
    with tempfile.TemporaryDirectory(dir=folder) as private:
        built = Path(private) / "kernel.so"
        subprocess.run(
            [*command, f"-I{_INCLUDE}", "-x", "c++", "-", "-o", str(built)],
            input=source.encode(),
            capture_output=True,
            check=True,
            timeout=120,
        )
        replace_file(library := folder / _file_name(name, built), built.read_bytes())
    return ctypes.CDLL(str(library))


def _file_name(name: str, library: Path) -> str:
    return f"{name}-{hashlib.sha256(library.read_bytes()).hexdigest()[:16]}.so"
