"""Speed and memory beside the peers, as a Markdown table of ratios. It runs on Linux.

    pip install ".[peers]"
    python bench/compare.py [--rows stepper sparse-lu ...] [--repeats 7]

Each contender has its own process. They take turns, their results are checked for equality, and each
ratio is a median over the rounds. Use a quiet machine with two free cores. All rows take about 55 minutes.
"""

import argparse
import os
import sys
import time

from comparisons import cardiac, drift, footprint, kernels, solver, stepper, threads, volume
from comparisons.table import HEADING, Settings

ROWS = {
    "stepper": stepper.beside_tuned_peers,
    "cardiac": cardiac.beside_finitewave_and_c,
    "slab": cardiac.slab_beside_finitewave,
    "volume": volume.beside_devito,
    "backward": cardiac.backward_beside_forward,
    "tissue-memory": cardiac.peak_memory,
    "py-pde": stepper.beside_py_pde,
    "drift-run": drift.run_beside_bare_stepper,
    "threads": threads.two_beside_one,
    "busy-core": threads.with_a_busy_core,
    "precision": kernels.single_beside_double,
    "precision-drift": drift.single_precision_error,
    "formulas": kernels.formulas_beside_built_in,
    "sparse-lu": solver.beside_sparse_lu,
    "solver-scaling": solver.at_ten_times_the_size,
    "drift-map": drift.maps_beside_find_spiral,
    "stepper-memory": footprint.stepper_memory,
    "spiral-memory": footprint.spiral_memory,
    "import": footprint.import_time,
}


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawTextHelpFormatter)
    parser.add_argument(
        "--rows", nargs="+", choices=ROWS, default=list(ROWS), metavar="ROW", help=", ".join(ROWS)
    )
    parser.add_argument("--repeats", type=int, default=7)
    parser.add_argument(
        "--sizes", type=int, nargs="+", default=[128, 512, 2048, 6400], help="of the stepper's rows"
    )
    parser.add_argument("--effort", type=float, default=1.0, help="a factor on the length of each timed run")
    args = parser.parse_args()
    if min(args.repeats, args.effort, *args.sizes) <= 0:
        parser.error("--repeats, --sizes and --effort must be positive")
    settings = Settings(args.repeats, args.sizes, args.effort)
    print(HEADING, flush=True)
    for name in args.rows:
        start = time.perf_counter()
        for row in ROWS[name](settings):
            print(row, flush=True)
        print(f"{name}: {time.perf_counter() - start:.0f} s, load {os.getloadavg()[0]:.1f}", file=sys.stderr)


if __name__ == "__main__":
    main()
