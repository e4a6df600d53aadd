"""A field on a polar grid that turns rigidly: a solution, or a guess at one."""

from __future__ import annotations

from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np
import scipy

from ... import _core
from ..._arrays import AnyArray, Complexes, Floats, LockedArrays
from ...kernels.pointwise import kinetics_of
from ...models.model import Model, system_of
from .grid import PolarGrid, d_theta, resampled
from .kinks import Kinks
from .poles import without_overshoot


@dataclass(frozen=True, eq=False)
class Rigid(LockedArrays):
    """u(ρ, ϑ, t) = state(ρ, ϑ + ωt). The state is [species, ring, angle]."""

    model: Model
    grid: PolarGrid
    state: Floats
    omega: float

    @cached_property
    def scales(self) -> Floats:
        """The range of each species, as [species, 1, 1]. It makes every norm free of units."""
        sizes = np.maximum(np.ptp(self.state, axis=(1, 2)), 1e-6 * np.abs(self.state).max(axis=(1, 2)))
        given = system_of(self.model).species_scales
        return np.where(np.isnan(given), np.where(sizes > 0, sizes, 1.0), given).reshape(-1, 1, 1)

    @cached_property
    def swing(self) -> Floats:
        """How much the state varies round each ring, as a share of the most."""
        spread = np.sqrt((self.state / self.scales).var(axis=2).sum(axis=0))
        return np.asarray(spread / max(spread.max(), 1e-300))

    @cached_property
    def core_radius(self) -> float:
        """Where the waves reach half their height."""
        return float(self.grid.rho[np.argmax(self.swing >= 0.5)])

    def transport(self) -> _core.Transport:
        return _core.Transport(self.grid._mesh, self.model.diffusion, self.omega)

    def residual(self) -> Floats:
        """f(U) + D∇²U − ω ∂U/∂θ."""
        rates = kinetics_of(self.model).rates
        residual = self.transport().residual(rates.program, rates.scalars, self.state)
        if kinks := Kinks.of(self.model, self.grid, self.state):
            kinks.add_to_residual(residual)
        return residual

    def goldstone_modes(self) -> tuple[Floats, Complexes]:
        """V₀ of rotation and V₁ of translation, with the eigenvalues 0 and iω."""
        along, across = self.grid._gradient(self.state)
        return -d_theta(self.state), -(along - 1j * across) / 2

    def rings(self, field: AnyArray, rho: Floats, angles: int) -> AnyArray:
        """A field of this grid at other radii and angles."""
        return resampled(self.grid._at_radii(field, rho), angles)

    def turned(self, angle: float) -> Rigid:
        """What was at θ = angle comes to θ = 0."""
        return self._interpolated(self.grid, resampled(self.state, self.grid.angles, angle))

    @cached_property
    def clean_radius(self) -> float:
        """A radius that is well outside the core, and short of where the rim bends the arm."""
        return self.core_radius + 0.7 * (self.grid.radius - self.core_radius)

    @cached_property
    def pitch(self) -> float:
        """k in U ≈ P(θ − kρ), at the clean radius. It is positive for waves that travel outwards."""
        scaled, rho = self.state / self.scales, np.array([self.clean_radius])
        radial, around = (self.grid._at_radii(d, rho) for d in (self.grid._d_rho(scaled), d_theta(scaled)))
        return float(-np.sum(radial * around) / max(np.sum(around**2), 1e-300))

    def winding(self, rho: Floats, wavenumber: float) -> Floats:
        """The arm's angle beyond the clean radius, if k tends to this wavenumber as 1/ρ."""
        start = self.clean_radius
        beyond = np.maximum(rho, start)
        return wavenumber * (beyond - start) + (self.pitch - wavenumber) * start * np.log(beyond / start)

    def on(self, grid: PolarGrid, wavenumber: float | None = None) -> Rigid:
        """On another disk, a length of Archimedean arm is put in or cut out, and the rim's layer is kept."""
        gain = grid.radius - self.grid.radius
        if self.clean_radius + gain < (self.core_radius + self.clean_radius) / 2:
            return self._interpolated(grid, self.grid._transferred(self.state, grid))
        if gain >= 0:
            inserted = np.clip(grid.rho - self.clean_radius, 0, gain)
        else:
            inserted = np.where(grid.rho > self.clean_radius + gain, gain, 0.0)
        rings = self.grid._at_radii(self.state, grid.rho - inserted)
        winding = self.pitch * inserted
        if gain > 0 and wavenumber is not None:
            winding = self.winding(self.clean_radius + inserted, wavenumber)
        return self._interpolated(grid, resampled(rings, grid.angles, -winding))

    def _interpolated(self, grid: PolarGrid, state: Floats) -> Rigid:
        return replace(self, grid=grid, state=without_overshoot(self.model, self.state, state))

    def sampled(self, places: Complexes, wavenumber: float) -> Floats:
        """The state at the points ρe^(iθ). The arm continues beyond the disk, with no trace of the rim."""
        grid, rho = self.grid, np.abs(places)
        step = grid._width / grid.degree / 3
        margin = 12  # rows mirrored through the centre, so that the spline is smooth there
        radii = step * np.arange(-margin, int(self.clean_radius / step) + margin)
        angles = 4 * grid.angles
        table = resampled(grid._at_radii(self.state, np.abs(radii)), angles, np.where(radii < 0, np.pi, 0.0))
        theta = np.angle(places) - self.winding(rho, wavenumber)
        where = [np.minimum(rho, self.clean_radius) / step + margin, theta * angles / (2 * np.pi)]
        state = np.array([scipy.ndimage.map_coordinates(plane, where, mode="grid-wrap") for plane in table])
        return without_overshoot(self.model, self.state, state)
