"""Where each part of a model, a spiral or a run lies in a file. docs/files.md specifies it."""

from __future__ import annotations

import json
from dataclasses import replace
from typing import Any

import numpy as np

from .._checks import finite_array, positive
from .._threads import serial_blas
from ..errors import InputError
from ..models.model import Model, model_from, system_of
from ..simulation.present_tips import Isolines
from ..simulation.run import Run, resume_of
from ..spirals.newton.grid import PolarGrid
from ..spirals.newton.modes import AdjointModes
from ..spirals.newton.rigid import Rigid
from ..spirals.newton.solved import Solved
from ..spirals.newton.wave import RigidWave
from ..spirals.newton.wave_train import WaveTrain
from ..spirals.spiral import Spiral, core_of, rigid_of, wave_of
from ..spirals.stepping.wave import SteppedWave
from ..tracks.tips import Tips
from .netcdf import Contents, Reader
from .stepped import get_stepped, put_stepped

_POLAR = ("species", "rho", "theta")


def put_model(contents: Contents, model: Model) -> None:
    lines = [f"d{name}/dt = {formula}" for name, formula in model.formulas.items()]
    lines += [f"{name} = {value}" for name, value in (*model.definitions.items(), *model.parameters.items())]
    contents.attributes["formulas"] = "\n".join([*lines, f"diffusion = {model.diffusion.tolist()}"])
    if not {"scheme", "units", "notes"}.isdisjoint(system_of(model).description):
        contents.version = 2
    contents.attributes["model"] = json.dumps(system_of(model).description)


def get_model(file: Reader) -> Model:
    try:
        return model_from(json.loads(file.text("model")))
    except InputError as error:
        raise ValueError(f"its model is not acceptable ({error})") from error


def put_medium(contents: Contents, model: Model) -> None:
    put_model(contents, model)
    contents.add("species", ("species",), model.species, "name of the species")


def put_spiral(contents: Contents, spiral: Spiral) -> None:
    wave, core, grid, add = wave_of(spiral), core_of(spiral), spiral.grid, contents.add
    put_medium(contents, spiral.model)
    add("rho", ("rho",), grid.rho, "distance from the centre")
    add("theta", ("theta",), grid.theta, "angle from the tip, against the sense of rotation")
    add("state", _POLAR, spiral.state, "spiral U")
    add("rotational_response", _POLAR, core.modes(adjoint=True)[0], "response function W0")
    add("translational_response", _POLAR, core.modes(adjoint=True)[1], "response function W1")
    add("omega", (), spiral.omega, "angular frequency")
    add("clockwise", (), spiral.clockwise, "sense of rotation")
    add("error", (), float(core.error), "estimated relative error of the forces")
    add("filament_tension", (), core.tension, "filament tension")
    add("grid_radius", (), grid.radius, "radius of the disk")
    add("grid_elements", (), grid.elements, "number of spectral elements along a radius")
    add("grid_degree", (), grid.degree, "polynomial degree of the elements")
    first, first_level, second, second_level = wave.isolines
    add("tip_radius", (), spiral.tip_radius, "radius of the tip's circle")
    add("tip_species", ("isoline",), [first, second], "index of the species whose isoline marks the tip")
    add("tip_level", ("isoline",), [first_level, second_level], "level of that isoline")
    if isinstance(wave, SteppedWave):
        put_stepped(contents, wave)
    else:
        _put_rigid(contents, rigid_of(spiral))


def _put_rigid(contents: Contents, wave: RigidWave) -> None:
    solved, add = wave.solved, contents.add
    add("eigenvalue_error", (), solved.modes.miss, "error of the adjoint symmetry eigenvalues, over omega")
    if wave.leading is not None:
        add("leading_eigenvalue", (), complex(wave.leading), "least stable eigenvalue of the quick check")
    train, phases = solved.train, solved.train.cycle.shape[1]
    add("wave_phase", ("wave_phase",), 2 * np.pi * np.arange(phases) / phases, "phase of the wave train")
    add("wave_train", ("species", "wave_phase"), train.cycle, "one period of the plane waves far out")
    add("wavenumber", (), train.wavenumber, "their wavenumber, positive if they travel outwards")
    add("wave_train_converged", (), train.converged, "if not, the waves are the spiral's own near the rim")


