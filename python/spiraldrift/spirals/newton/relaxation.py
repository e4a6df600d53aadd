"""Newton's method for the spiral and its frequency.

Far from a solution, each step is an implicit Euler step of the medium in the turning frame. Errors then
leave with the waves, and long implicit steps damp even the modes of meander. The steps lengthen as the
nonlinearity allows, until they are Newton's.
"""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from ..._arrays import Floats
from ...errors import ConvergenceError
from .grid import d_theta, resampled
from .linear import Bordered, Factors, Operator
from .poles import guarded_step, without_overshoot
from .rigid import Rigid

_NEARLY_ZERO_SHIFT = 1e-3  # × ω; keeps exact factors regular
_AIMED_NONLINEARITY = 0.25
_MOST_DAMPING = 0.3  # With more, the steps are short enough to follow a meander instead of damping it.
_SMALL_MOVE, _LONGEST_MOVE = 1e-3, 0.5  # × a species' range


def phase_row(rigid: Rigid) -> Floats:
    """Corrections are kept orthogonal to this rotation, which is weighted towards the core."""
    reach = (rigid.core_radius + rigid.clean_radius) / 2
    return np.asarray(
        d_theta(rigid.state) / rigid.scales**2 * np.exp(-((rigid.grid.rho / reach) ** 4))[:, None]
    )


def _stepped(rigid: Rigid, step: Floats) -> Iterator[Floats]:
    """The plain sum, and then the same to first order, with the part that turns each ring done as a turn.

    The arm's phase is soft, so it can need a correction that is far from small.
    """
    yield rigid.state + step
    slope = d_theta(rigid.state)
    along, square = ((field * slope / rigid.scales**2).sum(axis=(0, 2)) for field in (step, slope))
    turn = along / (square + 0.01 * square.max())
    rest = guarded_step(rigid.model, rigid.state, step - turn[:, np.newaxis] * slope)
    yield without_overshoot(rigid.model, rigid.state, resampled(rigid.state + rest, rigid.grid.angles, turn))


def relax(
    rigid: Rigid, tolerance: float, *, rough: bool = False, most_steps: int = 30
) -> tuple[Rigid, Factors]:
    """Solve until the last correction leaves less than `tolerance`, as a share of the species' ranges.

    The last factors come too, since they also serve for W₀.
    """
    scales, first_omega = rigid.scales, rigid.omega
    damping = _MOST_DAMPING if rough else 0.0  # 1/(ω × the implicit step)
    residual, factors, moved = rigid.residual(), None, 0.0
    for _ in range(most_steps):
        operator, shift = Operator(rigid), damping * rigid.omega
        if factors is None or moved > 0.15 or abs(factors.shift - shift) > 0.2 * rigid.omega:
            if factors is not None:
                factors.release()
            factors, moved = Factors(operator, shift + _NEARLY_ZERO_SHIFT * rigid.omega), 0.0
        column = -rigid.omega * d_theta(rigid.state)
        system = Bordered(operator, shift, factors, [column], [phase_row(rigid)], scales)
        wanted = -residual
        expected = system.rough_size(wanted)
        precision = float(np.clip(expected / np.sqrt(residual.size), 1e-4, 1e-2))
        change, (spin,) = system.solve(wanted, precision)
        size = max(float(np.abs(change / scales).max()), abs(spin))

        share, nonlinearity = min(1.0, _LONGEST_MOVE / max(size, 1e-300), 0.3 / max(abs(spin), 1e-300)), 0.0
        for _ in range(10):
            step, nonlinearity = guarded_step(rigid.model, rigid.state, share * change), np.inf
            for state in _stepped(rigid, step):
                option = replace(rigid, state=state, omega=rigid.omega * (1 + share * spin))
                left = option.residual()
                with np.errstate(all="ignore"):
                    defect = left - (1 - share) * residual - shift * step
                    own = system.rough_size(defect) / max(share * expected, 1e-300)
                if own < nonlinearity or not np.isfinite(nonlinearity):
                    trial, after, nonlinearity = option, left, own
                if nonlinearity < _AIMED_NONLINEARITY or size < _SMALL_MOVE:
                    break
            if nonlinearity < 3 or size < 1e-7:
                break
            share *= 0.4
        else:
            break
        rigid, residual, moved = trial, after, moved + share * size

        if damping == 0 and share == 1 and size * min(1.0, 3 * max(nonlinearity, precision)) < tolerance:
            return rigid, factors
        if (
            not 0.1 < rigid.omega / first_omega < 10
            or np.max(np.ptp(rigid.state, axis=2) / scales[:, 0]) < 0.05
        ):
            break
        if share < 0.5:
            damping = _MOST_DAMPING
        else:
            damping *= float(np.clip(nonlinearity / share / _AIMED_NONLINEARITY, 0.2, 1.5))
            damping = min(damping, _MOST_DAMPING) if damping > 0.05 else 0.0
    raise ConvergenceError(f"Newton's method did not converge on {rigid.grid}.")
