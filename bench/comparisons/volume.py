"""Barkley's model in three dimensions, beside Devito."""

from collections.abc import Iterator
from functools import partial
from typing import Any

import numpy as np

from .problems import BARKLEY, DX
from .race import speeds
from .table import Row, Settings
from .workers import Worker, medians

SIZE, DT = 128, DX**2 / 8
_BLOCKS = (8, 8), (16, 16), (32, 8), (64, 16), (64, 128)


def _start() -> np.ndarray:
    plane = BARKLEY.start(SIZE)
    return np.stack([np.roll(plane, layer // 8, axis=2) for layer in range(SIZE)], axis=1)


class Ours:
    def __init__(self, threads: int) -> None:
        import spiraldrift as sd

        self.simulation = sd.Simulation(sd.models.barkley(), _start(), DX, DT, threads)
        self.advance = self.simulation.step

    def sample(self) -> np.ndarray:
        return self.simulation.state[0]


class Devito:
    def __init__(self, threads: int, blocks: tuple[int, int]) -> None:
        from devito import Eq, Function, Grid, Operator, TimeFunction, configuration

        configuration["language"], configuration["log-level"] = "openmp", "ERROR"
        grid = Grid((SIZE,) * 3, dtype=np.float64)
        self.u = u = TimeFunction(name="u", grid=grid, space_order=1)
        v = Function(name="v", grid=grid, space_order=1)

        def at(axis: int, place: Any) -> Any:
            return u[(grid.stepping_dim, *(place if k == axis else d for k, d in enumerate(grid.dimensions)))]

        around = sum(at(k, d + side) for k, d in enumerate(grid.dimensions) for side in (1, -1))
        walls = [
            Eq(at(k, ghost), at(k, image)) for k in range(3) for ghost, image in ((-1, 1), (SIZE, SIZE - 2))
        ]
        du, dv = (change * (DT / (DX**2 / 5)) for change in BARKLEY.changes(u, v))
        equations = [*walls, Eq(u.forward, u + DT / DX**2 * (around - 6 * u) + du), Eq(v, v + dv)]
        self.operator = Operator(equations, opt=("advanced", {"openmp": True, "blockrelax": True}))
        sizes = sorted(p.name for p in self.operator.parameters if p.name.endswith("blk0_size"))
        self.arguments = {"nthreads": threads} | {name: blocks[name[0] != "x"] for name in sizes}
        u.data[0], v.data[:] = _start()

    def advance(self, steps: int) -> None:
        self.operator.apply(time_m=0, time_M=steps - 1, **self.arguments)

    def sample(self) -> np.ndarray:
        return np.asarray(self.u.data[0])


def beside_devito(settings: Settings) -> Iterator[Row]:
    steps = 2 * round(48 * settings.effort)
    for threads in (1, 2):
        pinning = {"OMP_PROC_BIND": "true"} if threads > 1 else {}
        with Worker(threads, SPIRALDRIFT_COMPILER="c++") as ours, Worker(threads, **pinning) as peer:
            tried = {}
            for blocks in _BLOCKS:
                peer.hold(Devito, threads, blocks)
                tried[blocks] = min(peer.seconds("advance", 20) for _ in range(3))
            peer.hold(Devito, threads, best := min(tried, key=tried.__getitem__))
            ours.hold(Ours, threads)
            seconds = medians(
                {w: partial(w.seconds, "advance", steps) for w in (ours, peer)}, settings.repeats
            )
            if not (difference := np.abs(ours.call("sample") - peer.call("sample")).max()) < 1e-9:
                raise RuntimeError(f"Devito's state differs by {difference:.1e}.")
        rates = [SIZE**3 * steps / time / 1e9 for time in seconds.values()]
        yield Row(
            f"Barkley, 128³, {threads} thread(s)",
            f"Devito, blocks {best}",
            rates[0] / rates[1],
            "as fast",
            speeds(*rates),
            least=1.5,
        )
