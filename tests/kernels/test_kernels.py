import json
import os
import runpy
import shutil
import subprocess
import sys
from pathlib import Path

import numpy as np
import pytest

import spiraldrift as sd
from spiraldrift.formulas.evaluation import evaluate
from spiraldrift.formulas.graph import OPERATIONS, apply, variable
from spiraldrift.kernels.cpp_source import kernel_source
from spiraldrift.kernels.listing import make_listing
from spiraldrift.kernels.regrouping import regroup

needs_compiler = pytest.mark.skipif(not shutil.which("c++") or sys.platform == "win32", reason="no compiler")
BINARY = ["add", "sub", "mul", "div", "pow", "min", "max", "lt", "le"]
ARITY = dict.fromkeys(BINARY, 2) | {"select": 3}
SPECIES = [variable("species", index) for index in range(3)]
UNCATALOGUED = '{"u": "(u - u^3/3 - v)/0.3 + 0.01*tanh(v)", "v": "0.3*(u + 0.68 - 0.5*v)"}'


def interpreted(roots, values):
    listing = make_listing(roots, SPECIES)
    return listing.program().evaluate(values, np.array(evaluate(listing.scalars, {})))


@pytest.mark.parametrize("op", OPERATIONS)
def test_every_operation_matches_numpy(op):
    random = np.random.default_rng(1)
    values = random.choice([-1, 1], (3, 3001)) * 10 ** random.uniform(-12, 3, (3, 3001))
    values[:, :6] = [0.0, 1.0, np.inf, -np.inf, np.nan, 709.0]
    root = apply(op, *SPECIES[: ARITY.get(op, 1)])
    (expected,) = evaluate([root], dict(zip(SPECIES, values, strict=True)))
    np.testing.assert_allclose(interpreted([root], values)[0], expected, rtol=2e-15, atol=1e-320)


@pytest.mark.parametrize(
    "rate",
    [
        "v*(1 + tanh(10*(u - 0.85)))/2 - u",
        "u - (1 - tanh((0.2 - u)/0.01))*(v - 3)",
        "v/(2 + (tanh(u*v) + 1))",
        "(1 + tanh(u))*(1 - tanh(40*v)) + (1 + tanh(u))^2",
        "-(1 + tanh(u + 400))/(1 + v^2)",
    ],
)
def test_a_smooth_switch_keeps_its_value(rate):
    model = sd.Model({"u": rate, "v": "0"}, diffusion=(0, 1))
    state = np.random.default_rng(0).uniform(-2, 2, (2, 9, 31))
    (simulation := sd.Simulation(model, state, 10.0, 0.5)).step()
    assert "logistic" in {op for op, _, _ in simulation._engine.listing.lines}
    np.testing.assert_allclose(
        simulation.state[0], state[0] + 0.5 * model.rates(state)[0], atol=1e-13, rtol=0
    )


@pytest.mark.parametrize("precision", ["double", "single"])
def test_a_switch_of_no_width_is_a_step(precision):
    model = sd.Model({"u": "1 + tanh((v - 0.5)/width)", "v": "0"}, {"width": 0}, diffusion=(1, 0))
    state = np.multiply.outer([0, 1], np.tile([-80, 0.499, 0.501, 40], (3, 1)))
    (simulation := sd.Simulation(model, state, 10.0, 0.5, precision=precision)).step()
    np.testing.assert_allclose(simulation.state[0], state[1] > 0.5, atol=1e-15)


@needs_compiler
@pytest.mark.parametrize("precision", ["double", "single"])
def test_skipping_the_branch_that_no_lane_takes_changes_no_bit(precision, monkeypatch):
    state, results = np.ones((3, 70, 75)), {}
    state[0] = 0.2 + 0.2 * np.sin(np.add.outer(np.arange(70) / 5, np.arange(75) / 11))
    for compiler in ("c++", "none"):
        monkeypatch.setenv("SPIRALDRIFT_COMPILER", compiler)
        (simulation := sd.Simulation(sd.models.fenton_karma(), state, 0.025, precision=precision)).step(30)
        assert "kHasCondition = true" in kernel_source(simulation._engine.listing, single=False)
        results[simulation._engine.stepper.kernel] = simulation.state
    np.testing.assert_array_equal(results["compiled"], results["interpreted"])


@pytest.mark.parametrize("seed", range(60))
def test_rearranging_a_random_graph_keeps_its_values(seed):
    random = np.random.default_rng(seed)
    pool = list(SPECIES)
    for _ in range(25):
        a, b = (pool[index] for index in random.integers(len(pool), size=2))
        c = float(random.choice([-1, 1, 0.7, -1.3]))
        pool.append(
            [a + b, a - b, a * b, c * a, a / c, -a, a * (1 - b), c - a, a / (2 + b * b), apply("sin", a)][
                random.integers(10)
            ]
        )
    roots = [pool[index] for index in random.integers(len(pool), size=6)]
    values = random.uniform(-1, 1, (3, 37))
    expected = evaluate(roots, dict(zip(SPECIES, values, strict=True)))
    np.testing.assert_allclose(interpreted(roots, values), expected, rtol=1e-11, atol=1e-12)


