"""A precedence parser from a formula's tokens to the graph. Nothing is ever run as Python."""

from __future__ import annotations

import math
from collections.abc import Mapping

from .._checks import listing, suggestion
from ..errors import FormulaError, UnknownNameError
from .dialects import FLAT_PIECES, function_advice, name_advice, symbol_advice
from .functions import COMPARISONS, CONSTANTS, FUNCTIONS, PIECEWISE, both, either, negation
from .graph import ZERO, Node, apply, constant
from .limits import MAX_EXPONENT, MAX_NESTING
from .tokens import Formula, Token

_IF, _OR, _AND, _NOT, _COMPARE, _SUM, _PRODUCT, _SIGN, _POWER = range(1, 10)
_PRECEDENCE = {
    "if": _IF,
    **dict.fromkeys(("or", "|"), _OR),
    **dict.fromkeys(("and", "&"), _AND),
    **dict.fromkeys(COMPARISONS, _COMPARE),
    **dict.fromkeys("+-", _SUM),
    **dict.fromkeys("*/", _PRODUCT),
    "^": _POWER,
}
_ARITHMETIC = {"+": "add", "-": "sub", "*": "mul", "/": "div", "^": "pow"}
_NAMES_LISTED = 12


def parse(formula: Formula, names: Mapping[str, Node]) -> Node:
    """The formula's graph, given the nodes for the user's names."""
    parser = _Parser(formula, names)
    node = parser.expression()
    parser.expect("", "an operator")
    return node


