"""Text to tokens, and the tokens of one variable to an `Expression`.

Python's parser supplies the precedence of arithmetic. It sees a placeholder for each name and each
string, so a column may be called anything.
"""

import ast
import re
from collections.abc import Sequence
from typing import NamedTuple

from omegapath.formula.expression import (
    FUNCTIONS,
    Expression,
    FormulaError,
    column,
    constant,
)
from omegapath.reader.table import quote

BASES = ("bs", "ns", "cr", "cc", "poly")
CALLS = (*FUNCTIONS, "center", "scale", "C", *BASES)
# The spellings of R, NumPy, patsy and formulaic.
_SYNONYMS = {
    "factor": "C",
    "as.factor": "C",
    "relevel": "C",
    "pmin": "minimum",
    "pmax": "maximum",
    "standardize": "scale",
    "Treatment": "reference",
    "contr.treatment": "reference",
}
_TRUTHS = {"True": 1.0, "TRUE": 1.0, "False": 0.0, "FALSE": 0.0}
_LETTER = r"[^\s!-@\[-^`{-~]"  # anything but ASCII digits and punctuation, so accents count
_TOKEN = re.compile(
    rf"""`(?P<quoted>[^`]+)`
    |(?P<string>"[^"]*"|'[^']*')
    |(?P<number>(?:[0-9]+\.?[0-9]*|\.[0-9]+)(?:[eE][-+]?[0-9]+)?)
    |(?P<name>\.?{_LETTER}(?:{_LETTER}|[0-9.])*)
    |(?P<sign>\*\*|[=!<>]=|\S)""",
    re.VERBOSE,
)
_AS_PYTHON = {"^": "**", "&": "and", "|": "or", "!": "not", "{": "(", "}": ")"}
_OPERATORS: dict[type, str] = {
    ast.Add: "+",
    ast.Sub: "-",
    ast.Mult: "*",
    ast.Div: "/",
    ast.Pow: "**",
    ast.USub: "negative",
    ast.UAdd: "I",
    ast.Not: "not",
    ast.And: "and",
    ast.Or: "or",
    ast.Eq: "==",
    ast.NotEq: "!=",
    ast.Lt: "<",
    ast.LtE: "<=",
    ast.Gt: ">",
    ast.GtE: ">=",
}
_MOST_TOKENS = 400  # of one variable, which keeps its tree shallow enough to walk


class Token(NamedTuple):
    kind: str  # a group of _TOKEN
    text: str  # without its quotes
    written: str  # with them, after any space

    def is_sign(self, *signs: str) -> bool:
        return self.kind == "sign" and self.text in signs


def tokens_of(text: str) -> list[Token]:
    tokens = []
    for found in _TOKEN.finditer(text):
        kind = str(found.lastgroup)
        space = " " * text[found.start() - 1 : found.start()].isspace()
        tokens.append(
            Token(kind, found[0][1:-1] if kind == "string" else found[kind], space + found[0])
        )
    return tokens


def written(tokens: Sequence[Token]) -> str:
    return "".join(token.written for token in tokens).strip()


def expression_of(tokens: Sequence[Token]) -> Expression:
    if len(tokens) > _MOST_TOKENS:
        raise FormulaError(f"{quote(written(tokens))} is too long. Compute it as a column.")
    source = " ".join(
        _AS_PYTHON.get(token.text, token.text) if token.kind == "sign" else f"_{place}"
        for place, token in enumerate(tokens)
    )
    try:
        return _translated(ast.parse(source, mode="eval").body, tokens)
    except (SyntaxError, KeyError, MemoryError, RecursionError):
        raise FormulaError(
            f"{quote(written(tokens))} is not understood. A formula may use columns, arithmetic, "
            "comparisons and its own functions, and nothing else."
        ) from None


def _translated(node: ast.expr, tokens: Sequence[Token]) -> Expression:
    def of(*nodes: ast.expr) -> tuple[Expression, ...]:
        return tuple(_translated(each, tokens) for each in nodes)

    match node:
        case ast.Name(placeholder):
            return _leaf(tokens[int(placeholder[1:])])
        case ast.BinOp(left, operator, right):
            return Expression(_OPERATORS[type(operator)], of(left, right))
        case ast.UnaryOp(sign, operand):
            return Expression(_OPERATORS[type(sign)], of(operand))
        case ast.Compare(left, [comparison], [right]):
            return Expression(_OPERATORS[type(comparison)], of(left, right))
        case ast.BoolOp(joint, [first, *others]):
            rest = others[0] if len(others) == 1 else ast.BoolOp(joint, others)
            return Expression(_OPERATORS[type(joint)], of(first, rest))
        case ast.List(items) | ast.Tuple(items):
            return Expression("list", of(*items))
        case ast.Call(ast.Name(placeholder), given, named) if all(each.arg for each in named):
            keywords = (
                Expression("keyword", of(each.value), tokens[int(str(each.arg)[1:])].text)
                for each in named
            )
            return _call(tokens[int(placeholder[1:])].text, (*of(*given), *keywords))
    raise SyntaxError


def _leaf(token: Token) -> Expression:
    if token.kind == "number":
        return constant(float(token.text))
    if token.kind == "string":
        return constant(token.text)
    if token.kind == "name" and token.text in _TRUTHS:
        return constant(_TRUTHS[token.text])
    if token.kind == "name" and token.text in ("np.pi", "numpy.pi"):
        return constant(3.141592653589793)
    return column(token.text)


def _call(spelling: str, arguments: tuple[Expression, ...]) -> Expression:
    name = re.sub(r"^(np|numpy)\.", "", spelling)
    name = _SYNONYMS.get(name, name)
    match name, arguments:
        case "Q", [Expression(operation="constant", value=str(text))]:
            return column(text)
        case "c", _:
            return Expression("list", arguments)
        case "reference", [level]:
            return level.arguments[0] if level.operation == "keyword" else level
    if name not in CALLS:
        raise FormulaError(
            f"There is no function {quote(spelling)}. A formula may call {', '.join(CALLS)}."
        )
    return Expression(name, arguments)
