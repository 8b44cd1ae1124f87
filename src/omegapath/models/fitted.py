"""What a model needs to predict and to print: all that a saved file holds."""

from dataclasses import dataclass, field
from typing import NamedTuple

import numpy as np
import pandas as pd

import omegapath as op
from omegapath.formula.coding import INTERCEPT, Coding
from omegapath.formula.response import Response
from omegapath.models.intervals import Interval
from omegapath.reader.table import Dialect


@dataclass(frozen=True)
class QuantileFit:
    tau: float
    lam: float
    gamma: float | None
    loss: float | None  # held out, if it was measured
    fit: op.Fit  # on the scaled terms


@dataclass(frozen=True)
class Source:
    """The table that was fitted. A table of new rows is read by its light."""

    cases: int
    dropped: int
    is_positive: bool  # every response is above 0
    weights: str | None = None
    groups: str | None = None
    group_count: int = 0
    id: str | None = None
    width: int = 0
    delimiter: str | None = None
    dialect: Dialect = field(default_factory=Dialect)


class Prediction(NamedTuple):
    table: pd.DataFrame  # a column for each τ, and with an interval, lower and upper
    is_unbounded: np.ndarray  # by usable row: its interval has no end where one was asked for
    crossed: int  # rows whose quantiles were sorted
    negative: int  # rows with a lower bound below 0, though the response is positive


@dataclass(frozen=True)
class Fitted:
    formula: str
    response: Response
    coding: Coding
    kernel: str
    l1_ratio: float
    fits: list[QuantileFit]  # in the order asked for
    source: Source

    @property
    def taus(self) -> list[float]:
        return [each.tau for each in self.fits]

    @property
    def rising(self) -> list[QuantileFit]:
        return sorted(self.fits, key=lambda each: each.tau)

    @property
    def central(self) -> QuantileFit:
        return min(self.fits, key=lambda each: abs(each.tau - 0.5))

    @property
    def outer(self) -> QuantileFit:
        return max(self.fits, key=lambda each: abs(each.tau - 0.5))

    @property
    def penalty(self) -> str:
        return {0.0: "ridge", 1.0: "lasso"}.get(self.l1_ratio, "elastic-net")

    @property
    def terms(self) -> list[str]:
        return [INTERCEPT, *(self.coding.terms if self.kernel == "linear" else [])]

    def coefficients(self, quantile: QuantileFit) -> np.ndarray:
        """Return one for each of `terms`, in the table's units."""
        if self.kernel != "linear":
            return np.array([quantile.fit.intercept])
        return self.coding.original_units(quantile.fit.intercept, quantile.fit.coef)

    def quantiles(self, X: np.ndarray) -> np.ndarray:
        """Return the fits in increasing order of τ, on the fitted scale. They may cross."""
        if not len(X):
            return np.empty((0, len(self.fits)))
        return np.column_stack([each.fit.predict(X) for each in self.rising])

    def predict(
        self,
        X: np.ndarray,
        usable: np.ndarray,
        interval: Interval | None,
        subgroups: np.ndarray | None,
    ) -> Prediction:
        """`X` and `subgroups` are those of the `usable` rows. The others get NaN."""
        fitted = self.quantiles(X)
        known, names = np.sort(fitted, axis=1), [quantile_column(q.tau) for q in self.rising]
        order = [quantile_column(tau) for tau in self.taus]
        is_unbounded = np.zeros(len(X), bool)
        if interval is not None:
            median = known[:, sorted(self.taus).index(0.5)] if 0.5 in self.taus else None
            known = np.c_[known, interval.bounds(X, subgroups, median)]
            is_unbounded = np.isinf(known[:, -2:]).all(axis=1)
            names, order = [*names, "lower", "upper"], [*order, "lower", "upper"]
        numbers = np.full((len(usable), len(names)), np.nan)
        numbers[usable] = self.response.in_own_units(known)
        table = pd.DataFrame(numbers, columns=names)[order]
        negative = 0
        if interval is not None and self.source.is_positive and not self.response.is_transformed:
            bounds = table[["lower", "upper"]]
            negative = int((np.isfinite(bounds) & (bounds < 0)).any(axis=1).sum())
        return Prediction(table, is_unbounded, int(crossing(fitted).sum()), negative)


def quantile_column(tau: float) -> str:
    return f"q{np.format_float_positional(tau)}"


def crossing(fitted: np.ndarray) -> np.ndarray:
    """Return which rows fall, by more than rounding, along columns in increasing order of τ."""
    rounding = 1e-9 * np.abs(fitted).max(axis=1, keepdims=True)
    rounding += 1e-9 * np.ptp(fitted) if fitted.size else 0.0
    return np.any(np.diff(fitted, axis=1) < -rounding, axis=1)
