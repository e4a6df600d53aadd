"""Finds tips in a movie from another simulator or an experiment."""

from __future__ import annotations

from collections import deque
from collections.abc import Iterable, Iterator

import numpy as np
from numpy.typing import ArrayLike

from .. import _core
from .._arrays import Floats, Point
from .._checks import finite_array, point, positive, real_array, whole
from .._progress import progress
from ..errors import InputError, warn
from .phase import as_radians, extent, full_turn, sharpened, wraps
from .tips import Tips

_FEWEST_NODES = 4  # The width of the bicubic stencil.
_PROBES = 20  # Frames that are searched for a branch cut in unknown units.


def tips_from_frames(
    frames: Iterable[ArrayLike],
    t: ArrayLike,
    dx: float,
    levels: float | tuple[float, float],
    *,
    species: tuple[int, int] = (0, 1),
    delay: int | None = None,
    origin: Point = (0.0, 0.0),
) -> Tips:
    """The points where two isolines cross in each frame, linked into tracks.

    Args:
        frames: An array [time, species, y, x], or [time, y, x] for one variable. Any iterable of frames
            will do, and is read one frame at a time. Pixels that are masked, NaN or infinite hold no tip.
            One variable may be a wrapped phase, in radians or degrees. Its tips are the phase
            singularities, which depend on neither `levels` nor `delay`.
        t: The time of each frame, increasing.
        dx: The distance between nodes or pixels.
        levels: The values of the two isolines. For one variable, a single value serves for both.
        species: The indices of the two fields, where frames have several.
        delay: For one variable, the second isoline comes from this many frames earlier. About a tenth
            of a rotation works well. It must be shorter than the pulse.
        origin: The point (x, y) of the first node.

    Warns:
        SpiralDriftWarning: No frame has a tip, whole frames are masked, or a field wraps like a phase but
            cannot be read as one.
    """
    times, dx, origin = finite_array("t", t), positive("dx", dx), point("origin", origin)
    if times.ndim != 1 or np.any(np.diff(times) <= 0):
        raise InputError("t must hold the time of each frame, in increasing order.")
    values = finite_array("levels", levels)
    if values.shape not in ((), (2,)):
        raise _wrong_levels(levels)
    first_level, second_level = np.broadcast_to(values, 2).tolist()
    delay = None if delay is None else whole("delay", delay, 1)
    crossings, singularities = [np.empty((0, 4))], []
    recent: deque[Floats] = deque(maxlen=(delay or 0) + 1)
    low, high = np.full(2, np.nan), np.full(2, np.nan)
    blank, cuts = [], []
    with progress("Finding tips", len(times), "frame") as advance:
        for index, fields in enumerate(_checked_frames(frames, len(times), delay is not None)):
            time = times[index]
            if fields.ndim == 3:
                if not values.ndim:
                    raise _wrong_levels(levels)
                pair = _two_species(fields, species)
            else:
                recent.append(fields.copy())  # A reader may fill one buffer again and again.
                pair = recent[-1], recent[0]
                if (phase := as_radians(recent[-1])) is not None:
                    singularities.append(_rows(time, np.cos(phase), np.sin(phase), 0, 0))
                    singularities[-1][:, 1:] = sharpened(phase, singularities[-1][:, 1:])
            if fields.ndim == 3 or 0 < (delay or 0) <= index:
                crossings.append(_rows(time, *pair, first_level, second_level))
            lows, highs = zip(*map(extent, pair), strict=True)
            low, high = np.fmin(low, lows), np.fmax(high, highs)
            if np.isnan(lows[0]):
                blank.append(time)
            if index % (1 + len(times) // _PROBES) == 0:
                cuts.append(any(map(wraps, pair)))
            advance(1)
    is_phase = bool(singularities) and full_turn(low[0], high[0]) is not None
    if len(blank) == len(times) > 0:
        raise InputError(
            "Frame 0 must be finite in some pixels, or a later one must, but all are masked or NaN."
        )
    if recent and delay is None and not is_phase:
        raise InputError(
            f"The frames hold one variable, from {low[0]:.3g} to {high[0]:.3g}, which is no wrapped phase in "
            "radians or degrees. Frames must be [species, y, x], or [y, x] along with delay."
        )
    if len(times) <= (0 if is_phase else delay or 0):
        raise InputError(f"There are {len(times)} frames, and at least {(delay or 0) + 1} are needed.")
    ranges = f"the fields range from {low[0]:.3g} to {high[0]:.3g} and from {low[1]:.3g} to {high[1]:.3g}"
    if blank:
        warn(
            f"{len(blank)} frames are wholly masked or NaN, the first at t = {blank[0]:g}. They give no tips."
        )
    if not is_phase and 2 * sum(cuts) > len(cuts):
        warn(
            f"A field jumps across its whole range like a wrapped phase, and {ranges}. A branch cut makes "
            "false tips. If it is a phase, give it alone, as [time, y, x] in radians from −π to π."
        )
    time, column, row, orientation = np.concatenate(singularities if is_phase else crossings).T
    if not len(time):
        warn(
            "No frame has a tip. The frames hold a phase, which has no singularity outside the masked pixels."
            if is_phase
            else f"No frame has a tip. The levels are {first_level:g} and {second_level:g}, and {ranges}."
        )
    return Tips(time, origin[0] + dx * column, origin[1] + dx * row, orientation)


def _wrong_levels(levels: object) -> InputError:
    return InputError(f"levels must be two values, or one for a single variable, but it is {levels!r:.60}.")


def _rows(time: float, first: Floats, second: Floats, first_level: float, second_level: float) -> Floats:
    """Time, column, row and orientation. A half cell with a NaN has no tip, and one near it is linear."""
    tips = _core.find_tips(
        np.ascontiguousarray(first), np.ascontiguousarray(second), first_level, second_level
    )
    return np.column_stack([np.full(len(tips), time), tips])


def _checked_frames(frames: Iterable[ArrayLike], count: int, delayed: bool) -> Iterator[Floats]:
    """Each frame, with NaN where it is masked. One variable has the shape [y, x]."""
    if isinstance(frames, str) or not np.iterable(frames):
        raise InputError(f"frames must be an array or an iterable of arrays, but it is {frames!r:.60}.")
    shape, seen = None, 0
    for frame in frames:
        if seen == count:
            raise InputError(f"There are more frames than the {count} times in t.")
        fields = real_array(f"Frame {seen}", frame)
        if (masked := np.isinf(fields) | np.ma.getmask(frame)).any():
            fields = np.where(masked, np.nan, fields)
        if fields.ndim == 3 and len(fields) == 1:
            fields = fields[0]
        shape = shape or fields.shape
        if fields.ndim not in ((2,) if delayed else (2, 3)) or min(fields.shape[-2:]) < _FEWEST_NODES:
            raise InputError(
                f"Frame {seen} has shape {fields.shape}. Frames must be [species, y, x], or [y, x] "
                f"along with delay, and have at least {_FEWEST_NODES} nodes each way."
            )
        if fields.shape != shape:
            raise InputError(f"Frame {seen} has shape {fields.shape}, but the first has {shape}.")
        seen += 1
        yield fields
    if seen < count:
        raise InputError(f"There are {seen} frames, but t has {count} times.")


def _two_species(fields: Floats, species: tuple[int, int]) -> tuple[Floats, Floats]:
    indices = [whole("A species index", k, 0) for k in species] if np.iterable(species) else []
    if len(indices) != 2 or indices[0] == indices[1] or max(indices) >= len(fields):
        raise InputError(
            f"species must be two different indices below {len(fields)}, but it is {species!r:.60}. "
            "For a single variable, give frames as [y, x] along with delay."
        )
    return fields[indices[0]], fields[indices[1]]
