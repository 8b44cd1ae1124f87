"""Arithmetic on columns, as a tree whose every operation is in a fixed list."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np
import pandas as pd

Cells = Mapping[str, np.ndarray]  # by column: floats with NaN, or levels with None

MAX_DEPTH = 210  # of a tree, which is walked by recursion


class FormulaError(ValueError):
    """The formula cannot be used. The message is one line, for the user."""


class Operation(NamedTuple):
    compute: Callable[..., np.ndarray]
    arguments: int
    takes_list: bool = False  # whether its last argument stands for any number of constants

    def takes(self, count: int) -> bool:
        return count >= self.arguments if self.takes_list else count == self.arguments


def _elementwise(function: Callable[..., np.ndarray], arguments: int = 1) -> Operation:
    """Return the operation that gives NaN wherever an argument is missing."""

    def compute(*values: np.ndarray) -> np.ndarray:
        is_missing = pd.isna(values[0]) | pd.isna(values[-1])
        return np.where(is_missing, np.nan, function(*values))

    return Operation(compute, arguments)


def _ifelse(test: np.ndarray, yes: np.ndarray, no: np.ndarray) -> np.ndarray:
    """Only the chosen branch needs a value, as in ifelse(x > 0, log(x), 0)."""
    chosen = np.where(test != 0, yes, no)
    missing = np.array(None if chosen.dtype == object else np.nan)
    return np.where(np.isnan(test), missing, chosen)


def _is_among(x: np.ndarray, *members: np.ndarray) -> np.ndarray:
    is_found = np.zeros(np.shape(x), bool)
    for member in members:
        is_found |= x == member
    return np.where(pd.isna(x), np.nan, is_found)


def _interval(x: np.ndarray, *breaks: np.ndarray) -> np.ndarray:
    """Return k where breaks[k - 1] < x <= breaks[k], and NaN outside them all."""
    number = np.searchsorted(np.array(breaks), x)
    return np.where((number > 0) & (number < len(breaks)), number, np.nan)


# What a formula may call by name.
FUNCTIONS = {
    "I": _elementwise(np.positive),
    "log": _elementwise(np.log),
    "log2": _elementwise(np.log2),
    "log10": _elementwise(np.log10),
    "log1p": _elementwise(np.log1p),
    "exp": _elementwise(np.exp),
    "expm1": _elementwise(np.expm1),
    "sqrt": _elementwise(np.sqrt),
    "abs": _elementwise(np.abs),
    "sign": _elementwise(np.sign),
    "sin": _elementwise(np.sin),
    "cos": _elementwise(np.cos),
    "tan": _elementwise(np.tan),
    "asin": _elementwise(np.arcsin),
    "atan": _elementwise(np.arctan),
    "tanh": _elementwise(np.tanh),
    "asinh": _elementwise(np.arcsinh),
    "qlogis": _elementwise(lambda p: np.log(p) - np.log1p(-p)),
    "plogis": _elementwise(lambda z: 1 / (1 + np.exp(-z))),
    "floor": _elementwise(np.floor),
    "ceiling": _elementwise(np.ceil),
    "trunc": _elementwise(np.trunc),
    "round": _elementwise(np.rint),
    "minimum": _elementwise(np.minimum, 2),
    "maximum": _elementwise(np.maximum, 2),
    "ifelse": Operation(_ifelse, 3),
}
# Saved models hold these names, so none may be dropped or change its meaning.
OPERATIONS = FUNCTIONS | {
    "+": _elementwise(np.add, 2),
    "-": _elementwise(np.subtract, 2),
    "*": _elementwise(np.multiply, 2),
    "/": _elementwise(np.divide, 2),
    "**": _elementwise(np.power, 2),
    "%%": _elementwise(np.mod, 2),
    "%/%": _elementwise(np.floor_divide, 2),
    "negative": _elementwise(np.negative),
    "==": _elementwise(np.equal, 2),
    "!=": _elementwise(np.not_equal, 2),
    "<": _elementwise(np.less, 2),
    "<=": _elementwise(np.less_equal, 2),
    ">": _elementwise(np.greater, 2),
    ">=": _elementwise(np.greater_equal, 2),
    "and": _elementwise(np.logical_and, 2),
    "or": _elementwise(np.logical_or, 2),
    "not": _elementwise(np.logical_not),
    "in": Operation(_is_among, 2, takes_list=True),
    "interval": Operation(_interval, 3, takes_list=True),
}


@dataclass(frozen=True)
class Expression:
    """An operation on its arguments, or else a "column" or a "constant", which has a `value`.

    Straight from the parser, it may also be a "list", a "keyword" argument, or a call of a function
    that learns from the data.
    """

    operation: str
    arguments: tuple["Expression", ...] = ()
    value: str | float | None = None

    @property
    def column(self) -> str | None:
        """The column's name, if that is all it is."""
        return str(self.value) if self.operation == "column" else None

    @property
    def columns(self) -> list[str]:
        if self.column is not None:
            return [self.column]
        return list(dict.fromkeys(name for each in self.arguments for name in each.columns))

    @property
    def depth(self) -> int:
        return 1 + max([each.depth for each in self.arguments], default=0)

    def with_columns(self, change: Callable[[str], "Expression"]) -> "Expression":
        if self.column is not None:
            return change(self.column)
        return replace(self, arguments=tuple(each.with_columns(change) for each in self.arguments))

    def evaluate(self, cells: Cells) -> np.ndarray:
        """A missing value, or one with no result, gives NaN or infinity. Truth is 1 or 0."""
        if self.column is not None:
            return cells[self.column]
        if self.operation == "constant":
            return np.array(self.value, object if isinstance(self.value, str) else float)
        values = [each.evaluate(cells) for each in self.arguments]
        operation = OPERATIONS[self.operation]
        if not operation.takes(len(values)):
            noun = "argument" if operation.arguments == 1 else "arguments"
            raise FormulaError(
                f"{self.operation}() takes {operation.arguments} {noun}, not {len(values)}."
            )
        with np.errstate(all="ignore"):
            return operation.compute(*values)


def column(name: str) -> Expression:
    return Expression("column", value=name)


def constant(value: str | float) -> Expression:
    return Expression("constant", value=value if isinstance(value, str) else float(value))


def call(operation: str, *arguments: Expression) -> Expression:
    return Expression(operation, arguments)
