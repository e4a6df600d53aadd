"""Plots. Each function takes `ax=` and returns what it drew on."""

from .curves import forces
from .modes import response_functions
from .portraits import phase_portrait
from .runs import snapshot
from .scrolls import filaments, scroll_spectrum
from .tracks import track

__all__ = [
    "filaments",
    "forces",
    "phase_portrait",
    "response_functions",
    "scroll_spectrum",
    "snapshot",
    "track",
]
