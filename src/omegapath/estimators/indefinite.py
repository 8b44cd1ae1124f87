"""Precomputed kernels that are not positive semi-definite, as scikit-learn's estimators allow."""

import warnings

import numpy as np

from omegapath.problem.kernel_factor import factor_kernel

_ROUNDING = 1e-6
_LARGEST_REPAIR = 0.1  # the typical change of an entry, relative to the largest entry


def usable_kernel(matrix: np.ndarray) -> tuple[np.ndarray, tuple[np.ndarray, np.ndarray] | None]:
    """The matrix to fit, and if it had to be changed, what `repaired_rows` needs to do likewise.

    Centring a kernel changes only the intercept. Negative eigenvalues that remain are then
    dropped, unless the matrix is nothing like a kernel.
    """
    if matrix.shape[0] != matrix.shape[1]:
        return matrix, None  # the method refuses it
    try:
        factor_kernel(matrix, is_precomputed=True)
    except ValueError:
        means = matrix.mean(axis=0)
        centred = matrix - means - means[:, None] + means.mean()
        values, vectors = np.linalg.eigh(centred)
        change = -values[0] / (2.0 * np.sqrt(len(matrix)))
        size = np.diag(centred).max()
        if change > _LARGEST_REPAIR * size or np.abs(matrix - matrix.T).max() > _ROUNDING * size:
            raise
    else:
        return matrix, None
    if change > _ROUNDING * size:
        warnings.warn(
            f"X is not a positive semi-definite kernel: once centred, its eigenvalues run from "
            f"{values[0]:.3g} to {values[-1]:.3g}. The fit is to the nearest kernel that is, which "
            "drops the negative ones.",
            stacklevel=4,
        )
    kept = values > 1e-13 * np.abs(matrix).max() * len(matrix)
    features = vectors[:, kept] * np.sqrt(values[kept])
    return features @ features.T, (means, vectors[:, kept])


def repaired_rows(rows: np.ndarray, means: np.ndarray, axes: np.ndarray) -> np.ndarray:
    return (rows - means) @ axes @ axes.T
