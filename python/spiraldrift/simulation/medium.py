"""A medium on a grid, with the exact terms of a perturbation added to its equations."""

from __future__ import annotations

import math
from collections.abc import Callable

import numpy as np

from .._arrays import AnyArray, Floats
from ..errors import InputError
from ..formulas.evaluation import evaluate
from ..formulas.graph import ONE, ZERO, Node, apply, variable
from ..formulas.tracing import Traced, as_node
from ..models.model import Model, system_of
from ..perturbations.base import Perturbation, terms_of
from ..perturbations.maps import extent
from ..perturbations.patterns import Uniform
from ..perturbations.terms import (
    Action,
    Advection,
    Conduction,
    Cosine,
    FreeTerm,
    ParameterChange,
    Pulses,
    ShapedTerm,
    Source,
)
from .tissue import Tissue

_NODES_TRIED = 256  # along each side, to confirm a traced function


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

    def __init__(
        self,
        model: Model,
        x: Floats,
        y: Floats,
        dx: float,
        perturbation: Perturbation,
        tissue: Tissue | None = None,
        layers: int = 1,
    ) -> None:
        self.model, self.x, self.y, self.dx, self.tissue = model, x, y, dx, tissue or Tissue()
        self.shape, self.is_flat = (layers, len(y), len(x)), layers == 1
        self.dt = 0.0  # Set once all the terms are known.
        self.species = [variable("species", index) for index in range(len(model.species))]
        self.sources = [ZERO] * len(model.species)
        self.flows: dict[tuple[int, int, int], Node] = {}
        self.parameter_changes: dict[int, Node] = {}
        self.thickness: Floats | None = None
        self.diffusivity: dict[int, Floats] = {}
        self.slow_sources: list[Callable[[Floats, float], Floats]] = []
        self.sensors: list[Recorder] = []
        self.settings: dict[Node, float] = {}
        self.fields: dict[Node, AnyArray] = {}
        self.signals: dict[Node, Callable[[Floats], Floats]] = {}
        for term in terms_of(perturbation, model):
            if isinstance(term, FreeTerm):
                self._add_free(term)
            elif isinstance(term, ShapedTerm):
                self._add_shaped(term)
            elif isinstance(term.action, Conduction):
                self._conduct(term.action, term.pattern.weights(x, y, dx))
            else:
                pattern = ONE if term.pattern == Uniform() else self.field(term.pattern.weights(x, y, dx))
                self._act(term.action, self.setting(term.amplitude) * pattern * self._in_time(term.signal))

    def setting(self, value: float) -> Node:
        """A number that stays out of the rule's structure, so that one kernel serves all its values."""
        node = variable("setting", len(self.settings))
        self.settings[node] = value
        return node

    def field(self, values: AnyArray) -> Node:
        """Values on the nodes, as [y, x] or [z, y, x]. An axis with no change may have length 1."""
        node = variable("field", len(self.fields))
        self.fields[node] = np.atleast_2d(values)
        return node

    def signal(self, of_time: Callable[[Floats], Floats]) -> Node:
        """A function of the times at which steps start."""
        node = variable("signal", len(self.signals))
        self.signals[node] = of_time
        return node

    def _act(self, action: Action, strength: Node) -> None:
        match action:
            case Source(species):
                self.sources[species] += strength
            case ParameterChange(name):
                index = system_of(self.model).parameter_index(name)
                self.parameter_changes[index] = self.parameter_changes.get(index, ZERO) + strength
            case Advection(mobility, direction):
                for i, j in np.argwhere(mobility).tolist():
                    for axis, component in enumerate((direction.real, direction.imag)):
                        if abs(component) > 1e-15:
                            factor = self.setting(mobility[i, j] * component / (2 * self.dx))
                            self.flows[i, j, axis] = self.flows.get((i, j, axis), ZERO) + strength * factor

    def _conduct(self, action: Conduction, means: Floats) -> None:
        if action.species is None and not self.is_flat:
            raise InputError(
                "Thickness stands in for the third dimension, which this state has. Give the layer its shape "
                "with a Tissue's mask."
            )
        if action.species is None:
            self.thickness = np.exp(means - means.mean()) * (
                1.0 if self.thickness is None else self.thickness
            )
        for row in action.species or ():
            self.diffusivity[row] = self.diffusivity.get(row, 1.0) * (1 + means)

    def _in_time(self, signal: Cosine | Pulses) -> Node:
        if isinstance(signal, Cosine):
            return (
                ONE
                if signal == Cosine()
                else self.signal(lambda t: np.cos(signal.frequency * t + signal.phase))
            )
        x, y = signal.point
        if not (self.x[0] <= x <= self.x[-1] and self.y[0] <= y <= self.y[-1]) or not self._is_tissue(x, y):
            raise InputError(
                f"The recording point ({x:g}, {y:g}) is outside the medium, whose box has "
                f"{extent(self.x, self.y)}. Move the point, or enlarge the box."
            )
        self.sensors.append(recorder := Recorder(signal))
        return self.signal(lambda t: recorder.output(t, self.dt))

    def _is_tissue(self, x: float, y: float) -> bool:
        """Whether the nodes round a point are, in the first layer."""
        if self.tissue.mask is None:
            return True
        near = np.ix_(*(np.abs(line - value) < 0.999 * self.dx for line, value in ((self.y, y), (self.x, x))))
        return bool(self.tissue.mask.reshape(self.shape)[0][near].all())

    def _add_shaped(self, term: ShapedTerm) -> None:
        share, shape = term.pattern.weights(self.x, self.y, self.dx), ZERO
        for k, values in enumerate(term.shape(self.x, self.y) * (share > 0 if term.switched else share)):
            shape += self.field(values.real) * self._in_time(Cosine(k * term.omega))
            if k:
                shape += self.field(values.imag) * self._in_time(Cosine(k * term.omega, -math.pi / 2))
        if term.switched:
            shape = self.field(share) * (apply("lt", 0, shape) - apply("lt", shape, 0))
        self._act(term.action, self.setting(term.amplitude) * shape)

    def _add_free(self, term: FreeTerm) -> None:
        if formulas := self._traced(term):
            self.sources = [source + formula for source, formula in zip(self.sources, formulas, strict=True)]
        else:
            x, y = np.meshgrid(self.x, self.y)
            x, y = (np.broadcast_to(values, self.shape[self.is_flat :]) for values in (x, y))
            self.slow_sources.append(lambda state, t: term(state, x, y, t))

    def _traced(self, term: FreeTerm) -> list[Node] | None:
        """h as formulas, if it can be recorded and they give its values all over the grid."""
        places = [self.field(self.x), self.field(self.y[:, np.newaxis]), self.signal(np.asarray)]
        random = np.random.default_rng(0)
        x, y = np.meshgrid(*(line[:: len(line) // _NODES_TRIED + 1] for line in (self.x, self.y)))
        try:
            species = np.array([Traced(node) for node in self.species], dtype=object)
            rows = term.h(species, Traced(places[0]), Traced(places[1]), Traced(places[2], 1.0))
            formulas = [term.amplitude * as_node(row) for row in rows]
            for t in (0.0, *(10 ** random.uniform(-1, 3, 3)).tolist()):
                u = random.random((len(self.species), *x.shape))
                inputs = dict(zip([*self.species, *places], [*u, x, y, t], strict=True))
                if not np.allclose(evaluate(formulas, inputs), term(u, x, y, t), rtol=1e-9, atol=1e-300):
                    return None
        except Exception:  # Any fault of the function itself shows when it is called on real arrays.
            return None
        return formulas


class Recorder:
    """Closes a feedback's loop. Its memory is the last reading's time and value, then the pulses' starts."""

    def __init__(self, pulses: Pulses) -> None:
        self.pulses = pulses
        # With no delay, a pulse is late by up to one interval.
        self.interval = min(max(pulses.delay, pulses.duration / 100), pulses.duration / 20)
        self.memory = [math.nan, math.nan]

    def read(self, time: float, value: float) -> None:
        pulses = self.pulses
        before, previous, *starts = self.memory
        starts = [start for start in starts if start + pulses.duration > time]
        if previous < pulses.level <= value:
            passing = before + (time - before) * (pulses.level - previous) / (value - previous)
            starts.append(max(passing + pulses.delay, time))
        self.memory = [time, value, *starts]

    def output(self, t: Floats, dt: float) -> Floats:
        """The share of each step that pulses cover."""
        covered = np.zeros_like(t)
        for start in self.memory[2:]:
            covered += np.clip((t + dt - start) / dt, 0, 1)
            covered -= np.clip((t + dt - start - self.pulses.duration) / dt, 0, 1)
        return covered
