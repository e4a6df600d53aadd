"""A spiral found by stepping, as the other packages see it."""

from __future__ import annotations

import math
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np
from numpy.polynomial import chebyshev

from ..._arrays import Complexes, Floats
from ...perturbations.terms import Advection
from ...simulation.present_tips import Isolines
from ..densities import Push
from ..interface import Density, Harmonic, Profile
from ..newton.fronts import Fronts
from ..newton.rigid import Rigid
from ..start.seed import resampled
from .level import Level

_NEAR_RESONANCE = 0.025  # Ω/ω. Below it a flower takes over 40 turns to go round, and little locks it.
_FLOWER_AT_WALLS = 50  # A flower swings towards each wall in turn, so their pushes do not cancel.
_MOST_BEYOND_WALLS = 0.003  # of the response. With 0.03, a wall drew Luo-Rudy 14° off its course.
_NODES = chebyshev.chebpts1(6)
_ELEMENT = 1.5  # cells of the finest grid


def combined(
    levels: Sequence[Level],
    mixing: Floats,
    density: Density,
    harmonics: Iterable[Harmonic],
    modes: Iterable[int],
) -> list[tuple[int, Harmonic, int, Profile]]:
    """(n, k, m, g). The first row of `mixing` extrapolates over the levels, and others estimate its error."""
    harmonics, modes = list(harmonics), list(modes)
    radius = max(level.rings.radius for level in levels)
    edges = np.linspace(0, radius, math.ceil(radius / levels[-1].timing.dx / _ELEMENT) + 1)
    rho = edges[:-1, np.newaxis] + edges[1] * (_NODES + 1) / 2
    fit = np.linalg.inv(chebyshev.chebvander(_NODES, len(_NODES) - 1)).T
    sums, found = [level.sums(density, harmonics, modes) for level in levels], []
    for n, k, m in sums[0]:
        own = [level.rings.profile(s[n, k, m], rho) @ fit for level, s in zip(levels, sums, strict=True)]
        value, *doubts = np.tensordot(mixing, [rows[0] for rows in own], axes=1)
        doubts += [weight * row for weight, rows in zip(mixing[0], own, strict=True) for row in rows[1:]]
        order = m + int(k.real) - n
        profile = Profile(radius, value, order, tuple(Profile(radius, doubt, order) for doubt in doubts))
        found.append((n, harmonics[harmonics.index(k)], m, profile))  # type: ignore[arg-type]
    return found


@dataclass(frozen=True, eq=False)
class SteppedWave:
    """Implements `interface.Wave`. The levels run from coarse to fine."""

    levels: tuple[Level, ...]
    mixing: Floats
    portrait: Rigid
    responses: tuple[Floats, Complexes]  # W₀ and W₁ on the portrait's grid
    isolines: Isolines
    precession: float
    tip_radius: float
    meander_radius: float
    wavenumber: float
    front_width: float
    reach: Floats  # Rows of radii, and of the share of the response functions' weight beyond each.
    tension: complex
    error: float
    onset: float

    stable = True  # A simulation settled on it.

    @property
    def wavelength(self) -> float:
        return 2 * math.pi / abs(self.wavenumber)

    @property
    def steps(self) -> tuple[float, float]:
        return self.levels[-1].timing[:2]

    @property
    def doubt(self) -> str:
        if not 0 < abs(self.precession) < _NEAR_RESONANCE * self.portrait.omega:
            return ""
        return (
            f"The meander is nearly resonant: the flower goes round once in "
            f"{abs(self.portrait.omega / self.precession):.0f} turns. Predictions are means over that time, "
            "and even a weak perturbation can lock its orientation."
        )

    def wall_distance(self, error: float) -> float:
        """A rough response has a noisy tail, which would ask for far more room than it repays."""
        share = error / (_FLOWER_AT_WALLS if self.precession else 1)
        return wall_distance(self.reach, max(share, min(self.error**2 / 8, _MOST_BEYOND_WALLS)))

    @cached_property
    def _first_state(self) -> tuple[Floats, complex]:
        return first_state(self.levels[-1])

    def sampled(self, places: Complexes) -> Floats:
        """Beyond the portrait's clean radius the arm is continued."""
        (state, turn), timing = self._first_state, self.levels[-1].timing
        rho, rigid = np.abs(places), self.portrait
        theta = np.angle(places) - rigid.winding(rho, self.wavenumber)
        inside = np.minimum(rho, rigid.clean_radius) * np.exp(1j * theta)
        return resampled(state, (timing.centre + turn * inside) / timing.dx)

    def core(self, sense: int) -> SteppedCore:
        return SteppedCore(self, sense)


