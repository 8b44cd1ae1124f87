"""The response, and the rising function of it that is fitted.

A quantile of a rising function is that function of the quantile, so undoing the function gives
quantiles of the response itself.
"""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from omegapath.formula.expression import Cells, Expression, column

_INVERSES: dict[str, Callable[[np.ndarray, float], np.ndarray]] = {
    "I": lambda z, _: z,
    "log": lambda z, _: np.exp(z),
    "log2": lambda z, _: np.exp2(z),
    "log10": lambda z, _: 10.0**z,
    "log1p": lambda z, _: np.expm1(z),
    "sqrt": lambda z, _: np.maximum(z, 0) ** 2,
    "exp": lambda z, _: np.log(np.maximum(z, 0)),
    "+": lambda z, c: z - c,
    "-": lambda z, c: z + c,
    "*": lambda z, c: z / c,
    "/": lambda z, c: z * c,
    "**": lambda z, c: np.maximum(z, 0) ** (1 / c),
}


@dataclass(frozen=True)
class Response:
    label: str  # of what is fitted, such as log(wage)
    fitted: Expression
    depth: int  # how many of its outer operations rise, and are undone

    @classmethod
    def of(cls, label: str, fitted: Expression, cells: Cells) -> "Response":
        depth, inner = 0, fitted
        while (step := _step(inner)) is not None:
            if inner.operation == "**" and (step[0].evaluate(cells) < 0).any():
                break
            depth, inner = depth + 1, step[0]
        return cls(label, fitted, depth)

    @classmethod
    def of_column(cls, name: str, *, is_logged: bool) -> "Response":
        if is_logged:
            return cls(f"log({name})", Expression("log", (column(name),)), 1)
        return cls(name, column(name), 0)

    @property
    def observed(self) -> Expression:
        """What predictions are quantiles of: the column, or else a ratio of two, say."""
        return self._undone()[0]

    @property
    def name(self) -> str:
        return self.observed.column or _spelled(self.observed)

    @property
    def is_transformed(self) -> bool:
        return bool(self._undone()[1])

    @property
    def is_logged(self) -> bool:
        return [operation for operation, _ in self._undone()[1]] == ["log"]

    def in_own_units(self, quantiles: np.ndarray) -> np.ndarray:
        with np.errstate(all="ignore"):
            for operation, number in self._undone()[1]:
                quantiles = _INVERSES[operation](quantiles, number)
        return quantiles

    def _undone(self) -> tuple[Expression, list[tuple[str, float]]]:
        inner = self.fitted
        steps: list[tuple[str, float]] = []
        while len(steps) < self.depth and (step := _step(inner)) is not None:
            steps.append((inner.operation, step[1]))
            inner = step[0]
        return inner, [step for step in steps if step[0] != "I"]


def _step(expression: Expression) -> tuple[Expression, float] | None:
    """Return the argument in which an operation rises, and its constant, if it is of that kind."""
    operation, arguments = expression.operation, expression.arguments
    if operation not in _INVERSES:
        return None
    if len(arguments) == 1:
        return arguments[0], 0.0
    varying, fixed = arguments[::-1] if operation in "+*" and arguments[1].columns else arguments
    if fixed.columns:
        return None
    number = float(fixed.evaluate({}))
    return (varying, number) if number > 0 or operation in "+-" else None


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
