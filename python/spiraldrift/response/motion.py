"""The equations of motion of a spiral's centre and phase."""

from __future__ import annotations

from dataclasses import dataclass
from typing import Any

import numpy as np
import scipy

from .._arrays import Complexes, Floats, LockedArrays
from ..errors import ConvergenceError, InputError, warn
from ..perturbations.base import as_perturbation, completed, terms_of
from ..perturbations.patterns import Circle, Ramp, Uniform
from ..perturbations.terms import FreeTerm, Term
from ..simulation.tissue import Tissue
from ..spirals.interface import Core
from .forces import InsideCoreError, TermForces, forces_of
from .stretch import Stretch

_LARGEST_MOVE = 0.35  # in one turn, over the response functions' mean radius
_LARGEST_DETUNING = 0.1
_LONGEST_MOVE = 0.5  # in one step of a path, over the same radius
_LARGEST_SLIP = 0.3
_LARGEST_PULL = 0.25  # Of the locking amplitude. The drift's error is then a few per cent.
_FINE = 0.01  # No force with less error than this draws a warning.
_PROBES = 8192
_TRIAL_STEPS = 1000  # of a path. Fewer would misjudge one that soon comes to rest, and more take seconds.
_MOST_STEPS = 1e6  # Ten minutes or more.


@dataclass(frozen=True, eq=False, repr=False)
class Drift(LockedArrays):
    """The predicted motion. Each is a number, or an array shaped like the positions.

    Attributes:
        velocity: vx + i·vy.
        phase_rate: dΦ/dt. The shift of the frequency is its negative.
    """

    velocity: Any
    phase_rate: Any

    def __repr__(self) -> str:
        if np.ndim(self.velocity):
            return f"<Drift at {' × '.join(map(str, self.velocity.shape))} positions>"
        return f"Drift(velocity={self.velocity:.6g}, phase_rate={self.phase_rate:.6g})"


@dataclass(frozen=True, eq=False, repr=False)
class Trajectory(LockedArrays):
    """The predicted path of the centre.

    Attributes:
        t: Times, from 0.
        x: The centre's x.
        y: The centre's y.
        phase: Φ, not wrapped.
    """

    t: Floats
    x: Floats
    y: Floats
    phase: Floats

    def __repr__(self) -> str:
        return (
            f"<Trajectory from ({self.x[0]:.4g}, {self.y[0]:.4g}) to ({self.x[-1]:.4g}, {self.y[-1]:.4g}) "
            f"in time {self.t[-1]:g}>"
        )


def warn_of_doubt(core: Core) -> None:
    if core.doubt:
        warn(core.doubt)


