"""Every call that a release accepted is still accepted, and means the same.

released.json is kept for good. At a release, add the new names with: python tests/test_released.py
"""

import argparse
import dataclasses
import inspect
import json
from pathlib import Path

import pytest

import spiraldrift as sd
from spiraldrift.cli.main import _parser

RECORD = Path(__file__).with_name("released.json")


def signature(function):
    return [
        [p.name, p.kind.name, None if p.default is p.empty else repr(p.default)]
        for p in inspect.signature(function).parameters.values()
    ]


def surface():
    """For each public name its parameters, its base classes, or None for a plain attribute."""
    found = {}
    for prefix, module in (("", sd), ("models.", sd.models), ("plot.", sd.plot)):
        for name in module.__all__:
            item, name = getattr(module, name), prefix + name
            found[name] = signature(item) if inspect.isfunction(item) else None
            if inspect.isclass(item) and issubclass(item, Exception):
                found[name] = {"bases": [base.__name__ for base in item.__mro__]}
            elif inspect.isclass(item):
                # A class that takes private arguments is made only by the library.
                found[name] = None if any(p[0][0] == "_" for p in signature(item)) else signature(item)
                fields = [f.name for f in dataclasses.fields(item)] if dataclasses.is_dataclass(item) else []
                for member in sorted({member for member in [*dir(item), *fields] if member[0] != "_"}):
                    value = getattr(item, member, None)
                    found[f"{name}.{member}"] = signature(value) if callable(value) else None
    (commands,) = (action for action in _parser()._actions if isinstance(action, argparse._SubParsersAction))
    for command, parser in commands.choices.items():
        for action in parser._actions:
            for flag in action.option_strings or [action.dest]:
                found[f"spiraldrift {command} {flag}"] = {
                    "takes": [action.nargs, action.required, repr(action.default)],
                    "choices": list(action.choices or []),
                }
    return found


RELEASED, NOW = json.loads(RECORD.read_text(encoding="utf-8")), surface()


@pytest.mark.parametrize("name", RELEASED)
def test_a_released_name_works_as_it_did(name):
    then, now = RELEASED[name], NOW[name]
    if isinstance(then, dict):
        assert then.get("takes") == now.get("takes")
        assert all(set(then[key]) <= set(now[key]) for key in ("bases", "choices") if key in then)
    elif then is not None:
        places, kinds = {p[0]: i for i, p in enumerate(now)}, {p[0]: p for p in now}
        for place, (argument, kind, default) in enumerate(then):
            assert kinds[argument][1] in (kind, "POSITIONAL_OR_KEYWORD")
            assert kind == "KEYWORD_ONLY" or places[argument] == place
            assert default is None or kinds[argument][2] == default
        added = [p for p in now if p[0] not in [old[0] for old in then]]
        assert all(default is not None or kind.startswith("VAR") for _, kind, default in added)


if __name__ == "__main__":
    lines = (f" {json.dumps(name)}: {json.dumps(entry)}" for name, entry in (NOW | RELEASED).items())
    RECORD.write_text("{\n" + ",\n".join(lines) + "\n}\n", encoding="utf-8")
