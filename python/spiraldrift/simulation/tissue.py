"""The shape of a piece of tissue, and its fibres."""

from __future__ import annotations

from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

from .._arrays import Floats, LockedArrays
from .._checks import positive, real_array
from ..errors import InputError


@dataclass(frozen=True, eq=False, repr=False, init=False)
class Tissue(LockedArrays):
    """Where there is tissue, and how it conducts. No flux crosses its edge, which lies between nodes.

    The diffusion term is ∇·(T ∇(Du)), with T = across·I + (1 − across)·f fᵀ for the unit fibre f.

    Attributes:
        mask: True where there is tissue, as [y, x] or [z, y, x]. None fills the box.
        fibres: One direction (x, y) or (x, y, z), or an array of them with the component last. They are
            copied at unit length. Outside the mask they may be zero or NaN.
        across: The model's D holds along the fibres, and this times it in the other directions.
    """

    mask: NDArray[np.bool_] | None
    fibres: Floats | None
    across: float

    def __init__(
        self, mask: ArrayLike | None = None, fibres: ArrayLike | None = None, across: float = 1.0
    ) -> None:
        inside, across = None if mask is None else _checked_mask(mask), positive("across", across)
        if fibres is None and across != 1:
            raise InputError(f"across is {across:g}, but there are no fibres to be across. Give fibres=.")
        vars(self).update(
            mask=inside, fibres=None if fibres is None else _unit(fibres, inside), across=across
        )
        self.__post_init__()

    def __repr__(self) -> str:
        parts = [] if self.mask is None else [f"{self.mask.sum()} of {self.mask.size} nodes"]
        if self.fibres is not None:
            direction = ", ".join(f"{value:.6g}" for value in self.fibres.flat[:3][: self.fibres.shape[-1]])
            parts.append(f"fibres ({direction})" if self.fibres.ndim == 1 else "a field of fibres")
            parts.append(f"across={self.across:g}")
        return f"<Tissue: {', '.join(parts) or 'isotropic'}>"


def _checked_mask(mask: Any) -> NDArray[np.bool_]:
    values = mask if isinstance(mask, np.ndarray) and mask.dtype == bool else real_array("mask", mask)
    if values.ndim not in (2, 3):
        raise InputError(f"mask must be [y, x] or [z, y, x], but it has shape {values.shape}.")
    if np.ma.is_masked(mask):
        raise InputError("mask has masked entries. Fill them with True or False first.")
    if (odd := (values != 0) & (values != 1)).any():
        raise InputError(
            f"mask must hold only True and False, or 1 and 0, but it has {values[odd][0]:g}. "
            "Choose the tissue with a comparison, such as labels == 1."
        )
    if not values.any():
        raise InputError("The mask has no tissue: it is False everywhere. It must be True where tissue is.")
    return np.array(values, dtype=bool)


def _unit(fibres: Any, mask: NDArray[np.bool_] | None) -> Floats:
    given = real_array("fibres", np.ma.filled(fibres, np.nan) if np.ma.is_masked(fibres) else fibres)
    if given.ndim not in (1, 3, 4) or given.shape[-1] not in (2, 3):
        raise InputError(
            "fibres must be one direction (x, y) or (x, y, z), or [y, x, component] or [z, y, x, component], "
            f"but it has shape {given.shape}."
        )
    inside = True if mask is None or given.ndim == 1 else mask
    if inside is mask and given.shape[:-1] != np.shape(mask):
        raise InputError(
            f"The mask has shape {np.shape(mask)}, but the fibres have {given.shape}. They need one "
            "direction for each node, with the component last."
        )
    lengths = np.hypot.reduce(given, axis=-1)
    for fault, spoilt in (("is not finite", ~np.isfinite(lengths)), ("has zero length", lengths == 0)):
        if (spoilt & inside).any():
            index = tuple(np.argwhere(spoilt & inside)[0].tolist())
            where = f" at index {index}, inside the tissue," if index else ""
            raise InputError(f"The fibre{where} {fault}. Give it a direction, or mask the node out.")
    lengths = np.where(np.abs(lengths - 1) < 1e-15, 1.0, lengths)  # So a stored tissue keeps its bits.
    unit = np.zeros(given.shape)
    return np.divide(given, lengths[..., None], out=unit, where=np.asarray(inside)[..., None])


def checked_tissue(tissue: Any, shape: tuple[int, ...] | None = None) -> Tissue:
    """None means an isotropic medium that fills the box. `shape` is that of one species."""
    if tissue is None:
        return Tissue()
    if not isinstance(tissue, Tissue):
        raise InputError(f"tissue must be a Tissue(mask, fibres, across), but it is {tissue!r:.60}.")
    fibres = () if tissue.fibres is None else tissue.fibres.shape[:-1]
    for name, own in (("mask has", np.shape(tissue.mask)), ("fibres have", fibres)):  # type: ignore[arg-type]
        if shape and own and own != shape:
            raise InputError(
                f"The tissue's {name} nodes of shape {own}, but the state has {shape}. Both are indexed "
                f"[{'z, ' * (len(shape) == 3)}y, x]."
            )
    return tissue
