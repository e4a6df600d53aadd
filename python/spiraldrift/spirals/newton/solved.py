"""A spiral solved on one grid, with the measures of how wrong its forces are."""

from __future__ import annotations

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from ... import _core
from ..._arrays import AnyArray, Complexes, Floats
from ...models.model import system_of
from ...simulation.present_tips import Isolines
from .modes import AdjointModes
from .rigid import Rigid
from .wave_train import WaveTrain

# A force that nearly cancels is measured against this share of the integral of its integrand's size.
_CANCELLATION = 0.01
# For a species that the core does not feel, that size is this share of the one that it feels most.
_NO_EFFECT = 0.05


@dataclass(frozen=True, eq=False)
class Solved:
    """A spiral with its response functions, turned so that the tip is at θ = 0."""

    rigid: Rigid
    modes: AdjointModes
    train: WaveTrain
    isolines: Isolines
    tip_radius: float

    @cached_property
    def weight(self) -> Floats:
        """The response functions' size on each ring, scaled so that ∫ weight ρ dρ = 1."""
        sizes = [
            np.abs(w * self.rigid.scales).sum(axis=0).mean(axis=1) for w in (self.modes.w0, self.modes.w1)
        ]
        return np.asarray(sum(size / (size @ self.rigid.grid._mass) for size in sizes) / 2)

    @cached_property
    def width(self) -> float:
        """The response functions' mean radius."""
        return float((self.weight * self.rigid.grid.rho) @ self.rigid.grid._mass)

    @cached_property
    def tension(self) -> complex:
        """⟨W₁, D V₁⟩."""
        diffused = np.tensordot(self.rigid.model.diffusion, self.rigid.goldstone_modes()[1], axes=1)
        return self.rigid.grid._inner(self.modes.w1, diffused)

    def forces(self, width: float) -> tuple[Complexes, Floats]:
        """A sample of every kind of force, and the size that each one's error is measured against."""
        rigid, model, grid = self.rigid, self.rigid.model, self.rigid.grid
        w0, w1, (_, v1) = self.modes.w0, self.modes.w1.conj(), rigid.goldstone_modes()
        alone = np.eye(len(w0))[..., np.newaxis, np.newaxis]
        pushes = [*alone, *(alone * v1), np.tensordot(model.diffusion, v1, axes=1)]
        uniform = [self._density(w1, push) for push in pushes]
        values, sizes = [complex(rigid.omega)], [rigid.omega]
        distances, rho = width * np.arange(6) / 2, grid.rho[:, np.newaxis]
        for name in model.parameters:
            slope = system_of(model).evaluate(system_of(model).parameter_derivative(name), rigid.state)
            if not np.isfinite(slope).all():
                continue
            spatial = self._density(w1 * np.exp(-1j * grid.theta), slope)
            uniform += [self._density(w0, slope), spatial * rho]
            profile, bound = (
                _core.RadialProfile(grid.radius, rings, 1)
                for rings in grid._coefficients(spatial).mean(axis=-1)
            )
            for curve, limit in (
                (profile.half_plane(distances), bound.half_plane(distances)),
                (profile.disk(distances[1:], width / 2), bound.disk(distances[1:], width / 2)),
            ):
                values += list(curve)
                sizes += [max(np.abs(curve).max(), np.abs(limit).max())] * len(curve)
        for value, least in map(grid._integral, uniform):
            values.append(value)
            sizes.append(max(abs(value), abs(least)))
        return np.array(values), np.array(sizes)

    def _density(self, weight: AnyArray, push: AnyArray) -> Complexes:
        """A force's integrand, and that of the least size that its error is measured against."""
        scales, density = self.rigid.scales, (weight * push).sum(axis=0)
        typical = np.abs(weight * scales).max(axis=0) * np.abs(push / scales).max(axis=0)
        return np.array([density, _CANCELLATION * np.maximum(np.abs(density), _NO_EFFECT * typical)])

    def difference(self, other: Solved) -> float:
        """The largest relative difference between the two solutions' forces."""
        (mine, sizes), (theirs, _) = self.forces(self.width), other.forces(self.width)
        if len(mine) != len(theirs):
            return 1.0
        return float(np.max(np.abs(mine - theirs) / np.maximum(sizes, 1e-300)))

    def _fields(self) -> list[tuple[AnyArray, Floats]]:
        """U, and then W₁, each in its own scale, with the weight that its error has on each ring."""
        rigid, mass = self.rigid, self.rigid.grid._mass
        w1 = self.modes.w1 * rigid.scales
        return [
            (rigid.state / rigid.scales, self.weight * mass),
            (w1, mass / (np.abs(w1).mean(axis=2) @ mass).sum()),
        ]

    def angular_spectrum(self) -> Floats:
        """The weighted size of each Fourier mode, short of the Nyquist one."""
        half = (self.rigid.grid.angles - 1) // 2
        total = np.zeros(half)
        for field, weight in self._fields():
            sizes = weight @ np.abs(np.fft.fft(field, norm="forward")).sum(axis=0)
            total += sizes[1 : half + 1] + sizes[: -half - 1 : -1]
        return total

    def radial_spectrum(self) -> Floats:
        """The weighted size of each Chebyshev term."""
        grid = self.rigid.grid
        total = np.zeros(grid.degree + 1)
        for field, weight in self._fields():
            shares = (weight / grid._mass)[grid._indices] * grid._element_mass
            total += shares.sum(axis=1) @ np.abs(grid._coefficients(field)).sum(axis=0).mean(axis=-1)
        return total

    def rim_share(self) -> tuple[float, float]:
        """The response functions' weight near the rim, and the length over which it falls by e there."""
        rho, clean, radius = self.rigid.grid.rho, self.rigid.clean_radius, self.rigid.grid.radius
        density = self.weight * rho * self.width
        inner = (self.rigid.core_radius + clean) / 2
        near, far = (np.exp(np.interp(r, rho, np.log(density + 1e-300))) for r in (inner, clean))
        return float(density[rho > 0.97 * radius].mean()), float(
            (clean - inner) / max(np.log(near / far), 1e-3)
        )
