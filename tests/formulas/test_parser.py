import math
import random
import re

import numpy as np
import pytest
import sympy

from spiraldrift.errors import FormulaError, InputError, UnknownNameError
from spiraldrift.models.model import Model

U, V = 0.3, 1.7


def model_of(formula, parameters=None, **options):
    return Model({"u": formula, "v": "u - v"}, parameters, (1, 0), **options)


def value(formula, parameters=None, u=U, **options):
    return model_of(formula, parameters, **options).rates([u, V])[0]


@pytest.mark.parametrize(
    ("text", "expected"),
    [
        ("-u^2", -(U**2)),
        ("2^3^2", 512),
        ("v**-u*2", V**-U * 2),
        ("2^-u^2", 2 ** -(U**2)),
        ("u/v/2 - v - 1", U / V / 2 - V - 1),
        ("1/2*u", U / 2),
        (".5e1 + 2.\n + 1E-1", 7.1),
        ("2×u − 3·v", 2 * U - 3 * V),
        ("0 < u < 0.2", 0),
        ("0 < u <= 0.3 < v", 1),
        ("(u == 0.3) + 2*(u != v) + 4*(u >= v)", 3),
        ("not u > 1 and v > 1", 1),
        ("u > 1 and v > 1 or u < 1", 1),
        ("(u > 1) | (v > 1) & (u > 2)", 0),
        ("1 if u > 1 else 2 if v > 1 else 3", 2),
        ("where(u - 0.3, 1, 2)", 2),
        ("Piecewise((1, u > 1), (2, v > 1), (4, u > 0), (3, True))", 2),
        ("Heaviside(u - 0.3) + heaviside(u - 0.3, 2) + 4*Heaviside(u) + 8*Heaviside(-u)", 6.5),
        ("min(v, 1, u) + max(u, v) + clip(v, 0, 1)", U + V + 1),
        ("sign(-u) + ceil(u) + floor(-u) + mod(-u, 1)", -U),
        (
            "log10(v) + log2(v) + log(v, 3) + ln(pi)",
            math.log10(V) + math.log2(V) + math.log(V, 3) + math.log(math.pi),
        ),
        ("sech(u) + coth(u) + csch(v)", 1 / math.cosh(U) + 1 / math.tanh(U) + 1 / math.sinh(V)),
        ("sec(u) + cot(u) + csc(v)", 1 / math.cos(U) + 1 / math.tan(U) + 1 / math.sin(V)),
        (
            "asinh(-u) + acosh(v) + atanh(u) + erfc(u)",
            math.asinh(-U) + math.acosh(V) + math.atanh(U) + math.erfc(U),
        ),
    ],
)
def test_values(text, expected):
    assert value(text) == pytest.approx(expected, rel=1e-14)


def test_atan2_in_every_octant():
    state = np.array(np.meshgrid(*[[-2.0, -1, 0, 1, 2]] * 2))
    np.testing.assert_allclose(
        model_of("atan2(v, u)").rates(state)[0], np.arctan2(state[1], state[0]), rtol=1e-15
    )


@pytest.mark.parametrize(
    "name",
    ["E", "I", "S", "N", "beta", "gamma", "lambda", "pi", "exp", "self", "not", "if", "True", "τ_1", "速度"],
)
def test_the_users_name_wins(name):
    assert value(f"{name}*u + exp(0)", {name: 5}) == 5 * U + 1
    assert value(sympy.Symbol(name) * sympy.Symbol("u"), {name: 5}) == 5 * U
    assert value(f"{name}*u", definitions={name: "exp(0) + 4"}) == 5 * U
    assert model_of(name, {name: 5}).with_parameters(**{name: 6}).rates([0, 0])[0] == 6
    assert Model({name: f"2*{name}", "v": "0"}, diffusion=1).rates([3, 0])[0] == 6


def test_lookalike_letters_are_one_name():
    model = model_of("\u03bc*u", {"\u00b5": 2})
    assert model.with_parameters(**{"\u03bc": 3}).rates([1, 0])[0] == 3


def test_definitions_come_in_any_order():
    assert value("a", definitions={"a": "b + c", "b": "2*c", "c": "u"}) == pytest.approx(3 * U)
    with pytest.raises(FormulaError, match=r"cycle: (a -> b -> c -> a|b -> c -> a -> b|c -> a -> b -> c)"):
        value("u", definitions={"a": "b", "b": "c", "c": "a"})


