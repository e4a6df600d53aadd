"""Rates that are 0/0 at a point, against arithmetic with 200 digits."""

import mpmath
import numpy as np
import pytest
import sympy

from spiraldrift.errors import FormulaError
from spiraldrift.models.catalogue import BY_NAME
from spiraldrift.models.model import Model, system_of

PARAMETERS = {"k": 7.5, "Vh": -33.0, "F": 96.5, "RT": 2577.0, "co": 2.0}
W = 0.375
OFFSETS = [0, *(sign * size for size in (1e-14, 1e-9, 1e-5, 1e-2, 0.12, 0.13, 0.26, 0.7) for sign in (1, -1))]
FAR = [-300, -40, -3.4, -1.26, -1.24, 0.93, 0.95, 3.3, 40, 300]

GATES = [
    ("V/(1 - exp(-V))", 0),
    ("(exp(V) - 1)/V", 0),
    ("V/expm1(V)", 0),
    ("0.1*(V + 40)/(1 - exp(-(V + 40)/10))", -40),
    ("(25 - V)/(exp((25 - V)/10) - 1)", 25),
    ("(V - 25)/(-1 + exp(2.5 - 0.1*V))", 25),
    ("1/(1 - exp(-0.1*(V + 40)))*w*(0.1*V + 4)*(1 - w)", -40),
    ("w/((1 - exp(-(V + 40)/10))/(V + 40))", -40),
    ("(V + 40)*(1 - exp(-(V + 40)/10))^-1", -40),
    ("(Vh - V)/(1 - exp(-(V - Vh)/k))", -33),
    ("(V/k - Vh/k)/(co*exp(Vh/k - V/k) - co)", -33),
    ("(V - Vh)/(exp(V/k) - exp(Vh/k))", -33),
    ("4*F^2*V/RT*(w*exp(2*F*V/RT) - 0.341*co)/(exp(2*F*V/RT) - 1)", 0),
    ("F*V/RT*(w - co*exp(-F*V/RT))/(1 - exp(-F*V/RT))", 0),
    ("(V*w - V*co*exp(-V/k))/(1 - exp(-V/k))", 0),
    ("V*(w/(1 - exp(-V/k)) - co/(exp(V/k) - 1))", 0),
    ("(V - w)/(1 - exp((w - V)/k))", W),
    ("V*w/(1 - exp(-V*w))", 0),
    ("V^2/(1 - exp(-V/k))^2", 0),
    ("(exp(-V) - exp(-2*V))/V", 0),
    ("(V^2 - 1)/(V - 1)", 1),
]
OTHERS = [
    ("sin(V)/V", 0),
    ("sin(k*V)/sin(V)", 0),
    ("V/sinh(V/k)", 0),
    ("V/tanh(V)", 0),
    ("tan(V)/V", 0),
    ("atan(V)/V + asin(V)/V + erf(V)/V", 0),
    ("(1 - erfc(V))/V", 0),
    ("log(1 + V)/V", 0),
    ("(V - 1)/log(V)", 1),
    ("(sqrt(1 + V) - 1)/V", 0),
    ("(V^2.5 - 1)/(V - 1)", 1),
    ("V/(2^V - 1)", 0),
    ("(1 - cos(V))/V^2", 0),
    ("V^2/(cosh(V) - 1)", 0),
    ("(exp(V) - 1 - V)/V^2", 0),
    ("V^2/(1 - exp(-V^2))", 0),
]


def model_of(formula, **options):
    return Model({"V": formula, "w": "-w"}, PARAMETERS, (1, 0), **options)


def symbolic(text, **options):
    names = {name: sympy.Symbol(name) for name in ["V", "w", *PARAMETERS]}
    return sympy.sympify(text, {**names, "expm1": lambda x: sympy.exp(x) - 1}, **options)


