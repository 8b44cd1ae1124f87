"""A formula's variable, once the fitted rows have fixed its levels, knots and centres."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
import pandas as pd

from omegapath.formula import bases
from omegapath.formula.expression import (
    OPERATIONS,
    Cells,
    Expression,
    FormulaError,
    column,
    constant,
)
from omegapath.formula.features import Feature, first, number_label
from omegapath.formula.parsing import Variable
from omegapath.reader.cells.labels import level_finder, truth_of
from omegapath.reader.table import listing, quote


class NoValueError(FormulaError):
    """A variable has no finite value in some rows, such as the logarithm of 0."""

    def __init__(self, label: str, cases: np.ndarray) -> None:
        super().__init__(f"{label} has no finite value.")
        self.label, self.cases = label, cases

    def naming(self, rows: Sequence[Any]) -> FormulaError:
        return FormulaError(
            f"{self.label} has no finite value in {len(self.cases):,} of the {len(rows):,} rows: "
            f"row {listing([rows[case] for case in self.cases], 5)}."
        )


@dataclass(frozen=True)
class Factor:
    """It gives one term; or one for each level but the first; or one for each of a basis."""

    label: str
    expression: Expression
    levels: tuple[str, ...] = ()
    basis: bases.Basis | None = None
    keeps_first_level: bool = False  # as in an interaction that lacks a main effect
    written: str = ""  # in the formula, where the label is shorter
    values: tuple[str, ...] = ()  # what the expression gives at each level, if not the level

    @classmethod
    def of(cls, feature: Feature) -> "Factor":
        return cls(feature.name, column(feature.name), feature.levels)

    @classmethod
    def learn(cls, variable: Variable, features: Mapping[str, Feature], cells: Cells) -> "Factor":
        label, call = variable
        if call.column is not None:
            return cls.of(features[call.column])
        kind = call.operation
        try:
            if kind == "C":
                return _category(label, *_arguments(call, ("ref", "levels")), features, cells)
            if kind not in bases.OPTIONS:
                return cls(label, learnt_numbers(variable, features, cells))
            inner, options = _arguments(call, bases.OPTIONS[kind])
            inner = learnt_numbers(Variable(label, inner), features, cells)
            return cls(label, inner, basis=bases.Basis.learn(kind, inner.evaluate(cells), options))
        except NoValueError:
            raise
        except FormulaError as error:
            raise FormulaError(f"In {label}: {error}") from None

    @property
    def width(self) -> int:
        if self.levels:
            return len(self.levels) - (not self.keeps_first_level)
        return self.basis.width if self.basis else 1

    @property
    def terms(self) -> list[str]:
        if self.levels:
            return [f"{self.label}={level}" for level in self.levels[not self.keeps_first_level :]]
        if self.basis:
            return [f"{self.label}[{number}]" for number in range(1, self.width + 1)]
        return [self.label]

    def code(self, cells: Cells) -> np.ndarray:
        """Return a column for each term, with NaN for a missing value or an unknown level."""
        values = self.expression.evaluate(cells)
        if not self.levels:
            return self.basis.apply(values) if self.basis else values[:, None]
        labels = pd.Index(_labels(values) if values.dtype.kind == "f" else values, dtype=object)
        places = pd.Index(self.values or self.levels, dtype=object).get_indexer(labels)
        coded = np.arange(len(self.levels))[not self.keeps_first_level :]
        dummies = (places[:, None] == coded).astype(float)
        dummies[places < 0] = np.nan
        return dummies


def learnt_numbers(variable: Variable, features: Mapping[str, Feature], cells: Cells) -> Expression:
    """Return the variable as plain arithmetic, which has a finite value in every fitted row."""
    if not variable.expression.columns:
        raise FormulaError("it uses no column.")
    expression = _arithmetic(variable.expression, features, cells)
    if len(faulty := np.flatnonzero(~np.isfinite(expression.evaluate(cells)))):
        raise NoValueError(variable.label, faulty)
    return expression


def _arithmetic(node: Expression, features: Mapping[str, Feature], cells: Cells) -> Expression:
    if node.column is not None and features[node.column].levels:
        raise FormulaError(f"{node.column!r} is a category, so it cannot be computed with.")
    if node.operation == "constant" and isinstance(node.value, str):
        raise FormulaError(f"the text {quote(node.value)} can only be compared with a category.")
    if node.operation in ("column", "constant"):
        return node
    if node.operation in ("==", "!=") and (test := _level_test(node, features)):
        return test
    if node.operation not in (*OPERATIONS, "center", "scale"):
        what = {"list": "a list", "keyword": f"the argument {node.value}"}
        raise FormulaError(
            f"{what.get(node.operation, node.operation + '()')} cannot be used there."
        )
    arguments = tuple(_arithmetic(each, features, cells) for each in node.arguments)
    if node.operation in OPERATIONS:
        return replace(node, arguments=arguments)
    if len(arguments) != 1:
        raise FormulaError(f"{node.operation}() takes 1 argument.")
    values = np.ravel(arguments[0].evaluate(cells))
    values = values[np.isfinite(values)]
    if len(values) < 2:
        return arguments[0]
    centred = Expression("-", (arguments[0], constant(values.mean())))
    if node.operation == "center":
        return centred
    return Expression("/", (centred, constant(values.std(ddof=1) or 1.0)))


def _level_test(node: Expression, features: Mapping[str, Feature]) -> Expression | None:
    """Return a comparison of a column with one of its levels, in the level's own spelling."""
    for named, other in (node.arguments, node.arguments[::-1]):
        if named.column is None or other.operation != "constant":
            continue
        feature = features[named.column]
        if feature.levels:
            return replace(node, arguments=(named, constant(_level(other.value, feature.levels))))
        if feature.type == "boolean" and not np.isnan(truth := truth_of(str(other.value))):
            return replace(node, arguments=(named, constant(truth)))
    return None


