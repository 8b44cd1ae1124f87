"""A model's jackknife+ intervals for new rows."""

import warnings
from dataclasses import dataclass

import numpy as np

import omegapath as op
from omegapath.formula.features import Feature
from omegapath.method.intervals.band import holding_median
from omegapath.models.design import Design
from omegapath.models.tuning import Tuning, best_gamma

# With so many cases, and so many for each term, two more searches for a penalty would gain nothing.
_MANY_CASES, _MANY_CASES_PER_TERM = 50_000, 200


@dataclass(frozen=True)
class Interval:
    coverage: float
    side: str
    within: Feature | None  # the category whose levels are calibrated apart
    band: op.PredictionInterval

    @property
    def request(self) -> tuple[float, str, str | None]:
        return self.coverage, self.side, None if self.within is None else self.within.name

    def bounds(
        self, X: np.ndarray, subgroups: np.ndarray | None, median: np.ndarray | None
    ) -> np.ndarray:
        """Return lower and upper, on the fitted scale, stretched if need be to hold `median`."""
        if not len(X):
            return np.empty((0, 2))
        bounds = self.band.predict(X, None if self.within is None else subgroups)
        return bounds if median is None else holding_median(self.band, bounds, median)

    def trial(self, row: np.ndarray) -> None:
        """Raise if it cannot give bounds for one row."""
        with warnings.catch_warnings(action="ignore"):
            self.bounds(row, np.array(self.within.levels[:1] if self.within else (), object), None)


def make_interval(
    design: Design,
    tuning: Tuning,
    outer_lam: float,
    coverage: float,
    side: str,
    within: tuple[str, np.ndarray] | None,
) -> Interval:
    """`outer_lam` is that of the τ farthest from 0.5; `within` is a column's name and labels."""
    lams = tuning.falling_lams
    is_ample = len(design.counted) >= max(_MANY_CASES, _MANY_CASES_PER_TERM * design.X.shape[1])
    if is_ample and design.is_linear and design.groups is None:
        lams = [outer_lam]
    highest = 0.5 * (1 + coverage)
    taus = {"lower": [1 - coverage], "upper": [coverage]}.get(side, [1 - highest, highest])

    def score(gamma: float) -> float:
        return sum(design.at_gamma(gamma).cross_validate(tau, lams).scores.min() for tau in taus)

    gamma = best_gamma(design, tuning, score) if tuning.chooses_gamma else (tuning.gammas or [])[0]
    options = design.at_gamma(gamma).options
    options |= {"groups": design.groups, "side": side, "within": within[1] if within else None}
    band = op.prediction_interval(design.X, design.y, coverage, lams, **options)
    return Interval(
        coverage, side, within and Feature.learn(within[0], "category", within[1]), band
    )
