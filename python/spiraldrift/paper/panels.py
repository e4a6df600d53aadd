"""What the figures share."""

from __future__ import annotations

from dataclasses import dataclass, field
from typing import TYPE_CHECKING, Any

import numpy as np
from numpy.typing import ArrayLike

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from matplotlib.figure import Figure

Row = dict[str, Any]
SYMBOLS = {"alpha": "α", "beta": "β", "gamma": "γ", "a": "a", "b": "b", "c": "c"}


@dataclass
class Sheet:
    """One figure, with the numbers in it and what they say."""

    figure: Figure
    caption: str
    points: list[Row] = field(default_factory=list)
    values: dict[str, float] = field(default_factory=dict)  # Ours, for numbers that the paper quotes.
    table: list[Row] = field(default_factory=list)  # Table I
    behaviours: list[Row] = field(default_factory=list)

    def record(self, panel: str, series: str, x: ArrayLike, y: ArrayLike) -> None:
        pairs = zip(np.ravel(x).tolist(), np.ravel(y).tolist(), strict=True)
        self.points += [{"panel": panel, "series": series, "x": a, "y": b} for a, b in pairs]


def lettered(caption: str, heights: tuple[float, ...]) -> tuple[Sheet, dict[str, Axes]]:
    """A figure of three columns, and its panels by letter."""
    from matplotlib.figure import Figure

    figure = Figure(figsize=(12.5, sum(heights)), layout="constrained")
    panels = figure.subplots(len(heights), 3, squeeze=False, height_ratios=heights)
    return Sheet(figure, caption), dict(zip("abcdefghi", panels.flat, strict=False))


def title(ax: Axes, letter: str, text: str) -> None:
    ax.set_title("")
    ax.set_title(f"({letter}) {text}", loc="left", fontsize="medium")


def behaviour(
    name: str, amplitude: float, dx: float, quantity: str, predicted: float, simulated: float
) -> Row:
    row = {"behaviour": name, "amplitude": amplitude, "dx": dx, "quantity": quantity}
    return row | {"predicted": float(predicted), "simulated": float(simulated)}
