import numpy as np
import pytest

from spiraldrift.errors import InputError, SpiralDriftWarning
from spiraldrift.tracks.fitting import fit_drift
from spiraldrift.tracks.frames import tips_from_frames

T, DX, ORIGIN = np.arange(200) * 0.11, 0.25, (-4.0, -2.0)
Z = ORIGIN[0] + DX * np.arange(41) + 1j * (ORIGIN[1] + DX * np.arange(23)[:, None])
TIP = 1 + 0.5j + (0.02 - 0.01j) * T + 0.6 * np.exp(-2j * T)
WAVE = (Z - TIP[:, None, None]) * np.exp(2j * T[:, None, None])
MOVIE = np.stack([WAVE.real + 0.5, WAVE.imag + 0.25], axis=1)


def test_tips_are_in_physical_units():
    tips = tips_from_frames(iter(MOVIE), T, DX, (0.5, 0.25), origin=ORIGIN)
    np.testing.assert_allclose(tips.x + 1j * tips.y, TIP, atol=1e-9)
    np.testing.assert_allclose(np.exp(1j * tips.orientation), np.exp(-2j * T), atol=1e-9)


def test_one_variable_with_a_delay():
    tips = tips_from_frames(MOVIE[:, 0], T, DX, 0.5, delay=3, origin=ORIGIN)
    fit = fit_drift(tips)
    assert tips.t[0] == T[3]
    assert (fit.velocity, fit.omega) == pytest.approx((0.02 - 0.01j, 2), rel=1e-6)


def test_two_spirals_give_two_tracks():
    wave = WAVE * (Z + 2.9 - 0.1j).conj()
    tips = tips_from_frames(np.stack([0 * wave.real, wave.real, wave.imag], 1), T, DX, (0, 0), species=(1, 2))
    assert [len(track) for track in tips.tracks()] == [200, 200]


def test_levels_out_of_range_are_reported():
    with pytest.warns(SpiralDriftWarning, match="No frame has a tip.*range"):
        assert len(tips_from_frames(MOVIE, T, DX, (50, 0))) == 0


@pytest.mark.parametrize(
    ("change", "message"),
    [
        ({"t": T[:-1]}, "more frames than the 199 times"),
        ({"frames": MOVIE[:5]}, "5 frames, but t has 200"),
        ({"t": T[::-1]}, "increasing"),
        ({"frames": MOVIE[:, 0]}, "along with delay"),
        ({"frames": np.moveaxis(MOVIE, 1, 3)}, r"must be \[species, y, x\]"),
        ({"frames": MOVIE * np.nan}, "Frame 0 must be finite"),
        ({"species": (0, 2)}, "indices below 2"),
        ({"levels": 0.5}, "levels must be two values"),
        ({"frames": MOVIE[:, 0], "delay": 200}, "at least 201"),
    ],
)
def test_bad_input(change, message):
    with pytest.raises(InputError, match=message):
        tips_from_frames(**{"frames": MOVIE, "t": T, "dx": DX, "levels": (0.5, 0.25), **change})


@pytest.mark.parametrize("fill", [np.nan, np.inf, "mask"])
def test_a_masked_background(fill):
    outside = np.broadcast_to(np.abs(Z - 1.2 - 0.4j) > 1.6, MOVIE.shape)
    movie = (
        np.ma.array(np.where(outside, 0, MOVIE), mask=outside)
        if fill == "mask"
        else np.where(outside, fill, MOVIE)
    )
    tips = tips_from_frames(movie, T, DX, (0.5, 0.25), origin=ORIGIN)
    np.testing.assert_allclose(tips.x + 1j * tips.y, TIP, atol=1e-9)


def test_a_mask_that_hides_most_of_each_turn():
    fit = fit_drift(tips_from_frames(np.where(Z.imag < 0.7, np.nan, MOVIE), T, DX, (0.5, 0.25)))
    assert (fit.velocity, fit.omega, fit.tip_radius) == pytest.approx((0.02 - 0.01j, 2, 0.6), rel=1e-5)
    assert fit.clockwise


def test_lost_frames_are_reported():
    movie = MOVIE.copy()
    movie[:3] = np.nan
    with pytest.warns(SpiralDriftWarning, match="3 frames are wholly masked"):
        assert tips_from_frames(movie, T, DX, (0.5, 0.25)).t.tolist() == T[3:].tolist()


PHASE = np.angle(WAVE * np.exp(-1j * np.abs(WAVE)))


@pytest.mark.parametrize("delay", [None, 3])
@pytest.mark.parametrize(
    "movie",
    [
        PHASE,
        PHASE % (2 * np.pi),
        np.degrees(PHASE),
        np.where(abs(Z - 1) > 2.4, np.nan, PHASE).astype(np.float32),
    ],
    ids=["radians", "from zero", "degrees", "masked"],
)
def test_a_movie_of_phase(movie, delay):
    tips = tips_from_frames(movie, T, DX, 0, delay=delay, origin=ORIGIN)
    np.testing.assert_allclose(tips.x + 1j * tips.y, TIP, atol=0.2 * DX)
    fit = fit_drift(tips)
    assert fit.velocity == pytest.approx(0.02 - 0.01j, rel=0.03)
    assert (fit.omega, fit.clockwise, fit.meanders) == (pytest.approx(2, rel=2e-3), True, False)


def test_phase_in_other_units_is_pointed_out():
    with pytest.warns(SpiralDriftWarning, match="like a wrapped phase.*in radians"):
        tips_from_frames(128 + 40 * PHASE, T, DX, 128, delay=3)


@pytest.mark.parametrize("shape", [np.cos(PHASE), np.tanh(30 * np.cos(PHASE))], ids=["smooth", "steep"])
def test_a_voltage_is_no_phase(shape):
    assert tips_from_frames(2 * shape, T, DX, 0, delay=3).t[0] == T[3]
