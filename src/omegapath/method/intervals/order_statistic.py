"""The k-th smallest of many similar linear functions, at many rows."""

import numpy as np

from omegapath.engine.core.arrays import Floats
from omegapath.method.intervals.calibration import Rank

_SLACK = 1e-12  # keeps the bounds valid under rounding


class OrderStatistic:
    """The value of a given rank among ``coefs @ row``.

    Leave-one-out fits are nearly parallel. So over the box that holds a block of rows, most of them
    stay below that value or above it, and only the others need to be evaluated.
    """

    def __init__(self, coefs: Floats, rank: Rank) -> None:
        self._coefs = coefs
        self._rank = rank
        self.typical = np.median(coefs, axis=0)
        self._deviations = coefs - self.typical
        self._sizes = np.abs(self._deviations)

    def at(self, rows: Floats) -> Floats:
        low = rows.min(axis=0)
        high = rows.max(axis=0)
        middle = self._deviations @ (0.5 * (low + high))
        reach = self._sizes @ (0.5 * (high - low) + _SLACK * np.maximum(high, -low))
        least = middle - reach
        most = middle + reach
        is_below = most < self._rank.among_all(least)
        is_above = least > self._rank.among_all(most)
        is_open = ~is_below & ~is_above
        return self._rank.among_rest(rows @ self._coefs[is_open].T, is_open, is_below)
