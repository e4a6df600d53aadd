"""Writes builtin_rules.hpp from the catalogue's formulas, so that each model is defined once.

Run it, with the package installed, after changing those formulas or how rules are made. Then rebuild.
"""

from pathlib import Path

import numpy as np

from spiraldrift.kernels.cpp_source import fingerprint, rule_members
from spiraldrift.kernels.listing import Listing
from spiraldrift.models import barkley, fitzhugh_nagumo
from spiraldrift.perturbations.base import Perturbation, Sum
from spiraldrift.perturbations.forcing import Electrophoretic, Resonant
from spiraldrift.perturbations.inhomogeneities import Gradient
from spiraldrift.simulation.medium import Medium
from spiraldrift.simulation.rule import make_rule

HEADER = Path(__file__).with_name("builtin_rules.hpp")


def listings() -> dict[str, Listing]:
    """The paper's models with its perturbations. Any pattern in one parameter shares one rule."""
    found = {}
    for title, model in (("Barkley", barkley()), ("FitzHughNagumo", fitzhugh_nagumo())):
        cases: dict[str, Perturbation] = {
            "": Sum(()),
            "Resonant": Resonant("u", 1, frequency=1),
            "Electrophoretic": Electrophoretic("u", 1),
        }
        cases |= {f"Varying{name.title()}": Gradient(name, 1) for name in model.parameters}
        for suffix, perturbation in cases.items():
            medium = Medium(model, np.arange(2.0), np.arange(2.0), 1.0, perturbation)
            found[title + suffix] = make_rule(medium).code.listing
    return found


def header() -> str:
    rules = listings()
    lines = [
        "// Written by write_builtin_rules.py from the catalogue's formulas. Do not edit.",
        "// clang-format off",
        "#pragma once\n",
        '#include "kinetics/pack.hpp"\n',
        "namespace spiraldrift::SPIRALDRIFT_PATH::rules {\n",
    ]
    for name, listing in rules.items():
        members = [f'static constexpr const char* kFingerprint = "{fingerprint(listing)}";']
        lines += [f"struct {name} {{", *(f"  {line}" for line in members + rule_members(listing)), "};\n"]
    lines += ["}  // namespace spiraldrift::SPIRALDRIFT_PATH::rules\n"]
    lines += [" \\\n  ".join(["#define SPIRALDRIFT_BUILTIN_RULES(X)", *(f"X({name})" for name in rules)])]
    return "\n".join(lines) + "\n"


if __name__ == "__main__":
    HEADER.write_text(header())
