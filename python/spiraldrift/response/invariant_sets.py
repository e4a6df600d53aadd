"""Lines along a step, and orbits round a disk or a recording point."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np
import scipy

from .._checks import listing
from ..errors import InputError, warn
from ..perturbations.patterns import Circle, Edge
from ..perturbations.terms import Cosine, ParameterChange, Pulses, Source, Term
from .forces import closest_approach
from .motion import Motion

_SAMPLES_PER_WIDTH = 40
_NOISE_MARGIN = 3
_WAVELENGTHS_SEARCHED = 2.0  # for a feedback's attractors
_FINE_ENOUGH = 1e-5  # With this error, the sets that are lost are too slow to observe.


@dataclass(frozen=True)
class InvariantSet:
    """A line or a circle that the centre does not leave.

    Attributes:
        distance: For a line, x − x0, which has a sign. For an orbit, its radius.
        speed: Along it: positive towards +y, or anticlockwise.
        stable: Whether it attracts, for this sign of the amplitude.
    """

    distance: float
    speed: float
    stable: bool

    def __repr__(self) -> str:
        return f"InvariantSet(distance={self.distance:.6g}, speed={self.speed:.6g}, stable={self.stable})"


@dataclass(frozen=True)
class Symmetry:
    """The drift does not change along the lines x = constant, or round a centre."""

    origin: complex
    is_round: bool
    distances: tuple[float, float]  # The range, from the origin, in which lines or orbits are sought.


def symmetry_of(motion: Motion) -> Symmetry | None:
    core, found = motion.core, []
    for term in motion.terms:
        match term:
            case Term(signal=Pulses() as pulses):
                nearest = 1.001 * closest_approach(core, pulses)
                farthest = nearest + _WAVELENGTHS_SEARCHED * min(core.wavelength, 4 * core.radius)
                found.append((complex(*pulses.point), True, nearest, farthest))
            case Term(_, ParameterChange() | Source(), Edge(x0), Cosine(0)):
                found.append((x0, False, -core.radius, core.radius))
            case Term(_, ParameterChange() | Source(), Circle(radius, centre), Cosine(0)):
                found.append((complex(*centre), True, 0.0, radius + core.radius))
            case _:
                return None
    if len({entry[:2] for entry in found}) != 1:
        return None
    return Symmetry(*found[0][:2], (max(entry[2] for entry in found), max(entry[3] for entry in found)))


def find_invariant_sets(motion: Motion) -> tuple[InvariantSet, ...]:
    """On the ray in +x from the symmetry's origin, vx points across the sets and vy along them."""
    symmetry, error = symmetry_of(motion), motion.core.error
    if symmetry is None:
        raise InputError(
            "Invariant lines and orbits need a Step, a Disk or a Feedback, or a sum of them about one place. "
            "For other perturbations, use trajectory or a map of drift."
        )
    low, high = symmetry.distances
    width = motion.core.width
    count = int(min((high - low) / width * _SAMPLES_PER_WIDTH, 20_000)) + 2
    has_centre = symmetry.is_round and low == 0
    distances = np.linspace(low + has_centre * 1e-3 * width, high, count)
    velocity, phase_rate = motion.rates(symmetry.origin + distances)
    motion.warn_of_limits(symmetry.origin + distances, velocity, phase_rate)
    if not velocity.any():
        return ()
    noise = _NOISE_MARGIN * max(error, 1e-9) * np.abs(velocity).max()

    def velocity_at(distance: float) -> complex:
        return complex(motion.rates(symmetry.origin + distance)[0])

    outward = velocity.real > 0
    crossings = np.flatnonzero(outward[1:] != outward[:-1])
    lobes = [np.abs(lobe).max() for lobe in np.split(velocity.real, crossings + 1)]
    # Deep inside a large disk the force is noise, so the centre takes its stability from further out.
    clear = np.abs(velocity.real) > noise
    sets = [InvariantSet(0.0, 0.0, bool(velocity.real[np.argmax(clear)] < 0))] if has_centre else []
    doubtful = []
    for index, before, after in zip(crossings, lobes, lobes[1:], strict=False):
        strength = min(max(before, after), max(abs(velocity[index].imag), min(before, after)))
        if strength > noise:
            bracket = distances[index], distances[index + 1]
            root = scipy.optimize.brentq(lambda d: velocity_at(d).real, *bracket, xtol=1e-10 * width)
            sets.append(InvariantSet(root, velocity_at(root).imag, bool(outward[index])))
        elif strength > noise / 20 and error > _FINE_ENOUGH:
            doubtful.append(f"{distances[index]:.3g}")
    if doubtful:
        warn(
            f"Roots near distance {listing(doubtful[:4])} are left out, because their forces are within the "
            "response functions' error. Find the spiral with a smaller tol to settle them."
        )
    return tuple(sets)
