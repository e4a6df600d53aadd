"""The grid for simulating a spiral. The theory sizes it, and has no other part in the simulation."""

from __future__ import annotations

import math
from dataclasses import dataclass
from typing import Any

import numpy as np

from .._arrays import Complexes, Floats, Point
from .._checks import box_limits, positive
from ..errors import InputError, warn
from ..perturbations.terms import recording_points
from ..response.motion import Motion
from ..response.stretch import Stretch
from ..simulation.simulation import require_grid_fits
from ..spirals.spiral import Spiral, core_of, wave_of

_CELLS_ACROSS_A_FRONT = 15  # by default; this gives drifts within about 1%
_STEPS_IN_A_TURN = 400  # at least, by default
_FEWEST_CELLS_ACROSS_A_FRONT = 2
_FEWEST_ROUNDINGS = 3  # Below this, measured errors were 1 to 15%, and above it at most 0.5%.
_ROUND_NUMBERS = (1, 1.25, 1.6, 2, 2.5, 3, 4, 5, 6, 8)


def rounded_down(step: float) -> float:
    decades, digits = divmod(math.log10(step), 1)
    return float(f"{max(n for n in _ROUND_NUMBERS if n <= 10**digits)}e{decades:.0f}")


def own_dt(spiral: Spiral, dx: float) -> float | None:
    """On the grid that a spiral was stepped on, its own time step."""
    steps = wave_of(spiral).steps
    return steps[1] if steps and dx == steps[0] else None


def chosen_dx(spiral: Spiral, dx: float | None, narrowest: float = 1.0) -> float:
    """Fibres narrow the front by the last factor."""
    width, steps = narrowest * wave_of(spiral).front_width, wave_of(spiral).steps
    if steps and (dx is None or positive("dx", dx) <= 2 * narrowest * steps[0]):
        return narrowest * steps[0] if dx is None else float(dx)
    # The step is dx²/5D, and in a smooth oscillatory medium it is the step that limits the accuracy.
    diffusion = float(np.abs(np.linalg.eigvals(spiral.model.diffusion)).max())
    largest = min(width / _CELLS_ACROSS_A_FRONT, math.sqrt(5 * diffusion * spiral.period / _STEPS_IN_A_TURN))
    default = rounded_down(largest)
    if dx is None:
        return default
    if positive("dx", dx) > width / _FEWEST_CELLS_ACROSS_A_FRONT:
        warn(
            f"dx = {dx:g} hardly resolves the wave front, which is {width:.2g} wide. About {default:g} would."
        )
    return float(dx)


def check_single_precision(spiral: Spiral, velocity: complex, dt: float) -> None:
    """In one step, the drift must change the wave front by more than rounding does."""
    states = core_of(spiral).states
    ranges = np.ptp(states, axis=1)
    # Rounding goes with a species' size, and the change with its range.
    offset = np.max(np.abs(states).max(axis=1)[ranges > 0] / ranges[ranges > 0], initial=1.0)
    rounding = _FEWEST_ROUNDINGS * float(np.finfo(np.float32).eps) * offset
    if 0 < abs(velocity) * dt / wave_of(spiral).front_width < rounding:
        warn(
            f"A drift of speed {abs(velocity):.2g} is so slow that rounding in single precision may change "
            "it by over 1%. Use precision='double', or a larger amplitude."
        )


def depends_on_phase(motion: Motion, place: complex, phase: float) -> bool:
    now, later = (np.array(motion.rates(place, phase + turn)) * [1, motion.core.width] for turn in (0.0, 1.0))
    return bool(np.abs(later - now).max() > 1e-4 * np.abs(now).max())


def depends_on_place(motion: Motion, place: complex, phase: float) -> bool:
    velocities, _ = motion.rates(place + 0.1 * motion.core.width * np.array([0, 1, 1j]), phase)
    return bool(np.abs(velocities - velocities[0]).max() > 1e-4 * np.abs(velocities).max())


@dataclass(frozen=True)
class Box:
    x: Floats
    y: Floats

    @classmethod
    def between(cls, low: complex, high: complex, dx: float, species: int) -> Box:
        size = (high - low) / dx
        require_grid_fits(species, size.imag + 1, size.real + 1, copies=8)
        columns, rows = (math.ceil(length - 1e-9) + 1 for length in (size.real, size.imag))
        return cls(low.real + dx * np.arange(columns), low.imag + dx * np.arange(rows))

    @classmethod
    def round_path(cls, spiral: Spiral, motion: Motion, path: Complexes, dx: float, slip: float) -> Box:
        """Room for the predicted path, and for one that turns aside by up to `slip` radians."""
        travel = float(np.abs(path - path[0]).max())
        margin = (
            wave_of(spiral).wall_distance(1e-4) + travel * (0.1 + min(slip, 1.0))
        ) * motion.stretch.extent
        marks = np.array([complex(*mark) for mark in recording_points(motion.terms)])
        clearance = 0.25 * min(motion.core.wavelength, 2 * margin.real) * (1 + 1j)  # Walls bend the fronts.
        lows, highs = np.append(path - margin, marks - clearance), np.append(path + margin, marks + clearance)
        low = dx * complex(np.floor(lows.real.min() / dx), np.floor(lows.imag.min() / dx))
        return cls.between(low, complex(highs.real.max(), highs.imag.max()), dx, len(spiral.model.species))

    @classmethod
    def given(cls, limits: Any, spiral: Spiral, start: complex, dx: float) -> Box:
        left, right, bottom, top = values = box_limits(limits)
        box = cls.between(complex(left, bottom), complex(right, top), dx, len(spiral.model.species))
        if box.clearance(np.array([start])) < core_of(spiral).tip_radius + 3 * dx:
            raise InputError(
                f"The spiral's core at ({start.real:g}, {start.imag:g}) is not inside the box "
                f"{values}. Move the start, or leave the box out."
            )
        return box

    def clearance(self, places: Complexes) -> float:
        x, y = places.real, places.imag
        return float(np.min([x - self.x[0], self.x[-1] - x, y - self.y[0], self.y[-1] - y]))

    @property
    def origin(self) -> Point:
        return float(self.x[0]), float(self.y[0])

    def filled(self, spiral: Spiral, centre: complex, phase: float, stretch: Stretch) -> Floats:
        places = stretch.to_plane(self.x + 1j * self.y[:, np.newaxis] - centre) * np.exp(-1j * stretch.turn)
        return wave_of(spiral).sampled((places if spiral.clockwise else places.conj()) * np.exp(-1j * phase))
