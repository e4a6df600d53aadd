"""The stability of a straight scroll wave. A disturbance e^(ikz) obeys the spiral's L with −k²D added."""

from __future__ import annotations

import math
from dataclasses import dataclass, replace

import numpy as np
import scipy
from numpy.typing import ArrayLike

from ..._arrays import AnyArray, Complexes, Floats, LockedArrays
from ..._checks import finite_array
from ..._progress import progress
from ..._threads import serial_blas
from ...errors import ConvergenceError, InputError, warn
from ...formulas.graph import ZERO
from ...models.model import system_of, with_rates
from ..newton.eigenvalues import meander_mode
from ..newton.linear import Factors, Operator
from ..newton.modes import eigenpair, overlap
from ..newton.rigid import Rigid
from ..spiral import Spiral, core_of, require_spiral, rigid_of

# Wavenumbers are in units of √(ω/D), and rates in units of ω.
_STEP, _SHORTEST_STEP = 0.07, 0.002
_LEAST_RANGE, _MOST_RANGE = 0.5, 4.0
_DAMPED = -0.12  # A branch that has fallen below this, past the least range, is not followed on.
_ALIKE = 0.93  # The overlap of two eigenvectors of one branch. With less, a step can land on its neighbour.
_STALE = 0.15  # Factors serve as a preconditioner until the shift and k²D have moved by this much.
_MOST_WAVENUMBERS = 1000


@dataclass(frozen=True, eq=False, repr=False)
class ScrollSpectrum(LockedArrays):
    """The growth rates of a straight scroll wave's disturbances. A mirrored spiral has the conjugates.

    A branch is NaN where it could not be followed, which happens where it is strongly damped.

    Attributes:
        wavenumbers: k.
        bending: λ − iω on the branch that starts from translation.
        twisting: λ on the branch that starts from rotation.
        meander: λ on the branch that starts from the spiral's leading eigenvalue, in the turning frame.
        rigidity: At small k, `bending` is −`filament_tension`·k² − `rigidity`·k⁴.
        critical_thickness: π/k at the largest k where any branch grows. A thinner slab is stable. It is
            infinite if none grows.
    """

    wavenumbers: Floats
    bending: Complexes
    twisting: Complexes
    meander: Complexes
    rigidity: complex
    critical_thickness: float

    def __repr__(self) -> str:
        return (
            f"<ScrollSpectrum at {len(self.wavenumbers)} wavenumbers: rigidity={self.rigidity:.5g}, "
            f"critical_thickness={self.critical_thickness:.5g}>"
        )


def scroll_spectrum(spiral: Spiral, wavenumbers: ArrayLike | None = None) -> ScrollSpectrum:
    """The bending, twisting and meander of the scroll wave that is a stack of this rigid spiral.

    Args:
        spiral: A spiral from Newton's method.
        wavenumbers: By default, from 0 to past the last that is unstable. The critical thickness is sought
            over that range whatever is given.
    """
    wave, core = rigid_of(require_spiral(spiral), "scroll_spectrum"), core_of(spiral)
    given = None if wavenumbers is None else np.atleast_1d(finite_array("wavenumbers", wavenumbers)).copy()
    unit = math.sqrt(spiral.omega / np.abs(np.linalg.eigvals(spiral.model.diffusion)).max())
    if given is not None and not (
        given.ndim == 1 and 0 < len(given) <= _MOST_WAVENUMBERS and np.abs(given).max() <= 10 * unit
    ):
        raise InputError(
            f"wavenumbers must list 1 to {_MOST_WAVENUMBERS} numbers, none over {10 * unit:.3g}, where "
            f"diffusion damps a hundred times faster than the spiral turns. But it is {wavenumbers!r:.60}."
        )
    rigid, modes, tolerance = wave.solved.rigid, wave.solved.modes, min(wave.error, 1e-6)
    with serial_blas(), progress("Scroll waves", None, " wavenumbers") as report:
        starts = [(-1j * rigid.omega, modes.w1), (0.0, modes.w0), *filter(None, [meander_mode(wave.solved)])]
        branches = [_Branch(rigid, unit, tolerance, *start) for start in starts]
        rigidity = branches[0].fourth_order(math.sqrt(0.002 * core.gap / spiral.omega) * unit)
        marched = [0.0]
        while alive := [b for b in branches if marched[-1] < _LEAST_RANGE * unit or b.may_grow(marched[-1])]:
            if marched[-1] > _MOST_RANGE * unit:
                break
            marched.append(len(marched) * _STEP * unit)
            for branch in alive:
                branch.at(marched[-1])
            report(1)
        critical = max(
            branch.last_growth(name)
            for branch, name in zip(branches, ("bending", "twisting", "meander"), strict=False)
        )
        ks = np.array(marched) if given is None else given
        values = np.full((3, len(ks)), complex(np.nan, np.nan))
        for row, branch in zip(values, branches, strict=False):
            for index in np.argsort(np.abs(ks)):
                row[index] = branch.at(abs(ks[index]))
    values[0] -= 1j * rigid.omega
    if not spiral.clockwise:
        values, rigidity = values.conj(), rigidity.conjugate()
    return ScrollSpectrum(
        ks, values[0], values[1], values[2], rigidity, math.pi / critical if critical else math.inf
    )


