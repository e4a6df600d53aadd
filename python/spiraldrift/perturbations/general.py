"""Any perturbation h(u, x, y, t), and its recording as formulas for the stepper."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

import numpy as np

from .._arrays import Floats
from .._checks import finite, finite_array
from ..errors import InputError
from ..models.evaluation import evaluate
from ..models.graph import Node
from .base import Perturbation
from .core import Core, Forces
from .force_integral import ForceIntegral
from .medium import Medium
from .tracing import Traced, as_node


@dataclass(frozen=True)
class Forcing(Perturbation):
    """Any term amplitude · h(u, x, y, t) added to the rates.

    The theory averages it over the turn round each time, so it should repeat with the spiral's period
    or change slowly. A function made of arithmetic and NumPy's elementary functions runs inside the C++
    stepper. Any other is called from Python at every step, which is far slower.

    Args:
        h: Takes the state u as [species, ...], the arrays x and y and the time t, and returns one value
            or array for each species. It must act point by point.
        amplitude: The factor on h.
    """

    h: Callable[[Any, Any, Any, Any], Any]
    amplitude: float = 1.0

    def __post_init__(self) -> None:
        self._set(amplitude=finite("amplitude", self.amplitude))
        if not callable(self.h):
            raise InputError(f"h must be a function of (u, x, y, t), but it is {self.h!r:.60}.")

    def _values(self, u: Floats, x: Floats, y: Floats, t: float) -> Floats:
        try:
            answer = self.h(u, x, y, t)
        except (TypeError, ValueError) as error:
            raise InputError(f"h must take (u, x, y, t), where x and y are arrays, but: {error}") from error
        try:
            rows = [np.broadcast_to(row, x.shape) for row in answer]
        except (TypeError, ValueError):
            rows = []
        if len(rows) != len(u):
            raise InputError(
                f"h must return {len(u)} items, one for each species, each a number or an array shaped like "
                "x. For instance: lambda u, x, y, t: (x * u[0], 0)."
            )
        return self.amplitude * finite_array("The value of h", rows)

    def _apply(self, medium: Medium) -> None:
        if terms := self._traced(medium):
            for index, term in enumerate(terms):
                medium.sources[index] += term
        else:
            x, y = np.meshgrid(medium.x, medium.y)
            medium.slow_sources.append(lambda state, t: self._values(state, x, y, t))

    def _traced(self, medium: Medium) -> list[Node] | None:
        """h as formulas, if it can be recorded and they give its values at scattered points."""
        places = [medium.field(medium.x), medium.field(medium.y[:, np.newaxis]), medium.signal(np.asarray)]
        random = np.random.default_rng(0)
        u = random.random((len(medium.species), 64))
        x, y = random.choice(medium.x, 64), random.choice(medium.y, 64)
        try:
            species = np.array([Traced(node) for node in medium.species], dtype=object)
            terms = [self.amplitude * as_node(term) for term in self.h(species, *map(Traced, places))]
            for t in (0.0, *(10 ** random.uniform(-1, 3, 3))):
                inputs = dict(zip([*medium.species, *places], [*u, x, y, t], strict=True))
                if not np.allclose(evaluate(terms, inputs), self._values(u, x, y, t), rtol=1e-9, atol=1e-300):
                    return None
        except Exception:  # Any fault of the function itself shows when it is called on real arrays.
            return None
        return terms

    def _longest_step(self, core: Core) -> float:
        return 4 * 2 * np.pi / core.omega

    def _forces(self, core: Core) -> Forces:
        return ForceIntegral(self._values, core)
