"""The words of a formula, and errors that point at one of them."""

from __future__ import annotations

import re
import unicodedata
from typing import NamedTuple

from ..errors import FormulaError
from .dialects import symbol_advice
from .limits import MAX_FORMULA_LENGTH

_NUMBER = re.compile(r"([0-9]+\.?[0-9]*|\.[0-9]+)([eE][-+−]?[0-9]+)?")
_OPERATOR = re.compile(r"\*\*|[<>=!]=|&&|\|\||[-+*/^(),<>&|−×·⋅≤≥≠]")
_SPELLINGS = {
    "**": "^",
    "&&": "&",
    "||": "|",
    "−": "-",
    "×": "*",
    "·": "*",
    "⋅": "*",
    "≤": "<=",
    "≥": ">=",
    "≠": "!=",
}
_CONTEXT = 40  # Characters shown on each side of a fault.


class Token(NamedTuple):
    """A "number", a "name", an "operator" or the "end", with its offset in the text."""

    kind: str
    text: str
    start: int


def canonical(name: str) -> str:
    """One spelling for names that look alike, such as the two mus. Python does this to keywords too."""
    return unicodedata.normalize("NFKC", name)


def is_name(text: str) -> bool:
    return text.isidentifier() and "·" not in text


class Formula:
    """A formula's text and tokens. The label, such as "the formula for u", goes into errors."""

    def __init__(self, label: str, text: str) -> None:
        self.label, self.text = label, text
        if len(text) > MAX_FORMULA_LENGTH:
            raise FormulaError(
                f"The length of {label} is {len(text):,} characters, and the limit is "
                f"{MAX_FORMULA_LENGTH:,}. Move parts of it into definitions."
            )
        self.tokens = self._split()

    def describe(self, start: int, problem: str) -> str:
        """The problem, over the text with a caret at the offset."""
        left, right = max(start - _CONTEXT, 0), start + _CONTEXT
        before = ("..." if left else "") + self.text[left:start]
        line = before + self.text[start:right] + ("..." if right < len(self.text) else "")
        shown = "".join(char if char.isprintable() else " " for char in line)
        indent = sum(
            0 if unicodedata.combining(char) else 2 if unicodedata.east_asian_width(char) in "WF" else 1
            for char in before
        )
        return f"In {self.label}, at character {start + 1}: {problem}\n    {shown}\n    {' ' * indent}^"

    def error(self, start: int, problem: str) -> FormulaError:
        return FormulaError(self.describe(start, problem))

    def _split(self) -> list[Token]:
        text, start, tokens = self.text, 0, []
        while start < len(text):
            char, end = text[start], start + 1
            if match := _NUMBER.match(text, start):
                end = match.end()
                tokens.append(Token("number", match[0].replace("−", "-"), start))
            elif match := _OPERATOR.match(text, start):
                end = match.end()
                tokens.append(Token("operator", _SPELLINGS.get(match[0], match[0]), start))
            elif is_name(char):
                while end < len(text) and is_name("_" + text[end]):
                    end += 1
                tokens.append(Token("name", canonical(text[start:end]), start))
            elif not char.isspace():
                raise self.error(start, f"{char!r} is not allowed.{symbol_advice(text, start)}")
            start = end
        return [*tokens, Token("end", "", len(text))]