class _Branch:
    """Followed by the adjoint's eigenvector, which is localised, and so tells one branch from the next."""

    def __init__(self, rigid: Rigid, unit: float, tolerance: float, value: complex, vector: AnyArray) -> None:
        self._rigid, self._unit, self._tolerance = rigid, unit, tolerance
        self._known: dict[float, tuple[complex, AnyArray]] = {0.0: (value, vector)}
        self._factors: tuple[float, Factors] | None = None
        self._end = math.inf  # It could not be followed beyond this.

    def at(self, k: float) -> complex:
        """λ, or NaN."""
        while k not in self._known and k < self._end:
            start = min((known for known in self._known if known < k), key=lambda known: k - known)
            target = min(k, start + 1.01 * _STEP * self._unit)
            while not self._step(start, target, self._tolerance):
                if (target := (start + target) / 2) - start < _SHORTEST_STEP * self._unit:
                    self._end = target
                    break
        return complex(self._known[k][0]).conjugate() if k in self._known else complex(np.nan, np.nan)

    def may_grow(self, k: float) -> bool:
        if k not in self._known:
            return False
        before = self._known[max(known for known in self._known if known < k)][0].real
        return bool(self._known[k][0].real > min(before, _DAMPED * self._rigid.omega))

    def fourth_order(self, k: float) -> complex:
        """Minus the coefficient of k⁴, from a cubic in k²."""
        ks = (k * np.sqrt(np.arange(4))).tolist()
        if not all(self._step(start, end, 1e-10) for start, end in zip([0.0, *ks], ks, strict=False)):
            raise ConvergenceError("The bending branch could not be followed from k = 0. Use a smaller tol.")
        return complex(-np.polyfit(np.arange(4), [self.at(k) for k in ks], 3)[1] / k**4)

    def last_growth(self, name: str) -> float:
        """The largest k at which it grows, or 0."""
        ks = sorted(self._known)
        floor = 10 * self._tolerance * self._rigid.omega
        growing = [index for index, k in enumerate(ks) if self._known[k][0].real > floor]
        last = self._known[ks[-1]][0].real
        if last > 0 or (self._end < _LEAST_RANGE * self._unit and last > _DAMPED * self._rigid.omega):
            warn(
                f"The {name} branch was followed only to k = {ks[-1]:.3g}, where its growth rate is "
                f"{last:.2g}. So the critical thickness may be smaller than it says."
            )
        if not growing or growing[-1] + 1 == len(ks) or self._known[ks[growing[-1] + 1]][0].real > 0:
            return ks[growing[-1]] if growing else 0.0
        bracket = ks[growing[-1]], ks[growing[-1] + 1]
        return float(scipy.optimize.brentq(lambda k: np.nan_to_num(self.at(k).real), *bracket, rtol=1e-5))

    def _step(self, start: float, k: float, tolerance: float) -> bool:
        rigid, system = self._rigid, system_of(self._rigid.model)
        value, vector = self._known[start]
        nearest = sorted(self._known, key=lambda known: abs(known - k))[:3]
        if len(nearest) > 1 and k:
            pair = nearest if np.ptp(nearest) > abs(k - start) / 2 else [nearest[0], nearest[-1]]
            value = scipy.interpolate.barycentric_interpolate(
                np.square(pair), [self._known[p][0] for p in pair], k * k
            ).item()
        losses = [
            sum((float(d) * u for d, u in zip(row, system.equations.species, strict=True)), ZERO)
            for row in k * k * system.diffusion
        ]
        model = with_rates(
            rigid.model, [rate - loss for rate, loss in zip(system.rates, losses, strict=True)], f"k = {k!r}"
        )
        operator, shift = Operator(replace(rigid, model=model)), value + 1e-3 * rigid.omega
        try:
            if (
                not self._factors
                or abs(self._factors[0] ** 2 - k * k) / self._unit**2
                + abs(self._factors[1].shift - shift) / rigid.omega
                > _STALE
            ):
                self._factors = None  # Frees the old ones first.
                self._factors = k, Factors(operator, shift)
            found = eigenpair(operator, self._factors[1], value, vector, tolerance, vector * rigid.scales**2)
        except ConvergenceError:
            self._factors = None
            return False
        if is_alike := overlap(rigid, vector, found[1]) > _ALIKE:
            self._known[k] = found
        return is_alike
