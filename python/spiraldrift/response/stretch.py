"""Uniform fibres only stretch the plane, so the theory of the isotropic medium serves a tissue too."""

from __future__ import annotations

from dataclasses import replace
from typing import Any

import numpy as np

from .._arrays import AnyArray, Floats
from ..errors import InputError
from ..perturbations.patterns import Edge, Function, Ramp, Uniform
from ..perturbations.terms import Advection, AnyTerm, FreeTerm, Pulses, ShapedTerm
from ..simulation.tissue import Tissue, checked_tissue


def _applied(matrix: AnyArray, z: Any) -> Any:
    return complex(*matrix[:, 0]) * np.real(z) + complex(*matrix[:, 1]) * np.imag(z)


class Stretch:
    """Maps the isotropic plane to the tissue. It keeps lines of constant x, so steps stay steps.

    It is a turn of the plane by −`turn`, and then lengths across the fibres times √across.
    """

    def __init__(self, tissue: Tissue | None) -> None:
        self.tissue = tissue = checked_tissue(tissue)
        fibre = np.array([1.0, 0.0]) if tissue.fibres is None else tissue.fibres
        if tissue.mask is not None or fibre.ndim > 1 or fibre[2:].any():
            raise InputError(
                "The theory takes a tissue with one direction of fibres in the plane, and no mask. For "
                "others, use Simulation."
            )
        along = np.outer(fibre[:2], fibre[:2])
        self.is_plain, self.narrowest = tissue.across == 1, min(1.0, float(np.sqrt(tissue.across)))
        self._matrix = np.linalg.cholesky(tissue.across * np.eye(2) + (1 - tissue.across) * along)
        self._inverse = np.linalg.inv(self._matrix)
        symmetric = along + np.sqrt(tissue.across) * (np.eye(2) - along)
        self.turn = float(np.angle(complex(*self._inverse @ symmetric[:, 0])))
        self.extent = complex(*np.linalg.norm(self._matrix, axis=1))  # Of a unit circle, along x and y.

    def to_tissue(self, z: Any) -> Any:
        return z if self.is_plain else _applied(self._matrix, z)

    def to_plane(self, z: Any) -> Any:
        return z if self.is_plain else _applied(self._inverse, z)

    def orientation_in_plane(self, angle: Floats) -> Floats:
        """That of a gradient."""
        return np.asarray(np.angle(_applied(self._matrix.T, np.exp(1j * angle))))

    def in_plane(self, term: AnyTerm) -> AnyTerm:
        if self.is_plain:
            return term
        if isinstance(term, ShapedTerm):
            raise InputError(
                "A designed stimulus is for the isotropic medium, and not for fibres. Leave tissue= out."
            )

        def place(x: Floats, y: Floats) -> tuple[Floats, Floats]:
            return self._matrix[0, 0] * x, self._matrix[1, 0] * x + self._matrix[1, 1] * y

        if isinstance(term, FreeTerm):
            h = term.h
            return FreeTerm(term.amplitude, lambda u, x, y, t: h(u, *place(x, y), t))
        pattern, scale = term.pattern, float(self._matrix[0, 0])
        if isinstance(pattern, Ramp | Edge):
            factor = scale if isinstance(pattern, Ramp) else 1
            term = replace(
                term, amplitude=factor * term.amplitude, pattern=replace(pattern, x0=pattern.x0 / scale)
            )
        elif pattern != Uniform():
            term = replace(term, pattern=Function(lambda x, y: pattern(*place(x, y)), takes_arrays=True))
        if isinstance(term.action, Advection):
            term = replace(term, action=replace(term.action, direction=self.to_plane(term.action.direction)))
        if isinstance(term.signal, Pulses):
            point = self.to_plane(complex(*term.signal.point))
            term = replace(term, signal=replace(term.signal, point=(point.real, point.imag)))
        return term
