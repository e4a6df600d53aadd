import random

import numpy as np
import pytest
import sympy

from spiraldrift.models.model import Model, system_of

u, v, p = sympy.symbols("u v p", real=True)
UNARY = "exp log sqrt sin cos tan asin acos atan sinh cosh tanh erf erfc Abs asinh atanh sech"


def slopes(formula, state, value=1.3):
    model = Model({"u": formula, "v": 0}, {"p": value}, 1)
    return system_of(model).evaluate(
        [
            system_of(model).rates[0],
            *system_of(model).jacobian[0],
            system_of(model).parameter_derivative("p")[0],
        ],
        state,
    )


def assert_like_sympy(expression):
    exact = [expression, *(expression.diff(symbol) for symbol in (u, v, p))]
    expected = [float(x.subs({u: 0.3, v: 0.8, p: 1.3})) for x in exact]
    np.testing.assert_allclose(slopes(expression, [0.3, 0.8]), expected, rtol=1e-11, atol=1e-13)


@pytest.mark.parametrize("name", UNARY.split())
def test_each_function(name):
    assert_like_sympy(getattr(sympy, name)(p * u * v + u**2))


@pytest.mark.parametrize(
    "expression",
    [
        u**p * v**u,
        sympy.Min(u, v * p) * sympy.Max(u, v * p),
        sympy.atan2(u, -v * p),
        sympy.Piecewise((u, (u > v) | (v < 0)), (u * v * p, (u > 0) & ~sympy.Eq(v, 2)), (0, True)),
    ],
    ids=str,
)
def test_functions_of_two_arguments(expression):
    assert_like_sympy(expression)


def test_expm1_and_log1p():
    np.testing.assert_allclose(slopes("expm1(u) + log1p(v)", [0.3, 0.8])[1:3], [np.exp(0.3), 1 / 1.8])


def random_expression(rng, depth):
    if depth == 0:
        return rng.choice([u, v, p, u, v, sympy.Rational(-2, 3), sympy.Float(1.25)])
    a, b = (random_expression(rng, rng.randrange(depth)) for _ in range(2))
    forms = [lambda: a + b, lambda: a - b, lambda: -a * b, lambda: a / (2 + b**2), lambda: a * sympy.sin(b)]
    return rng.choice([*forms, lambda: (1 + a**2) ** -sympy.tanh(b), lambda: a / u**2])()


def test_random_expressions_through_the_printer_and_the_parser():
    rng = random.Random(0)
    for _ in range(40):
        assert_like_sympy(random_expression(rng, 4))


@pytest.mark.parametrize(
    ("text", "at"),
    [
        ("where(u > 0, sqrt(u)*log(u), 0)", -1),
        ("sqrt(max(u, 0))", -1),
        ("max(u, 0)^p", -1),
        ("u^p", 0),
        ("1/(1 + exp(-1000*p*u))", -1),
        ("1/(1 + exp(-1000*u))", -0.709),
        ("sech(1000*u)", 1),
    ],
)
def test_no_nan_where_the_rate_is_flat(text, at):
    np.testing.assert_allclose(slopes(text, [at, 0]), 0, atol=1e-270)
