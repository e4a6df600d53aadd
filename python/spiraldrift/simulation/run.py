"""The result of a simulation that followed a spiral's tip."""

from __future__ import annotations

from dataclasses import dataclass, field
from functools import cached_property
from typing import Any

from .._arrays import Floats, OnNodes, Point
from ..models.model import Model
from ..tracks.centres import Centres, period_centres
from ..tracks.tips import Tips


@dataclass(frozen=True, eq=False, repr=False)
class Run(OnNodes):
    """What `simulate` returns.

    Attributes:
        model: The medium.
        tips: The tip's path and orientation.
        state: The last state, as [species, y, x].
        dx: The distance between nodes.
        origin: The position of node [0, 0].
        dt: The time step.
        t: The time of the last state.
        description: The perturbation, as text.
    """

    model: Model
    tips: Tips
    state: Floats
    dx: float
    origin: Point
    dt: float
    t: float
    description: str
    _resume: dict[str, Any] = field(default_factory=dict)  # What else it takes to carry on, as plain data.

    @cached_property
    def centres(self) -> Centres:
        """The tip's position averaged over each full turn."""
        return period_centres(self.tips)

    @property
    def behaviour(self) -> str | None:
        """Of a run from a model: "rigid", "meander", "irregular", "broke up" or "died", or "undecided" if it
        is too short. None for a run from a spiral."""
        return self._resume.get("behaviour")

    def __repr__(self) -> str:
        _, ny, nx = self.state.shape
        outcome = f", {self.behaviour}: {self._resume['evidence']}" if self.behaviour else ""
        return (
            f"<Run of {self.model.name} to t={self.t:g}: {nx} × {ny} nodes, dx={self.dx:g}, "
            f"{len(self.tips)} tips{outcome}>"
        )


def resume_of(run: Run) -> dict[str, Any]:
    return run._resume
