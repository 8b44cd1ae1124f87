"""A variable as plain arithmetic on each row, once the fitted rows have fixed what it learns.

In I(x - mean(x)), the mean becomes a constant, so new rows are coded as the fitted ones were.
"""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from omegapath.display.text import listing, quote
from omegapath.formula.calls import SUMMARIES, arguments_by_name
from omegapath.formula.expression import (
    MAX_DEPTH,
    OPERATIONS,
    Cells,
    Expression,
    FormulaError,
    call,
    constant,
)
from omegapath.formula.features import Feature, number_label
from omegapath.reader.cells.labels import level_finder, truth_of

MOST_LISTED = 1000  # values of a list, such as knots or breaks
_STATISTICS: dict[str, Callable[[np.ndarray], Any]] = {
    "mean": np.mean,
    "median": np.median,
    "sd": lambda x: np.std(x, ddof=1) if len(x) > 1 else np.nan,
    "var": lambda x: np.var(x, ddof=1) if len(x) > 1 else np.nan,
    "min": np.min,
    "max": np.max,
    "sum": np.sum,
    "range": lambda x: [x.min(), x.max()],
}
_LISTS = ("list", "from_to", "seq")
_QUARTILES = [0.0, 0.25, 0.5, 0.75, 1.0]

Setting = float | str | list[float | str]


@dataclass(frozen=True)
class FittedRows:
    """The complete rows of a table, from which a formula's variables learn."""

    features: Mapping[str, Feature]
    cells: Cells

    def numbers(self, node: Expression) -> Expression:
        """Return an expression that gives a number for each row."""
        return _within_depth(self._numbers(node))

    def labels(self, node: Expression) -> Expression:
        """Return an expression that gives a label for each row. It must be `is_text`."""
        if node.operation != "ifelse":
            return node
        test, *branches = node.arguments
        if not all(map(self.is_text, branches)):
            raise FormulaError("ifelse() must give text in both cases, or numbers in both.")
        return _within_depth(call("ifelse", self._numbers(test), *map(self.labels, branches)))

    def is_text(self, node: Expression) -> bool:
        if node.column is not None:
            return bool(self.features[node.column].levels)
        if node.operation == "ifelse" and len(node.arguments) == 3:
            return any(map(self.is_text, node.arguments[1:]))
        return node.operation == "constant" and isinstance(node.value, str)

    def settings(
        self, node: Expression, names: Sequence[str], only_named: Sequence[str] = ()
    ) -> tuple[Expression, dict[str, Any]]:
        """Return a call's variable, and the values of its other arguments by name."""
        named = arguments_by_name(node.operation, node.arguments, ("x", *names), only_named)
        variable = named.pop("x")
        return variable, {name: self.setting(name, value) for name, value in named.items()}

    def setting(self, name: str, node: Expression) -> Setting:
        """Return the value of an argument that is the same for every row."""
        if node.operation == "constant":
            assert node.value is not None
            return node.value
        if node.operation == "list":
            items = [item for each in node.arguments for item in as_list(self.setting(name, each))]
            _check_length(len(items))
            return items
        if node.operation in ("from_to", "seq"):
            return self._sequence(node)
        if node.operation in SUMMARIES:
            return self._summary(node)
        if node.operation not in OPERATIONS:
            raise FormulaError(f"{name} must be a number, a list or text in quotes.")
        operands = [_as_numbers(name, self.setting(name, each)) for each in node.arguments]
        operation = OPERATIONS[node.operation]
        sizes = {each.size for each in operands} - {1}
        if operation.takes_list or not operation.takes(len(operands)) or len(sizes) > 1:
            raise FormulaError(f"{name} must be a number, a list or text in quotes.")
        with np.errstate(all="ignore"):
            return _as_numbers(name, operation.compute(*operands).tolist()).tolist()

    def _numbers(self, node: Expression) -> Expression:
        if node.column is not None and self.is_text(node):
            raise FormulaError(f"{node.column!r} is a category, so it cannot be computed with.")
        if node.operation == "constant" and self.is_text(node):
            raise FormulaError(
                f"the text {quote(node.value)} can only be compared with a category."
            )
        if node.operation in ("column", "constant"):
            return node
        if node.operation in ("center", "scale"):
            return self._standardized(node)
        if node.operation == "as.numeric":
            return self._numbers(self.settings(node, ())[0])
        if node.operation in SUMMARIES:
            return self._one_summary(node)
        if node.operation == "in":
            return self._membership(*node.arguments)
        if node.operation in ("==", "!="):
            return self._comparison(node)
        if node.operation == "keyword":
            raise FormulaError(f"the argument {node.value} cannot be used there.")
        if node.operation in _LISTS:
            raise FormulaError("a list cannot be used there. For a condition, see %in%.")
        if node.operation not in OPERATIONS:
            raise FormulaError(f"{node.operation}() cannot be used there.")
        return replace(node, arguments=tuple([self._numbers(each) for each in node.arguments]))

    def _comparison(self, node: Expression) -> Expression:
        for named, other in (node.arguments, node.arguments[::-1]):
            if named.column is not None and other.value is not None and other.column is None:
                return call(node.operation, named, self._as_cell(other.value, named.column))
        if all(map(self.is_text, node.arguments)):
            return call(node.operation, *map(self.labels, node.arguments))
        return call(node.operation, *map(self._numbers, node.arguments))

    def _membership(self, tested: Expression, listed: Expression) -> Expression:
        members = as_list(self.setting("what follows %in%", listed))
        if not members:
            raise FormulaError("the list after %in% is empty.")
        if tested.column is not None:
            return call("in", tested, *(self._as_cell(each, tested.column) for each in members))
        return call("in", *map(self._numbers, [tested, *map(constant, members)]))

    def _as_cell(self, value: float | str, name: str) -> Expression:
        """Return a constant as a column holds it: a level in its own spelling, or a number."""
        feature = self.features[name]
        if feature.levels:
            return constant(level_named(value, feature.levels))
        if feature.type == "boolean" and not np.isnan(truth_of(str(value))):
            return constant(truth_of(str(value)))
        return self._numbers(constant(value))

    def _standardized(self, node: Expression) -> Expression:
        is_scale = node.operation == "scale"
        inner, options = self.settings(node, ("center", "scale") if is_scale else ())
        if any(value not in (0.0, 1.0) for value in options.values()):
            raise FormulaError("center and scale must be TRUE or FALSE. Or write I((x - 5) / 2).")
        result = self._numbers(inner)
        values = self._finite_values(result)
        if len(values) < 2:
            return result
        if options.get("center", True):
            result = call("-", result, constant(values.mean()))
            spread = values.std(ddof=1)
        else:
            spread = np.sqrt(np.sum(values**2) / (len(values) - 1))
        if options.get("scale", is_scale):
            result = call("/", result, constant(spread or 1.0))
        return result

    def _one_summary(self, node: Expression) -> Expression:
        values = as_list(self._summary(node))
        if len(values) != 1:
            raise FormulaError(f"{node.operation}() gives {len(values)} numbers, not one.")
        return constant(values[0])

    def _summary(self, node: Expression) -> Setting:
        if node.operation in ("min", "max") and _count_unnamed(node) > 1:
            raise FormulaError(
                f"{node.operation}() gives one number for the whole column. "
                f"For one in each row, write p{node.operation}()."
            )
        is_quantile = node.operation == "quantile"
        # na.rm changes nothing, as the rows are complete.
        inner, options = self.settings(node, ("probs",) if is_quantile else (), ("na.rm",))
        values = np.ravel(self._numbers(inner).evaluate(self.cells))
        if not np.isfinite(values).all():
            raise FormulaError(f"{node.operation}() is of values that are not all finite.")
        if not is_quantile:
            result = np.array(_STATISTICS[node.operation](values)).tolist()
            return _as_numbers(f"{node.operation}()", result).tolist()
        shares = _as_numbers("probs", options.get("probs", _QUARTILES))
        if ((shares < 0) | (shares > 1)).any():
            raise FormulaError("probs must be from 0 to 1.")
        return np.quantile(values, shares).tolist()

    def _sequence(self, node: Expression) -> Setting:
        named = arguments_by_name("seq", node.arguments, ("from", "to", "by", "length.out"), ())
        if "from" not in named or "to" not in named or len(named) > 3:
            raise FormulaError("seq() takes from and to, and then by or length.out.")
        given = {name: self._finite_number(name, value) for name, value in named.items()}
        start = given["from"]
        stop = given["to"]
        if "length.out" in given:
            _check_length(given["length.out"])
            return np.linspace(start, stop, max(0, int(given["length.out"]))).tolist()
        step = given.get("by", 1.0 if start <= stop else -1.0)
        if step == 0 or (stop - start) / step < 0:
            raise FormulaError("by must lead from the first value of seq() to the last.")
        count = (stop - start) / step + 1 + 1e-10  # so that rounding does not lose the last
        _check_length(np.floor(count))
        values = start + step * np.arange(int(count))
        return np.clip(values, min(start, stop), max(start, stop)).tolist()

    def _finite_number(self, name: str, node: Expression) -> float:
        value = _as_numbers(name, self.setting(name, node))
        if value.size != 1 or not np.isfinite(value).all():
            raise FormulaError(f"{name} must be one finite number.")
        return value.item()

    def _finite_values(self, expression: Expression) -> np.ndarray:
        values = np.ravel(expression.evaluate(self.cells))
        return values[np.isfinite(values)]


