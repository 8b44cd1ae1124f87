"""A formula's variable, once the fitted rows have fixed its levels, knots and centres."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
import pandas as pd

from omegapath.display.text import listing
from omegapath.formula import bases
from omegapath.formula.arithmetic import FittedRows
from omegapath.formula.categories import is_category, learn_category
from omegapath.formula.expression import Cells, Expression, FormulaError, column
from omegapath.formula.features import Feature, number_label
from omegapath.formula.parsing import Variable
from omegapath.formula.smooths import SmoothBasis


class NoValueError(FormulaError):
    """A variable has no finite value in some rows, such as the logarithm of 0."""

    def __init__(self, label: str, cases: np.ndarray) -> None:
        super().__init__(f"{label} has no finite value.")
        self.label = label
        self.cases = cases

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
    basis: bases.Basis | SmoothBasis | None = None
    keeps_first_level: bool = False  # as in an interaction that lacks a main effect
    written: str = ""  # in the formula, where the label is shorter
    values: tuple[str, ...] = ()  # what the expression gives at each level, if not the level

    @classmethod
    def of(cls, feature: Feature) -> "Factor":
        return cls(feature.name, column(feature.name), feature.levels)

    @classmethod
    def learn(cls, variable: Variable, features: Mapping[str, Feature], cells: Cells) -> "Factor":
        name = variable.expression.column
        if name is not None:
            return cls.of(features[name])
        try:
            return _learnt_call(variable, FittedRows(features, cells))
        except NoValueError:
            raise
        except FormulaError as error:
            raise FormulaError(f"In {variable.label}: {error}") from None

    def with_every_level(self) -> "Factor":
        """Return a category, or a yes/no column, with a term for its reference level too."""
        if self.levels:
            return replace(self, keeps_first_level=True)
        return replace(self, levels=("no", "yes"), values=("0", "1"), keeps_first_level=True)

    @property
    def width(self) -> int:
        if self.levels:
            return len(self.levels) - self._first_coded
        return self.basis.width if self.basis else 1

    @property
    def terms(self) -> list[str]:
        if self.levels:
            return [f"{self.label}={level}" for level in self.levels[self._first_coded :]]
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
        coded = np.arange(self._first_coded, len(self.levels))
        dummies = (places[:, None] == coded).astype(float)
        dummies[places < 0] = np.nan
        return dummies

    @property
    def _first_coded(self) -> int:
        return 0 if self.keeps_first_level else 1


def learnt_numbers(variable: Variable, features: Mapping[str, Feature], cells: Cells) -> Expression:
    """Return the variable as plain arithmetic, which has a finite value in every fitted row."""
    expression = FittedRows(features, cells).numbers(variable.expression)
    _check_values(variable.label, expression, cells)
    return expression


def _learnt_call(variable: Variable, rows: FittedRows) -> Factor:
    label, node = variable
    if node.operation in bases.OPTIONS:
        kind = node.operation
        inner, options = rows.settings(node, bases.OPTIONS[kind], bases.NAMED_OPTIONS[kind])
        inner = learnt_numbers(Variable(label, inner), rows.features, rows.cells)
        basis = bases.Basis.learn(kind, inner.evaluate(rows.cells), options)
        return Factor(label, inner, basis=basis)
    if node.operation != "cut" and not is_category(node, rows):
        return Factor(label, learnt_numbers(variable, rows.features, rows.cells))

    expression, by_level = learn_category(node, rows)
    _check_values(label, expression, rows.cells)
    if not is_category(node, rows):
        return Factor(label, expression)
    levels = tuple(by_level)
    values = tuple(by_level.values())
    return Factor(
        expression.column or label,
        expression,
        levels,
        written=label,
        values=() if values == levels else values,
    )


def _check_values(label: str, expression: Expression, cells: Cells) -> None:
    if not expression.columns:
        raise FormulaError("it is the same in every row, as it uses no column's own values.")
    values = expression.evaluate(cells)
    is_faulty = pd.isna(values) if values.dtype == object else ~np.isfinite(values)
    if is_faulty.any():
        raise NoValueError(label, np.flatnonzero(is_faulty))


def _labels(numbers: np.ndarray) -> np.ndarray:
    distinct, places = np.unique(numbers, return_inverse=True)
    return np.array([number_label(number) for number in distinct], object)[places]
