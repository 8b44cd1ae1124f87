"""The slope of a formula's terms in one column, by the chain rule.

Differences of the whole term would not do: no one step suits both log(x) near 0 and a date, and a
step across a jump, as in I(age >= 65), would count the jump as a vast slope.
"""

from collections.abc import Callable
from functools import reduce

import numpy as np

from omegapath.formula.coding import Block
from omegapath.formula.expression import Cells, Expression
from omegapath.formula.factors import Factor

_STEP = 1e-5  # of the least gap between a basis's knots

# The slope of each operation in each of its arguments.
PARTIALS: dict[str, Callable[..., tuple[np.ndarray | float, ...]]] = {
    "I": lambda x: (1.0,),
    "negative": lambda x: (-1.0,),
    "log": lambda x: (1 / x,),
    "log2": lambda x: (1 / (x * np.log(2)),),
    "log10": lambda x: (1 / (x * np.log(10)),),
    "log1p": lambda x: (1 / (1 + x),),
    "exp": lambda x: (np.exp(x),),
    "expm1": lambda x: (np.exp(x),),
    "sqrt": lambda x: (0.5 / np.sqrt(x),),
    "abs": lambda x: (np.sign(x),),
    "sin": lambda x: (np.cos(x),),
    "cos": lambda x: (-np.sin(x),),
    "tan": lambda x: (1 / np.cos(x) ** 2,),
    "asin": lambda x: (1 / np.sqrt(1 - x**2),),
    "atan": lambda x: (1 / (1 + x**2),),
    "tanh": lambda x: (1 - np.tanh(x) ** 2,),
    "asinh": lambda x: (1 / np.hypot(1, x),),
    "qlogis": lambda p: (1 / (p * (1 - p)),),
    "plogis": lambda z: (0.25 / np.cosh(z / 2) ** 2,),
    "minimum": lambda a, b: ((1 - np.sign(a - b)) / 2, (1 + np.sign(a - b)) / 2),
    "maximum": lambda a, b: ((1 + np.sign(a - b)) / 2, (1 - np.sign(a - b)) / 2),
    "ifelse": lambda test, yes, no: (0.0, 1.0 * (test != 0), 1.0 * (test == 0)),
    "+": lambda a, b: (1.0, 1.0),
    "-": lambda a, b: (1.0, -1.0),
    "*": lambda a, b: (b, a),
    "/": lambda a, b: (1 / b, -a / b**2),
    "**": lambda a, b: (b * a ** (b - 1), a**b * np.log(a)),
    "%%": lambda a, b: (1.0, -np.floor(a / b)),
}
# These are flat between their jumps.
STEPS = frozenset(
    {"sign", "floor", "ceiling", "trunc", "round", "%/%", "in", "interval"}
    | {"==", "!=", "<", "<=", ">", ">=", "and", "or", "not"}
)


def has_slope(factor: Factor, name: str) -> bool:
    """Tell a factor that moves with a column otherwise than in steps."""
    return not factor.levels and _slopes(factor.expression, name)


def may_jump(factor: Factor, name: str) -> bool:
    if factor.levels:
        return name in factor.expression.columns
    return _jumps(factor.expression, name)


def block_slopes(block: Block, name: str, cells: Cells) -> np.ndarray:
    """Return the slope of each term at each row. At a kink it is the mean of the two sides'."""
    with np.errstate(all="ignore"):
        values = [factor.code(cells) for factor in block.factors]
        slopes = 0.0 * reduce(_products, values)  # NaN where the block has no value
        for place, factor in enumerate(block.factors):
            if has_slope(factor, name):
                parts = values.copy()
                parts[place] = _factor_slopes(factor, name, cells)
                slopes += reduce(_products, parts)
    return slopes


def _slopes(node: Expression, name: str) -> bool:
    if node.operation in STEPS:
        return False
    arguments = node.arguments[1:] if node.operation == "ifelse" else node.arguments
    return node.column == name or any(_slopes(each, name) for each in arguments)


def _jumps(node: Expression, name: str) -> bool:
    if node.operation in STEPS or node.operation == "%%":
        return name in node.columns
    return any(_jumps(each, name) for each in node.arguments)


def _factor_slopes(factor: Factor, name: str, cells: Cells) -> np.ndarray:
    inner = _slope(factor.expression, name, cells)[:, None]
    basis = factor.basis
    if basis is None:
        return inner
    x = factor.expression.evaluate(cells)
    if not basis.knots:  # raw powers
        powers = np.arange(1, basis.width + 1)
        return inner * powers * x[:, None] ** (powers - 1)
    step = np.maximum(_STEP * np.diff(np.unique(basis.knots)).min(), 4 * np.spacing(np.abs(x)))
    above = x + step
    below = x - step
    return inner * (basis.apply(above) - basis.apply(below)) / (above - below)[:, None]


def _slope(node: Expression, name: str, cells: Cells) -> np.ndarray:
    if node.column == name:
        return np.ones(len(cells[name]))
    total = np.zeros(len(cells[name]))
    partials = PARTIALS[node.operation](*(each.evaluate(cells) for each in node.arguments))
    for partial, argument in zip(partials, node.arguments, strict=True):
        if _slopes(argument, name):
            # A branch that is not taken may have no value.
            total += np.where(partial == 0, 0.0, partial * _slope(argument, name, cells))
    return total


def _products(left: np.ndarray, right: np.ndarray) -> np.ndarray:
    return (left[:, :, None] * right[:, None, :]).reshape(len(left), -1)
