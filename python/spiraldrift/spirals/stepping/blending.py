"""Replaces each jump in the rates by a blend of the whole rates on its two sides.

An adjoint that ignores a jump grows without bound. Smoothing each switch inside the formulas would bound it
too, but moves the period by several per cent where switches multiply.
"""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass
from functools import lru_cache

import numpy as np

from ..._arrays import Floats
from ...errors import InputError
from ...formulas.derivatives import derivative
from ...formulas.graph import ONE, ZERO, Node, apply, dependents, ordered, substitute
from ...models.model import Model, system_of, with_rates

_NARROWEST = 0.0134  # Of a switch's range. Twice this moves Fenton-Karma's period by 2.5%.
_STEPS_IN_A_WIDTH = 1.9  # With 1, the noise alone can make the adjoint grow a thousandfold in 30 turns.
_SHORTEST = 0.2  # The least factor on dt. If that is not enough the adjoint grows, and says so.
_NEGLIGIBLE = 1e-6  # Of a rate's size. A guard round 0/0 jumps by less.
_SAMPLES = 2000


@dataclass(frozen=True)
class _Switch:
    level: Node  # It is zero on the surface.
    above: dict[Node, Node]  # The value of each comparison where the level is positive.


def _switches(model: Model) -> list[_Switch]:
    rates, found = system_of(model).rates, dict[Node, dict[Node, Node]]()
    varying = dependents(rates, "species")
    for node in ordered(rates):
        if node.op in ("lt", "le") and node in varying:
            low, high = node.args
            if (low - high) in found:
                found[low - high][node] = ZERO
            else:
                found.setdefault(high - low, {})[node] = ONE
    merged: dict[tuple[Node, ...], _Switch] = {}
    for level, above in found.items():  # u < c and 0 < u − c are one surface.
        inner, is_flipped = (level.args[0], True) if level.op == "neg" else (level, False)
        key = inner.args if inner.op == "sub" else (inner, ZERO)
        if key[::-1] in merged:
            key, is_flipped = key[::-1], not is_flipped
        switch = merged.setdefault(key, _Switch(key[0] - key[1], {}))
        switch.above.update({node: 1 - value if is_flipped else value for node, value in above.items()})
    return list(merged.values())


def _sides(rates: Sequence[Node], switch: _Switch) -> tuple[list[Node], list[Node]]:
    return substitute(rates, {node: 1 - value for node, value in switch.above.items()}), substitute(
        rates, switch.above
    )


def blend_widths(
    model: Model, state: Floats, later: Floats, may_shorten: bool = True
) -> tuple[tuple[float, ...], float]:
    """The half width for each switch, and a factor on dt, from a spiral's state and that one step later.

    A step must not leap over a blend, or the adjoint grows. Where the rate of a diffusing species jumps, a
    wide blend would change the waves, so the step is shortened instead, if it may be. A width of 0 leaves a
    switch alone.
    """
    system, widths, shortening = system_of(model), [], 1.0
    if system.jump is None:
        return (), shortening
    if any(node.op == "floor" for node in dependents(system.rates, "species")):
        raise InputError(
            "The rates hold floor, ceil or mod of a species, whose jumps cannot be blended. Write them with "
            "comparisons."
        )
    sizes = np.abs(model.rates(state)).max(axis=(1, 2))[:, np.newaxis]
    for switch in _switches(model):
        level, moved = (system.evaluate([switch.level], fields)[0] for fields in (state, later))
        crossed = np.sign(level[:, 1:]) != np.sign(level[:, :-1])
        a, b, changes = state[..., :-1][:, crossed], state[..., 1:][:, crossed], np.abs(moved - level)
        share = level[:, :-1][crossed] / (level[:, :-1] - level[:, 1:])[crossed]
        surface = (a + share * (b - a))[:, :: len(share) // _SAMPLES + 1]
        slopes = [derivative([switch.level], species)[0] for species in system.equations.species]
        for _ in range(3):  # Newton's steps, for a surface that is curved
            normal = system.evaluate(slopes, surface)
            surface -= (
                system.evaluate([switch.level], surface) * normal / (np.sum(normal**2, axis=0) + 1e-300)
            )
        below, above = (system.evaluate(side, surface) for side in _sides(system.rates, switch))
        if not (jumps := (np.abs(above - below) > _NEGLIGIBLE * sizes).any(axis=1)).any():
            widths.append(0.0)
            continue
        width, leap = _NARROWEST * np.ptp(level), float(np.quantile(changes[:, 1:][crossed], 0.9))
        leap *= _STEPS_IN_A_WIDTH
        width = width if may_shorten and model.diffusion[jumps].any() else max(width, leap)
        if system.rest is not None:  # A threshold may lie close to rest, which must stay as it is.
            width = min(width, 0.5 * abs(system.evaluate([switch.level], system.rest)[0]) or width)
        widths.append(float(width))
        shortening = min(shortening, max(width / leap, _SHORTEST))
    return tuple(widths), shortening


@lru_cache(maxsize=8)
def blended(model: Model, widths: tuple[float, ...]) -> Model:
    if not any(widths):
        return model
    rates = list(system_of(model).rates)
    for switch, width in zip(_switches(model), widths, strict=True):
        if width:
            s = apply("min", apply("max", switch.level / width, -1), 1)
            # A cell samples the ramp's slope at a few steps, and what they miss is noise in the adjoint.
            # With the slope (1 − s²)³, that falls as dt⁴.
            square = s * s
            share = 0.5 + s * (35 / 32 - square * (35 / 32 - square * (21 / 32 - 5 / 32 * square)))
            is_below, is_above = apply("le", switch.level / width, -1), apply("le", 1, switch.level / width)
            rates = [
                a
                if a is b
                else apply("select", is_below, a, apply("select", is_above, b, a + share * (b - a)))
                for a, b in zip(*_sides(rates, switch), strict=True)
            ]
    return with_rates(model, rates, f"blended over {widths}")


def thresholds(model: Model) -> list[str]:
    """The parameters that set where the rates switch. Their forces come from a few cells, and are noisy."""
    system = system_of(model)
    used = set(ordered(switch.level for switch in _switches(model)))
    return [
        name
        for name, node in zip(system.parameters, system.equations.parameters, strict=True)
        if node in used
    ]
