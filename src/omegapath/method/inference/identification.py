"""Which coefficients of an unpenalised linear fit the cases determine."""

from functools import cached_property

import numpy as np
from numpy.typing import NDArray
from scipy.linalg import eigh
from scipy.linalg.lapack import dpocon, dpotrf

from omegapath.engine.core.arrays import Floats, Ints
from omegapath.problem.scales import central_row
from omegapath.solver.sparse_rows import SparseRows

Flags = NDArray[np.bool_]

_DEPENDENT = 1e-12  # a singular value, with columns scaled by the size that sets their rounding
_UNSEEN = 1e-6  # the length of a unit vector's part in some rows, or in a coefficient
_CLEARLY_SEEN = 0.99
_WELL_CONDITIONED = 1e8  # a Gram matrix's condition number
_FAINT = 1e-6  # a Gram matrix's eigenvalue that has lost too many digits, so the rows must judge it
_FEWEST_SPARSE = 100  # columns; with fewer, dense products are no wait
_MOST_STORED = 0.1  # the share of a sparse table's entries


class Span:
    """The space spanned by the intercept and the columns of X.

    With many dummies, products with the basis go through the sparse rows that it is made of.

    Attributes
    ----------
    basis : ndarray of shape (n, rank)
        Orthonormal columns.
    to_coef : ndarray of shape (p + 1, rank)
        Turns coordinates in that basis into coefficients, the intercept first.
    collinear : ndarray of bool, of shape (p + 1,)
        The coefficients that can change without changing the fitted values.
    """

    def __init__(self, X: Floats, fit_intercept: bool = True) -> None:
        n, p = X.shape
        # Without an intercept its column is 0, and the others cannot be centred.
        centre = central_row(X) if fit_intercept else np.zeros(p)
        rows = np.column_stack([np.full(n, float(fit_intercept)), X - centre])
        sizes = np.linalg.norm(rows, axis=0) + np.sqrt(n) * np.append(0.0, np.abs(centre))
        sizes[sizes == 0] = 1.0
        rows /= sizes

        self._sparse = SparseRows.of(rows, _MOST_STORED) if _FEWEST_SPARSE <= p < n else None
        axes = _sparse_axes(self._sparse) if self._sparse else None
        if self._sparse and axes:
            values, right = axes
            self.basis = self._sparse.fitted(right.T / values)
        else:
            self._sparse = None
            left, values, right = np.linalg.svd(rows, full_matrices=False)
            count = np.count_nonzero(values > _DEPENDENT)
            self.basis = left[:, :count]
            values = values[:count]
            right = right[:count]
        self.rank = len(values)
        self._to_basis = right.T / values

        def in_callers_terms(directions: Floats) -> Floats:
            coefs = directions.T / sizes[:, None]
            coefs[0] -= centre @ coefs[1:]
            return coefs

        self.to_coef = in_callers_terms(right) / values
        self.collinear = np.full(p + 1, self.rank <= p)
        if 0 < self.rank <= p < n:
            unseen = in_callers_terms(np.eye(p + 1) - right.T @ right) * sizes[:, None]
            self.collinear = np.linalg.norm(unseen, axis=1) > min(_DEPENDENT / values[-1], 0.01)

    @cached_property
    def leverages(self) -> Floats:
        return np.einsum("ij,ij->i", self.basis, self.basis)

    def times(self, coordinates: Floats) -> Floats:
        """Return ``basis @ coordinates``."""
        if self._sparse is None:
            return self.basis @ coordinates
        return self._sparse.fitted(self._to_basis @ coordinates)

    def triangle(self, weights: Floats, extra_rows: Floats | None = None) -> Floats:
        """Return the upper triangular R with RᵀR = Σ weight·row·rowᵀ, over the basis's rows.

        Any ``extra_rows`` join that sum with a weight of 1.
        """
        if extra_rows is None:
            extra_rows = np.empty((0, self.rank))
        factor = _cholesky(self._gram(weights) + extra_rows.T @ extra_rows)
        if factor is not None:
            return factor
        rows = np.vstack([np.sqrt(weights)[:, None] * self.basis, extra_rows])
        return np.asarray(np.linalg.qr(rows, mode="r"))

    def unseen_by(self, rows: Flags) -> Floats:
        """Return orthonormal directions, as columns, along which these rows' fits do not change."""
        none = np.empty((self.rank, 0))
        # Leverages that sum to less than 1 cannot hide a direction from the other rows.
        if self.leverages[~rows].sum() < _CLEARLY_SEEN:
            return none
        gram = self._gram(rows.astype(float))
        if _cholesky(gram) is not None:
            return none
        faint = eigh(gram, subset_by_value=(-np.inf, _FAINT))[1]
        padded = np.vstack([self.times(faint)[rows], np.zeros((faint.shape[1],) * 2)])
        _, values, right = np.linalg.svd(padded, full_matrices=False)
        return faint @ right[values <= _UNSEEN].T

    def moved_by(self, directions: Floats, combinations: Floats | None = None) -> Flags:
        """The coefficients, or combinations of them, that change along orthonormal directions."""
        rows = self.to_coef if combinations is None else combinations @ self.to_coef
        change = np.linalg.norm(rows @ directions, axis=1)
        return change > _UNSEEN * np.linalg.norm(rows, axis=1)

    def seen_by_one(self, groups: Ints) -> Floats:
        """Return directions, as columns, along which the fits of only one group change."""
        directions = [np.empty((self.rank, 0))]
        leverage = np.bincount(groups, weights=self.leverages)
        for group in np.flatnonzero(leverage > 1.0 - _UNSEEN):
            _, values, right = np.linalg.svd(self.basis[groups == group], full_matrices=False)
            directions.append(right[1.0 - values**2 < _UNSEEN**2].T)
        return np.hstack(directions)

    def _gram(self, weights: Floats) -> Floats:
        if self._sparse is None:
            scaled = np.sqrt(weights)[:, None] * self.basis
            return scaled.T @ scaled
        return self._to_basis.T @ self._sparse.column_gram(weights) @ self._to_basis


def _sparse_axes(rows: SparseRows) -> tuple[Floats, Floats] | None:
    """Return an SVD's values that are not 0, and their right vectors, from the Gram matrix.

    That squares the condition number. So it is None if columns are nearly collinear, but not quite.
    """
    squares, vectors = np.linalg.eigh(rows.column_gram(np.ones(rows.shape[0])))
    is_clear = squares > _FAINT
    if np.linalg.norm(rows.fitted(vectors[:, ~is_clear]), axis=0).max(initial=0.0) > _DEPENDENT:
        return None
    return np.sqrt(squares[is_clear][::-1]), vectors[:, is_clear].T[::-1].copy()


def _cholesky(gram: Floats) -> Floats | None:
    """Return QR's R in a fraction of its time, unless that would lose digits."""
    if not gram.size:
        return None
    factor, failed = dpotrf(gram)
    if failed or dpocon(factor, np.linalg.norm(gram, 1))[0] * _WELL_CONDITIONED < 1.0:
        return None
    return np.asarray(factor)
