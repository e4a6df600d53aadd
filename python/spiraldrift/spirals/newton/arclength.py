"""Steps along a branch of spirals, with the parameter set free near folds."""

from __future__ import annotations

from dataclasses import dataclass, replace

import numpy as np

from ..._arrays import Floats
from ...errors import ConvergenceError, InputError
from ...models.model import system_of
from .grid import d_theta
from .linear import Bordered, Factors, Operator
from .poles import guarded_step
from .relaxation import phase_row
from .rigid import Rigid


@dataclass(frozen=True, eq=False)
class Tangent:
    """The change of the state, of ω and of the parameter in a unit of arclength, at `base`."""

    base: Rigid
    parameter: str
    span: float  # The change of the parameter that counts as a unit of arclength.
    field: Floats
    omega: float
    value: float

    @classmethod
    def at(cls, rigid: Rigid, parameter: str, span: float, previous: Tangent | None) -> Tangent:
        """It continues the previous tangent, or else points the way of `span`."""
        operator = Operator(rigid)
        factors = Factors(operator, 1e-3 * rigid.omega)
        system = Bordered(
            operator, 0.0, factors, [-rigid.omega * d_theta(rigid.state)], [phase_row(rigid)], rigid.scales
        )
        field, (spin,) = system.solve(-span * _slope(rigid, parameter), 1e-5)
        # In one unit a front may move by its own height, anywhere but by the rim.
        inside = rigid.grid.rho < rigid.clean_radius
        length = max(float(np.abs(field / rigid.scales)[:, inside].max()) / 10, abs(spin), 1.0)
        if previous is not None:
            overlap = rigid.grid._inner(previous.row(rigid), field).real / previous.base.grid._area.sum()
            length *= np.sign(overlap + 1e-6 * previous.value / span)
        return cls(rigid, parameter, span, field / length, spin * rigid.omega / length, span / length)

    def row(self, rigid: Rigid) -> Floats:
        """The tangent's field as a weight on another grid, confined to the core."""
        reach = (self.base.core_radius + self.base.clean_radius) / 2
        window = np.exp(-((rigid.grid.rho / reach) ** 4))[:, np.newaxis]
        return np.asarray(self.base.grid._transferred(self.field, rigid.grid) * window / rigid.scales**2)

    def predicted(self, step: float) -> Rigid:
        base = self.base
        value = base.model.parameters[self.parameter] + step * self.value
        state = base.state + guarded_step(base.model, base.state, step * self.field)
        return Rigid(
            base.model.with_parameters(**{self.parameter: value}),
            base.grid,
            state,
            base.omega + step * self.omega,
        )

    @property
    def is_steep(self) -> bool:
        """Whether the spiral changes so fast with the parameter that a fold may be near."""
        return abs(self.value / self.span) < 0.9

    def across(self, rigid: Rigid, tolerance: float) -> tuple[Rigid, Factors]:
        """Newton's method across the tangent, with the parameter free."""
        row = self.row(rigid)
        for _ in range(12):
            operator = Operator(rigid)
            factors = Factors(operator, 1e-3 * rigid.omega)
            columns = [-rigid.omega * d_theta(rigid.state), self.span * _slope(rigid, self.parameter)]
            system = Bordered(operator, 0.0, factors, columns, [phase_row(rigid), row], rigid.scales)
            change, (spin, move) = system.solve(-rigid.residual(), 1e-4)
            size = float(np.abs(change / rigid.scales).max())
            share = min(1.0, 0.4 / max(size, abs(spin), 1e-300))
            value = rigid.model.parameters[self.parameter] + share * move * self.span
            try:
                model = rigid.model.with_parameters(**{self.parameter: value})
            except InputError:
                break
            state = rigid.state + guarded_step(model, rigid.state, share * change)
            rigid = replace(rigid, model=model, state=state, omega=rigid.omega * (1 + share * spin))
            if size * min(1.0, 30 * size + 1e-3) < tolerance:
                return rigid, factors
            factors.release()
        raise ConvergenceError(f"Newton's method did not converge on {rigid.grid}.")


def _slope(rigid: Rigid, parameter: str) -> Floats:
    """The residual's derivative by the parameter."""
    model = rigid.model
    slope = system_of(model).evaluate(system_of(model).parameter_derivative(parameter), rigid.state)
    return slope + np.tensordot(
        system_of(model).diffusion_derivative(parameter), rigid.grid._laplacian(rigid.state), axes=1
    )
