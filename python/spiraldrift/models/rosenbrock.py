"""Steps of a small stiff system, by the third-order Rosenbrock method RODAS3 (Sandu et al., 1997).

SciPy's LSODA is not thread-safe before version 1.17, and its other stiff solvers take several times as
long for a step. They also report trouble by warnings, which a library cannot silence for one thread.
"""

from __future__ import annotations

from collections.abc import Callable, Iterator

import numpy as np

from .._arrays import Floats

# Relative, for one step. With more, the peaks of a cycle are sampled too sparsely to see that it repeats.
# With less, the steps only cost more: the path is a first guess.
_TOLERANCE = 4e-4
# The share of a component's size that still counts a step later. With less, steps shorten wherever it
# changes sign. With more, a concentration that falls close to zero loses its digits.
_MEMORY = 0.9
_MOST_REJECTIONS = 40  # in a row, each of which shortens the step up to fivefold


def stiff_steps(
    rates: Callable[[Floats], Floats],
    jacobian: Callable[[Floats], Floats],
    state: Floats,
    first_step: float,
    floor: Floats,
    tolerance: float = _TOLERANCE,
) -> Iterator[tuple[float, Floats]]:
    """The time and state after each step. They end only where no step can be taken.

    A component's error is measured against its recent size plus its `floor`.
    """
    t, step, identity = 0.0, first_step, np.eye(len(state))
    size = np.abs(state)
    while True:
        size = np.maximum(np.abs(state), _MEMORY * size)
        slope, matrix = rates(state), jacobian(state)
        if not np.isfinite(matrix).all():  # as for a root at zero, where an explicit step will do
            matrix = np.where(np.isfinite(matrix), matrix, 0.0)
        for _ in range(_MOST_REJECTIONS):
            try:
                inverse = np.linalg.inv(2 / step * identity - matrix)
            except np.linalg.LinAlgError:
                step /= 2
                continue
            first = inverse @ slope
            second = inverse @ (slope + 4 / step * first)
            middle, lag = state + 2 * first, (first - second) / step
            third = inverse @ (rates(middle) + lag)
            embedded = middle + third
            fourth = inverse @ (rates(embedded) + lag - 8 / 3 / step * third)
            error = float((np.abs(fourth) / (size + floor)).max()) / tolerance
            taken = step
            step *= min(3.0, max(0.2, 0.85 / (error + 1e-9) ** (1 / 3))) if error < np.inf else 0.2
            if error <= 1:
                break
        else:
            return
        if t + taken == t:
            return
        t, state = t + taken, embedded + fourth
        yield t, state
