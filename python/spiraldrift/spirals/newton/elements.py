"""Spectral elements on the interval [−1, 1]."""

from __future__ import annotations

from dataclasses import dataclass
from functools import cache

import numpy as np
from numpy.polynomial import chebyshev, legendre

from ..._arrays import Floats


@dataclass(frozen=True, eq=False)
class Element:
    nodes: Floats
    weights: Floats
    to_chebyshev: Floats  # From values on the nodes to coefficients.
    derivative: Floats


@cache
def element(degree: int, at_origin: bool) -> Element:
    """Gauss-Lobatto nodes, or at the origin Gauss-Radau-Legendre nodes, of which none lies on it.

    Radau-Jacobi nodes for the weight ρ would spoil the m = 1 mode, and leave second-order convergence.
    """
    basis = np.eye(degree + 2)
    # The nodes are the roots of P_(p+1) − P_p for Radau, and of P_(p+1) − P_(p−1) for Lobatto.
    nodes = np.sort(legendre.legroots(basis[degree + 1] - basis[degree - (not at_origin)]).real)
    nodes[-1] = 1.0
    if not at_origin:
        nodes[0] = -1.0
    weights = np.linalg.solve(legendre.legvander(nodes, degree).T, 2 * basis[0, :-1])
    to_chebyshev = np.linalg.inv(chebyshev.chebvander(nodes, degree))
    derivative = chebyshev.chebvander(nodes, degree - 1) @ chebyshev.chebder(to_chebyshev)
    return Element(nodes, np.asarray(weights, np.float64), to_chebyshev, np.asarray(derivative, np.float64))
