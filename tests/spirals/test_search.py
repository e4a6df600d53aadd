import numpy as np
import pytest

import spiraldrift as sd
from spiraldrift.models import barkley, fitzhugh_nagumo

BARKLEY = {"u": "u*(1 - u)*(u - (v + b)/a)/c", "v": "u - v"}
PARAMETERS = {"a": 0.7, "b": 0.01, "c": 0.025}


@pytest.mark.parametrize(
    ("model", "omega", "tension"),
    [
        (barkley(b=0.001, c=0.02, diffusion=(1, 0.2)), 1.87870409, 0.875692 - 0.585126j),
        (fitzhugh_nagumo(beta=0.71), 0.5528069, 1.409168 - 1.413788j),
    ],
)
def test_other_parameters_from_a_cold_start(model, omega, tension):
    rf = sd.response_functions(sd.find_spiral(model))
    assert rf.spiral.omega == pytest.approx(omega, abs=1e-6)
    assert rf.filament_tension == pytest.approx(tension, abs=1e-4)
    assert rf.error <= 1e-5


def test_ginzburg_landau(landau_rf):
    spiral = landau_rf.spiral
    assert spiral.omega == pytest.approx(0.4878229, abs=1e-6)
    assert landau_rf.filament_tension == pytest.approx(1 + 0.4**2, abs=1e-6)
    assert spiral.tip_radius == 0
    # Plane waves have ω = c + (b − c)k².
    assert spiral.wavelength == pytest.approx(2 * np.pi / np.sqrt(0.6 - spiral.omega), rel=1e-6)


def test_the_tip_starts_on_the_x_axis(barkley_spiral):
    radius = barkley_spiral.tip_radius
    assert radius == pytest.approx(0.514, abs=0.003)  # EZ-Spiral at dx = 0.1
    np.testing.assert_allclose(barkley_spiral.sample([radius], [0]).ravel(), [0.5, 0.34], atol=1e-6)
    np.testing.assert_allclose(
        barkley_spiral.sample([0], [radius], np.pi / 2).ravel(), [0.5, 0.34], atol=1e-6
    )


def test_units_and_the_order_of_species_do_not_matter(barkley_rf):
    millivolts, milliseconds, centimetres = 120.0, 40.0, 0.03
    model = sd.Model(
        {"w": "(1e-4*u - w)/tau", "V": "120*u*(1 - u)*(u - (1e4*w + b)/a)/c/tau"},
        PARAMETERS | {"tau": milliseconds},
        {"V": centimetres**2 / milliseconds},
        definitions={"u": "(V + 85)/120"},
    )
    rf = sd.response_functions(sd.find_spiral(model, tol=1e-6))
    spiral, plain = rf.spiral, barkley_rf.spiral
    assert spiral.omega * milliseconds == pytest.approx(plain.omega, rel=1e-7)
    assert spiral.wavelength / centimetres == pytest.approx(plain.wavelength, rel=1e-6)
    assert spiral.tip_radius / centimetres == pytest.approx(plain.tip_radius, rel=1e-2)
    assert rf.filament_tension * milliseconds / centimetres**2 == pytest.approx(
        barkley_rf.filament_tension, rel=2e-6
    )
    speed = centimetres / milliseconds
    resonant = rf.drift(sd.Resonant("V", 1e-3 * millivolts / milliseconds)).velocity / speed
    assert abs(resonant) == pytest.approx(abs(barkley_rf.drift(sd.Resonant("u", 1e-3)).velocity), rel=2e-6)
    disk = rf.drift(sd.Disk("b", 1e-3, 0.56 * centimetres), centimetres).velocity / speed
    assert disk == pytest.approx(barkley_rf.drift(sd.Disk("b", 1e-3, 0.56), 1).velocity, rel=1e-5)


def test_a_species_that_only_listens_changes_nothing(barkley_rf):
    model = sd.Model(BARKLEY | {"w": "u*v - 2*w"}, PARAMETERS, (1, 0, 0))
    rf = sd.response_functions(sd.find_spiral(model, 1e-4))
    assert rf.filament_tension == pytest.approx(barkley_rf.filament_tension, rel=1e-4)
    assert abs(rf.drift(sd.Resonant("w", 1e-3)).velocity) < 1e-9


