import ast
import re
from pathlib import Path

import numpy as np
import pytest

from spiraldrift import models
from spiraldrift.models.catalogue import BY_NAME
from spiraldrift.models.model import system_of

SMOOTH = [name for name in models.__all__ if not getattr(models, name)().units]


def test_every_entry_has_a_command_name():
    assert sorted(name.replace("-", "_") for name in BY_NAME) == sorted(models.__all__)


@pytest.mark.parametrize("name", SMOOTH)
def test_continuous_with_a_right_jacobian(name):
    model = getattr(models, name)()
    system_of(model).require_continuous()
    count = len(model.species)
    state, step = np.linspace(0.4, 0.6, count), 1e-6 * np.eye(count)
    differences = (model.rates(state[:, None] + step) - model.rates(state[:, None] - step)) / 2e-6
    jacobian = [system_of(model).evaluate(row, state) for row in system_of(model).jacobian]
    np.testing.assert_allclose(jacobian, differences, rtol=1e-7, atol=1e-8)


@pytest.mark.parametrize(
    ("model", "state", "rates"),
    [
        (models.barkley(a=0.5, b=0.1, c=0.02), [0.5, 0.1], [1.25, 0.4]),
        (models.fitzhugh_nagumo(alpha=0.5, beta=1, gamma=0.25), [3, 2], [-16, 1.75]),
        (models.oregonator(epsilon=0.1, f=2, q=0.1), [0.3, 0.2], [0.1, 0.1]),
        (models.aliev_panfilov(k=8, a=0.1, epsilon=0.01, mu1=0.2, mu2=0.3), [0.5, 0.4], [0.6, 0.22]),
        (models.baer_eiswirth(a=0.5, b=0.1, epsilon=0.02), [0.5, 0.1], [1.25, 0.05625]),
        (models.roessler(a=0.2, b=0.3, c=2), [1, 2, 3], [-5, 1.4, -2.7]),
    ],
)
def test_rates_worked_out_on_paper(model, state, rates):
    np.testing.assert_allclose(model.rates(state), rates, rtol=1e-13)


def test_ginzburg_landau_is_the_complex_equation():
    model, field = models.ginzburg_landau().with_parameters(b=0.3), 0.3 - 0.8j
    parts = [field.real, field.imag]
    assert complex(*model.rates(parts)) == pytest.approx(field - (1 + 0.6j) * abs(field) ** 2 * field)
    assert complex(*model.diffusion @ parts) == pytest.approx((1 + 0.3j) * field)
    np.testing.assert_array_equal(system_of(model).diffusion_derivative("b"), [[0, -1], [1, 0]])


@pytest.mark.parametrize("name", SMOOTH)
def test_the_manual_gives_the_defaults(name):
    page = (Path(__file__).parents[2] / "docs" / "models.md").read_text(encoding="utf-8")
    parameters, diffusion = re.search(rf"\| `{name}` \| `(.*)` \| `(.*)` \|", page).groups()
    values = {key: float(value) for key, value in (pair.split("=") for pair in parameters.split(", "))}
    model = getattr(models, name)()
    assert values == model.parameters
    assert getattr(models, name)(diffusion=ast.literal_eval(diffusion)) == model
