"""The polar grid: spectral elements in the radius, and Fourier collocation in the angle."""

from __future__ import annotations

from dataclasses import astuple, dataclass
from functools import cached_property
from typing import Any

import numpy as np
from numpy.polynomial import chebyshev

from ... import _core
from ..._arrays import AnyArray, Floats
from ..._checks import positive, whole
from ...errors import InputError
from .elements import element

_HIGHEST_DEGREE = 16


@dataclass(frozen=True)
class PolarGrid:
    """A disk with a no-flux rim, cut into equal rings of elements.

    Args:
        radius: The disk's radius.
        elements: The number of elements along a radius.
        degree: Their polynomial degree, from 1 to 16. Degree 1 is a second-order scheme.
        angles: The number of angles.
    """

    radius: float
    elements: int
    degree: int = 8
    angles: int = 64

    def __post_init__(self) -> None:
        vars(self).update(
            radius=positive("radius", self.radius),
            elements=whole("elements", self.elements, 2),
            degree=whole("degree", self.degree, 1),
            angles=whole("angles", self.angles, 8),
        )
        if self.degree > _HIGHEST_DEGREE:
            raise InputError(f"degree is {self.degree}, but at most {_HIGHEST_DEGREE}. Add elements instead.")

    def __reduce__(self) -> tuple[Any, ...]:
        return PolarGrid, astuple(self)

    @cached_property
    def rho(self) -> Floats:
        """The radius of each ring of nodes."""
        rho = np.empty(self._rings)
        rho[self._indices] = self._element_rho
        rho.flags.writeable = False
        return rho

    @property
    def theta(self) -> Floats:
        """The angles of the nodes, in the frame that turns with the spiral."""
        return 2 * np.pi * np.arange(self.angles) / self.angles

    # What follows is for the rest of the package. Fields are [..., ring, angle].

    @property
    def _rings(self) -> int:
        return self.elements * self.degree + 1

    @property
    def _width(self) -> float:
        return self.radius / self.elements

    @cached_property
    def _indices(self) -> AnyArray:
        return self.degree * np.arange(self.elements)[:, np.newaxis] + np.arange(self.degree + 1)

    def _by_element(self, name: str) -> Floats:
        first, other = (getattr(element(self.degree, at_origin), name) for at_origin in (True, False))
        stacked = np.repeat(other[np.newaxis], self.elements, axis=0)
        stacked[0] = first
        return stacked

    @cached_property
    def _element_rho(self) -> Floats:
        return self._width * (np.arange(self.elements)[:, np.newaxis] + (self._by_element("nodes") + 1) / 2)

    @cached_property
    def _element_mass(self) -> Floats:
        return self._by_element("weights") * self._element_rho * self._width / 2

    @cached_property
    def _mass(self) -> Floats:
        return np.bincount(self._indices.ravel(), self._element_mass.ravel()).astype(np.float64)

    @cached_property
    def _area(self) -> Floats:
        """The quadrature weight of one node of each ring."""
        return self._mass * 2 * np.pi / self.angles

    @cached_property
    def _mesh(self) -> _core.Mesh:
        slope = self._by_element("derivative") * 2 / self._width
        stiffness = np.einsum("eki,ek,ekj->eij", slope, self._element_mass, slope)
        return _core.Mesh(self.degree, self.angles, self.rho, self._mass, stiffness)

    @cached_property
    def _linear_mesh(self) -> _core.Mesh:
        """Linear elements between the same rings, whose operator is spectrally close to the true one."""
        if self.degree == 1:
            return self._mesh
        conductance = (self.rho[1:] + self.rho[:-1]) / 2 / np.diff(self.rho)
        stiffness = conductance[:, np.newaxis, np.newaxis] * np.array([[1.0, -1.0], [-1.0, 1.0]])
        return _core.Mesh(1, self.angles, self.rho, self._mass, stiffness)

    def _integral(self, field: AnyArray) -> Any:
        return field.sum(axis=-1) @ self._area

    def _inner(self, first: AnyArray, second: AnyArray) -> complex:
        """⟨first, second⟩, which conjugates its first argument."""
        return complex(self._integral(first.conj() * second).sum())

    def _coefficients(self, field: AnyArray) -> AnyArray:
        """Chebyshev coefficients in the radius, as [..., element, term, angle]."""
        return np.asarray(self._by_element("to_chebyshev") @ field[..., self._indices, :])

    def _at_radii(self, field: AnyArray, rho: Floats) -> AnyArray:
        scaled = np.clip(rho / self._width, 0, self.elements)
        index = np.minimum(scaled.astype(int), self.elements - 1)
        terms = chebyshev.chebvander(2 * (scaled - index) - 1, self.degree)
        weights = terms[:, np.newaxis] @ self._by_element("to_chebyshev")[index]
        return np.asarray(weights @ field[..., self._indices[index], :])[..., 0, :]

    def _d_rho(self, field: AnyArray) -> AnyArray:
        """On a ring that two elements share, it is their mean, weighted by mass."""
        slopes = self._by_element("derivative") @ field[..., self._indices, :]
        return self._assembled(slopes * (self._element_mass * 2 / self._width)[..., np.newaxis])

    def _assembled(self, weighted: AnyArray) -> AnyArray:
        """The field with these integrals against the elements' bases, as [..., element, node, angle]."""
        *leading, _, _, angles = weighted.shape
        summed = np.zeros((*leading, self._rings, angles), dtype=weighted.dtype)
        summed[..., :-1, :] = weighted[..., :-1, :].reshape(*leading, -1, angles)
        summed[..., self.degree :: self.degree, :] += weighted[..., -1, :]
        return np.asarray(summed / self._mass[:, np.newaxis])

    def _gradient(self, field: AnyArray) -> tuple[AnyArray, AnyArray]:
        """The derivatives along θ = 0 and θ = π/2."""
        radial, around = self._d_rho(field), d_theta(field) / self.rho[:, np.newaxis]
        cosine, sine = np.cos(self.theta), np.sin(self.theta)
        return cosine * radial - sine * around, sine * radial + cosine * around

    def _laplacian(self, field: AnyArray) -> AnyArray:
        if np.iscomplexobj(field):
            return np.asarray(self._laplacian(field.real) + 1j * self._laplacian(field.imag))
        planes = field.reshape(-1, self._rings, self.angles)
        return np.reshape([self._mesh.laplacian(plane) for plane in planes], field.shape)

    def _transferred(self, field: AnyArray, grid: PolarGrid) -> AnyArray:
        """The field on another grid. Beyond this one's rim, the rim's values continue."""
        return resampled(self._at_radii(field, grid.rho), grid.angles)


def _filtered(field: AnyArray, factors: AnyArray, angles: int) -> AnyArray:
    if np.iscomplexobj(field):
        return np.asarray(
            _filtered(field.real, factors, angles) + 1j * _filtered(field.imag, factors, angles)
        )
    return np.fft.irfft(np.fft.rfft(field, norm="forward") * factors, angles, norm="forward")


def d_theta(field: AnyArray, order: int = 1) -> AnyArray:
    angles = field.shape[-1]
    return _filtered(field, (1j * np.arange(angles // 2 + 1)) ** order, angles)


def resampled(field: AnyArray, angles: int, turn: float | Floats = 0.0) -> AnyArray:
    """The trigonometric interpolant at θ + turn, on this many angles. Each ring may have its own turn."""
    old = field.shape[-1]
    factors = np.exp(1j * np.multiply.outer(turn, np.arange(old // 2 + 1)))
    if angles > old and old % 2 == 0:
        factors[..., -1] /= 2  # The Nyquist mode stood for both signs of its wavenumber.
    return _filtered(field, factors, angles)
