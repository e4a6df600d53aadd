"""Turns a NumPy function into a formula, by calling it on stand-ins that record what is done to them."""

from __future__ import annotations

from collections.abc import Callable
from typing import Any, NoReturn

import numpy as np
from numpy.lib.mixins import NDArrayOperatorsMixin

from .functions import COMPARISONS, FUNCTIONS, both, either, negation, truth
from .graph import OPERATIONS, ZERO, Node, apply, constant, variable

_COMPARED = {"less": "<", "less_equal": "<=", "greater": ">", "greater_equal": ">="}
_EXACT_TYPES = (np.float64, np.int64, np.bool_)
_ON_MASKS: dict[str, Callable[..., Node]] = {"bitwise_and": both, "bitwise_or": either, "invert": negation}
_COMPOSED: dict[str, Callable[..., Node]] = {
    "positive": lambda a: a,
    "square": lambda a: a * a,
    "hypot": lambda a, b: apply("sqrt", a * a + b * b),
    **_ON_MASKS,
    **{name: FUNCTIONS[name].build for name in ("sign", "where", "clip")},
    "remainder": FUNCTIONS["mod"].build,
    **{name: COMPARISONS[sign] for name, sign in _COMPARED.items()},
    "zeros_like": lambda a: constant(0),
    "ones_like": lambda a: constant(1),
}
_DIRECT = {function.__name__: op for op, function in OPERATIONS.items() if isinstance(function, np.ufunc)}


class Traced(NDArrayOperatorsMixin):
    """Stands for an array of values. Whatever cannot be recorded raises TypeError.

    Each operation is also done on `like`, an array of the same type, to learn the type of its result: the
    sum of two masks is a mask. Graphs hold doubles, so other types are refused unless they act alike.
    """

    def __init__(self, node: Node, like: Any = None) -> None:
        self.node, self.like = node, np.ones(1) if like is None else like

    def __array_ufunc__(self, ufunc: np.ufunc, method: str, *args: Any, **options: Any) -> Any:
        return NotImplemented if method != "__call__" or options else _record(ufunc, args)

    def __array_function__(self, function: Any, types: Any, args: Any, options: Any) -> Any:
        if function in (np.stack, np.broadcast_arrays) and not options:
            return list(args[0] if function is np.stack else args)
        return NotImplemented if options else _record(function, args)

    def __bool__(self) -> NoReturn:
        raise TypeError("A branch on a value cannot be recorded.")


def as_node(value: Any) -> Node:
    return value.node if isinstance(value, Traced) else constant(value)


def _record(function: Callable[..., Any], args: tuple[Any, ...]) -> Any:
    name = function.__name__
    if any(isinstance(arg, np.ndarray) and arg.ndim for arg in args) or name not in _COMPOSED | _DIRECT:
        return NotImplemented
    likes = [arg.like if isinstance(arg, Traced) else arg for arg in args]
    with np.errstate(all="ignore"):
        like = function(*likes)
    is_mask = like.dtype == bool
    # A time is a Python number, whose comparisons add up as numbers, where NumPy's would stay a mask.
    is_ambiguous = is_mask and name in ("add", "invert") and not any(map(np.ndim, likes))
    if is_ambiguous or (name in _ON_MASKS and not is_mask) or like.dtype not in _EXACT_TYPES:
        return NotImplemented
    nodes = map(as_node, args)
    node = _COMPOSED[name](*nodes) if name in _COMPOSED else apply(_DIRECT[name], *nodes)
    return Traced(truth(node) if is_mask else node, like)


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
