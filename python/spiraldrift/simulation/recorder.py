"""Closes a feedback's loop in a simulation."""

from __future__ import annotations

import math

import numpy as np

from .._arrays import Floats
from ..perturbations.terms import Pulses


class Recorder:
    """Its memory, which a stored run keeps, is the last reading's time and value, then the pulses' starts."""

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
