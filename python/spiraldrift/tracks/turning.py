"""Decides how fast and which way a tip turns, or says why its track cannot tell. The fits refine this."""

from __future__ import annotations

import math
from dataclasses import dataclass, replace

import numpy as np

from .._arrays import AnyArray, Complexes, Floats
from .defects import pixel_size
from .lines import Lines, Signal
from .regression import scaled_time, taper
from .rotation import TURN, positions, spectrum
from .tips import Tips

_ROWS = 1500  # A longer track is judged by a stretch of it.
_STRETCH = 64  # In turns. Over many more, a frequency that wanders is no longer one line.
_STANDS_OUT = 1.7  # A rotation is this much above the lines round it, and a grid's ripples are all alike.
_SIDEBAND = 0.15  # Lines this close in rate are one rotation, whose frequency wanders.
_ROUNDING = 0.3  # In pixels: the highest line that rounding to them can make.
# In variances of the noise. The wrong one of two fits leads by this margin in under 1 case in 10,000.
_MARGIN = 7.0
_ELLIPSE = 9.0  # What its extra freedom costs an ellipse. Under the margin, it would rival every arc.


@dataclass(frozen=True)
class Turning:
    """Angular velocities are positive when anticlockwise."""

    rate: float  # 0 if nothing turns.
    doubt: str | None = None  # Why the rate cannot be trusted.
    scatter: float = 0.0  # Of one row's phase, in radians.
    others: tuple[float, ...] = ()  # The other lines, from the strongest down.


def turning(track: Tips) -> Turning:
    """How one track turns: by its orientation if it has one, and otherwise by its positions."""
    if len(track) < 6:
        return Turning(0.0)
    oriented = track.orientation is not None
    z = positions(track) if track.orientation is None else np.exp(1j * track.orientation)
    rows = _stretch(track.t, z)
    return _turning(track.t[rows], z[rows], oriented)


