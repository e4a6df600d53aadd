"""Turns a NumPy function into a formula, by calling it on stand-ins that record what is done to them."""

from __future__ import annotations

from collections.abc import Callable
from typing import Any, NoReturn

import numpy as np
from numpy.lib.mixins import NDArrayOperatorsMixin

from .functions import COMPARISONS, FUNCTIONS
from .graph import OPERATIONS, ZERO, Node, apply, constant, variable

_COMPARED = {"less": "<", "less_equal": "<=", "greater": ">", "greater_equal": ">="}
_COMPOSED: dict[str, Callable[..., Node]] = {
    "positive": lambda a: a,
    "square": lambda a: a * a,
    "hypot": lambda a, b: apply("sqrt", a * a + b * b),
    "bitwise_and": lambda a, b: a * b,
    "bitwise_or": lambda a, b: apply("max", a, b),
    **{name: FUNCTIONS[name].build for name in ("sign", "where", "clip")},
    "remainder": FUNCTIONS["mod"].build,
    **{name: COMPARISONS[sign] for name, sign in _COMPARED.items()},
    "zeros_like": lambda a: constant(0),
    "ones_like": lambda a: constant(1),
}
_DIRECT = {function.__name__: op for op, function in OPERATIONS.items() if isinstance(function, np.ufunc)}


class Traced(NDArrayOperatorsMixin):
    """Stands for an array of values. Whatever cannot be recorded raises TypeError."""

    def __init__(self, node: Node) -> None:
        self.node = node

    def __array_ufunc__(self, ufunc: np.ufunc, method: str, *args: Any, **options: Any) -> Any:
        return NotImplemented if method != "__call__" or options else _record(ufunc.__name__, args)

    def __array_function__(self, function: Any, types: Any, args: Any, options: Any) -> Any:
        if function in (np.stack, np.broadcast_arrays) and not options:
            return list(args[0] if function is np.stack else args)
        return NotImplemented if options else _record(function.__name__, args)

    def __bool__(self) -> NoReturn:
        raise TypeError("A branch on a value cannot be recorded.")


def as_node(value: Any) -> Node:
    return value.node if isinstance(value, Traced) else constant(value)


def _record(name: str, args: tuple[Any, ...]) -> Any:
    if any(isinstance(arg, np.ndarray) and arg.ndim for arg in args):
        return NotImplemented
    if name in _COMPOSED:
        return Traced(_COMPOSED[name](*map(as_node, args)))
    return Traced(apply(_DIRECT[name], *map(as_node, args))) if name in _DIRECT else NotImplemented


def is_plainly_zero(function: Callable[..., Any], species: int, others: int) -> bool:
    """Whether it is zero as it is written, as 0·x is. It takes a state first, if there are species."""
    inputs = [Traced(variable("field", index)) for index in range(species + others)]
    try:
        answer = (
            function(np.array(inputs[:species], dtype=object), *inputs[species:])
            if species
            else [function(*inputs)]
        )
        return all(as_node(value) is ZERO for value in answer)
    except Exception:
        return False
