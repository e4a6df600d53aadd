import numpy as np
import pytest
import scipy.special

import spiraldrift as sd
from spiraldrift.spirals.newton.linear import Factors, Operator
from spiraldrift.spirals.newton.rigid import Rigid

# Two species diffuse into each other, two that do not are coupled, and one is on its own.
MODEL = sd.Model(
    {"a": "a*b - c", "b": "sin(a) + e*d", "c": "a - c*d - 3*c", "d": "c - 2*d + b", "e": "a*a - e"},
    diffusion=np.pad([[1, -0.4], [0.2, 0.6]], (0, 3)),
)


def random_operator(degree, angles):
    grid = sd.PolarGrid(3, 4, degree, angles)
    random = np.random.default_rng(0)
    state, x, y = random.random((3, 5, len(grid.rho), angles))
    return Operator(Rigid(MODEL, grid, state, 1.3)), x, y


@pytest.mark.parametrize("order", [0, 1, 3])
def test_the_laplacian_has_bessel_eigenfunctions(order):
    grid = sd.PolarGrid(2, 4, 10, 16)
    k = scipy.special.jnp_zeros(order, 2)[1] / 2
    mode = np.outer(scipy.special.jv(order, k * grid.rho), np.cos(order * grid.theta))
    assert grid._inner(mode, grid._laplacian(mode)).real / grid._inner(mode, mode).real == pytest.approx(
        -k * k, rel=1e-11
    )


def test_the_jacobian_is_the_residuals_derivative():
    operator, x, _ = random_operator(3, 12)
    rigid = operator.rigid
    above, below = (Rigid(MODEL, rigid.grid, rigid.state + h * x, 1.3).residual() for h in (1e-5, -1e-5))
    np.testing.assert_allclose(operator.apply(x), (above - below) / 2e-5, rtol=1e-7, atol=1e-5)


def test_the_adjoint_is_adjoint():
    operator, x, y = random_operator(4, 10)
    inner = operator.rigid.grid._inner
    assert inner(y, operator.apply(x)) == pytest.approx(inner(operator.apply(y, adjoint=True), x), rel=1e-11)


@pytest.mark.parametrize(("degree", "angles"), [(1, 8), (2, 9), (5, 12)])
@pytest.mark.parametrize("shift", [0.3, 0.3 - 2j])
@pytest.mark.parametrize("adjoint", [False, True])
def test_the_block_solver_inverts_it(degree, angles, shift, adjoint):
    operator, x, _ = random_operator(degree, angles)
    solved = Factors(operator, shift, exact=True).solve(operator.apply(x, adjoint) - shift * x, adjoint)
    np.testing.assert_allclose(solved, x, atol=1e-8)


def test_linear_elements_are_of_second_order(barkley_spiral):
    def error(elements):
        spiral = sd.find_spiral(
            barkley_spiral.model, guess=barkley_spiral, grid=sd.PolarGrid(7, elements, 1, 48)
        )
        tension = sd.response_functions(spiral).filament_tension
        true = abs(tension / sd.response_functions(barkley_spiral).filament_tension - 1)
        assert sd.response_functions(spiral).error >= true
        return true

    assert error(140) / error(280) == pytest.approx(4, rel=0.1)
