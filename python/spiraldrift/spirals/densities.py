"""What each action of a perturbation does to the response functions, at every point of a spiral."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from .._arrays import Complexes
from ..errors import InputError
from ..perturbations.terms import Action, Advection, Conduction, ParameterChange, Source
from .interface import Frame


@dataclass(frozen=True)
class Push:
    """An `interface.Density`."""

    action: Action

    def __call__(self, frame: Frame) -> dict[int, Complexes]:
        w, u, model = frame.weights, frame.state, frame.model
        match self.action:
            case Source(species):
                return {0: w[:, species]}
            case ParameterChange(name):
                if not np.isfinite(slope := frame.slope(name)).all():
                    raise InputError(
                        f"The rates' derivative by {name} is not finite on the spiral, so first-order "
                        "theory does not apply. Look for a power or a root whose base reaches zero."
                    )
                rows = np.flatnonzero(slope.any(axis=(1, 2)))
                return {0: sum((w[:, row] * slope[row] for row in rows), np.zeros_like(w[:, 0]))}
            case Advection(mobility, direction):
                rows = np.flatnonzero(mobility.any(axis=1))
                along, across = frame.gradient(np.tensordot(mobility[rows], u, axes=1))
                turn, w = direction if frame.sense > 0 else direction.conjugate(), w[:, rows]
                forward = turn / 2 * (along - 1j * across)
                return {1: (w * forward).sum(axis=1), -1: (w * forward.conj()).sum(axis=1)}
            case Conduction(species):
                rows = np.flatnonzero(model.diffusion.any(axis=1)) if species is None else np.array(species)
                w, b = w[:, rows], np.tensordot(model.diffusion[rows], u, axes=1)
                if species is not None:
                    return {0: -frame.slopes_product(w, b).sum(axis=1)}  # by parts
                # By parts, ln H meets −∇·(w∇b) = −(∇²(wb) + w∇²b − b∇²w)/2. So steps need no derivative, and
                # in this form a constant H gives exactly zero on the grid too.
                laplacian = frame.laplacian
                return {0: -(laplacian(w * b) + w * laplacian(b) - b * laplacian(w)).sum(axis=1) / 2}
