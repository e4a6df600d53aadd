import numpy as np
import pytest

import spiraldrift as sd


def test_the_rest_of_fitzhugh_nagumo_is_the_root_of_its_cubic():
    roots = np.roots([-1 / 3, 0, 1 - 2, -2 * 0.68])
    u = roots[np.abs(roots.imag) < 1e-12].real.item()
    np.testing.assert_allclose(sd.models.fitzhugh_nagumo().resting_state(), [u, 2 * (u + 0.68)], rtol=1e-7)


def test_a_conserved_sum_is_kept():
    model = sd.Model({"a": "b - 3*a", "b": "3*a - b"}, diffusion=1, rest={"a": 2, "b": 0})
    np.testing.assert_allclose(model.resting_state(), [0.5, 1.5], rtol=1e-7)


def test_a_choice_among_resting_states_is_not_silent():
    with pytest.warns(sd.SpiralDriftWarning, match="several resting states, with u = -1, 1"):
        assert sd.Model({"u": "u - u^3", "v": "-v"}, diffusion=1).resting_state() == pytest.approx([-1, 0])


@pytest.mark.parametrize(
    ("formulas", "seen"),
    [
        (
            {"u": "u - v - u*(u^2 + v^2)", "v": "u + v - v*(u^2 + v^2)"},
            r"oscillates with a period of 6\.[23]",
        ),
        ({"u": "1 + u^2", "v": "-v"}, "did not stay finite"),
    ],
)
def test_a_cell_that_does_not_rest(formulas, seen):
    with pytest.raises(sd.ConvergenceError, match=seen):
        sd.Model(formulas, diffusion=1, rest={"u": 0.5, "v": 0}).resting_state()
