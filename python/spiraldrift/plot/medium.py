"""Marks where a perturbation acts."""

from __future__ import annotations

from typing import TYPE_CHECKING

import numpy as np

from ..models.model import Model
from ..perturbations.base import Perturbation, completed, terms_of
from ..perturbations.terms import Term, recording_points
from .style import MEDIUM

if TYPE_CHECKING:
    from matplotlib.axes import Axes

_CELLS = 300


def mark(
    ax: Axes, perturbation: Perturbation, model: Model, box: tuple[float, float, float, float], tint: float
) -> None:
    """Tint the places where each pattern is high, outline them, and mark recording points."""
    from matplotlib.colors import to_rgba

    size = max(box[1] - box[0], box[3] - box[2]) / _CELLS
    x, y = (np.arange(low, high + size, size) for low, high in (box[:2], box[2:]))
    # Where a perturbation acts does not depend on the defaults that it takes from a spiral.
    terms = terms_of(completed(perturbation, 1e-300, dict.fromkeys(model.species, 0.0)), model)
    for point in recording_points(terms):
        ax.plot(*point, "P", color=MEDIUM, markeredgecolor="w", markersize=9, label="recording point")
    for pattern in {id(term.pattern): term.pattern for term in terms if isinstance(term, Term)}.values():
        values = np.broadcast_to(pattern.weights(x, y, size), (len(y), len(x)))
        if np.ptp(values) <= 1e-9 * np.abs(values).max():
            continue
        share = (values - values.min()) / np.ptp(values)
        colours = np.tile(to_rgba(MEDIUM), (*share.shape, 1))
        colours[..., 3] = tint * share
        extent = (x[0] - size / 2, x[-1] + size / 2, y[0] - size / 2, y[-1] + size / 2)
        ax.imshow(colours, origin="lower", extent=extent, zorder=0.5)
        ax.contour(x, y, share, [0.5], colors=MEDIUM, linewidths=1.2, zorder=1.5)
