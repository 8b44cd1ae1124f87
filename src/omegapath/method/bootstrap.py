"""Pairs-bootstrap inference for unpenalised quantile regression."""

from dataclasses import replace

import numpy as np
from numpy.typing import ArrayLike

from omegapath.engine.state import Floats
from omegapath.method.fit import Fit, fit_inputs
from omegapath.problem import checks
from omegapath.problem.inputs import quantile_inputs
from omegapath.solver.certified import Certified
from omegapath.storage.pickling import result


@result()
class Bootstrap(Certified):
    """An unpenalised fit and its uncertainty.

    Attributes
    ----------
    fit : Fit
    standard_errors, p_values : ndarray of shape (p + 1,)
        The intercept comes first. A p-value is NaN where estimate and error are both 0.
    """

    fit: Fit
    standard_errors: Floats
    p_values: Floats


def bootstrap(
    X: ArrayLike,
    y: ArrayLike,
    tau: float = 0.5,
    n_resamples: int = 200,
    seed: int | np.random.SeedSequence | np.random.Generator | None = 0,
) -> Bootstrap:
    """The unpenalised fit, with standard errors from resampling (x, y) pairs.

    The p-values are two-sided, from a t distribution on ``n − p − 1`` degrees of freedom. A
    resample that loses a dummy's cases gives it the coefficient of least norm, as `fit` does.
    """
    from scipy.special import stdtr  # slow to import

    inputs = quantile_inputs(X, y, tau, None, "linear", None)
    n, p = inputs.X.shape
    if checks.integer("n_resamples", n_resamples) < 2:
        raise ValueError(f"n_resamples must be at least 2, got {n_resamples}")
    if n <= p + 1:
        raise ValueError(f"X must have more than p + 1 = {p + 1} rows for p-values, got {n}")
    generator = np.random.default_rng(seed)
    full = fit_inputs(inputs, 0.0)
    estimates, violation, repairs = [], full.kkt_violation, full.n_repaired
    for _ in range(n_resamples):
        counts = np.bincount(generator.integers(n, size=n), minlength=n)
        refit = fit_inputs(replace(inputs, weights=counts.astype(float)), 0.0)
        estimates.append(np.append(refit.intercept, refit.coef))
        violation, repairs = max(violation, refit.kkt_violation), repairs + refit.n_repaired
    errors = np.std(estimates, axis=0, ddof=1)
    with np.errstate(divide="ignore", invalid="ignore"):
        t_values = np.append(full.intercept, full.coef) / errors
    return Bootstrap(
        fit=full,
        standard_errors=errors,
        p_values=2.0 * stdtr(n - p - 1, -np.abs(t_values)),
        kkt_violation=violation,
        n_repaired=repairs,
    )
