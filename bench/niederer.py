"""The benchmark of Niederer and others, Phil. Trans. R. Soc. A 369, 4331 (2011): its far corner.

python bench/niederer.py [DX ...]    # in mm. The default, 0.5 0.25 0.2 0.125 0.1, takes three minutes.
"""

import sys

import numpy as np

import spiraldrift as sd
from spiraldrift.models.model import system_of

SIDES, CUBE = (3, 7, 20), 1.5  # mm
ALONG, ACROSS = 0.09530, 0.012576  # mm²/ms
SOURCE, STIMULUS, DT = 35.71, 2.0, 0.005  # mV/ms, ms, ms


def far_corner(dx: float) -> float:
    model, shape = sd.models.ten_tusscher(diffusion=ALONG), [round(side / dx) + 1 for side in SIDES]
    tissue = sd.Tissue(fibres=(1, 0, 0), across=ACROSS / ALONG)
    state = np.multiply.outer(system_of(model).rest, np.ones(shape))
    simulation = sd.Simulation(model, state, dx, DT, tissue=tissue, activation=0.0)
    # Each node gets the share of its cell that lies in the cube.
    z, y, x = (np.clip(CUBE / dx - np.arange(nodes) + 0.5, 0, 1) for nodes in shape)
    for _ in range(100):  # The source is added in the middle of each of these parts.
        simulation.step(round(STIMULUS / 200 / DT))
        state = simulation.state.copy()
        state[0] += SOURCE * STIMULUS / 100 * z[:, None, None] * y[:, None] * x
        simulation.state = state
        simulation.step(round(STIMULUS / 200 / DT))
    while np.isnan(time := simulation.activation_times[-1, -1, -1]):
        simulation.step(400)
    return float(time)


if __name__ == "__main__":
    steps, times = [float(word) for word in sys.argv[1:]] or [0.5, 0.25, 0.2, 0.125, 0.1], []
    for dx in steps:
        times.append(far_corner(dx))
        print(f"dx = {dx:g} mm: {times[-1]:.2f} ms", flush=True)
    if len(steps) > 1:
        print(f"From the last two, in dx²: {np.polyfit(np.square(steps[-2:]), times[-2:], 1)[1]:.2f} ms")
