"""Features whose inner products are a kernel matrix, which make a kernel problem a linear one."""

from dataclasses import dataclass

import numpy as np
from scipy.linalg import eigh
from scipy.linalg.lapack import dpstrf

from omegapath.engine.core.arrays import Floats
from omegapath.engine.tolerances import EPS

_FULL_PRECISION = 1e-13  # the relative error of entries that are only rounded to float64
_SINGLE_PRECISION = 1e-5  # the same for a kernel computed in float32
_SIX_DECIMALS = 5e-7


@dataclass(frozen=True)
class KernelFactor:
    """``features @ features.T`` is the matrix, up to an error of about ``noise`` in each entry.

    For a matrix with more than float64's rounding, ``matrix @ projection`` is the features, so that
    predictions leave out its noise too.
    """

    matrix: Floats
    features: Floats
    noise: float
    projection: Floats | None = None

    def expansion(self, slopes: Floats, dual: Floats, lam: float) -> Floats:
        """The weight of each training case in the fitted function."""
        return dual / lam if self.projection is None else self.projection @ slopes


def factor_kernel(matrix: Floats, is_precomputed: bool) -> KernelFactor:
    """By pivoted Cholesky, which stops at the rank; by eigenvectors if the matrix is noisy."""
    n = len(matrix)
    scale = np.abs(np.diag(matrix)).max()
    factor, pivots, rank, _ = dpstrf(matrix, tol=8 * EPS * np.sqrt(n) * scale, lower=True)
    features = np.tril(factor[:, :rank])[np.argsort(pivots)]
    # Random probes find any part of the matrix that the factor misses, without an n³ product.
    probes = np.random.default_rng(0).standard_normal((n, 2))
    missed = np.abs(matrix @ probes - features @ (features.T @ probes)).max() / np.sqrt(n)
    if missed <= (_FULL_PRECISION if is_precomputed else 1e-8) * scale:
        return KernelFactor(matrix, features, EPS * scale)
    return _without_noise(matrix, scale)


def _without_noise(matrix: Floats, scale: float) -> KernelFactor:
    """Drop the eigenvalues that are no larger than the negative ones, which only noise can make."""
    values, vectors = eigh(0.5 * (matrix + matrix.T), driver="evd")
    spread = 2.0 * np.sqrt(len(matrix))  # the largest eigenvalue of errors of unit size
    noise = max(-values[0] / spread, 0.5 * np.abs(matrix - matrix.T).max(), EPS * scale)
    if not noise <= max(_SINGLE_PRECISION * scale, min(_SIX_DECIMALS, 1e-3 * scale)):
        raise ValueError(
            "X must give a symmetric positive semi-definite kernel matrix, but its entries are "
            f"about {noise:.1e} away from one, which is more than rounding explains."
        )
    kept = values > max(-2.0 * values[0], 8 * EPS * values[-1])
    projection = vectors[:, kept][:, ::-1] / np.sqrt(values[kept][::-1])
    return KernelFactor(matrix, matrix @ projection, noise, projection)
