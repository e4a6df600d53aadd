"""Options that several commands share."""

from __future__ import annotations

import argparse
import os

from .._checks import listing, suggestion
from ..errors import InputError, UnknownNameError
from ..models.catalogue import BY_NAME
from ..models.model import Model


def add_model_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("model", help=f"a TOML file, or one of {', '.join(BY_NAME)}")
    hint = "set a parameter; may be repeated"
    parser.add_argument(
        "--set", action="append", default=[], metavar="NAME=VALUE", dest="settings", help=hint
    )


def model_from(args: argparse.Namespace) -> Model:
    name = args.model.lower().replace("_", "-")
    if name in BY_NAME:
        model = BY_NAME[name]()
    elif os.path.exists(args.model) or name.endswith(".toml"):
        model = Model.from_file(args.model)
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
