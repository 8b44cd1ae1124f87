"""Kernel functions, and the features that turn a kernel problem into a linear one."""

from dataclasses import dataclass
from typing import Any, Self

import numpy as np
from scipy.linalg.lapack import dpstrf

from omegapath.engine.state import EPS, Floats
from omegapath.problem import checks
from omegapath.storage.pickling import part

KERNELS = ("linear", "rbf", "laplacian", "poly", "precomputed")


@part("kernel")
@dataclass(frozen=True)
class Kernel:
    """A kernel as scikit-learn's ``pairwise_kernels`` defines it, and its training points."""

    name: str
    gamma: float
    points: Floats  # only its number of rows matters for a precomputed kernel

    @classmethod
    def checked(cls, kernel: Any, gamma: Any, X: Floats) -> Self | None:
        """Validate the arguments. The linear kernel needs no object."""
        name = checks.choice("kernel", kernel, KERNELS)
        gamma = 1.0 / max(X.shape[1], 1) if gamma is None else checks.positive("gamma", gamma)
        if name == "linear":
            return None
        if name != "precomputed":
            return cls(name, gamma, X.copy())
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


def kernel_features(gram: Floats) -> Floats:
    """``L`` with ``L @ L.T = gram`` to rounding, by pivoted Cholesky, which stops at the rank."""
    scale = np.abs(np.diag(gram)).max()
    factor, pivots, rank, _ = dpstrf(gram, tol=8 * EPS * np.sqrt(len(gram)) * scale, lower=True)
    features = np.tril(factor[:, :rank])[np.argsort(pivots)]
    # Random probes find any part of the matrix that the factor misses, without an n³ product.
    probes = np.random.default_rng(0).standard_normal((len(gram), 2))
    missed = np.abs(gram @ probes - features @ (features.T @ probes)).max()
    if not missed <= 1e-8 * scale * np.sqrt(len(gram)):
        raise ValueError(
            f"X must give a symmetric positive semi-definite kernel matrix, but it is {missed:.1e} "
            "away from one. Compute a precomputed kernel in float64."
        )
    return features
