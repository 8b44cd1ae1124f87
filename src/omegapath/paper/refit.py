"""Refits by Clarabel, an interior-point solver that shares nothing with the engine.

The replication checks the paper's theory against them, the tests trust them and the benchmark
times them.
"""

import clarabel
import numpy as np
from numpy.typing import NDArray
from scipy import sparse

Floats = NDArray[np.float64]


def clarabel_slopes(
    X: Floats, y: Floats, lo: Floats, hi: Floats, penalties: Floats, tolerance: float | None = None
) -> Floats:
    """β from the primal program, with a penalty for each column and default tolerances."""
    n, p = X.shape
    # The variables are the intercept, β, and the residuals' positive and negative parts.
    hessian = sparse.diags(np.r_[0.0, penalties, np.zeros(2 * n)], format="csc")
    # The first n rows make up each response, and the others keep the parts' signs.
    rows, columns = (design := np.c_[np.ones(n), X]).nonzero()
    parts = np.arange(2 * n)
    values = np.r_[design[rows, columns], np.ones(n), -np.ones(3 * n)]
    places = np.r_[rows, parts % n, n + parts], np.r_[columns, p + 1 + parts, p + 1 + parts]
    settings = clarabel.DefaultSettings()
    settings.verbose, settings.max_threads = False, 1
    if tolerance is not None:
        settings.tol_gap_abs = settings.tol_gap_rel = tolerance
        settings.tol_feas = 10 * tolerance
        settings.static_regularization_constant = 1000 * tolerance
    solver = clarabel.DefaultSolver(
        hessian,
        np.r_[np.zeros(p + 1), hi, -lo],
        sparse.csc_matrix((values, places)),
        np.r_[y, np.zeros(2 * n)],
        [clarabel.ZeroConeT(n), clarabel.NonnegativeConeT(2 * n)],
        settings,
    )
    return np.array(solver.solve().x[1 : p + 1])


def weighted_refit(X: Floats, y: Floats, tau: float, lam: float, case: int, omega: float) -> Floats:
    """The ridge fit's intercept and slopes, to rounding, when this case has the weight ω."""
    weights = np.where(np.arange(len(y)) == case, omega, 1.0)
    lo = (tau - 1) * weights
    hi = tau * weights
    used = weights > 0
    beta = clarabel_slopes(X[used], y[used], lo[used], hi[used], np.full(X.shape[1], lam), 1e-14)
    return np.append(midpoint_intercept(y - X @ beta, lo, hi), beta)


def midpoint_intercept(offsets: Floats, lo: Floats, hi: Floats) -> float:
    """The middle of the values b that minimise the loss of ``offsets - b``."""
    order = np.argsort(offsets[lo < hi])
    values, widths = offsets[lo < hi][order], (hi - lo)[lo < hi][order]
    slopes, noise = np.cumsum(widths) - hi.sum(), 1e-12 * widths.sum()
    return float(values[np.argmax(slopes >= -noise)] + values[np.argmax(slopes > noise)]) / 2
