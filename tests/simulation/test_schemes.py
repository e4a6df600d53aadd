import pickle

import numpy as np
import pytest

import spiraldrift as sd
from spiraldrift.simulation.gates import gates_of


def uniform(*values):
    return np.tile(np.array(values, dtype=float)[:, None, None], (1, 3, 3))


def clamped(rate, **options):
    return sd.Model({"u": "0", "y": rate}, {"k": 300}, (1e-3, 0), scheme="rush-larsen", **options)


@pytest.mark.parametrize(
    ("rate", "a", "b"),
    [
        ("k*u*(1 - y) - 50*y", 600, 650),
        ("(u/4 - y)/0.002", 250, 500),
        ("-(y - u/4)*k", 150, 300),
        ("k*u - (k*u + exp(u))*y", 600, 600 + np.exp(2)),
        ("3*(u/0.1 - y/0.01)/u", 30, 150),
        ("(1 - y)/0.1 if u < 1 else -y*k", 0, 300),
        ("(3 - 4*y)*k if u > 1 else -y*k", 900, 1200),
        ("(1 - y)/0.1 if u > 1 else 2", 10, 10),
        ("1 + u*y", 1, -2),
    ],
)
def test_a_gate_is_exact_in_any_arrangement(rate, a, b):
    simulation = sd.Simulation(clamped(rate), uniform(2, 0.3), 1.0, 0.01)
    simulation.step(3)
    np.testing.assert_allclose(simulation.state[1], a / b + (0.3 - a / b) * np.exp(-b * 0.03), rtol=1e-6)


def test_a_gate_that_does_not_decay_grows_steadily():
    simulation = sd.Simulation(clamped("3 - u*y"), uniform(0, 0.3), 1.0, 0.01)
    simulation.step(10)
    np.testing.assert_allclose(simulation.state[1], 0.6, rtol=1e-6)


@pytest.mark.parametrize("rate", ["1 - y^2", "u/y", "exp(-y)", "-y if y > 0 else 1", "u"])
def test_other_species_are_no_gates(rate):
    assert not gates_of(clamped(rate), "rush-larsen")


def test_a_diffusing_species_is_no_gate():
    assert list(gates_of(sd.Model({"u": "-u", "y": "-y"}, diffusion=(1, 0)), "rush-larsen")) == [1]


def test_a_source_moves_a_stiff_gate_to_its_true_balance():
    forcing = sd.Resonant("y", 30, frequency=1e-9)
    simulation = sd.Simulation(clamped("-k*y"), uniform(0, 0), 1.0, 0.1, perturbation=forcing)
    simulation.step(5)
    np.testing.assert_allclose(simulation.state[1], 0.1, rtol=1e-9)


def test_the_scheme_is_the_models_unless_given(tmp_path):
    model = clamped("-k*y")
    sd.save(model, tmp_path / "model.nc")
    for copy in (sd.load(tmp_path / "model.nc"), model.with_parameters(k=300)):
        assert copy == model
    plain = sd.Model(model.formulas, model.parameters, model.diffusion)
    assert plain == sd.Model(model.formulas, model.parameters, model.diffusion, scheme="euler") != model
    for medium, scheme, y in ((model, None, np.exp(-0.3)), (model, "euler", 0.7), (plain, None, 0.7)):
        simulation = pickle.loads(pickle.dumps(sd.Simulation(medium, uniform(0, 1), 1, 1e-3, scheme=scheme)))
        simulation.step()
        np.testing.assert_allclose(simulation.state[1], y, rtol=1e-12)
    with pytest.raises(sd.InputError, match="'euler' or 'rush-larsen'"):
        sd.Simulation(model, uniform(0, 1), 1, scheme="rk4")


def test_the_default_step_foresees_open_gates_and_ignores_their_speed():
    model = sd.Model({"V": "-20*m^3*(V - 50) - 0.1*(V + 80)", "m": "-1000*m"}, diffusion=(1e-3, 0))
    assert sd.Simulation(model, uniform(-80, 0), 0.025).dt < 0.002
    assert sd.Simulation(model, uniform(-80, 0), 0.025, scheme="rush-larsen").dt == pytest.approx(0.5 / 20.1)


def test_an_assigned_state_keeps_the_clock():
    random = np.random.default_rng(0)
    first, second = (sd.Simulation(sd.models.barkley(), random.random((2, 9, 11)), 0.2, 1e-3) for _ in "12")
    first.step(7)
    first.state = second.state
    first.step(4)
    second.step(4)
    assert first.t == pytest.approx(0.011)
    np.testing.assert_array_equal(first.state, second.state)
    with pytest.raises(sd.InputError, match=r"keep its shape \(2, 9, 11\)"):
        first.state = np.zeros((2, 11, 9))


def test_the_present_tips_need_no_levels(barkley_spiral):
    model = sd.Model({"u": "u*(1 - u)*(u - (v + 0.01)/0.7)/0.025", "v": "u - v"}, diffusion=(1, 0))
    x = np.linspace(-8, 8, 81)
    tips = sd.Simulation(model, barkley_spiral.sample(x, x), 0.2, origin=(-8, -8)).tips()
    assert np.hypot(tips.x, tips.y) == pytest.approx([barkley_spiral.tip_radius], abs=0.3)


def test_the_present_tips():
    model = sd.Model({"u": "-u", "m": "-m", "v": "-v"}, diffusion=(1, 0, 0), tip={"u": 0, "v": 0})
    y, x = np.mgrid[-2:2:40j, -2:2:40j]
    state = np.array([np.tanh(y), np.tanh(y) ** 3, np.cos(np.pi * x / 2)])
    simulation = sd.Simulation(model, state, 4 / 39, origin=(3, -2))
    tips = simulation.tips()
    np.testing.assert_allclose([np.sort(tips.x), tips.y, tips.t], [[4, 6], [0, 0], [0, 0]], atol=0.02)
    simulation.state = np.ones_like(state)
    assert len(simulation.tips()) == 0
