"""Tracks that are partly hidden, coarse or noisy get the right frequency and sense, or a refusal."""

import warnings

import numpy as np
import pytest

from spiraldrift.errors import FitError, SpiralDriftWarning
from spiraldrift.tracks.centres import period_centres
from spiraldrift.tracks.fitting import fit_drift
from spiraldrift.tracks.tips import Tips

DRIFT = 0.003 + 0.004j


def times(turns, per_turn):
    return np.arange(int(turns * per_turn)) * 2 * np.pi / per_turn


def seen(t, share, phase=None):
    return ((t if phase is None else phase) / (2 * np.pi) + 0.13) % 1 < share


def fitted(t, z, orientation=None, **options):
    return fit_drift(Tips(t, z.real, z.imag, orientation), **options)


def signed(fit):
    return -fit.omega if fit.clockwise else fit.omega


def noise(seed, size):
    return np.random.default_rng(seed).normal(size=(size, 2)) @ [1, 1j]


@pytest.mark.parametrize("sense", [-1, 1])
@pytest.mark.parametrize(("share", "per_turn"), [(0.1, 61.3), (0.2, 700), (0.35, 34.9), (0.5, 8), (0.7, 4.4)])
def test_a_part_of_each_turn_is_enough(share, per_turn, sense):
    t = times(20, per_turn)
    t = t[seen(t, share)]
    fit = fitted(t, DRIFT * t + np.exp(1j * sense * t))
    assert (signed(fit), fit.tip_radius, fit.velocity) == pytest.approx((sense, 1, DRIFT), rel=1e-5)


def test_a_hidden_track_whose_frequency_changes():
    t = times(60, 40)
    phase = t + 0.03 * (t - t.mean()) ** 2 / t[-1]
    rows = seen(t, 0.25, phase)
    fit = fitted(t[rows], (DRIFT * t + np.exp(1j * phase))[rows])
    assert signed(fit) == pytest.approx(1 + 0.06 * (fit.time - t.mean()) / t[-1], rel=1e-3)


def test_a_hidden_track_on_an_orbit():
    t = times(60, 30)
    t = t[seen(t, 0.4)]
    fit = fitted(t, 6 * np.exp(0.02j * t) + np.exp(-1j * t), path="circle")
    assert (signed(fit), fit.path_radius) == pytest.approx((-1, 6), rel=1e-4)


def test_bursts_between_long_gaps():
    t = times(60, 20)
    t = t[seen(t / 3.7, 0.35)]
    fit = fitted(t, DRIFT * t + np.exp(-1j * t))
    assert (signed(fit), fit.velocity) == pytest.approx((-1, DRIFT), rel=1e-6)


@pytest.mark.parametrize("pixel", [0.3, 1.0])
@pytest.mark.parametrize("per_turn", [3.3, 5, 300])
def test_pixels_are_no_rotation_and_no_meander(pixel, per_turn):
    t = times(30, per_turn)
    fit = fitted(t, pixel * np.round((4 * DRIFT * t + np.exp(-1j * t)) / pixel))
    assert signed(fit) == pytest.approx(-1, rel=3e-3)
    assert abs(fit.velocity - 4 * DRIFT) < 3 * fit.velocity_error


def test_false_detections_are_left_out():
    t = times(12, 25)
    z = DRIFT * t + np.exp(1j * t)
    z[[40, 150, 151, 222]] += [30, -20j, 25, 9 + 9j]
    with pytest.warns(SpiralDriftWarning, match="4 of 300 tips leap"):
        assert fitted(t, z).velocity == pytest.approx(DRIFT, rel=1e-6)


@pytest.mark.parametrize(("factor", "followed"), [(-1, -1), (0, 1)])
def test_an_orientation_that_contradicts_the_positions(factor, followed):
    t = times(12, 25)
    with pytest.warns(SpiralDriftWarning, match="positions turn at 1, but the orientation at"):
        fit = fitted(t, DRIFT * t + np.exp(1j * t), factor * t % (2 * np.pi))
    assert (signed(fit), fit.velocity) == pytest.approx((followed, DRIFT))


def test_a_tip_at_rest_has_no_strays():
    t = times(12, 25)
    z = 3 + 1e-15 * noise(0, len(t))
    z[100] += 1e-13
    assert signed(fitted(t, z, -t)) == pytest.approx(-1)


def test_a_noisy_orientation_slips_no_turns():
    t = times(30, 9)
    fit = fitted(t, DRIFT * t, np.angle(np.exp(-1j * t) + 0.45 * noise(1, len(t))))
    assert signed(fit) == pytest.approx(-1, rel=5e-3)


def test_what_cannot_be_told_is_refused():
    t = times(20, 30)
    with pytest.raises(FitError, match="clockwise fit it about equally well"):
        fitted(t, np.cos(t) + 0.01 * noise(2, len(t)))
    with pytest.raises(FitError, match="no rotation stands out"):
        fitted(t, noise(3, len(t)))
    t = times(40, 4.15)
    t = t[seen(t, 0.21)]
    with pytest.raises(FitError, match=r"about 1\.0 tips a rotation"):
        fitted(t, np.exp(1j * t))
    assert len(period_centres(Tips(t, np.cos(t), np.sin(t)))) == 0


def test_a_rough_frequency_says_so():
    t = times(3.5, 6)
    with pytest.warns(SpiralDriftWarning, match="omega is uncertain by about"):
        assert signed(fitted(t, np.exp(1j * t) + 0.25 * noise(4, len(t)))) == pytest.approx(1, rel=0.06)


def test_seeded_mixtures_are_right_or_refused():
    errors = []
    for seed in range(40):
        rng = np.random.default_rng(seed)
        sense, t = rng.choice([-1, 1]), times(rng.uniform(10, 30), rng.choice([3.4, 5, 6, 12, 30]))
        t = np.sort(t + rng.choice([0, 0.4]) * t[1] * rng.uniform(-1, 1, len(t)))
        t = t[seen(t, rng.uniform(0.3, 1.3)) & (rng.random(len(t)) > rng.choice([0, 0.3]))]
        z, pixel = (
            DRIFT * t + np.exp(1j * sense * t) + rng.uniform(0, 0.2) * noise(seed, len(t)),
            rng.uniform(0.01, 0.5),
        )
        with warnings.catch_warnings():
            warnings.simplefilter("ignore", SpiralDriftWarning)
            try:
                errors.append(abs(signed(fitted(t, pixel * np.round(z / pixel))) - sense))
            except FitError:
                continue
    assert len(errors) >= 30
    assert max(errors) < 0.02
