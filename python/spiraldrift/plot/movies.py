"""An animation of a run, as it goes."""

from __future__ import annotations

import io
from pathlib import Path
from typing import Any

import numpy as np

from .._atomic import replace_file
from ..simulation.run import Run

_MOST_FRAMES = 240
_MOST_NODES = 300  # across a frame


class Movie:
    """Keeps small copies of the first species, and thins them out as a run grows long."""

    def __init__(self) -> None:
        self._frames: list[tuple[float, Any, tuple[float, float, float, float], int]] = []
        self._every, self._seen = 1, 0

    def __call__(self, run: Run) -> None:
        if self._seen % self._every == 0:
            stride = len(run.x) // _MOST_NODES + 1
            field = run.state[0, ::stride, ::stride].astype(np.float32)
            self._frames.append((run.t, field, (run.x[0], run.x[-1], run.y[0], run.y[-1]), len(run.tips)))
        self._seen += 1
        if len(self._frames) == _MOST_FRAMES:
            self._frames, self._every = self._frames[::2], 2 * self._every

    def save(self, run: Run, path: Path) -> None:
        """As a GIF."""
        from matplotlib.backends.backend_agg import FigureCanvasAgg
        from matplotlib.figure import Figure
        from PIL import Image

        canvas = FigureCanvasAgg(figure := Figure(figsize=(4.4, 4.4), dpi=90))
        ax, pictures = figure.add_subplot(aspect="equal"), []
        low, high = (find([find(frame[1]) for frame in self._frames]) for find in (np.min, np.max))
        for t, field, extent, tips in self._frames:
            ax.clear()
            ax.imshow(
                field, origin="lower", extent=extent, cmap="magma", vmin=low, vmax=1.45 * high - 0.45 * low
            )
            ax.plot(run.tips.x[:tips][-200:], run.tips.y[:tips][-200:], ".", color="w", markersize=1.5)
            ax.set(xlim=extent[:2], ylim=extent[2:], title=f"t = {t:.4g}")
            canvas.draw()  # type: ignore[no-untyped-call]
            pictures.append(Image.fromarray(np.array(canvas.buffer_rgba())).convert("RGB"))  # type: ignore[no-untyped-call]
        pictures[0].save(
            buffer := io.BytesIO(), "GIF", save_all=True, append_images=pictures[1:], duration=50, loop=0
        )
        replace_file(path, buffer.getbuffer())
