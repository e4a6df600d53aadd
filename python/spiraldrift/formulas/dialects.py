"""Advice for formulas in the style of MATLAB, XPPAUT, Fortran, C, Mathematica, py-pde, Myokit or a paper.

It is consulted only once a formula has failed, so it can never change what one means.
"""

from __future__ import annotations

import re
from collections.abc import Collection

_DIFFUSION = "Give only the reaction terms here, and each species' coefficient in diffusion."
_ADVECTION = (
    "A formula has no derivatives. Give second ones as diffusion, and add first ones as the perturbation "
    "Electrophoretic."
)
_CHOICE = "Write where(condition, a, b), or 'a if condition else b'."
_RIGHT_SIDE = "Give only the right-hand side, under the species' name."
_TIME = "The kinetics cannot depend on time. Add that term as a perturbation, such as Resonant or Forcing."
_PLACE = "The kinetics cannot depend on place. Vary a parameter with a perturbation, such as Inhomogeneity."
_LOGIC = "Write conditions with <, <=, >, >=, ==, !=, and, or, not."
_LAPLACIAN = r"laplac[a-z]*|lapl?|del2|nabla2?|Δ"
FLAT_PIECES = " For piecewise(condition, a, b), write where(condition, a, b)."

# Patterns for whole names, in any case.
_FUNCTIONS = {
    rf"{_LAPLACIAN}|delta2|div|divergence|diffusion|d2_d[xyz]2": _DIFFUSION,
    r"grad|gradient|gradient_squared|d_?d?[xyz]|diff|derivative|d": _ADVECTION,
    r"if|ifelse|iff|iif|if_else|ifthenelse|conditional|select|ternary": _CHOICE,
    r"merge": "For merge(a, b, condition), write where(condition, a, b).",
    r"h|hs|heav|heavi|heavyside|heavisidetheta|step|unitstep|theta|θ": "For a unit step, write heaviside(x).",
    r"ind|indicator|boole|bool|double|float|real|dble": "A condition is worth 1 or 0, so write (a > b).",
    r"lt|le|gt|ge|eq|ne|leq|geq|and|or": _LOGIC,
    r"power|powf": "Write pow(a, b), or a^b.",
    r"sqr|sq|square": "Write a square as x^2, and a root as sqrt(x).",
    r"cube": "Write a cube as x^3.",
    r"cbrt": "Write a cube root as sign(x)*abs(x)^(1/3).",
    r"sigmoid|expit|logistic": "Write it as 1/(1 + exp(-x)).",
    r"sgn|signum": "Write sign(x).",
    r"flr": "Write floor(x).",
    r"clamp": "Write clip(x, low, high).",
    r"fmod|rem": "Write mod(a, b), which has the sign of b.",
    r"rand|randn|random|ran|normal|wiener": "The kinetics cannot be random. Leave the noise out.",
    r"delay": "The kinetics cannot have a delay. For a delayed stimulus, use the perturbation Feedback.",
}
_NAMES = {
    r"t|time": _TIME,
    r"x|y|z": _PLACE,
    r"if|then": _CHOICE,
    r"m_pi": "Write pi.",
    _LAPLACIAN: _DIFFUSION,
}
# {} stands for any of the user's names.
_DERIVED = {
    rf"({_LAPLACIAN}|d2|dd)_?{{}}(_?d[xyz]2)?|{{}}_?({_LAPLACIAN}|xx|yy|zz)": _DIFFUSION,
    r"{}_?[xyz]|d{}_?d[xyz]|grad_?{}": _ADVECTION,
    r"d{}(_?dt)?|{}_?(t|dot)": _RIGHT_SIDE,
}
# Patterns for the text that starts at the fault.
_SYMBOLS = {
    r"∇\s*(²|\^|\*\*|[·⋅.])|∆|\\(nabla|Delta)": _DIFFUSION,
    r"∇|∂|\\partial": _ADVECTION,
    r"\.[*/^]": "Leave out the dot: every operation acts element by element, so write .* as *.",
    r"(?i:\.?(lt|le|gt|ge|eq|ne|and|or|not)\.|(and|or|xor|not)\b)|~|!": _LOGIC,
    r"\.": "Write functions and variables with no prefix, as in exp(u).",
    r"=[<>]": _LOGIC,
    r"=": "Give only the right-hand side, and compare with ==.",
    r"['′]": _RIGHT_SIDE,
    r"%": "Write mod(a, b) for a remainder, and leave comments out.",
    r"#|//|/\*": "Leave comments out.",
    r"[?:]|then\b": _CHOICE,
    r";": "Give one expression with no semicolon, and put the steps before it in definitions.",
    r"\\": "Write plain text, not LaTeX: (a)/(b) for \\frac{a}{b}, and names with no backslash.",
    r"\[\s*\d+\s*\]": "Call each species and parameter by its name, with no index.",
    r"[\[\]{}]": "Use round brackets.",
    r"[⁰¹²³⁴-⁹⁻]": "Write powers with ^.",
    r"[–—]": "Write a minus as -.",
    r"√": "Write sqrt(x).",
    r"÷": "Write a quotient with /.",
    r"\|(?!\|)": "Write abs(x) for |x|.",
    r"mod\b(?!\()": "Write mod(a, b) for a remainder.",
}
# The same, straight after a digit.
_AFTER_A_NUMBER = {
    r"[dDqQ][-+]?\d": "Write an exponent with e, as in 1e-3.",
    r"(?<=\.\d)[fFL]\b|(?<=\d\.)[fFL]\b|_\w+": "Write a number with no suffix or separator, as in 1000.5.",
    r"\s*\[[A-Za-z1]": "Leave the unit out.",
    r",\d": "Write a decimal point, not a comma.",
}


def symbol_advice(text: str, start: int) -> str:
    """Advice, after a space, on what stands at this offset, or nothing."""
    tables = (
        [_AFTER_A_NUMBER]
        if re.search(r"(?<![\w.])(\d+\.?\d*|\.\d+) ?$", text[max(start - 40, 0) : start])
        else []
    )
    for table in (*tables, _SYMBOLS):
        for pattern, advice in table.items():
            if re.compile(pattern).match(text, start):
                return f" {advice}"
    return ""


def function_advice(name: str) -> str:
    """Advice, after a space, on a function that does not exist, or nothing."""
    return _for_name(name, _FUNCTIONS)


def name_advice(name: str, known: Collection[str]) -> str:
    """Advice, after a space, on a name that is none of the user's, or nothing."""
    own = f"(?-i:{'|'.join(map(re.escape, known))})"
    advice = _for_name(
        name, _NAMES | {pattern.replace("{}", own): text for pattern, text in _DERIVED.items()}
    )
    # These names are common for parameters too, which may just have been left out.
    return advice and f"{advice} If it is a constant, add it to parameters."


def _for_name(name: str, table: dict[str, str]) -> str:
    return next((f" {text}" for pattern, text in table.items() if re.fullmatch(pattern, name, re.I)), "")