def _turning(t: Floats, z: Complexes, oriented: bool) -> Turning:
    # A gentle taper discounts a start-up, and wastes few rows.
    weights = np.sqrt(taper(np.linspace(-1, 1, len(t)))) if len(t) > 60 else np.ones(len(t))
    signal = Signal(scaled_time(t), z if oriented else z - z[len(z) // 2], weights, -1 if oriented else 1)
    lines = signal.lines((0.03 if oriented else 1e-13) * float(np.abs(z).max()))
    if not len(lines.rates):
        return Turning(0.0)
    half, pixel = float(t[-1] - t[0]) / 2, 0.0 if oriented else pixel_size(z)
    chosen = int(np.argmax(lines.heights)) if oriented else _rotation(lines, pixel)
    others = tuple(float(lines.rates[k] / half) for k in np.argsort(-lines.heights) if k != chosen)
    if len(t) >= 60 and _wanders(signal, lines, chosen):
        middle = slice(3 * len(t) // 10, 7 * len(t) // 10)
        part = _turning(t[middle], z[middle], oriented)
        if abs(part.rate) * (t[middle][-1] - t[middle][0]) > 3 * TURN:
            return replace(part, others=others)
    # Rounding errors repeat from turn to turn, so only different pixels average them out.
    rate, rival = _against_aliases(signal, lines, chosen, pixel**2 / 6 / len(np.unique(z)))
    doubt = None
    if rival is not None:
        doubt = (
            f"The track does not settle how the tip turns: {_described(rate / half)} and "
            f"{_described(rival / half)} fit it about equally well. For the scatter of the tips, too little "
            "of each turn is seen or the loops are too flat. Record more of each turn, or locate the tip "
            f"more finely{'' if oriented else ', or give its orientation too'}."
        )
    scatter = math.sqrt(lines.power / 2 * signal.rows / max(signal.freedom(lines), 1)) / lines.heights[chosen]
    return Turning(rate / half if abs(rate) > 1e-6 else 0.0, doubt, float(scatter), others)


def _described(rate: float) -> str:
    return f"ω = {abs(rate):.4g} {'clockwise' if rate < 0 else 'anticlockwise'}"


def _stretch(t: Floats, z: Complexes) -> AnyArray:
    """The rows to judge by: at most about 2·_ROWS, over enough turns and with no gap that dwarfs them."""
    first, end = 0, len(t)
    while end - first > 24:
        steps = np.diff(t[first:end])
        cut = first + 1 + int(np.argmax(steps))
        if steps.max() < 0.5 * steps.sum():
            break
        first, end = (first, cut) if cut - first > end - cut else (cut, end)
    if end - first > _ROWS:
        t, z = t[first:end], z[first:end]
        rates, heights = spectrum(t, z - z[0] - (z[-1] - z[0]) * (t - t[0]) / (t[-1] - t[0]))
        # The fastest strong motion. Gaps may make this a harmonic, which only shortens the stretch.
        speeds = np.maximum(heights - 4.5 * np.median(heights), 0) * np.abs(rates)
        turns = abs(rates[np.argmax(speeds)]) * (t[-1] - t[0]) / TURN
        count = min(max(int(len(t) * _STRETCH / max(turns, 1)), _ROWS), len(t))
        first += min(len(t) - count, int(0.6 * len(t) - count / 2)) if count < len(t) else 0
        end = first + count
    return np.arange(first, end, max((end - first) // _ROWS, 1))


def _wanders(signal: Signal, lines: Lines, chosen: int) -> bool:
    """Whether the frequency may change so much that no one line outdoes the aliases, over many turns."""
    strong = lines.rates[lines.heights > 0.15 * lines.heights[chosen]]
    rate = lines.rates[chosen] if abs(lines.rates[chosen]) > TURN else max(strong, key=abs)
    near = np.abs(strong - lines.rates[chosen]) < max(_SIDEBAND * abs(rate), TURN)
    # On a short arc, a change of phase looks like a bent path and a row of harmonics.
    hidden = len(strong) > 2 and any(_lopsided(signal, other) for other in strong if abs(other) > TURN)
    return bool(abs(rate) > 8 * TURN and (np.count_nonzero(near) > 1 or hidden))


def _lopsided(signal: Signal, rate: float) -> bool:
    """Whether the rows favour one part of a turn at this rate."""
    return bool(abs(signal.root**2 @ np.exp(1j * rate * signal.s)) > 0.3)


def _rotation(lines: Lines, pixel: float) -> int:
    """The line of the tip's loops. The centre may move further and even faster, but it turns slowly."""
    rates, heights = lines.rates, lines.heights
    chosen, *weaker = np.argsort(-heights).tolist()
    for place, k in enumerate(weaker):
        ratio = rates[k] / (rates[chosen] or 1e-9)
        harmonic = abs(rates[k] - round(ratio) * rates[chosen]) < 0.5 and abs(rates[chosen]) > TURN
        gain = heights[k] / heights[chosen] * abs(ratio) ** (1 if harmonic else 1.5)
        around = [
            heights[j]
            for j in weaker[place + 1 :]
            if abs(rates[j]) > abs(rates[k]) / 2 and abs(rates[j] - rates[k]) > _SIDEBAND * abs(rates[k])
        ]
        floor = max(_STANDS_OUT * max(around, default=0), _ROUNDING * pixel)
        if gain > 1 and heights[k] > floor:
            chosen = k
    return int(chosen)


def _against_aliases(
    signal: Signal, lines: Lines, chosen: int, rounding: float
) -> tuple[float, float | None]:
    """The rate that fits best of those that the sampling confuses, and any other that does about as well."""
    rate = float(lines.rates[chosen])
    if abs(rate) < 1.5 * np.pi:
        return rate, None
    slower = np.abs(lines.rates) < 0.45 * abs(rate)
    stronger = (lines.heights > lines.heights[chosen]) & (np.abs(lines.rates + rate) > 1)
    known = lines.rates[slower | stronger]
    without = signal.fit(known)
    own = signal.fit(np.append(known, rate))
    peaks, powers = signal.peaks(without)
    candidates = [rate, -rate, *peaks[powers > 0.4 * own.heights[-1] ** 2][:8].tolist()]

    left = lines.residual
    memory = min(max(float(np.vdot(left[:-1], left[1:]).real) / (lines.power or 1), 0), 0.9)
    noise = lines.power / max(signal.freedom(lines), 1) * (1 + memory) / (1 - memory)
    noise = max(noise, rounding, 1e-6 * own.heights[-1] ** 2)
    margin = _MARGIN * (1 + _MARGIN / max(signal.freedom(lines), 1))

    costs: list[tuple[float, float]] = []
    for k, candidate in enumerate(candidates):
        alike = abs(np.vdot(signal.fit(np.append(known, candidate)).basis[:, -1], own.basis[:, -1])) > 0.5
        if k >= 2 and (not alike or any(abs(candidate - other) < 1.5 for other in candidates[:k])):
            continue
        circle = (
            signal.refined(np.append(known, candidate)) if alike else signal.fit(np.append(known, candidate))
        )
        found = float(circle.rates[-1])
        costs.append((circle.power / noise, found))
        ellipse = signal.fit(np.append(circle.rates, -found))
        # Tips that are seen once in each such turn favour it, whatever its shape.
        tied = _lopsided(signal, found) and 1.5 * abs(found) < abs(rate)
        forward, backward = np.abs(ellipse.amplitudes[-2:])
        cost = ellipse.power / noise + (0 if tied else _ELLIPSE)
        if forward >= backward:
            costs.append((cost, found))
            if backward > 0.9 * forward:
                costs.append((cost, -found))
    least, best = min(costs)
    # Uneven times can reveal a rotation that is too fast for their mean spacing.
    if signal.fastest < _ROWS * np.pi:
        for start in signal.peaks(without, reach=3)[0][:4]:
            if (
                abs(start) > signal.fastest
                and (fast := signal.refined(np.append(known, start))).power / noise < least - margin
            ):
                return float(fast.rates[-1]), None
    rivals = [other for cost, other in sorted(costs) if cost < least + margin and abs(other / best - 1) > 0.1]
    return best, rivals[0] if rivals else None
