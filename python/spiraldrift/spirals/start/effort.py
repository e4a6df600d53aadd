"""The limit on the work of a search by stepping. Work is counted in operations on cells, forwards."""

from __future__ import annotations

import math
import os

from ...errors import ConvergenceError, InputError

USUAL_LIMIT = 1e12  # With the backward passes, this takes 10 to 25 minutes on two cores.
HOW_TO_RAISE = "The environment variable SPIRALDRIFT_EFFORT multiplies that limit"


def work_limit() -> float:
    text = os.environ.get("SPIRALDRIFT_EFFORT") or "1"
    try:
        factor = float(text)
    except ValueError:
        factor = math.nan
    if not 0 < factor < math.inf:
        raise InputError(f"SPIRALDRIFT_EFFORT must be a positive number, such as 4, but it is {text!r:.60}.")
    return factor * USUAL_LIMIT


def require_affordable(work: float, limit: float, what: str, remedy: str) -> None:
    if work > limit:
        raise ConvergenceError(
            f"{what} would take {work / limit:.1f} times the limit on work. {HOW_TO_RAISE}. Or {remedy}."
        )