def get_spiral(file: Reader) -> Spiral:
    model = get_model(file)
    count, angles = len(model.species), len(file.array("theta", (None,)))
    grid = PolarGrid(
        file.number("grid_radius"), file.count("grid_elements"), file.count("grid_degree"), angles
    )
    shape = count, grid.elements * grid.degree + 1, angles
    state = finite_array("state", file.array("state", shape))
    first, second = (range(count).index(index) for index in file.array("tip_species", (2,)).tolist())
    first_level, second_level = file.array("tip_level", (2,)).tolist()
    rigid = Rigid(model, grid, state, positive("omega", file.number("omega")))
    isolines, clockwise = Isolines(first, first_level, second, second_level), file.count("clockwise")
    if file.has("mixing"):
        wave = get_stepped(file, rigid, isolines)
        spiral = Spiral(wave if clockwise else replace(wave, tension=wave.tension.conjugate()))
    else:
        spiral = Spiral(_get_rigid(file, rigid, isolines))
    return spiral if clockwise else spiral.mirrored()


def _get_rigid(file: Reader, rigid: Rigid, isolines: Isolines) -> RigidWave:
    shape = rigid.state.shape
    modes = AdjointModes(
        rigid.grid,
        file.array("rotational_response", shape),
        file.complexes("translational_response", shape),
        file.number("eigenvalue_error"),
    )
    train = WaveTrain(
        file.number("wavenumber"),
        file.array("wave_train", (shape[0], None)),
        bool(file.count("wave_train_converged")),
    )
    solved, error = (
        Solved(rigid, modes, train, isolines, file.number("tip_radius")),
        float(file.array("error", ())),
    )
    if file.has("leading_eigenvalue_real"):
        return RigidWave(solved, error, complex(file.complexes("leading_eigenvalue", ())))
    with serial_blas():  # Either no eigenvalue is near, or the check failed.
        return RigidWave.checked(solved, error)


def put_run(contents: Contents, run: Run) -> None:
    add, tips = contents.add, run.tips
    put_medium(contents, run.model)
    contents.attributes["perturbation"] = run.description or " "  # NetCDF readers differ on empty text.
    contents.attributes["resume"] = json.dumps(resume_of(run), default=_plain_number)
    add("y", ("y",), run.y, "y of the nodes")
    add("x", ("x",), run.x, "x of the nodes")
    add("state", ("species", "y", "x"), run.state, "last state")
    add("t", (), run.t, "time of the last state")
    add("dx", (), run.dx, "distance between nodes")
    add("dt", (), run.dt, "time step")
    add("tip_t", ("tip",), tips.t, "time")
    add("tip_x", ("tip",), tips.x, "x of the tip")
    add("tip_y", ("tip",), tips.y, "y of the tip")
    if tips.orientation is not None:
        add("tip_orientation", ("tip",), tips.orientation, "angle of the first isoline's gradient")
    if tips.track is not None:
        add("tip_track", ("tip",), tips.track, "which tip it is")


def _plain_number(value: Any) -> Any:
    return value.tolist() if isinstance(value, np.generic | np.ndarray) else float(value)


def get_run(file: Reader) -> Run:
    model = get_model(file)
    x, y, t = (file.array(name, (None,)) for name in ("x", "y", "tip_t"))
    orientation, track = (
        file.array(name, t.shape) if file.has(name) else None for name in ("tip_orientation", "tip_track")
    )
    return Run(
        model,
        Tips(t, file.array("tip_x", t.shape), file.array("tip_y", t.shape), orientation, track),
        file.array("state", (len(model.species), len(y), len(x))),
        positive("dx", file.number("dx")),
        (float(x[0]), float(y[0])),
        positive("dt", file.number("dt")),
        file.number("t"),
        file.text("perturbation").removesuffix(" "),
        dict(json.loads(file.text("resume"))),
    )
