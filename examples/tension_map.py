"""The filament tension over the (a, b) plane of Barkley's model, for the spiral that the medium shows.

    ∂u/∂t = u(1 − u)(u − (v + b)/a)/c + ∇²u,    ∂v/∂t = u − v,    c = 0.025
    γ₁ + iγ₂ = ⟨W₁, D V₁⟩, or its mean over the cycle of a meander

Run time: about four minutes on two cores, or a few seconds with --quick.

    python examples/tension_map.py --out tension_map.png

A scroll ring shrinks where γ₁ > 0. Dots mark meandering spirals, which are stepped at dx = 0.2, so that their
values are good to a few per cent, and less near resonance. The sign of γ₁ can change through zero. It can
also change through a pole, where the meander mode resonates with translation and |γ| is largest.
"""

import argparse
import warnings

import matplotlib.pyplot as plt
import numpy as np
from matplotlib.colors import SymLogNorm
from scipy.interpolate import RegularGridInterpolator

import spiraldrift as sd

RESONANT = 0.05  # × ω, as in follow_branch


def shown(rf):
    """The tension of the spiral that a simulation would show."""
    spiral = rf.spiral
    if spiral.stable:
        return rf.filament_tension
    return sd.response_functions(sd.find_spiral(spiral.model, 0.1, dx=0.2)).filament_tension


def gap(rf):
    return abs(sd.spectrum(rf.spiral, 1).leading / rf.spiral.omega - 1j)


parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
parser.add_argument("--out", default="tension_map.png", metavar="FILE.png")
parser.add_argument("--quick", action="store_true", help="four rigid spirals only")
parser.add_argument("--store", metavar="FILE.nc", help="keeps the points, so that a stopped run carries on")
parser.add_argument("--workers", type=int, help="default: one a core")
args = parser.parse_args()

if args.quick:
    grid = {"a": [0.72, 0.8], "b": [0.05, 0.055]}
else:
    grid = {"a": np.linspace(0.56, 0.86, 7), "b": np.linspace(0.01, 0.058, 7)}
with warnings.catch_warnings():
    warnings.filterwarnings("ignore", ".*points came with warnings")  # Of meander, which `shown` deals with.
    result = sd.sweep(
        sd.models.barkley(),
        grid,
        quantities={"shown": shown, "gap": gap},
        tol=1e-2,
        store=args.store,
        workers=args.workers,
    ).transpose("b", "a")
tension = result.shown

figure, ax = plt.subplots(figsize=(6, 4.9), layout="constrained")
norm = SymLogNorm(linthresh=1, vmin=-10, vmax=10)
mesh = ax.pcolormesh(result.a, result.b, tension.real, cmap="RdBu_r", norm=norm)
figure.colorbar(
    mesh, label="filament tension γ₁", ticks=[-10, -3, -1, 0, 1, 3, 10], format="%g", extend="both"
)
# Re(1/γ) has the sign of γ₁ and is smooth through a pole, so it interpolates better.
contour = ax.contour(result.a, result.b, (1 / tension).real, levels=[0], linewidths=0)
gaps = RegularGridInterpolator((result.b, result.a), result.gap.values, bounds_error=False)
for line in contour.allsegs[0]:
    is_pole = np.nanmedian(gaps(line[:, ::-1])) < RESONANT if len(line) else False
    ax.plot(*line.T, "k--" if is_pole else "k-", label="a pole of γ" if is_pole else "γ₁ = 0")
rows, columns = np.nonzero((~result.stable & tension.notnull()).values)
ax.plot(result.a[columns], result.b[rows], "o", color="white", mec="black", ms=5, label="meander")
ax.set(xlabel="a", ylabel="b", title="Barkley's model, c = 0.025", facecolor="0.85")
labels = {label: handle for handle, label in zip(*ax.get_legend_handles_labels(), strict=True)}
figure.legend(labels.values(), labels, loc="outside lower center", ncols=3, frameon=False)
figure.savefig(args.out, dpi=130)
print(
    f"The tension is negative at {int((tension.real < 0).sum())} of {tension.size} points. Wrote {args.out}."
)
