"""The stimulus that moves a spiral fastest."""

from __future__ import annotations

import math
from dataclasses import replace
from typing import Any

import numpy as np

from .._arrays import Complexes, Floats, Point
from .._checks import finite, point, positive
from .._threads import serial_blas
from ..errors import InputError
from ..perturbations.base import Perturbation
from ..perturbations.general import Stimulus
from ..perturbations.maps import as_region
from ..perturbations.patterns import Bilinear
from ..perturbations.terms import Action, ShapedTerm, species_or_parameter
from ..spirals.densities import Push
from ..spirals.interface import Core
from ..spirals.spiral import core_of
from .forces import require_rigid, time_harmonics
from .functions import ResponseFunctions, require_response
from .motion import warn_of_doubt
from .quadrature import reach

_NEGLECTED = 1e-3  # The share of the sensitivity that is left out, in space and among its harmonics.
_MOST_HARMONICS = 16


def design_stimulus(
    rf: ResponseFunctions,
    target: str,
    direction: float,
    *,
    region: Any = None,
    amplitude: float | None = None,
    energy: float | None = None,
    centre: Point = (0.0, 0.0),
    phase: float = 0.0,
) -> Perturbation:
    """The stimulus s(x, y, t) that gives the largest component of velocity in a direction.

    It has the spiral's period and stays in place, so it is best while the spiral is near `centre` and
    `phase`. Design it anew as the spiral moves on. Give one of the two bounds.

    Args:
        rf: The response functions.
        target: The species to whose rate s is added, or the parameter that it changes.
        direction: In radians, anticlockwise from +x.
        region: Where it may act: a `Spot`, or a function of (x, y) or a `SampledMap` that is 1 or true
            inside and 0 outside. A map is 0 beyond its samples. The default is everywhere.
        amplitude: A bound on |s|. The best stimulus then switches between plus and minus this.
        energy: A bound on ∫s² dx dy, averaged over a period. The best stimulus is then proportional to the
            spiral's sensitivity. Uniform forcing A cos ωt on an area S has the energy A²S/2.
        centre: Where the spiral is.
        phase: Its Φ.
    """
    if (amplitude is None) == (energy is None):
        raise InputError("Give one bound: amplitude= or energy=.")
    bound = positive("energy", energy) if amplitude is None else positive("amplitude", amplitude)
    pattern = as_region(region)
    pattern = replace(pattern, bounded=True) if isinstance(pattern, Bilinear) else pattern
    with serial_blas():
        core = core_of(require_response(rf).spiral)
        require_rigid(core, "A designed stimulus")
        warn_of_doubt(core)
        action, size = species_or_parameter(core.model, target), 1.5 * core.spacing
        turn = core.sense * finite("direction", direction), finite("phase", phase)
        shape = _Sensitivity(core, action, point("centre", centre), *turn)
        if not shape.reach:
            raise InputError(
                f"{target} has no effect on the rates, so it cannot move the spiral. Choose another."
            )
        half = math.ceil(shape.reach / size) + 2
        x, y = (middle + size * np.arange(-half, half + 1) for middle in shape.centre)
        share = pattern.weights(x, y, size)
        if share.min() < -1e-9 or share.max() > 1 + 1e-9:
            raise InputError("region must be 1 or true where the stimulus may act, and 0 or false elsewhere.")
        if not share.any():
            raise InputError(
                f"The region is empty within {shape.reach:.3g} of the spiral's centre, and the spiral "
                "feels nothing beyond that. Enlarge the region, or move it nearer."
            )
        term = ShapedTerm(1.0, action, pattern, shape, core.omega, energy is None)
        if energy is not None:
            powers = np.abs(time_harmonics(term, x, y)) ** 2
            power = 2 * powers.sum(axis=0) - powers[0]
            weights = pattern.weights(x, y, size, np.full(power.shape, 1.0))
            bound = math.sqrt(bound / np.sum(power * weights) / size**2)
    return Stimulus(target, replace(term, amplitude=bound))


class _Sensitivity:
    """The velocity that a unit impulse at (x, y, t) gives in one direction: Re Σ_k B_k(x, y) e^(−ikωt)."""

    def __init__(self, core: Core, action: Action, centre: Point, direction: float, phase: float) -> None:
        found = core.profiles(Push(action), range(-_MOST_HARMONICS, _MOST_HARMONICS + 1))
        profiles = {k: profile for n, k, profile in found if n == 1}
        powers = {k: float(p.sizes[0] @ p.sizes[1] ** 2) for k, p in profiles.items()}
        below = np.cumsum(np.bincount(np.abs(list(powers)), list(powers.values())))
        highest = max(1, int(np.argmax(below > (1 - _NEGLECTED) * below[-1])))
        self._terms = [
            (k, np.exp(1j * (k * phase - direction)), p) for k, p in profiles.items() if abs(k) <= highest
        ]
        size = core.profiles(lambda frame: {0: np.abs(Push(action)(frame)[0][::-1]) + 0j}, [0])[0][2]
        self.centre, self.reach = centre, reach(size, _NEGLECTED)

    def __call__(self, x: Floats, y: Floats) -> Complexes:
        """A_k as [k, y, x], for k ≥ 0, in the same sum."""
        x, y = np.meshgrid(x - self.centre[0], y - self.centre[1])
        folded = np.zeros((max(abs(k) for k, _, _ in self._terms) + 1, *x.shape), dtype=np.complex128)
        near = np.hypot(x, y) < self.reach
        for k, factor, profile in self._terms:
            values = factor * profile.native.point(x[near], y[near])
            folded[abs(k), near] += values if k >= 0 else values.conj()
        folded[0] = folded[0].real
        return folded
