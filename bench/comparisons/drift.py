"""What tracking and perturbing add to the stepper, and what a map of predicted drift costs."""

import warnings
from collections.abc import Iterator
from functools import partial
from typing import Any

import numpy as np

from .problems import DT, DX
from .table import Row, Settings
from .workers import Worker, medians

_NODES = DX * (np.arange(512) - 256)
_PERTURBATIONS = {
    "Resonant": ("u", 1e-3),
    "Electrophoretic": ("u", 1e-2),
    "Gradient": ("b", 1e-4),
    "Step": ("c", 3e-4),
    "Disk": ("b", 1e-2, 0.56, (2.0, 0.0)),
}


class Runs:
    def __init__(self) -> None:
        import spiraldrift as sd

        self.sd, self.spiral = sd, sd.find_spiral(sd.models.barkley())
        self.start = self.spiral.sample(_NODES, _NODES)

    def prepare(self, threads: int) -> None:
        self.simulation = self.sd.Simulation(self.spiral.model, self.start, DX, DT, threads)

    def bare(self, steps: int) -> None:
        self.simulation.step(steps)

    def tracked(self, kind: str | None, steps: int, threads: int) -> None:
        perturbation = kind and getattr(self.sd, kind)(*_PERTURBATIONS[kind])
        box = (_NODES[0], _NODES[-1]) * 2
        self.run = self.sd.simulate(self.spiral, perturbation, steps * DT, DX, box=box, threads=threads)
        if (self.run.state.shape, round(self.run.t / DT)) != (self.start.shape, steps):
            raise RuntimeError(f"{self.run} has another grid or other steps than the bare stepper.")

    def check(self, steps: int) -> None:
        """With no perturbation, the two do the same."""
        self.prepare(1)
        self.bare(steps)
        self.tracked(None, steps, 1)
        np.testing.assert_allclose(self.run.state, self.simulation.state, rtol=0, atol=1e-9)


def rounding_error(amplitude: float) -> float:
    """The relative change in a measured velocity, from double precision to single."""
    import spiraldrift as sd

    warnings.filterwarnings("ignore", "A drift of speed")
    spiral, field = sd.find_spiral(sd.models.barkley()), sd.Electrophoretic("u", amplitude)
    runs = (sd.simulate(spiral, field, dx=0.1, precision=name) for name in ("single", "double"))
    single, double = (sd.fit_drift(run.tips).velocity for run in runs)
    return abs(single / double - 1)


def single_precision_error(settings: Settings) -> Iterator[Row]:
    with Worker(2) as worker:
        for amplitude in (1e-2, 1e-3, 1e-4, 1e-5):
            error = worker.run(rounding_error, amplitude)
            what = f"Barkley's electrophoretic drift in single precision, amplitude {amplitude:g}"
            yield Row(what, "Double precision", 1 + error, "the velocity, at most", f"{error:.3%} apart")


def run_beside_bare_stepper(settings: Settings) -> Iterator[Row]:
    steps = settings.steps(len(_NODES), 1.1e10)  # six turns, half of the default run
    with Worker(2) as worker:
        worker.hold(Runs)
        worker.call("check", 500)

        def bare(threads: int) -> float:
            worker.call("prepare", threads)
            return worker.seconds("bare", steps)

        for threads, title in ((1, "one thread"), (2, "two threads")):
            trials = {
                kind: partial(worker.seconds, "tracked", kind, steps, threads) for kind in _PERTURBATIONS
            }
            seconds = medians({"bare": partial(bare, threads), **trials}, settings.repeats)
            for kind in _PERTURBATIONS:
                what, ratio = f"`simulate` with `{kind}`, 512², {title}", seconds[kind] / seconds["bare"]
                measured = f"{seconds[kind]:.2f} and {seconds['bare']:.2f} s for {steps} steps"
                yield Row(what, "The bare stepper", ratio, "the time", measured, most=1.25)


class Maps:
    def __init__(self) -> None:
        import spiraldrift as sd

        self.sd = sd
        self.axis, self.pixels = np.linspace(-5, 5, 200), np.linspace(-16, 16, 321)
        self.image = np.cos(1.3 * self.pixels) * np.sin(0.7 * self.pixels[:, np.newaxis] + 0.2 * self.pixels)

    def find_spiral(self) -> None:
        self.spiral = self.sd.find_spiral(self.sd.models.barkley())

    def _map(self, perturbation: Any) -> None:
        drift = self.sd.response_functions(self.spiral).drift(
            perturbation, self.axis, self.axis[:, np.newaxis]
        )
        if drift.velocity.shape != (200, 200) or not np.isfinite(drift.velocity).all():
            raise RuntimeError("The map is incomplete.")

    def disk(self) -> None:
        self._map(self.sd.Disk("b", 1e-3, 0.56))

    def sampled(self) -> None:
        self._map(self.sd.Inhomogeneity("b", self.sd.SampledMap(self.image, self.pixels, self.pixels), 1e-4))


def maps_beside_find_spiral(settings: Settings) -> Iterator[Row]:
    with Worker() as worker:
        worker.hold(Maps)
        # Each round has a new spiral, so no map finds the last one's tables.
        trials = {name: partial(worker.seconds, name) for name in ("find_spiral", "disk", "sampled")}
        seconds = medians(trials, settings.repeats)
    for name, title in (("disk", "a `Disk`"), ("sampled", "a 321² `SampledMap`")):
        what, ratio = f"A 200 × 200 drift map for {title}", seconds[name] / seconds["find_spiral"]
        yield Row(
            what,
            "`find_spiral`",
            ratio,
            "the time",
            f"{seconds[name]:.2f} and {seconds['find_spiral']:.2f} s",
        )
