"""The forces F₀ and F₁ of a perturbation's terms, to first order.

F₀ is dΦ/dt. F₁ is the velocity of a clockwise spiral, and its conjugate for an anticlockwise one.
"""

from __future__ import annotations

import math
from collections.abc import Iterator
from typing import Any

import numpy as np

from .._arrays import Complexes, Floats
from ..errors import InputError, warn
from ..formulas.tracing import is_plainly_zero
from ..perturbations.maps import extent
from ..perturbations.patterns import Function, Uniform
from ..perturbations.terms import (
    Advection,
    AnyTerm,
    Conduction,
    Cosine,
    FreeTerm,
    ParameterChange,
    Pulses,
    ShapedTerm,
    Term,
)
from ..spirals.densities import Push
from ..spirals.interface import Core
from .integrals import integrals, own_error, require_two_sided
from .quadrature import Quadrature
from .separation import FreeForces

_PHASES = 96  # samples of a period, for the harmonics of a switched stimulus
_SWITCHED_HARMONICS = 16
_HIGHEST_PETAL = 6  # |k| in a flower's frequencies Ω + k(ω − Ω)


class InsideCoreError(InputError):
    """The recording point is too near the spiral's centre for the theory."""


def require_rigid(core: Core, what: str) -> None:
    if core.precession:
        raise InputError(
            f"{what} has no meaning for a flower here: its theory needs a spiral that repeats at every turn, "
            "and this one meanders. Build the perturbation from fields, Resonant forcing and patterns, or "
            "run simulate(spiral.model, ...)."
        )


def forces_of(core: Core, term: AnyTerm) -> TermForces | ShapedForces | FreeForces:
    """Each maps (x, y, phases, t) to [F₀, F₁], and has `shifts` and a `slip` from the nearest resonance."""
    if isinstance(term, FreeTerm):
        require_rigid(core, "Forcing, which is averaged over one turn,")
        return FreeForces(core, term)
    if isinstance(term.action, ParameterChange):
        require_two_sided(term.action.parameter, core)
    if isinstance(term, ShapedTerm) or isinstance(term.signal, Pulses):
        require_rigid(core, "A designed stimulus" if isinstance(term, ShapedTerm) else "Feedback")
    return ShapedForces(core, term) if isinstance(term, ShapedTerm) else TermForces(core, term)


def frequency_of(core: Core, harmonic: complex) -> float:
    return harmonic.real * core.omega + harmonic.imag * (core.omega - core.precession)


def _resonance(core: Core, term: Term, frequency: float) -> complex:
    """The nearest harmonic. A flower has many, so only those count through which the term can move it."""
    if not (core.precession and frequency):
        return round(frequency / core.omega)
    turns = [1] if not isinstance(term.action, Advection) else [0, 2]
    turns = turns if term.pattern == Uniform() else [1, 0, 2]
    petals = sorted(range(-_HIGHEST_PETAL, _HIGHEST_PETAL + 1), key=abs)
    options = [side * complex(j, k - j) for k in petals for j in turns for side in (1, -1)]
    return min(options, key=lambda option: abs(frequency_of(core, option) - frequency))


