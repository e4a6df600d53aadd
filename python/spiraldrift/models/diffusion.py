"""Whether a diffusion matrix makes a well-posed problem.

A change of the species' units turns D into S·D·S⁻¹ with S diagonal, which must not change the verdict.
"""

from __future__ import annotations

from collections.abc import Mapping
from typing import Any

import numpy as np

from .._arrays import Complexes, Floats
from .._checks import positive
from ..errors import InputError

_ROUNDING = 1e-12
TISSUE_DIFFUSION = 1e-3  # cm²/ms, the usual value along the fibres of the ventricle.


def of_potential(potential: str, diffusion: Any, name: str = "D") -> tuple[Any, dict[str, float]]:
    """A cardiac model's `diffusion` for `Model`, and its parameter. One number is the potential's alone."""
    if isinstance(diffusion, Mapping | list | tuple) or np.ndim(diffusion):
        return diffusion, {}
    return {potential: name}, {name: positive("diffusion", diffusion)}


def require_well_posed(matrix: Floats) -> None:
    """Refuse a matrix unless each eigenvalue has a positive real part, or is a zero that is not defective."""
    if not matrix.any():
        raise InputError(
            "diffusion is zero for every species, so no wave can travel. Let one species diffuse."
        )
    eigenvalues = np.concatenate([_eigenvalues(matrix[np.ix_(group, group)]) for group in _groups(matrix)])
    for value in eigenvalues[eigenvalues != 0]:
        if value.real <= 0:
            imaginary = value.real == 0
            shown = f"{value.imag:.4g}j" if imaginary else f"{value if value.imag else value.real:.4g}"
            raise InputError(
                f"diffusion is ill-posed: it has the eigenvalue {shown}, so the shortest waves "
                f"{'are never damped' if imaginary else 'grow without bound'}. "
                "Each eigenvalue must be zero or have a positive real part."
            )
    zeros = np.count_nonzero(eigenvalues == 0)
    if zeros == len(matrix) or (zeros > 1 and _nullity(matrix, np.abs(eigenvalues).max()) < zeros):
        raise InputError(
            "diffusion is ill-posed: it has a nilpotent part, in which cross-diffusion acts with nothing to "
            "damp the shortest waves. Give those species a diffusivity of their own."
        )


def _groups(matrix: Floats) -> list[list[int]]:
    """Sets of species that all act on one another. Their blocks hold the eigenvalues."""
    reaches = (matrix != 0) | np.eye(len(matrix), dtype=bool)
    for _ in range(len(matrix).bit_length()):
        reaches = reaches @ reaches
    return [
        list(group) for group in sorted({tuple(np.flatnonzero(row).tolist()) for row in reaches & reaches.T})
    ]


def _eigenvalues(block: Floats) -> Complexes:
    if len(block) == 1:
        return np.array(block[0], dtype=np.complex128)
    block = _in_natural_units(block, float(np.abs(np.linalg.eigvals(np.abs(block))).max()) or 1.0)
    values = np.linalg.eigvals(block).astype(np.complex128)
    for part in (values.real, values.imag):
        part[np.abs(part) <= _ROUNDING * np.abs(block).max()] = 0
    return values


def _nullity(matrix: Floats, size: float) -> int:
    singular = np.linalg.svd(_in_natural_units(matrix, size), compute_uv=False)
    return int(np.count_nonzero(singular <= _ROUNDING * singular[0]))


def _in_natural_units(matrix: Floats, size: float) -> Floats:
    """S·D·S⁻¹ with the entries as near to `size` as can be, in the least squares of their logarithms."""
    rows, columns = np.nonzero(matrix)
    identity = np.eye(len(matrix))
    incidence = identity[rows] - identity[columns]
    logs = np.log(np.abs(matrix[rows, columns]))
    shifts = np.linalg.lstsq(incidence, np.log(size) - logs, rcond=None)[0]
    scaled = np.zeros_like(matrix)
    scaled[rows, columns] = matrix[rows, columns] * np.exp(incidence @ shifts)
    return scaled
