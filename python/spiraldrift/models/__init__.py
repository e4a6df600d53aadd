"""Models, and the catalogue of published ones."""

from .catalogue import (
    aliev_panfilov,
    baer_eiswirth,
    barkley,
    fitzhugh_nagumo,
    ginzburg_landau,
    oregonator,
    roessler,
)

__all__ = [
    "aliev_panfilov",
    "baer_eiswirth",
    "barkley",
    "fitzhugh_nagumo",
    "ginzburg_landau",
    "oregonator",
    "roessler",
]
