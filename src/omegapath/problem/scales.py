"""Centres and sizes of columns that outliers and missing-value codes cannot distort."""

import numpy as np

from omegapath.engine.core.arrays import Floats

_SAMPLED_ROWS = 1024
_ROUNDING = 1e-14
WILD = 1e5  # a value this many typical sizes away is on another scale than the rest


def sampled_rows(X: Floats) -> Floats:
    """All rows of a short matrix, or a fixed sample of a long one's."""
    count = max(_SAMPLED_ROWS, 6 * X[0].size)
    if len(X) <= 4 * count:
        return X
    return X[np.sort(np.random.default_rng(0).integers(len(X), size=count))]


def central_row(X: Floats) -> Floats:
    """A row near the medians. Subtracting a row, unlike a mean, keeps ties and zeros exact."""
    X = sampled_rows(X)
    deviations = np.abs(X - np.sort(X, axis=0)[len(X) // 2])
    spread = deviations.sum(axis=0)
    return X[np.argmin(deviations @ (1.0 / np.where(spread > 1e-290, spread, 1.0)))].copy()


def typical_size(values: Floats) -> Floats:
    """Each column's median magnitude, zeros and rounding aside; 1 if there is nothing else."""
    sample = sampled_rows(values)
    sizes, counts = _median_magnitude(sample)
    for column in np.flatnonzero(counts < 16) if len(sample) < len(values) else ():
        sizes[column] = size_of(values[:, column])
    return sizes


def size_of(values: Floats) -> float:
    """`typical_size` of one vector, from all of it."""
    sizes = np.abs(values)
    middle = (np.count_nonzero(sizes <= _ROUNDING * sizes.max()) + len(sizes) - 1) // 2
    sizes.partition(middle)
    return float(sizes[middle]) or 1.0


def bulk(X: Floats) -> tuple[Floats, Floats]:
    """Each column's centre and size among its distinct values, where a code counts only once."""
    centres, sizes = np.empty((2, X.shape[1]))
    for index, column in enumerate(np.sort(X, axis=0).T):
        distinct = column[np.append(True, np.diff(column) > _ROUNDING * np.abs(column).max())]
        centres[index] = distinct[(len(distinct) - 1) // 2]
        sizes[index] = size_of(distinct - centres[index])
    return centres, sizes


def _median_magnitude(values: Floats) -> tuple[Floats, np.ndarray]:
    """Each column's size, and how many values it rests on."""
    ordered = np.abs(values)
    ordered.sort(axis=0)
    n = len(ordered)
    columns = np.arange(ordered.shape[1])
    negligible = (ordered <= _ROUNDING * ordered[-1]).sum(axis=0)
    median = ordered[(negligible + n - 1) // 2, columns]
    return np.where(median > 0, median, 1.0), n - negligible