def wall_distance(reach: Floats, error: float) -> float:
    """Beyond the rings, the weight is taken to go on falling as it does in their outer part."""
    radii, tail = reach
    start, end = (int(share * len(radii)) for share in (0.55, 0.8))
    if tail[end] < error:
        return float(np.interp(-math.log(error), -np.log(tail[: end + 1]), radii[: end + 1]))
    length = (radii[end] - radii[start]) / max(math.log(tail[start] / tail[end]), 0.3)
    return float(radii[end] + length * math.log(tail[end] / error))


def first_state(level: Level) -> tuple[Floats, complex]:
    """The state when χ = 0, and the direction of a₁ in it."""
    timing, engine = level.timing, level.engine()
    if timing.precession:
        engine.advance(round(-timing.cycle % (2 * math.pi) / (timing.omega - timing.precession) / timing.dt))
    return engine.state(), complex(np.exp(-1j * (timing.turn + timing.omega * engine.time)))


class SteppedCore(Fronts):
    """Implements `interface.Core`."""

    def __init__(self, wave: SteppedWave, sense: int) -> None:
        super().__init__(rigid := wave.portrait, wave.wavenumber)
        self._wave, self.sense, self.model, self.omega = wave, sense, rigid.model, rigid.omega
        self.precession, self.error, self.doubt, self.onset = (
            wave.precession,
            wave.error,
            wave.doubt,
            wave.onset,
        )
        self.tension = wave.tension if sense > 0 else wave.tension.conjugate()
        self.gap = min(self.omega, abs(self.precession) or math.inf, math.pi / self.onset)
        self.states = wave.levels[0].state.reshape(len(rigid.state), -1)
        self.radius = max(level.rings.radius for level in wave.levels)
        self.width = float(np.sum(np.diff(wave.reach[0]) * wave.reach[1, 1:]))
        self.spacing = max(min(wave.steps[0], self.width / 30), self.radius / 400)
        self.tip_radius, self.wavelength = wave.tip_radius + wave.meander_radius, wave.wavelength
        names, (first, first_level, second, second_level) = self.model.species, wave.isolines
        tip = {names[first]: first_level, names[second]: second_level}
        middles = (self.states.max(axis=1) + self.states.min(axis=1)) / 2
        self.levels: Mapping[str, float] = tip | dict(zip(names, middles.tolist(), strict=True)) | tip

    def profiles(
        self, density: Density, harmonics: Iterable[Harmonic], modes: Iterable[int] = (0, 1)
    ) -> list[tuple[int, Harmonic, Profile]]:
        """A field in any direction and of any strength shares the sums of one."""
        factors = {0: 1 + 0j, 1: 1 + 0j, -1: 1 + 0j}
        if isinstance(density, Push) and isinstance(action := density.action, Advection):
            size = float(np.abs(action.mobility).max()) or 1.0
            turn = size * (action.direction if self.sense > 0 else action.direction.conjugate())
            density, factors = (
                Push(Advection(action.mobility / size, 1 + 0j)),
                {1: turn, -1: turn.conjugate()},
            )

        def seen(g: Profile, factor: complex) -> Profile:
            doubts = tuple(seen(doubt, factor) for doubt in g.doubts)
            return Profile(g.radius, factor * g.coefficients, self.sense * g.order, doubts)

        found = combined(self._wave.levels, self._wave.mixing, density, harmonics, modes)
        return [(n, k, seen(profile, factors[m])) for n, k, m, profile in found]

    def modes(self, adjoint: bool) -> tuple[Floats, Complexes]:
        return self._wave.responses if adjoint else self._wave.portrait.goldstone_modes()
