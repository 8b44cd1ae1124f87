"""Refits under any penalty, by Clarabel on a program with no pseudo-cases."""

import clarabel
import numpy as np
from reference import loss_bounds
from scipy import sparse

from omegapath.paper.refit import midpoint_intercept


def objective(X, y, tau, lam, intercept, coef, weights=None, **options):
    """Evaluated in extended precision, so that raw units do not blur a comparison."""
    (lo, hi), (l1, ridge) = loss_bounds(y, tau, weights), _penalties(X, lam, **options)
    coef = np.asarray(coef, np.longdouble)
    residuals = np.asarray(y, np.longdouble) - intercept - np.asarray(X, np.longdouble) @ coef
    loss = np.maximum(lo * residuals, hi * residuals).sum()
    return float(loss + l1 @ np.abs(coef) + 0.5 * ridge @ coef**2)


def refit(X, y, tau, lam, weights=None, extra_ridge=0.0, **options):
    """The intercept (its midpoint) and the coefficients."""
    (lo, hi), (l1, ridge) = loss_bounds(y, tau, weights), _penalties(X, lam, **options)
    used, has_intercept = lo < hi, options.get("fit_intercept", True)
    centre, y_centre = (
        has_intercept * np.median(X[used], axis=0),
        has_intercept * np.median(y[used]),
    )
    scale = np.maximum(np.abs(X[used] - centre).max(axis=0), 1.0)
    rows, (n, p) = sparse.csc_matrix((X[used] - centre) / scale), X[used].shape
    # The variables are the intercept, β, bounds on |β| and bounds on the losses.
    ones, by_case, by_column = np.full((n, 1), float(has_intercept)), sparse.eye(n), sparse.eye(p)
    cases = [
        [-sparse.diags(b[used]) @ ones, -sparse.diags(b[used]) @ rows, None, -by_case]
        for b in (lo, hi)
    ]
    columns = [[None, sign * by_column, -by_column, None] for sign in (1, -1)]
    limits = np.r_[
        -lo[used] * (y[used] - y_centre), -hi[used] * (y[used] - y_centre), np.zeros(2 * p)
    ]
    curvature = np.r_[1.0 - has_intercept, (ridge + extra_ridge) / scale**2, l1 == 0, np.zeros(n)]
    settings = clarabel.DefaultSettings()
    settings.verbose, settings.max_threads, settings.static_regularization_constant = (
        False,
        1,
        1e-11,
    )
    settings.tol_gap_abs = settings.tol_gap_rel = settings.tol_feas = 1e-13
    constraints = sparse.bmat(cases + columns, format="csr")
    kept = np.r_[np.ones(2 * n, bool), l1 > 0, l1 > 0]
    solver = clarabel.DefaultSolver(
        sparse.diags(curvature, format="csc"),
        np.r_[0.0, np.zeros(p), l1 / scale, np.ones(n)],
        constraints[kept].tocsc(),
        limits[kept],
        [clarabel.NonnegativeConeT(int(kept.sum()))],
        settings,
    )
    coef = np.nan_to_num(solver.solve().x[1 : p + 1]) / scale
    return has_intercept * midpoint_intercept(y - X @ coef, lo, hi), coef


def _penalties(X, lam, l1_ratio=0.0, penalty_weights=None, fit_intercept=True):
    weights = np.ones(X.shape[1]) if penalty_weights is None else np.asarray(penalty_weights, float)
    return lam * l1_ratio * weights, lam * (1 - l1_ratio) * weights
