"""Formulas as a graph of shared nodes, kept in the arrangement in which they were written."""

from __future__ import annotations

import math
import os
import threading
import weakref
from collections import Counter
from collections.abc import Callable, Container, Iterable, Mapping
from typing import Any, NoReturn

import numpy as np
import scipy


def _erfc(x: Any) -> Any:
    """SciPy's own rounds x² inside exp(−x²), which costs two digits far down the tail."""
    tail = np.clip(x, 1.0, 28.0)
    short = np.floor(tail * 65536) / 65536  # Its square is exact.
    scaled = scipy.special.erfcx(tail) * np.exp((short - tail) * (short + tail))
    return np.where(x > 1, scaled * np.exp(-short * short), scipy.special.erfc(x))


# Every operation there is. The C++ implements exactly these.
OPERATIONS: dict[str, Callable[..., Any]] = {
    "add": np.add,
    "sub": np.subtract,
    "mul": np.multiply,
    "div": np.divide,
    "neg": np.negative,
    "pow": np.power,
    "exp": np.exp,
    "expm1": np.expm1,
    "log": np.log,
    "log1p": np.log1p,
    "sqrt": np.sqrt,
    "sin": np.sin,
    "cos": np.cos,
    "tan": np.tan,
    "asin": np.arcsin,
    "acos": np.arccos,
    "atan": np.arctan,
    "sinh": np.sinh,
    "cosh": np.cosh,
    "tanh": np.tanh,
    "logistic": lambda x: 1 / (1 + np.exp2(-np.maximum(x, -650))),  # Kernels use it for 1 + tanh.
    "erf": lambda x: scipy.special.erf(x),
    "erfc": _erfc,
    "abs": np.abs,
    "floor": np.floor,
    "min": np.minimum,
    "max": np.maximum,
    "lt": lambda a, b: np.less(a, b) * 1.0,
    "le": lambda a, b: np.less_equal(a, b) * 1.0,
    "select": lambda condition, a, b: np.where(condition != 0, a, b),
}
_LARGEST_UNROLLED_POWER = 16


class Node:
    """One operation. Equal expressions are the same object, so build them with the functions below.

    Attributes:
        op: "const", "input" or a key of `OPERATIONS`.
        args: The operands.
        value: The number of a "const", the (kind, index) of an "input", and otherwise None.
    """

    __slots__ = ("__weakref__", "args", "op", "value")
    __array_ufunc__ = None  # Makes NumPy's scalars defer to the operators below.

    op: str
    args: tuple[Node, ...]
    value: Any

    def __setattr__(self, name: str, value: object) -> NoReturn:
        raise AttributeError("A node cannot be changed.")

    def __delattr__(self, name: str) -> NoReturn:
        raise AttributeError("A node cannot be changed.")

    def __reduce__(self) -> tuple[Any, ...]:
        return _interned, (self.op, self.args, self.value)

    def __repr__(self) -> str:
        return f"Node({self.op}, {len(self.args)} operands)" if self.args else f"Node({self.value})"

    def __add__(self, other: Node | float) -> Node:
        return apply("add", self, other)

    def __radd__(self, other: float) -> Node:
        return apply("add", other, self)

    def __sub__(self, other: Node | float) -> Node:
        return apply("sub", self, other)

    def __rsub__(self, other: float) -> Node:
        return apply("sub", other, self)

    def __mul__(self, other: Node | float) -> Node:
        return apply("mul", self, other)

    def __rmul__(self, other: float) -> Node:
        return apply("mul", other, self)

    def __truediv__(self, other: Node | float) -> Node:
        return apply("div", self, other)

    def __rtruediv__(self, other: float) -> Node:
        return apply("div", other, self)

    def __pow__(self, other: Node | float) -> Node:
        return apply("pow", self, other)

    def __rpow__(self, other: float) -> Node:
        return apply("pow", other, self)

    def __neg__(self) -> Node:
        return apply("neg", self)


_table: weakref.WeakValueDictionary[tuple[Any, ...], Node] = weakref.WeakValueDictionary()
_lock = threading.RLock()
if hasattr(os, "register_at_fork"):
    # A child must not inherit the lock from a thread that it does not have.
    os.register_at_fork(before=_lock.acquire, after_in_parent=_lock.release, after_in_child=_lock.release)


