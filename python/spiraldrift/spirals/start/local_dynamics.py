"""One cycle of the kinetics alone: an action potential, or a turn of a limit cycle.

Nothing here assumes units, so equilibria and thresholds are sought over many orders of magnitude.
"""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import dataclass
from itertools import islice

import numpy as np

from ..._arrays import Floats
from ...kernels.pointwise import kinetics_of
from ...models.model import Model, system_of
from ...models.rosenbrock import stiff_steps

_STARTS = 160
_MOST_STEPS = 15_000
# A weak pull on the diffusing species stands in for the neighbours. Without it, kinetics such as
# Barkley's cling to an invariant line for as long as rounding decides.
_LEAK = 1e-3
# The pull near a core. It closes a path that slows down for ever between saddles, as in cyclic dominance.
_CORE_LEAK = 0.3
# × a species' range. With less, the integrator's own error counts as a negative concentration. With more,
# cycles that no medium can reach are tried first.
_NEGATIVE = 0.01


@dataclass(frozen=True, eq=False)
class Cycle:
    t: Floats
    states: Floats  # [species, time]
    is_excursion: bool = False  # From rest and back.


def equilibria(model: Model) -> list[Floats]:
    """Those that Newton's method reaches from a seeded cloud of starts, the most often reached first."""
    count = len(model.species)
    random = np.random.default_rng(0)
    starts = random.choice([-1.0, 1.0], (count, _STARTS)) * 10 ** random.uniform(-7, 4, (count, _STARTS))
    starts[:, : _STARTS // 4] = random.random((count, _STARTS // 4))
    for index in range(count):  # One species on a scale of its own, as a voltage is among its gates.
        own = slice(_STARTS // 4 + index, _STARTS // 2, count)
        others = np.arange(count) != index
        starts[others, own] = random.random(starts[others, own].shape)
        starts[index, own] = random.uniform(-100, 100, starts[index, own].shape)
    found = _roots(model, starts)
    # Far from zero, as with an offset, Newton's method reaches only the outermost. Others lie near those.
    nudges = random.choice([-1.0, 1.0], starts.shape) * 10 ** random.uniform(-3, 1, starts.shape)
    for root in (
        _roots(model, np.transpose(found)[:, np.arange(_STARTS) % len(found)] + nudges) if found else ()
    ):
        if not any(np.allclose(root, known, 1e-6, 1e-9 * np.abs(found).max()) for known in found):
            found.append(root)
    return found[:12]


def _roots(model: Model, starts: Floats) -> list[Floats]:
    kinetics = kinetics_of(model)
    states, settled = starts.copy(), np.zeros(_STARTS, dtype=bool)
    active = np.arange(_STARTS)
    with np.errstate(all="ignore"):
        for _ in range(100):
            matrices, rates = kinetics.jacobian(states[:, active]), kinetics.rates(states[:, active]).T
            regular = np.isfinite(rates).all(axis=1) & (np.abs(np.linalg.slogdet(matrices)[1]) < np.inf)
            active = active[regular]
            steps = np.linalg.solve(matrices[regular], rates[regular, :, np.newaxis])[..., 0].T
            states[:, active] -= steps
            size = np.abs(states[:, active]) + 1e-8 * np.abs(starts[:, active])
            settled[active] = (np.abs(steps) <= 1e-10 * size).all(axis=0)
            active = active[~settled[active]]
            if not len(active):
                break
    roots = np.where(np.abs(states) < 1e-14 * np.abs(starts), 0.0, states)[:, settled].T
    found = []
    while len(roots):
        same = (np.abs(roots - roots[0]) <= 1e-6 * np.abs(roots[0]) + 1e-14 * np.abs(roots).max(axis=0)).all(
            axis=1
        )
        found.append((np.count_nonzero(same), roots[0]))
        roots = roots[~same]
    return [root for _, root in sorted(found, key=lambda entry: -entry[0])[:12]]


def cycles(model: Model) -> Iterator[Cycle]:
    """The likeliest first. Where the species cannot turn negative, cycles in which they are come last."""
    negative = []
    for cycle in _all_cycles(model):
        dips = cycle.states.min(axis=1) < -_NEGATIVE * np.ptp(cycle.states, axis=1)
        if dips.any() and _stays_positive(model):
            negative.append(cycle)
        else:
            yield cycle
    yield from negative


def _stays_positive(model: Model) -> bool:
    """Whether no species falls once it is zero, as with concentrations and populations."""
    count = len(model.species)
    cloud = 10 ** np.random.default_rng(0).uniform(-3, 2, (count, 1, _STARTS))
    rates = kinetics_of(model).rates(cloud * (1 - np.eye(count))[..., np.newaxis])
    return not (np.diagonal(rates) < 0).any()


def _all_cycles(model: Model) -> Iterator[Cycle]:
    """Excursions from stable equilibria, and then limit cycles round unstable ones."""
    rests = equilibria(model) if (given := system_of(model).rest) is None else [given]
    unstable = []
    for rest in rests:
        matrix = kinetics_of(model).jacobian(rest)
        if not np.isfinite(matrix).all():
            continue
        values, vectors = np.linalg.eig(matrix)
        growing = values.real > 1e-7 * np.abs(values).max()
        if not growing.any():
            yield from _excursions(model, rest)
        else:
            order = np.argsort(-values.real)[: np.count_nonzero(growing)]
            unstable.append((rest, values[order], vectors[:, order].T))
    for rest, values, vectors in sorted(unstable, key=lambda entry: -len(entry[1])):
        rate, directions = float(values[0].real), vectors.real + vectors.imag
        sizes = np.abs(rest[directions[0] != 0] / directions[0, directions[0] != 0])
        nudges = directions * (1e-3 * sizes[sizes > 0].min() if sizes.any() else 1e-9)
        path, ending = _follow(model, rest, nudges[0], rate, may_return=False)
        if ending != "cycles" and values[0].imag:
            path, ending = _follow(model, rest, nudges[0], rate, may_return=False, leak_share=_CORE_LEAK)
        if ending == "cycles":
            yield path
        elif ending == "settles" and len(values) > 1:
            yield from _ring_of_equilibria(model, rest, nudges[:2], rate)


def _ring_of_equilibria(model: Model, rest: Floats, nudges: Floats, rate: float) -> Iterator[Cycle]:
    """A cycle that stands still, as Ginzburg-Landau's does at c = 0. Cross-diffusion can still turn it."""
    angles = np.linspace(0, 2 * np.pi, 17)
    paths = [_follow(model, rest, np.array([np.cos(a), np.sin(a)]) @ nudges, rate, False)[0] for a in angles]
    ends = np.array([path.states[:, -1] for path in paths]).T
    if (np.abs(np.diff(ends)) < 0.4 * np.ptp(ends, axis=1, keepdims=True)).all():
        yield Cycle(2 * angles / rate, ends)


def _kicks(model: Model, rest: Floats) -> Iterator[tuple[Floats, float]]:
    """Displacements of one species that should grow, each with its rate of growth."""
    rates, units = kinetics_of(model).rates, np.eye(len(rest))
    diffusing = np.flatnonzero(model.diffusion.any(axis=1))
    reach = [np.geomspace(1e-6 * abs(value) or 1e-13, 1e8, 500) for value in rest]
    for index in diffusing:
        for direction in (units[index], -units[index]):
            sizes = reach[index]
            push = direction @ np.nan_to_num(rates(rest[:, np.newaxis] + np.outer(direction, sizes)))
            threshold = int(np.argmax(push > 0))
            plateau = threshold + int(np.argmax(push[threshold:] <= 0))
            if plateau > threshold:
                rate = float(push[threshold:plateau].max() / sizes[plateau])
                for share in (0.15, 0.5):
                    yield direction * (sizes[threshold] + share * (sizes[plateau] - sizes[threshold])), rate
    # With fast gates, the threshold shows only once they have followed. Try sizes at which a gate reacts.
    matrix = kinetics_of(model).jacobian(rest)
    rate = float(np.abs(np.linalg.eigvals(matrix)).max())
    for index in diffusing:
        for direction in (units[index], -units[index]):
            sizes = reach[index][::6]
            with np.errstate(all="ignore"):
                linear = np.outer(matrix @ direction, sizes)
                bend = np.abs(rates(rest[:, np.newaxis] + np.outer(direction, sizes)) - linear) / np.abs(
                    linear
                )
            first = int(np.argmax((np.where(linear != 0, bend, 0) > 0.1).any(axis=0)))
            for size in sizes[first : first + 8]:
                yield direction * size, rate


def _excursions(model: Model, rest: Floats, switched: Cycle | None = None) -> Iterator[Cycle]:
    """At most one. In a bistable medium it is the switch to the other state, and then the switch back."""
    for kick, rate in _kicks(model, rest):
        path, ending = _follow(model, rest, kick, rate)
        index = int(np.argmax(np.abs(kick)))
        grew = np.abs(path.states[index] - rest[index]).max() > 1.2 * abs(kick[index])
        if switched is not None:
            if ending == "settles" and grew:
                times = np.append(switched.t, switched.t[-1] + path.t[1:])
                yield Cycle(times, np.hstack([switched.states, path.states[:, 1:]]))
                return
        elif ending == "cycles" or (ending == "returns" and grew):
            yield path
            return
        elif ending == "settles" and grew:
            near = [other for other in equilibria(model) if _is_near(other, path, 0.2)]
            yield from _excursions(model, near[0], path) if near else ()
            return


def _is_near(state: Floats, path: Cycle, share: float) -> bool:
    return bool((np.abs(state - path.states[:, -1]) <= share * np.ptp(path.states, axis=1)).all())


def _follow(
    model: Model, rest: Floats, kick: Floats, rate: float, may_return: bool = True, leak_share: float = _LEAK
) -> tuple[Cycle, str]:
    """The path from rest + kick, and whether it "returns", "settles" elsewhere, "cycles" or "fails"."""
    kinetics, leak = kinetics_of(model), leak_share * rate * model.diffusion.any(axis=1)
    pull = np.diag(leak)
    sizes = np.abs(kick) + np.abs(np.nan_to_num(kinetics.rates(rest + kick))) / rate + 1e-3 * np.abs(rest)
    steps = stiff_steps(
        lambda offset: kinetics.rates(rest + offset) - leak * offset,
        lambda offset: kinetics.derivatives(rest + offset).reshape(pull.shape) - pull,
        kick,
        first_step=0.01 / rate,
        floor=0.01 * np.where(sizes > 0, sizes, 1e-6 * sizes.max()),
    )
    index = int(np.argmax(np.abs(kick) * (leak > 0)))
    times, offsets, peaks = [0.0], [kick], [0]
    largest, fell_at, ending = np.abs(kick), np.inf, "fails"
    with np.errstate(all="ignore"):
        for t, offset in islice(steps, _MOST_STEPS):
            if ending != "fails" or t > 1e7 / rate or not np.abs(offset).max() < 1e30:
                break
            times.append(t)
            offsets.append(offset)
            largest = np.maximum(largest, np.abs(offset))
            speeds = np.abs(offset - offsets[-2]) / (t - times[-2])
            if abs(offset[index]) < 0.1 * largest[index]:
                fell_at = min(fell_at, t)
            elif offset[index] * kick[index] > 0.3 * largest[index] * abs(kick[index]):
                fell_at = np.inf
            if may_return and ((np.abs(offset) <= 0.1 * largest).all() or t > 4 * fell_at + 1e3 / rate):
                ending = "returns"
            elif t > 10 / rate and (speeds * t <= 0.02 * largest).all():
                ending = "settles"
            elif len(times) > 3 and offsets[-3][index] < offsets[-2][index] >= offset[index]:
                peaks.append(len(times) - 2)
                if len(peaks) > 3 and _repeats(offsets, peaks, index, largest[index]):
                    times, offsets, ending = times[peaks[-2] : -1], offsets[peaks[-2] : -1], "cycles"
    return Cycle(np.array(times) - times[0], (rest + np.array(offsets)).T, ending == "returns"), ending


def _repeats(offsets: list[Floats], peaks: list[int], index: int, largest: float) -> bool:
    """Whether the last two swings are alike and large. Irregular ones are accepted after many."""
    before, last = (np.ptp(np.array(offsets[a:b])[:, index]) for a, b in (peaks[-3:-1], peaks[-2:]))
    return bool(last > 0.3 * largest and (abs(last - before) < 0.01 * last or len(peaks) > 150))
