"""Validation of arguments, done once at the boundary. Arrays that pass may be the caller's own."""

import math
import numbers
import operator
import os
from collections.abc import Collection
from typing import Any

import numpy as np
from numpy.typing import ArrayLike
from scipy.linalg.blas import ddot

from omegapath.engine.core.arrays import Floats, Ints
from omegapath.runtime.memory import require_memory

# Squares and products of values must stay finite.
_LARGEST = 1e100


def real_array(name: str, values: ArrayLike) -> Floats:
    """Convert to finite float64, or say which entry is at fault."""
    if hasattr(values, "toarray"):
        raise TypeError(f"{name} is a sparse matrix; pass {name}.toarray()")
    if np.ma.is_masked(values):
        raise ValueError(f"{name} has masked entries; drop or fill them")
    try:
        raw = np.asarray(values)
    except ValueError as error:
        raise ValueError(f"{name} is not rectangular: its rows differ in length") from error
    require_memory(f"{name} of shape {raw.shape}", 8 * raw.size)
    if raw.dtype.kind not in "biuf":
        for index, value in np.ndenumerate(raw):
            if raw.dtype.kind == "c" and value.imag == 0 and raw.imag.any():
                continue  # name an entry that really is complex
            if raw.dtype.kind != "O" or not _is_real(value):
                shown = value.item() if isinstance(value, np.generic) else value
                raise TypeError(
                    f"{name} must hold real numbers, but {_at(name, index)} is {shown!r}"
                )
    array = np.asarray(raw, dtype=np.float64)
    if array.size and not _is_moderate(array):
        index = np.unravel_index(np.argmin(np.abs(array) <= _LARGEST), array.shape)
        value = array[index]
        fault = "NaN" if np.isnan(value) else "infinite" if np.isinf(value) else f"{value:g}"
        rule = f"below {_LARGEST:g} in size" if np.isfinite(value) else "finite"
        raise ValueError(f"{name} must be {rule}, but {_at(name, index)} is {fault}")
    return array


def matrix(name: str, values: ArrayLike) -> Floats:
    """A matrix with one row per case. A vector counts as a single column."""
    array = real_array(name, values)
    if array.ndim not in (1, 2):
        raise ValueError(f"{name} must have one row per case, but its shape is {array.shape}")
    return array[:, None] if array.ndim == 1 else array


def one_per_case(name: str, array: np.ndarray, n: int) -> np.ndarray:
    if array.ndim == 2 and array.shape[1] == 1:
        array = array[:, 0]
    if array.ndim != 1:
        raise ValueError(f"{name} must have one value per case, but its shape is {array.shape}")
    if len(array) != n:
        raise ValueError(f"{name} has length {len(array)}, but X has {n} rows")
    return array


def vector(name: str, values: ArrayLike, n: int) -> Floats:
    return one_per_case(name, real_array(name, values), n)


def weights(sample_weight: ArrayLike | None, n: int) -> Floats:
    if n == 0:
        raise ValueError("X has no rows")
    if sample_weight is None:
        return np.ones(n)
    array = vector("sample_weight", sample_weight, n)
    if array.min() < 0:
        case = array.argmin()
        raise ValueError(
            f"sample_weight must not be negative, but sample_weight[{case}] is {array[case]:g}"
        )
    if not array.any():
        raise ValueError("sample_weight is all zero; at least one case needs a positive weight")
    return array.copy()


def labels(name: str, values: ArrayLike, n: int) -> tuple[np.ndarray, Ints]:
    """The distinct labels, sorted, and each case's position among them."""
    array = one_per_case(name, np.asarray(values), n)
    for case, value in enumerate(array.tolist() if array.dtype.kind in "OfcmM" else ()):
        if _is_missing(value):
            raise ValueError(f"{name} must have no missing labels, but {name}[{case}] is {value}")
    try:
        return np.unique(array, return_inverse=True)
    except TypeError as error:
        raise TypeError(f"{name} mixes labels that cannot be ordered: {error}") from error


def number(name: str, value: Any) -> float:
    if isinstance(value, np.ndarray) and value.ndim == 0:
        value = value.item()
    if isinstance(value, bool | np.bool_) or not _is_real(value):
        raise TypeError(f"{name} must be a real number, got {value!r}")
    return float(value)


