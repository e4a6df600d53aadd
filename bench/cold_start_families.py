"""The media of the cold-start benchmark, each with the settings of a plain simulation that suits it."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

import spiraldrift as sd


@dataclass(frozen=True)
class Family:
    """Random parameters in `ranges` make the cases. The rest is known only to the judging simulation."""

    name: str
    count: int
    model: Callable[..., sd.Model]
    ranges: dict[str, tuple[float, float]]
    grid: tuple[float, float, float, float]  # dx, dt, side, duration
    cross: tuple[tuple[float, float], ...]  # The two values of each species in the crossed first state.
    levels: Callable[..., tuple[float, float]]  # of the tip, from the parameters
    tol: float = 1e-3


def written(
    name: str, formulas: dict[str, str], diffusion: Any, **definitions: str
) -> Callable[..., sd.Model]:
    """A model as a user would type it, with no resting state, scales or tip levels."""
    return lambda **values: sd.Model(formulas, values, diffusion, definitions=definitions, name=name)


def barkley_levels(a: float, b: float, **_: float) -> tuple[float, float]:
    return 0.5, a / 2 - b


# fmt: off
IN_THE_CATALOGUE = [
    Family("Barkley", 16, sd.models.barkley, {"a": (0.5, 0.95), "b": (0.005, 0.08), "c": (0.016, 0.035)},
           (0.2, 0.002, 40, 60), ((0, 1), (0, 0.4)), barkley_levels),
    Family("Barkley, meandering", 8, sd.models.barkley,
           {"a": (0.55, 0.68), "b": (0.04, 0.055), "c": (0.018, 0.021)},
           (0.2, 0.002, 50, 70), ((0, 1), (0, 0.3)), barkley_levels),
    Family("Barkley, large cores", 2, sd.models.barkley,
           {"a": (0.495, 0.51), "b": (0.049, 0.052), "c": (0.02, 0.0205)},
           (0.15, 0.002, 60, 100), ((0, 1), (0, 0.25)), barkley_levels),
    Family("FitzHugh-Nagumo", 18, sd.models.fitzhugh_nagumo,
           {"alpha": (0.18, 0.34), "beta": (0.55, 0.95), "gamma": (0.4, 0.6)},
           (0.35, 0.01, 70, 240), ((-1.1, 1.8), (-0.65, 0.6)), lambda **_: (0, 0)),
    Family("Ginzburg-Landau", 20, sd.models.ginzburg_landau, {"b": (-1.0, -0.1), "c": (0.5, 0.95)},
           (0.5, 0.01, 60, 300), ((-0.7, 0.7), (-0.7, 0.7)), lambda **_: (0, 0)),
    Family("Oregonator", 8, sd.models.oregonator,
           {"epsilon": (0.04, 0.11), "f": (1.2, 1.7), "q": (0.002, 0.02)},
           (0.2, 0.0008, 36, 40), ((0.01, 0.8), (0.06, 0.16)), lambda **_: (0.2, 0.11), 1e-2),
    Family("Aliev-Panfilov", 12, sd.models.aliev_panfilov,
           {"a": (0.05, 0.15), "epsilon": (0.002, 0.02), "mu1": (0.12, 0.25)},
           (0.4, 0.015, 80, 400), ((0, 1), (0, 2)), lambda **_: (0.5, 0.8)),
    Family("Bär-Eiswirth", 6, sd.models.baer_eiswirth,
           {"a": (0.75, 0.9), "b": (0.03, 0.15), "epsilon": (0.03, 0.06)},
           (0.25, 0.004, 45, 80), ((0, 1), (0, 0.5)), barkley_levels, 1e-2),
    Family("Rössler", 10, sd.models.roessler, {"a": (0.18, 0.22), "c": (1.7, 2.5)},
           (0.7, 0.005, 80, 200), ((-2, 2), (-2, 2), (0.2, 0.2)), lambda **_: (0, 0)),
]

OUTSIDE_IT = [
    Family("Brusselator", 16,
           written("Brusselator", {"x": "a - (b + 1)*x + x^2*y", "y": "b*x - x^2*y"}, (1, "d")),
           {"a": (0.9, 1.1), "b": (2.7, 3.5), "d": (0.0, 0.3)},
           (0.5, 0.005, 70, 250), ((0.5, 1.5), (2, 4)), lambda a, b, d: (a, b / a)),
    Family("Lengyel-Epstein", 12,
           written("Lengyel-Epstein", {"u": "a - u - 4*r", "v": "b*(u - r)"}, (1, "d"), r="u*v/(1 + u^2)"),
           {"a": (10, 14), "b": (0.3, 0.9), "d": (0.0, 0.6)},
           (0.4, 0.006, 60, 220), ((0.7, 4.5), (5.5, 12)), lambda a, b, d: (a / 5, 1.2 + a * a / 21)),
    Family("Predator and prey", 10,
           written("Rosenzweig-MacArthur", {"u": "u*(1 - u) - r", "v": "2*r - m*v"}, (1, "d"),
                   r="u*v/(u + h)"),
           {"h": (0.46, 0.52), "m": (0.5, 0.62), "d": (0.2, 0.8)},
           (1.0, 0.02, 110, 500), ((0.08, 0.3), (0.35, 0.75)),
           lambda h, m, d: (u := m * h / (2 - m), (1 - u) * (u + h))),
    Family("Quintic λ-ω", 12,
           written("λ-ω", {"u": "(1 - s^2)*u - (w - q*s)*v", "v": "(1 - s^2)*v + (w - q*s)*u"}, 1,
                   s="u^2 + v^2"),
           {"w": (2.0, 3.0), "q": (1.0, 1.6)},
           (0.5, 0.004, 50, 120), ((-0.7, 0.7), (-0.7, 0.7)), lambda **_: (0, 0)),
    Family("May-Leonard", 8,
           written("May-Leonard", {"u": "u*(free - s*w)", "v": "v*(free - s*u)", "w": "w*(free - s*v)"}, 1,
                   free="1 - u - v - w"),
           {"s": (0.8, 3.0)},
           (1.0, 0.04, 150, 800), ((0.05, 0.45), (0.05, 0.45), (0.25, 0.25)), lambda s: (1 / (3 + s),) * 2),
    Family("Morris-Lecar", 12,
           written("Morris-Lecar",
                   {"V": "(I - 2*(V + 60) - 4.4*m*(V - 120) - 8*n*(V + 84))/20",
                    "n": "phi*cosh((V - 2)/60)*((1 + tanh((V - 2)/30))/2 - n)"},
                   (1e-3, 0), m="(1 + tanh((V + 1.2)/18))/2"),
           {"I": (75, 115), "phi": (0.008, 0.02)},
           (0.04, 0.2, 5.5, 1500), ((-40, 35), (0.1, 0.45)), lambda **_: (-8, 0.3)),
    Family("Rogers-McCulloch", 12,
           written("Rogers-McCulloch", {"u": "0.26*u*(u - a)*(1 - u) - c*u*v", "v": "b*(u - v)"}, (1, 0)),
           {"a": (0.08, 0.1), "b": (0.004, 0.008), "c": (0.1, 0.11)},
           (1.6, 0.3, 300, 4000), ((0, 1), (0, 0.5)), lambda **_: (0.4, 0.3)),
    Family("Mitchell-Schaeffer", 12,
           written("Smooth Mitchell-Schaeffer",
                   {"v": "h*v^2*(1 - v)/0.3 - v/out", "h": "(1 - s)*(1 - h)/opening - s*h/closing"},
                   (1e-3, 0), s="(1 + tanh((v - 0.13)/0.05))/2"),
           {"out": (2.5, 4.0), "opening": (25, 60), "closing": (25, 60)},
           (0.025, 0.08, 5, 1400), ((0, 0.9), (1, 0.1)), lambda **_: (0.4, 0.5), 1e-2),
    Family("Karma", 3,
           written("Smooth Karma",
                   {"E": "(-E + (1.5414 - n^4)*(1 - tanh(E - 3))*E^2/2)/2.5",
                    "n": "((1 + tanh(4*(E - 1)))/2/(1 - exp(-r)) - n)/slow"}, (1e-3, 0)),
           {"r": (0.6, 0.9), "slow": (100, 200)},
           (0.025, 0.1, 5, 1400), ((0, 3), (0.4, 1.1)), lambda **_: (1.5, 0.9), 1e-2),
    Family("Fenton-Karma", 3,
           written("Smooth Fenton-Karma",
                   {"u": "v*p*(1 - u)*(u - 0.13)/d - u*(1 - p)/8.3 - p/r + w*(1 + tanh(10*(u - 0.85)))/90",
                    "v": "(1 - p)*(1 - v)/19.6 - p*v/3.33", "w": "(1 - p)*(1 - w)/11 - p*w/667"},
                   (1e-3, 0, 0), p="(1 + tanh((u - 0.13)/0.03))/2"),
           {"d": (0.36, 0.42), "r": (33, 45)},
           (0.025, 0.1, 6, 1400), ((0, 1), (1, 0), (1, 1)), lambda **_: (0.3, 0.1), 1e-2),
]
# fmt: on
FAMILIES = IN_THE_CATALOGUE + OUTSIDE_IT
