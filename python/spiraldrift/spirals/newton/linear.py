"""Linear systems with the operator L of a rigid spiral."""

from __future__ import annotations

from collections.abc import Sequence
from typing import Any

import numpy as np
import scipy

from ... import _core
from ..._arrays import AnyArray, Floats
from ...errors import ConvergenceError
from ...formulas.graph import ZERO
from ...kernels.pointwise import kinetics_of
from ...models.model import Model, system_of
from .grid import PolarGrid
from .kinks import Kinks
from .rigid import Rigid

_KRYLOV_VECTORS = 90
_LARGEST_EXACT_FACTORS = 1e9  # bytes


def factor_bytes(model: Model, grid: PolarGrid, exact: bool = False) -> float:
    """The size of a complex factorisation."""
    diffuses = model.diffusion.any(axis=0) | model.diffusion.any(axis=1)
    coupled = np.array([[entry is not ZERO for entry in row] for row in system_of(model).jacobian])
    linked = (coupled | coupled.T | np.eye(len(coupled), dtype=bool))[np.ix_(~diffuses, ~diffuses)]
    for _ in range(5):  # Paths of up to 32 links join the species that share a block.
        linked = linked @ linked
    blocks = int(diffuses.sum()) ** 2 * (grid.degree if exact else 1) + int(linked.sum())
    return 16.0 * grid._rings * grid.angles**2 * blocks


def solver_bytes(model: Model, grid: PolarGrid) -> float:
    count = len(model.species)
    return factor_bytes(model, grid) + 16.0 * grid._rings * grid.angles * count * (
        _KRYLOV_VECTORS + count + 20
    )


class Operator:
    """L = D∇² − ω∂θ + ∂f/∂u at a state, which need not be a solution."""

    def __init__(self, rigid: Rigid) -> None:
        self.rigid, self._kinks = rigid, Kinks.of(rigid.model, rigid.grid, rigid.state)
        derivatives = kinetics_of(rigid.model).derivatives
        self.native = _core.Jacobian(rigid.transport(), derivatives.program, derivatives.scalars, rigid.state)

    def apply(self, field: AnyArray, adjoint: bool = False) -> AnyArray:
        if np.iscomplexobj(field):
            return self.apply(field.real, adjoint) + 1j * self.apply(field.imag, adjoint)
        product = self.native.apply(field, adjoint)
        if self._kinks:
            self._kinks.add_to_product(field, adjoint, product)
        return product


class Factors:
    """An inverse of L − shift: exact, or approximate and far cheaper."""

    _native: Any

    def __init__(self, operator: Operator, shift: complex, exact: bool = False) -> None:
        self._operator, self.shift = operator, shift
        self._factorise(exact)

    def _factorise(self, exact: bool) -> None:
        grid = self._operator.rigid.grid
        self.exact = exact or grid.degree == 1
        self.release()
        solver: Any = _core.ComplexSolver if isinstance(self.shift, complex) else _core.RealSolver
        try:
            self._native = solver(
                self._operator.native, grid._mesh if exact else grid._linear_mesh, self.shift
            )
        except ValueError as error:
            raise ConvergenceError(str(error)) from None

    def release(self) -> None:
        """Free the memory now, before other factors take as much again."""
        self._native = None

    def improve(self) -> bool:
        """Become exact, if that is new and affordable."""
        rigid = self._operator.rigid
        if self.exact or factor_bytes(rigid.model, rigid.grid, exact=True) > _LARGEST_EXACT_FACTORS:
            return False
        self._factorise(True)
        return True

    def solve(self, field: AnyArray, adjoint: bool = False) -> AnyArray:
        return np.asarray(self._native.solve(field, adjoint))


class Bordered:
    """Solves (L − shift) x + Σ s_k column_k = b with ⟨row_k, x⟩ = 0, by GMRES.

    The borders keep the system regular where L − shift is singular. Scale the columns so that s is of
    the order of x over `scales`.
    """

    def __init__(
        self,
        operator: Operator,
        shift: complex,
        factors: Factors,
        columns: Sequence[AnyArray],
        rows: Sequence[AnyArray],
        scales: Floats,
        adjoint: bool = False,
    ) -> None:
        self._operator, self._shift, self._factors, self._adjoint = operator, shift, factors, adjoint
        self._shape = columns[0].shape
        self._columns = np.reshape(columns, (len(columns), -1))
        area = operator.rigid.grid._area[:, np.newaxis]
        self._rows = np.reshape([row.conj() * area for row in rows], self._columns.shape)
        self._units = np.append(np.broadcast_to(scales, self._shape), np.full(len(columns), 0.1))
        self._solve_columns()

    def _inverse(self, vector: AnyArray) -> AnyArray:
        return self._factors.solve(vector, self._adjoint).ravel()

    def _solve_columns(self) -> None:
        self._latest: tuple[AnyArray, AnyArray] | None = None
        self._solved_columns = np.array([self._inverse(column) for column in self._columns])
        self._corner = np.linalg.pinv(self._rows @ self._solved_columns.T, rcond=1e-30)

    def _preconditioned(self, right_side: AnyArray, constraints: Any = 0.0) -> AnyArray:
        solved = self._inverse(right_side)
        extra = self._corner @ (self._rows @ solved - constraints)
        return np.asarray(np.append(solved - extra @ self._solved_columns, extra) / self._units)

    def _product(self, scaled: AnyArray) -> AnyArray:
        field, extra = np.split(scaled * self._units, [-len(self._rows)])
        image = self._operator.apply(field, self._adjoint) - self._shift * field + extra @ self._columns
        return self._preconditioned(image, self._rows @ field)

    def _target(self, right_side: AnyArray) -> AnyArray:
        if self._latest is None or self._latest[0] is not right_side:
            self._latest = right_side, self._preconditioned(right_side)
        return self._latest[1]

    def rough_size(self, right_side: AnyArray) -> float:
        """Roughly the norm of the solution. It is free if the same array is solved for next."""
        return float(np.linalg.norm(self._target(right_side)))

    def solve(self, right_side: AnyArray, tolerance: float) -> tuple[AnyArray, AnyArray]:
        """x and s, to this relative tolerance."""
        linalg = scipy.sparse.linalg
        for restarts in (1, 3):
            target = self._target(right_side)
            if not np.isfinite(target).all():
                raise ConvergenceError("The linearised equations are not finite.")
            system = linalg.LinearOperator((len(target),) * 2, self._product, dtype=target.dtype)
            scaled, failed = linalg.gmres(
                system, target, rtol=tolerance, restart=_KRYLOV_VECTORS, maxiter=restarts
            )
            if not failed:
                field, extra = np.split(scaled * self._units, [-len(self._rows)])
                return field.reshape(self._shape), extra
            if restarts == 1 and self._factors.improve():
                self._solve_columns()
        raise ConvergenceError("The linearised equations could not be solved.")
