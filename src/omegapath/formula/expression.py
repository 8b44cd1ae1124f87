"""Arithmetic on columns, as a tree whose every operation is in a fixed list."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass, replace

import numpy as np
import pandas as pd

Cells = Mapping[str, np.ndarray]  # by column: floats with NaN, or levels with None

FUNCTIONS: dict[str, np.ufunc] = {
    name: getattr(np, name)
    for name in ("log", "log2", "log10", "log1p", "exp", "sqrt", "abs", "sin", "cos", "floor")
} | {"minimum": np.minimum, "maximum": np.maximum, "I": np.positive}
_ARITHMETIC: dict[str, np.ufunc] = {
    "+": np.add,
    "-": np.subtract,
    "*": np.multiply,
    "/": np.divide,
    "**": np.power,
    "negative": np.negative,
}
_TESTS: dict[str, np.ufunc] = {
    "==": np.equal,
    "!=": np.not_equal,
    "<": np.less,
    "<=": np.less_equal,
    ">": np.greater,
    ">=": np.greater_equal,
    "and": np.logical_and,
    "or": np.logical_or,
    "not": np.logical_not,
}
OPERATIONS = FUNCTIONS | _ARITHMETIC | _TESTS


class FormulaError(ValueError):
    """The formula cannot be used. The message is one line, for the user."""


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
        function = OPERATIONS[self.operation]
        if len(values) != function.nin:
            raise FormulaError(
                f"{self.operation}() takes {function.nin} argument{'s' * (function.nin > 1)}, "
                f"not {len(values)}."
            )
        with np.errstate(all="ignore"):
            result = function(*values)
        return np.where(pd.isna(values[0]) | pd.isna(values[-1]), np.nan, result)


def column(name: str) -> Expression:
    return Expression("column", value=name)


def constant(value: str | float) -> Expression:
    return Expression("constant", value=value if isinstance(value, str) else float(value))
