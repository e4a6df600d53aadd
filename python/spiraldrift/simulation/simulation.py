"""The bare stepper."""

from __future__ import annotations

import math
from collections.abc import Sequence
from typing import Any, Literal

import numpy as np
from numpy.typing import ArrayLike

from .._arrays import AnyArray, Floats, read_only
from .._checks import (
    finite,
    finite_array,
    listing,
    positive,
    real_array,
    require_finishable,
    require_memory,
    whole,
)
from .._progress import progress
from ..errors import InputError
from ..models.description import checked_scheme
from ..models.model import Model, require_model
from ..perturbations.base import Perturbation, as_perturbation
from ..tracks.filaments import filaments_in
from ..tracks.tips import Tips
from .engine import Engine
from .present_tips import Isolines, given_isolines, isolines_of_field
from .rule import NEVER
from .tissue import Tissue, checked_tissue

Precision = Literal["double", "single"]


class Simulation:
    """Explicit steps with second-order differences, in a rectangle or a box with no-flux walls.

    The outermost nodes lie on the walls, and their ghosts are mirror images. Results do not depend on
    the number of threads, or on how the steps are split among calls.

    Args:
        model: The medium.
        state: The first state, as [species, y, x] or [species, z, y, x]. It is copied. Outside a tissue's
            mask it may be NaN, and it stays as it is.
        dx: The distance between nodes.
        dt: The time step. The default is 0.8 of diffusion's limit, so dx²/5D in a plane, or less where the
            kinetics are stiff.
        threads: The default is every core that the process may use, up to OMP_NUM_THREADS.
        perturbation: What is done to the medium. It enters exactly, not linearised. In three dimensions
            it is the same in every layer, and a feedback records in the first.
        origin: The position (x, y) or (x, y, z) of the first node.
        precision: "single" is faster, but its rounding acts as a weak force, so it suits strong drifts only.
        scheme: "euler" is forward Euler. "rush-larsen" steps each gate exactly, with the other species held
            still, and the rest by Euler. A gate is a species y that does not diffuse, and whose rate is
            a − b·y. The default is the model's own scheme.
        tissue: A mask and fibres. The default is an isotropic medium that fills the box.
        activation: A level of the first species that diffuses, for `activation_times`.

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
        origin: Sequence[float] = (0.0, 0.0),
        precision: Precision = "double",
        scheme: Literal["euler", "rush-larsen"] | None = None,
        tissue: Tissue | None = None,
        activation: float | None = None,
    ) -> None:
        values = checked_state(require_model(model), state, checked_tissue(tissue))
        corner = finite_array("origin", origin)
        if corner.shape not in ((2,), (values.ndim - 1,)):
            raise InputError(
                f"origin must be a pair (x, y), or (x, y, z) in a box, but it is {origin!r:.60}."
            )
        self._options = {
            "perturbation": perturbation,
            "origin": tuple(corner.tolist()),
            "precision": precision,
            "scheme": scheme,
            "tissue": tissue,
            "activation": activation,
        }
        self._corner = np.append(corner, 0.0)[:3]
        lead = int(np.argmax(model.diffusion.any(axis=1)))
        self._engine = Engine(
            model,
            values,
            positive("dx", dx),
            None if dt is None else positive("dt", dt),
            as_perturbation(perturbation),
            origin=(float(corner[0]), float(corner[1])),
            threads=None if threads is None else whole("threads", threads, 1),
            single=is_single(precision),
            scheme=None if scheme is None else checked_scheme(scheme),
            tissue=tissue,
            activation=None if activation is None else (lead, finite("activation", activation)),
        )

    def step(self, steps: int = 1) -> None:
        """Advance by this many steps. After Ctrl-C, `state` and `t` hold the last step that was finished.

        Raises:
            BlowUpError: The state is no longer finite.
        """
        steps = whole("steps", steps, 0)
        # Far beyond any run, but not beyond a count that stands for "until Ctrl-C".
        require_finishable(min(steps, 10**300), math.prod(self._engine.shape[1:]), 1e19, "Take fewer steps.")
        with progress("Stepping", steps, "step") as report:
            self._engine.advance(steps, report=report)

    @property
    def state(self) -> Floats:
        """A read-only copy of the present state, in the shape of the first.

        Assign an array of the same shape to replace it, as for a second stimulus. `t` and `dt` are kept.
        """
        return read_only(self._engine.state())

    @state.setter
    def state(self, state: ArrayLike) -> None:
        engine = self._engine
        values, shape = real_array("state", state), engine.shape
        if values.shape != shape:
            raise InputError(
                f"state must keep its shape {shape}, but it has shape {values.shape}. "
                "For another grid, make a new Simulation."
            )
        engine.load(engine.step, _finite_inside(state, engine.medium.tissue.mask))

    def tips(self) -> Tips:
        """Every tip at the present time: the points where the isolines of the model's `tip` cross.

        For a model with no `tip`, they are chosen from the present state: the first diffusing species at
        half height, or lower in an ionic model, and the species that best tells a wave's front from its back.
        """
        if len(self._engine.shape) > 3:
            raise InputError("In three dimensions the tips join into curves. Use filaments().")
        state, isolines = self._with_isolines()
        found, mask = isolines.tips(state) if isolines else np.empty((0, 3)), self._engine.medium.tissue.mask
        if mask is not None:  # Only those with tissue at all four corners.
            columns, rows = (np.clip(found[:, k].astype(int), 0, mask.shape[1 - k] - 2) for k in (0, 1))
            found = found[np.all([mask[rows + j, columns + i] for i in (0, 1) for j in (0, 1)], axis=0)]
        x, y = (self._corner[:2] + self.dx * found[:, :2]).T
        return Tips(np.full(len(x), self.t), x, y, found[:, 2])

    def filaments(self) -> list[Floats]:
        """The curves on which the same two isosurfaces cross, in three dimensions, with the longest first.

        Each is an array of rows (x, y, z). A closed one ends with its first point.
        """
        if len(self._engine.shape) == 3:
            raise InputError("A filament needs three dimensions, and this state has two. Use tips().")
        state, lines = self._with_isolines()
        if lines is None:
            return []
        fields = state[lines.first] - lines.first_level, state[lines.second] - lines.second_level
        return [
            self._corner + self.dx * curve for curve in filaments_in(*fields, self._engine.medium.tissue.mask)
        ]

    def _with_isolines(self) -> tuple[Floats, Isolines | None]:
        engine = self._engine
        state, mask = engine.state(), engine.medium.tissue.mask
        if mask is not None:
            state[:, ~mask] = np.nan
        return state, given_isolines(engine.model) or isolines_of_field(engine.model, state, mask)

    @property
    def activation_times(self) -> Floats:
        """When each node first rose through the level `activation`, between steps too. NaN if it has not."""
        if self._options["activation"] is None:
            raise InputError("No activation times were recorded. Give the Simulation a level as activation=.")
        times = self._engine.activation_times()
        return read_only(np.where(times == NEVER, np.nan, times))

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
            f"<Simulation of {engine.model.name}: {' × '.join(map(str, engine.shape[:0:-1]))} nodes, "
            f"dx={self.dx:g}, dt={self.dt:g}, t={self.t:g}, {engine.stepper.kernel} kernel>"
        )

    def __getstate__(self) -> dict[str, Any]:
        engine = self._engine
        arguments = (engine.model, engine.state(), engine.dx, engine.dt, engine.threads)
        memories = [sensor.memory for sensor in engine.sensors]
        times = None if self._options["activation"] is None else engine.activation_times()
        return {"arguments": arguments, "options": self._options, "course": (engine.step, memories, times)}

    def __setstate__(self, stored: dict[str, Any]) -> None:
        Simulation.__init__(self, *stored["arguments"], **stored["options"])
        step, memories, times = stored["course"]
        self._engine.restore(step, stored["arguments"][1], memories, times)


def is_single(precision: str) -> bool:
    if precision not in ("double", "single"):
        raise InputError(f"precision must be 'double' or 'single', but it is {precision!r:.60}.")
    return precision == "single"


def require_grid_fits(species: int, *sides: float, copies: float = 3) -> None:
    require_memory(
        f"A grid of {' × '.join(f'{side:.0f}' for side in sides[::-1])} nodes",
        8.0 * copies * species * math.prod(sides),
        "Use a larger dx or a smaller box.",
    )


def checked_state(model: Model, state: ArrayLike, tissue: Tissue | None = None) -> Floats:
    """Only with a tissue, if an empty one, may it have three dimensions."""
    values = state if isinstance(state, np.ndarray) else real_array("state", state)
    count = len(model.species)
    if values.ndim not in (3, 4 if tissue else 3) or len(values) != count or min(values.shape[1:]) < 2:
        solid = f" or ({count}, nz, ny, nx)" if tissue else ""
        raise InputError(
            f"state must have shape ({count}, ny, nx){solid}, for {listing(model.species)} on at least 2 "
            f"nodes each way, but it has shape {values.shape}."
        )
    tissue = checked_tissue(tissue, values.shape[1:])
    links = (values.ndim - 1) ** 2 * (tissue.mask is not None or np.ndim(tissue.fibres) > 1)  # type: ignore[arg-type]
    require_grid_fits(*values.shape, copies=3 + 1.5 * min(links, count + 4) / count)
    return _finite_inside(values, tissue.mask)


def _finite_inside(state: Any, mask: AnyArray | None) -> Floats:
    if mask is None:
        return finite_array("state", state)
    values = real_array("state", np.ma.filled(state, np.nan) if np.ma.is_masked(state) else state)
    for species, plane in enumerate(values):
        if (spoilt := mask & ~np.isfinite(plane)).any():
            index = (species, *np.argwhere(spoilt)[0].tolist())
            raise InputError(
                f"state must be finite inside the tissue, but it is {values[index]} at index {index}."
            )
    return values
