import numpy as np
import pytest

import spiraldrift as sd
from spiraldrift.models import barkley


def test_the_tension_changes_sign():
    spiral = sd.find_spiral(sd.models.fitzhugh_nagumo(beta=0.71), 1e-2)
    branch = sd.follow_branch(spiral, "beta", 0.73, step=0.01, tol=1e-2)
    assert branch.complete
    assert branch.values[[0, -1]] == pytest.approx([0.71, 0.73])
    (zero,) = branch.tension_zeros
    there = sd.find_spiral(spiral.model.with_parameters(beta=zero), 1e-3, guess=spiral)
    assert abs(sd.response_functions(there).filament_tension.real) < 0.02


def test_round_a_fold():
    spiral = None
    for beta in (0.72, 0.736, 0.74):  # From a cold start, the last gives the spiral with the larger core.
        spiral = sd.find_spiral(sd.models.fitzhugh_nagumo(beta=beta), 1e-2, guess=spiral)
    branch = sd.follow_branch(spiral, "beta", 0.7406, step=0.0006, tol=1e-2)
    (fold,) = branch.folds
    assert fold == pytest.approx(branch.values.max(), abs=1e-4)
    assert np.all(np.diff(branch.omega) < 0)
    # A real eigenvalue passes through zero at a fold.
    assert branch.stable[0]
    assert (branch.leading[-1].real > 0, branch.leading[-1].imag) == (True, 0)
    assert not branch.meander_onsets


@pytest.mark.slow
def test_through_two_folds():
    spiral = sd.find_spiral(sd.models.fitzhugh_nagumo(beta=0.71), 1e-2)
    branch = sd.follow_branch(spiral, "beta", 0.77, step=0.03, tol=1e-2)
    assert branch.folds == pytest.approx([0.74045, 0.70728], abs=1e-4)
    assert branch.values[-1] == pytest.approx(0.77)
    assert branch.filament_tension[0].real > 0 > branch.filament_tension[-1].real


@pytest.mark.slow
def test_a_parameter_of_diffusion(landau_spiral):
    branch = sd.follow_branch(landau_spiral, "b", -0.8, step=0.2)
    np.testing.assert_allclose(branch.filament_tension, 1 + branch.values**2, rtol=1e-3)
    assert branch.values[-1] == pytest.approx(-0.8)


@pytest.mark.slow
def test_both_onsets_of_meander():
    spiral = sd.find_spiral(barkley(a=0.77, b=0.05, c=0.02, diffusion=(1, 0.01)), 1e-3)
    branch = sd.follow_branch(spiral, "a", 0.55)
    assert branch.meander_onsets == pytest.approx([0.7425, 0.5625], abs=0.005)
    np.testing.assert_array_equal(
        branch.stable, (branch.values > branch.meander_onsets[0]) | (branch.values < branch.meander_onsets[1])
    )


@pytest.mark.slow
def test_the_onset_of_meander():
    spiral = sd.find_spiral(barkley(a=0.76, b=0.05, c=0.02, diffusion=(1, 0.01)), 1e-2)
    branch = sd.follow_branch(spiral, "a", 0.73, step=0.03, tol=1e-2)
    assert branch.meander_onsets == pytest.approx([0.7425], abs=0.005)
    assert branch.stable[0]
    assert not branch.stable[-1]


def test_a_pole_of_the_tension_is_not_a_zero():
    start = sd.find_spiral(sd.models.barkley(a=0.7, b=0.04), 1e-2)
    branch = sd.follow_branch(start, "b", 0.047, step=0.004, tol=1e-2)
    assert branch.tension_zeros == ()
    assert branch.tension_poles == pytest.approx([0.0435], abs=3e-4)
    assert np.abs(branch.filament_tension).max() > 10
