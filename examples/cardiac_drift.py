"""A cardiac spiral drifts in a gradient of the fast inward conductance, on the path that was predicted.

    Fenton and Karma's model, set 1, with its jumps as published. That conductance is 1/τ_d, and
    τ_d = 0.425 ms + εx.

Run time: about four minutes on two cores. --quick shows the same for a smooth model, in seconds.

    python examples/cardiac_drift.py --out cardiac_drift.png
"""

import argparse

import spiraldrift as sd

parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
parser.add_argument("--out", default="cardiac_drift.png", metavar="FILE.png")
parser.add_argument("--quick", action="store_true", help="use FitzHugh and Nagumo's model")
args = parser.parse_args()

if args.quick:
    spiral, gradient, turns = sd.find_spiral(sd.models.fitzhugh_nagumo(), 1e-2), sd.Gradient("beta", 3e-4), 6
else:
    spiral, gradient, turns = (
        sd.find_spiral(sd.models.fenton_karma(tau_d=0.425), 0.2, dx=0.025),
        sd.Gradient("tau_d", 2e-3),
        30,
    )
run = sd.simulate(spiral, gradient, turns * spiral.period, box=None if args.quick else (-3, 4, -5, 2))
centres = run.centres  # The prediction starts from the third, once the drift has set in.
path = sd.response_functions(spiral).trajectory(
    gradient, (centres.x[2], centres.y[2]), centres.t[-1] - centres.t[2]
)

ax = sd.plot.snapshot(run, turns=2)
ax.plot(path.x, path.y, color="cyan", linewidth=1.2, label="predicted")
ax.legend(loc="upper left", facecolor="0.3", labelcolor="w")
if not args.quick:
    ax.set(title="Fenton-Karma, with τ_d rising along x", xlabel="x, cm", ylabel="y, cm")
ax.figure.savefig(args.out, dpi=130)
miss, way = (abs(complex(path.x[k] - centres.x[-1], path.y[k] - centres.y[-1])) for k in (-1, 0))
print(f"It went {way:.3g}, and ended {miss:.2g} from the prediction.")
