"""Draws a spiral beside its response functions."""

from __future__ import annotations

from typing import TYPE_CHECKING, Any

import numpy as np

from .._arrays import AnyArray, Floats
from .._checks import positive
from ..errors import InputError
from ..response.functions import ResponseFunctions, require_response
from ..spirals.spiral import Spiral, core_of, wave_of
from .style import plain

if TYPE_CHECKING:
    from matplotlib.axes import Axes

_TITLES = ("spiral $U$", "$W_0$", r"Re$\,W_1$", r"Im$\,W_1$")
_PIXELS = 400


def response_functions(rf: ResponseFunctions, ax: Any = None, *, radius: float | None = None) -> AnyArray:
    """Draw the spiral U, W₀ and the two parts of W₁, with one row for each species.

    The response functions are magnified: they show the part of the spiral inside the dashed circle.

    Args:
        rf: The response functions.
        ax: An array of axes with a row for each species and four columns, or one `Axes` whose place they
            take. By default, those of a new figure.
        radius: How far out to draw the response functions. By default, as far as they are visible.

    Returns:
        The array of axes.
    """
    spiral = require_response(rf).spiral
    grid, w0, w1 = spiral.grid, rf.response_function(0), rf.response_function(1)
    radius = min(grid.radius, 2.5 * core_of(spiral).width if radius is None else positive("radius", radius))
    panels = _panels(ax, len(spiral.state))
    for index, (name, row) in enumerate(zip(spiral.model.species, panels, strict=True)):
        _draw(row[0], _pixels(spiral, spiral.state[index], grid.radius), grid.radius, cmap="magma")
        circle = radius * np.exp(2j * np.pi * np.linspace(0, 1, 200))
        row[0].plot(circle.real, circle.imag, "--", color="c", linewidth=0.9)
        for panel, field in zip(row[1:], (w0.real, w1.real, w1.imag), strict=True):
            peak = float(np.abs(field[index]).max()) or 1.0
            _draw(panel, _pixels(spiral, field[index], radius), radius, cmap="RdBu_r", vmin=-peak, vmax=peak)
        row[0].set_ylabel(plain(name), fontsize="large", rotation=0, ha="right", va="center")
    for panel, title in zip(panels[0], _TITLES, strict=True):
        panel.set_title(title)
    return panels


def _panels(ax: Any, species: int) -> AnyArray:
    from matplotlib.axes import Axes

    if ax is None:
        import matplotlib.pyplot as plt

        size = (11.0, 0.3 + 2.1 * species)
        return np.asarray(plt.subplots(species, 4, figsize=size, layout="constrained", squeeze=False)[1])
    if isinstance(ax, Axes):
        ax.set_axis_off()
        ax = [
            ax.inset_axes(
                (column / 4 + 0.03, 1 - (row + 0.9) / species, 0.16, 0.8 / species), xticks=[], yticks=[]
            )
            for row in range(species)
            for column in range(4)
        ]
    panels = np.asarray(ax, dtype=object)
    if panels.size != 4 * species or not all(isinstance(panel, Axes) for panel in panels.flat):
        raise InputError(
            f"ax must hold {species} × 4 axes, a row for each species, but its shape is {panels.shape}."
        )
    return panels.reshape(species, 4)


def _pixels(spiral: Spiral, field: Floats, radius: float) -> Floats:
    """The field on a square as the laboratory sees it at t = 0, with NaN outside the radius."""
    side = radius * (2 * np.arange(_PIXELS) + 1 - _PIXELS) / _PIXELS
    places = side + (1j if spiral.clockwise else -1j) * side[:, np.newaxis]
    rings, angles = 2 * _PIXELS, max(8 * _PIXELS, spiral.grid.angles)
    table = wave_of(spiral).portrait.rings(field, np.linspace(0, radius, rings + 1), angles)
    ring = np.minimum(np.rint(np.abs(places) / radius * rings).astype(int), rings)
    angle = np.rint(np.angle(places) / (2 * np.pi) * angles).astype(int) % angles
    return np.where(np.abs(places) <= radius, table[ring, angle], np.nan)


def _draw(ax: Axes, pixels: Floats, radius: float, **colours: Any) -> None:
    image = ax.imshow(pixels, origin="lower", extent=(-radius, radius, -radius, radius), **colours)
    bar = ax.figure.colorbar(image, cax=ax.inset_axes((1.04, 0.05, 0.05, 0.9)))
    for part in (ax, bar.ax):
        part.tick_params(labelsize="x-small", length=2)
    ax.spines[:].set_visible(False)
