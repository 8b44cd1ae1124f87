"""Weigh the evidence that a row of numbers is computed from other rows.

Evidence is in bits: an agreement that one real case in 2ᵇ would show by chance is worth b. So
sums of small whole numbers, or of columns full of ties, count for little.
"""

from functools import cached_property
from typing import NamedTuple

import numpy as np
from scipy.special import comb

_NEIGHBOURS = 3  # on each side of a value, from which its density is estimated


class Claims(NamedTuple):
    """That each of `rows` sums up the rows `order[start:stop]`."""

    rows: np.ndarray
    start: np.ndarray
    stop: np.ndarray
    order: np.ndarray

    def take(self, kept: np.ndarray) -> "Claims":
        return Claims(self.rows[kept], self.start[kept], self.stop[kept], self.order)


class Quantity:
    """A column of numbers, with NaN where it has none."""

    def __init__(self, values: np.ndarray) -> None:
        self.values = values
        self._sorted = np.sort(values[~np.isnan(values)])
        self.is_signed = bool(self._sorted[0] < 0)
        self.variety = np.count_nonzero(np.diff(self._sorted)) + 1
        self._last_place = _last_places(self._sample(1000)).min()

    def _sample(self, most: int) -> np.ndarray:
        return self._sorted[:: len(self._sorted) // most + 1]

    @cached_property
    def resolution(self) -> float:
        """The step between possible values: 50 in a column of doses 50, 100, 250."""
        values = np.unique(self._sample(100_000))
        gaps = np.diff(values)
        step = self._last_place
        if len(gaps) and np.abs(values).max() < 1e15 * step:
            step *= max(1, np.gcd.reduce(np.rint(gaps / step).astype(np.int64)))
        if len(gaps) and np.count_nonzero(gaps < 1.01 * gaps.min()) > max(1, len(gaps) / 5):
            step = max(step, gaps.min())
        return step

    def slack(self, rows: np.ndarray, parts: np.ndarray | float) -> np.ndarray:
        """How far rounding can put a row from the sum of so many parts, rounded after summing."""
        values = self.values[rows]
        of_parts = self._last_place * np.minimum(parts / 2, np.sqrt(parts))
        return 0.5001 * _last_places(values) + of_parts + 1e-9 * np.abs(values)

    def bits(self, rows: np.ndarray, target: np.ndarray | float, slack: np.ndarray) -> np.ndarray:
        """Return the surprise that these rows are so near the target; NaN if they are not."""
        values = self.values[rows]
        ranked = self._sorted
        error = np.abs(values - target)
        width = np.maximum(error, np.maximum(self.resolution / 2, 1e-12 * np.abs(values)))
        rank = np.searchsorted(ranked, values)
        above = ranked[np.minimum(rank + _NEIGHBOURS, len(ranked) - 1)]
        reach = np.maximum(width, (above - ranked[np.clip(rank - _NEIGHBOURS, 0, None)]) / 2)
        near = np.searchsorted(ranked, values + reach, "right")
        near -= np.searchsorted(ranked, values - reach)
        ties = np.searchsorted(ranked, values, "right") - rank - 2  # a total may be given twice
        chance = np.maximum(np.maximum(near, 1) * width / reach, ties) / len(ranked)
        return np.where(error <= slack, -np.log2(chance), np.nan)

    def as_sum_and_mean(self, claims: Claims) -> tuple[np.ndarray, np.ndarray]:
        """Return the bits for each claim, if its row is the sum and if it is the mean.

        They are NaN where the row disagrees, and 0 where it agrees but that proves nothing.
        """
        parts = self.values[claims.order]

        def over_parts(terms: np.ndarray, first: int = 0) -> np.ndarray:
            running = running_sums(terms)
            return running[claims.stop] - running[np.minimum(claims.start + first, claims.stop)]

        total = over_parts(parts)
        count = np.maximum(over_parts(~np.isnan(parts)), 1)
        slack = self.slack(claims.rows, count)
        as_sum = self.bits(claims.rows, total, slack)
        # A row that equals its one part that is not 0 may only be a duplicate.
        as_sum *= over_parts(np.abs(parts) > 0) > 1

        # In a series that doubles, each term is nearly the sum of those before it.
        for end in (claims.start, claims.stop - 1):
            as_sum *= (count < 3) | ~(np.abs(2 * parts[end] - total) <= 2 * slack)

        slack = self.slack(claims.rows, 1 / count)
        as_mean = self.bits(claims.rows, total / count, slack)
        # Nor is it a surprise to be near the mean of rows that hardly differ.
        spread = over_parts(np.abs(np.diff(parts, prepend=0)), first=1) / np.sqrt(count)
        error = np.maximum(np.abs(self.values[claims.rows] - total / count), self.resolution / 2)
        as_mean = np.minimum(as_mean, np.log2(np.fmax(spread / error, 1)))
        # The centre point of a designed experiment, or the middle of a sequence, is a mean.
        is_centre = np.abs(total / count - (self._sorted[0] + self._sorted[-1]) / 2) <= slack / 100
        return as_sum, as_mean * ~is_centre


def weigh(claims: Claims, quantities: list[Quantity], has_response: bool) -> tuple[np.ndarray, ...]:
    """Weigh claims in every column. The response, if there is one, is the first quantity.

    Returns each claim's bits, which are -inf unless its row agrees in most columns; whether it
    agrees in all; and whether as a sum, and not a mean.
    """
    sums, means = np.stack([each.as_sum_and_mean(claims) for each in quantities], axis=1)
    filled = np.array([~np.isnan(each.values[claims.rows]) for each in quantities])
    # A row of totals may hold the mean of a rate, but each such choice costs a bit.
    as_total = _combined(np.fmax(sums, means - 1), filled)
    of_means = np.nansum(np.where(np.isnan(sums), means, 0), axis=0)
    as_total[np.nansum(sums, axis=0) <= of_means / 4] = -np.inf
    as_mean = _combined(means, filled)
    if has_response:  # a case whose features were imputed has their means
        as_mean[filled[0] & np.isnan(means[0])] = -np.inf
        as_total[filled[0] & np.isnan(sums[0]) & ((sums > 0).sum(axis=0) < 2)] = -np.inf
    is_complete = (filled == ~np.isnan(np.fmax(sums, means))).all(axis=0)
    return np.maximum(as_total, as_mean), is_complete, as_total >= as_mean


def weigh_statistics(rows: np.ndarray, body: np.ndarray, quantities: list[Quantity]) -> np.ndarray:
    """Return the bits for each row being a median, extreme, spread or count of the body."""
    table = []
    for quantity in quantities:
        parts = quantity.values[body]
        parts = parts[~np.isnan(parts)]
        if len(parts) < 2:
            parts = np.full(2, np.nan)
        low, first, median, third, high = np.quantile(parts, [0, 0.25, 0.5, 0.75, 1])
        statistics = [low, first, median, third, high, high - low, third - first, len(parts)]
        statistics += [spread(ddof=k) for spread in (parts.std, parts.var) for k in (0, 1)]
        statistics.append(parts.std(ddof=1) / np.sqrt(len(parts)))
        slack = quantity.slack(rows, 0.5)
        table.append([quantity.bits(rows, value, slack) for value in statistics])
    filled = np.array([~np.isnan(each.values[rows]) for each in quantities])
    bits = np.array(table)
    complete = (filled[:, None] == ~np.isnan(bits)).all(axis=0) & filled.any(axis=0)
    return np.where(complete, np.nansum(bits, axis=0), -np.inf).max(axis=0)


def _combined(bits: np.ndarray, filled: np.ndarray) -> np.ndarray:
    """Add up the columns that agree, less the cost of picking them from the others."""
    agreeing = (~np.isnan(bits)).sum(axis=0)
    count = filled.sum(axis=0)
    total = np.nansum(bits, axis=0) - np.log2(comb(count, agreeing)) - 2 * (count - agreeing)
    return np.where((2 * agreeing >= count) & (agreeing > 0), total, -np.inf)


def running_sums(terms: np.ndarray) -> np.ndarray:
    return np.concatenate([[0.0], np.nancumsum(terms)])


def _last_places(values: np.ndarray) -> np.ndarray:
    """Return the place of each value's last digit: 0.01 for 3.14, and 100 for 146,800."""
    size = np.abs(np.nan_to_num(values))
    places = np.maximum(1e-12 * size, 1e-300)
    for place in 10.0 ** np.arange(-8, 7):
        scaled = size / place
        fits = np.abs(scaled - np.rint(scaled)) <= 1e-13 * scaled
        places[fits & (place <= np.maximum(1, size / 100)) & (place > places)] = place
    return places
