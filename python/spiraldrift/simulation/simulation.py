"""The bare stepper."""

from __future__ import annotations

from typing import Any, Literal

import numpy as np
from numpy.typing import ArrayLike

from .._arrays import Floats, Point, read_only
from .._checks import finite_array, listing, point, positive, require_finishable, require_memory, whole
from .._progress import progress
from ..errors import InputError
from ..models.description import checked_scheme
from ..models.model import Model, require_model
from ..perturbations.base import Perturbation, as_perturbation
from ..tracks.tips import Tips
from .engine import Engine
from .present_tips import tips_in

Precision = Literal["double", "single"]


class Simulation:
    """Explicit steps with the five-point Laplacian, on a rectangle with no-flux walls.

    The outermost nodes lie on the walls, and their ghosts are mirror images. Results do not depend on
    the number of threads, or on how the steps are split among calls.

    Args:
        model: The medium.
        state: The first state, as [species, y, x]. It is copied.
        dx: The distance between nodes.
        dt: The time step. The default is dx²/5D, or less where the kinetics are stiff.
        threads: The default is every core that the process may use, up to OMP_NUM_THREADS.
        perturbation: What is done to the medium. It enters exactly, not linearised.
        origin: The position of node [0, 0].
        precision: "single" is faster, but its rounding acts as a weak force, so it suits strong drifts only.
        scheme: "euler" is forward Euler. "rush-larsen" steps each gate exactly, with the other species held
            still, and the rest by Euler. A gate is a species y that does not diffuse, and whose rate is
            a − b·y. The default is the model's own scheme.

    Raises:
        UnstableStepError: `dt` exceeds the diffusion limit.
    """

    def __init__(
        self,
        model: Model,
        state: ArrayLike,
        dx: float,
        dt: float | None = None,
        threads: int | None = None,
        *,
        perturbation: Perturbation | None = None,
        origin: Point = (0.0, 0.0),
        precision: Precision = "double",
        scheme: Literal["euler", "rush-larsen"] | None = None,
    ) -> None:
        self._options = {
            "perturbation": perturbation,
            "origin": origin,
            "precision": precision,
            "scheme": scheme,
        }
        self._engine = Engine(
            model,
            checked_state(require_model(model), state),
            positive("dx", dx),
            None if dt is None else positive("dt", dt),
            as_perturbation(perturbation),
            origin=point("origin", origin),
            threads=None if threads is None else whole("threads", threads, 1),
            single=is_single(precision),
            scheme=None if scheme is None else checked_scheme(scheme),
        )

    def step(self, steps: int = 1) -> None:
        """Advance by this many steps. After Ctrl-C, `state` and `t` hold the last step that was finished.

        Raises:
            BlowUpError: The state is no longer finite.
        """
        steps = whole("steps", steps, 0)
        # Far beyond any run, but not beyond a count that stands for "until Ctrl-C".
        require_finishable(min(steps, 10**300), self._engine.nx * self._engine.ny, 1e19, "Take fewer steps.")
        with progress("Stepping", steps, "step") as report:
            self._engine.advance(steps, report=report)

    @property
    def state(self) -> Floats:
        """A read-only copy of the present state, as [species, y, x].

        Assign an array of the same shape to replace it, as for a second stimulus. `t` and `dt` are kept.
        """
        return read_only(self._engine.state())

    @state.setter
    def state(self, state: ArrayLike) -> None:
        engine = self._engine
        values, shape = finite_array("state", state), (len(engine.model.species), engine.ny, engine.nx)
        if values.shape != shape:
            raise InputError(
                f"state must keep its shape {shape}, but it has shape {values.shape}. "
                "For another grid, make a new Simulation."
            )
        engine.native.load(engine.step, values)

    def tips(self) -> Tips:
        """Every tip at the present time: the points where the isolines of the model's `tip` cross.

        For a model with no `tip`, they are chosen from the present state: the first diffusing species at
        half height, and the species that best tells a wave's front from its back.
        """
        engine = self._engine
        column, row, orientation = tips_in(engine.model, engine.state()).T
        x, y = engine.origin[0] + self.dx * column, engine.origin[1] + self.dx * row
        return Tips(np.full(len(x), self.t), x, y, orientation)

    @property
    def t(self) -> float:
        """The present time, from 0."""
        return self._engine.time

    @property
    def dx(self) -> float:
        """The distance between nodes."""
        return self._engine.dx

    @property
    def dt(self) -> float:
        """The time step."""
        return self._engine.dt

    def __repr__(self) -> str:
        engine = self._engine
        return (
            f"<Simulation of {engine.model.name}: {engine.nx} × {engine.ny} nodes, dx={self.dx:g}, "
            f"dt={self.dt:g}, t={self.t:g}, {engine.kernel} kernel>"
        )

    def __getstate__(self) -> dict[str, Any]:
        engine = self._engine
        arguments = (engine.model, engine.state(), engine.dx, engine.dt, engine.threads)
        memories = [sensor.memory for sensor in engine.sensors]
        return {"arguments": arguments, "options": self._options, "step": engine.step, "memories": memories}

    def __setstate__(self, stored: dict[str, Any]) -> None:
        Simulation.__init__(self, *stored["arguments"], **stored["options"])
        self._engine.restore(stored["step"], stored["arguments"][1], stored["memories"])


def is_single(precision: str) -> bool:
    if precision not in ("double", "single"):
        raise InputError(f"precision must be 'double' or 'single', but it is {precision!r:.60}.")
    return precision == "single"


def require_grid_fits(species: int, ny: float, nx: float, copies: float = 3) -> None:
    require_memory(
        f"A grid of {nx:.0f} × {ny:.0f} nodes",
        8.0 * copies * species * nx * ny,
        "Use a larger dx or a smaller box.",
    )


def checked_state(model: Model, state: ArrayLike) -> Floats:
    values = state if isinstance(state, np.ndarray) else finite_array("state", state)
    count = len(model.species)
    if values.ndim != 3 or len(values) != count or min(values.shape[1:]) < 2:
        raise InputError(
            f"state must have shape ({count}, ny, nx), for {listing(model.species)} on at least 2 × 2 nodes, "
            f"but it has shape {values.shape}."
        )
    require_grid_fits(*values.shape)
    return finite_array("state", values)