def _interned(op: str, args: tuple[Node, ...], value: Any) -> Node:
    # A live node keeps its operands alive, so their ids are safe keys. hex() lets NaN equal itself.
    key = (op, value.hex() if op == "const" else value, *map(id, args))
    with _lock:
        node = _table.get(key)
        if node is None:
            node = _table[key] = object.__new__(Node)
            object.__setattr__(node, "op", op)
            object.__setattr__(node, "args", args)
            object.__setattr__(node, "value", value)
        return node


def constant(x: float) -> Node:
    """A number. Zero has no sign."""
    return _interned("const", (), float(x) + 0.0)


def variable(kind: str, index: int) -> Node:
    """An input, such as ("species", 0) or ("parameter", 2)."""
    return _interned("input", (), (kind, int(index)))


ZERO, ONE = constant(0), constant(1)


def apply(op: str, *args: Node | float) -> Node:
    """An operation, with constants and trivial identities folded, and nothing reordered."""
    operation = OPERATIONS[op]
    nodes = tuple(arg if isinstance(arg, Node) else constant(arg) for arg in args)
    if all(node.op == "const" for node in nodes):
        with np.errstate(all="ignore"):
            return constant(operation(*(node.value for node in nodes)))
    return _folded(op, nodes) or _interned(op, nodes, None)


def _folded(op: str, args: tuple[Node, ...]) -> Node | None:
    first, last = args[0], args[-1]
    if op in ("mul", "div") and (first is ZERO or last is ONE):
        return first
    if op in ("add", "sub") and last is ZERO:
        return first
    if (op == "add" and first is ZERO) or (op == "mul" and (first is ONE or last is ZERO)):
        return last
    if op == "sub" and first is ZERO:
        return -last
    if op == "neg" and first.op == "neg":
        return first.args[0]
    if op == "select" and (first.op == "const" or args[1] is last):
        return last if first is ZERO else args[1]
    if op == "pow" and last.op == "const":
        if last.value == 0.5:
            return apply("sqrt", first)
        if abs(last.value) <= _LARGEST_UNROLLED_POWER and last.value == math.floor(last.value):
            power = _whole_power(first, abs(int(last.value)))
            return power if last.value >= 0 else 1 / power
    return None


def _whole_power(base: Node, exponent: int) -> Node:
    power = ONE
    for bit in f"{exponent:b}":
        power = power * power * base if bit == "1" else power * power
    return power


def ordered(roots: Iterable[Node], through: Container[str] = OPERATIONS) -> list[Node]:
    """Every node under the roots, once, each after its operands, from left to right.

    Only the operations in `through` are entered.
    """
    done: dict[Node, None] = {}
    stack = [(root, False) for root in reversed(list(roots))]
    while stack:
        node, expanded = stack.pop()
        if node in done:
            continue
        if expanded or node.op not in through:
            done[node] = None
        else:
            stack.append((node, True))
            stack.extend((arg, False) for arg in reversed(node.args))
    return list(done)


def uses_of(roots: Iterable[Node]) -> Counter[Node]:
    """How often each node is an operand or a root."""
    roots = list(roots)
    return Counter([*roots, *(arg for node in ordered(roots) for arg in node.args)])


def rebuilt(node: Node, replaced: Mapping[Node, Node]) -> Node:
    """The same operation on the replacements of its operands."""
    args = tuple(replaced[arg] for arg in node.args)
    return node if args == node.args else apply(node.op, *args)


def substitute(roots: Iterable[Node], mapping: Mapping[Node, Node]) -> list[Node]:
    """The roots with nodes replaced, all at once: a replacement is not searched again."""
    roots = list(roots)
    replaced: dict[Node, Node] = {}
    for node in ordered(roots):
        replaced[node] = mapping.get(node) or rebuilt(node, replaced)
    return [replaced[root] for root in roots]


def dependents(roots: Iterable[Node], kind: str) -> set[Node]:
    """The nodes under the roots that depend on an input of this kind."""
    found: set[Node] = set()
    for node in ordered(roots):
        if (node.op == "input" and node.value[0] == kind) or not found.isdisjoint(node.args):
            found.add(node)
    return found
