"""A model's jackknife+ intervals for new rows."""

from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np
import pandas as pd

import omegapath as op
from omegapath.formula.features import Feature
from omegapath.method.intervals.band import holding_median, subgroup_sizes
from omegapath.method.intervals.calibration import fewest_cases
from omegapath.method.selection.selector import Tuning, choose_gamma
from omegapath.models import frames
from omegapath.models.design import Design
from omegapath.reader.cells.labels import MISSING_LEVEL

# With so many cases, and so many for each term, two more searches for a penalty would gain nothing.
_MANY_CASES = 50_000
_MANY_CASES_PER_TERM = 200


class IntervalRequest(NamedTuple):
    coverage: float
    side: str = "both"
    within: str | None = None

    def __str__(self) -> str:
        """Return it as the arguments of `Regression.predict`."""
        arguments = [f"coverage={self.coverage}"]
        if self.side != "both":
            arguments.append(f"side={self.side!r}")
        if self.within is not None:
            arguments.append(f"within={self.within!r}")
        return ", ".join(arguments)

    @property
    def taus(self) -> list[float]:
        """The quantiles whose fits give its ends."""
        highest = 0.5 * (1 + self.coverage)
        by_side = {
            "both": [1 - highest, highest],
            "lower": [1 - self.coverage],
            "upper": [self.coverage],
        }
        return by_side[self.side]


@dataclass(frozen=True)
class Interval:
    coverage: float
    side: str
    within: Feature | None  # the category whose levels are calibrated apart
    band: op.PredictionInterval

    @property
    def request(self) -> IntervalRequest:
        within = None if self.within is None else self.within.name
        return IntervalRequest(self.coverage, self.side, within)

    def subgroup_sizes(self, subgroups: np.ndarray) -> np.ndarray:
        """Return how many fitted cases have each label. Those of unequal weight count as fewer."""
        places = self._sizes.index.get_indexer(pd.Index(subgroups, dtype=object))
        return np.where(places < 0, 0, self._sizes.to_numpy()[places])

    def is_too_small(self, subgroups: np.ndarray) -> np.ndarray:
        """Tell the labels whose subgroup has too few cases for a finite interval."""
        return self.subgroup_sizes(subgroups) < fewest_cases(self.coverage)

    def bounds(
        self, X: np.ndarray, subgroups: np.ndarray | None, median: np.ndarray | None
    ) -> np.ndarray:
        """Return lower and upper, on the fitted scale, stretched if need be to hold `median`."""
        bounds = np.tile([-np.inf, np.inf], (len(X), 1))
        if subgroups is not None:
            is_bounded = ~self.is_too_small(subgroups)
            if is_bounded.any():
                bounds[is_bounded] = self.band.predict(X[is_bounded], subgroups[is_bounded])
        elif len(X):
            bounds = self.band.predict(X)
        return bounds if median is None else holding_median(self.band, bounds, median)

    @cached_property
    def _sizes(self) -> pd.Series:
        return pd.Series(subgroup_sizes(self.band), pd.Index(self.band.subgroups, dtype=object))


def subgroups_of(column: pd.Series) -> np.ndarray:
    """Return a column's labels. The cases that lack one make a subgroup of their own."""
    labels = frames.read(column, "category")
    return np.where(pd.isna(labels), MISSING_LEVEL, labels)


def make_interval(
    design: Design,
    tuning: Tuning,
    outer_lam: float,
    request: IntervalRequest,
    subgroups: np.ndarray | None,
) -> Interval:
    """`outer_lam` is that of the τ farthest from 0.5, and `subgroups` the cases' labels."""
    coverage = request.coverage
    lams = tuning.falling_lams
    is_ample = len(design.counted) >= max(_MANY_CASES, _MANY_CASES_PER_TERM * design.X.shape[1])
    if is_ample and design.spec.is_linear and design.groups is None:
        lams = [outer_lam]

    def score(gamma: float | None) -> float:
        validation = design.validation.at_gamma(gamma)
        return sum(validation.curve(tau, lams).scores.min() for tau in request.taus)

    gamma = choose_gamma(design.validation, tuning, score)
    band = op.prediction_interval(
        design.X,
        design.y,
        coverage,
        lams,
        groups=design.groups,
        within=subgroups,
        side=request.side,
        **design.at_gamma(gamma).keywords,
    )
    within = None
    if request.within is not None and subgroups is not None:
        within = Feature.learn(request.within, "category", subgroups)
    return Interval(coverage, request.side, within, band)