class TermForces:
    def __init__(self, core: Core, term: Term) -> None:
        self._core, self._term, self._is_first, push = core, term, True, Push(term.action)
        frequency = term.signal.frequency if isinstance(term.signal, Cosine) else 0.0
        self.resonance = nearest = _resonance(core, term, frequency)
        self.slip = abs(frequency - frequency_of(core, nearest)) * (term.amplitude != 0)
        self._harmonics = {nearest, -nearest} if isinstance(term.signal, Cosine) else {0, 1}
        self._kept = core.profiles(push, self._harmonics)
        steady = self._kept if 0 in self._harmonics else core.profiles(push, [0], [0])
        self._shift = sum(profile.total.real for n, k, profile in steady if n == k == 0) / core.omega
        if isinstance(term.action, Conduction):
            self._shift = 0.5 * bool(term.action.species)  # ω stays, but the waves' speed goes as √D.
        self._integrals = integrals(term.pattern, [profile for _, _, profile in self._kept], core.spacing)
        moving = [p for n, _, p in self._kept if n and (term.pattern != Uniform() or not p.order)]
        strongest = max(moving, key=lambda p: p.sizes[0] @ p.sizes[1] if p.doubts else 0, default=None)
        self.error = (
            own_error(term.pattern, strongest, core.width / 2) if strongest and term.amplitude else 0.0
        )

    def locking(self, x: Floats, y: Floats) -> float:
        """The largest rate at which a steady term turns a flower towards one orientation."""
        core, term = self._core, self._term
        if not core.precession or not isinstance(term.signal, Cosine) or term.signal.frequency:
            return 0.0
        found = core.profiles(Push(term.action), [1 - 1j, -1 + 1j], [0])
        values = integrals(term.pattern, [profile for _, _, profile in found], core.spacing)(x, y)
        # The orientation's phase is Φ − X, which is the real part of (1 + i)(Φ + iX).
        parts = [
            (1 + 1j) * v if k.real > 0 else np.conj((1 + 1j) * v)
            for (_, k, _), v in zip(found, values, strict=True)
        ]
        return float(np.max(np.abs(sum(parts))) * abs(term.amplitude * math.cos(term.signal.phase)))

    def __call__(self, x: Floats, y: Floats, phase: complex, t: float) -> Complexes:
        sums = np.zeros((2, *x.shape), dtype=np.complex128)
        coefficients = {k: self._coefficient(k, x + 1j * y, phase, t) for k in self._harmonics}
        for (n, k, _), integral in zip(self._kept, self._integrals(x, y), strict=True):
            sums[n] += coefficients[k] * integral
        if self._is_first and not sums.any():
            self._check_area(x.mean(), y.mean())
        self._is_first = False
        return self._term.amplitude * sums

    def shifts(self, x: Floats, y: Floats) -> Iterator[tuple[Any, Floats]]:
        """Under each signal, the relative change of ω if the pattern's value at a point held everywhere."""
        signal, size = self._term.signal, self._term.amplitude
        if isinstance(signal, Cosine) and not signal.frequency:
            signal, size = Cosine(), size * math.cos(signal.phase)
        yield signal, size * self._shift * self._term.pattern(x, y)

    def _coefficient(self, k: complex, places: Complexes, phase: complex, t: float) -> complex | Complexes:
        """c_k in the signal Σ c_k e^(ikφ). It may change slowly."""
        core, signal, nearest = self._core, self._term.signal, self.resonance
        if isinstance(signal, Cosine):
            slip = (
                (signal.frequency - frequency_of(core, nearest)) * t
                + (nearest.conjugate() * phase).real
                + signal.phase
            )
            half = complex(np.exp(1j * slip)) / 2
            return half * (k == nearest) + half.conjugate() * (k == -nearest)
        offset = complex(*signal.point) - places
        if (distance := np.abs(offset).min()) < (limit := closest_approach(core, signal)):
            raise InsideCoreError(
                f"The recording point is {distance:.3g} from the spiral's centre, inside its core, where "
                f"waves do not pass cleanly. Keep it at least {limit:.3g} away."
            )
        passing = core.front_angle(signal.species, signal.level, np.abs(offset)) - core.sense * np.angle(
            offset
        )
        middle = passing + core.omega * (signal.delay + signal.duration / 2)  # φ at the middle of the pulse
        duty = core.omega * signal.duration / (2 * np.pi)
        return np.asarray(duty * np.sinc(k.real * duty) * np.exp(-1j * k * middle))

    def _check_area(self, x: float, y: float) -> None:
        """A function that is zero near the spiral may act further off, where the spiral may yet go."""
        pattern, offsets = self._term.pattern, self._core.radius * np.linspace(-8, 8, 400)
        if not isinstance(pattern, Function) or isinstance(self._term.action, Conduction):
            return
        if not pattern.weights(x + offsets, y + offsets, offsets[1] - offsets[0]).any():
            where = f"at every point tried, for {extent(x + offsets, y + offsets)}"
            if pattern.is_region:
                raise InputError(f"The region is empty {where}. Enlarge it, or move it nearer to the spiral.")
            if not is_plainly_zero(pattern.function, 0, 2):
                warn(f"The pattern is zero {where}. Detail under {self._core.spacing / 4:.1g} can be missed.")


def closest_approach(core: Core, pulses: Pulses) -> float:
    return max(core.core_radius(pulses.species, pulses.level), core.tip_radius) + core.width / 2


class ShapedForces:
    def __init__(self, core: Core, term: ShapedTerm) -> None:
        self._term, self._detuned = term, term.omega - core.omega
        self.slip, highest = abs(self._detuned), len(time_harmonics(term, np.zeros(1), np.zeros(1))) - 1
        self._kept = core.profiles(Push(term.action), range(-highest, highest + 1))
        profiles = [profile for _, _, profile in self._kept]
        self._integrals = Quadrature(term.pattern, profiles, 1.5 * core.spacing, self._factors)

    def _factors(self, x: Floats, y: Floats) -> list[Complexes]:
        harmonics = time_harmonics(self._term, x, y)
        return [harmonics[k] if k >= 0 else harmonics[-k].conj() for _, k, _ in self._kept]

    def __call__(self, x: Floats, y: Floats, phase: complex, t: float) -> Complexes:
        sums = np.zeros((2, *x.shape), dtype=np.complex128)
        for (n, k, _), integral in zip(self._kept, self._integrals(x, y), strict=True):
            sums[n] += np.exp(1j * k * (phase.real + self._detuned * t)) * integral
        return sums

    def shifts(self, x: Floats, y: Floats) -> Iterator[tuple[Any, Floats]]:
        yield from ()  # It never acts alike everywhere.


def time_harmonics(term: ShapedTerm, x: Floats, y: Floats) -> Complexes:
    """s_k as [k, y, x], for k ≥ 0, where the unconfined stimulus is Σ s_k e^(ikωt) and s₋ₖ = s̄ₖ."""
    harmonics = term.shape(x, y).conj()
    harmonics[1:] /= 2
    if term.switched:
        acts = harmonics.any(axis=0)
        signs = np.sign(np.fft.irfft(harmonics[:, acts].T, _PHASES))
        harmonics = np.zeros((_SWITCHED_HARMONICS + 1, len(y), len(x)), dtype=np.complex128)
        harmonics[:, acts] = np.fft.rfft(signs, norm="forward").T[: len(harmonics)]
    return term.amplitude * harmonics