def _category(
    label: str,
    inner: Expression,
    options: dict[str, Any],
    features: Mapping[str, Feature],
    cells: Cells,
) -> Factor:
    levels = features[inner.column].levels if inner.column is not None else ()
    if not levels:
        inner = learnt_numbers(Variable(label, inner), features, cells)
        levels = tuple(map(number_label, np.unique(inner.evaluate(cells))))
    if "levels" in options:
        ordered = tuple(_level(each, levels) for each in np.array(options["levels"], object).flat)
        if sorted(ordered) != sorted(levels):
            raise FormulaError(f"levels must list each of {listing(levels, 12)} once.")
        levels = ordered
    if "ref" in options:
        levels = first(_level(options["ref"], levels), levels)
    return Factor(label if inner.column is None else inner.column, inner, levels, written=label)


def _level(given: Any, levels: tuple[str, ...]) -> str:
    text = number_label(given) if isinstance(given, float) else str(given)
    if (level := text if text in levels else level_finder(levels)(text)) is None:
        raise FormulaError(f"there is no level {quote(text)}, only {listing(levels, 12)}.")
    return level


def _labels(numbers: np.ndarray) -> np.ndarray:
    distinct, places = np.unique(numbers, return_inverse=True)
    return np.array([number_label(number) for number in distinct], object)[places]


def _arguments(call: Expression, names: tuple[str, ...]) -> tuple[Expression, dict[str, Any]]:
    """Return a call's variable, and its other arguments by name."""
    given = [each for each in call.arguments if each.operation != "keyword"]
    named = {str(e.value): e.arguments[0] for e in call.arguments if e.operation == "keyword"}
    options = dict(zip(names, given[1:], strict=False))
    if not given or len(given) > 1 + len(names) or named.keys() - (set(names) - options.keys()):
        raise FormulaError(f"{call.operation}() takes a variable, and then {', '.join(names)}.")
    return given[0], {name: _literal(name, value) for name, value in (options | named).items()}


def _literal(name: str, node: Expression) -> Any:
    if node.operation == "list":
        return [_literal(name, each) for each in node.arguments]
    if node.operation == "constant":
        return node.value
    if node.columns:
        raise FormulaError(f"{name} must be a number, a list or text in quotes.")
    return float(_arithmetic(node, {}, {}).evaluate({}))
