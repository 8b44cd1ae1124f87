"""Coordinates for the engine: centred, of full rank, and with any ill-conditioning in the scales.

A rotation leaves ‖β‖ alone, so the problem is unchanged. The engine's QR updates cope with columns
of very different sizes, but not with large columns that nearly cancel.
"""

from dataclasses import dataclass

import numpy as np
from scipy.linalg import blas, lapack, qr

from omegapath.engine.state import EPS, Floats

_WELL_CONDITIONED = 1e-6  # reciprocal condition number of a Gram matrix
_RANK_NOISE = 16 * EPS  # relative to a column before centring, since that sets its rounding
_ABOVE_ROUNDING = 1e-9
_OUTLYING = 100.0


@dataclass(frozen=True)
class Coordinates:
    """The map ``x → (1, (x − centre) @ rotation)``."""

    centre: Floats
    rotation: Floats | None = None

    def rows(self, X: Floats) -> Floats:
        centred = X - self.centre
        features = centred if self.rotation is None else centred @ self.rotation
        rows = np.ones((len(X), features.shape[1] + 1))
        rows[:, 1:] = features
        return rows

    def slopes(self, coef: Floats) -> Floats:
        """β in the caller's coordinates, for one vector of coefficients or a stack of them."""
        return coef[..., 1:].copy() if self.rotation is None else coef[..., 1:] @ self.rotation.T

    def intercept(self, coef: Floats) -> Floats:
        """From the slopes as they are returned, so that it makes up for their rounding."""
        return coef[..., 0] - self.slopes(coef) @ self.centre


def linear_coordinates(X: Floats) -> Coordinates:
    (n, p), centre = X.shape, central_row(X)
    centred = X - centre
    if 1 < n <= p and (axes := _cholesky_axes(centred, centre)) is not None:
        return Coordinates(centre, axes)

    sizes = typical_size(centred)
    # Shrinking outlying rows leaves the row space alone, and stops them hiding the others.
    shrink = 1.0 / np.abs(centred / (_OUTLYING * sizes)).max(axis=1, initial=1.0)[:, None]
    centred *= shrink
    rounding = np.linalg.norm(centred, axis=0) + np.abs(centre) * np.sqrt(n)
    rounding[rounding == 0] = 1.0
    scaled = centred / rounding

    if n > p:
        if _has_full_rank(scaled.T):
            return Coordinates(centre)
    elif (moved := centred.any(axis=1)).sum() == n - 1 and _has_full_rank(scaled[moved]):
        return Coordinates(centre, _graded_axes(centred[moved]))
    return Coordinates(centre, _graded_axes(_row_space(scaled) * rounding))


def central_row(X: Floats) -> Floats:
    """A row near the medians. Subtracting a row, unlike a mean, keeps ties and zeros exact."""
    deviations = np.abs(X - np.sort(X, axis=0)[len(X) // 2])
    spread = deviations.mean(axis=0)
    return X[np.argmin(deviations @ (1.0 / np.where(spread > 1e-290, spread, 1.0)))].copy()


def typical_size(values: Floats) -> Floats:
    """Each column's median magnitude, zeros and rounding aside; 1 if there is nothing else."""
    ordered = np.sort(np.abs(values), axis=0)
    n, columns = len(ordered), np.arange(ordered.shape[1])
    negligible = (ordered <= 1e-14 * ordered[-1]).sum(axis=0)
    median = ordered[(negligible + n - 1) // 2, columns]
    return np.where(median > 0, median, 1.0)


def _has_full_rank(rows: Floats) -> bool:
    """Whether the rows are comfortably independent, and each far above its rounding."""
    if not len(rows):
        return True
    gram = rows @ rows.T
    lengths = np.sqrt(np.diag(gram))
    if lengths.min() < _ABOVE_ROUNDING:
        return False
    return _well_conditioned_factor(gram / np.outer(lengths, lengths)) is not None


def _cholesky_axes(centred: Floats, centre: Floats) -> Floats | None:
    """A quick orthonormal basis of the rows' span, if they are well conditioned as they stand."""
    edges = centred[centred.any(axis=1)]
    if len(edges) < len(centred) - 1:
        return None
    gram = edges @ edges.T
    if gram.trace() <= _ABOVE_ROUNDING**2 * (centre @ centre):
        return None
    factor = _well_conditioned_factor(gram)
    return None if factor is None else blas.dtrsm(1.0, factor, edges.T, side=1)


def _well_conditioned_factor(gram: Floats) -> Floats | None:
    factor, failed = lapack.dpotrf(gram)
    if failed or not lapack.dpocon(factor, np.abs(gram).sum(axis=0).max())[0] > _WELL_CONDITIONED:
        return None
    return factor


def _row_space(scaled: Floats) -> Floats:
    """Independent rows that span those of a matrix whose columns have unit rounding scale."""
    triangle, order = qr(scaled, mode="raw", pivoting=True, check_finite=False)[1:]
    noise = _RANK_NOISE * np.sqrt(min(scaled.shape))
    triangle = triangle[np.abs(np.diag(triangle)) > noise]
    triangle[np.abs(triangle) <= _RANK_NOISE / 4] = 0.0
    return triangle[:, np.argsort(order)]


def _graded_axes(rows: Floats) -> Floats:
    """An orthonormal basis of the rows' span, from the direction of most spread to the least."""
    if not len(rows):
        return rows.T
    # Sorting and pivoting make Householder QR accurate for every column, however small.
    order = np.argsort(-np.abs(rows).max(axis=0), kind="stable")
    axes = qr(rows.T[order], mode="economic", pivoting=True, check_finite=False)[0]
    return axes[np.argsort(order)]
