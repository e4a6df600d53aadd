"""Draws where a spiral's centre goes."""

from __future__ import annotations

from collections.abc import Iterable
from typing import TYPE_CHECKING, Any

import numpy as np

from .._arrays import Complexes
from .._checks import box_limits, finite
from .._threads import serial_blas
from ..errors import InputError
from ..perturbations.base import Perturbation
from ..response.functions import ResponseFunctions, require_response
from ..response.invariant_sets import InvariantSet, Symmetry, find_invariant_sets, symmetry_of
from ..response.motion import Motion, Trajectory
from ..simulation.run import Run
from ..spirals.spiral import core_of
from .curves import curve
from .medium import mark
from .style import PREDICTED, SIMULATED, axes, legend_below, several

if TYPE_CHECKING:
    from matplotlib.axes import Axes

_Box = tuple[float, float, float, float]
_IN_PLACE: dict[str, Any] = {"angles": "xy", "scale_units": "xy", "scale": 1}  # arrows in the data's units
_ARROWS = 20  # along the longer side


def phase_portrait(
    rf: ResponseFunctions,
    perturbation: Perturbation,
    trajectories: Trajectory | Iterable[Trajectory] = (),
    runs: Run | Iterable[Run] = (),
    ax: Axes | None = None,
    *,
    box: tuple[float, float, float, float] | None = None,
    phase: float = 0.0,
) -> Axes:
    """Draw the predicted velocity field and invariant sets, with predicted and simulated paths.

    An arrow's length grows as the cube root of the speed, so that slow drift shows too. The places where
    the perturbation acts are green.

    Args:
        rf: The response functions.
        perturbation: What is done to the medium.
        trajectories: Results of `rf.trajectory`, drawn as lines from a dot.
        runs: Results of `simulate`. The centre of each turn is an open circle.
        ax: The axes to draw on. By default, those of a new figure.
        box: The view, as (x_min, x_max, y_min, y_max). By default it holds the paths, or else the region
            in which the spiral feels the perturbation.
        phase: The Φ of the velocity field, where it depends on that.
    """
    predicted = [path.x + 1j * path.y for path in several("trajectories", trajectories, Trajectory)]
    simulated = [run.centres.x + 1j * run.centres.y for run in several("runs", runs, Run)]
    with serial_blas():
        motion = Motion(core_of(require_response(rf).spiral), perturbation)
        symmetry = symmetry_of(motion)
        box = _view(motion, symmetry, [*predicted, *simulated]) if box is None else box_limits(box)
        places, velocity, spacing = _field(motion, box, finite("phase", phase))
        sets = find_invariant_sets(motion) if symmetry else ()
    ax = axes(ax, (5.0, 5.4))
    mark(ax, motion.perturbation, rf.spiral.model, box, 0.2)
    _draw_arrows(ax, places, velocity, spacing)
    if symmetry:
        for found in sets:
            _draw_set(ax, symmetry, found, box)
    for path in simulated:
        ax.plot(
            path.real, path.imag, "o", color=SIMULATED, fillstyle="none", markersize=4.5, label="simulated"
        )
    for path in predicted:
        ax.plot(path.real, path.imag, "o-", color=PREDICTED, markevery=[0], markersize=4, label="predicted")
    ax.set(xlabel="x", ylabel="y", xlim=box[:2], ylim=box[2:], aspect="equal")
    legend_below(ax, 4)
    return ax


def _view(motion: Motion, symmetry: Symmetry | None, paths: list[Complexes]) -> _Box:
    """A square."""
    points, width = np.concatenate([np.empty(0, dtype=np.complex128), *paths]), motion.core.width
    if not len(points):
        origin, reach = (symmetry.origin, curve(motion, symmetry)[0][-1]) if symmetry else (0j, 3 * width)
        points = origin + reach / 1.2 * np.array([1 + 1j, -1 - 1j])
    elif symmetry:
        origin = symmetry.origin
        points = np.append(points, origin if symmetry.is_round else origin.real + 1j * points[0].imag)
    x, y = ((part.min() + part.max()) / 2 for part in (points.real, points.imag))
    half = 0.6 * max(np.ptp(points.real), np.ptp(points.imag), width)
    return x - half, x + half, y - half, y + half


def _field(motion: Motion, box: _Box, phase: float) -> tuple[Complexes, Complexes, float]:
    spacing = max(box[1] - box[0], box[3] - box[2]) / _ARROWS
    x, y = (np.arange(low + min(spacing, high - low) / 2, high, spacing) for low, high in (box[:2], box[2:]))
    places = (x + 1j * y[:, np.newaxis]).ravel()
    try:
        return places, motion.rates(places, phase)[0], spacing
    except InputError as error:
        refusal = error
    # The theory has no answer next to a recording point or to a map's edge, so those arrows are left out.
    known = {}
    for place in places:
        try:
            known[place] = complex(motion.rates(place, phase)[0])
        except InputError:
            continue
    if not known:
        raise refusal
    return np.array(list(known)), np.array(list(known.values())), spacing


def _draw_arrows(ax: Axes, places: Complexes, velocity: Complexes, spacing: float) -> None:
    speed = np.abs(velocity)
    shown = speed > 1e-3 * speed.max()
    if shown.any():
        arrows = 0.9 * spacing * np.cbrt(speed[shown] / speed.max()) * velocity[shown] / speed[shown]
        x, y = places[shown].real, places[shown].imag
        ax.quiver(x, y, arrows.real, arrows.imag, **_IN_PLACE, pivot="mid", width=0.004, color="0.55")


def _draw_set(ax: Axes, symmetry: Symmetry, found: InvariantSet, box: _Box) -> None:
    if symmetry.is_round:
        line = symmetry.origin + found.distance * np.exp(2j * np.pi * np.linspace(0, 1, 361))
    else:
        line = symmetry.origin.real + found.distance + 1j * np.linspace(box[2], box[3], 2)
    x, y = line.real, line.imag
    if not ((box[0] <= x) & (x <= box[1]) & (box[2] <= y) & (y <= box[3])).any():
        return
    if symmetry.is_round and not found.distance:
        ax.plot(x[0], y[0], "ko", markerfacecolor="k" if found.stable else "w", markersize=4, zorder=3)
    else:
        style, label = ("-", "stable") if found.stable else (":", "unstable")
        ax.plot(x, y, style, color="k", linewidth=0.9, label=label)
