"""Draws the drift against the distance from a step, a disk or a recording point."""

from __future__ import annotations

from typing import TYPE_CHECKING

import numpy as np

from .._arrays import Complexes, Floats
from .._checks import positive
from .._threads import serial_blas
from ..errors import InputError
from ..perturbations.base import Perturbation
from ..response.functions import ResponseFunctions, require_response
from ..response.invariant_sets import Symmetry, find_invariant_sets, symmetry_of
from ..response.motion import Motion
from ..spirals.spiral import core_of
from .style import PREDICTED, SIMULATED, axes

if TYPE_CHECKING:
    from matplotlib.axes import Axes

_VISIBLE = 0.003  # of the largest speed


def forces(
    rf: ResponseFunctions, perturbation: Perturbation, ax: Axes | None = None, *, reach: float | None = None
) -> Axes:
    """Draw the two components of the drift velocity against distance, with the invariant sets as roots.

    Beside a `Step` they are vx and vy against x − x0. Round a `Disk` or a `Feedback`'s point they are the
    outward and the anticlockwise velocity. Stable roots are filled, and unstable ones are open.

    Args:
        rf: The response functions.
        perturbation: A `Step`, a `Disk` or a `Feedback`, or a sum of them about one place.
        ax: The axes to draw on. By default, those of a new figure.
        reach: The largest distance to draw. By default, as far as the curves are visible.
    """
    with serial_blas():
        motion = Motion(core_of(require_response(rf).spiral), perturbation)
        symmetry = symmetry_of(motion)
        if symmetry is None:
            raise InputError(
                "Force curves need a Step, a Disk or a Feedback, or a sum of them about one place. "
                "For other perturbations, use phase_portrait."
            )
        distances, velocity = curve(motion, symmetry, reach)
        sets = find_invariant_sets(motion)
    ax = axes(ax)
    names = ("outward", "anticlockwise") if symmetry.is_round else ("$v_x$", "$v_y$")
    roots = [(found.distance, found.stable) for found in sets]
    draw_curves(ax, distances, velocity, names, roots)
    ax.set(xlabel="distance from the centre" if symmetry.is_round else "$x - x_0$", ylabel="drift velocity")
    return ax


def curve(motion: Motion, symmetry: Symmetry, reach: float | None = None) -> tuple[Floats, Complexes]:
    """Distances along +x from the symmetry's origin, and the velocity at each."""
    low, high = symmetry.distances
    if reach is None:
        distances = np.linspace(low, high, 600)
        speed = np.abs(motion.rates(symmetry.origin + distances)[0])
        reach = min(high, 1.15 * float(np.abs(distances[speed >= _VISIBLE * speed.max()]).max()))
    elif positive("reach", reach) <= low:
        raise InputError(f"reach is {reach:g}, but the curves begin at {low:.3g}. Give a larger one.")
    distances = np.linspace(low if symmetry.is_round else -reach, reach, 601)
    return distances, motion.rates(symmetry.origin + distances)[0]


def draw_curves(
    ax: Axes, distances: Floats, values: Complexes, names: tuple[str, str], roots: list[tuple[float, bool]]
) -> None:
    ax.axhline(0, color="0.6", linewidth=0.6)
    ax.plot(distances, values.real, color=PREDICTED, label=names[0])
    ax.plot(distances, values.imag, "--", color=SIMULATED, label=names[1])
    for is_stable, face, label in ((True, "k", "stable"), (False, "w", "unstable")):
        shown = [at for at, stable in roots if stable == is_stable and distances[0] <= at <= distances[-1]]
        if shown:
            zeros = np.zeros(len(shown))
            ax.plot(
                shown, zeros, "ko", markerfacecolor=face, markersize=5, label=label, clip_on=False, zorder=4
            )
    ax.set_xlim(distances[0], distances[-1])
    ax.ticklabel_format(axis="y", scilimits=(-2, 4), useMathText=True)
    ax.legend(frameon=False, fontsize="small")
