"""The costly pieces of work, each kept in a file so that an interrupted run can carry on."""

from __future__ import annotations

import hashlib
import io
import zipfile
from collections.abc import Callable
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

import numpy as np

from .._atomic import replace_file
from .._version import __version__
from ..errors import listening
from ..models.catalogue import BY_NAME
from ..response.functions import ResponseFunctions, response_functions
from ..spirals.search import find_spiral
from ..spirals.spiral import Spiral
from .settings import Settings

Result = dict[str, Any]  # Numbers and arrays.


@dataclass(frozen=True)
class Piece:
    """The call function(spiral, *arguments, threads)."""

    function: Callable[..., Result]
    model: str
    arguments: tuple[Any, ...]

    def __str__(self) -> str:
        return f"{self.function.__name__} of {self.model}: {', '.join(map(repr, self.arguments))}"


@dataclass
class Workspace:
    """An output folder, with the spirals and the finished pieces of one set of settings."""

    folder: Path
    settings: Settings
    threads: int | None = None
    spirals: dict[str, Spiral] = field(default_factory=dict)

    def spiral(self, model: str) -> Spiral:
        if model not in self.spirals:
            self.spirals[model] = find_spiral(BY_NAME[model](), self.settings.tol)
        return self.spirals[model]

    def rf(self, model: str) -> ResponseFunctions:
        return response_functions(self.spiral(model))

    def path(self, piece: Piece) -> Path:
        """The name depends on all that the result does, so a piece of another run is never taken for it."""
        digest = hashlib.sha256(f"{__version__} {self.settings.tol} {piece}".encode()).hexdigest()[:16]
        name = f"{piece.function.__name__}-{piece.model}-{digest}.npz"
        return self.folder / "pieces" / self.settings.name / name

    def stored(self, piece: Piece) -> Result | None:
        """A damaged file counts as missing."""
        try:
            with open(self.path(piece), "rb") as file, np.load(file, allow_pickle=False) as arrays:
                return {name: array if array.ndim else array.item() for name, array in arrays.items()}
        except (OSError, ValueError, EOFError, zipfile.BadZipFile):
            return None

    def __getitem__(self, piece: Piece) -> Result:
        """The result, computed now if it was not before. Its "warnings" are those that the work gave."""
        if (result := self.stored(piece)) is None:
            spiral, heard = self.spiral(piece.model), set[str]()
            with listening(heard.add):
                result = piece.function(spiral, *piece.arguments, self.threads)
            result["warnings"] = np.array(sorted(heard), dtype=str)
            np.savez_compressed(packed := io.BytesIO(), **result)
            self.path(piece).parent.mkdir(parents=True, exist_ok=True)
            replace_file(self.path(piece), packed.getvalue())
        return result
