"""Refits by Clarabel, an interior-point solver that shares nothing with omegapath."""

import numpy as np
from sklearn.metrics.pairwise import pairwise_kernels

from omegapath.paper.refit import clarabel_slopes, midpoint_intercept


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


def refit(X, y, tau, lam, weights=None):
    """The intercept (its midpoint) and the coefficients."""
    X, y = np.asarray(X, float), np.asarray(y, float)
    lo, hi = loss_bounds(y, tau, weights)
    used = lo < hi
    centre = np.median(X[used], axis=0)
    scale = np.maximum(np.abs(X[used] - centre).max(axis=0), 1.0)
    rows, response = (X[used] - centre) / scale, y[used] - np.median(y[used])
    slopes = clarabel_slopes(rows, response, lo[used], hi[used], lam / scale**2, tolerance=1e-14)
    coef = np.nan_to_num(slopes) / scale
    fits = [(midpoint_intercept(y - X @ coef, lo, hi), coef)]
    if lam > 0:
        coef = _polished(X[used], y[used], lo[used], hi[used], lam, *fits[0])
        fits.append((midpoint_intercept(y - X @ coef, lo, hi), coef))
    return min(fits, key=lambda fit: objective(X, y, tau, lam, *fit, weights))


def _polished(X, y, lo, hi, lam, intercept, coef):
    """Solve for the signs that Clarabel found. On tied data it gets only half the digits."""
    residuals = y - intercept - X @ coef
    zero = np.abs(residuals) <= max(1e-5, np.abs(residuals).min())
    centred, response = X - X[zero][0], y - y[zero][0]
    free = np.where(residuals > 0, hi, lo)[~zero] @ centred[~zero] / lam
    return free + np.linalg.lstsq(centred[zero], response[zero] - centred[zero] @ free)[0]


def refit_predictions(X, y, tau, lam, weights=None):
    intercept, coef = refit(X, y, tau, lam, weights)
    return intercept + X @ coef


def kernel_features(X, kernel, gamma=0.7):
    """Rows whose inner products are scikit-learn's kernel."""
    values, vectors = np.linalg.eigh(
        pairwise_kernels(X, metric=kernel, filter_params=True, gamma=gamma)
    )
    kept = values > 1e-14 * values[-1]
    return vectors[:, kept] * np.sqrt(values[kept])


def with_weight(n, cases, omega=0.0, weights=None):
    scaled = np.ones(n) if weights is None else np.array(weights, float)
    scaled[cases] *= omega
    return scaled


def simulate(n, p, seed=0):
    """The paper's linear model, with everything standard normal."""
    rng = np.random.default_rng(seed)
    X = rng.standard_normal((n, p))
    return X, rng.standard_normal() + X @ rng.standard_normal(p) + rng.standard_normal(n)
