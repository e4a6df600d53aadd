"""The container that all our files share: NetCDF-4 with a format version and a checksum."""

from __future__ import annotations

import hashlib
import io
import json
import math
import os
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

import numpy as np

from .._arrays import AnyArray, Complexes
from .._atomic import replace_file
from .._checks import machine_memory
from .._version import __version__
from ..errors import FileFormatError
from .text import opened

FORMAT_VERSION = 2
_SIGNATURE = b"\x89HDF\r\n\x1a\n"
_BEST_COMPRESSION = 1100  # Deflate's limit. We do not compress, but a user's archiving tool may.

Attribute = str | int | float


@dataclass
class Contents:
    """What is to be written. A variable that is named after its dimension is a coordinate."""

    attributes: dict[str, Attribute] = field(default_factory=dict)
    variables: dict[str, tuple[tuple[str, ...], AnyArray, str]] = field(default_factory=dict)
    version: int = 1  # The oldest format that can hold it, so that older releases open what they can.

    def add(self, name: str, dimensions: tuple[str, ...], values: Any, meaning: str) -> None:
        array = np.asarray(values)
        if array.dtype.kind == "c":  # NetCDF has no complex type that every reader knows.
            self.add(f"{name}_real", dimensions, array.real, f"{meaning}, real part")
            self.add(f"{name}_imag", dimensions, array.imag, f"{meaning}, imaginary part")
        else:
            self.variables[name] = dimensions, array, meaning


def _encoded(text: str) -> bytes:
    return text.replace("\0", "\\0").encode("utf-8", "backslashreplace")


def _digest(value: Any) -> str:
    """The SHA-256 of text as UTF-8, or of numbers as little-endian doubles in C order."""
    if isinstance(value, str):
        return hashlib.sha256(_encoded(value)).hexdigest()
    array = np.asarray(value)
    if array.dtype.kind in "OU":
        return hashlib.sha256(b"\0".join(map(_encoded, array.flat))).hexdigest()
    return hashlib.sha256(np.ascontiguousarray(array, dtype="<f8").reshape(-1).data).hexdigest()


def write(contents: Contents, path: Path) -> None:
    import h5netcdf
    import h5py

    def stored(value: Attribute) -> Any:
        if not isinstance(value, str):
            return value
        text = _encoded(value)  # Text of fixed length lies in the headers, which HDF5 itself checks.
        return np.array(text, dtype=h5py.string_dtype("utf-8", max(len(text), 1)))

    header = {"library": "spiraldrift", "library_version": __version__, "format_version": contents.version}
    values = contents.attributes | {f"/{name}": entry[1] for name, entry in contents.variables.items()}
    checksums = json.dumps({name: _digest(value)[:16] for name, value in values.items()})
    buffer = io.BytesIO()  # HDF5 does not recover from a full disk, so it never sees the disk.
    with h5netcdf.File(buffer, "w") as file:
        for name, value in (header | contents.attributes | {"checksums": checksums}).items():
            file.attrs[name] = stored(value)  # type: ignore[arg-type]
        for dimensions, array, _ in contents.variables.values():
            for dimension, size in zip(dimensions, array.shape, strict=True):
                if dimension not in file.dimensions:
                    file.dimensions[dimension] = size
        for name, (dimensions, array, meaning) in contents.variables.items():
            if array.dtype.kind in "OU":
                texts = [_encoded(text).decode() for text in array.flat]
                array = np.array(texts, dtype=h5py.string_dtype()).reshape(array.shape)
            is_flag = array.dtype == bool
            variable = file.create_variable(name, dimensions, np.int8 if is_flag else array.dtype)
            if array.size:
                variable[...] = array.astype(np.int8) if is_flag else array
            variable.attrs["long_name"] = stored(meaning)
            if is_flag:
                variable.attrs["dtype"] = stored("bool")  # xarray's convention
    replace_file(path, buffer.getbuffer())


