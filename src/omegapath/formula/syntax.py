"""The tokens of one variable, such as I(x^2 + 1), as an `Expression`.

Operators bind as they do in R, which agrees with Python wherever both have them.
"""

import math
from collections.abc import Sequence
from typing import NamedTuple

from omegapath.display.text import quote
from omegapath.formula.calls import named_call
from omegapath.formula.expression import Expression, FormulaError, call, column, constant
from omegapath.formula.tokens import Token, written


class _Operator(NamedTuple):
    operation: str
    strength: int  # the stronger binds first


_COMPARISON = 4
_SIGN = 9
_BINARY = {
    "|": _Operator("or", 1),
    "||": _Operator("or", 1),
    "&": _Operator("and", 2),
    "&&": _Operator("and", 2),
    **{sign: _Operator(sign, _COMPARISON) for sign in ("==", "!=", "<", "<=", ">", ">=")},
    "+": _Operator("+", 5),
    "-": _Operator("-", 5),
    "*": _Operator("*", 6),
    "/": _Operator("/", 6),
    "%": _Operator("%%", 6),
    "%%": _Operator("%%", 7),
    "%/%": _Operator("%/%", 7),
    "%in%": _Operator("in", 7),
    ":": _Operator("from_to", 8),
    "^": _Operator("**", 10),
    "**": _Operator("**", 10),
}
_UNARY = {"!": _Operator("not", 3), "-": _Operator("negative", _SIGN), "+": _Operator("I", _SIGN)}
_CLOSING = {"(": ")", "[": "]", "{": "}"}
_CONSTANTS = {"True": 1.0, "TRUE": 1.0, "False": 0.0, "FALSE": 0.0}
_CONSTANTS |= {"np.pi": math.pi, "numpy.pi": math.pi, "np.inf": math.inf, "numpy.inf": math.inf}
# These keep a variable's tree shallow enough to walk by recursion.
_MOST_TOKENS = 400
MOST_NESTED = 100


def expression_of(tokens: Sequence[Token]) -> Expression:
    if len(tokens) > _MOST_TOKENS:
        raise FormulaError(f"{quote(written(tokens))} is too long. Compute it as a column.")
    return _Parser(tokens).whole()


class _Parser:
    def __init__(self, tokens: Sequence[Token]) -> None:
        self._tokens = tokens
        self._place = 0
        self._nesting = 0

    def whole(self) -> Expression:
        expression = _with_named_calls(self._expression())
        if self._place < len(self._tokens):
            raise self._not_understood()
        return expression

    def _expression(self, weakest: int = 0) -> Expression:
        """Read operands, for as long as the operators between them are at least this strong."""
        self._nesting += 1
        if self._nesting > MOST_NESTED:
            raise FormulaError(f"{quote(written(self._tokens))} is nested too deeply.")
        left = self._operand()
        has_compared = False
        while self._next_sign() in _BINARY:
            operation, strength = _BINARY[self._next_sign()]
            if strength < weakest:
                break
            if strength == _COMPARISON and has_compared:
                raise FormulaError(
                    f"{quote(written(self._tokens))} chains comparisons. Join them with &."
                )
            has_compared = strength == _COMPARISON
            self._place += 1
            # A power groups to the right, and its exponent may have a sign.
            right = self._expression(_SIGN if operation == "**" else strength + 1)
            left = call(operation, left, right)
        self._nesting -= 1
        return left

    def _operand(self) -> Expression:
        if self._place == len(self._tokens):
            raise self._not_understood()
        token = self._tokens[self._place]
        self._place += 1
        if token.kind == "name" and self._accept("("):
            return Expression("call", tuple(self._items(")")), token.text)
        if token.kind != "sign":
            return _leaf(token)
        if token.text in _UNARY:
            operation, strength = _UNARY[token.text]
            return call(operation, self._expression(strength))
        if token.text not in _CLOSING:
            raise self._not_understood()
        items = self._items(_CLOSING[token.text])
        is_bracketed = token.text != "[" and len(items) == 1
        return items[0] if is_bracketed else call("list", *items)

    def _items(self, closing: str) -> list[Expression]:
        """Read what lies between commas, and the closing bracket."""
        items = []
        while not self._accept(closing):
            if self._next_sign(ahead=1) == "=" and self._tokens[self._place].kind != "sign":
                name = self._tokens[self._place].text
                self._place += 2
                items.append(Expression("keyword", (self._expression(),), name))
            else:
                items.append(self._expression())
            if not self._accept(",") and self._next_sign() != closing:
                raise self._not_understood()
        return items

    def _next_sign(self, ahead: int = 0) -> str:
        """Return the sign that comes next, or "" if something else does."""
        place = self._place + ahead
        if place < len(self._tokens) and self._tokens[place].kind == "sign":
            return self._tokens[place].text
        return ""

    def _accept(self, sign: str) -> bool:
        if self._next_sign() != sign:
            return False
        self._place += 1
        return True

    def _not_understood(self) -> FormulaError:
        advice = "A formula may use columns, arithmetic, comparisons and its own functions."
        if self._next_sign() == "$":
            advice = "Name a column alone, without its table and the $."
        return FormulaError(f"{quote(written(self._tokens))} is not understood. {advice}")


def _with_named_calls(node: Expression) -> Expression:
    arguments = tuple([_with_named_calls(each) for each in node.arguments])
    if node.operation == "call":
        return named_call(str(node.value), arguments)
    return Expression(node.operation, arguments, node.value)


def _leaf(token: Token) -> Expression:
    if token.kind == "number":
        return constant(float(token.text))
    if token.kind == "string":
        return constant(token.text)
    if token.kind == "name" and token.text in _CONSTANTS:
        return constant(_CONSTANTS[token.text])
    return column(token.text)
