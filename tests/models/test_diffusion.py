import numpy as np
import pytest
import sympy

from spiraldrift.errors import InputError
from spiraldrift.models.model import Model, system_of


def model_with(diffusion, count=2):
    return Model(dict.fromkeys("uvw"[:count], "0"), {"d": 3}, diffusion)


def in_other_units(matrix):
    rng = np.random.default_rng(0)
    yield np.array(matrix, dtype=float)
    for _ in range(20):
        units = 10 ** rng.uniform(-12, 12, len(matrix))
        yield np.array(matrix) * units[:, None] / units * 10 ** rng.uniform(-12, 12)


@pytest.mark.parametrize(
    "diffusion",
    [(3, 0), np.array([3, 0]), [[3, 0], [0, 0]], {"u": 3}, {"v": 0, "u": "d"}, ("d", 0), sympy.diag(3, 0)],
)
def test_forms(diffusion):
    np.testing.assert_array_equal(model_with(diffusion).diffusion, [[3, 0], [0, 0]])


def test_one_number_serves_all():
    np.testing.assert_array_equal(model_with(2).diffusion, 2 * np.eye(2))


@pytest.mark.parametrize(
    "matrix",
    [
        [[1, 0.4], [-0.4, 1]],
        [[1, 5], [0, 1]],
        [[1, 0], [7, 0]],
        [[1, 1], [1, 1]],
        [[1, 0], [0, 1e-15]],
        [[0, 1], [-1, 1]],
        [[1, 2, 3], [0, 0, 0], [0, 0, 0]],
        [[1, 2, 3], [2, 4, 6], [1, 2, 3]],
    ],
)
def test_well_posed_in_any_units(matrix):
    for scaled in in_other_units(matrix):
        np.testing.assert_array_equal(model_with(scaled, len(matrix)).diffusion, scaled)


@pytest.mark.parametrize(
    ("matrix", "message"),
    [
        ([[1, 0], [0, -1e-15]], "grow without bound"),
        ([[1, 2], [2, 1]], "grow without bound"),
        ([[0, 1], [-1, 0]], "never damped"),
        ([[0, 1], [0, 0]], "nilpotent"),
        ([[1, 1], [-1, -1]], "ill-posed"),
        ([[1, 0, 0], [0, 0, 1], [0, 0, 0]], "nilpotent"),
        ([[1, 1, 0], [0, 0, 0], [1, 0, 0]], "nilpotent"),
        ([[0, 0], [0, 0]], "zero for every species"),
    ],
)
def test_ill_posed_in_any_units(matrix, message):
    for scaled in in_other_units(matrix):
        with pytest.raises(InputError, match=message):
            model_with(scaled, len(matrix))


@pytest.mark.parametrize(
    ("diffusion", "message"),
    [
        (None, "diffusion is required"),
        ((1, 0, 0), "must be 2 numbers, for u and v, or a 2 × 2 matrix"),
        ([[1, 0], [0]], "2 × 2 matrix"),
        ((1, np.nan), "must be finite"),
        ((1, 1j), "must be a real number"),
        ({"x": 1}, "no species 'x'"),
        (("u", 0), "Only parameters may appear in diffusion"),
    ],
)
def test_bad_forms(diffusion, message):
    with pytest.raises(InputError, match=message):
        model_with(diffusion)


def test_formulas_follow_the_parameters():
    model = model_with((1, "d^3")).with_parameters(d=2)
    assert model.diffusion[1, 1] == 8
    np.testing.assert_array_equal(system_of(model).diffusion_derivative("d"), [[0, 0], [0, 12]])
    with pytest.raises(InputError, match="ill-posed"):
        model.with_parameters(d=-1)
