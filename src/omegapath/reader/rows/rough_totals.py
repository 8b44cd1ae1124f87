"""Find rows that are nearly the sums of others, as published totals often are.

A total may count cases that the table does not list, or have been revised apart from its parts.
Such rows are only reported, since nearness is weaker evidence than exact arithmetic.
"""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from omegapath.reader.rows.arithmetic import Quantity, running_sums

_TOLERANCE = 0.01  # of the total
_FEWEST_PARTS = 4
_COVERED = 0.6  # the share of the rows that the totals and their parts must take in
_BITS_NEEDED = 13  # see arithmetic.py
_MOST_LEVELS = 200
_FIRST_WINDOW = 256  # rows in which the end of a run is sought, before looking further


class _Totals(NamedTuple):
    rows: np.ndarray
    sums: np.ndarray  # of each one's parts
    parts: np.ndarray  # how many each has


_NO_TOTALS = _Totals(np.empty(0, int), np.empty(0), np.empty(0, int))


def find_rough_totals(
    quantities: list[Quantity], labels: list[np.ndarray], cases: np.ndarray
) -> np.ndarray:
    """Return those of `cases` that are nearly the totals of runs of rows, or of levels.

    `labels` gives each row's level in the columns of text that have few.
    """
    groupings = [places[cases] for places in labels]
    for quantity in quantities:
        if 1 < quantity.variety <= min(_MOST_LEVELS, len(cases) / _FEWEST_PARTS):
            groupings.append(np.unique(quantity.values[cases], return_inverse=True)[1])
    groupings.append(np.zeros(len(cases), dtype=int))

    # For each way of grouping the rows, the evidence of every column adds up.
    bits = np.zeros(2 + len(groupings))
    found: list[set[int]] = [set() for _ in bits]
    for quantity in quantities:
        values = np.nan_to_num(quantity.values[cases])
        if quantity.is_signed or not _has_large_rows(values):
            continue
        for way, totals in enumerate(_candidates(values, groupings)):
            if (totals.parts + 1).sum() < _COVERED * len(cases):
                continue
            own = values[totals.rows]
            error = np.maximum(np.abs(own - totals.sums), quantity.resolution)
            bits[way] += np.log2(own / error).sum()
            found[way].update(totals.rows.tolist())
    rows = {row for way in np.flatnonzero(bits >= _BITS_NEEDED) for row in found[way]}
    return cases[sorted(rows)]


def _has_large_rows(values: np.ndarray) -> bool:
    """Totals are few, and hold half of the sum of themselves and their parts."""
    most = len(values) // (_FEWEST_PARTS + 1)
    largest = np.partition(values, -most)[-most:] if most else values[:0]
    return bool(largest.sum() > values.sum() / 3)


def _candidates(values: np.ndarray, groupings: list[np.ndarray]) -> Iterator[_Totals]:
    yield _closing_runs(values)
    opening = _closing_runs(values[::-1])
    yield opening._replace(rows=len(values) - 1 - opening.rows)
    for places in groupings:
        # In most long tables no row is large enough, which is much quicker to see.
        may_hold_totals = values.max() * (places.max() + 1) > values.sum() / 10
        yield _of_levels(values, places) if may_hold_totals else _NO_TOTALS


def _is_near(values: np.ndarray, sums: np.ndarray) -> np.ndarray:
    return np.abs(values - sums) < _TOLERANCE * values


def _closing_runs(values: np.ndarray) -> _Totals:
    """Return the rows that are nearly the sum of all since the last such row, or the start."""
    running = running_sums(values)
    largest = values.max()
    rows = []
    sums = []
    parts = []
    start = 0
    window = _FIRST_WINDOW
    while start < len(values):
        stop = min(start + window, len(values))
        above = running[start:stop] - running[start]
        is_total = _is_near(values[start:stop], above)
        is_total[:_FEWEST_PARTS] = False
        if not is_total.any():
            if stop == len(values) or above[-1] > 2 * largest:
                break
            window *= 2
            continue
        count = int(is_total.argmax())
        if _is_sum_of_many(values[start : start + count]):
            rows.append(start + count)
            sums.append(above[count])
            parts.append(count)
        start += count + 1
        window = _FIRST_WINDOW
    return _Totals(np.array(rows, dtype=int), np.array(sums), np.array(parts, dtype=int))


def _of_levels(values: np.ndarray, places: np.ndarray) -> _Totals:
    """Return the rows that are nearly the sum of the others of their level."""
    others = np.bincount(places, values)[places] - values
    near = np.flatnonzero(_is_near(values, others)).tolist()
    rows = [row for row in near if _is_sum_of_many(values[_others_of(row, places)])]
    parts = np.bincount(places)[places[rows]] - 1
    return _Totals(np.array(rows, dtype=int), others[rows], parts)


def _others_of(row: int, places: np.ndarray) -> np.ndarray:
    is_other = places == places[row]
    is_other[row] = False
    return is_other


def _is_sum_of_many(parts: np.ndarray) -> bool:
    """Rule out a row that repeats one large part, and the next term of a series that doubles."""
    if np.count_nonzero(parts) < _FEWEST_PARTS:
        return False
    second, first = np.sort(parts)[-2:] / parts.sum()
    is_doubling = abs(first - 1 / 2) < 0.02 and abs(second - 1 / 4) < 0.02
    return bool(first < 0.9 and not is_doubling)
