import math

import pytest

from spiraldrift.errors import InputError
from spiraldrift.models.model import Model

U, D = 0.75, 0.5


def rate(formula):
    return Model({"u": formula, "v": "u - v"}, {"d": D, "h": 2}, (1, 0)).rates([U, 0])[0]


def complaint(formula):
    with pytest.raises(InputError) as caught:
        rate(formula)
    return str(caught.value).splitlines()[0]


@pytest.mark.parametrize(
    ("foreign", "advice", "followed", "value"),
    [
        ("if(u>d)then(1)else(0)", "where(condition, a, b)", "where(u>d, 1, 0)", 1),
        ("if u > d then 3 else 0", "'a if condition else b'", "3 if u > d else 0", 3),
        ("u > d ? 3 : 0", "where(", "where(u > d, 3, 0)", 3),
        ("ifelse(u > d, 3, 0)", "where(", "where(u > d, 3, 0)", 3),
        ("piecewise(u > d, 3, 0)", "where(", "where(u > d, 3, 0)", 3),
        ("piecewise((u > d), 3, 0)", "where(", "where((u > d), 3, 0)", 3),
        ("H(u - d)", "heaviside(x)", "heaviside(u - d)", 1),
        ("h(u - d)", "heaviside(x)", "heaviside(u - d)", 1),
        ("heav(d - u)", "heaviside(x)", "heaviside(d - u)", 0),
        ("ind(u > d)", "condition is worth 1 or 0", "(u > d)", 1),
        ("u.*(1 - u)", ".* as *", "u*(1 - u)", U * (1 - U)),
        ("u.^2", "Leave out the dot", "u^2", U**2),
        ("1d-3*u", "1e-3", "1e-3*u", 1e-3 * U),
        ("2.5D0*u", "exponent with e", "2.5e0*u", 2.5 * U),
        ("2.5f*u", "no suffix", "2.5*u", 2.5 * U),
        ("2.0_dp*u", "no suffix", "2.0*u", 2 * U),
        ("0,5*u", "decimal point", "0.5*u", U / 2),
        ("u - 2 [mV]", "Leave the unit out", "u - 2", U - 2),
        ("u .gt. d", "conditions with", "u > d", 1),
        ("u ~= d", "!=", "u != d", 1),
        ("u > 0 AND d > 0", "and, or", "u > 0 and d > 0", 1),
        ("Exp[u]", "round brackets", "exp(u)", math.exp(U)),
        ("Exp(u)", "Did you mean 'exp'", "exp(u)", math.exp(U)),
        ("fabs(-u)", "Did you mean 'abs'", "abs(-u)", U),
        ("Pi*u", "Did you mean 'pi'", "pi*u", math.pi * U),
        ("sqr(u)", "x^2", "u^2", U**2),
        ("|u - 1|", "abs(x)", "abs(u - 1)", 1 - U),
        ("u[0]", "by its name", "u", U),
        (r"\frac{u}{d}", "not LaTeX", "(u)/(d)", U / D),
        ("u - d;", "no semicolon", "u - d", U - D),
        ("u' = d", "right-hand side", "d", D),
    ],
)
def test_the_advice_works(foreign, advice, followed, value):
    assert advice in complaint(foreign)
    assert rate(followed) == pytest.approx(value)


@pytest.mark.parametrize(
    ("advice", "formulas"),
    [
        ("in diffusion", ["laplace(u)", "d*laplacian_u", "∇²u", "Δu", "4*del2(u)", "u_xx", "div(d*grad(u))"]),
        ("Electrophoretic", ["d_dx(u)", "d*u_x", "diff(u, x, 2)"]),
        ("Resonant or Forcing", ["u*cos(t)", "time"]),
        ("Inhomogeneity", ["u + x"]),
        ("Did you mean 'v'", ["V"]),
        ("products with *", ["2d", "2 u"]),
    ],
)
def test_terms_that_belong_elsewhere(advice, formulas):
    assert all(advice in complaint(formula) for formula in formulas)
