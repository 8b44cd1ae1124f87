"""Refits by Clarabel, an interior-point solver that shares nothing with omegapath."""

import clarabel
import numpy as np
from scipy import sparse


def loss_bounds(y, tau, weights=None):
    """The slopes of each case's loss: the check loss, or the hinge loss if tau is None."""
    weights = np.ones(len(y)) if weights is None else np.asarray(weights, float)
    hi = (np.asarray(y) > 0).astype(float) if tau is None else np.full(len(y), tau)
    return weights * (hi - 1), weights * hi


def objective(X, y, tau, lam, intercept, coef, weights=None):
    """Evaluated in extended precision, so that raw units do not blur a comparison."""
    lo, hi = loss_bounds(y, tau, weights)
    coef = np.asarray(coef, np.longdouble)
    residuals = np.asarray(y, np.longdouble) - intercept - np.asarray(X, np.longdouble) @ coef
    return float(np.maximum(lo * residuals, hi * residuals).sum() + 0.5 * lam * coef @ coef)


def midpoint_intercept(offsets, lo, hi):
    """The middle of the minimisers b of the loss of ``offsets - b``."""
    order = np.argsort(offsets[lo < hi])
    values, widths = offsets[lo < hi][order], (hi - lo)[lo < hi][order]
    slopes = np.cumsum(widths) - hi.sum()
    noise = 1e-12 * widths.sum()
    return 0.5 * (values[np.argmax(slopes >= -noise)] + values[np.argmax(slopes > noise)])


def refit(X, y, tau, lam, weights=None):
    """The intercept (its midpoint) and the coefficients."""
    X, y = np.asarray(X, float), np.asarray(y, float)
    lo, hi = loss_bounds(y, tau, weights)
    used = lo < hi
    centre = np.median(X[used], axis=0)
    scale = np.maximum(np.abs(X[used] - centre).max(axis=0), 1.0)
    rows, response = (X[used] - centre) / scale, y[used] - np.median(y[used])
    n, p = rows.shape
    # The variables are the intercept, the scaled coefficients, and the residuals' two parts.
    hessian = sparse.diags(np.r_[0.0, lam / scale**2, np.zeros(2 * n)], format="csc")
    cost = np.r_[np.zeros(p + 1), hi[used], -lo[used]]
    identity = sparse.eye(n)
    equations = sparse.hstack([np.ones((n, 1)), sparse.csc_matrix(rows), identity, -identity])
    signs = sparse.hstack([sparse.csc_matrix((2 * n, p + 1)), -sparse.eye(2 * n)])
    settings = clarabel.DefaultSettings()
    settings.verbose = False
    settings.tol_gap_abs = settings.tol_gap_rel = 1e-14
    settings.tol_feas = 1e-13
    settings.static_regularization_constant = 1e-11
    solution = clarabel.DefaultSolver(
        hessian,
        cost,
        sparse.vstack([equations, signs], format="csc"),
        np.r_[response, np.zeros(2 * n)],
        [clarabel.ZeroConeT(n), clarabel.NonnegativeConeT(2 * n)],
        settings,
    ).solve()
    coef = np.nan_to_num(solution.x[1 : p + 1]) / scale
    return midpoint_intercept(y - X @ coef, lo, hi), coef


def refit_predictions(X, y, tau, lam, weights=None):
    intercept, coef = refit(X, y, tau, lam, weights)
    return intercept + X @ coef


def with_weight(n, cases, omega=0.0, weights=None):
    scaled = np.ones(n) if weights is None else np.array(weights, float)
    scaled[cases] *= omega
    return scaled


def simulate(n, p, seed=0):
    """The paper's linear model, with everything standard normal."""
    rng = np.random.default_rng(seed)
    X = rng.standard_normal((n, p))
    return X, rng.standard_normal() + X @ rng.standard_normal(p) + rng.standard_normal(n)
