"""A rigid spiral and its response functions, as the other packages see them."""

from __future__ import annotations

import itertools
import math
from collections.abc import Iterable, Mapping
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from ..._arrays import AnyArray, Complexes, Floats
from ...errors import ConvergenceError, warn
from ...models.model import system_of
from ...simulation.present_tips import Isolines
from ..interface import Density, Harmonic, Profile
from .eigenvalues import instability, least_stable
from .fronts import Fronts
from .refinement import Forecast
from .rigid import Rigid
from .solved import Solved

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
            "spiral, and simulations will not follow its predictions. For the one that they show, use "
            "find_spiral(model, method='stepping')."
        )

    precession = meander_radius = 0.0
    steps = None

    @property
    def portrait(self) -> Rigid:
        return self.solved.rigid

    @property
    def tip_radius(self) -> float:
        return float(self.solved.tip_radius)

    @property
    def wavelength(self) -> float:
        train = self.solved.train
        if not train.converged:
            warn(
                "No plane wave train with the spiral's frequency was found, so this is the local wavelength "
                f"at radius {self.solved.rigid.clean_radius:.3g}."
            )
        return 2 * math.pi / abs(train.wavenumber) if train.wavenumber else math.inf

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


class PolarCore(Fronts):
    """Implements `interface.Core`, and is its own only `Frame`, in which θ = sense·ϑ + φ."""

    def __init__(self, wave: RigidWave, sense: int) -> None:
        solved = self._solved = wave.solved
        rigid, grid, cycle = solved.rigid, solved.rigid.grid, solved.train.cycle
        self.error, self.sense, self.doubt, self.precession = float(wave.error), sense, wave.doubt, 0.0
        self.gap = min(rigid.omega, abs((wave.leading or 0j) - 1j * rigid.omega))
        decay = -(wave.leading or -rigid.omega).real
        self.onset = 1 / decay if decay > 0 else math.inf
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
        super().__init__(rigid, solved.train.wavenumber)

    def slope(self, parameter: str) -> Floats:
        return system_of(self.model).evaluate(
            system_of(self.model).parameter_derivative(parameter), self.state
        )

    def slopes_product(self, first: AnyArray, second: AnyArray) -> AnyArray:
        (a, b), (c, d) = self.gradient(first), self.gradient(second)
        return np.asarray(a * c + b * d)

    def gradient(self, field: AnyArray) -> tuple[AnyArray, AnyArray]:
        return self._solved.rigid.grid._gradient(field)

    def laplacian(self, field: AnyArray) -> AnyArray:
        return self._solved.rigid.grid._laplacian(field)

    def profiles(
        self, density: Density, harmonics: Iterable[Harmonic], modes: Iterable[int] = (0, 1)
    ) -> list[tuple[int, Harmonic, Profile]]:
        """F_n = ⟨e^(−inφ) W_n⁺h⟩, averaged over a turn.

        Of the product of the density's term e^(imφ), the signal's e^(ikφ) and the pattern's e^(ilϑ), where
        ϑ = θ − φ, the average keeps only l = m + k − n.
        """
        grid, found, densities = self._solved.rigid.grid, [], density(self).items()
        for k, (m, values), n in itertools.product(harmonics, densities, modes):
            if 2 * abs(order := m + int(k.real) - n) < grid.angles:  # A higher order would pick up an alias.
                rings = values[n] @ np.exp(1j * order * grid.theta) * (2 * np.pi / grid.angles)
                coefficients = grid._coefficients(rings[:, np.newaxis])[..., 0]
                found.append((n, k, Profile(grid.radius, coefficients, self.sense * order)))
        return found

    def modes(self, adjoint: bool) -> tuple[Floats, Complexes]:
        solved = self._solved
        return (solved.modes.w0, solved.modes.w1) if adjoint else solved.rigid.goldstone_modes()
