"""Which of the cases' ends is the interval's: by their count, or by their weights.

A weight is the share of the population that a case stands for. The jackknife+ counts the new case
among the others, and its weight is unknown. It is given the mean weight of a case drawn from that
population, Σw² / Σw.
"""

import math
from typing import Protocol

import numpy as np

from omegapath.engine.core.arrays import Flags, Floats
from omegapath.engine.tolerances import EPS

_SUM_ROUNDING = 1e-11  # of a sum of weights, so that their scale cannot decide a tie


class Rank(Protocol):
    """A place in the order of the cases' values, which have a column for each case."""

    def among_all(self, values: Floats) -> float:
        """Return the value at that place."""

    def among_rest(self, values: Floats, is_given: Flags, is_below: Flags) -> Floats:
        """Return it for each row of the given cases' values. The others lie below it or above."""


class _ByCount:
    def __init__(self, place: int) -> None:
        self._place = place

    def among_all(self, values: Floats) -> float:
        return np.partition(values, self._place)[self._place]

    def among_rest(self, values: Floats, is_given: Flags, is_below: Flags) -> Floats:
        place = self._place - int(is_below.sum())
        values.partition(place, axis=1)
        return values[:, place]


class _ByWeight:
    """The first value at which the running total of the weights reaches ``needed``."""

    def __init__(self, weights: Floats, needed: float) -> None:
        self._weights = weights
        self._needed = needed

    def among_all(self, values: Floats) -> float:
        return _first_to_reach(values[None], self._weights, self._needed)[0]

    def among_rest(self, values: Floats, is_given: Flags, is_below: Flags) -> Floats:
        needed = self._needed - self._weights[is_below].sum()
        return _first_to_reach(values, self._weights[is_given], needed)


def _first_to_reach(values: Floats, weights: Floats, needed: float) -> Floats:
    order = np.argsort(values, axis=1)
    totals = np.cumsum(weights[order], axis=1)
    places = np.count_nonzero(totals[:, :-1] < needed, axis=1)
    rows = np.arange(len(values))
    return values[rows, order[rows, places]]


def ranks(coverage: float, weights: Floats) -> tuple[Rank, Rank]:
    """Return the places of the lower end and the upper, among enough cases for the coverage."""
    if np.ptp(weights) == 0:
        k = _rank(coverage, len(weights))
        return _ByCount(len(weights) - k), _ByCount(k - 1)
    shares = weights / weights.sum()
    held = coverage * (1.0 + shares @ shares) - _SUM_ROUNDING
    return _ByWeight(shares, 1.0 - held), _ByWeight(shares, held)


def effective_cases(weights: Floats) -> int:
    """Return how many cases of equal weight these are worth: (Σw)² / Σw², rounded down."""
    if not len(weights):
        return 0
    shares = weights / weights.sum()
    return int((1.0 + _SUM_ROUNDING) / (shares @ shares))


def fewest_cases(coverage: float) -> int:
    """Return how many a finite interval needs."""
    estimate = max(1, int(coverage / (1.0 - coverage)))
    return estimate + (_rank(coverage, estimate) > estimate)


def _rank(coverage: float, n: int) -> int:
    """⌈c(n + 1)⌉, for the decimal that the coverage stands for: 0.55 × 100 is 55."""
    return math.ceil(coverage * (n + 1) * (1.0 - 4 * EPS))
