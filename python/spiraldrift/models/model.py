"""A reaction-diffusion model, given by its formulas."""

from __future__ import annotations

import copy
import json
import os
from collections.abc import Mapping, Sequence
from types import MappingProxyType
from typing import Any, NoReturn, Self, TypeVar

from numpy.typing import ArrayLike

from .._arrays import Floats
from .._checks import listing, unknown_name
from ..errors import FileFormatError, InputError
from ..formulas.graph import Node
from .description import DEFAULT_NAME, KEYS, describe, parameter_value
from .equations import Equations
from .resting import resting_state
from .system import System
from .text_file import TextFile, read_text
from .toml_file import read_toml

_Model = TypeVar("_Model", bound="Model")


class Model:
    """The medium ∂u/∂t = f(u) + D∇²u. It is immutable, and it can be hashed, compared and pickled.

    Args:
        formulas: The rate f of each species, as a string or a SymPy expression. Their order is the
            order of the species in every array.
        parameters: The value of each parameter.
        diffusion: D, which is required: its diagonal, the full matrix, one number for all species, or a
            mapping from the species that diffuse. An entry may be a formula of the parameters.
        definitions: Named intermediate formulas, in any order.
        name: What messages and plots call the model.
        tip: The levels of two species whose isolines cross at the spiral's tip.
        rest: The value of every species in the resting medium.
        scales: Any of "time" (a rough rotation period), "length" (a rough front width) and "species"
            (a mapping to typical ranges).
        scheme: How simulations step it unless told otherwise: "euler", the default, or "rush-larsen",
            which suits models with fast gates.
        units: The unit of "time", of "length" and of any name in the model. They are labels only.
        notes: Remarks that stay with the model.

    `tip`, `rest` and `scales` override what the solver would work out for itself. Their values are
    numbers or formulas of the parameters.

    Raises:
        FormulaError: A formula cannot be parsed, or passes a limit.
        UnknownNameError: A formula or an option uses a name that the model does not have.
        InputError: Another argument is not acceptable, such as diffusion that is ill-posed.
    """

    _system: System
    _text: str

    def __init__(
        self,
        formulas: Mapping[Any, Any],
        parameters: Mapping[Any, float] | None = None,
        diffusion: Any = None,
        *,
        definitions: Mapping[Any, Any] | None = None,
        name: str = DEFAULT_NAME,
        tip: Mapping[Any, Any] | None = None,
        rest: Mapping[Any, Any] | None = None,
        scales: Mapping[str, Any] | None = None,
        scheme: str | None = None,
        units: Mapping[str, str] | None = None,
        notes: Sequence[str] | None = None,
    ) -> None:
        arguments = (name, diffusion, formulas, parameters, definitions, tip, rest, scales, scheme)
        description = describe(dict(zip(KEYS, (*arguments, units, notes), strict=True)))
        self._bind(System(description, Equations(description)))

    @classmethod
    def from_file(
        cls,
        path: str | os.PathLike[str],
        diffusion: Any = None,
        *,
        potential: str | None = None,
        stimulus: str | Sequence[str] | None = None,
        time_unit: str | None = None,
        potential_unit: str | None = None,
    ) -> Self:
        """Read a TOML file whose keys and tables are the arguments of `Model`, or a CellML or .mmt file.

        A cell's model comes in ms and mV, with the potential first and no stimulus. Its `notes` say what
        was guessed or changed. The options are for such files alone, and override the guesses.

        Args:
            path: The file. CellML and .mmt need Myokit: `pip install "spiraldrift[cellml]"`.
            diffusion: The potential's coefficient in cm²/ms, which becomes the parameter D. The default
                is 0.001. A mapping, a list or a matrix is as for `Model`.
            potential: The state that diffuses, by its name in the file, such as "membrane.V".
            stimulus: The variable or variables to make zero. An empty list keeps all.
            time_unit: "ms" or "s", where the file's own is missing or wrong.
            potential_unit: "mV" or "V", likewise.

        Raises:
            FileFormatError: The file cannot be used. The message gives the cause.
        """
        options = {
            "diffusion": diffusion,
            "potential": potential,
            "stimulus": stimulus,
            "time_unit": time_unit,
            "potential_unit": potential_unit,
        }
        file = read_text(path)
        given = {key: value for key, value in options.items() if value is not None}
        if file.format == "TOML" and given:
            raise InputError(
                f"{file.name} is a TOML file, which states the whole model, so it takes no {listing(given)}. "
                "Edit the file, or change a parameter."
            )
        tables = read_toml(file) if file.format == "TOML" else None
        try:
            return model_from(_read_cell(file, given) if tables is None else tables, cls)
        except InputError as error:
            raise type(error)(f"{file.name}: {error}") from None

    @property
    def name(self) -> str:
        """What messages and plots call the model."""
        return str(self._system.description["name"])

    @property
    def species(self) -> tuple[str, ...]:
        """The species' names, in the order of every array."""
        return self._system.species

    @property
    def parameters(self) -> Mapping[str, float]:
        """The value of each parameter."""
        return MappingProxyType(self._system.description["parameters"])

    @property
    def formulas(self) -> Mapping[str, str]:
        """The text of each species' rate."""
        return MappingProxyType(self._system.description["formulas"])

    @property
    def definitions(self) -> Mapping[str, str]:
        """The text of each intermediate formula."""
        return MappingProxyType(self._system.description["definitions"])

    @property
    def diffusion(self) -> Floats:
        """The matrix D, in which D[i, j] multiplies ∇² of species j in the equation of species i."""
        return self._system.diffusion

    @property
    def units(self) -> Mapping[str, str]:
        """The unit of "time", of "length", and of each species and parameter, where it is known."""
        return MappingProxyType(self._system.description.get("units", {}))

    @property
    def notes(self) -> tuple[str, ...]:
        """Remarks on the model. For a CellML or .mmt file, all that was guessed or changed."""
        return tuple(self._system.description.get("notes", ()))

    def with_parameters(self, /, **values: float) -> Self:
        """The same model with other values of some parameters."""
        parameters = dict(self.parameters)
        names = list(parameters)
        for name, value in values.items():
            parameters[names[self._system.parameter_index(name)]] = parameter_value(name, value)
        model = object.__new__(type(self))
        model._bind(System({**self._system.description, "parameters": parameters}, self._system.equations))
        return model

    def rates(self, state: ArrayLike) -> Floats:
        """The reaction rates f, with no diffusion, for a state of shape [species, ...]."""
        return self._system.evaluate(self._system.rates, state)

    def resting_state(self) -> Floats:
        """Where a cell that is left alone settles, as [species].

        The cell starts from `rest`, if the model has it, as those from CellML and .mmt files do. Otherwise
        it starts from several states. If those settle in different places, there is a warning, and the
        result is the one where the first diffusing species is lowest.

        Raises:
            ConvergenceError: The cell oscillates, or does not settle for another reason.
        """
        return resting_state(self._system)

    def __eq__(self, other: object) -> bool:
        return self._text == other._text if isinstance(other, Model) else NotImplemented

    def __hash__(self) -> int:
        return hash(self._text)

    def __reduce__(self) -> tuple[Any, ...]:
        return model_from, (self._system.description, type(self))

    def __setattr__(self, name: str, value: object) -> NoReturn:
        raise AttributeError("A model cannot be changed. Use with_parameters, or make a new one.")

    def __delattr__(self, name: str) -> NoReturn:
        raise AttributeError("A model cannot be changed. Use with_parameters, or make a new one.")

    def __repr__(self) -> str:
        values = [f"{name}={value:.12g}" for name, value in self.parameters.items()]
        shown = ", ".join(values if len(values) <= 8 else [*values[:7], "..."])
        title = "" if self.name == DEFAULT_NAME else f" {self.name!r}"
        return f"<Model{title} of {listing(self.species)}{': ' if shown else ''}{shown}>"

    def _bind(self, system: System) -> None:
        vars(self).update(_system=system, _text=json.dumps(system.description))


