"""Spiral waves, their response functions and their drift."""

from __future__ import annotations

import argparse
import json
import math
import sys
from collections.abc import Sequence
from typing import Any

from .._version import __version__
from ..errors import InputError, SpiralDriftError, listening
from . import drift, fit, reproduce, simulate, sweep

# Each has add_arguments(parser), and run(args), which returns the result as data and as text.
_COMMANDS: dict[str, Any] = {
    "drift": drift,
    "fit": fit,
    "reproduce": reproduce,
    "simulate": simulate,
    "sweep": sweep,
}


def _parser() -> argparse.ArgumentParser:
    parser = argparse.ArgumentParser(prog="spiraldrift", description=__doc__)
    parser.add_argument("--version", action="version", version=__version__)
    commands = parser.add_subparsers(dest="command", required=True)
    for name, module in _COMMANDS.items():
        summary = (module.__doc__ or name).splitlines()[0]
        command = commands.add_parser(name, help=summary, description=summary, allow_abbrev=False)
        module.add_arguments(command)
        command.add_argument("--json", action="store_true", help="print the result as JSON")
    return parser


def _joined_negatives(words: Sequence[str]) -> list[str]:
    """argparse takes -1e-3 for an option. With a space before it, it is a value."""

    def is_negative_number(word: str) -> bool:
        try:
            return word.startswith("-") and not math.isnan(float(word))
        except ValueError:
            return False

    return [f" {word}" if is_negative_number(word) else word for word in words]


def _plain(value: Any) -> Any:
    """JSON has no NaN or infinity."""
    if isinstance(value, dict):
        return {key: _plain(item) for key, item in value.items()}
    if isinstance(value, list | tuple):
        return [_plain(item) for item in value]
    return None if isinstance(value, float) and not math.isfinite(value) else value


def main(argv: Sequence[str] | None = None) -> int:
    """Returns 0, or 2 for bad input, 1 for another failure and 130 after Ctrl-C."""
    args = _parser().parse_args(_joined_negatives(sys.argv[1:] if argv is None else argv))
    cautions: list[str] = []

    def show(message: str) -> None:
        if message not in cautions:
            cautions.append(message)
            print(f"warning: {message}", file=sys.stderr)

    try:
        with listening(show):
            result, text = _COMMANDS[args.command].run(args)
    except (SpiralDriftError, OSError) as error:
        print(f"spiraldrift: {type(error).__name__}: {error}", file=sys.stderr)
        return 2 if isinstance(error, InputError) else 1
    except KeyboardInterrupt:
        print("spiraldrift: interrupted", file=sys.stderr)
        return 130
    if args.json:
        text = json.dumps(_plain({"warnings": cautions, **result}), allow_nan=False)
    encoding = sys.stdout.encoding or "utf-8"  # A legacy console has no ω.
    print(text.encode(encoding, "backslashreplace").decode(encoding))
    return 0
