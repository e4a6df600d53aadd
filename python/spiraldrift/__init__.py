"""Spiral waves, their response functions and their drift, with a fast simulator to confirm them."""

from . import _threads, models, plot  # noqa: F401  The first loads the C++ core.
from ._version import __version__
from .errors import (
    BlowUpError,
    ConvergenceError,
    FileFormatError,
    FitError,
    FormulaError,
    InputError,
    NoSpiralError,
    SimulationError,
    SpiralDriftError,
    SpiralDriftWarning,
    TipLostError,
    UnknownNameError,
    UnstableStepError,
)
from .files.ezspiral import read_field
from .files.paraview import export
from .files.storage import load, save
from .files.tip_files import read_tips
from .models.model import Model
from .perturbations.base import Perturbation
from .perturbations.feedback import Feedback
from .perturbations.forcing import Electrophoretic, Resonant
from .perturbations.general import Forcing
from .perturbations.geometry import Diffusivity, Thickness
from .perturbations.inhomogeneities import Disk, Gradient, Inhomogeneity, Step
from .perturbations.maps import SampledMap, Spot
from .response.design import design_stimulus
from .response.functions import ResponseFunctions, response_functions
from .response.invariant_sets import InvariantSet
from .response.motion import Drift, Trajectory
from .simulation.run import Run
from .simulation.simulation import Simulation
from .simulation.tissue import Tissue
from .spirals.newton.grid import PolarGrid
from .spirals.search import find_spiral
from .spirals.spiral import Spiral
from .spirals.stability.continuation import Branch, follow_branch
from .spirals.stability.scroll import ScrollSpectrum, scroll_spectrum
from .spirals.stability.spectrum import Spectrum, spectrum
from .studies.compare import Comparison, compare
from .studies.convergence import Convergence, convergence
from .studies.extrapolation import Extrapolation
from .studies.simulate import simulate
from .sweeps.sweep import sweep
from .tracks.centres import Centres
from .tracks.fitting import DriftFit, fit_drift
from .tracks.frames import tips_from_frames
from .tracks.snapshot import Snapshot
from .tracks.tips import Tips

__all__ = [
    "BlowUpError",
    "Branch",
    "Centres",
    "Comparison",
    "Convergence",
    "ConvergenceError",
    "Diffusivity",
    "Disk",
    "Drift",
    "DriftFit",
    "Electrophoretic",
    "Extrapolation",
    "Feedback",
    "FileFormatError",
    "FitError",
    "Forcing",
    "FormulaError",
    "Gradient",
    "Inhomogeneity",
    "InputError",
    "InvariantSet",
    "Model",
    "NoSpiralError",
    "Perturbation",
    "PolarGrid",
    "Resonant",
    "ResponseFunctions",
    "Run",
    "SampledMap",
    "ScrollSpectrum",
    "Simulation",
    "SimulationError",
    "Snapshot",
    "Spectrum",
    "Spiral",
    "SpiralDriftError",
    "SpiralDriftWarning",
    "Spot",
    "Step",
    "Thickness",
    "TipLostError",
    "Tips",
    "Tissue",
    "Trajectory",
    "UnknownNameError",
    "UnstableStepError",
    "__version__",
    "compare",
    "convergence",
    "design_stimulus",
    "export",
    "find_spiral",
    "fit_drift",
    "follow_branch",
    "load",
    "models",
    "plot",
    "read_field",
    "read_tips",
    "response_functions",
    "save",
    "scroll_spectrum",
    "simulate",
    "spectrum",
    "sweep",
    "tips_from_frames",
]
