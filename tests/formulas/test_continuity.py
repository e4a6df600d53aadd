import pytest

from spiraldrift.errors import InputError
from spiraldrift.models.model import Model, system_of


def model_of(formula):
    return Model({"u": "u - v", "v": formula}, {"a": 0.13, "h": 1}, (1, 0))


@pytest.mark.parametrize(
    ("text", "place"),
    [
        ("Heaviside(u - a) - v", "u = 0.13"),
        ("(1 - v)/20 if u < a else -v/150", "u = 0.13"),
        ("v*sign(u)", "u = 0"),
        ("u/abs(u)", "u = 0"),
        ("floor(u) - v", "u = "),
        ("(u > v) - v", "u = "),
        ("u*(v > 3e-9)", "v = 3e-09"),
        ("1e-9*(u > -4e7)", "u = -4e"),
        ("u + 1e-3*(u > a)", "u = 0.13"),
        ("(abs(u + 40) < 0.01)*v", "u = -39.99"),
        ("((u - 7)^2 < 1e-4)*v", "u = 6.99"),
        ("u > 1 and v < -2", "u = 1"),
    ],
)
def test_a_jump_is_refused_by_the_solver_alone(text, place):
    model = model_of(text)
    model.rates([1, 1])
    with pytest.raises(InputError, match=f"formula for v jumps at {place}.*needs continuous kinetics.*tanh"):
        system_of(model).require_continuous()


@pytest.mark.parametrize(
    "text",
    [
        "(u > 0)*u",
        "Heaviside(u - a)*(u - a)*(1 - u)*v",
        "abs(u) + max(u, v) + min(u, a)",
        "u*sign(u)",
        "where(u > a, sqrt(u - a), 0)",
        "where(u > v, u, v)",
        "where(u < 1/3, 0, where(u <= 1, 1 - 6.75*u*(u - 1)^2, 1))",
        "tanh(where(u < 1/3, 0, 1 - 6.75*u*(u - 1)^2))",
        "1 if abs(u) < 1e-7 else u/(1 - exp(-u))",
        "1 if u == 0 else sin(u)/u",
        "tanh(1e6*u)*(a > 0)",
        "asinh(u)",
        "abs(mod(u, 2) - 1)",
    ],
)
def test_continuous_pieces_pass(text):
    system_of(model_of(text)).require_continuous()


def test_the_verdict_follows_the_parameters():
    model = model_of("h*Heaviside(u) - v")
    system_of(model.with_parameters(h=0)).require_continuous()
    with pytest.raises(InputError, match="jumps"):
        system_of(model).require_continuous()
