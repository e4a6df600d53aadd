"""Imports run one way, and no package touches another's private names."""

import ast
from importlib.util import resolve_name
from pathlib import Path

import pytest

SOURCE = Path(__file__).parents[1] / "python" / "spiraldrift"
# Each imports only from those before it. The modules at the top are everyone's, and the front door is last.
ORDER = [
    "",
    "formulas",
    "models",
    "models.cells",
    "kernels",
    "tracks",
    "perturbations",
    "simulation",
    "spirals.interface",
    "spirals.densities",
    "spirals.start",
    "spirals.newton",
    "spirals.stepping",
    "spirals",
    "spirals.stability",
    "response",
    "files",
    "plot",
    "studies",
    "sweeps",
    "paper",
    "cli",
]
MODULES = {path.relative_to(SOURCE): ast.parse(path.read_bytes()) for path in sorted(SOURCE.rglob("*.py"))}
each_module = pytest.mark.parametrize("path", MODULES, ids=str)


def rank(dotted):
    found = max((name for name in ORDER if f"{dotted}.".startswith(f"{name}.")), key=len, default="")
    return ORDER.index(found.removesuffix(".cells"))  # It is a part of the models that loads on first use.


def imports(path):
    """The full name of all that a module takes from the library, with no `spiraldrift.` in front."""
    package = ".".join(["spiraldrift", *path.parent.parts])
    for node in ast.walk(MODULES[path]):
        if isinstance(node, ast.Import):
            names = [alias.name for alias in node.names]
        elif isinstance(node, ast.ImportFrom):
            module = resolve_name("." * node.level + (node.module or ""), package)
            names = [f"{module}.{alias.name}" for alias in node.names]
        else:
            continue
        yield from (name.removeprefix("spiraldrift.") for name in names if name.startswith("spiraldrift."))


def is_private(name):
    return name.startswith("_") and not name.endswith("__")


def defined(tree):
    for node in ast.walk(tree):
        if isinstance(node, ast.FunctionDef | ast.ClassDef):
            yield node.name
        elif isinstance(node, ast.Name) and isinstance(node.ctx, ast.Store):
            yield node.id
        elif isinstance(node, ast.Attribute) and isinstance(node.ctx, ast.Store):
            yield node.attr


def test_every_package_has_its_place():
    assert {".".join(path.parent.parts) for path in MODULES} <= set(ORDER)


@each_module
def test_imports_run_one_way(path):
    own = (
        len(ORDER)
        if str(path) in ("__init__.py", "__main__.py")
        else rank(".".join(path.with_suffix("").parts))
    )
    assert [name for name in imports(path) if rank(name) > own] == []


@each_module
def test_no_private_name_of_another_package_is_used(path):
    package = path.parent.parts
    imported = [name.split(".") for name in imports(path)]
    foreign = [n for n in imported if tuple(n[:-2]) != package and any(map(is_private, n[1:]))]
    own = {name for other, tree in MODULES.items() if other.parent == path.parent for name in defined(tree)}
    attributes = {node.attr for node in ast.walk(MODULES[path]) if isinstance(node, ast.Attribute)}
    standard = {"_exit", "_getframe", "_replace", "_asdict", "_fields"}
    assert [*foreign, *filter(is_private, attributes - own - standard)] == []
