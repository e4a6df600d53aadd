import gc
import math
import pickle
from concurrent.futures import ThreadPoolExecutor

import numpy as np
import pytest

from spiraldrift.formulas import graph
from spiraldrift.formulas.derivatives import derivative
from spiraldrift.formulas.evaluation import evaluate
from spiraldrift.formulas.graph import apply, constant, ordered, substitute, variable

x, y = variable("species", 0), variable("species", 1)


def test_equal_expressions_are_one_object():
    assert 2 * x + y is np.float64(2) * x + y
    assert constant(math.nan) is constant(math.nan)
    assert pickle.loads(pickle.dumps(x / y)) is x / y
    assert x + y is not y + x
    with pytest.raises(AttributeError):
        x.op = "const"


def test_threads_agree_on_identity():
    with ThreadPoolExecutor(4) as pool:
        results = list(pool.map(lambda _: [x * (i + 0.5) for i in range(500)], range(8)))
    assert all(result == results[0] for result in results)


def test_trivial_identities_fold():
    same = [x + 0, 0 + x, x - 0, x * 1, 1 * x, x / 1, apply("neg", -x), x**1, apply("select", 2, x, y)]
    assert set(same) == {x}
    assert {x * 0, 0 * x, 0 / x, apply("select", 0, x, 0)} == {constant(0)}


def test_folding_never_raises():
    assert (constant(1) / 0).value == math.inf
    assert (constant(9) ** constant(9) ** 9).value == math.inf
    assert math.isnan((constant(-1) ** 0.3).value)


@pytest.mark.parametrize("power", range(-16, 17))
def test_small_powers_are_multiplications(power):
    assert {node.op for node in ordered([x**power])} <= {"input", "const", "mul", "div"}
    assert evaluate([x**power], {x: -1.1})[0] == pytest.approx((-1.1) ** power, rel=1e-14)


def test_other_powers():
    assert [(x**power).op for power in (0.5, 17, 1.5)] == ["sqrt", "pow", "pow"]


def test_order_and_substitution():
    assert ordered([x * y + x, y]) == [x, y, x * y, x * y + x]
    assert substitute([x - y], {x: y, y: x}) == [y - x]


def test_results_broadcast_and_are_copies():
    column = np.ones((2, 1))
    results = evaluate([x, constant(3), x + y], {x: column, y: np.arange(3)})
    assert [result.shape for result in results] == [(2, 3)] * 3
    assert not np.shares_memory(evaluate([x], {x: column})[0], column)


def test_a_deep_graph_needs_no_recursion_and_is_freed():
    gc.collect()
    before, node = len(graph._table), x
    for _ in range(10_000):
        node = node + y
    assert evaluate([node, *derivative([node], y)], {x: 1, y: 2}) == [20_001, 10_000]
    del node
    assert len(graph._table) <= before


def test_erfc_keeps_its_tail():
    x = np.linspace(-6, 26, 3001)
    (values,) = evaluate([apply("erfc", variable("species", 0))], {variable("species", 0): x})
    np.testing.assert_allclose(values, [math.erfc(value) for value in x], rtol=2e-15)
