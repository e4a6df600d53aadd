import pickle
import re
import shutil

import numpy as np
import pytest
from scipy.integrate import trapezoid

import spiraldrift as sd
from spiraldrift import _core
from spiraldrift.perturbations.base import Sum
from spiraldrift.simulation.engine import Engine

BARKLEY = sd.models.barkley()


def barkley_rates(state, t, a=0.7, b=0.01, c=0.025):
    u, v = state
    return u * (1 - u) * (u - (v + b) / a) / c, u - v


def fhn_rates(state, t):
    u, v = state
    return (u - u**3 / 3 - v) / 0.3, 0.3 * (u + 0.68 - 0.5 * v)


def noise(*shape):
    return np.random.default_rng(0).random(shape)


@pytest.mark.parametrize("path", _core.vector_paths())
@pytest.mark.parametrize("kernel", ["none", "interpreter"])
@pytest.mark.parametrize(
    ("ny", "nx", "steps"), [(2, 2, 3), (3, 9, 33), (17, 8, 1), (131, 203, 77), (67, 1031, 45)]
)
def test_matches_a_plain_loop(path, kernel, ny, nx, steps, plain_euler, monkeypatch):
    monkeypatch.setenv("SPIRALDRIFT_SIMD", path)
    monkeypatch.setenv("SPIRALDRIFT_COMPILER", kernel)
    for model, rates in ((BARKLEY, barkley_rates), (sd.models.fitzhugh_nagumo(), fhn_rates)):
        results = []
        for threads in (1, 2):
            simulation = sd.Simulation(model, noise(2, ny, nx), dx=0.05, dt=5e-4, threads=threads)
            simulation.step(steps)
            results.append(simulation.state)
        assert ("built-in" if kernel == "none" else "interpreted") in repr(simulation)
        expected = plain_euler(noise(2, ny, nx), rates, model.diffusion, 0.05, 5e-4, steps)
        np.testing.assert_allclose(results[0], expected, rtol=0, atol=1e-12)
        np.testing.assert_array_equal(results[0], results[1])


@pytest.mark.parametrize("seed", range(40))
def test_blocking_and_threads_never_change_a_bit(seed, monkeypatch):
    random = np.random.default_rng(seed)
    monkeypatch.setenv("SPIRALDRIFT_SIMD", str(random.choice(_core.vector_paths())))
    state, single = noise(2, *random.integers(2, 90, size=2)), bool(seed % 2)
    perturbation = sd.Disk("b", 0.01, 1.0, (1, 1)) if seed % 3 else Sum(())
    plain = Engine(BARKLEY, state, 0.05, None, perturbation, single=single, blocking=(1, 1000, 1000, 1000, 1))
    blocked = Engine(
        BARKLEY,
        state,
        0.05,
        None,
        perturbation,
        single=single,
        blocking=tuple(random.integers(1, 12, size=5)),
    )
    plain.advance(60)
    first = int(random.integers(60))
    for steps in (first, 60 - first):
        blocked.native.advance(steps, blocked.scalars(np.zeros(1)), int(random.integers(1, 5)), None)
    np.testing.assert_array_equal(blocked.state(), plain.state())


@pytest.mark.parametrize("kernel", ["interpreter", "c++"])
def test_cross_diffusion_among_four_species(kernel, plain_euler, monkeypatch):
    if not shutil.which("c++") and kernel == "c++":
        pytest.skip("no compiler")
    monkeypatch.setenv("SPIRALDRIFT_COMPILER", kernel)
    diffusion = np.array([[1, -0.4, 0, 0], [0.3, 0.5, 0, 0], [0, 0, 0, 0], [0, 0, 0, 0]])
    formulas = {"p": "exp(-q) - p*s", "q": "tanh(p) - q if r < 0.5 else -q", "r": "s - r", "s": "r*p - s^3"}

    def rates(state, t):
        p, q, r, s = state
        return np.exp(-q) - p * s, np.where(r < 0.5, np.tanh(p) - q, -q), s - r, r * p - s**3

    simulation = sd.Simulation(sd.Model(formulas, diffusion=diffusion), noise(4, 23, 37), 0.2, 0.004)
    simulation.step(41)
    np.testing.assert_allclose(
        simulation.state, plain_euler(noise(4, 23, 37), rates, diffusion, 0.2, 0.004, 41), rtol=0, atol=1e-12
    )


X, Y = -0.5 + 0.05 * np.arange(29), 0.25 + 0.05 * np.arange(18)[:, None]


def slope(field, axis):
    ahead, behind = (np.roll(np.pad(field, 1, mode="reflect"), shift, axis)[1:-1, 1:-1] for shift in (-1, 1))
    return (ahead - behind) / 0.1


def plus(state, du=0.0, dv=0.0):
    f, g = barkley_rates(state, 0)
    return f + du, g + dv


