"""Kernel functions."""

from dataclasses import dataclass
from itertools import combinations_with_replacement
from math import comb
from typing import Any, Self

import numpy as np

from omegapath.engine.core.arrays import Floats
from omegapath.problem import checks
from omegapath.storage.pickling import part

KERNELS = ("linear", "rbf", "laplacian", "poly", "precomputed")
_ALWAYS_WRITTEN_OUT = 2000


@part("kernel")
@dataclass(frozen=True)
class Kernel:
    """A kernel as scikit-learn's ``pairwise_kernels`` defines it, and its training points."""

    name: str
    gamma: float
    points: Floats  # only its number of rows matters for a precomputed kernel
    is_written_out: bool = False  # as features, where a matrix would lose half the digits

    @classmethod
    def checked(cls, kernel: Any, gamma: Any, X: Floats, intercept: bool = True) -> Self | None:
        """Validate the arguments. The linear kernel needs no object."""
        name = checks.choice("kernel", kernel, KERNELS)
        gamma = 1.0 / max(X.shape[1], 1) if gamma is None else checks.positive("gamma", gamma)
        if name == "linear":
            return None
        if name != "precomputed":
            return cls(name, gamma, X.copy(), intercept and writes_out(name, *X.shape))
        if X.shape[0] != X.shape[1]:
            raise ValueError(f"X must be square for kernel='precomputed', got shape {X.shape}")
        return cls(name, gamma, np.empty((len(X), 0)))

    @property
    def n_columns(self) -> int:
        """How many columns new rows must have."""
        return self.points.shape[0 if self.name == "precomputed" else 1]

    def matrix(self, X: Floats) -> Floats:
        """The kernel between each row of X and each training point."""
        from scipy.spatial.distance import cdist  # slow to import

        if self.name == "precomputed":
            return X
        if self.name == "poly":
            return (self.gamma * (X @ self.points.T) + 1.0) ** 3
        distances = cdist(X, self.points, "sqeuclidean" if self.name == "rbf" else "cityblock")
        distances *= -self.gamma
        return np.exp(distances, out=distances)

    def features(self, X: Floats) -> Floats:
        """The monomials whose inner products are the cubic kernel, less its constant."""
        factors = np.column_stack([np.ones(len(X)), np.sqrt(self.gamma) * X])
        triples = list(combinations_with_replacement(range(factors.shape[1]), 3))[1:]
        i, j, k = np.array(triples, int).reshape(-1, 3).T
        orderings = np.where(i == k, 1.0, np.where((i == j) | (j == k), 3.0, 6.0))
        return np.sqrt(orderings) * factors[:, i] * factors[:, j] * factors[:, k]


def writes_out(kernel: str, n: int, p: int) -> bool:
    return kernel == "poly" and comb(p + 3, 3) <= max(n, _ALWAYS_WRITTEN_OUT)
