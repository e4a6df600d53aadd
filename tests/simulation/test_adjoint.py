import numpy as np
import pytest
from scipy.integrate import trapezoid

import spiraldrift as sd
from spiraldrift.formulas.derivatives import derivative
from spiraldrift.formulas.evaluation import evaluate
from spiraldrift.formulas.graph import variable
from spiraldrift.kernels.tables import table_of
from spiraldrift.models.model import system_of
from spiraldrift.perturbations.base import Sum
from spiraldrift.simulation.adjoint import Rewind, single_suffices
from spiraldrift.simulation.engine import Engine
from spiraldrift.simulation.rule import cheapened, reactions

SHAPE = 67, 21
RANDOM = np.random.default_rng(0)


def problem(name):
    """A model, a rough state, the size of each species, dx and dt."""
    model = getattr(sd.models, name)()
    if (rest := system_of(model).rest) is None:
        return model, RANDOM.random((2, *SHAPE)), np.ones((2, 1, 1)), 0.3, 0.002
    state = rest[:, None, None] * RANDOM.uniform(0.8, 1, (len(rest), *SHAPE))
    state[0] = RANDOM.uniform(*((0, 1) if name == "fenton_karma" else (-60, 20)), SHAPE)
    return model, state, np.maximum(np.abs(state).max(axis=(1, 2), keepdims=True), 1e-3), 0.03, 0.005


def inner(a, b):
    return trapezoid(trapezoid(a * b)).sum()


def from_table(table, x, slope):
    place = x * 2.0**table.bits
    row = np.floor(place).astype(int) + table.rows // 2 + 1 + np.searchsorted(table.breaks, x, side="right")
    powers = np.polynomial.polynomial.polyder(table.coefficients[row], int(slope), 2.0**table.bits, axis=-1)
    return np.polynomial.polynomial.polyval(place % 1, np.moveaxis(powers, (-1, -2), (0, 1)), tensor=False)


def tangent(engine, state, change):
    """One step of the linearised scheme, in NumPy."""
    model = engine.model
    local, tables = cheapened(tuple(reactions(model, engine.scheme)[0]))
    inputs = engine.constants | {variable("species", i): field for i, field in enumerate(state)}
    seeds = {variable("species", i): variable("change", i) for i in range(len(state))}
    inputs |= dict(zip(seeds.values(), change, strict=True))
    for own in tables:
        table, lead = table_of(own, engine.constants), own.species.value[1]
        values, slopes = (from_table(table, state[lead], slope) for slope in (False, True))
        for column, value, slope in zip(own.inputs, values, slopes, strict=False):
            seeds[column] = variable("column change", column.value[1])
            inputs |= {column: value, seeds[column]: slope * change[lead]}
    p = np.pad(change, ((0, 0), (1, 1), (1, 1)), mode="reflect")
    laplacian = (
        p[:, 2:, 1:-1] + p[:, :-2, 1:-1] + p[:, 1:-1, 2:] + p[:, 1:-1, :-2] - 4 * change
    ) / engine.dx**2
    kinetics = evaluate(derivative(local, variable("nothing", 0), seeds), inputs)
    return change + np.array(kinetics) + engine.dt * np.tensordot(model.diffusion, laplacian, 1)


@pytest.mark.parametrize("scheme", ["euler", "rush-larsen"])
@pytest.mark.parametrize(
    ("name", "single"),
    [(name, False) for name in ("barkley", "ginzburg_landau", "fenton_karma", "luo_rudy", "ten_tusscher")]
    + [("barkley", True), ("ginzburg_landau", True)],
)
def test_the_adjoint_is_the_transpose_to_rounding(name, single, scheme):
    model, state, sizes, dx, dt = problem(name)
    engine = Engine(model, state, dx, dt / (5 if scheme == "euler" else 1), Sum(()), scheme=scheme, threads=2)
    change = first = sizes * RANDOM.standard_normal(state.shape)
    for _ in range(15):
        change = tangent(engine, engine.state(), change)
        engine.advance(1)
    engine.load(0, state)
    rewind = Rewind(engine, 2, 3, 5, 1e9, single)
    rewind.forwards()
    rewind.vectors = last = RANDOM.standard_normal((2, *state.shape)) / sizes
    for _ in rewind.backwards():
        assert rewind.cross()
    for before, after in zip(rewind.vectors, last, strict=True):
        assert inner(before, first) == pytest.approx(
            inner(after, change), abs=(1e-7 if single else 1e-13) * inner(abs(after), abs(change))
        )


def test_single_precision_is_only_for_polynomials_of_plain_sizes():
    def suffices(name, change=lambda state: state, steps=2000):
        model, state, _, dx, dt = problem(name)
        return single_suffices(Engine(model, change(state), dx, dt, Sum(())), steps * dt)

    assert suffices("barkley")
    assert not suffices("barkley", steps=1e5)
    assert not any(suffices("barkley", change) for change in (lambda s: s + 100, lambda s: s * 1e-9))
    assert not any(map(suffices, ("oregonator", "fenton_karma", "luo_rudy")))


def test_the_tangent_is_the_derivative_of_the_stepper():
    model, state, sizes, dx, dt = problem("luo_rudy")
    change, ends = sizes * RANDOM.standard_normal(state.shape), []
    for sign in (1, -1):
        (engine := Engine(model, state + sign * 1e-7 * change, dx, dt, Sum(()))).advance(1)
        ends.append(engine.state())
    np.testing.assert_allclose(
        (ends[0] - ends[1]) / 2e-7 / sizes, tangent(engine, state, change) / sizes, atol=1e-6
    )


def test_less_memory_gives_the_same_bits_and_too_little_is_refused():
    model, state, _, dx, dt = problem("barkley")
    found = []
    for copies in (1000, 36):
        rewind = Rewind(Engine(model, state, dx, dt, Sum(())), 1, 2, 200, copies * state.nbytes)
        rewind.forwards()
        rewind.vectors = np.ones((1, *state.shape))
        assert [segment for segment, _ in rewind.backwards() if rewind.cross()] == list(range(199, -1, -1))
        found.append(rewind.vectors)
    np.testing.assert_array_equal(*found)
    with pytest.raises(sd.ConvergenceError, match="Raise memory="):
        Rewind(Engine(model, state, dx, dt, Sum(())), 1, 2, 200, 20 * state.nbytes)
