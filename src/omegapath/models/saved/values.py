"""The values of a saved document, each checked as it is read."""

import math
from typing import Any

import numpy as np

from omegapath.formula.schema import require, typed

Json = dict[str, Any]

FLOATS = "<f8"
INTEGERS = "<i8"


class Arrays:
    """The archive's members that hold numbers. The document refers to them by name."""

    def __init__(self, members: dict[str, bytes] | None = None) -> None:
        self.members = members or {}

    def store(self, array: np.ndarray, dtype: str = FLOATS) -> Json:
        """Keep an array, and return the reference to it."""
        name = f"arrays/{len(self.members)}"
        self.members[name] = array.astype(dtype).tobytes()
        return {"array": name, "dtype": dtype, "shape": list(array.shape)}

    def take(self, reference: Json, dtype: str = FLOATS) -> np.ndarray:
        """Return an array. Each can be taken once, or a small file could fill the memory."""
        require(reference["dtype"] == dtype, "an array has the wrong type")
        content = self.members.pop(reference["array"])
        return np.frombuffer(content, dtype).reshape(reference["shape"]).copy()

    def store_symmetric(self, matrix: np.ndarray) -> Json:
        """Keep the upper triangle, row by row."""
        return self.store(matrix[np.triu_indices(len(matrix))])

    def take_symmetric(self, reference: Json) -> np.ndarray:
        triangle = self.take(reference)
        size = math.isqrt(2 * triangle.size)
        require(triangle.shape == (size * (size + 1) // 2,), "an array has the wrong shape")
        matrix = np.empty((size, size))
        matrix[np.triu_indices(size)] = triangle
        matrix.T[np.triu_indices(size)] = triangle
        return matrix

    def take_finite(self, reference: Json, dimensions: int) -> np.ndarray:
        array = self.take(reference)
        require(array.ndim == dimensions, "an array has the wrong shape")
        require(np.isfinite(array).all(), "an array holds a value that is not finite")
        return array


def optional(value: Any, kind: type) -> Any:
    return None if value is None else typed(value, kind)


def number(value: Any) -> float:
    require(type(value) in (int, float) and math.isfinite(value), "a value is not a finite number")
    return float(value)


def optional_number(value: Any) -> float | None:
    return None if value is None else number(value)


def share(value: Any) -> float:
    require(0 < number(value) < 1, "a quantile or a coverage is not between 0 and 1")
    return float(value)


def texts(value: Any) -> tuple[str, ...]:
    return tuple(typed(each, str) for each in typed(value, list))