class Motion:
    """One spiral under one perturbation. Positions are complex."""

    def __init__(self, core: Core, perturbation: Any, tissue: Tissue | None = None) -> None:
        self.core, self.stretch = core, Stretch(tissue)
        self.perturbation = completed(as_perturbation(perturbation), core.omega, core.levels)
        self.terms = terms_of(self.perturbation, core.model)
        self._forces = [forces_of(core, self.stretch.in_plane(term)) for term in self.terms]
        self._plain = [part for part in self._forces if isinstance(part, TermForces)]
        self.visited: list[tuple[complex, complex, float]] = []  # Place and rates, at a path's own steps.

    @property
    def resonances(self) -> set[complex]:
        """The harmonics of the spiral that periodic terms act through."""
        return {part.resonance for part in self._plain} - {0}

    def rates(self, places: Any, phase: complex = 0.0, t: float = 0.0) -> tuple[Complexes, Floats]:
        """The velocity and dΦ/dt."""
        velocity, phase_rates = self._all_rates(places, phase, t)
        return velocity, phase_rates.real

    def _all_rates(self, places: Any, phase: complex, t: float) -> tuple[Complexes, Complexes]:
        core, stretch = self.core, self.stretch
        flat = stretch.to_plane(np.ravel(places).astype(np.complex128))
        parts = (part(flat.real, flat.imag, phase + core.sense * stretch.turn, t) for part in self._forces)
        forces = sum(parts, np.zeros((2, len(flat)), dtype=np.complex128)).reshape(2, *np.shape(places))
        velocity = stretch.to_tissue(forces[1] if core.sense > 0 else forces[1].conj())
        return velocity, forces[0] if core.precession else forces[0].real

    def path(
        self, start: complex, phase: float, times: Floats, tolerance: float, *, may_end_early: bool = False
    ) -> Trajectory:
        """From t = 0, forwards or backwards. It may end early only where it meets a recording point."""
        places, phases = self.course(start, phase, times, tolerance, may_end_early)
        return Trajectory(times[: len(places)], places.real.copy(), places.imag.copy(), phases.real.copy())

    def course(
        self, start: complex, phase: float, times: Floats, tolerance: float, may_end_early: bool = False
    ) -> tuple[Complexes, Complexes]:
        """The same as places, and as phases Φ + iX."""
        width, longest = self.core.width, np.inf
        is_even = all(
            isinstance(term, Term) and isinstance(term.pattern, Uniform | Ramp) for term in self.terms
        )
        longest_move = np.inf if is_even else _LONGEST_MOVE * width
        if any(isinstance(term, FreeTerm) for term in self.terms):
            # Long steps could miss a burst, and a moving average's small ripple is not worth following.
            longest, tolerance = 4 * 2 * np.pi / self.core.omega, max(tolerance, 1e-5)

        def derivative(t: float, state: Floats) -> Floats:
            velocity, spin = self._all_rates(start + width * complex(*state[:2]), complex(*state[2:]), t)
            return np.array(
                [velocity.real / width, velocity.imag / width, spin.real, spin.imag][: len(state)]
            )

        states = [np.array([0.0, 0.0, phase] + [0.0] * bool(self.core.precession))]
        first_step = min(abs(times[-1]), 1 / self.core.omega)  # The solver's own assumes a unit of time.
        solver: Any = scipy.integrate.RK45(
            derivative, 0.0, states[0], times[-1], first_step=first_step, rtol=tolerance, atol=tolerance
        )
        self.visited = []
        while True:
            place, velocity = start + width * complex(*solver.y[:2]), width * complex(*solver.f[:2])
            self.visited.append((place, velocity, solver.f[2]))
            if solver.status != "running":
                break
            self._require_end(solver.t, times[-1])
            # In a steady drift the steps would otherwise grow until they leapt over an obstacle.
            solver.max_step = min(longest, longest_move / max(abs(velocity), 1e-300))
            try:
                if failure := solver.step():
                    raise ConvergenceError(f"The path could not be integrated: {failure}")
            except InputError as error:
                if may_end_early and isinstance(error, InsideCoreError):
                    break
                raise InputError(f"On the predicted path, after t = {solver.t:.5g}: {error}") from None
            passed = times[len(states) : np.searchsorted(np.abs(times), abs(solver.t), side="right")]
            states += list(solver.dense_output()(passed).T) if len(passed) else []
        x, y, phases, *cycles = np.array(states).T
        return start + width * (x + 1j * y), phases + 1j * sum(cycles)

    def _require_end(self, t: float, end: float) -> None:
        """Goes by the later half of the steps, because the first ones are short."""
        if (steps := len(self.visited)) == _TRIAL_STEPS // 2:
            self._halfway = t
        elif steps >= _TRIAL_STEPS:
            pace = (t - self._halfway) / (steps - _TRIAL_STEPS // 2)
            if (needed := steps + (end - t) / pace) > _MOST_STEPS:
                raise InputError(
                    f"The path to t = {end:.3g} would take about {needed:.1g} steps of its solver, and the "
                    f"limit is {_MOST_STEPS:.0g}. Use a duration under {abs(pace) * _MOST_STEPS / 2:.1g}."
                )

    def detuning(self, places: Any) -> float:
        """The relative change of ω if the strongest perturbation near these places held everywhere."""
        flat, width = self.stretch.to_plane(np.ravel(places)), self.core.width
        ends = [find(part) for part in (flat.real, flat.imag) for find in (np.argmin, np.argmax)]
        centres = np.unique(np.append(flat[:: len(flat) // 12 + 1], flat[ends]))
        turn = np.arange(_PROBES // len(centres))  # A sunflower's seeds, closest in the middle.
        offsets = 3 * width * turn / len(turn) * np.exp(1j * np.pi * (3 - np.sqrt(5)) * turn)
        circles = [t.pattern for t in self.terms if isinstance(t, Term) and isinstance(t.pattern, Circle)]
        marks = [self.stretch.to_plane(complex(*circle.centre)) for circle in circles]
        centres = np.append(centres, [flat[np.argmin(np.abs(flat - mark))] for mark in marks])
        probes = np.append(centres[:, np.newaxis] + offsets, marks)
        shifts: dict[Any, Floats] = {}
        for signal, shift in (
            pair for part in self._forces for pair in part.shifts(probes.real, probes.imag)
        ):
            shifts[signal] = shifts.get(signal, 0.0) + shift
        nearness = width / np.maximum(np.abs(probes - centres[:, np.newaxis]).min(axis=0), width)
        return float(np.max(sum(map(np.abs, shifts.values())) * nearness))

    def pull(self, places: Any) -> float:
        """The amplitude over that which would lock a flower's orientation. 0 for a rigid spiral."""
        flat = self.stretch.to_plane(np.ravel(places)[:: np.size(places) // _PROBES + 1])
        return sum(part.locking(flat.real, flat.imag) for part in self._plain) / (
            abs(self.core.precession) or 1
        )

    def warn_of_limits(self, places: Any, velocity: Any, phase_rate: Any) -> None:
        core = self.core
        warn_of_doubt(core)
        if (error := max((part.error for part in self._plain), default=0.0)) > max(1.5 * core.error, _FINE):
            warn(
                f"This perturbation's forces are less sure than rf.error says: their own error is about "
                f"{error:.2g}. Find the spiral with a smaller tol, or confirm them with compare."
            )
        if (pull := self.pull(places)) > _LARGEST_PULL:
            warn(
                f"The perturbation is {pull:.2g} times as strong as one that locks the "
                "flower's orientation, and the theory averages over that orientation. Use a smaller "
                "amplitude."
            )
        gap = core.gap  # The theory is slow beside the nearest mode that it leaves out.
        if (slip := max((part.slip for part in self._forces), default=0.0)) > _LARGEST_SLIP * gap:
            nearest = "the flower's nearest resonance" if core.precession else "a multiple of ω"
            warn(
                f"The forcing is {slip:.3g} away from {nearest}, so it neither repeats with the spiral nor "
                f"changes slowly beside the {gap:.3g} that separates translation from the spiral's next "
                "mode. That mode responds too, so expect only qualitative agreement with simulation."
            )
        move = float(np.abs(self.stretch.to_plane(velocity)).max()) * 2 * np.pi / core.omega / core.width
        detuning = max(float(np.abs(phase_rate).max()) / core.omega, self.detuning(places))
        if move > _LARGEST_MOVE:
            reason = (
                f"in one turn the spiral would move {move:.0%} of the radius over which it feels the medium"
            )
        elif detuning > _LARGEST_DETUNING:
            reason = f"it is strong enough to change the waves' frequency by {detuning:.0%}"
        else:
            return
        warn(
            f"The amplitude is too large for first-order theory: {reason}. Expect only qualitative agreement "
            "with simulation, or use a smaller amplitude."
        )
