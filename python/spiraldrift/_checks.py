"""Checks on arguments, with errors that name the cause and the remedy."""

from __future__ import annotations

import difflib
import math
import numbers
from collections.abc import Iterable
from typing import Any

import numpy as np

from ._arrays import Floats, Point
from ._memory import memory_limits
from .errors import InputError, UnknownNameError

_ALWAYS_FITS = 1e6  # bytes
_FASTEST = 1e10  # cell steps a second


def finite(name: str, value: Any) -> float:
    if isinstance(value, np.ndarray) and value.ndim == 0:
        value = value.item()
    if isinstance(value, bool) or not isinstance(value, numbers.Real):
        raise InputError(f"{name} must be a real number, but it is {value!r:.60}.")
    try:
        number = float(value)
    except OverflowError:
        number = math.inf
    if not math.isfinite(number):
        raise InputError(f"{name} must be finite, but it is {number}.")
    return number


def positive(name: str, value: Any) -> float:
    number = finite(name, value)
    if number <= 0:
        raise InputError(f"{name} must be positive, but it is {number:g}.")
    return number


def whole(name: str, value: Any, least: int) -> int:
    if isinstance(value, bool) or not isinstance(value, numbers.Integral) or int(value) < least:
        raise InputError(f"{name} must be a whole number, at least {least}, but it is {value!r:.60}.")
    return int(value)


def point(name: str, value: Any) -> Point:
    try:
        x, y = value
    except (TypeError, ValueError):
        raise InputError(f"{name} must be a pair (x, y), but it is {value!r:.60}.") from None
    return finite(f"{name}'s x", x), finite(f"{name}'s y", y)


def real_array(name: str, value: Any) -> Floats:
    """The value as an array of doubles. It is no copy if it was one already."""
    try:
        if not np.iscomplexobj(value):
            return np.asarray(value, dtype=np.float64)
    except (TypeError, ValueError, OverflowError):
        pass
    raise InputError(f"{name} must be a rectangular array of real numbers, but it is {value!r:.60}.")


def finite_array(name: str, value: Any) -> Floats:
    if np.ma.is_masked(value):
        raise InputError(f"{name} has masked entries. Fill them with numbers first.")
    array = real_array(name, value)
    if array.size and not (math.isfinite(array.min()) and math.isfinite(array.max())):
        index = tuple(int(i) for i in np.argwhere(~np.isfinite(array))[0])
        place = f" at index {index}" if index else ""
        raise InputError(f"{name} must be finite, but it is {array[index]}{place}.")
    return array


def listing(names: Iterable[str]) -> str:
    """'a, b and c'."""
    *first, last = list(names) or ["none"]
    return f"{', '.join(first)} and {last}" if first else last


def suggestion(name: Any, known: Iterable[str]) -> str:
    """' Did you mean ...?' for the closest known name, or nothing."""
    lowered = {candidate.lower(): candidate for candidate in known}
    close = difflib.get_close_matches(str(name)[:100].lower(), lowered, n=1)
    return f" Did you mean {lowered[close[0]]!r}?" if close else ""


def unknown_name(owner: str, kind: str, name: Any, known: Iterable[str]) -> UnknownNameError:
    names = list(known)
    return UnknownNameError(
        f"{owner} has no {kind} {name!r:.60}. It has {listing(names)}.{suggestion(name, names)}"
    )


def machine_memory() -> float:
    """Bytes that this process may use."""
    return min(memory_limits())


def require_memory(what: str, size: float, remedy: str) -> None:
    if size > _ALWAYS_FITS and size > (limit := machine_memory()):
        raise InputError(
            f"{what} needs {size / 1e9:.3g} GB of memory, but this machine has {limit / 1e9:.3g} GB for this "
            f"process. {remedy}"
        )


def require_finishable(steps: float, cells: float, most: float, remedy: str) -> None:
    if steps * cells > most:
        days = steps * cells / _FASTEST / 86400
        raise InputError(
            f"{steps:.3g} steps of {cells:.3g} cells would take over {days:.2g} days, and the limit is "
            f"{most:.0g} cell steps. {remedy}"
        )


def box_limits(value: Any) -> tuple[float, float, float, float]:
    limits = finite_array("box", value)
    if limits.shape != (4,) or limits[0] >= limits[1] or limits[2] >= limits[3]:
        raise InputError(f"box must be (x_min, x_max, y_min, y_max), but it is {value!r:.60}.")
    return tuple(limits.tolist())
