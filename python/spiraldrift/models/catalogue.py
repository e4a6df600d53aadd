"""Published models. Each is one entry of formulas, and docs/models.md gives its source."""

from __future__ import annotations

from collections.abc import Callable
from typing import Any

from .ionic import beeler_reuter, luo_rudy, ten_tusscher
from .minimal import bueno_orovio, fenton_karma, mitchell_schaeffer
from .model import Model


def barkley(a: float = 0.7, b: float = 0.01, c: float = 0.025, diffusion: Any = (1, 0)) -> Model:
    """Barkley's excitable medium.

    Args:
        a: Sets the duration of a pulse.
        b: Sets the threshold, which is b/a at rest.
        c: The ratio of the time scales, often written ε.
        diffusion: As for `Model`.
    """
    return Model(
        {"u": "u*(1 - u)*(u - (v + b)/a)/c", "v": "u - v"},
        {"a": a, "b": b, "c": c},
        diffusion,
        name="Barkley",
        tip={"u": 0.5, "v": "a/2 - b"},
    )


def fitzhugh_nagumo(
    alpha: float = 0.3, beta: float = 0.68, gamma: float = 0.5, diffusion: Any = (1, 0)
) -> Model:
    """The FitzHugh-Nagumo medium, in Winfree's scaling.

    Args:
        alpha: The square root of the ratio of the time scales, often written ε.
        beta: Sets the threshold.
        gamma: The decay of the recovery variable.
        diffusion: As for `Model`.
    """
    return Model(
        {"u": "(u - u^3/3 - v)/alpha", "v": "alpha*(u + beta - gamma*v)"},
        {"alpha": alpha, "beta": beta, "gamma": gamma},
        diffusion,
        name="FitzHugh-Nagumo",
        tip={"u": 0, "v": 0},
    )


def ginzburg_landau(b: float = -0.4, c: float = 0.6, diffusion: Any = ((1, "-b"), ("b", 1))) -> Model:
    """The complex Ginzburg-Landau equation ∂A/∂t = A + (1 + ib)∇²A − (1 + ic)|A|²A, with A = u + iv.

    Args:
        b: The linear dispersion. It acts only through the diffusion matrix.
        c: The nonlinear frequency shift.
        diffusion: As for `Model`.
    """
    return Model(
        {"u": "u - (u^2 + v^2)*(u - c*v)", "v": "v - (u^2 + v^2)*(v + c*u)"},
        {"b": b, "c": c},
        diffusion,
        name="Ginzburg-Landau",
        tip={"u": 0, "v": 0},
    )


def oregonator(epsilon: float = 0.05, f: float = 1.4, q: float = 0.01, diffusion: Any = (1, 0.6)) -> Model:
    """The Belousov-Zhabotinsky reaction, in Tyson and Fife's reduction of the Oregonator.

    Args:
        epsilon: The ratio of the time scales.
        f: The stoichiometric factor.
        q: A ratio of rate constants, which sets the smallest u.
        diffusion: As for `Model`.
    """
    return Model(
        {"u": "(u - u^2 - f*v*(u - q)/(u + q))/epsilon", "v": "u - v"},
        {"epsilon": epsilon, "f": f, "q": q},
        diffusion,
        name="Oregonator",
    )


def aliev_panfilov(
    k: float = 8.0,
    a: float = 0.1,
    epsilon: float = 0.01,
    mu1: float = 0.2,
    mu2: float = 0.3,
    diffusion: Any = (1, 0),
) -> Model:
    """Aliev and Panfilov's model of cardiac excitation.

    Args:
        k: The strength of the excitation.
        a: The threshold.
        epsilon: The slowest rate of recovery.
        mu1: With mu2, shapes the restitution curve.
        mu2: See mu1.
        diffusion: As for `Model`.
    """
    return Model(
        {"u": "-k*u*(u - a)*(u - 1) - u*v", "v": "(epsilon + mu1*v/(u + mu2))*(-v - k*u*(u - a - 1))"},
        {"k": k, "a": a, "epsilon": epsilon, "mu1": mu1, "mu2": mu2},
        diffusion,
        name="Aliev-Panfilov",
    )


def baer_eiswirth(a: float = 0.84, b: float = 0.07, epsilon: float = 0.04, diffusion: Any = (1, 0)) -> Model:
    """Bär and Eiswirth's model of CO oxidation on platinum: Barkley's, with a delayed inhibitor.

    Args:
        a: Sets the duration of a pulse.
        b: Sets the threshold, which is b/a at rest.
        epsilon: The ratio of the time scales.
        diffusion: As for `Model`.
    """
    return Model(
        {"u": "u*(1 - u)*(u - (v + b)/a)/epsilon", "v": "production - v"},
        {"a": a, "b": b, "epsilon": epsilon},
        diffusion,
        definitions={"production": "piecewise((0, u < 1/3), (1 - 6.75*u*(u - 1)^2, u <= 1), (1, True))"},
        name="Bär-Eiswirth",
        tip={"u": 0.5, "v": "a/2 - b"},
    )


def roessler(a: float = 0.2, b: float = 0.2, c: float = 2.5, diffusion: Any = (1, 1, 1)) -> Model:
    """A medium of Rössler oscillators, with three species.

    Args:
        a: The growth rate of the oscillation in u and v.
        b: The supply of w.
        c: The value of u above which w grows. Raising it doubles the period.
        diffusion: As for `Model`.
    """
    return Model(
        {"u": "-v - w", "v": "u + a*v", "w": "b + w*(u - c)"},
        {"a": a, "b": b, "c": c},
        diffusion,
        name="Rössler",
        tip={"u": 0, "v": 0},
    )


# Under the names that the command takes.
BY_NAME: dict[str, Callable[..., Model]] = {
    entry.__name__.replace("_", "-"): entry
    for entry in (
        barkley,
        fitzhugh_nagumo,
        ginzburg_landau,
        oregonator,
        aliev_panfilov,
        baer_eiswirth,
        roessler,
        fenton_karma,
        mitchell_schaeffer,
        bueno_orovio,
        beeler_reuter,
        luo_rudy,
        ten_tusscher,
    )
}
