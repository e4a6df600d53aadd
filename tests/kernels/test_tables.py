import numpy as np
import pytest

import spiraldrift as sd
from spiraldrift import _core
from spiraldrift.formulas.graph import constant, substitute
from spiraldrift.kernels.tables import TABLE_ERROR
from spiraldrift.models.model import system_of
from spiraldrift.simulation.rule import STEP, reactions

EXPONENTIALS = " + ".join(f"1/(1 + exp((V - {10 * k})/{k + 4}))" for k in range(-3, 4))


def changes(model, state, dt=0.02, **options):
    """What one step adds, by the stepper and by NumPy. The nodes are too far apart to diffuse."""
    simulation = sd.Simulation(model, state, 1e12, dt, **options)
    simulation.step()
    nodes = substitute(reactions(model, system_of(model).scheme)[0], {STEP: constant(dt)})
    assert simulation._engine.listing.columns
    return simulation.state - state, system_of(model).evaluate(nodes, state)


def cells(model, potentials):
    state = np.tile(system_of(model).rest[:, None, None], (1, 2, len(potentials)))
    state[0] = potentials
    return state


@pytest.mark.parametrize("path", _core.vector_paths())
@pytest.mark.parametrize("name", ["beeler_reuter", "luo_rudy", "ten_tusscher"])
def test_a_step_with_tables_is_that_of_the_formulas(name, path, monkeypatch):
    monkeypatch.setenv("SPIRALDRIFT_SIMD", path)
    model, awkward = getattr(sd.models, name)(), np.array([-40, -47, -47.13, -23, -77, -100, 15, 0])
    potentials = np.hstack(
        [np.random.default_rng(0).uniform(-110, 70, 5000), awkward, np.nextafter(awkward, -200)]
    )
    found, expected = changes(model, cells(model, potentials))
    assert (
        np.abs(found - expected).max(axis=(1, 2))
        <= 3 * TABLE_ERROR * np.abs(expected).max(axis=(1, 2)) + 1e-13
    ).all()


@pytest.mark.parametrize("path", _core.vector_paths())
@pytest.mark.parametrize(
    "extra",
    ["0", "5*Heaviside(V - 3.3)", "7 if abs(V + 12.01) < 1e-4 else 0", "1/(V - 20.1)", "abs(V - 1.1)"],
)
def test_jumps_poles_and_states_beyond_the_table(extra, path, monkeypatch):
    monkeypatch.setenv("SPIRALDRIFT_SIMD", path)
    model = sd.Model(
        {"V": "0", "y": f"2 + {EXPONENTIALS} + ({extra})"}, diffusion=(1, 0), rest={"V": 0, "y": 0}
    )
    near = np.add.outer([3.3, -12.01, 20.1001, 1.1], [-1e-3, -5e-5, -1e-13, 0, 1e-13, 5e-5, 1e-3]).ravel()
    found, expected = changes(model, cells(model, np.hstack([near, np.linspace(-900, 900, 3001), 1e7])))
    np.testing.assert_allclose(found[1], expected[1], rtol=TABLE_ERROR, atol=0.02 * TABLE_ERROR)


def test_a_parameter_that_varies_stays_out_of_the_table():
    model = sd.models.luo_rudy()
    state = cells(model, np.full(9, -20.0))
    found, _ = changes(model, state, perturbation=sd.Gradient("k_o", 1e-12))
    for column in (0, 4, 8):
        _, expected = changes(model.with_parameters(k_o=5.4 + column), state)
        np.testing.assert_allclose(found[:, 0, column], expected[:, 0, column], rtol=1e-6, atol=1e-9)


@pytest.mark.parametrize("precision", ["double", "single"])
def test_compiled_stages_give_the_bits_of_the_interpreter(precision, monkeypatch):
    model, states = sd.models.ten_tusscher(), {}
    state = np.tile(cells(model, np.linspace(-85, 20, 37)), (1, 35, 1))
    for compiler, threads in (("none", 1), ("c++", 2)):
        monkeypatch.setenv("SPIRALDRIFT_COMPILER", compiler)
        simulation = sd.Simulation(model, state, 0.025, 0.02, threads, precision=precision)
        simulation.step(50)
        states[repr(simulation).split()[-2]] = simulation.state
    np.testing.assert_array_equal(states["interpreted"], states["compiled"])


def test_a_short_run_of_a_large_model_is_not_compiled(tmp_path, monkeypatch):
    monkeypatch.setenv("SPIRALDRIFT_CACHE", str(tmp_path))
    model = sd.models.beeler_reuter()
    simulation = sd.Simulation(
        model, np.tile(cells(model, np.zeros(80)), (1, 40, 1)), 0.025, 0.02, scheme="euler"
    )
    assert "interpreted" in repr(simulation)
    assert not list(tmp_path.iterdir())
