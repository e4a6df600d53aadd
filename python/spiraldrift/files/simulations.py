"""Where each part of a `Simulation` lies in a file. docs/files.md specifies it."""

from __future__ import annotations

import dataclasses
import json
from typing import Any

import numpy as np

from ..errors import InputError
from ..perturbations.base import Perturbation, Sum, as_perturbation
from ..perturbations.feedback import Feedback
from ..perturbations.forcing import Electrophoretic, Resonant
from ..perturbations.geometry import Diffusivity, Thickness
from ..perturbations.inhomogeneities import Disk, Gradient, Inhomogeneity, Step
from ..perturbations.maps import SampledMap, Spot
from ..simulation.simulation import Simulation
from ..simulation.tissue import Tissue
from .layouts import get_model, put_medium
from .netcdf import Contents, Reader

_STORED = {
    kind.__name__: kind
    for kind in (
        Diffusivity,
        Disk,
        Electrophoretic,
        Feedback,
        Gradient,
        Inhomogeneity,
        Resonant,
        SampledMap,
        Spot,
        Step,
        Thickness,
    )
}


def put_simulation(contents: Contents, simulation: Simulation) -> None:
    stored, add = simulation.__getstate__(), contents.add
    (model, state, dx, dt, _), options, (step, memories, times) = (
        stored["arguments"],
        dict(stored["options"]),
        stored["course"],
    )
    perturbation, tissue = as_perturbation(options.pop("perturbation")), options.pop("tissue") or Tissue()
    parts = perturbation.parts if isinstance(perturbation, Sum) else (perturbation,)
    settings = {
        "dx": dx,
        "dt": dt,
        "step": step,
        "memories": memories,
        "across": tissue.across,
        "options": options,
    }
    contents.version, nodes = 2, ("z", "y", "x")[4 - state.ndim :]
    contents.attributes["simulation"] = json.dumps(
        settings | {"perturbation": parts, "dimensions": len(nodes)}, default=_plain
    )
    put_medium(contents, model)
    for axis, corner, count in zip(nodes[::-1], (*options["origin"], 0.0), state.shape[:0:-1], strict=False):
        add(axis, (axis,), corner + dx * np.arange(count), f"{axis} of the nodes")
    add("t", (), simulation.t, "time of the state")
    add("state", ("species", *nodes), state, "state")
    if times is not None:
        add("activation_time", nodes, times, "when each node first rose through the level, or -1")
    if tissue.mask is not None:
        add("mask", nodes, tissue.mask, "where there is tissue")
    if tissue.fibres is not None:
        name = "fibres" if tissue.fibres.ndim > 1 else "fibre"
        add(name, (*nodes[: tissue.fibres.ndim - 1], "component"), tissue.fibres, "direction of the fibres")


def _plain(value: Any) -> Any:
    if isinstance(value, np.ndarray | np.generic):
        return value.tolist()
    if _STORED.get(type(value).__name__) is type(value):
        return {type(value).__name__: {f.name: getattr(value, f.name) for f in dataclasses.fields(value)}}
    raise InputError(
        f"A file holds no code, so it cannot keep the perturbation's {value!r:.60}. Give that as a "
        "SampledMap, or pickle the simulation, which lasts within one version."
    )


def _rebuilt(value: Any) -> Any:
    if not isinstance(value, dict):
        return value
    ((name, arguments),) = value.items()
    return _STORED[name](**{key: _rebuilt(item) for key, item in arguments.items()})


def get_simulation(file: Reader) -> Simulation:
    model, settings = get_model(file), json.loads(file.text("simulation"))
    state = file.array("state", (len(model.species), *[None] * min(settings["dimensions"], 3)))
    shapes = {
        "mask": state.shape[1:],
        "activation_time": state.shape[1:],
        "fibre": (None,),
        "fibres": (*state.shape[1:], None),
    }
    mask, times, fibre, fibres = (
        file.array(name, shape) if file.has(name) else None for name, shape in shapes.items()
    )
    tissue = Tissue(mask, fibres if fibre is None else fibre, settings["across"])
    parts: list[Perturbation] = [_rebuilt(part) for part in settings["perturbation"]]
    simulation = object.__new__(Simulation)
    simulation.__setstate__(
        {
            "arguments": (model, state, settings["dx"], settings["dt"], None),
            "options": settings["options"] | {"perturbation": Sum(tuple(parts)), "tissue": tissue},
            "course": (settings["step"], settings["memories"], times),
        }
    )
    return simulation
