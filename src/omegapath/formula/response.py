"""The response, and the rising function of it that is fitted.

A quantile of a rising function is that function of the quantile, so undoing the function gives
quantiles of the response itself.
"""

from collections.abc import Callable
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from omegapath.formula.expression import OPERATIONS, Cells, Expression, call, column

# Each takes fitted quantiles, and the operation's constant if it has one.
_INVERSES: dict[str, Callable[[np.ndarray, float], np.ndarray]] = {
    "I": lambda z, _: z,
    "log": lambda z, _: np.exp(z),
    "log2": lambda z, _: np.exp2(z),
    "log10": lambda z, _: 10.0**z,
    "log1p": lambda z, _: np.expm1(z),
    "sqrt": lambda z, _: np.maximum(z, 0) ** 2,
    "exp": lambda z, _: np.log(np.maximum(z, 0)),
    "asinh": lambda z, _: np.sinh(z),
    "qlogis": lambda z, _: OPERATIONS["plogis"].compute(z),
    "+": lambda z, c: z - c,
    "-": lambda z, c: z + c,
    "*": lambda z, c: z / c,
    "/": lambda z, c: z * c,
    "**": lambda z, c: np.maximum(z, 0) ** (1 / c),
}


class _Step(NamedTuple):
    """An operation that rises with `inner`. Its other argument, if it has one, is `number`."""

    operation: str
    inner: Expression
    number: float = 0.0


@dataclass(frozen=True)
class Response:
    label: str  # of what is fitted, such as log(wage)
    fitted: Expression
    depth: int  # how many of its outer operations rise, and are undone

    @classmethod
    def of(cls, label: str, fitted: Expression, cells: Cells) -> "Response":
        depth = 0
        for step in _rising_steps(fitted):
            if step.operation == "**" and (step.inner.evaluate(cells) < 0).any():
                break
            depth += 1
        return cls(label, fitted, depth)

    @classmethod
    def of_column(cls, name: str, *, is_logged: bool) -> "Response":
        if is_logged:
            return cls(f"log({name})", call("log", column(name)), 1)
        return cls(name, column(name), 0)

    @property
    def is_consistent(self) -> bool:
        """Whether `depth` operations can be undone, as they must in a model that is read."""
        return 0 <= self.depth <= len(_rising_steps(self.fitted))

    @property
    def observed(self) -> Expression:
        """What predictions are quantiles of: the column, or else a ratio of two, say."""
        steps = self._undone
        return steps[-1].inner if steps else self.fitted

    @property
    def name(self) -> str:
        return self.observed.column or _spelled(self.observed)

    @property
    def is_transformed(self) -> bool:
        return any(step.operation != "I" for step in self._undone)

    @property
    def is_logged(self) -> bool:
        return [step.operation for step in self._undone if step.operation != "I"] == ["log"]

    def in_own_units(self, quantiles: np.ndarray) -> np.ndarray:
        with np.errstate(all="ignore"):
            for step in self._undone:
                quantiles = _INVERSES[step.operation](quantiles, step.number)
        return quantiles

    @property
    def _undone(self) -> list[_Step]:
        return _rising_steps(self.fitted)[: self.depth]


def _rising_steps(expression: Expression) -> list[_Step]:
    """Return the outer operations that rise, from the outermost in."""
    steps = []
    step = _outer_step(expression)
    while step is not None:
        steps.append(step)
        step = _outer_step(step.inner)
    return steps


def _outer_step(expression: Expression) -> _Step | None:
    operation = expression.operation
    if operation not in _INVERSES:
        return None
    if len(expression.arguments) == 1:
        return _Step(operation, expression.arguments[0])
    varying, fixed = expression.arguments
    if operation in ("+", "*") and fixed.columns:
        fixed, varying = expression.arguments
    if fixed.columns:
        return None
    number = float(fixed.evaluate({}))
    if number > 0 or operation in ("+", "-"):
        return _Step(operation, varying, number)
    return None


def _spelled(expression: Expression) -> str:
    if not expression.arguments:
        value = expression.value
        return f"{value:g}" if isinstance(value, float) else str(value)
    parts = [_spelled(each) for each in expression.arguments]
    if expression.operation == "negative":
        return f"-({parts[0]})" if expression.arguments[0].arguments else f"-{parts[0]}"
    if expression.operation[0].isalpha():
        return f"{expression.operation}({', '.join(parts)})"
    pairs = zip(parts, expression.arguments, strict=True)
    return f" {expression.operation} ".join(
        f"({part})" if len(each.arguments) > 1 else part for part, each in pairs
    )
