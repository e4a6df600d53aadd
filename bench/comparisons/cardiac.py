"""Cardiac models and tissue. FINITEWAVE_PYTHON names the Python of an environment with Finitewave 0.9."""

import json
import math
import os
import subprocess
import sys
import time
from collections.abc import Callable, Iterator
from concurrent.futures import ThreadPoolExecutor
from contextlib import ExitStack, contextmanager
from functools import partial
from itertools import product
from pathlib import Path
from typing import Any

import numpy as np

from .table import Row, Settings
from .with_plain_c import PlainC
from .workers import Worker, medians, memory, turn

DX, DT = 0.025, 0.02
SLAB = 16, 36, 101  # Niederer's, at dx = 0.2 mm
_LEAST = {"fenton_karma": 25, "luo_rudy": 15, "ten_tusscher": 12}
_UPDATES = {"fenton_karma": 6e7, "luo_rudy": 2e7, "ten_tusscher": 6e6}
_TWINS = "two runs at once"
_SUSTAINED = 1.0  # s, untimed and then timed. A virtual core that was idle is slow for most of a second.


def _start(name: str, shape: tuple[int, ...]) -> tuple[Any, np.ndarray]:
    """Half is excited, with a wavy potential that spreads the cells over the tables' rows."""
    import spiraldrift as sd
    from spiraldrift.models.model import system_of

    model = getattr(sd.models, name)()
    state = np.multiply.outer(system_of(model).rest, np.ones(shape))
    wave = 0.8 + 0.2 * np.sin(0.05 * np.add.outer(np.arange(shape[-2]), np.arange(shape[-1] // 2)))
    state[0, ..., : shape[-1] // 2] += (1 if name == "fenton_karma" else 100) * wave
    return model, state


class Ours:
    def __init__(self, name: str, shape: tuple[int, ...], threads: int) -> None:
        import spiraldrift as sd

        tissue = sd.Tissue(fibres=(1, 0, 0), across=0.13) if len(shape) == 3 else None
        made = partial(sd.Simulation, *_start(name, shape), DX, DT, threads, tissue=tissue)
        if os.environ["SPIRALDRIFT_COMPILER"] != "none":  # Compiling is not timed, on either side.
            first, deadline = made(), time.monotonic() + 60
            while "interpreted" in repr(first) and time.monotonic() < deadline:
                first.step(50)
        self.simulation = made()

    def advance(self, steps: int) -> None:
        self.simulation.step(steps)

    def sample(self) -> np.ndarray:
        return self.simulation.state[0]


class Twins:
    """Two separate runs at once, on a thread each. They show what the host gives with nothing shared."""

    def __init__(self, name: str, shape: tuple[int, ...]) -> None:
        self._runs, self._other = [Ours(name, shape, 1) for _ in range(2)], ThreadPoolExecutor(1)

    def advance(self, steps: int) -> None:
        second = self._other.submit(self._runs[1].advance, steps)
        self._runs[0].advance(steps)
        second.result()

    def sample(self) -> np.ndarray:
        return self._runs[1].sample()


def _plain(name: str, shape: tuple[int, ...]) -> PlainC:
    return PlainC(*_start(name, shape), DX, DT)


@contextmanager
def _finitewave(name: str, shape: tuple[int, ...], threads: int) -> Iterator[Callable[[int], float]]:
    command = [
        os.environ.get("FINITEWAVE_PYTHON", sys.executable),
        "-P",
        Path(__file__).with_name("with_finitewave.py"),
    ]
    with subprocess.Popen(
        [*command, json.dumps([name, shape, threads, len(shape) == 3])],
        stdin=subprocess.PIPE,
        stdout=subprocess.PIPE,
        text=True,
        env=os.environ | {"NUMBA_NUM_THREADS": str(threads)},
    ) as process:

        def seconds(steps: int) -> float:
            with turn(process.pid, threads):
                print(steps, file=process.stdin, flush=True)
                return steps * float(process.stdout.readline())

        seconds(2)
        yield seconds


def _speeds(
    name: str, shape: tuple[int, ...], settings: Settings, kinds: list[str], updates: float | None = None
) -> dict[str, float]:
    """In 10⁶ cell steps a second. Ours and the C loop take the same steps, and must agree.

    Given the `updates` of a sustained turn, each contender takes that turn twice, and the second counts.
    """
    cells, trials, counts, workers = math.prod(shape), {}, {}, {}
    steps = max(8, round(settings.effort * (updates or _UPDATES[name]) / cells))
    with ExitStack() as stack:
        for kind in kinds:
            threads, counts[kind] = 1 + (kind.endswith("2") or kind == _TWINS), steps
            if kind.startswith("Finitewave"):
                counts[kind] = max(3, steps // 8)
                trials[kind] = partial(stack.enter_context(_finitewave(name, shape, threads)), counts[kind])
                continue
            compiler = "none" if kind == "interpreted" else "c++"
            workers[kind] = worker = stack.enter_context(Worker(threads, SPIRALDRIFT_COMPILER=compiler))
            makers: dict[str, Callable[..., Any]] = {"C": _plain, _TWINS: Twins}
            worker.hold(makers.get(kind, partial(Ours, threads=threads)), name, shape)
            worker.call("advance", 2)
            trials[kind] = partial(worker.seconds, "advance", steps, warm=updates is not None)
        # A virtual core's speed comes and goes with its host's load, so this takes many short turns.
        seconds = medians(trials, settings.repeats * (3 if len(shape) == 2 else 1))
        states = [worker.call("sample") for worker in workers.values()]
    if not (difference := np.ptp(states, axis=0).max()) < 0.05:
        raise RuntimeError(f"The potentials of {name} differ by {difference:.1e}.")
    return {kind: (1 + (kind == _TWINS)) * cells * counts[kind] / seconds[kind] / 1e6 for kind in kinds}


def _row(what: str, speed: dict[str, float], ours: str, other: str, least: float | None) -> Row:
    measured = f"{speed[ours]:.3g} and {speed[other]:.3g} M cells/s"
    return Row(f"{what}, {ours}", other, speed[ours] / speed[other], "as fast", measured, least=least)


def beside_finitewave_and_c(settings: Settings) -> Iterator[Row]:
    for name, size in product(_LEAST, (256, 1024)):
        is_ionic, what = name != "fenton_karma", f"{name}, {size}²"
        measure = partial(_speeds, name, (size, size), settings)
        speed = measure(["ours", "Finitewave", *["interpreted", "C"] * is_ionic])
        yield _row(what, speed, "ours", "Finitewave", _LEAST[name])
        if is_ionic:
            yield _row(what, speed, "ours", "C", 3)
            yield _row(what, speed, "interpreted", "ours", 0.5)
        speed = measure(["ours", "ours on 2", _TWINS], _SUSTAINED * 1e6 * speed["ours"])
        yield _row(what, speed, "ours on 2", "ours", 1.8)
        yield _row(what, speed, _TWINS, "ours", None)


def slab_beside_finitewave(settings: Settings) -> Iterator[Row]:
    speed = _speeds("ten_tusscher", SLAB, settings, ["ours", "Finitewave", "ours on 2", "Finitewave on 2"])
    for threads in ("", " on 2"):
        yield _row("ten_tusscher in a slab with fibres", speed, f"ours{threads}", f"Finitewave{threads}", 10)


def _peak(name: str, shape: tuple[int, ...], has_tissue: bool) -> tuple[int, int, int]:
    """The bytes of the state and of the tissue, and the rise in peak memory."""
    import spiraldrift as sd

    model, state = (
        (sd.models.barkley(), np.full((2, *shape), 0.1)) if name == "barkley" else _start(name, shape)
    )
    tissue, own = None, 0
    if has_tissue:
        random = np.random.default_rng(0)
        tissue = sd.Tissue(random.random(shape) < 0.9, random.random((*shape, 3)), 0.2)
        own = tissue.mask.nbytes + tissue.fibres.nbytes
    sd.Simulation(model, state[(slice(None), *[slice(4)] * len(shape))], DX).step()  # Loads the code.
    Path("/proc/self/clear_refs").write_text("5")  # Forgets the peak so far.
    before = memory("VmRSS")
    sd.Simulation(model, state, DX, threads=2, tissue=tissue).step(4)
    return state.nbytes, own, memory("VmHWM") - before


def peak_memory(settings: Settings) -> Iterator[Row]:
    cases = [(name, (1024, 1024), False) for name in _LEAST]
    cases += [
        ("barkley", (128,) * 3, False),
        ("barkley", (128,) * 3, True),
        ("ten_tusscher", (31, 71, 201), True),
    ]
    for name, shape, has_tissue in cases:
        with Worker(2) as worker:
            state, own, peak = worker.run(_peak, name, shape, has_tissue)
        what = (
            f"Peak memory, {name}, {' × '.join(map(str, shape))}"
            + ", a random mask and fibres, less their size" * has_tissue
        )
        measured = f"{(peak - own) / 1e6:.0f} and {state / 1e6:.0f} MB"
        yield Row(
            what,
            "The state",
            (peak - own) / state,
            "the memory",
            measured,
            most=1.6 if len(shape) == 2 else 2.5,
        )


def _passes(name: str, repeats: int) -> tuple[float, float]:
    import spiraldrift as sd
    from spiraldrift.perturbations.base import Sum
    from spiraldrift.simulation.adjoint import Rewind, single_suffices
    from spiraldrift.simulation.engine import Engine

    if name == "barkley":
        model, state, steps = (
            sd.models.barkley(),
            np.random.default_rng(0).random((2, 160, 160)),
            (0.15, 0.004),
        )
    else:
        (model, state), steps = _start(name, (160, 160)), (DX, DT)
    engine, segments = Engine(model, state, *steps, Sum(())), 16 if name == "luo_rudy" else 100
    length = 24 if name == "barkley" else 32  # What the search takes for these spirals on these grids.
    rewind = Rewind(engine, 4, length, segments, 2e9, single_suffices(engine, period=5))

    def forwards() -> float:
        engine.load(0, state)
        began = time.perf_counter()
        rewind.forwards()
        return time.perf_counter() - began

    def backwards() -> float:
        rewind.vectors, began = np.ones((4, *state.shape)), time.perf_counter()
        for _ in rewind.backwards():
            rewind.cross()
        return time.perf_counter() - began

    seconds = medians({"forwards": forwards, "backwards": backwards}, repeats)
    return seconds["forwards"], seconds["backwards"]


def backward_beside_forward(settings: Settings) -> Iterator[Row]:
    for name in ("barkley", "fenton_karma", "luo_rudy"):
        with Worker(2, SPIRALDRIFT_COMPILER="c++") as worker:
            forwards, backwards = worker.run(_passes, name, settings.repeats)
        what, measured = (
            f"The backward pass of four vectors, {name}, 160²",
            f"{backwards:.3g} and {forwards:.3g} s",
        )
        yield Row(what, "The forward run", backwards / forwards, "the time", measured, most=8)
