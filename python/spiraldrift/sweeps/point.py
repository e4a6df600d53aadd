"""The work of one point of a sweep, as a worker does it."""

from __future__ import annotations

import numbers
import pickle
from collections.abc import Callable, Iterator, Mapping
from contextlib import contextmanager
from functools import cached_property
from typing import Any

import numpy as np

from .._threads import at_most, serial_blas
from ..errors import InputError, SpiralDriftError, listening, warn
from ..files.sweep_table import Record
from ..models.model import Model
from ..response.functions import ResponseFunctions
from ..spirals.search import find_spiral
from ..spirals.spiral import Spiral
from ..spirals.start.attempts import first_spiral

_ALIKE = 0.06  # A coarse simulation's frequency is within this of its spiral's, unless that meanders.


@contextmanager
def _as_worker() -> Iterator[list[str]]:
    """Keeps to one thread, and yields the list that collects this thread's warnings, NumPy's included."""
    heard = list[str]()
    faults = np.errstate(
        all="call", under="ignore", call=lambda fault, _: warn(f"NumPy encountered: {fault}.")
    )
    with at_most(1), serial_blas(), listening(heard.append), faults:
        yield heard


class Quantities:
    """Users' functions. They travel by cloudpickle, so that lambdas suit every executor."""

    def __init__(self, functions: Mapping[str, Callable[[ResponseFunctions], Any]]) -> None:
        self.functions = dict(functions)

    @cached_property
    def functions(self) -> dict[str, Callable[[ResponseFunctions], Any]]:
        # Unpacked on use: a failure while a task is being received would take the worker down.
        return dict(pickle.loads(self.packed))

    @cached_property
    def packed(self) -> bytes:
        import cloudpickle

        try:
            return bytes(cloudpickle.dumps(self.functions))
        except Exception as error:
            raise InputError(
                f"The quantities cannot be sent to other processes: {error}. Keep open files, locks and the "
                "like out of the variables that they use, or use a ThreadPoolExecutor."
            ) from error

    def __getstate__(self) -> dict[str, bytes]:
        return {"packed": self.packed}


def explained(error: BaseException) -> str:
    return f"{type(error).__name__}: {error!s:.1000}"


def compute_point(
    model: Model,
    values: dict[str, float],
    options: dict[str, Any],
    quantities: Quantities,
    guess: bytes | None,
    share: bool,
) -> tuple[Record, bytes | None]:
    """The point's record and, if `share`, its spiral as a guess for others. Guesses travel pickled."""
    with _as_worker() as heard:
        try:
            near = None if guess is None else pickle.loads(guess)
            spiral, stable = _best_spiral(model.with_parameters(**values), options, near, heard)
            rf = ResponseFunctions(spiral)
            found: dict[str, float | complex] = {
                "omega": spiral.omega,
                "filament_tension": rf.filament_tension,
                "tip_radius": spiral.tip_radius,
                "wavelength": spiral.wavelength,
                "error": rf.error,
            }
        except Exception as error:
            is_final = isinstance(error, SpiralDriftError)  # Unlike a lack of memory, say.
            return Record({}, False, explained(error), _lines(heard), is_final), None
        shared, failures = pickle.dumps(spiral) if share else None, []
        for name, function in quantities.functions.items():
            try:
                found[name] = _number(function(rf))
            except (Exception, SystemExit) as error:
                failures.append(f"Quantity {name!r} failed with {explained(error)}")
        return Record(found, stable, "\n".join(failures), _lines(heard), not failures), shared


def _lines(heard: list[str]) -> str:
    return "\n".join(list(dict.fromkeys(heard))[:20])


def _best_spiral(
    model: Model, options: dict[str, Any], guess: Spiral | None, heard: list[str]
) -> tuple[Spiral, bool]:
    """A guess can lead to another spiral than a broken wave does, stable or not. A cold start decides."""
    spiral = find_spiral(model, guess=guess, **options)
    stable = bool(spiral.stable)
    if guess is None or (stable and _is_what_forms(spiral)):
        return spiral, stable
    try:
        with _as_worker() as heard_cold:
            cold = find_spiral(model, **options)
    except SpiralDriftError as error:
        heard.append(
            f"This {'stable' if stable else 'unstable'} spiral was reached only from a neighbour's. Without "
            f"that guess the search ends in {explained(error)}"
        )
        return spiral, stable
    heard[:] = heard_cold
    errors = sum(ResponseFunctions(each).error for each in (spiral, cold))
    if stable and abs(cold.omega / spiral.omega - 1) > 1e-3 + errors:
        heard.append(
            f"The medium has two {'stable spirals' if cold.stable else 'spirals'} here. These numbers are "
            f"for the one that a cold start finds, with omega = {cold.omega:.5g}. A neighbour's leads to a "
            f"stable one with omega = {spiral.omega:.5g}."
        )
    return cold, bool(cold.stable)


def _is_what_forms(spiral: Spiral) -> bool:
    try:
        (run := first_spiral(spiral.model, 3)).steady()
    except SpiralDriftError:
        return False
    return abs(abs(run.rotation()[1]) / spiral.omega - 1) < _ALIKE


def _number(value: Any) -> float | complex:
    if isinstance(value, np.ndarray | np.generic) and value.size == 1:
        value = value.item()
    if not isinstance(value, numbers.Complex):
        raise InputError(f"it must return one real or complex number, but it returned {value!r:.60}.")
    return float(value) if isinstance(value, numbers.Real) else complex(value)