def random_polynomial(random, depth):
    if depth == 0:
        return SPECIES[random.integers(3)]
    a, b = (random_polynomial(random, random.integers(depth)) for _ in range(2))
    x, (c, d) = SPECIES[random.integers(3)], random.uniform(-2, 2, 2)
    forms = [a + b, a - b, a * b, c * a, a + c, c - a, a * (1 - b), x - c * (a * x), x + a * x * c]
    forms += [x + c * (a * (b + d)), x - c * ((a - d * (b - c)) * b), x + c * (a * (d - b) * (1 - x))]
    return forms[random.integers(len(forms))]


def test_regrouping_keeps_the_values_and_adds_no_operation():
    random, saved = np.random.default_rng(0), []
    values = random.uniform(-1, 1, (3, 11))
    for _ in range(300):
        roots = [SPECIES[0] + 0.1 * random_polynomial(random, 4), random_polynomial(random, 4)]
        expected = evaluate(roots, dict(zip(SPECIES, values, strict=True)))
        regrouped = regroup(roots)
        np.testing.assert_allclose(interpreted(regrouped, values), expected, rtol=1e-11, atol=1e-11)
        saved.append(len(make_listing(roots, SPECIES).lines) - len(make_listing(regrouped, SPECIES).lines))
    assert min(saved) == 0
    assert np.mean(saved) > 0.5


@pytest.mark.parametrize("perturbation", [None, sd.Electrophoretic("u", 0.1), sd.Gradient("b", 0.1)])
def test_barkley_takes_eleven_operations(perturbation):
    simulation = sd.Simulation(sd.models.barkley(), np.zeros((2, 4, 4)), 0.1, perturbation=perturbation)
    assert len(simulation._engine.listing.lines) == 11


def test_the_built_in_rules_are_those_of_the_catalogue():
    script = runpy.run_path(str(Path(__file__).parents[2] / "cpp/stepper/write_builtin_rules.py"))
    assert script["HEADER"].read_text() == script["header"]()


def test_users_names_never_reach_generated_code():
    model = sd.Model(
        {"system": "exit*tanh(abort) - system", "abort": "system"}, {"exit": 2}, 1, name="*/ oops"
    )
    source = kernel_source(sd.Simulation(model, np.zeros((2, 4, 4)), 0.1)._engine.listing, single=False)
    assert not any(word in source for word in ("system", "exit", "abort", "oops"))


def step_in_subprocess(environment):
    code = (
        f"import numpy as np, spiraldrift as sd; model = sd.Model({UNCATALOGUED}, diffusion=(1, 0));"
        "sim = sd.Simulation(model, np.random.default_rng(0).random((2, 70, 70)), 0.2); sim.step(40);"
        "print(sim._engine.stepper.kernel, sim.state.sum().hex())"
    )
    return subprocess.Popen([sys.executable, "-c", code], env=environment, stdout=subprocess.PIPE, text=True)


@needs_compiler
def test_the_cache_serves_many_processes_and_survives_damage(tmp_path):
    environment = os.environ | {"SPIRALDRIFT_CACHE": str(tmp_path)}
    outputs = [process.communicate()[0] for process in [step_in_subprocess(environment) for _ in range(3)]]
    assert len(set(outputs)) == 1
    assert outputs[0].startswith("compiled")
    for library in tmp_path.iterdir():
        library.write_bytes(library.read_bytes()[:5000])
    assert step_in_subprocess(environment).communicate()[0] == outputs[0]
    without_compiler = step_in_subprocess(environment | {"PATH": str(tmp_path)}).communicate()[0]
    assert without_compiler == outputs[0].replace("compiled", "interpreted")


@pytest.mark.skipif(not shutil.which("false"), reason="needs a program that fails")
def test_a_broken_compiler_falls_back_with_a_warning(monkeypatch):
    monkeypatch.setenv("SPIRALDRIFT_COMPILER", "false")
    with pytest.warns(sd.SpiralDriftWarning, match="could not build"):
        simulation = sd.Simulation(
            sd.Model({"u": "-u*v", "v": "sin(u)"}, diffusion=1), np.ones((2, 4, 4)), 0.1
        )
    assert "interpreted" in repr(simulation)


@needs_compiler
def test_a_failed_compilation_gives_the_compilers_message(tmp_path, monkeypatch):
    (compiler := tmp_path / "cc").write_text('#!/bin/sh\necho "fatal error: no cstddef" >&2\nexit 1\n')
    compiler.chmod(0o700)
    monkeypatch.setenv("SPIRALDRIFT_COMPILER", str(compiler))
    with pytest.warns(sd.SpiralDriftWarning, match="fatal error: no cstddef"):
        sd.Simulation(sd.Model(json.loads(UNCATALOGUED), diffusion=(1, 0)), np.zeros((2, 4, 4)), 0.2)


@needs_compiler
def test_a_cache_that_others_can_write_is_not_used(tmp_path):
    environment = os.environ | {"SPIRALDRIFT_CACHE": str(tmp_path)}
    tmp_path.chmod(0o777)
    assert step_in_subprocess(environment).communicate()[0].startswith("compiled")
    assert not list(tmp_path.iterdir())
