"""Which coefficients of an unpenalised linear fit the cases determine."""

import numpy as np
from numpy.typing import NDArray

from omegapath.engine.core.arrays import Floats, Ints
from omegapath.problem.scales import central_row

Flags = NDArray[np.bool_]

_DEPENDENT = 1e-12  # a singular value, with columns scaled by the size that sets their rounding
_UNSEEN = 1e-6  # the length of a unit vector's part in some rows, or in a coefficient
_CLEARLY_SEEN = 0.99
_WELL_CONDITIONED = 1e4  # a Cholesky factor's condition number


def triangle(rows: Floats, weights: Floats) -> Floats:
    """Return the upper triangular R with RᵀR = Σ weight·row·rowᵀ."""
    scaled = np.sqrt(weights)[:, None] * rows
    factor = _cholesky(scaled)
    return np.asarray(np.linalg.qr(scaled, mode="r")) if factor is None else factor


def _cholesky(rows: Floats) -> Floats | None:
    """Return QR's R in a fraction of its time, unless that would lose digits."""
    if not rows.size:
        return None
    try:
        factor = np.asarray(np.linalg.cholesky(rows.T @ rows, upper=True), float)
    except np.linalg.LinAlgError:
        return None
    condition = np.linalg.cond(factor, 1)
    return factor if condition < _WELL_CONDITIONED else None


class Span:
    """The space spanned by the intercept and the columns of X.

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
        centred = np.column_stack([np.full(n, float(fit_intercept)), X - centre])
        sizes = np.linalg.norm(centred, axis=0) + np.sqrt(n) * np.append(0.0, np.abs(centre))
        sizes[sizes == 0] = 1.0
        left, values, right = np.linalg.svd(centred / sizes, full_matrices=False)
        self.rank = rank = int(np.count_nonzero(values > _DEPENDENT))
        self.basis = left[:, :rank]
        values = values[:rank]
        right = right[:rank]

        def in_callers_terms(directions: Floats) -> Floats:
            coefs = directions.T / sizes[:, None]
            coefs[0] -= centre @ coefs[1:]
            return coefs

        self.to_coef = in_callers_terms(right) / values
        self.collinear = np.full(p + 1, rank <= p)
        if 0 < rank <= p < n:
            unseen = in_callers_terms(np.eye(p + 1) - right.T @ right) * sizes[:, None]
            self.collinear = np.linalg.norm(unseen, axis=1) > min(_DEPENDENT / values[-1], 0.01)

    def split(self, rows: Flags) -> tuple[Floats, Floats]:
        """Orthonormal directions, as columns, that these rows see and that they do not."""
        # Leverages that sum to less than 1 cannot hide a direction from the other rows.
        left_out = self.basis[~rows]
        if np.vdot(left_out, left_out) < _CLEARLY_SEEN or _cholesky(self.basis[rows]) is not None:
            return np.eye(self.rank), np.empty((self.rank, 0))
        padded = np.vstack([self.basis[rows], np.zeros((self.rank, self.rank))])
        _, values, right = np.linalg.svd(padded, full_matrices=False)
        return right[values > _UNSEEN].T, right[values <= _UNSEEN].T

    def moved_by(self, directions: Floats) -> Flags:
        """The coefficients that change along some orthonormal directions."""
        change = np.linalg.norm(self.to_coef @ directions, axis=1)
        return change > _UNSEEN * np.linalg.norm(self.to_coef, axis=1)

    def resting_on_one(self, groups: Ints) -> Flags:
        """The coefficients that would be undetermined without some one group."""
        resting = np.zeros(len(self.to_coef), bool)
        leverage = np.bincount(groups, weights=np.einsum("ij,ij->i", self.basis, self.basis))
        for group in np.flatnonzero(leverage > 1.0 - _UNSEEN):
            _, values, right = np.linalg.svd(self.basis[groups == group], full_matrices=False)
            resting |= self.moved_by(right[1.0 - values**2 < _UNSEEN**2].T)
        return resting
