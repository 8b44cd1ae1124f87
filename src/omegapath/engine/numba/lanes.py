"""A row of floats that compiled code holds in vector registers and treats as one number.

Numba vectorises a loop only through memory, and with checks that cost more than a short loop does.
The bodies here are for one lane, which is how they run uncompiled and on an untested Numba.
"""

import sys
from typing import Any

import numpy as np
from numba.extending import register_jitable

from omegapath.engine.core.arrays import Floats
from omegapath.engine.numba.version import IS_TUNED

Lanes = Any


def load(matrix: Floats, row: int, first: int) -> Lanes:
    return matrix[row, first]


def store(matrix: Floats, row: int, first: int, values: Lanes) -> None:
    matrix[row, first] = values


def load_part(vector: Floats, first: int) -> Lanes:
    """With zeros past the vector's end."""
    return vector[first]


def store_part(vector: Floats, first: int, values: Lanes) -> None:
    vector[first] = values


def spread(value: float) -> Lanes:
    return np.float64(value)


def count_from(first: int) -> Lanes:
    return np.float64(first)


def where(condition: Lanes, yes: Lanes, no: Lanes) -> Lanes:
    return yes if condition else no


def maximum(a: Lanes, b: Lanes) -> Lanes:
    """The second, if either is NaN."""
    return a if a > b else b


def largest(values: Lanes) -> float:
    return values


def total(values: Lanes) -> float:
    return values


if IS_TUNED:
    from omegapath.engine.numba.registers import LANES, teach_numba

    teach_numba(sys.modules[__name__])
else:
    LANES = 1
    _access = load, store, load_part, store_part
    for _function in (*_access, spread, count_from, where, maximum, largest, total):
        register_jitable(_function)
