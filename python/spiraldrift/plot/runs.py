"""Draws the end of a simulation."""

from __future__ import annotations

from typing import TYPE_CHECKING

import numpy as np

from .._checks import positive
from ..errors import InputError
from ..models.model import system_of
from ..perturbations.base import Perturbation, as_perturbation
from ..simulation.run import Run
from ..tracks.centres import Centres
from .medium import mark
from .style import CENTRE, axes, plain

if TYPE_CHECKING:
    from matplotlib.axes import Axes


def snapshot(
    run: Run,
    perturbation: Perturbation | None = None,
    ax: Axes | None = None,
    *,
    species: str | None = None,
    turns: float | None = None,
) -> Axes:
    """Draw a run's last state, the tip's path in white, and the centre of each turn in yellow.

    Args:
        run: The simulation.
        perturbation: If given, the places where it acts are marked in green.
        ax: The axes to draw on. By default, those of a new figure.
        species: The one to draw. By default, the first.
        turns: How many of the last turns of the tip's path to draw. By default, all.
    """
    if not isinstance(run, Run):
        raise InputError(f"Expected the result of simulate, but got {run!r:.60}.")
    perturbation = as_perturbation(perturbation)
    index = 0 if species is None else system_of(run.model).species_index(species)
    is_steady = run.behaviour in (None, "rigid", "meander") and len(run.tips) > 0
    tips, centres = run.tips, run.centres if is_steady else Centres(*np.empty((3, 0)))
    if turns is not None and positive("turns", turns) < len(centres) > 1:
        tips = tips.between(run.t - turns * (centres.t[-1] - centres.t[-2]))
    ax = axes(ax, (5.4, 4.5))
    box, half = (run.x[0], run.x[-1], run.y[0], run.y[-1]), run.dx / 2
    extent = (box[0] - half, box[1] + half, box[2] - half, box[3] + half)
    image = ax.imshow(run.state[index], origin="lower", extent=extent, cmap="magma", interpolation="bilinear")
    low, high = image.get_clim()
    image.set_clim(low, high + 0.45 * (high - low))  # The palest colours would hide the tip's path.
    bar = ax.figure.colorbar(image, cax=ax.inset_axes((1.03, 0, 0.04, 1)))
    if high > low:
        bar.ax.set_ylim(low, high)
    bar.ax.set_title(plain(run.model.species[index]), fontsize="medium")
    mark(ax, perturbation, run.model, box, 0.18)
    # Where a spiral breaks up, the track leaps from one tip to another.
    leaps = np.flatnonzero(np.hypot(np.diff(tips.x), np.diff(tips.y)) > 0.08 * (box[1] - box[0])) + 1
    x, y = (np.insert(line, leaps, np.nan) if run.behaviour else line for line in (tips.x, tips.y))
    ax.plot(x, y, color="w", linewidth=0.6, label="tip")
    ax.plot(centres.x, centres.y, "o", color=CENTRE, markersize=3, markeredgewidth=0, label="centres")
    ax.set(xlabel="x", ylabel="y", xlim=box[:2], ylim=box[2:], aspect="equal")
    ax.set_title(f"{plain(run.model.name)}, t = {run.t:.4g}" + f"\n{run.behaviour}" * bool(run.behaviour))
    return ax
