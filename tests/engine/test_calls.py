"""How arguments reach compiled routines."""

import sys
from typing import NamedTuple

import numba
import numpy as np
from numpy.testing import assert_array_equal

from omegapath.engine.numba.jit import record


@record
class Inner(NamedTuple):
    source: np.ndarray
    target: np.ndarray


@record
class Outer(NamedTuple):
    is_wanted: bool
    inner: Inner
    factor: float


@numba.njit
def scale(inner, factor):
    for index in range(len(inner.source)):
        inner.target[index] = factor * inner.source[index]


@numba.njit
def scale_if_wanted(outer):
    scale(outer.inner, outer.factor if outer.is_wanted else 0.0)


def test_a_record_is_read_by_its_own_types_and_is_let_go():
    values, target = np.arange(6.0), np.empty(3)
    for source in (values[:3], values[::2], np.arange(3)):
        references = sys.getrefcount(source)
        for is_wanted in (True, False):
            scale_if_wanted(Outer(is_wanted, Inner(source, target), 2.5))
            assert_array_equal(target, 2.5 * source * is_wanted)
        assert sys.getrefcount(source) == references