def test_oscillatory_media_give_the_spiral_that_a_simulation_settles_on():
    brusselator = sd.Model({"x": "1 - 4*x + x^2*y", "y": "3*x - x^2*y"}, diffusion=(1, 0.1))
    assert sd.find_spiral(brusselator, 1e-3).omega == pytest.approx(1.0120, abs=5e-4)
    assert sd.find_spiral(sd.models.ginzburg_landau(b=-1, c=0.86), 1e-3).omega == pytest.approx(
        0.3654, rel=0.01
    )


def test_an_anticlockwise_snapshot_off_centre_is_a_guess(barkley_spiral):
    state = barkley_spiral.mirrored().sample(np.arange(-7, 14, 0.2), np.arange(-9, 6, 0.2), phase=2)
    with pytest.warns(sd.SpiralDriftWarning, match="guess turns anticlockwise"):
        spiral = sd.find_spiral(barkley(), 1e-3, guess=sd.Snapshot(state, 0.2))
    assert spiral.omega == pytest.approx(barkley_spiral.omega, rel=1e-5)


def test_a_meandering_spiral_is_found_with_a_warning():
    with pytest.warns(sd.SpiralDriftWarning, match="meanders.*simulations will not follow"):
        spiral = sd.find_spiral(barkley(a=0.62, b=0.05, c=0.02), 1e-2)
    assert not sd.spectrum(spiral, count=1).stable


def test_the_meander_eigenvalue():
    spiral = sd.find_spiral(barkley(a=0.76102631, b=0.05, c=0.02, diffusion=(1, 0.01)), 1e-4)
    spectrum = sd.spectrum(spiral, count=2)
    assert spiral.omega == pytest.approx(1.806898, abs=1e-6)
    assert spectrum.leading == pytest.approx(-0.04355 + 2.02104j, abs=1e-4)
    assert spectrum.stable
    np.testing.assert_array_equal(
        spectrum.eigenvalues[:4], [1j * spiral.omega, 0, -1j * spiral.omega, spectrum.leading]
    )


@pytest.mark.slow
def test_kinetics_with_a_kink_converge():
    model = sd.models.baer_eiswirth()
    rough, fine = (sd.response_functions(sd.find_spiral(model, tol)) for tol in (3e-3, 2e-4))
    for perturbation in (sd.Electrophoretic("u", 1e-4), sd.Resonant("u", 1e-4), sd.Gradient("b", 1e-6)):
        expected = fine.drift(perturbation).velocity
        assert rough.drift(perturbation).velocity == pytest.approx(expected, rel=1.2 * rough.error)


@pytest.mark.slow
def test_a_medium_that_only_cross_diffusion_turns():
    # At c = 0 the kinetics have a ring of equilibria and no cycle.
    rf = sd.response_functions(sd.find_spiral(sd.models.ginzburg_landau(b=-1.2, c=0), 1e-2))
    assert rf.filament_tension == pytest.approx(1 + 1.2**2, rel=1e-3)


@pytest.mark.slow
def test_kinetics_with_a_pole():
    spiral = sd.find_spiral(sd.models.oregonator(epsilon=0.1, f=1.5, q=0.002, diffusion=(1, 0.6)), 5e-2)
    assert spiral.state[0].min() > 0
    assert spiral.omega == pytest.approx(
        sd.fit_drift(sd.simulate(spiral, duration=25, dx=0.1).tips).omega, rel=0.01
    )


@pytest.mark.parametrize(
    ("call", "error", "text"),
    [
        (lambda: sd.find_spiral(barkley(b=0.3)), sd.NoSpiralError, "no spiral.*more excitable"),
        (
            lambda: sd.find_spiral(sd.Model({"u": "-u", "v": "u - v"}, diffusion=1)),
            sd.NoSpiralError,
            "no trial kick set off",
        ),
        (
            lambda: sd.find_spiral(
                sd.Model({"u": "Heaviside(u - 0.2) - u - v", "v": "0.1*u"}, diffusion=1), method="newton"
            ),
            sd.InputError,
            "continuous.*stepping.*smooth",
        ),
        (
            lambda: sd.find_spiral(barkley(), 1e-9, memory=2e7),
            sd.ConvergenceError,
            r"error reached \d.*not met.*budget",
        ),
        (lambda: sd.find_spiral(barkley(), tol=0), sd.InputError, "tol must be positive"),
        (
            lambda: sd.find_spiral(barkley(), grid=sd.PolarGrid(8, 10**6, 8, 4096)),
            sd.InputError,
            "GB of memory",
        ),
        (
            lambda: sd.find_spiral(barkley(), guess=sd.Snapshot(np.zeros((2, 9, 9)), 1)),
            sd.NoSpiralError,
            "no spiral tip",
        ),
        (
            lambda: sd.find_spiral(barkley(), guess=sd.Snapshot(np.zeros((3, 9, 9)), 1)),
            sd.InputError,
            "shape",
        ),
        (lambda: sd.find_spiral("barkley"), sd.InputError, "Expected a Model"),
        (
            lambda: sd.find_spiral(sd.Model(BARKLEY, PARAMETERS, (1, 0), tip={"u": 2, "v": 0})),
            sd.SpiralDriftError,
            "do not cross",
        ),
    ],
)
def test_what_cannot_be_found_says_why(call, error, text):
    with pytest.raises(error, match=text):
        call()


