"""A model's own Rush-Larsen formulas as a plain C loop, which the compiler vectorises with glibc's `exp`."""

import ctypes
import subprocess
import tempfile
from pathlib import Path
from typing import Any

import numpy as np

_FORMS = {
    "add": "{} + {}",
    "sub": "{} - {}",
    "mul": "{} * {}",
    "div": "{} / {}",
    "neg": "-{}",
    "abs": "fabs({})",
}
_FORMS |= {"lt": "{} < {}", "le": "{} <= {}", "select": "{} != 0 ? {} : {}", "expm1": "exp({}) - 1"}


class PlainC:
    def __init__(self, model: Any, state: np.ndarray, dx: float, dt: float) -> None:
        from spiraldrift.formulas.graph import constant, ordered, substitute
        from spiraldrift.models.model import system_of
        from spiraldrift.simulation.rule import STEP, reactions

        roots = substitute(
            reactions(model, "rush-larsen")[0], system_of(model).constants | {STEP: constant(dt)}
        )
        names, lines, side = {}, [], state.shape[1] + 2
        for index, node in enumerate(ordered(roots)):
            names[node], args = f"t{index}", [names[arg] for arg in node.args]
            text = _FORMS.get(node.op, node.op + f"({', '.join(['{}'] * len(args))})").format(*args)
            text = (
                repr(node.value)
                if node.op == "const"
                else f"s{node.value[1]}[i]"
                if node.op == "input"
                else text
            )
            lines.append(f"const double t{index} = {text};")
        laplacian = f"(s0[i - 1] + s0[i + 1] + s0[i - {side}] + s0[i + {side}] - 4 * s0[i])"
        lines.append(
            f"next[i] = s0[i] + {names[roots[0]]} + {dt * model.diffusion[0, 0] / dx**2} * {laplacian};"
        )
        lines += [f"s{k}[i] += {names[root]};" for k, root in enumerate(roots) if k]
        arguments = ", ".join(f"double* restrict s{k}" for k in range(len(roots)))
        source = (
            f"#include <math.h>\nvoid step(double* restrict next, {arguments}) {{\n"
            f"for (long y = 1; y < {side - 1}; ++y) {{\n#pragma omp simd\n"
            f"for (long i = y * {side} + 1; i < (y + 1) * {side} - 1; ++i) {{ {' '.join(lines)} }} }} }}"
        )
        with tempfile.TemporaryDirectory() as folder:
            flags = [
                "-O3",
                "-march=native",
                "-ffast-math",
                "-fopenmp-simd",
                "-fPIC",
                "-shared",
                "-x",
                "c",
                "-",
                "-lmvec",
                "-lm",
            ]
            subprocess.run(
                ["cc", *flags, "-o", library := Path(folder) / "loop.so"], input=source.encode(), check=True
            )
            self._step = ctypes.CDLL(str(library)).step
        self._planes = [np.pad(plane, 1, mode="reflect") for plane in (state[0], *state)]

    def advance(self, steps: int) -> None:
        for _ in range(steps):
            self._step(*(ctypes.c_void_p(plane.ctypes.data) for plane in self._planes))
            new = self._planes[0]
            new[[0, -1]], new[:, [0, -1]] = new[[2, -3]], new[:, [2, -3]]
            self._planes[:2] = self._planes[1::-1]

    def sample(self) -> np.ndarray:
        return self._planes[1][1:-1, 1:-1]
