"""The paper's two models against converged values from an independent spectral-element solver."""

import json
from pathlib import Path

import pytest

import spiraldrift as sd

REFERENCE = json.loads(Path(__file__).with_name("reference.json").read_text())
PARAMETERS = [(model, name) for model, values in REFERENCE.items() for name in values["parameters"]]
EPSILON = 1e-6


@pytest.fixture
def rf(model, barkley_rf, fhn_rf):
    return barkley_rf if model == "barkley" else fhn_rf


def force(rf, perturbation, x=0.0):
    value = rf.drift(perturbation, x).velocity / EPSILON
    return [value.real, value.imag]


@pytest.mark.parametrize("model", REFERENCE)
def test_frequency_and_uniform_forcing(model, rf):
    expected = REFERENCE[model]
    assert rf.error <= 1e-6
    assert rf.spiral.omega == pytest.approx(expected["omega"], abs=2e-9)
    for species in "uv":
        speed = abs(rf.drift(sd.Resonant(species, EPSILON)).velocity) / EPSILON
        assert speed == pytest.approx(expected[f"resonant_{species}"], rel=1e-5)
    assert force(rf, sd.Electrophoretic("u", EPSILON)) == pytest.approx(
        expected["electrophoretic_u"], rel=1e-5
    )


@pytest.mark.parametrize(("model", "name"), PARAMETERS)
def test_inhomogeneities(model, name, rf):
    expected = REFERENCE[model]["parameters"][name]
    assert force(rf, sd.Gradient(name, EPSILON)) == pytest.approx(expected["gradient"], rel=1e-5)
    assert -rf.drift(sd.Gradient(name, EPSILON), 1).phase_rate / EPSILON == pytest.approx(
        expected["domega"], rel=1e-5
    )
    assert force(rf, sd.Step(name, EPSILON)) == pytest.approx(expected["step_at_0"], rel=1e-5)
    assert force(rf, sd.Step(name, EPSILON), 1) == pytest.approx(expected["step_at_1"], rel=1e-5)
    assert force(rf, sd.Disk(name, EPSILON, 0.56, (1, 0))) == pytest.approx(expected["disk_at_1"], rel=1e-5)


@pytest.mark.parametrize(("model", "name"), PARAMETERS)
def test_lines_and_orbits(model, name, rf):
    expected, listed_up_to = REFERENCE[model]["parameters"][name], 4.5 if model == "barkley" else 8
    # F_a is the velocity with the disk towards +x, where anticlockwise is −y.
    for perturbation, key, sign in (
        (sd.Step(name, EPSILON), "step_lines", 1),
        (sd.Disk(name, EPSILON, 0.56), "disk_orbits", -1),
    ):
        found = [
            [s.distance, sign * s.speed / EPSILON]
            for s in rf.invariant_sets(perturbation)
            if 0 < s.distance < listed_up_to
        ]
        assert found == [pytest.approx(entry, rel=1e-5) for entry in expected[key]]


def test_the_phase_rate_inside_a_disk(barkley_rf):
    assert barkley_rf.drift(sd.Disk("b", EPSILON, 1.5), 0.2).phase_rate / EPSILON == pytest.approx(
        3.8415, abs=1e-4
    )


@pytest.mark.parametrize("model", REFERENCE)
@pytest.mark.parametrize("tol", [1e-2, 1e-3, 1e-4])
def test_the_stated_error_covers_the_true_one(model, tol, rf):
    rough, expected = sd.response_functions(sd.find_spiral(rf.spiral.model, tol)), REFERENCE[model]
    pairs = [(sd.Electrophoretic("u", EPSILON), 0, expected["electrophoretic_u"])]
    for name, values in expected["parameters"].items():
        pairs.append((sd.Gradient(name, EPSILON), 0, values["gradient"]))
        pairs.append((sd.Step(name, EPSILON), 0, values["step_at_0"]))
        pairs.append((sd.Disk(name, EPSILON, 0.56, (1, 0)), 0, values["disk_at_1"]))
    misses = [abs(complex(*force(rough, p, x)) / complex(*value) - 1) for p, x, value in pairs]
    speed = abs(rough.drift(sd.Resonant("u", EPSILON)).velocity) / EPSILON
    misses += [abs(speed / expected["resonant_u"] - 1), abs(rough.spiral.omega / expected["omega"] - 1)]
    assert max(misses) <= 1.2 * rough.error + 6e-6  # the reference's own error
    assert rough.error <= tol
