"""The simulator runs the very function that NumPy would."""

import numpy as np
import pytest

import spiraldrift as sd

INERT = sd.Model({"u": "0*u", "v": "0*v"}, diffusion=(1e-30, 0))


@pytest.mark.parametrize(
    "source",
    [
        lambda x, y, t: (np.hypot(x - 0.1, y) < 0.2) + (np.hypot(x + 0.1, y) < 0.2),
        lambda x, y, t: 1.0 * (x > 0) + (y > 0),
        lambda x, y, t: ~(x > 0) | (y > 0),
        lambda x, y, t: (x > 0) ^ (y > 0),
        lambda x, y, t: np.where(x > 0, 3, 0) & np.where(np.hypot(x, y) < 0.2, 6, 0),
        lambda x, y, t: (t > 0.21) + (t > 0.31) + 0 * x,
        lambda x, y, t: (np.cos(t) < 0.99) + (np.cos(t) < 0.95) + 0 * x,
        lambda x, y, t: (t > 0.21) + (np.hypot(x, y) < 0.2),
        lambda x, y, t: np.exp(np.hypot(x, y) < 0.2),
        lambda x, y, t: np.ones_like(x > 0) + (np.hypot(x, y) < 0.2),
    ],
)
def test_masks_and_integers_keep_their_arithmetic(source):
    x, y = np.meshgrid(*[-10 + 0.1 * np.arange(201)] * 2)
    forcing = sd.Forcing(lambda u, x, y, t: (source(x, y, t), 0))
    simulation = sd.Simulation(
        INERT, np.zeros((2, 201, 201)), 0.1, 0.1, perturbation=forcing, origin=(-10, -10)
    )
    simulation.step(6)
    expected = sum(0.1 * np.asarray(source(x, y, 0.1 * step), dtype=float) for step in range(6))
    np.testing.assert_allclose(simulation.state[0], expected, atol=1e-12)
