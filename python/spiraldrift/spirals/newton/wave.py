"""A rigid spiral and its response functions, as the other packages see them."""

from __future__ import annotations

import itertools
import math
from collections.abc import Iterable, Mapping
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from ..._arrays import AnyArray, Complexes, Floats
from ...errors import ConvergenceError, InputError
from ...simulation.present_tips import Isolines
from ..interface import Density, Profile
from .eigenvalues import instability, least_stable
from .grid import resampled
from .refinement import Forecast
from .solved import Solved

_FRONT_ANGLES = 2048
_FRONT_RINGS = 300
_OUTCOMES = {
    "meander": "so the spiral meanders",
    "steady": "which does not oscillate, so the spiral grows or shrinks away from this one",
    "period doubling": "at an odd multiple of ω/2, so every second wave differs (period doubling)",
    "oscillation": "so an oscillation grows whose frequency is far from ω",
}


@dataclass(frozen=True, eq=False)
class RigidWave:
    """Implements `interface.Wave`."""

    solved: Solved
    error: float
    leading: complex | None  # The least stable eigenvalue near iω, from a quick search.
    is_checked: bool = True  # False if that search gave no answer.

    @classmethod
    def checked(cls, solved: Solved, error: float) -> RigidWave:
        try:
            return cls(solved, error, least_stable(solved))
        except ConvergenceError:
            return cls(solved, error, None, is_checked=False)

    @property
    def stable(self) -> bool | None:
        return (self.leading or 0j).real <= 0 if self.is_checked else None

    @property
    def doubt(self) -> str:
        if not self.is_checked:
            return "The check of stability gave no answer, so the spiral may be unstable. Simulate it to see."
        if self.leading is None or self.stable:
            return ""
        return (
            f"Rigid rotation is unstable, with an eigenvalue near {self.leading:.3f}, "
            f"{_OUTCOMES[instability(self.leading, self.solved.rigid.omega)]}. This is the unstable rigid "
            "spiral, and simulations will not follow its predictions."
        )

    @property
    def isolines(self) -> Isolines:
        return self.solved.isolines

    @cached_property
    def front_width(self) -> float:
        rigid = self.solved.rigid
        slopes = np.hypot(*rigid.grid._gradient(rigid.state / rigid.scales))
        return float(1 / slopes[:, rigid.grid.rho < rigid.clean_radius].max())

    def wall_distance(self, error: float) -> float:
        return Forecast(self.solved).grid_for(error).radius

    def sampled(self, places: Complexes) -> Floats:
        return self.solved.rigid.sampled(places, self.solved.train.wavenumber)

    def core(self, sense: int) -> PolarCore:
        return PolarCore(self, sense)

    def rings(self, field: AnyArray, rho: Floats, angles: int) -> AnyArray:
        """A field of the spiral's grid at other radii and angles."""
        return resampled(self.solved.rigid.grid._at_radii(field, rho), angles)


class PolarCore:
    """Implements `interface.Core`, and is its own only `Frame`, in which θ = sense·ϑ + φ."""

    def __init__(self, wave: RigidWave, sense: int) -> None:
        solved = self._solved = wave.solved
        rigid, grid, cycle = solved.rigid, solved.rigid.grid, solved.train.cycle
        self.error, self.leading, self.sense = float(wave.error), wave.leading, sense
        self.doubt = wave.doubt
        self.model, self.omega, self.state = rigid.model, float(rigid.omega), rigid.state
        self.states = rigid.state.reshape(len(cycle), -1)
        self.weights: Complexes = np.array([solved.modes.w0, solved.modes.w1.conj()])
        self.tension = solved.tension if sense > 0 else solved.tension.conjugate()
        self.radius, self.width, self.tip_radius = grid.radius, solved.width, solved.tip_radius
        self.spacing = max(min(0.6 * grid._width / grid.degree, self.width / 30), grid.radius / 400)
        self.wavelength = 2 * math.pi / max(abs(solved.train.wavenumber), 1e-300)
        names, (first, first_level, second, second_level) = self.model.species, solved.isolines
        tip = {names[first]: first_level, names[second]: second_level}
        middles = dict(zip(names, ((cycle.max(axis=1) + cycle.min(axis=1)) / 2).tolist(), strict=True))
        self.levels: Mapping[str, float] = tip | middles | tip
        self._fronts: dict[tuple[int, float], tuple[Floats, Floats]] = {}

    def gradient(self, field: AnyArray) -> tuple[AnyArray, AnyArray]:
        return self._solved.rigid.grid._gradient(field)

    def laplacian(self, field: AnyArray) -> AnyArray:
        return self._solved.rigid.grid._laplacian(field)

    def profiles(self, density: Density, harmonics: Iterable[int]) -> list[tuple[int, int, Profile]]:
        """F_n = ⟨e^(−inφ) W_n⁺h⟩, averaged over a turn.

        Of the product of the density's term e^(imφ), the signal's e^(ikφ) and the pattern's e^(ilϑ), where
        ϑ = θ − φ, the average keeps only l = m + k − n.
        """
        grid, found, densities = self._solved.rigid.grid, [], density(self).items()
        for k, (m, values), n in itertools.product(harmonics, densities, (0, 1)):
            if 2 * abs(order := m + k - n) < grid.angles:  # A higher order would pick up an alias.
                rings = values[n] @ np.exp(1j * order * grid.theta) * (2 * np.pi / grid.angles)
                coefficients = grid._coefficients(rings[:, np.newaxis])[..., 0]
                found.append((n, k, Profile(grid.radius, coefficients, self.sense * order)))
        return found

    def modes(self, adjoint: bool) -> tuple[Floats, Complexes]:
        solved = self._solved
        return (solved.modes.w0, solved.modes.w1) if adjoint else solved.rigid.goldstone_modes()

    def core_radius(self, species: int, level: float) -> float:
        return float(self._front(species, level)[0][0])

    def front_angle(self, species: int, level: float, rho: Floats) -> Floats:
        winding = self._solved.rigid.winding(rho, self._solved.train.wavenumber)
        return np.interp(rho, *self._front(species, level)) + winding

    def _front(self, species: int, level: float) -> tuple[Floats, Floats]:
        """The radii at which the species rises through the level once a turn, and the angle of each rise."""
        if (species, level) not in self._fronts:
            rigid = self._solved.rigid
            rho = np.linspace(0, rigid.clean_radius, _FRONT_RINGS)
            here = resampled(rigid.grid._at_radii(rigid.state[species], rho), _FRONT_ANGLES) - level
            ahead = np.roll(here, -1, axis=1)
            rises = (here < 0) & (ahead >= 0)
            first = int(np.flatnonzero(rises.sum(axis=1) != 1).max(initial=-1)) + 1
            if first > _FRONT_RINGS - 2:
                raise InputError(
                    f"{self.model.species[species]} does not rise through {level:g} just once in each wave. "
                    f"Choose a level well between {here[-1].min() + level:.4g} and "
                    f"{here[-1].max() + level:.4g}."
                )
            below, above = here[first:][rises[first:]], ahead[first:][rises[first:]]
            index = np.argmax(rises[first:], axis=1) + below / (below - above)
            self._fronts[species, level] = rho[first:], np.unwrap(2 * np.pi * index / _FRONT_ANGLES)
        return self._fronts[species, level]