@pytest.mark.parametrize(
    ("text", "column", "message"),
    [
        ("u*(1 - u", 8, "close the '(' at character 3, but the formula ends"),
        ("u + * v", 4, "expected a number, a name or '(', but found '*'"),
        ("2u", 1, "Write products with *"),
        ("u(1 - u)", 0, "write u*(...)"),
        ("u)", 1, "expected an operator"),
        ("", 0, "the formula ends"),
        ("u if v", 6, "expected 'else'"),
        ("v = u", 2, "only the right-hand side"),
        ("np.exp(u)", 2, "no prefix"),
        ("u²", 1, "Write powers with ^"),
        ("exp(u, v)", 0, "exp takes 1 argument, but has 2"),
        ("exp*u", 0, "exp is a function"),
        ("piecewise((1, u > 0))", 0, "must be (value, True)"),
        ("u + 9^9^9", 5, "The limit is 1,000"),
        ("pow(u, 9^9)", 0, "The limit is 1,000"),
        ("u + 1e999", 4, "not a finite real number"),
        ("u*(-8)^(1/3)", 6, "not a finite real number"),
        ("u/(1 - 1)", 1, "divides by zero"),
    ],
)
def test_a_fault_is_shown_in_its_place(text, column, message):
    with pytest.raises(FormulaError, match=re.escape(message)) as caught:
        value(text)
    first, *_, caret = str(caught.value).split("\n")
    assert first.startswith(f"In the formula for u, at character {column + 1}:")
    assert caret == " " * (4 + column) + "^"


def test_unknown_names_get_a_suggestion():
    with pytest.raises(UnknownNameError, match=r"'epsilom' is no species.*Did you mean 'epsilon'"):
        value("u/epsilom", {"epsilon": 1})
    with pytest.raises(UnknownNameError, match=r"no function 'tahn'\. Did you mean 'tan"):
        value("tahn(u)")


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("u" + "+u" * 5000, "the limit is 10,000"),
        ("(" * 101 + "u" + ")" * 101, "limit of 100"),
        ("-" * 3000 + "u", "limit of 100"),
        ("u^" * 3000 + "u", "limit of 100"),
        ("sin(" * 1000 + "u" + ")" * 1000, "limit of 100"),
    ],
    ids=range(5),
)
def test_limits_on_one_formula(text, message):
    with pytest.raises(FormulaError, match=message):
        value(text)


def test_limits_on_the_whole():
    with pytest.raises(FormulaError, match="from 2 to 128 species, but this one has 129"):
        Model({f"u{i}": "0" for i in range(129)}, diffusion=1)
    with pytest.raises(FormulaError, match="300,000 characters in all"):
        value("u", definitions={f"d{i}": "u" + " " * 9000 for i in range(34)})
    with pytest.raises(FormulaError, match="operations, and the limit is 20,000"):
        value("d0+d1+d2+d3+d4", definitions={f"d{i}": str(i) + "+u" * 4500 for i in range(5)})


def test_formulas_within_the_limits_work():
    assert value("(" * 100 + "u" + ")" * 100) == U
    assert value("u" + "+u" * 4999) == pytest.approx(5000 * U)
    doubling = {"d0": "u"} | {f"d{i + 1}": f"d{i}*d{i}/u" for i in range(1500)}
    assert value("d1500", definitions=doubling, u=1) == 1


def random_text(rng, depth):
    """Text with few brackets, so that precedence decides its value."""
    if depth == 0:
        return rng.choice(["u", "v", "2.0", "0.75", "-u"])
    forms = ["{} + {}", "{} - {}", "{} * {}", "{} / {}", "({}) * {}", "-{}", "v ** tanh({})", "sin({}) ** 2"]
    forms += ["({} if {} < {} else {})", "max({}, {})", "1.0*(not {} > {} and {} <= {} or u > v)"]
    return rng.choice(forms).format(*(random_text(rng, rng.randrange(depth)) for _ in range(4)))


@pytest.mark.parametrize("seed", range(5))
def test_random_formulas_agree_with_python(seed):
    rng, compared = random.Random(seed), 0
    for _ in range(100):
        text = random_text(rng, 5)
        try:
            expected = eval(text, {"u": U, "v": V, "sin": math.sin, "tanh": math.tanh})
            found = value(text)
        except (ZeroDivisionError, InputError):
            continue
        assert found == pytest.approx(expected, rel=1e-11, abs=1e-13), text
        compared += 1
    assert compared > 85


@pytest.mark.parametrize("seed", range(3))
def test_mistyped_formulas_raise_only_our_errors(seed):
    rng, refused = random.Random(seed), 0
    for _ in range(300):
        text = random_text(rng, 3)
        place = rng.randrange(len(text))
        typo = rng.choice([*"()+-*/^,.<=! e0é'\0", " if ", "piecewise(", ""])
        try:
            value(text[:place] + typo + text[place + rng.randrange(3) :])
        except InputError:
            refused += 1
    assert refused > 100
