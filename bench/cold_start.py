"""Cold starts at seeded random parameters, each judged against a plain simulation.

    python bench/cold_start.py [--store FOLDER] [--cases 3 17] [--family Karma] [--again] [--workers 1]

A set of parameters is a case only if a simulation from crossed fields, which knows nothing of the solver,
sustains a spiral there. A cold start is right if its frequency is the simulation's, and it calls the spiral
unstable just where the simulated one does not turn rigidly. Where the two disagree, a finer and longer
simulation decides, with the tip moved away from the walls. A case that is still not right must be refused, or
called unstable where that simulation is unsteady too. Every fifth case also tests `rf.error`, on a grid that
is finer and larger in every way.

With --store, simulations and results are kept, and a second call does only the rest.
"""

from __future__ import annotations

import argparse
import hashlib
import json
import math
import os
import tempfile
import time
import warnings
from collections.abc import Callable
from concurrent.futures import ProcessPoolExecutor
from functools import partial
from pathlib import Path
from typing import Any

import numpy as np
from cold_start_families import FAMILIES, IN_THE_CATALOGUE, Family

import spiraldrift as sd

CASES = [(family, number) for family in FAMILIES for number in range(family.count)]
RIGID_TOLERANCE = 0.03  # of the frequency; the simulation's own error is up to about this
MEANDER_TOLERANCE = 0.15  # A meandering tip turns at only roughly the rate of the rigid spiral within it.
WOBBLE = 0.06  # The variation of a tip's path at which it is no circle, as a share of its radius plus 2 dx.
NEAR_ONSET = 0.02  # × ω. With |Re λ| below this, the simulation's errors and transients hide the stability.
FINER = 0.6  # × dx, for the deciding simulation
FRAMES = 300
LEAST_RIGHT = 0.97

Row = dict[str, Any]


def kept(path: Path, compute: Callable[[], Any]) -> Any:
    if not path.exists():
        (partly := path.with_suffix(".part")).write_text(json.dumps(compute()))
        partly.replace(path)
    return json.loads(path.read_text())


def centred(state: np.ndarray, levels: tuple[float, float]) -> np.ndarray:
    """Crossed fields can leave a lone tip by a wall, and its drift along that would pass for a meander."""
    tips, nodes = sd.tips_from_frames([state[:2]], [0.0], 1.0, levels), state.shape[1]
    if len(tips) != 1:
        return state
    rows, columns = (
        np.clip(np.arange(nodes) + round(at[0] - nodes / 2), 0, nodes - 1) for at in (tips.y, tips.x)
    )
    return state[:, rows[:, np.newaxis], columns]