class Reader:
    """Hands out values that match their checksums. `reading` explains the ValueErrors that it raises."""

    def __init__(self, file: Any, size: int) -> None:
        self._file, self._size = file, size
        self._checksums = dict(json.loads(_attribute(file, "checksums")))

    def has(self, name: str) -> bool:
        """Whether the variable was written, even if it has been lost since."""
        return f"/{name}" in self._checksums

    def text(self, name: str) -> str:
        return str(self._verified(name, _attribute(self._file, name)))

    def number(self, name: str) -> float:
        value = float(self.array(name, ()))
        if not math.isfinite(value):
            raise ValueError(f"{name} is {value}")
        return value

    def count(self, name: str) -> int:
        return int(self.number(name))

    def array(self, name: str, shape: tuple[int | None, ...]) -> AnyArray:
        """A variable of numbers, as doubles. None in the shape stands for any length."""
        dataset = self._dataset(name, shape, "fiu")
        return np.asarray(self._verified(f"/{name}", dataset[()]), dtype=np.float64)

    def complexes(self, name: str, shape: tuple[int | None, ...]) -> Complexes:
        values = self.array(f"{name}_real", shape).astype(np.complex128)
        values.imag = self.array(f"{name}_imag", values.shape)
        return values

    def texts(self, name: str, shape: tuple[int, ...]) -> AnyArray:
        return np.asarray(self._verified(f"/{name}", self._dataset(name, shape, "O").asstr()[()]))

    def _verified(self, key: str, value: Any) -> Any:
        if _digest(value)[:16] != self._checksums.get(key):
            raise ValueError(f"{key.lstrip('/')} does not match its checksum")
        return value

    def _dataset(self, name: str, shape: tuple[int | None, ...], kinds: str) -> Any:
        import h5py

        if not isinstance(self._file.get(name, getlink=True), h5py.HardLink):
            raise ValueError(f"it has no variable {name}")
        dataset = self._file[name]
        if dataset.is_virtual or dataset.external or dataset.dtype.kind not in kinds:
            raise ValueError(f"{name} is not a plain array of the expected type")
        claimed = 8 * max(math.prod(dataset.shape), math.prod(dataset.chunks or ()))
        room = self._size * (
            _BEST_COMPRESSION if dataset.compression else 8 // min(dataset.dtype.itemsize, 8)
        )
        if claimed > min(room, machine_memory()):
            holder = f"a file of {self._size} bytes" if claimed > room else "this machine"
            raise ValueError(
                f"{name} claims the shape {dataset.shape}, or {claimed / 1e9:.3g} GB, "
                f"which {holder} cannot hold"
            )
        if len(shape) != dataset.ndim or any(
            wanted not in (None, actual) for wanted, actual in zip(shape, dataset.shape, strict=True)
        ):
            raise ValueError(f"{name} has the shape {dataset.shape}, where {shape} was expected")
        return dataset


def _attribute(file: Any, name: str) -> Any:
    if name not in file.attrs:
        raise ValueError(f"it has no attribute {name}")
    value = file.attrs[name]
    if isinstance(value, np.ndarray | np.generic) and value.size == 1:
        value = value.item()
    return value.decode() if isinstance(value, bytes) else value


def _require_our_format(file: Any, path: Path) -> None:
    if "library" not in file.attrs or str(_attribute(file, "library")) != "spiraldrift":
        raise FileFormatError(
            f"{path} is an HDF5 or NetCDF file, but spiraldrift did not save it. Open it with xarray."
        )
    version = _attribute(file, "format_version")
    if not isinstance(version, int) or version < 1:
        raise ValueError(f"its format_version is {version!r:.60}")
    if version > FORMAT_VERSION:
        raise FileFormatError(
            f"{path} is in format {version}, which is newer than the format {FORMAT_VERSION} that "
            f"spiraldrift {__version__} reads. Upgrade spiraldrift."
        )


@contextmanager
def reading(path: Path) -> Iterator[Reader]:
    """Whatever goes wrong inside the block is put down to the file."""
    import h5py

    with opened(path) as stream:
        head = stream.read(len(_SIGNATURE))
        if not head:
            raise FileFormatError(f"{path} is empty.")
        if not _SIGNATURE.startswith(head):
            raise FileFormatError(
                f"{path} is not a NetCDF-4 file, so spiraldrift did not save it. For other tools' files use "
                "read_tips or read_field, and for a model in TOML use Model.from_file."
            )
        try:
            with h5py.File(stream, "r") as file:
                _require_our_format(file, path)
                yield Reader(file, os.fstat(stream.fileno()).st_size)
        except FileFormatError:
            raise
        except Exception as error:  # HDF5 reports damage with errors of almost every type.
            raise FileFormatError(
                f"{path} is truncated or damaged: {str(error).rstrip('.'):.300}. "
                "Copy it again, or recompute it."
            ) from error
