"""The response functions that users get."""

from __future__ import annotations

from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from .._arrays import Complexes, Point, read_only
from .._checks import finite, finite_array, point, positive, require_memory, whole
from .._threads import serial_blas
from ..errors import InputError
from ..perturbations.base import Perturbation
from ..simulation.tissue import Tissue
from ..spirals.interface import Core
from ..spirals.spiral import Spiral, core_of, require_spiral
from .invariant_sets import InvariantSet, find_invariant_sets
from .motion import Drift, Motion, Trajectory, warn_of_doubt


@dataclass(frozen=True, eq=False, repr=False)
class ResponseFunctions:
    """The adjoint symmetry modes of a spiral, made by `response_functions`, and the drift they predict.

    Attributes:
        spiral: The spiral.
    """

    spiral: Spiral

    @cached_property
    def _core(self) -> Core:
        return core_of(self.spiral)

    @property
    def error(self) -> float:
        """The estimated relative error of the forces."""
        return self._core.error

    @property
    def onset(self) -> float:
        """The time in which the distance of a drift from its steady value falls by e, once a force is on."""
        return self._core.onset

    @property
    def filament_tension(self) -> complex:
        """γ₁ + iγ₂ = ⟨W₁, D V₁⟩. A mirrored spiral has the conjugate."""
        warn_of_doubt(self._core)
        return self._core.tension

    def response_function(self, n: int) -> Complexes:
        """W_n for n = 0 or ±1, laid out as `spiral.state` is. ⟨W_j, V_k⟩ = δ_jk for a rigid spiral."""
        return _mode(n, *self._core.modes(adjoint=True))

    def goldstone_mode(self, n: int) -> Complexes:
        """V_n for n = 0 (rotation) or ±1 (translation), laid out as `spiral.state` is."""
        return _mode(n, *self._core.modes(adjoint=False))

    def drift(
        self,
        perturbation: Perturbation,
        x: ArrayLike = 0.0,
        y: ArrayLike = 0.0,
        phase: float = 0.0,
        t: float = 0.0,
        *,
        tissue: Tissue | None = None,
    ) -> Drift:
        """Velocity and phase rate of a spiral centred at (x, y), to first order in the amplitude.

        Args:
            perturbation: What is done to the medium.
            x: The centre's x. It broadcasts with y.
            y: The centre's y.
            phase: Φ.
            t: The time, which matters when the forcing is detuned.
            tissue: Uniform fibres. Places, the perturbation and the result are then in its coordinates.

        Warns:
            SpiralDriftWarning: The amplitude is too large for first-order theory, or the spiral is unstable.
        """
        columns, rows = finite_array("x", x), finite_array("y", y)
        try:
            count = np.broadcast(columns, rows).size
        except ValueError:
            raise InputError(
                f"x and y must broadcast, but their shapes are {columns.shape} and {rows.shape}. For a map, "
                "use x and y[:, None]."
            ) from None
        require_memory(f"The drift at {count} positions", 200.0 * count, "Ask for fewer at a time.")
        places = columns + 1j * rows
        with serial_blas():
            motion = Motion(self._core, perturbation, tissue)
            if not count:
                return Drift(places, places.real)
            velocity, phase_rate = motion.rates(places, finite("phase", phase), finite("t", t))
            motion.warn_of_limits(places, velocity, phase_rate)
        return Drift(velocity, phase_rate) if np.ndim(places) else Drift(complex(velocity), float(phase_rate))

    def trajectory(
        self,
        perturbation: Perturbation,
        start: Point = (0.0, 0.0),
        duration: float | None = None,
        *,
        phase: float = 0.0,
        samples: int = 1001,
        tissue: Tissue | None = None,
    ) -> Trajectory:
        """Integrate the centre and the phase together, so that detuning and locking come out too.

        Args:
            perturbation: What is done to the medium.
            start: The centre at t = 0.
            duration: How long to follow it. The default is 100 turns.
            phase: Φ at t = 0.
            samples: The number of equally spaced times to report.
            tissue: As for `drift`.
        """
        duration = 100 * self.spiral.period if duration is None else positive("duration", duration)
        require_memory(f"A path of {samples} samples", 100.0 * whole("samples", samples, 2), "Ask for fewer.")
        times, place = np.linspace(0, duration, samples), complex(*point("start", start))
        with serial_blas():
            motion = Motion(self._core, perturbation, tissue)
            path = motion.path(place, finite("phase", phase), times, 1e-8)
            motion.warn_of_limits(*np.transpose(motion.visited))
        return path

    def invariant_sets(self, perturbation: Perturbation) -> tuple[InvariantSet, ...]:
        """The lines along a `Step`, or the orbits round a `Disk` or a `Feedback`'s point, by rising distance.

        Lines come in pairs, one on each side of the step. A disk's centre is the orbit at distance 0. Sets
        whose forces are below the numerical noise are left out. The resonant attractors of a feedback are
        sought up to two wavelengths from the core.
        """
        with serial_blas():
            return find_invariant_sets(Motion(self._core, perturbation))

    def __repr__(self) -> str:
        return (
            f"<ResponseFunctions of {self.spiral.model.name}: omega={self.spiral.omega:.7g}, "
            f"filament_tension={self._core.tension:.6g}, error={self.error:.1e}>"
        )


def response_functions(spiral: Spiral) -> ResponseFunctions:
    """The response functions of a spiral. `find_spiral` computed them to choose its grid, so this is free."""
    return ResponseFunctions(require_spiral(spiral))


def require_response(rf: Any) -> ResponseFunctions:
    if not isinstance(rf, ResponseFunctions):
        raise InputError(f"Expected the result of response_functions(spiral), but got {rf!r:.60}.")
    return rf


def _mode(n: int, rotation: Any, translation: Complexes) -> Complexes:
    if n not in (-1, 0, 1):
        raise InputError(f"n must be −1, 0 or 1, but it is {n!r:.60}.")
    return read_only(np.array([rotation, translation, translation.conj()][int(n)], dtype=np.complex128))