def simulated(family: Family, values: dict[str, float], finer: bool) -> Row | None:
    """The frequency and wobble of a tip that lasts through the last 40% of a run and turns at least twice."""
    dx, dt, side, duration = family.grid
    if finer:
        dx, dt, duration = FINER * dx, FINER**2 * dt, 3 * duration
    nodes = round(side / dx)
    state = np.array([np.full((nodes, nodes), low, dtype=float) for low, _ in family.cross])
    state[0, :, nodes // 2 :] = family.cross[0][1]
    state[1, nodes // 2 :, :] = family.cross[1][1]
    simulation = sd.Simulation(family.model(**values), state, dx, dt, threads=1)
    stride = round(0.4 * duration / FRAMES / dt)
    simulation.step(early := round(0.1 * duration / dt))
    if finer:
        simulation.state = centred(simulation.state, family.levels(**values))
    simulation.step(round(0.6 * duration / dt) - early)

    def frames() -> Any:
        for _ in range(FRAMES):
            simulation.step(stride)
            yield simulation.state[:2]

    tips = sd.tips_from_frames(frames(), stride * dt * np.arange(FRAMES), dx, family.levels(**values))
    if not 0.9 * FRAMES <= len(tips) <= 3 * FRAMES or len(tip := tips.tracks()[0]) < 0.9 * FRAMES:
        return None
    angle = np.unwrap(tip.orientation)
    turned = np.maximum.accumulate((angle - angle[0]) * np.sign(angle[-1] - angle[0]))
    if (turns := int(turned[-1] / (2 * np.pi))) < 2:
        return None
    x, y = tip.x - tip.x.mean(), tip.y - tip.y.mean()
    centre = np.linalg.lstsq(np.transpose([2 * x, 2 * y, np.ones_like(x)]), x**2 + y**2, rcond=None)[0]
    radii = np.hypot(x - centre[0], y - centre[1])
    periods = np.diff(np.interp(2 * np.pi * np.arange(turns + 1), turned, tip.t))
    return {
        "unevenness": float(np.ptp(periods) / periods.mean()),
        "omega": 2 * np.pi * turns / float(np.interp(2 * np.pi * turns, turned, tip.t - tip.t[0])),
        "wobble": float(np.ptp(radii) / 2 / (radii.mean() + 2 * family.grid[0])),
    }


def judge(store: Path, family: Family, values: dict[str, float], finer: bool = False) -> Row | None:
    key = repr((family.name, family.grid, family.cross, family.levels(**values), values, finer))
    path = store / f"simulation-{hashlib.sha256(key.encode()).hexdigest()[:16]}.json"
    return kept(path, partial(simulated, family, values, finer))  # type: ignore[no-any-return]


def drawn(store: Path, index: int) -> tuple[dict[str, float], Row]:
    """The case's parameters, and what the simulation showed."""
    family, number = CASES[index]
    random = np.random.default_rng([FAMILIES.index(family), number])
    for _ in range(8):
        values = {key: round(random.uniform(*limits), 4) for key, limits in family.ranges.items()}
        if seen := judge(store, family, values):
            return values, seen
    raise SystemExit(f"The simulations of {family.name} sustain no spiral. Change the family's settings.")


def agrees(spiral: sd.Spiral, is_unstable: bool, seen: Row) -> bool:
    is_rigid = seen["wobble"] < WOBBLE
    if abs(spiral.omega / seen["omega"] - 1) > (RIGID_TOLERANCE if is_rigid else MEANDER_TOLERANCE):
        return False
    return is_rigid != is_unstable or abs(sd.spectrum(spiral, 1).leading.real) < NEAR_ONSET * spiral.omega


def forces(spiral: sd.Spiral) -> np.ndarray:
    """Every resonant, electrophoretic and gradient force. It uses only the public interface."""
    rf, model = sd.response_functions(spiral), spiral.model
    kinds: list[Any] = [
        kind(name, 1e-9) for name in model.species for kind in (sd.Resonant, sd.Electrophoretic)
    ]
    kinds += [
        sd.Gradient(name, 1e-9)
        for name, value in model.parameters.items()
        if np.array_equal(model.with_parameters(**{name: value + 1e-3}).diffusion, model.diffusion)
    ]
    return np.array([rf.drift(perturbation).velocity for perturbation in kinds])


def true_error(spiral: sd.Spiral, tol: float) -> float:
    grid = spiral.grid
    finer = sd.PolarGrid(
        1.15 * grid.radius, math.ceil(1.5 * grid.elements), 8, 4 * math.ceil(grid.angles / 3)
    )
    truth = forces(sd.find_spiral(spiral.model, tol, guess=spiral, grid=finer, memory=8e9))
    return float(np.max(np.abs(forces(spiral) - truth) / np.abs(truth).clip(1e-6 * np.abs(truth).max())))


def trial(store: Path, index: int) -> Row:
    family = CASES[index][0]
    warnings.simplefilter("ignore")
    values, seen = drawn(store, index)
    row: Row = {"case": index, "model": f"{family.name} {values}", "right": False}
    began = time.process_time()
    try:
        spiral = sd.find_spiral(family.model(**values), family.tol)
    except sd.SpiralDriftError as error:
        return row | {"seconds": time.process_time() - began, "simulated": seen, "failure": str(error)}
    is_unstable = spiral.stable is not True or spiral.meanders
    row |= {"seconds": time.process_time() - began, "omega": spiral.omega, "unstable": is_unstable}
    if not (right := agrees(spiral, is_unstable, seen)):
        longer = judge(store, family, values, finer=True)
        right = agrees(spiral, is_unstable, seen := longer or seen)
        is_steady = longer and longer["wobble"] < WOBBLE and longer["unevenness"] < RIGID_TOLERANCE
        row["foreseen"] = not right and is_unstable and not is_steady
    row |= {"right": right, "simulated": seen}
    if index % 5 == 0:
        row["true over stated"] = true_error(spiral, family.tol) / sd.response_functions(spiral).error
    return row


def result(store: Path, again: bool, index: int) -> Row:
    path = store / f"case-{index}.json"
    if again:
        path.unlink(missing_ok=True)
    return kept(path, partial(trial, store, index))  # type: ignore[no-any-return]


def summarise(rows: list[Row]) -> bool:
    """Prints the figures, and returns whether they pass."""
    print()
    for family in FAMILIES:
        if own := [row for row in rows if CASES[row["case"]][0] is family]:
            seconds = [row["seconds"] for row in own]
            print(
                f"{family.name:22} {'catalogue' if family in IN_THE_CATALOGUE else 'typed':9} "
                f"{sum(row['right'] for row in own):3} of {len(own):2} right, "
                f"median {np.median(seconds):.1f} s, longest {max(seconds):.1f} s"
            )
    right, refused = sum(row["right"] for row in rows), sum("failure" in row for row in rows)
    foreseen = sum(row.get("foreseen", False) for row in rows)
    worst = max(row.get("true over stated", 0) for row in rows)
    print(
        f"\n{right} of {len(rows)} are right, {refused} were refused, {foreseen} were only rightly called "
        f"unstable, and {len(rows) - right - refused - foreseen} disagree.\n"
        f"{sum(row.get('unstable', 0) for row in rows)} are unstable.\n"
        f"The median CPU time is {np.median([row['seconds'] for row in rows]):.1f} s.\n"
        f"The true error is at most {worst:.2g} times the stated one. The limit is 1.2."
    )
    return bool(right >= LEAST_RIGHT * len(rows) and right + refused + foreseen == len(rows) and worst <= 1.2)


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawTextHelpFormatter)
    parser.add_argument("--store", type=Path, help="a folder that keeps simulations and results")
    parser.add_argument("--cases", type=int, nargs="+", choices=range(len(CASES)), metavar="INDEX")
    parser.add_argument("--family", nargs="+", choices=[family.name for family in FAMILIES], metavar="NAME")
    parser.add_argument("--again", action="store_true", help="solve anew, and keep only the simulations")
    parser.add_argument("--workers", type=int, default=1)
    args = parser.parse_args()
    chosen = [
        index
        for index in args.cases or range(len(CASES))
        if CASES[index][0].name in (args.family or [CASES[index][0].name])
    ]
    os.environ["OMP_NUM_THREADS"] = "1"
    rows = []
    with tempfile.TemporaryDirectory() as temporary, ProcessPoolExecutor(args.workers) as pool:
        (store := args.store or Path(temporary)).mkdir(parents=True, exist_ok=True)
        for row in pool.map(partial(result, store, args.again), chosen):
            rows.append(row)
            print(
                json.dumps(
                    json.loads(json.dumps(row), parse_float=lambda x: float(f"{float(x):.4g}")),
                    ensure_ascii=False,
                ),
                flush=True,
            )
    return int(not summarise(rows))


if __name__ == "__main__":
    raise SystemExit(main())
