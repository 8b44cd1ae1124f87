"""The complete rows of a table, coded for the method."""

from collections.abc import Iterable
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Self

import numpy as np
import pandas as pd

from omegapath.display.text import joined
from omegapath.formula.coding import Coding
from omegapath.formula.response import Response
from omegapath.reader.table import Layout

_HEAVY_LOSS = 0.1  # the share of rows whose loss gets a warning
_MOST_NAMED_COLUMNS = 6


@dataclass(frozen=True)
class Dropped:
    """The rows that lack a value in use."""

    is_missing: pd.DataFrame  # for each of them and each column in use, the response first
    total: int  # of all the rows

    @property
    def count(self) -> int:
        return len(self.is_missing)

    @property
    def is_heavy(self) -> bool:
        return self.count >= _HEAVY_LOSS * self.total

    @property
    def by_column(self) -> pd.Series:
        """How many rows lack each column that some row lacks, the most first."""
        counts = self.is_missing.sum()
        return counts[counts > 0].sort_values(ascending=False, kind="stable")

    @property
    def culprits(self) -> str:
        """The columns that cost the most rows, in words."""
        phrases = [f"{name!r} ({rows:,})" for name, rows in self.by_column.items()]
        return joined(phrases, _MOST_NAMED_COLUMNS, last=", ")


@dataclass(frozen=True)
class Source:
    """What a model remembers of the table that it was fitted to."""

    cases: int
    dropped: int
    is_positive: bool  # every response is above 0
    weights: str | None  # their column's name, or "" if they were given as values
    groups: str | None
    group_count: int
    layout: Layout


@dataclass(frozen=True)
class UsedRows:
    """The rows of the data that became cases, as they were given."""

    frame: pd.DataFrame
    groups: np.ndarray | None
    positions: np.ndarray | None  # in the data; None if an early pickle did not keep them
    is_label_repeated: np.ndarray  # in the data's index, dropped rows included


@dataclass(frozen=True)
class Cases:
    """`X` is what `coding` makes of `cells`."""

    formula: str
    response: Response
    coding: Coding
    source: Source
    used: UsedRows
    incomplete: Dropped
    cells: dict[str, np.ndarray]  # by column
    X: np.ndarray
    observed: np.ndarray  # the response in its own units
    y: np.ndarray  # as it is fitted
    is_penalized: np.ndarray  # by term, whether the model's λ acts on it; a smooth has its own
    weights: np.ndarray | None
    groups: np.ndarray | None

    @property
    def terms(self) -> list[str]:
        return self.coding.terms

    @property
    def is_counted(self) -> np.ndarray:
        """Which cases have some weight."""
        return np.ones(len(self.y), bool) if self.weights is None else self.weights > 0

    @property
    def has_only_smooths(self) -> bool:
        """Whether it has smooths, and no other term for λ to act on."""
        return bool(self.coding.curves) and not self.is_penalized.any()

    def unpenalizing(self, terms: Iterable[int]) -> Self:
        """Return the cases with the terms at these places free of the penalty."""
        is_penalized = self.is_penalized.copy()
        is_penalized[list(terms)] = False
        return replace(self, is_penalized=is_penalized)

    def in_own_units(self, residuals: np.ndarray) -> np.ndarray:
        """Return the fitted values that leave these residuals of `y`; a residual of 0 stays 0."""
        if self.response.is_logged:
            with np.errstate(over="ignore"):
                return self.observed * np.exp(-residuals)
        return np.where(residuals, self.response.in_own_units(self.y - residuals), self.observed)

    def without_rounding(self, coefficients: np.ndarray) -> np.ndarray:
        """Return as 0 those, the intercept first, that move the fit by no more than rounding."""
        is_noise = np.abs(coefficients) <= self._rounding[: np.shape(coefficients)[-1]]
        return np.where(is_noise, 0.0, coefficients)

    @cached_property
    def _rounding(self) -> np.ndarray:
        sizes = np.abs(self.y[self.y != 0])
        usual_size = np.median(sizes) if len(sizes) else 0.0
        reach = np.r_[1, self.coding.scale * np.ptp(self.X, axis=0)]
        return 1e-12 * usual_size / np.where(reach > 0, reach, 1)
