"""The forces of a term h(u, x, y, t) that has no special form."""

from __future__ import annotations

from collections.abc import Callable

import numpy as np

from .._arrays import Complexes, Floats
from ..errors import InputError, warn
from .core import Core
from .patterns import total

_DENSE_TIMES = 2000  # in one turn


class ForceIntegral:
    """On the spiral's grid, or a finer one. It checks itself wherever the spiral goes."""

    def __init__(self, h: Callable[[Floats, Floats, Floats, float], Floats], core: Core) -> None:
        self._values, self._core, self._finer = h, core, core.refined()
        self._period = 2 * np.pi / core.omega
        self._chosen, self._checked_at = core, complex(np.inf)
        self._warned: set[str] = set()
        self._is_first = True

    def __call__(self, x: Floats, y: Floats, phase: float, t: float) -> Complexes:
        values = [self._at(a, b, phase, t) for a, b in zip(x.flat, y.flat, strict=True)]
        return np.array(values).T.reshape(2, *x.shape)

    def _at(self, x: float, y: float, phase: float, t: float) -> Complexes:
        if abs(complex(x, y) - self._checked_at) < self._core.width / 2:
            return self._average(self._chosen, x, y, phase, t)[0]
        if self._is_first:
            self._is_first = False
            self._check_samples(x, y, t)
        coarse, size = self._average(self._core, x, y, phase, t)
        if not size.any():
            return coarse
        fine, later = (
            self._average(self._finer, x, y, phase, t)[0],
            self._average(self._core, x, y, phase, t + self._period)[0],
        )
        scale = np.maximum(np.abs(fine) + 0.01 * size, 1e-300)
        change = np.max(np.abs(fine - coarse) / scale)
        self._chosen, self._checked_at = self._core if change < 1e-4 else self._finer, complex(x, y)
        if change > 1e-2:
            self._warn(
                "The force integral of h changes by over 1% on a finer grid, so h has edges or fine detail. "
                "Smooth it, or use Inhomogeneity or Resonant(region=), which handle edges."
            )
        if np.max(np.abs(later - coarse) / scale) > 0.5:
            self._warn(
                "h neither repeats with the spiral's period nor changes slowly, so its average over one turn "
                "is not a drift. For another frequency, use Resonant or Electrophoretic."
            )
        return fine

    def _check_samples(self, x: float, y: float, t: float) -> None:
        """On a few nodes: h must not depend on the others, nor change between the times that are sampled."""
        core = self._core
        rings = np.searchsorted(core.rho, core.width * np.array([0.2, 0.5, 1.0, 1.5])).clip(
            max=len(core.rho) - 1
        )
        angles = np.arange(4) * core.state.shape[-1] // 4
        u, place = core.state[:, rings, angles], complex(x, y) + core.rho[rings] * 1j ** np.arange(4)
        together = self._values(u, place.real, place.imag, t)
        alone = self._values(u[:, :1], place.real[:1], place.imag[:1], t)
        if np.abs(together[:, :1] - alone).max() > 1e-6 * np.abs(together).max():
            raise InputError("h must act point by point, with no sums, norms or derivatives over its arrays.")

        def mean_size(count: int) -> float:
            times = t + self._period * ((np.arange(count) + 0.5) / count - 0.5)
            return float(np.mean([np.abs(self._values(u, place.real, place.imag, time)) for time in times]))

        if abs(mean_size(self._finer.state.shape[-1]) - (dense := mean_size(_DENSE_TIMES))) > 0.03 * dense:
            self._warn("h has pulses too short for the force integral to sample. Make them longer and lower.")

    def _warn(self, message: str) -> None:
        if message not in self._warned:
            self._warned.add(message)
            warn(message)

    def _average(self, core: Core, x: float, y: float, phase: float, t: float) -> tuple[Complexes, Floats]:
        """F_n = ∮ e^(−inφ) ⟨W_n, h⟩ dφ/2π, and the size that each would have with no cancellation."""
        angles = core.state.shape[-1]
        theta = 2 * np.pi * np.arange(angles) / angles
        mean = np.zeros((2, *core.state.shape), dtype=np.complex128)
        size = np.zeros(core.state.shape)
        for turn in theta + np.pi / angles - np.pi:
            phi = core.omega * t - phase + turn
            place = complex(x, y) + core.rho[:, np.newaxis] * np.exp(1j * core.sense * (theta - phi))
            h = self._values(core.state, place.real, place.imag, t + turn / core.omega) / angles
            mean[0] += h
            mean[1] += h * np.exp(-1j * phi)
            size += np.abs(h)
        forces = [total(core.profile(density, 0)) for density in (core.weights * mean).sum(axis=1)]
        return np.array(forces), (np.abs(core.weights) * size).sum(axis=(1, 3)) @ core.area