PERTURBED = {
    "resonant": (sd.Resonant("v", 0.3, 40, phase=1), lambda s, t: plus(s, dv=0.3 * np.cos(40 * t + 1))),
    "modulated": (
        sd.Resonant("c", 0.01, 40),
        lambda s, t: barkley_rates(s, t, c=0.025 + 0.01 * np.cos(40 * t)),
    ),
    "field": (sd.Electrophoretic("u", 0.5), lambda s, t: plus(s, 0.5 * slope(s[0], 1))),
    "rotating": (
        sd.Electrophoretic([[0, 2], [0, 0]], 0.5, frequency=30, ellipticity=1),
        lambda s, t: plus(s, np.cos(30 * t) * slope(s[1], 1) + np.sin(30 * t) * slope(s[1], 0)),
    ),
    "two fields": (
        sd.Electrophoretic([[1, 0], [0, 3]], 0.5, frequency=30, ellipticity=1) + sd.Electrophoretic("u", 2),
        lambda s, t: plus(
            s,
            (2 + 0.5 * np.cos(30 * t)) * slope(s[0], 1) + 0.5 * np.sin(30 * t) * slope(s[0], 0),
            1.5 * (np.cos(30 * t) * slope(s[1], 1) + np.sin(30 * t) * slope(s[1], 0)),
        ),
    ),
    "field in a layer": (
        sd.Electrophoretic("u", 0.5) + sd.Thickness(lambda x, y: 2 + 0 * x),
        lambda s, t: plus(s, 0.5 * slope(s[0], 1)),
    ),
    "gradient": (
        sd.Gradient("c", 0.01, x0=0.1),
        lambda s, t: barkley_rates(s, t, c=0.025 + 0.01 * (X - 0.1)),
    ),
    "cut cell": (
        sd.Step("a", 0.2, x0=0.01),
        lambda s, t: barkley_rates(s, t, a=0.7 + 0.2 * np.where(abs(X) < 1e-9, -0.2, np.sign(X) / 2)),
    ),
    "sum": (
        sd.Gradient("b", 0.01) + sd.Inhomogeneity("b", lambda x, y: y, 0.02) + sd.Resonant("b", 0.01, 0),
        lambda s, t: barkley_rates(s, t, b=0.02 + 0.01 * X + 0.02 * Y),
    ),
    "traced": (
        sd.Forcing(lambda u, x, y, t: (np.where(x > y, u[1], 0) * np.sin(50 * t), u[0] ** 2), 0.5),
        lambda s, t: plus(s, 0.5 * np.where(X > Y, s[1], 0) * np.sin(50 * t), 0.5 * s[0] ** 2),
    ),
    "untraced": (
        sd.Forcing(lambda u, x, y, t: (np.sinc(x * u[0]) if t > 0.01 else 0, 0)),
        lambda s, t: plus(s, np.sinc(X * s[0]) * (t > 0.01)),
    ),
}


@pytest.mark.parametrize("name", PERTURBED)
def test_perturbations_enter_exactly(name, plain_euler):
    perturbation, rates = PERTURBED[name]
    simulation = sd.Simulation(
        BARKLEY, noise(2, 18, 29), 0.05, 5e-4, perturbation=perturbation, origin=(-0.5, 0.25)
    )
    simulation.step(30)
    simulation.step(37)
    assert bool(simulation._engine.medium.slow_sources) == (name == "untraced")
    expected = plain_euler(noise(2, 18, 29), rates, BARKLEY.diffusion, 0.05, 5e-4, 67)
    np.testing.assert_allclose(simulation.state, expected, rtol=0, atol=1e-12)


def test_uneven_diffusion_conserves_the_amount():
    model = sd.Model({"u": "0", "v": "0"}, diffusion=(1, 0.5))
    height = np.where(X > 0.225, 3.0, 1.0) + 0 * Y
    uneven = sd.Thickness(lambda x, y: np.where(x > 0.225, 3.0, 1.0)) + sd.Diffusivity(lambda x, y: 1 + y * y)
    simulation = sd.Simulation(model, noise(2, 18, 29), 0.05, perturbation=uneven, origin=(-0.5, 0.25))
    before = trapezoid(trapezoid(simulation.state * height))
    simulation.step(500)
    assert np.ptp(simulation.state) < 0.2
    np.testing.assert_allclose(trapezoid(trapezoid(simulation.state * height)), before, rtol=1e-11)


def test_single_precision_stays_close(plain_euler):
    simulation = sd.Simulation(BARKLEY, noise(2, 31, 45), 0.05, precision="single")
    simulation.step(100)
    error = np.abs(
        simulation.state - plain_euler(noise(2, 31, 45), barkley_rates, BARKLEY.diffusion, 0.05, 5e-4, 100)
    )
    assert 1e-9 < error.max() < 5e-6


