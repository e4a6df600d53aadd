"""Finitewave as shipped. It needs NumPy 1, so this runs as a script in an environment of its own.

It reads numbers of steps from standard input, and answers each with the seconds that a step took.
"""

import json
import sys
import time


def main() -> None:
    import finitewave as fw
    import numpy as np

    name, shape, threads, has_fibres = json.loads(sys.argv[1])
    kinds = {
        "fenton_karma": fw.FentonKarma,
        "luo_rudy": fw.LuoRudy91,
        "ten_tusscher": fw.TenTusscherPanfilov2006,
    }
    model, tissue = kinds[name](), fw.CardiacTissue(tuple(shape))
    if has_fibres:
        tissue.fibers = np.broadcast_to([0.0, 0.0, 1.0], (*shape, 3)).copy()
    model.cardiac_tissue, model.dt, model.dr, model.prog_bar, model.t_max = tissue, 0.01, 0.25, False, 0
    model.initialize()
    model.u[..., : shape[-1] // 2] = 1 if name == "fenton_karma" else 10
    for line in sys.stdin:
        first, model.t_max, began = model.step, model.t + int(line) * model.dt, time.perf_counter()
        model.run(initialize=False, num_of_threads=threads)
        print((time.perf_counter() - began) / (model.step - first), flush=True)


if __name__ == "__main__":
    main()
