"""Draws scroll waves: their spectrum and their filaments."""

from __future__ import annotations

import math
from collections.abc import Sequence
from typing import TYPE_CHECKING, Any

import numpy as np
from numpy.typing import ArrayLike

from .._checks import finite_array
from ..errors import InputError
from ..spirals.stability.scroll import ScrollSpectrum
from .style import MEDIUM, PREDICTED, SIMULATED, axes, legend_below

if TYPE_CHECKING:
    from matplotlib.axes import Axes


def scroll_spectrum(scroll: ScrollSpectrum, ax: Axes | None = None) -> Axes:
    """Draw each branch's growth rate against the wavenumber, and mark the critical one.

    Args:
        scroll: The result of `scroll_spectrum`.
        ax: The axes to draw on. By default, those of a new figure.
    """
    if not isinstance(scroll, ScrollSpectrum):
        raise InputError(f"Expected the result of scroll_spectrum, but got {scroll!r:.60}.")
    ax, order = axes(ax), np.argsort(scroll.wavenumbers)
    ax.axhline(0, color="0.6", linewidth=0.8)
    for name, colour in (("bending", PREDICTED), ("twisting", SIMULATED), ("meander", MEDIUM)):
        ax.plot(scroll.wavenumbers[order], getattr(scroll, name).real[order], ".-", color=colour, label=name)
    if math.isfinite(thickness := scroll.critical_thickness):
        ax.axvline(math.pi / thickness, color="k", linestyle=":", label=f"thickness {thickness:.3g}")
    ax.set(xlabel="wavenumber k", ylabel="growth rate")
    legend_below(ax, 4)
    return ax


def filaments(curves: Sequence[ArrayLike], ax: Any = None) -> Any:
    """Draw filaments in three dimensions, to scale, with their shadows on the floor.

    Args:
        curves: The result of `Simulation.filaments`.
        ax: Three-dimensional axes to draw on. By default, those of a new figure.
    """
    lines = (
        [finite_array("A filament", curve) for curve in curves] if isinstance(curves, list | tuple) else None
    )
    if lines is None or any(line.ndim != 2 or line.shape[1] != 3 for line in lines):
        raise InputError(f"Expected the result of Simulation.filaments(), but got {curves!r:.60}.")
    if ax is None:
        import matplotlib.pyplot as plt

        ax = plt.figure(figsize=(5.0, 4.6)).add_subplot(projection="3d")
    if getattr(ax, "name", "") != "3d":
        raise InputError(f"ax must be made with projection='3d', but it is {ax!r:.60}.")
    points = np.vstack(lines or [np.eye(3)])
    middle, sides = (points.max(axis=0) + points.min(axis=0)) / 2, np.ptp(points, axis=0)
    sides = 1.1 * np.maximum(sides, 0.4 * sides.max())
    for line in lines:
        ax.plot(*line[:, :2].T, middle[2] - sides[2] / 2, color="0.75", linewidth=1)
        ax.plot(*line.T, color=SIMULATED)
    xlim, ylim, zlim = np.transpose([middle - sides / 2, middle + sides / 2])
    ax.set(xlabel="x", ylabel="y", zlabel="z", xlim=xlim, ylim=ylim, zlim=zlim, box_aspect=sides)
    return ax