def assert_accurate(model, text, root, offsets):
    exact = symbolic(text, rational=True)
    names = ["V", "w", *PARAMETERS]
    reference = sympy.lambdify(
        names, [exact, *(exact.diff(name) for name in ("V", "w", "k", "Vh"))], "mpmath"
    )
    nodes = [
        system_of(model).rates[0],
        *system_of(model).jacobian[0],
        *(system_of(model).parameter_derivative(p)[0] for p in ("k", "Vh")),
    ]
    for offset in offsets:
        with mpmath.workdps(200):
            point = mpmath.mpf(root + offset) + mpmath.mpf(10) ** -40
            expected = [float(x) for x in reference(point, *map(mpmath.mpf, [W, *PARAMETERS.values()]))]
        found = system_of(model).evaluate(nodes, [root + offset, W])
        assert found[0] == pytest.approx(expected[0], rel=1e-13, abs=0), offset
        assert found[1:] == pytest.approx(expected[1:], rel=1e-12, abs=1e-12 * abs(expected[0])), offset


@pytest.mark.parametrize(("text", "root"), GATES + OTHERS)
def test_the_limit_and_its_derivatives(text, root):
    assert_accurate(model_of(text), text, root, OFFSETS + FAR * ((text, root) in GATES))


@pytest.mark.parametrize(("text", "root"), GATES + OTHERS)
def test_after_sympy_has_rearranged_it(text, root):
    assert_accurate(model_of(symbolic(text)), text, root, OFFSETS)


@pytest.mark.parametrize(
    ("form", "text", "root"),
    [
        ("(0.1*V + 4.0)/(1 - 0.0183156388887342*exp(-0.1*V))", *GATES[3]),
        ("(Vh - V)/(1 - exp(Vh/k)*exp(-V/k))", *GATES[9]),
    ],
)
def test_an_exponential_split_in_two(form, text, root):
    assert_accurate(model_of(form), text, root, OFFSETS)


def test_through_definitions():
    definitions = {"rate": "top*inverse", "inverse": "1/bottom", "bottom": "1 - e", "e": "exp(-x)"}
    definitions |= {"top": "0.1*(V + 40)", "x": "(V + 40)/10"}
    assert_accurate(model_of("rate", definitions=definitions), *GATES[3], OFFSETS)


def test_a_parameter_at_the_singular_point():
    assert model_of("V*Vh/(1 - exp(-Vh/k))").with_parameters(Vh=0).rates([2, 0])[0] == pytest.approx(15)


def test_far_tails_do_not_overflow():
    model = model_of("V/(1 - exp(-V))")
    values = system_of(model).evaluate(
        [system_of(model).rates[0], system_of(model).jacobian[0][0]], [[-1e4, 1e4], [0, 0]]
    )
    np.testing.assert_allclose(values, [[0, 1e4], [0, 1]], rtol=1e-14)


@pytest.mark.parametrize(
    "text",
    [
        "(V + 40.000001)/(1 - exp(-(V + 40)/10))",
        "(V + 40 + 1e-16*k)/(V + 40)",
        "(V - k)/(1 - exp(Vh - V))",
        "V/(1 + exp(-V))",
        "V^2/(k^2 + V^2)",
        "V*w/(k + V)",
        "(V > 5e9)/(V - k)",
        "(1 - tanh(1000*V^2))/(V - k)",
        "max(V - 1e9, 0)/(V - w)",
        "V*(1 - V/k - w/(V + co))",
    ],
)
def test_true_poles_and_regular_quotients_are_untouched(text):
    equations = system_of(model_of(text)).equations
    assert equations.rates == equations.written


@pytest.mark.parametrize("name", BY_NAME)
def test_only_the_ionic_models_of_the_catalogue_are_touched(name):
    equations = system_of(BY_NAME[name]()).equations
    assert (equations.rates != equations.written) == (name in ("beeler-reuter", "luo-rudy", "ten-tusscher"))


def test_a_double_pole_stays_a_pole():
    rates = model_of("V/(1 - exp(-V))^2").rates([[0.01, 0], [0, 0]])[0]
    assert rates[0] == pytest.approx(0.01 / np.expm1(-0.01) ** 2, rel=1e-13)
    assert np.isinf(rates[1])


def test_the_search_is_bounded():
    with pytest.raises(FormulaError, match="search for 0/0 passes its limit"):
        model_of("*".join(f"(V+{i}.5)/(V+{i})" for i in range(500)))
