import copy
import json
import pickle
import subprocess
import sys

import numpy as np
import pytest
import sympy

from spiraldrift.errors import FormulaError, InputError, UnknownNameError
from spiraldrift.models import barkley
from spiraldrift.models.model import Model, model_from, system_of

FORMULAS = {"u": "u*(1 - u)*(u - threshold)/c", "v": "u - v"}


def full_model(**changes):
    arguments = {
        "formulas": FORMULAS,
        "parameters": {"a": 0.7, "b": 0.01, "c": 0.025},
        "diffusion": (1, 0),
        "definitions": {"threshold": "(v + b)/a"},
        "tip": {"v": "a/2 - b", "u": 0.5},
        "rest": {"v": 0.25, "u": 0},
        "scales": {"time": 3, "length": "sqrt(c)", "species": {"v": "a"}},
    }
    return Model(**arguments | changes)


def test_copies_are_equal():
    model = full_model()
    stored = model_from(json.loads(json.dumps(system_of(model).description)))
    for other in (pickle.loads(pickle.dumps(model)), copy.deepcopy(model), stored, model.with_parameters()):
        assert other == model
        assert hash(other) == hash(model)
        assert system_of(other).rates == system_of(model).rates
        assert not other.diffusion.flags.writeable
    assert model != model.with_parameters(b=0.02)
    assert model != full_model(formulas=dict(reversed(FORMULAS.items())))


def test_it_cannot_be_changed():
    model = full_model()
    with pytest.raises(AttributeError, match="with_parameters"):
        model.name = "other"
    with pytest.raises(TypeError):
        model.parameters["a"] = 1
    assert model.parameters["a"] == 0.7


def test_with_parameters_shares_the_graph():
    model = barkley()
    other = model.with_parameters(b=0.02)
    assert other == barkley(b=0.02)
    assert system_of(other).jacobian is system_of(model).jacobian
    assert repr(other) == "<Model 'Barkley' of u and v: a=0.7, b=0.02, c=0.025>"
    with pytest.raises(UnknownNameError, match=r"Barkley has no parameter 'eps'\. It has a, b and c\."):
        model.with_parameters(eps=1)
    with pytest.raises(InputError, match=r"formula for u is not finite at a = 0\.7, b = 0\.01, c = 0\."):
        model.with_parameters(c=0)


def test_a_parameter_may_be_singular_in_an_unused_piece():
    assert Model({"u": "u/k if k > 0 else 2", "v": "0"}, {"k": 0}, 1).rates([1, 1])[0] == 2


def test_overrides():
    model = full_model().with_parameters(a=0.5, b=0.125, c=0.25)
    assert system_of(model).tip_levels == {"v": 0.125, "u": 0.5}
    assert (system_of(model).time_scale, system_of(model).length_scale) == (3, 0.5)
    np.testing.assert_array_equal(system_of(model).rest, [0, 0.25])
    np.testing.assert_array_equal(system_of(model).species_scales, [np.nan, 0.5])
    bare = full_model(tip=None, rest=None, scales=None)
    assert [
        system_of(bare).tip_levels,
        system_of(bare).rest,
        system_of(bare).time_scale,
        system_of(bare).length_scale,
    ] == [None] * 4


def test_rates_keep_the_shape():
    model = Model({"u": 1, "v": "u"}, diffusion=1)
    np.testing.assert_array_equal(model.rates(np.full((2, 3, 4), 5)), [np.ones((3, 4)), np.full((3, 4), 5)])
    with pytest.raises(InputError, match=r"shape \(2, \.\.\.\), for u and v, but it has shape \(3, 2\)"):
        model.rates(np.zeros((3, 2)))


@pytest.mark.parametrize(
    ("changes", "message"),
    [
        ({"formulas": ["u", "v"]}, "formulas must be a mapping"),
        ({"formulas": {"u": "u"}}, "from 2 to 128 species"),
        ({"formulas": {"u": abs, "v": "u"}}, "formula for u must be a number, a string or a SymPy"),
        ({"parameters": {"u": 1}}, "'u' names both a species and a parameter"),
        ({"parameters": {"k-1": 1}}, "'k-1' in parameters is not a valid name"),
        ({"parameters": {"a": np.inf}}, "Parameter a must be finite"),
        ({"parameters": {"a": "1/3"}}, "make it a definition"),
        ({"tip": {"u": 0}}, "exactly two species"),
        ({"tip": {"u": 0, "v": "threshold"}}, "Only parameters may appear in the tip level of v"),
        ({"rest": {"u": 0}}, "lacks v"),
        ({"scales": {"lenght": 1}}, "Did you mean 'length'"),
        ({"scales": {"time": 0}}, "time scale must be positive"),
        ({"name": 3}, "name must be some text"),
    ],
)
def test_bad_arguments(changes, message):
    with pytest.raises(InputError, match=message):
        full_model(**changes)


def test_sympy_keeps_every_digit():
    u, v, k = sympy.symbols("u v k")
    model = Model({u: (0.1 + 0.2) * u, v: sympy.pi * k - sympy.Rational(1, 3)}, {k: sympy.Integer(1)}, 1)
    assert model.formulas["u"] == "0.30000000000000004*u"
    assert list(model.rates([1, 1])) == [0.1 + 0.2, np.pi - 1 / 3]


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("E*u", "holds SymPy's constant E, but the model has its own E"),
        ("I*u", "I is neither a finite real number"),
        ("besselj(0, u)", "SymPy's besselj is not supported"),
    ],
)
def test_sympy_that_cannot_be_used(text, message):
    with pytest.raises(FormulaError, match=message):
        Model({"u": sympy.sympify(text), "v": "0"}, {"E": 1}, 1)


def test_strings_do_not_import_sympy():
    code = (
        "import sys, spiraldrift.models as m; m.barkley()._system.jacobian; assert 'sympy' not in sys.modules"
    )
    subprocess.run([sys.executable, "-c", code], check=True)
