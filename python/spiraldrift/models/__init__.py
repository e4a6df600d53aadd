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
from .ionic import beeler_reuter, luo_rudy, ten_tusscher
from .minimal import bueno_orovio, fenton_karma, mitchell_schaeffer

__all__ = [
    "aliev_panfilov",
    "baer_eiswirth",
    "barkley",
    "beeler_reuter",
    "bueno_orovio",
    "fenton_karma",
    "fitzhugh_nagumo",
    "ginzburg_landau",
    "luo_rudy",
    "mitchell_schaeffer",
    "oregonator",
    "roessler",
    "ten_tusscher",
]
