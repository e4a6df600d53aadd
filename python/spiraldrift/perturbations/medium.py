"""The simulation's side of a perturbation: a medium on a grid, to which it adds its terms."""

from __future__ import annotations

from collections.abc import Callable
from typing import Protocol

import numpy as np

from .._arrays import Floats, Point
from ..models.graph import ZERO, Node, variable
from ..models.model import Model


class Sensor(Protocol):
    """Reads one species at one point, at regular intervals, to close a feedback loop."""

    species: int
    point: Point
    interval: float
    memory: list[float]  # All that it must keep when a run is stored and resumed.

    def read(self, time: float, value: float) -> None: ...


class Medium:
    """Collects the terms of the equations as formulas, from which the stepper's rule is made.

    Attributes:
        sources: What is added to each species' rate.
        flows: At [i, j, axis], the factor on species j's central difference in species i's rate. x is axis 0.
        parameter_changes: What is added to each parameter, by its index.
        thickness: The layer's thickness in each cell, if it varies.
        diffusivity: The factor on each species' diffusion in each cell, by its index, where it varies.
        slow_sources: Functions of (state, time) that must be called from Python at every step.
    """

    def __init__(self, model: Model, x: Floats, y: Floats, dx: float) -> None:
        self.model, self.x, self.y, self.dx = model, x, y, dx
        self.dt = 0.0  # Set once all the terms are known.
        self.species = [variable("species", index) for index in range(len(model.species))]
        self.sources = [ZERO] * len(model.species)
        self.flows: dict[tuple[int, int, int], Node] = {}
        self.parameter_changes: dict[int, Node] = {}
        self.thickness: Floats | None = None
        self.diffusivity: dict[int, Floats] = {}
        self.slow_sources: list[Callable[[Floats, float], Floats]] = []
        self.sensors: list[Sensor] = []
        self.settings: dict[Node, float] = {}
        self.fields: dict[Node, Floats] = {}
        self.signals: dict[Node, Callable[[Floats], Floats]] = {}

    def setting(self, value: float) -> Node:
        """A number that stays out of the rule's structure, so that one kernel serves all its values."""
        node = variable("setting", len(self.settings))
        self.settings[node] = value
        return node

    def field(self, values: Floats) -> Node:
        """Values on the nodes, as [y, x], or as [1, x] when all rows are alike."""
        node = variable("field", len(self.fields))
        self.fields[node] = np.atleast_2d(values)
        return node

    def signal(self, of_time: Callable[[Floats], Floats]) -> Node:
        """A function of the times at which steps start."""
        node = variable("signal", len(self.signals))
        self.signals[node] = of_time
        return node