@pytest.mark.parametrize("perturbation", [None, sd.Resonant("w", 1e-30, 0)])
def test_single_precision_keeps_a_slow_rate(perturbation):
    model = sd.Model({"v": "0", "w": "a*w*v"}, {"a": 1e-2}, diffusion=(1, 0))
    state = np.ones((2, 2, 2))
    simulation = sd.Simulation(model, state, 1, 5e-4, perturbation=perturbation, precision="single")
    simulation.step(200_000)
    assert np.log(simulation.state[1]) == pytest.approx(1, abs=2e-4)


def test_an_overflow_inside_a_formula_is_harmless():
    model = sd.Model({"u": "1/(1 + exp(1000*u)*(1 - v))", "v": "0"}, diffusion=(1, 0))
    simulation = sd.Simulation(model, np.ones((2, 2, 2)) * [[[1]], [[0.5]]], 1, 0.1)
    simulation.step(3)
    np.testing.assert_array_equal(simulation.state[0], 1)


def test_a_pickled_simulation_carries_on():
    simulation = sd.Simulation(BARKLEY, noise(2, 9, 11), 0.05, perturbation=sd.Resonant("u", 0.1, 30))
    simulation.step(7)
    copy = pickle.loads(pickle.dumps(simulation))
    simulation.step(9)
    copy.step(9)
    assert copy.t == simulation.t == pytest.approx(16 * 0.05**2 / 5)
    np.testing.assert_array_equal(copy.state, simulation.state)


def test_a_heaviside_term_simulates():
    model = sd.Model({"u": "Heaviside(u - 0.25) - u", "v": "0"}, diffusion=(1, 0))
    simulation = sd.Simulation(model, np.full((2, 4, 4), 0.5), 1.0, 0.1)
    simulation.step(10)
    np.testing.assert_allclose(simulation.state[0], 1 - 0.5 * 0.9**10)


def test_tips_are_found_to_fourth_order_on_an_oblong_grid():
    x, y = np.meshgrid(np.arange(40.0), np.arange(17.0))
    first, second = np.sin((x - 30.3) / 9 + (y - 5.6) / 9), np.sin((y - 5.6) / 9 - (x - 30.3) / 90)
    tips = _core.find_tips(first, second, 0.0, 0.0)
    np.testing.assert_allclose(tips[np.argmax(tips[:, 0])], [30.3, 5.6, np.pi / 4], atol=1e-4)


@pytest.mark.parametrize(
    ("arguments", "error", "text"),
    [
        (
            (noise(2, 8, 8), 0.05, 0.001),
            sd.UnstableStepError,
            r"dt = 0.001 exceeds the diffusion limit 0.000625 for dx = 0.05",
        ),
        ((noise(8, 8, 2), 0.05), sd.InputError, r"shape \(2, ny, nx\).*\(8, 8, 2\)"),
        ((np.full((2, 3, 3), np.nan), 0.05), sd.InputError, r"finite.*\(0, 0, 0\)"),
        ((noise(2, 8, 8), -1), sd.InputError, "dx must be positive"),
        ((noise(2, 8, 8), 0.05, None, 0), sd.InputError, "threads"),
        ((np.broadcast_to(0.0, (2, 10**6, 10**6)), 0.05), sd.InputError, "GB of memory.*larger dx"),
    ],
)
def test_bad_arguments(arguments, error, text):
    with pytest.raises(error, match=text):
        sd.Simulation(BARKLEY, *arguments)


def test_a_blow_up_has_its_time_place_and_a_safer_step():
    state = np.zeros((2, 200, 300))
    state[1, 50, 210] = 1  # v' = v² diverges at t = 1.
    model = sd.Model({"u": "v", "v": "v^2"}, diffusion=(1, 0))
    simulation = sd.Simulation(model, state, 0.1)
    with pytest.raises(
        sd.BlowUpError,
        match=r"by t = 1\.[01]\d*, near \(x, y\) = \(2[01]\.?\d*, [45]\.?\d*\).*try dt = 0.001",
    ):
        simulation.step(100_000)


def test_the_step_that_a_blow_up_suggests_is_safe():
    stiff, state = sd.Model({"u": "-5000*u", "v": "u"}, diffusion=(1, 0)), noise(2, 9, 9)
    with pytest.raises(sd.BlowUpError) as caught:
        sd.Simulation(stiff, state, 0.5, 0.01).step(1000)
    simulation = sd.Simulation(stiff, state, 0.5, float(re.search(r"try dt = (\S+)\.", str(caught.value))[1]))
    simulation.step(1000)
    assert np.abs(simulation.state[0]).max() < 1e-12


def test_more_threads_than_rows_change_nothing():
    few, many = (sd.Simulation(BARKLEY, noise(2, 130, 130), 0.05, threads=count) for count in (1, 10**12))
    few.step(200)
    many.step(200)
    np.testing.assert_array_equal(few.state, many.state)
