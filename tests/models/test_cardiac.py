import myokit
import numpy as np
import pytest

import spiraldrift as sd
from spiraldrift.models.model import system_of

# Of the action potential to 90% repolarisation, in ms, after the potential is set to the kick. They come from
# LSODA at a tolerance of 1e-8, on each model's CellML file or another transcription of it. Beeler and
# Reuter's file rounds its factors, so that one is from the catalogue's own formulas.
DURATIONS = {
    "fenton_karma": (0.5, 162.06),
    "mitchell_schaeffer": (0.5, 287.47),
    "bueno_orovio": (0.5, 273.07),
    "beeler_reuter": (-30, 285.90),
    "luo_rudy": (-30, 367.08),
    "ten_tusscher": (-30, 290.44),
}


@pytest.mark.parametrize("name", DURATIONS)
def test_the_action_potential_at_the_usual_step(name):
    model, (kick, expected) = getattr(sd.models, name)(), DURATIONS[name]
    state = np.tile(system_of(model).rest[:, None, None], (1, 2, 2))
    base, state[0] = state[0, 0, 0], kick
    simulation, values = sd.Simulation(model, state, dx=0.025, dt=0.02, threads=1), [kick]
    for _ in range(2000):
        simulation.step(10)
        values.append(simulation.state[0, 0, 0])
    above = np.flatnonzero(np.array(values) > base + 0.1 * (max(values) - base))
    assert 0.2 * (above[-1] + 0.5) == pytest.approx(expected, abs=1)


@pytest.mark.parametrize("name", DURATIONS)
def test_every_name_has_a_unit_and_the_rest_is_still(name):
    model = getattr(sd.models, name)()
    assert set(model.units) == {"time", "length", *model.species, *model.parameters}
    assert np.abs(model.rates(model.resting_state())).max() < 1e-9


def test_beeler_reuter_has_the_gates_of_myokits_example():
    source, model = myokit.load_model("example"), sd.models.beeler_reuter()
    assert [state.name().rstrip("1") for state in source.states()][:7] == list(model.species[:7])
    for potential in (-90.0, -45.0, -35.0, 20.0):
        state = [potential, 0.1, 0.2, 0.3, 0.4, 0.5, 0.6, 1e-3]
        np.testing.assert_allclose(
            model.rates(state)[1:7], source.evaluate_derivatives(state)[1:7], rtol=1e-9
        )


def test_keywords():
    assert sd.models.fenton_karma(tau_d=0.425, diffusion=2e-3).parameters["tau_d"] == 0.425
    assert sd.models.luo_rudy(g_si=0.0).rates([0, 0, 0, 0, 1, 1, 0, 1e-4])[7] == 0
    with pytest.raises(sd.UnknownNameError, match="Did you mean 'g_si'"):
        sd.models.luo_rudy(G_si=0.0)