def _read_cell(file: TextFile, options: dict[str, Any]) -> dict[str, Any]:
    try:
        from .cells.reader import read_cell
    except ImportError as error:
        raise FileFormatError(
            f"Reading {file.format} needs Myokit, which could not be imported ({error}). "
            'Install it with: pip install "spiraldrift[cellml]"'
        ) from None
    return read_cell(file, **options)


def require_model(model: Any) -> Model:
    if not isinstance(model, Model):
        raise InputError(f"Expected a Model, such as models.barkley(), but got {model!r:.60}.")
    return model


def system_of(model: Model) -> System:
    return model._system


def with_rates(model: Model, rates: Sequence[Node], label: str) -> Model:
    """For the library's own use. Its formulas' text is still the original's, so it must not be stored."""
    equations = copy.copy(model._system.equations)
    vars(equations).pop("jacobian", None)
    equations.written = equations.rates = tuple(rates)
    changed = object.__new__(Model)
    changed._bind(System({**model._system.description, "notes": [label]}, equations))
    return changed


def model_from(data: Mapping[str, Any], kind: type[_Model] = Model) -> _Model:  # type: ignore[assignment]
    """From plain data in the schema of the TOML file. The order of its keys is the order of the species."""
    if not isinstance(data, Mapping):
        raise FileFormatError(f"A model must be a table, but it is {data!r:.60}.")
    for key in data:
        if key not in KEYS:
            raise FileFormatError(str(unknown_name("A model", "key", key, KEYS)))
    if "formulas" not in data:
        raise FileFormatError("A model needs a [formulas] table, with the rate of each species.")
    if "diffusion" not in data:
        raise FileFormatError("A model needs a line such as 'diffusion = [1, 0]', above the first [table].")
    return kind(**data)
