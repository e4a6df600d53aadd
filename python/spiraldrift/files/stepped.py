"""Where each part of a spiral from stepping lies in a file. docs/files.md specifies it."""

from __future__ import annotations

import numpy as np

from .._checks import finite_array, positive
from ..models.model import Model
from ..simulation.present_tips import Isolines
from ..spirals.newton.rigid import Rigid
from ..spirals.search import DEFAULT_MEMORY
from ..spirals.stepping.level import Level, Limits, Timing
from ..spirals.stepping.wave import SteppedWave
from .netcdf import Contents, Reader

_NUMBERS = {
    "precession": "rate of the flower's precession",
    "meander_radius": "radius of the flower",
    "wavenumber": "wavenumber of the waves, positive if they travel outwards",
    "front_width": "distance in which the steepest species would cross its range",
    "onset": "time in which the slowest mode falls by e",
}


def put_stepped(contents: Contents, wave: SteppedWave) -> None:
    add = contents.add
    contents.version = 2
    for name, meaning in _NUMBERS.items():
        add(name, (), float(getattr(wave, name)), meaning)
    add("reach", ("reach_row", "reach_ring"), wave.reach, "radii, and the response's share beyond each")
    add("mixing", ("mixing_row", "level"), wave.mixing, "weights on the levels: the limit, then its errors")
    for index, level in enumerate(wave.levels):
        name = f"level{index}"
        plane = "species", f"{name}_y", f"{name}_x"
        add(f"{name}_state", plane, level.state, "state at the start of the averaged stretch")
        add(
            f"{name}_vectors",
            (f"{name}_vector", *plane),
            level.vectors,
            "response of x, y and the phases at its end",
        )
        add(
            f"{name}_weights",
            ("mode", f"{name}_row", f"{name}_frame"),
            level.weights,
            "weights on the frames",
        )
        add(f"{name}_timing", ("timing",), np.array(level.timing, dtype=complex), ", ".join(Timing._fields))
        add(f"{name}_blend", ("switch",), [*level.widths, 0.0], "half width of each switch's blend, then 0")
        _put_limits(contents, name, level.usual_limits())


def _put_limits(contents: Contents, name: str, limits: Limits) -> None:
    rows = [(*key, m, sums) for key, terms in limits.items() for m, sums in terms.items()]
    if not rows:
        return
    labels, harmonics, modes, terms, sums = zip(*rows, strict=True)
    add, along = contents.add, (f"{name}_sum",)
    add(f"{name}_sum_of", along, labels, "what acts on the spiral")
    add(f"{name}_sum_harmonic", along, np.array(harmonics, complex), "turns + i·cycles of the signal")
    add(f"{name}_sum_mode", along, modes, "0 for the phases, and 1 for the centre")
    add(f"{name}_sum_term", along, terms, "angular order of the term")
    add(f"{name}_sums", (*along, f"{name}_row", f"{name}_ring"), sums, "force on each ring, then its errors")


def get_stepped(file: Reader, portrait: Rigid, isolines: Isolines) -> SteppedWave:
    mixing, shape = finite_array("mixing", file.array("mixing", (None, None))), portrait.state.shape
    return SteppedWave(
        tuple(_level(file, f"level{index}", portrait.model) for index in range(mixing.shape[1])),
        mixing,
        portrait,
        (file.array("rotational_response", shape), file.complexes("translational_response", shape)),
        isolines,
        tip_radius=file.number("tip_radius"),
        reach=file.array("reach", (2, None)),
        tension=complex(file.complexes("filament_tension", ())),
        error=file.number("error"),
        **{name: file.number(name) for name in _NUMBERS},
    )


def _level(file: Reader, name: str, model: Model) -> Level:
    state = finite_array("state", file.array(f"{name}_state", (len(model.species), None, None)))
    dx, dt, *counts, centre, omega, precession, turn, cycle = file.complexes(
        f"{name}_timing", (len(Timing._fields),)
    ).tolist()
    length, segments, stride = (int(positive("a count", count.real)) for count in counts)
    steps = positive("dx", dx.real), positive("dt", dt.real)
    timing = Timing(
        *steps, length, segments, stride, centre, omega.real, precession.real, turn.real, cycle.real
    )
    vectors = file.array(f"{name}_vectors", (4 if precession else 3, *state.shape))
    weights = file.complexes(f"{name}_weights", (2, None, (segments - 1) // stride + 1))
    widths = tuple(file.array(f"{name}_blend", (None,))[:-1].tolist())
    level = Level(model, widths, timing, state, vectors, weights, DEFAULT_MEMORY)
    if file.has(f"{name}_sum_of"):
        level.stored.update(_limits(file, name, weights.shape[1], len(level.rings.radii)))
    return level


def _limits(file: Reader, name: str, rows: int, rings: int) -> Limits:
    sums, limits = file.complexes(f"{name}_sums", (None, rows, rings)), Limits()
    along = (len(sums),)
    labels = file.texts(f"{name}_sum_of", along).tolist()
    harmonics = file.complexes(f"{name}_sum_harmonic", along).tolist()
    modes, terms = (file.array(f"{name}_sum_{part}", along).tolist() for part in ("mode", "term"))
    for label, harmonic, n, m, own in zip(labels, harmonics, modes, terms, sums, strict=True):
        limits.setdefault((label, harmonic, int(n)), {})[int(m)] = own
    return limits
