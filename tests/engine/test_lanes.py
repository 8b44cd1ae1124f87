"""Compiled lanes do what their bodies do for one lane after another."""

import numba
import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal

from omegapath.engine.numba import lanes
from omegapath.engine.numba.lanes import LANES


@numba.njit
def every_operation(rows, first):
    a, b = lanes.load(rows, 0, first), lanes.load(rows, 1, first)
    c = lanes.spread(0.5)
    c += abs(a) * b - 2.0 / b + lanes.count_from(first)
    lanes.store(rows, 2, first, lanes.where(a > b, -c, 7.0))
    lanes.store(rows, 3, first, lanes.where(a == 0.0, b, lanes.maximum(a, 0.25)))
    lanes.store(rows, 4, first, 3.0)
    return lanes.largest(b), lanes.total(b)


@numba.njit
def copy_in_parts(target, source):
    total = 0.0
    for first in range(0, len(source), LANES):
        lanes.store_part(target, first, lanes.load_part(source, first))
        total += lanes.total(lanes.load_part(source, first))
    return total


@pytest.mark.parametrize("first", [0, 3, LANES])
def test_operations(first):
    rows = np.random.default_rng(first).normal(size=(5, 2 * LANES))
    rows[0, first : first + 3] = 0.0, np.nan, -np.inf
    expected = rows.copy()
    each = [every_operation.py_func(expected, lane) for lane in range(first, first + LANES)]
    assert_allclose(every_operation(rows, first), [max(each)[0], np.sum(each, axis=0)[1]])
    assert_allclose(rows, expected)


@pytest.mark.parametrize("length", [1, LANES - 1, LANES, LANES + 1, 3 * LANES - 2])
def test_parts_stay_within_their_vectors(length):
    source, target = np.arange(1.0, 4 * LANES), np.zeros(4 * LANES)
    assert copy_in_parts(target[:length], source[:length]) == length * (length + 1) / 2
    assert_array_equal(target, np.pad(source[:length], (0, len(target) - length)))
