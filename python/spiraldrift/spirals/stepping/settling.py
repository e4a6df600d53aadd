"""Runs a spiral on one grid until its motion is steady, and says what was seen if it never is."""

from __future__ import annotations

import numpy as np

from ...tracks.steady import Steady
from ..start.effort import HOW_TO_RAISE
from ..start.seed import CoarseRun

_TURNS = 6.0  # in a window
_MOST_WINDOWS = 40
_PATIENCE = 5  # windows in a row that are irregular
_LARGEST_CHANGE = 0.02  # From window to window. Below it, a change that no longer falls is the grid's ripple.


def settle(run: CoarseRun, tolerance: float, most_work: float) -> Steady:
    """The motion over the last window, once that is like the one before. `most_work` is in cell steps."""
    before, last_change, irregular, began = None, np.inf, 0, run.work
    for _ in range(_MOST_WINDOWS):
        start = run.time
        run.turn(_TURNS)
        motion = run.motion(start)
        irregular = 0 if motion.is_repeated(run.dx) else irregular + 1
        change = np.inf if before is None or irregular else distance(before, motion, run.dx)
        is_spent = run.work - began > most_work
        if change < tolerance or _LARGEST_CHANGE > change > 0.8 * last_change or (is_spent and not irregular):
            return motion
        if irregular == _PATIENCE or is_spent:
            break
        before, last_change = motion, change
    if not irregular:
        return motion
    cut_short = f". The limit on work ended the run, so it may yet settle. {HOW_TO_RAISE}"
    raise run.unsteady(
        f"the tip's path was irregular up to t = {run.time:.4g}: in the last {irregular * _TURNS:g} turns "
        "it never came to repeat itself, and it last strayed from the best flower by "
        f"{motion.scatter:.2g}{cut_short * is_spent}",
    )


def distance(a: Steady, b: Steady, dx: float) -> float:
    """The largest relative difference in frequency and size."""
    sizes = [abs(abs(a.amplitude(k)) - abs(b.amplitude(k))) / (b.reach + 4 * dx) for k in (0, 1)]
    return max(abs(a.omega / b.omega - 1), *sizes)