class _Parser:
    def __init__(self, formula: Formula, names: Mapping[str, Node]) -> None:
        self.formula, self.names = formula, names
        self.position = 0
        self.depth = -1

    @property
    def next(self) -> Token:
        return self.formula.tokens[self.position]

    def take(self) -> Token:
        token = self.next
        self.position += token.kind != "end"
        return token

    def accept(self, text: str) -> bool:
        return self.next.text == text and bool(self.take())

    def expect(self, text: str, wanted: str) -> None:
        token = self.next
        if not self.accept(text):
            juxtaposed = token.kind in ("name", "number") or token.text == "("
            raise self.unexpected(token, wanted, " Write products with *." if juxtaposed else "")

    def unexpected(self, token: Token, wanted: str, advice: str = "") -> FormulaError:
        found = "the formula ends" if token.kind == "end" else f"found {token.text!r:.60}"
        advice = symbol_advice(self.formula.text, token.start) or advice
        return self.formula.error(token.start, f"expected {wanted}, but {found}.{advice}")

    def expression(self, weakest: int = _IF) -> Node:
        self.depth += 1
        if self.depth > MAX_NESTING:
            raise self.formula.error(
                self.next.start,
                f"the nesting passes the limit of {MAX_NESTING}. Move parts into definitions.",
            )
        node = self.operand()
        while _PRECEDENCE.get(self.next.text, 0) >= weakest:
            node = self.infix(node)
        self.depth -= 1
        return node

    def infix(self, left: Node) -> Node:
        level = _PRECEDENCE[self.next.text]
        if level == _COMPARE:
            return self.comparisons(left)
        token = self.take()
        if level == _IF:
            condition = self.expression(_OR)
            self.expect("else", "'else'")
            return apply("select", condition, left, self.expression())
        right = self.expression(_POWER if level == _POWER else level + 1)
        if level in (_OR, _AND):
            return either(left, right) if level == _OR else both(left, right)
        if token.text == "/" and right is ZERO:
            raise self.formula.error(token.start, "this divides by zero.")
        if level == _POWER:
            self.check_exponent(token, right)
        return self.finite(token, apply(_ARITHMETIC[token.text], left, right))

    def comparisons(self, left: Node) -> Node:
        """A chain, in which a < b < c means a < b and b < c."""
        result = None
        while self.next.text in COMPARISONS:
            compare, right = COMPARISONS[self.take().text], self.expression(_SUM)
            result = compare(left, right) if result is None else both(result, compare(left, right))
            left = right
        return result or left

    def operand(self) -> Node:
        token = self.take()
        if token.kind == "number":
            return self.finite(token, constant(float(token.text)))
        if token.text in ("+", "-"):
            node = self.expression(_SIGN)
            return -node if token.text == "-" else node
        if token.text == "(":
            node = self.expression()
            self.expect(")", f"')' to close the '(' at character {token.start + 1}")
            return node
        if token.kind != "name":
            raise self.unexpected(token, "a number, a name or '('")
        if token.text == "not" and "not" not in self.names:
            return negation(self.expression(_NOT))
        if self.accept("("):
            return self.piecewise(token) if token.text in PIECEWISE else self.call(token)
        return self.names.get(token.text) or CONSTANTS.get(token.text) or self.unknown(token)

    def unknown(self, token: Token) -> Node:
        name = token.text
        if name in FUNCTIONS or name in PIECEWISE:
            raise self.formula.error(token.start, f"{name} is a function. Write {name}(...).")
        miscased = any(name.lower() == known.lower() for known in self.names)
        advice = "" if miscased else name_advice(name, self.names)
        advice = advice or suggestion(name, [*self.names, *CONSTANTS] if name.lower() == "pi" else self.names)
        if name in ("e", "E") and not advice:
            advice = " Write exp(x) for the exponential."
        known = f" The names are {listing(self.names)}." if 0 < len(self.names) <= _NAMES_LISTED else ""
        problem = f"{name!r:.60} is no species, parameter or definition.{known}{advice}"
        raise UnknownNameError(self.formula.describe(token.start, problem))

    def call(self, token: Token) -> Node:
        name = token.text
        if name not in FUNCTIONS:
            advice = function_advice(name)
            if name in self.names:
                advice = advice if "heaviside" in advice else ""
                raise self.formula.error(
                    token.start, f"{name} is not a function. For a product, write {name}*(...).{advice}"
                )
            advice = advice or suggestion(name, [*reversed(FUNCTIONS), "piecewise"])
            problem = f"there is no function {name!r:.60}.{advice}"
            raise UnknownNameError(self.formula.describe(token.start, problem))
        args = [self.expression()]
        while self.accept(","):
            args.append(self.expression())
        self.expect(")", f"')' to close {name}(")
        build, least, most = FUNCTIONS[name]
        if not least <= len(args) <= most:
            count = f"{least}" if least == most else f"{least} or {'more' if most == math.inf else most}"
            plural = "s" if most > 1 else ""
            raise self.formula.error(
                token.start, f"{name} takes {count} argument{plural}, but has {len(args)}."
            )
        if name == "pow":
            self.check_exponent(token, args[1])
        return self.finite(token, build(*args))

    def piecewise(self, token: Token) -> Node:
        pieces: list[tuple[Node, Node]] = []
        while not pieces or (self.accept(",") and self.next.text != ")"):
            if not self.accept("("):
                raise self.unexpected(self.next, "a pair (value, condition)", FLAT_PIECES)
            value = self.expression()
            if not self.accept(","):
                raise self.unexpected(self.next, "',' and a condition", FLAT_PIECES)
            pieces.append((value, self.expression()))
            self.expect(")", "')' after the condition")
        self.expect(")", f"')' to close {token.text}(")
        node, otherwise = pieces.pop()
        if otherwise.op != "const" or otherwise is ZERO:
            raise self.formula.error(
                token.start, "the last piece must be (value, True), to cover every case."
            )
        for value, condition in reversed(pieces):
            node = apply("select", condition, value, node)
        return node

    def check_exponent(self, token: Token, exponent: Node) -> None:
        if exponent.op == "const" and abs(exponent.value) > MAX_EXPONENT:
            raise self.formula.error(
                token.start,
                f"the exponent {exponent.value:g} is too large. The limit is {MAX_EXPONENT:,} in size.",
            )

    def finite(self, token: Token, node: Node) -> Node:
        if node.op == "const" and not math.isfinite(node.value):
            raise self.formula.error(
                token.start, f"this gives {node.value}, which is not a finite real number."
            )
        return node
