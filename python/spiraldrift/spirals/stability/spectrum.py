"""The stability of rigid rotation."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from ..._arrays import Complexes, LockedArrays
from ..._checks import whole
from ..._progress import progress
from ..._threads import serial_blas
from ...errors import ConvergenceError
from ..newton.eigenvalues import is_symmetry_mode, locate, polish, searched
from ..newton.rigid import Rigid
from ..newton.solved import Solved
from ..spiral import Spiral, require_spiral, rigid_of

_SHIFTS = (0.3 + 0.3j, 0.3 + 1.2j, 0.3 + 2.1j)  # × ω


@dataclass(frozen=True, eq=False, repr=False)
class Spectrum(LockedArrays):
    """The rightmost eigenvalues of the operator L, in the frame that turns with the spiral.

    Attributes:
        eigenvalues: Rightmost first, with their conjugates and the symmetry modes' 0 and ±iω.
        leading: The rightmost that is no symmetry mode, with Im ≥ 0.
    """

    eigenvalues: Complexes
    leading: complex

    @property
    def stable(self) -> bool:
        """Whether rigid rotation is stable."""
        return self.leading.real < 0

    def __repr__(self) -> str:
        return f"<Spectrum: leading={self.leading:.5f}, {'stable' if self.stable else 'unstable'}>"


def spectrum(spiral: Spiral, count: int = 4) -> Spectrum:
    """The leading eigenvalues of a spiral, sought among those with |Im λ| up to about 3ω.

    Those of the core, such as meander's, do not depend on the disk. Those of the far field do, weakly.

    Args:
        spiral: The spiral.
        count: The most to compute, apart from conjugates and symmetry modes.
    """
    solved, count = rigid_of(require_spiral(spiral), "spectrum").solved, whole("count", count, 1)
    with serial_blas():
        values = searched(solved, lambda coarse: _leading(solved, coarse, count), whole_disk=True)
    if not values:
        raise ConvergenceError(
            "No eigenvalue but the symmetry modes' converged, so all others are far to the left."
        )
    values = sorted(values, key=lambda value: -value.real)[:count]
    upper = [0j, 1j * spiral.omega, *values]
    both = [*upper, *(value.conjugate() for value in upper if value.imag)]
    return Spectrum(np.array(sorted(both, key=lambda value: (-value.real, -value.imag))), values[0])


def _leading(solved: Solved, coarse: Rigid, count: int) -> list[complex]:
    values, omega = list[complex](), solved.rigid.omega
    with progress("Eigenvalues", count) as report:
        for estimate in locate(coarse, _SHIFTS, 60) or locate(coarse, _SHIFTS, 200):
            # One that the coarse grid put slightly behind may still be the leader.
            if len(values) >= count and estimate.value.real < max(v.real for v in values) - 0.01 * omega:
                break
            try:
                value = polish(solved, estimate)
            except ConvergenceError:
                if not values:
                    raise
                continue
            if not is_symmetry_mode(solved, value) and all(abs(value - v) > 1e-4 * omega for v in values):
                values.append(value)
                report(1)
    return values