def level_named(given: float | str, levels: Sequence[str]) -> str:
    """Return the level that a formula means by a number or a text."""
    level = find_level(given, levels)
    if level is None:
        raise FormulaError(
            f"there is no level {quote(as_text(given))}, only {listing(levels, 12)}."
        )
    return level


def find_level(given: float | str, levels: Sequence[str]) -> str | None:
    text = as_text(given)
    return text if text in levels else level_finder(levels)(text)


def as_text(given: float | str) -> str:
    return given if isinstance(given, str) else number_label(given)


def as_list(setting: Setting) -> list[float | str]:
    return setting if isinstance(setting, list) else [setting]


def _as_numbers(name: str, setting: Any) -> np.ndarray:
    if any(isinstance(each, str) or np.isnan(each) for each in as_list(setting)):
        raise FormulaError(f"{name} must be a number, or numbers.")
    return np.array(setting, float)


def _count_unnamed(node: Expression) -> int:
    return sum(each.operation != "keyword" for each in node.arguments)


def _check_length(length: float) -> None:
    if length > MOST_LISTED:
        raise FormulaError(f"a list may have at most {MOST_LISTED:,} values.")


def _within_depth(expression: Expression) -> Expression:
    if expression.depth > MAX_DEPTH:
        raise FormulaError("it is nested too deeply. Compute it as a column.")
    return expression