def positive(name: str, value: Any) -> float:
    if not 0.0 < number(name, value) < math.inf:
        raise ValueError(f"{name} must be positive and finite, got {value}")
    return float(value)


def quantile(tau: Any) -> float:
    if not 0.0 < number("tau", tau) < 1.0:
        raise ValueError(f"tau must lie strictly between 0 and 1, got {tau}")
    return float(tau)


def penalty(lam: Any) -> float:
    if not 0.0 <= number("lam", lam) < math.inf:
        raise ValueError(f"lam must be finite and not negative, got {lam}")
    return float(lam)


def grid(name: str, values: ArrayLike, highest: float = math.inf) -> Floats:
    """A list of numbers between zero and ``highest``."""
    array = np.array(real_array(name, values), ndmin=1)
    if array.ndim != 1 or not array.size:
        raise ValueError(f"{name} must be a non-empty list of numbers, got shape {array.shape}")
    outside = np.flatnonzero((array < 0) | (array > highest))
    if outside.size:
        rule = "not be negative" if highest == math.inf else f"lie between 0 and {highest:g}"
        raise ValueError(f"{name} must {rule}, but {name}[{outside[0]}] is {array[outside[0]]:g}")
    return array


def share(name: str, value: Any) -> float:
    if not 0.0 <= number(name, value) <= 1.0:
        raise ValueError(f"{name} must lie between 0 and 1, got {value}")
    return float(value)


def flag(name: str, value: Any) -> bool:
    if not isinstance(value, bool | np.bool_):
        raise TypeError(f"{name} must be True or False, got {value!r}")
    return bool(value)


def penalty_weights(values: ArrayLike | None, p: int) -> Floats | None:
    """None if they are all 1."""
    if values is None:
        return None
    array = real_array("penalty_weights", values)
    if array.shape != (p,):
        raise ValueError(
            f"penalty_weights must have one value for each of X's {p} columns, but its shape is "
            f"{array.shape}"
        )
    return None if (array == 1).all() else grid("penalty_weights", array)


def integer(name: str, value: Any) -> int:
    if isinstance(value, bool | np.bool_) or not hasattr(value, "__index__"):
        raise TypeError(f"{name} must be an integer, got {value!r}")
    return operator.index(value)


def case_number(name: str, value: Any, n: int) -> int:
    if not 0 <= integer(name, value) < n:
        raise ValueError(f"{name} must be from 0 to {n - 1}, got {value}")
    return int(value)


def case_numbers(cases: ArrayLike | None, n: int) -> Ints:
    if cases is None:
        return np.arange(n)
    return np.array([case_number("cases", case, n) for case in np.ravel(cases)], np.int64)


def threads(n_jobs: Any) -> int:
    if integer("n_jobs", n_jobs) == -1:
        affinity = getattr(os, "sched_getaffinity", None)
        return len(affinity(0)) if affinity else os.cpu_count() or 1
    if n_jobs < 1:
        raise ValueError(f"n_jobs must be at least 1, or -1 for every core, got {n_jobs}")
    return int(n_jobs)


def choice(name: str, value: Any, options: Collection[str]) -> str:
    if not isinstance(value, str) or value not in options:
        raise ValueError(f"{name} must be one of {', '.join(map(repr, options))}, got {value!r}")
    return value


def _is_moderate(array: Floats) -> bool:
    if array.flags.forc and 2**18 < array.size < 2**31:  # one pass settles nearly every case
        flat = array.ravel(order="K")
        if ddot(flat, flat) <= _LARGEST**2:
            return True
    return bool(max(array.max(), -array.min()) <= _LARGEST)


def _is_real(value: Any) -> bool:
    is_decimal = isinstance(value, numbers.Number) and not isinstance(value, numbers.Complex)
    return is_decimal or isinstance(value, numbers.Real | np.bool_)


def _is_missing(value: Any) -> bool:
    differs = value != value  # true for NaN; pandas' NA gives NA
    return value is None or not isinstance(differs, bool | np.bool_) or bool(differs)


def _at(name: str, index: tuple[Any, ...]) -> str:
    if len(index) == 2:
        return f"{name}[{index[0]}, {index[1]}] (row {index[0]}, column {index[1]})"
    return f"{name}[{', '.join(map(str, index))}]" if index else name
