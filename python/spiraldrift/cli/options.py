"""Options that several commands share."""

from __future__ import annotations

import argparse
import os
import sys

from .._checks import listing, suggestion
from ..errors import InputError, UnknownNameError
from ..models.catalogue import BY_NAME
from ..models.model import Model
from ..models.text_file import names_a_model_file

_FILE_OPTIONS = ("diffusion", "potential", "stimulus", "time_unit", "potential_unit")


def add_model_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("model", help=f"a TOML, CellML or .mmt file, or one of {', '.join(BY_NAME)}")
    hint = "set a parameter; may be repeated"
    parser.add_argument(
        "--set", action="append", default=[], metavar="NAME=VALUE", dest="settings", help=hint
    )
    add = parser.add_argument_group("for a CellML or .mmt file").add_argument
    add("--diffusion", type=float, metavar="D", help="of the potential, in cm^2/ms (default: 0.001)")
    add("--potential", metavar="NAME", help="the state that diffuses (default: guessed)")
    add("--stimulus", action="append", metavar="NAME", help="a variable to zero, or none; may be repeated")
    add("--time-unit", choices=("ms", "s"), help="where the file's own is missing or wrong")
    add("--potential-unit", choices=("mV", "V"), help="likewise")


def model_from(args: argparse.Namespace) -> Model:
    name = args.model.lower().replace("_", "-")
    options = {key: value for key in _FILE_OPTIONS if (value := getattr(args, key)) is not None}
    if options.get("stimulus") == ["none"]:
        options["stimulus"] = []
    if name in BY_NAME:
        if options:
            flags = listing(f"--{key.replace('_', '-')}" for key in options)
            raise InputError(f"Only a CellML or .mmt file takes {flags}. Change {name} with --set.")
        model = BY_NAME[name]()
    elif os.path.exists(args.model) or names_a_model_file(name):
        model = Model.from_file(args.model, **options)
        for note in model.notes:
            print(f"note: {note}", file=sys.stderr)
    else:
        raise UnknownNameError(
            f"There is no model or file called {args.model!r}. The catalogue has {listing(BY_NAME)}."
            f"{suggestion(name, BY_NAME)}"
        )
    return model.with_parameters(**dict(map(_setting, args.settings)))


def _setting(text: str) -> tuple[str, float]:
    name, _, value = text.partition("=")
    try:
        return name.strip(), float(value)
    except ValueError:
        raise InputError(f"--set takes NAME=NUMBER, such as b=0.02, but it got {text!r}.") from None
