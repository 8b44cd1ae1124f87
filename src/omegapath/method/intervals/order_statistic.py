"""The k-th smallest of many similar linear functions, at many rows."""

import numpy as np

from omegapath.engine.core.arrays import Floats

_SLACK = 1e-12  # keeps the bounds valid under rounding


class OrderStatistic:
    """The value of rank ``k``, counted from 0, among ``coefs @ row``.

    Leave-one-out fits are nearly parallel. So over the box that holds a block of rows, most of them
    stay below that value or above it, and only the others need to be evaluated.
    """

    def __init__(self, coefs: Floats, k: int) -> None:
        self._coefs = coefs
        self._k = k
        self.typical = np.median(coefs, axis=0)
        self._deviations = coefs - self.typical
        self._sizes = np.abs(self._deviations)

    def at(self, rows: Floats) -> Floats:
        low = rows.min(axis=0)
        high = rows.max(axis=0)
        k = self._k
        middle = self._deviations @ (0.5 * (low + high))
        reach = self._sizes @ (0.5 * (high - low) + _SLACK * np.maximum(high, -low))
        least = middle - reach
        most = middle + reach
        below = most < np.partition(least, k)[k]
        above = least > np.partition(most, k)[k]
        values = rows @ self._coefs[~below & ~above].T
        k = k - int(below.sum())
        values.partition(k, axis=1)
        return values[:, k]
