import dataclasses
import pickle

import numpy as np
import pytest

from spiraldrift.errors import SpiralDriftWarning
from spiraldrift.tracks.fitting import fit_drift
from spiraldrift.tracks.steady import steady_motion
from spiraldrift.tracks.tips import Tips

OMEGA, DRIFT = 1.3, 0.004 - 0.001j


def flower(precession, radius, precessions, sense=-1, centre=lambda t: DRIFT * t, per_turn=14.3):
    """With the lines that a perturbation adds, which are as large as the drift in a precession's radian."""
    t = np.arange(0, precessions * 2 * np.pi / abs(precession), 2 * np.pi / OMEGA / per_turn)
    push = abs(DRIFT / precession)
    lines = {(1, 0): radius, (1, 1): 1.2, (1, 2): 0.1j, (1, -1): -0.05, (2, 0): push, (0, 1): 0.2 * push}
    waves = (
        a * np.exp(1j * sense * (m * precession + k * (OMEGA - precession)) * t)
        for (m, k), a in lines.items()
    )
    return t, 5 + 2j + centre(t) + sum(waves)


def fitted(t, z, orientation=None, match="fitted as a flower", **options):
    with pytest.warns(SpiralDriftWarning, match=match):
        return fit_drift(Tips(t, z.real, z.imag, orientation), start=0, **options)


@pytest.mark.parametrize("sense", [-1, 1])
@pytest.mark.parametrize(
    ("precession", "radius", "precessions"),
    [(0.09, 3, 1.3), (-0.11, 4, 2.5), (0.41, 0.5, 20), (-0.5, 0.2, 4)],
)
def test_a_drifting_flower(precession, radius, precessions, sense):
    fit = fitted(*flower(precession, radius, precessions, sense))
    assert fit.velocity == pytest.approx(DRIFT, rel=1e-4)
    assert (fit.omega, fit.precession) == pytest.approx((OMEGA, precession), rel=1e-5)
    assert (fit.tip_radius, fit.meander_radius) == pytest.approx((1.2, radius), rel=1e-5)
    assert complex(*fit.centre) == pytest.approx(5 + 2j + DRIFT * fit.time, abs=1e-4)
    assert (fit.clockwise, fit.meanders) == (sense < 0, True)
    assert pickle.loads(pickle.dumps(fit)) == fit


def test_a_flower_on_an_orbit():
    fit = fitted(*flower(0.3, 1, 25, centre=lambda t: 4 * np.exp(0.002j * t)), path="circle")
    assert (fit.path_radius, fit.speed, fit.precession) == pytest.approx((4, 0.008, 0.3), rel=1e-3)


def test_the_orientation_tells_which_circle_is_the_rotation():
    t, z = flower(-1.05, 2, 12)
    fitted(t, z, match="Another of its frequencies may be the rotation")
    fit = fitted(t, z, -OMEGA * t)
    assert (fit.omega, fit.precession, fit.clockwise) == (pytest.approx(OMEGA), pytest.approx(-1.05), True)


def test_the_error_bar_of_a_noisy_flower():
    (t, z), rng = flower(0.15, 2, 1.6), np.random.default_rng(0)
    fits = [fitted(t, z + 0.03 * rng.normal(size=(len(t), 2)) @ [1, 1j]) for _ in range(10)]
    scores = [abs(fit.velocity - DRIFT) / fit.velocity_error for fit in fits]
    assert 0.4 < np.sqrt(np.mean(np.square(scores))) < 1.6


def test_one_precession_is_too_few():
    fit = fitted(*flower(0.09, 3, 1), match="rough averages|shorter window")
    assert (fit.meanders, fit.precession, fit.meander_radius) == (True, None, None)


def test_a_rigid_track_has_no_flower():
    t = np.arange(0, 60, 0.2)
    fit = fit_drift(Tips(t, np.cos(t) + 0.01 * t, np.sin(t)))
    assert (fit.meanders, fit.precession, fit.meander_radius) == (False, 0, 0)


@pytest.mark.parametrize("wander", [0, 0.003])
def test_a_flower_that_repeats_best_after_two_cycles_keeps_its_precession(wander):
    t, omega, precession = np.arange(0, 400, 0.9), -0.1411, 0.1028
    jitter = 0.0015 * np.exp(0.5j * (omega + precession) * t) + 0.0015 * np.exp(
        0.5j * (3 * omega - precession) * t
    )
    z = 0.0277 * np.exp(1j * omega * t) + 0.04 * np.exp(1j * precession * t) + jitter
    z += wander * np.exp(-0.018j * t)  # Slow, and close to a line that the doubled cycle would have.
    motion = steady_motion(t, z, omega * t, 0.016)
    assert (motion.precession, abs(motion.amplitude(0))) == pytest.approx((precession, 0.04), rel=0.01)


@pytest.mark.parametrize(("jitter", "repeats"), [(0.004, True), (0.1, False)])
def test_a_grids_jitter_is_not_irregular_meander(jitter, repeats):
    t, noise = np.arange(0, 40, 0.125), np.random.default_rng(1).standard_normal((2, 320))
    z = np.exp(1j * t) + jitter * (noise[0] + 1j * noise[1])
    flower = steady_motion(t, np.exp(1j * t) + 0.5 * np.exp(-0.3j * t), t, 0.05)
    motion = dataclasses.replace(steady_motion(t, z, t, 0.05, like=flower), is_regular=False)
    assert motion.is_repeated(0.05) == repeats


@pytest.mark.parametrize("has_a_like", [True, False])
def test_a_long_flower_whose_centre_strays_keeps_its_rates(has_a_like):
    """Luo-Rudy's star of five points, which the lattice carries round."""
    t, omega, precession = np.arange(0, 7000, 1.4), -0.10656, 0.0712
    lines = {-1: 0.02, 0: 0.16, 1: 0.1, 2: 0.02}
    z = sum(size * np.exp(1j * (precession + k * (omega - precession)) * t) for k, size in lines.items())
    z += 0.17 * np.exp(4.5e-4j * t)
    like = steady_motion(t[:300], z[:300], omega * t[:300], 0.02) if has_a_like else None
    motion = steady_motion(t, z, omega * t, 0.02, like)
    assert motion.is_regular
    assert (motion.omega, motion.precession) == pytest.approx((omega, precession), rel=1e-4)
