"""The errors and warnings that the library raises on purpose."""

from __future__ import annotations

import os
import sys
import warnings
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from typing import Any

_listener: ContextVar[Callable[[str], object] | None] = ContextVar("listener", default=None)


class SpiralDriftError(Exception):
    """Base of every error that the library raises on purpose."""


class InputError(SpiralDriftError, ValueError):
    """An argument is not acceptable."""


class UnknownNameError(InputError):
    """A species, parameter, function or model does not exist."""


class FormulaError(InputError):
    """A formula cannot be parsed, or exceeds a stated limit."""


class FileFormatError(InputError):
    """A file is missing, truncated, foreign, ambiguous or from a newer format."""


class UnstableStepError(InputError):
    """The time step exceeds the stability limit of forward Euler."""


class FitError(InputError):
    """A track is too short or too irregular to fit."""


class NoSpiralError(SpiralDriftError):
    """The medium sustains no spiral wave that could be found."""


class ConvergenceError(SpiralDriftError):
    """A solver did not reach the accuracy that was asked for."""


class SimulationError(SpiralDriftError):
    """A simulation stopped early. From `simulate`, `run` holds the tips and the state up to then."""

    run: Any = None


class BlowUpError(SimulationError):
    """The simulated state is no longer finite."""


class TipLostError(SimulationError):
    """The tip vanished or reached a wall."""


class SpiralDriftWarning(UserWarning):
    """A result is returned, but there is a stated reason to doubt it."""


@contextmanager
def listening(hear: Callable[[str], object]) -> Iterator[None]:
    """This thread's warnings go to a function instead. Python's filters belong to the whole process."""
    token = _listener.set(hear)
    try:
        yield
    finally:
        _listener.reset(token)


def warn(message: str) -> None:
    """Issue a `SpiralDriftWarning` that points at the first caller outside the package."""
    if hear := _listener.get():
        hear(message)
        return
    package = os.path.dirname(__file__)
    frame, level = sys._getframe(), 1
    while frame.f_back is not None and frame.f_code.co_filename.startswith(package):
        frame, level = frame.f_back, level + 1
    warnings.warn(message, SpiralDriftWarning, stacklevel=level)