def test_response_functions_that_reach_the_rim_are_reported():
    with pytest.raises(sd.ConvergenceError, match="had not died away at radius"):
        sd.find_spiral(sd.models.ginzburg_landau(b=0.5, c=0.6), method="newton")


def test_a_species_that_hardly_diffuses_does_not_set_the_scales():
    rates = {"x": "a - (b + 1)*x + x^2*y", "y": "b*x - x^2*y"}
    brusselator = sd.Model(rates, {"a": 1.0406, "b": 2.8156}, diffusion=(1, 0.0921))
    simulated = 1.0317  # from crossed fields, at dx = 0.5
    assert sd.find_spiral(brusselator, 1e-3, method="newton").omega == pytest.approx(simulated, rel=2e-3)


@pytest.mark.parametrize(
    ("formulas", "diffusion", "omega"),
    [
        # The arm's phase is so soft that a plain Newton step overshoots.
        (
            {
                "u": "(1 - (u^2 + v^2)^2)*u - (2.443 - 1.033*(u^2 + v^2))*v",
                "v": "(1 - (u^2 + v^2)^2)*v + (2.443 - 1.033*(u^2 + v^2))*u",
            },
            1,
            1.428,
        ),
        # Near a Hopf point. A small disk has no spiral, and a large one also has one with a node, at 0.563.
        ({"u": "u*(1 - u) - u*v/(u + 0.4972)", "v": "2*u*v/(u + 0.4972) - 0.592*v"}, (1, 0.7809), 0.5522),
        # The kinetics alone have no cycle, but slow down for ever between three saddles.
        (
            {
                "u": "u*(1 - u - v - w - 2.7026*w)",
                "v": "v*(1 - u - v - w - 2.7026*u)",
                "w": "w*(1 - u - v - w - 2.7026*v)",
            },
            1,
            0.2038,
        ),
    ],
)
def test_awkward_oscillators_give_the_simulated_frequency(formulas, diffusion, omega):
    spiral = sd.find_spiral(sd.Model(formulas, diffusion=diffusion), 1e-3)
    assert spiral.stable
    assert spiral.omega == pytest.approx(omega, rel=0.008)


def test_stability_is_checked_where_a_coarse_grid_invents_modes():
    assert sd.find_spiral(sd.models.aliev_panfilov(a=0.1083, epsilon=0.0064, mu1=0.1295), 1e-3).stable


@pytest.mark.parametrize("switch", ["(1 + tanh((v - 0.13)/0.03))/2", "1/(1 + exp((0.13 - v)/0.015))"])
def test_a_steep_smooth_switch_is_integrated_between_the_nodes(switch):
    formulas = {"v": "h*v^2*(1 - v)/0.3 - v/3.9", "h": "(1 - s)*(1 - h)/28 - s*h/33"}
    spiral = sd.find_spiral(sd.Model(formulas, diffusion=(1e-3, 0), definitions={"s": switch}), 1e-2)
    flow = sd.Electrophoretic("v", 1e-6) + sd.Electrophoretic("h", 1e-6)
    assert sd.response_functions(spiral).drift(flow).velocity == pytest.approx(-1e-6, rel=1e-3)
    assert spiral.grid.angles <= 100


@pytest.mark.slow
def test_the_error_holds_where_the_last_grid_is_hardly_finer():
    spiral = sd.find_spiral(model := sd.models.oregonator(epsilon=0.0955, f=1.3343, q=0.0182), 1e-2)
    finer = sd.find_spiral(model, 1e-2, guess=spiral, grid=sd.PolarGrid(spiral.grid.radius, 40, 8, 96))
    rf, truth = sd.response_functions(spiral), sd.response_functions(finer)
    gradient = sd.Gradient("q", 1e-9)
    assert rf.drift(gradient).velocity == pytest.approx(truth.drift(gradient).velocity, rel=rf.error, abs=0)
