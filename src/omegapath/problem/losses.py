"""The check loss, and the robust scale of residuals."""

import numpy as np
from numpy.typing import ArrayLike

from omegapath.engine.core.arrays import Floats
from omegapath.engine.tolerances import EPS
from omegapath.problem import checks

_MAD_TO_SD = 1.4826


def check_loss(residuals: ArrayLike, tau: float) -> Floats:
    """The check loss ``ρ_τ(r) = max(τ·r, (τ − 1)·r)`` of each residual.

    Returns
    -------
    ndarray
        A loss for each residual.

    Examples
    --------
    >>> import omegapath as op
    >>> op.check_loss([-2, 2], tau=0.75)
    array([0.5, 1.5])
    """
    tau = checks.quantile(tau)
    values = checks.real_array("residuals", residuals)
    return np.maximum(tau * values, (tau - 1.0) * values)


def robust_scale(residuals: Floats, y: Floats, weights: Floats) -> float:
    """1.4826 × the residuals' MAD; where that is 0, the SD of y; where that is 0 too, 1."""
    deviations = np.abs(residuals - weighted_quantile(residuals, weights, 0.5))
    mad = weighted_quantile(deviations, weights, 0.5)
    if mad:
        return _MAD_TO_SD * mad
    y = y - y[weights.argmax()]  # so that a constant gives exactly zero
    variance = np.average((y - np.average(y, weights=weights)) ** 2, weights=weights)
    return float(np.sqrt(variance)) or 1.0


def weighted_quantile(values: Floats, weights: Floats, tau: float) -> float:
    """The midpoint of the values that minimise the weighted check loss."""
    order = np.argsort(values)
    totals = np.cumsum(weights[order])
    levels = tau * totals[-1] * (1.0 + np.array([-EPS, EPS]) * len(values))
    return float(values[order[np.searchsorted(totals, levels.clip(max=totals[-1]))]].mean())
