"""Fits piecewise cubics to functions of one species, and checks every piece against the formulas."""

from __future__ import annotations

import math
from collections.abc import Mapping
from dataclasses import dataclass
from functools import cached_property, lru_cache

import numpy as np
import scipy

from .. import _core
from .._arrays import Floats
from ..formulas.derivatives import derivative
from ..formulas.evaluation import evaluate
from ..formulas.graph import ZERO, Node, apply, constant, ordered, substitute, variable
from .listing import make_listing
from .tabulation import EXPONENTIALS, Columns

TABLE_ERROR = 1e-7  # Relative to a function's size within two rows.
_FLOOR = 0.01  # Of a function's usual size. Below it, the error counts as absolute.
_REACH = 8  # The range, in units over which a gentle exponential grows by e: ±128 or ±256 mV.
_FEWEST_ROWS, _MOST_ROWS = 256, 16384
_NARROWEST = 1e-3  # Of a row. A cubic through a narrower piece loses digits.
_X = variable("species", 0)
_NODES = (1 - np.cos(np.pi * (np.arange(4) + 0.5) / 4)) / 2  # Chebyshev's
_CHECKS = (1 - np.cos(np.pi * np.arange(5) / 4)) / 2  # where the error of such a cubic peaks


@dataclass(frozen=True, eq=False)
class Table:
    """The layout is that of `Intervals` in the C++. In a row of NaN, the formulas are evaluated instead."""

    formulas: tuple[Node, ...]
    bits: int
    rows: int
    breaks: Floats
    coefficients: Floats  # [row, column, power]

    @cached_property
    def native(self) -> _core.Table:
        listing = make_listing(self.formulas, [_X])
        scalars = np.array([node.value for node in listing.scalars], dtype=np.float64)
        lattice = self.bits, -self.rows // 2, self.rows
        return _core.Table(lattice, self.breaks, self.coefficients, listing.program(), scalars)

    @cached_property
    def slopes(self) -> Table:
        """Those of the cubics themselves, as an exact adjoint needs them."""
        coefficients = np.roll(self.coefficients * np.arange(4) * 2.0**self.bits, -1, axis=2)
        return Table(tuple(derivative(self.formulas, _X)), self.bits, self.rows, self.breaks, coefficients)


def table_of(columns: Columns, constants: Mapping[Node, float]) -> Table:
    """It depends on the formulas alone, and not on the state, so that a resumed run gives the same bits."""
    numbers = {node: constant(value) for node, value in constants.items()}
    return _fitted(tuple(substitute(columns.formulas, numbers | {columns.species: _X})))


@lru_cache(maxsize=8)
def _fitted(formulas: tuple[Node, ...]) -> Table:
    reach = _reach(formulas)
    switches, rows = _switches(formulas, reach), _FEWEST_ROWS
    while True:
        bits = round(math.log2(rows / 2 / reach))
        _, wrong = _pieces(formulas, bits, rows, np.empty(0), switches)
        spoilt = wrong[np.clip(np.floor(switches * 2.0**bits).astype(int) + rows // 2, 0, rows - 1)]
        breaks = switches[spoilt]
        coefficients, wrong = _pieces(formulas, bits, rows, breaks, switches)
        is_wide = np.diff(_edges(bits, rows, breaks)) >= _NARROWEST
        if rows == _MOST_ROWS or not (wrong & is_wide)[rows // 4 : -rows // 4].any():
            break
        rows *= 2
    coefficients[wrong] = np.nan
    outside = np.pad(coefficients, ((1, 1), (0, 0), (0, 0)), constant_values=np.nan)
    return Table(formulas, bits, rows, breaks, outside)


def _reach(formulas: tuple[Node, ...]) -> float:
    arguments = [node.args[0] for node in ordered(formulas) if node.op in EXPONENTIALS]
    steepness = [abs(slope.value) for slope in derivative(arguments, _X) if slope.op == "const"]
    gentle = float(np.quantile([s for s in steepness if 0 < s < math.inf] or [1.0], 0.3))
    return float(2.0 ** np.clip(math.ceil(math.log2(_REACH / gentle)), -20, 20))


def _switches(formulas: tuple[Node, ...], reach: float) -> Floats:
    """The first double past each place where a formula may jump or kink."""
    nodes = ordered(formulas)
    tests = [node for node in nodes if node.op in ("lt", "le", "floor")]
    tests += [apply("lt", *(*node.args, ZERO)[:2]) for node in nodes if node.op in ("abs", "min", "max")]
    found = np.empty(0)
    for _ in range(2 if tests else 0):  # A narrow window, such as |x| < 1e-7, shows once its middle is known.
        grid = np.union1d(np.linspace(-reach, reach, 2 * _MOST_ROWS + 1)[:-1], found)
        sampled = np.array(evaluate(tests, {_X: grid}))
        which, cells = np.nonzero(np.abs(np.diff(sampled)) > 0)
        low, high, before = grid[cells], grid[cells + 1], sampled[which, cells]
        # A step has no root for SciPy to find. Near zero, this ends within the last of 2^100 parts.
        for _ in range(100):
            middle = (low + high) / 2
            if not ((low < middle) & (middle < high)).any():
                break
            same = np.array(evaluate(tests, {_X: middle}))[which, np.arange(len(which))] == before
            low, high = np.where(same, middle, low), np.where(same, high, middle)
        found = np.unique(high)
    return found


def _edges(bits: int, rows: int, breaks: Floats) -> Floats:
    return np.sort(np.append(np.arange(-rows // 2, rows // 2 + 1), breaks * 2.0**bits))


def _pieces(
    formulas: tuple[Node, ...], bits: int, rows: int, breaks: Floats, switches: Floats
) -> tuple[Floats, np.typing.NDArray[np.bool_]]:
    """The cubic of each piece, in powers of the place in its interval, and whether it fails the check."""
    scale = 2.0**bits
    edges = _edges(bits, rows, breaks)
    start, width = edges[:-1], np.diff(edges)
    origin, is_narrow = np.floor(start), width < _NARROWEST
    places = start[:, None] + np.where(is_narrow, 1, width)[:, None] * np.append(_NODES, _CHECKS)
    places[:, -1] = np.nextafter(edges[1:], -np.inf)
    values = np.array(evaluate(formulas, {_X: places / scale})).transpose(1, 2, 0)  # [piece, place, column]
    powers = (places - origin[:, None])[..., None] ** np.arange(4)
    with np.errstate(all="ignore"):
        coefficients = np.linalg.inv(powers[:, :4]) @ values[:, :4]
        sizes = np.nan_to_num(np.abs(values).max(axis=1), nan=0, posinf=0)
        usual = np.quantile(sizes[rows // 4 : -rows // 4], 0.75, axis=0)
        allowed = 0.8 * TABLE_ERROR * (scipy.ndimage.maximum_filter1d(sizes, 5, axis=0) + _FLOOR * usual)
        errors = np.abs(powers[:, 4:] @ coefficients - values[:, 4:]).max(axis=1)
        wrong = is_narrow | ~(errors <= allowed).all(axis=1)
        for side in (switches, np.nextafter(switches, -np.inf)):
            piece = np.clip(np.searchsorted(edges, side * scale, side="right") - 1, 0, len(start) - 1)
            fitted = (side * scale - origin[piece])[:, None, None] ** np.arange(4) @ coefficients[piece]
            errors = np.abs(fitted[:, 0] - np.transpose(evaluate(formulas, {_X: side})))
            wrong[piece[~(errors <= allowed[piece]).all(axis=1)]] = True
    return np.ascontiguousarray(coefficients.transpose(0, 2, 1)), wrong
