"""Columns that repeat one another, merged into one under an ℓ1 penalty.

The shortest optimum shares a coefficient evenly among k copies of a column. So the copies act as
one column, √k times as long and with √k times the ℓ1 penalty, and ‖β‖ is unchanged. Left apart,
they would tie at every breakpoint.
"""

from typing import Any

import numpy as np
import scipy

from omegapath.engine.core.arrays import Floats, Ints
from omegapath.engine.tolerances import EPS

_SAME_VALUE = 16 * EPS  # relative to an entry before centring, since that sets its rounding
_SAME_FINGERPRINT = 1e-12


def merging_matrix(X: Floats, centre: Floats, l1: Floats) -> Any | None:
    """A sparse matrix with a unit column for each set of copies, or None if there are no copies.

    Copies have the same penalty, and once centred they are equal or opposite.
    """
    p = X.shape[1]
    leader = np.arange(p)  # the first of each column's copies
    sign = np.ones(p)
    for suspects in _alike(X, centre):
        while len(suspects) > 1:
            signs = _signs_against_first(X[:, suspects], centre[suspects])
            is_copy = (signs != 0) & (l1[suspects] == l1[suspects[0]])
            leader[suspects[is_copy]] = suspects[0]
            sign[suspects[is_copy]] = signs[is_copy]
            suspects = suspects[~is_copy]
    _, merged, counts = np.unique(leader, return_inverse=True, return_counts=True)
    if len(counts) == p:
        return None
    return scipy.sparse.csr_array((sign / np.sqrt(counts[merged]), (np.arange(p), merged)))


def _alike(X: Floats, centre: Floats) -> list[Ints]:
    """Sets of columns whose sums, with random weights, are equal in size."""
    mixture = np.random.default_rng(0).uniform(1.0, 2.0, len(X))
    offsets = mixture.sum() * centre
    fingerprints = np.abs(mixture @ X - offsets)
    order = np.argsort(fingerprints)
    noise = _SAME_FINGERPRINT * (fingerprints + np.abs(offsets))[order]
    is_apart = np.diff(fingerprints[order]) > noise[1:] + noise[:-1]
    bounds = np.concatenate([[0], 1 + np.flatnonzero(is_apart), [len(order)]])
    runs = np.flatnonzero(np.diff(bounds) > 1)
    return [np.sort(order[bounds[run] : bounds[run + 1]]) for run in runs]


def _signs_against_first(X: Floats, centre: Floats) -> Floats:
    """1 for each column that equals the first, −1 for each that is its opposite, and else 0."""
    centred = X - centre
    first = centred[:, :1]
    noise = _SAME_VALUE * (np.abs(first) + np.abs(centre) + abs(centre[0]))
    is_equal = (np.abs(centred - first) <= noise).all(axis=0)
    is_opposite = (np.abs(centred + first) <= noise).all(axis=0)
    return np.where(is_equal, 1.0, np.where(is_opposite, -1.0, 0.0))
