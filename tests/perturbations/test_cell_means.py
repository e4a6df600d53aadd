import math

import numpy as np
import pytest

import spiraldrift as sd
from spiraldrift.perturbations.maps import as_pattern
from spiraldrift.perturbations.patterns import Circle, Function

X, Y = 0.1 * np.arange(-12, 15), 0.1 * np.arange(-9, 11)


@pytest.mark.parametrize("radius", [0.01, 0.07, 0.56])
def test_a_disk_gives_cut_cells_their_area(radius):
    means = Circle(radius, (0.13, -0.05)).weights(X, Y, 0.1)
    assert means.sum() * 0.01 == pytest.approx(np.pi * radius**2, rel=1e-10)


def test_a_function_with_an_edge_gives_cut_cells_their_area():
    means = Function(lambda x, y: np.hypot(x - 0.13, y + 0.05) < 0.56).weights(X, Y, 0.1)
    np.testing.assert_allclose(means, Circle(0.56, (0.13, -0.05)).weights(X, Y, 0.1), atol=1e-4)


def test_a_function_of_single_points_works():
    means = Function(lambda x, y: math.exp(x) if y > 5 else x * x).weights(X, Y, 0.1)
    np.testing.assert_allclose(means, X**2 + 0.01 / 12 + 0 * means, atol=1e-14)


def test_a_map_is_bilinear_on_uneven_axes_and_level_beyond():
    x, y = np.array([1.05, 0.3, 0.0, -2.0]), np.array([-3.0, 0.2, 4.0])
    means = as_pattern("map", sd.SampledMap(2 + np.outer(y, x), x, y)).weights(X, Y, 0.1)
    np.testing.assert_allclose(means, 2 + np.outer(Y, np.minimum(X, 1.05)), atol=1e-13)


@pytest.mark.parametrize("slope", [0, 1])
def test_a_norm_that_swallows_arrays_is_taken_point_by_point(slope):
    means = Function(lambda x, y: np.linalg.norm([x, y]) ** 2 + (slope and x)).weights(X, Y, 0.1)
    np.testing.assert_allclose(means, X**2 + Y[:, None] ** 2 + 0.01 / 6 + slope * X, atol=1e-13)
