"""Figure 3 and Table I: the forces against the grid step, and their limits."""

from __future__ import annotations

from typing import TYPE_CHECKING, Any

import numpy as np

from ..perturbations.forcing import Electrophoretic, Resonant
from ..plot.style import PREDICTED, SIMULATED
from ..studies.convergence import Convergence, simulation_limit, theory_limit
from ..studies.extrapolation import Extrapolation, part_of
from .measurements import second_order_velocities, velocity
from .panels import Row, Sheet, lettered, title
from .pieces import Piece, Workspace
from .settings import BARKLEY, FHN, NAMES, Settings

if TYPE_CHECKING:
    from matplotlib.axes import Axes

# The third-order term changes FitzHugh-Nagumo's electrophoretic y force by 60 ε² of itself, and Barkley's by
# 23 ε². These amplitudes keep that near 0.01%, and the drift well above the noise of the tip's position.
_PERTURBATIONS = {
    FHN: (Resonant("u", 3e-4), Electrophoretic("u", 1.25e-3)),
    BARKLEY: (Resonant("u", 3e-4), Electrophoretic("u", 2e-3)),
}
_FORCES: tuple[tuple[str, int, Any], ...] = (
    ("resonant", 0, np.abs),
    ("electrophoretic x", 1, np.real),
    ("electrophoretic y", 1, np.imag),
)
_CAPTION = (
    "The forces, which are velocities per unit amplitude, against the square of the grid step: Δρ for the "
    "theory and Δx for the simulations. Curves are the polynomials of Table I. In the CSV file, x is the "
    "step itself."
)


def _theory(settings: Settings, model: str) -> list[Piece]:
    steps = settings.grids[model].drho
    return [Piece(second_order_velocities, model, (_PERTURBATIONS[model], step)) for step in steps]


def _simulation(settings: Settings, model: str, index: int) -> list[Piece]:
    perturbation = _PERTURBATIONS[model][index]
    return [Piece(velocity, model, (perturbation, dx, settings.turns)) for dx in settings.grids[model].dx]


def pieces(settings: Settings) -> list[Piece]:
    found = []
    for model in settings.grids:
        found += _theory(settings, model) + _simulation(settings, model, 0) + _simulation(settings, model, 1)
    return found


def _study(work: Workspace, model: str, index: int) -> tuple[Convergence, complex]:
    """The study of one force, and that force on the spectral grid."""
    size = _PERTURBATIONS[model][index].amplitude
    theory = [work[piece] for piece in _theory(work.settings, model)]
    runs = [work[piece] for piece in _simulation(work.settings, model, index)]
    predicted = [found["velocities"][index] / size for found in theory]
    measured, errors = ([run[key] / size for run in runs] for key in ("measured", "error"))
    study = Convergence(
        theory_limit([found["drho"] for found in theory], predicted, theory[0]["error"]),
        simulation_limit(work.settings.grids[model].dx, measured, errors, [run["dt"] for run in runs]),
    )
    return study, runs[0]["predicted"] / size


def draw(work: Workspace) -> Sheet:
    sheet, panels = lettered(_CAPTION, (3.4,) * len(work.settings.grids))
    letters = iter(panels)
    for model in work.settings.grids:
        for force, index, part in _FORCES:
            letter, (study, spectral) = next(letters), _study(work, model, index)
            limits = Convergence(part_of(study.theory, part), part_of(study.simulation, part))
            row: Row = {
                "force": f"{NAMES[model]} {force}",
                "amplitude": _PERTURBATIONS[model][index].amplitude,
            }
            for name, fit in (("theory", limits.theory), ("simulation", limits.simulation)):
                _draw_fit(panels[letter], name, fit)
                sheet.record(letter, name, fit.steps, fit.values)
                row |= {name: fit.limit, f"{name}_error": fit.error}
                row |= {
                    f"{name}_power_{k}": float(c)
                    for k, c in zip(fit.powers, fit.coefficients, strict=True)
                    if k
                }
            sheet.table.append(row | {"discrepancy": limits.discrepancy, "spectral": float(part(spectral))})
            title(panels[letter], letter, row["force"])
    return sheet


def _draw_fit(ax: Axes, name: str, fit: Extrapolation) -> None:
    colour, marker = (PREDICTED, "s") if name == "theory" else (SIMULATED, "o")
    steps = np.linspace(0, fit.steps.max(), 100)
    ax.plot(
        steps**2, steps[:, np.newaxis] ** np.array(fit.powers) @ fit.coefficients, color=colour, linewidth=1
    )
    ax.plot(fit.steps**2, fit.values, marker, color=colour, fillstyle="none", label=name)
    ax.errorbar(0, fit.limit, fit.error, color=colour, marker=".", capsize=3)
    ax.set(xlabel="Δρ², Δx²", ylabel="force")
    ax.ticklabel_format(useOffset=False)
    ax.locator_params(axis="x", nbins=5)
    ax.legend(frameon=False, fontsize="small")
