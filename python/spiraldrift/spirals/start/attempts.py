"""The starts of a cold search, in the order in which they are tried."""

from __future__ import annotations

import math
from collections.abc import Iterator
from itertools import islice

from ...errors import NoSpiralError
from ...models.model import Model
from ...perturbations.base import Sum
from ...simulation.engine import Engine
from .effort import USUAL_LIMIT, require_affordable, work_limit
from .local_dynamics import cycles
from .pulse import paced_pulse
from .seed import CoarseRun, UnsteadyError, is_ionic

_WAVES_ACROSS = 0.6  # The first box for a paced wave. With half, the tip's first run often ends on a wall.
_ROOMY_WAVES, _ROOMY_NODES = 1.7, 280  # For a plain simulation, whichever is less.
_WORTH_WIDENING = 1.3  # A tip that leaves that box at once gets more nodes, if this many more are affordable.


def broken_waves(model: Model, seen: list[str], is_roomy: bool = False) -> Iterator[CoarseRun]:
    """Starts to try in turn. What was seen where one could not be made is added to the list."""

    def of_cycles() -> Iterator[CoarseRun]:
        found = False
        for cycle in islice(cycles(model), 3):
            found = True
            # A coarse grid can block a weak wave, and near walls can unsettle a spiral.
            for fineness, widening in ((1.0, 1.0), (1.6, 1.0), (1.3, 2.5)):
                yield CoarseRun.from_cycle(model, cycle, fineness, widening)
        if not found:
            seen.append(
                "from the equilibria that were found, no trial kick set off a pulse or an oscillation"
            )

    def of_pulse() -> Iterator[CoarseRun]:
        try:
            pulse = paced_pulse(model)
        except NoSpiralError as error:
            seen.append(str(error))
            return
        # What is added to a box later is out of step with the spiral, and can break its arm.
        wave = pulse.speed * float(pulse.cycle.t[-1]) / pulse.dx
        waves = max(_WAVES_ACROSS, is_roomy * min(_ROOMY_WAVES, _ROOMY_NODES / wave))
        if is_roomy:
            first = CoarseRun.from_pulse(model, pulse, waves)
            widest = min(_ROOMY_WAVES, waves * math.sqrt(USUAL_LIMIT / _work_of_a_turn(first)))
            if widest > _WORTH_WIDENING * waves and not first.stays_inside():
                waves = widest
        for widening in (1.0, 1.7):
            yield CoarseRun.from_pulse(model, pulse, widening * waves)

    spent = 0.0
    for starts in (of_pulse, of_cycles) if is_ionic(model) else (of_cycles, of_pulse):
        for run in starts():
            yield run
            if (spent := spent + run.effort / run.most_effort) > 1:
                return


def _work_of_a_turn(run: CoarseRun) -> float:
    operations = Engine(run.model, run.state, run.dx, run.dt, Sum(())).operations
    return float(operations * run.state[0].size * run.scales.period / run.dt)


def demand_a_lasting_spiral(run: CoarseRun) -> None:
    """For response functions. A plain simulation goes on through breakup, and at any cost."""
    run.refuses_breakup = True
    run.most_effort *= max(1, work_limit() / USUAL_LIMIT)
    what = f"A wave travels along a cable, but {run.where()}, a single turn of a spiral"
    require_affordable(_work_of_a_turn(run), work_limit(), what, "use simulate(model, ...) instead")


def no_spiral(model: Model, seen: list[str]) -> NoSpiralError:
    return NoSpiralError(
        f"Found no spiral in {model!r}: {'; '.join(list(dict.fromkeys(seen))[:3])}. That does not prove that "
        "it has none. Try parameters that make the medium more excitable, pass a snapshot as guess=, or give "
        "the model rest= and scales=, which in a TOML file are the tables [rest] and [scales]."
    )


def first_spiral(model: Model, turns: float, stiff_turns: float | None = None) -> CoarseRun:
    """The first start whose tip makes this many turns. With `stiff_turns`, it may be breaking up."""
    seen: list[str] = []
    for run in broken_waves(model, seen, is_roomy=bool(stiff_turns)):
        try:
            if run.is_stiff and not stiff_turns:
                demand_a_lasting_spiral(run)
            run.turn(stiff_turns if run.is_stiff and stiff_turns else turns)
        except UnsteadyError:
            raise
        except NoSpiralError as error:
            seen.append(str(error))
        else:
            return run
    raise no_spiral(model, seen)
