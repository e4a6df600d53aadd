"""What the plots share: axes, colours, plain text and the saving of pictures."""

from __future__ import annotations

import io
import os
from collections.abc import Iterable
from pathlib import Path
from typing import TYPE_CHECKING, Any, TypeVar

from .._atomic import replace_file
from ..errors import InputError

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from matplotlib.figure import Figure

# Okabe and Ito's colours, which colour-blind readers can tell apart.
PREDICTED, SIMULATED, MEDIUM, CENTRE = "#d55e00", "#0072b2", "#009e73", "#f0e442"

_Item = TypeVar("_Item")


def axes(ax: Axes | None, size: tuple[float, float] = (5.0, 4.0)) -> Axes:
    """The axes given, or those of a new figure."""
    from matplotlib.axes import Axes

    if ax is None:
        import matplotlib.pyplot as plt

        return plt.subplots(figsize=size, layout="constrained")[1]
    if not isinstance(ax, Axes):
        raise InputError(f"ax must be one matplotlib Axes, but it is {ax!r:.60}.")
    return ax


def plain(text: str) -> str:
    """Text that matplotlib does not read as mathematics."""
    return text.replace("$", r"\$")


def legend_below(ax: Axes, columns: int = 3) -> None:
    """One entry for each label, at a fixed distance under the x label."""
    handles, labels = ax.get_legend_handles_labels()
    entries = dict(zip(labels, handles, strict=True))
    if entries:
        ax.legend(
            entries.values(),
            entries.keys(),
            loc="upper center",
            bbox_to_anchor=(0.5, 0),
            borderaxespad=3.8,
            ncols=columns,
            frameon=False,
            fontsize="small",
            columnspacing=0.8,
            handlelength=1.4,
            handletextpad=0.4,
        )


def several(name: str, given: Any, kind: type[_Item]) -> list[_Item]:
    """One item or many, as a list."""
    items = list(given) if isinstance(given, Iterable) else [given]
    if not all(isinstance(item, kind) for item in items):
        raise InputError(f"{name} must be a {kind.__name__} or a list of them, but it is {given!r:.60}.")
    return items


def picture_path(name: str | os.PathLike[str]) -> Path:
    """Refuses a picture that could not be written, so that no work is lost on it."""
    from matplotlib.backend_bases import FigureCanvasBase

    path = Path(name)
    if path.is_dir():
        reason = "it is a folder. Name a file, such as drift.png"
    elif path.suffix[1:].lower() not in FigureCanvasBase.get_supported_filetypes():
        reason = "its ending names no format. End it with .png, .pdf or .svg"
    elif not path.parent.is_dir():
        reason = f"there is no folder {path.parent}. Make it first"
    elif not os.access(path if path.exists() else path.parent, os.W_OK):
        reason = "permission is denied. Name another place"
    else:
        return path
    raise InputError(f"Cannot write the picture {path}: {reason}.")


def save_picture(figure: Figure, path: Path) -> None:
    try:
        figure.savefig(picture := io.BytesIO(), format=path.suffix[1:].lower(), dpi=150)
    except (OSError, ValueError, RuntimeError) as error:
        raise InputError(f"Cannot write the picture {path}: {error}") from None
    replace_file(path, picture.getvalue())
