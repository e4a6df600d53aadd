"""Keeps a simulation in a file as it goes, and tells that file from another problem's."""

from __future__ import annotations

import math
import re
import time
from collections.abc import Callable
from pathlib import Path
from typing import Any

import numpy as np

from ..errors import InputError
from ..files.storage import load, save
from ..formulas.evaluation import evaluate
from ..formulas.graph import Node, ordered
from ..models.model import Model
from ..perturbations.base import Perturbation
from ..simulation.medium import Medium
from ..simulation.run import Run, resume_of
from .tracked import Tracked

_DECIMAL = re.compile(r"(\d+\.\d+(?:e[-+]\d+)?)")
_SAMPLES = 1024
_FIRST_ACCURACY = 5e-3  # Of the cells' means in a signature with no version, which a coarser rule made.
_GOLDEN = (math.sqrt(5) - 1) / 2  # Its multiples fall in step with no period.


def advance_with_checkpoints(
    tracked: Tracked,
    perturbation: Perturbation,
    steps: int,
    report: Callable[[float], object],
    path: Path,
    pause: float,
) -> None:
    engine, stride = tracked.engine, 32
    end = engine.step + steps
    tracked.advance(0)  # A start with no tip is nothing to resume from.
    first, horizon = tracked.run(), float(engine.time_of(end))
    sums = _signature(perturbation, first, horizon)
    tracked.notes["signature"] = {"horizon": horizon, "sums": sums, "version": 2}
    del first
    save(tracked.run(), path)  # A path that cannot be written shows now, not after the work.
    saved_at = time.monotonic()
    while left := end - engine.step:
        began = time.monotonic()
        try:
            tracked.advance(min(stride, left), report)
        except KeyboardInterrupt:
            if not engine.medium.slow_sources:  # Their steps have two halves, and may be cut in between.
                save(tracked.run(), path)
            raise
        now = time.monotonic()
        stride = math.ceil(stride * min(4.0, pause / 4 / max(now - began, 1e-6)))
        if now - saved_at >= pause or engine.step == end:
            save(tracked.run(), path)
            saved_at = time.monotonic()


def resumable(
    path: Path, model: Model, perturbation: Perturbation, problem: dict[str, Any], duration: float
) -> Run | None:
    """The run in the file, or None if there is no file yet."""
    if not path.exists():
        return None
    run = load(path)
    stored = resume_of(run).get("problem") if isinstance(run, Run) else None
    if not (
        isinstance(run, Run)
        and stored is not None
        and run.model == model
        and _agree(stored["settings"], problem["settings"])
        and stored["box"] == problem["box"]
        and _has_signature(run, perturbation, problem["rates"])
    ):
        raise InputError(
            f"{path} is not a checkpoint of this simulation. Name another file, or delete that one."
        )
    if run.t > duration + run.dt / 2:
        raise InputError(
            f"{path} is already at t = {run.t:g}, past duration = {duration:g}. Open it with load."
        )
    return run


def _agree(stored: list[Any], given: list[Any]) -> bool:
    """On another machine, numbers taken from the spiral, such as its ω, differ in their last digits."""

    def split(text: str) -> tuple[list[str], list[float]]:
        pieces = _DECIMAL.split(text)
        return pieces[::2], [float(number) for number in pieces[1::2]]

    (words, numbers), (other_words, other_numbers) = split(stored[0]), split(given[0])
    return (
        stored[1:] == given[1:]
        and words == other_words
        and np.allclose(numbers, other_numbers, rtol=1e-7, atol=0)
    )


def _signature(perturbation: Perturbation, run: Run, horizon: float) -> list[list[float]]:
    """The size and a weighted mean of each map and signal. Two functions that give the same drift at the
    start may still differ elsewhere in the box, or later."""
    medium = Medium(run.model, run.x, run.y, run.dx, perturbation)
    medium.dt = run.dt
    fractions = _GOLDEN * np.arange(_SAMPLES) % 1
    times, plain = np.sort(horizon * fractions), np.full(run.state.shape, 0.5)
    signals = {node: signal(times) for node, signal in medium.signals.items()}
    samples = [*medium.fields.values(), *signals.values(), *medium.diffusivity.values()]
    samples += [np.array(key) for key in medium.flows]
    samples += [] if medium.thickness is None else [medium.thickness]
    # The formulas that join them, at scattered nodes and with arbitrary values of the species.
    terms = [*medium.sources, *medium.flows.values(), *medium.parameter_changes.values()]
    rows, columns = (fractions * len(run.y)).astype(int), np.arange(_SAMPLES) * len(run.x) // _SAMPLES
    leaves = [node for node in ordered(terms) if node.op == "input"]
    inputs: dict[Node, Any] = {node: np.roll(fractions, 1 + i) for i, node in enumerate(leaves)}
    for node, field in medium.fields.items():
        inputs[node] = np.broadcast_to(field, run.state.shape[1:])[rows, columns]
    samples += evaluate(terms, {**inputs, **medium.settings, **signals})
    with np.errstate(all="ignore"):
        samples += [
            source(plain, t) for source in medium.slow_sources for t in times[:: _SAMPLES // 8].tolist()
        ]
        flat = [np.nan_to_num(np.ravel(sample), posinf=0, neginf=0) for sample in samples]
    return [[float(np.abs(v).mean()), float((v * (_GOLDEN * np.arange(v.size) % 1)).mean())] for v in flat]


def _has_signature(run: Run, perturbation: Perturbation, rates: list[float]) -> bool:
    if (stored := resume_of(run).get("signature")) is None:  # It was saved by hand, not as a checkpoint.
        return np.allclose(resume_of(run)["problem"]["rates"], rates, 0, 1e-3 * np.abs(rates).max() + 1e-12)
    sums = _signature(perturbation, run, stored["horizon"])
    return len(sums) == len(stored["sums"]) and all(
        np.allclose(mine, theirs, rtol=0, atol=(1e-6 if "version" in stored else _FIRST_ACCURACY) * mine[0])
        for mine, theirs in zip(sums, stored["sums"], strict=True)
    )
