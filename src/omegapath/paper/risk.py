"""The true risk of a linear fit to simulated data: its expected check loss on a new case."""

import numpy as np
from scipy import special

from omegapath.paper.design import Design
from omegapath.paper.simulate import LOGNORMAL_MEAN

# Nodes of the trapezoid rule, over standard deviations of a normal variable.
_ALONG_FIRST_PREDICTOR = np.linspace(-10, 10, 101)
_ALONG_THE_REST = np.linspace(-8, 8, 1601)


def true_risk(error: np.ndarray, tau: float, design: Design) -> float:
    """Return the risk, given the errors of the coefficients, the intercept's first.

    A new case's residual is scale · ε − miss, where the miss is the error of its fitted value.
    Given the first predictor, the scale is fixed and the miss is normal. The mean over ε has a
    closed form, and the other means are found by quadrature.
    """
    intercept, slopes = error[0], error[1:]
    order = np.arange(len(slopes))
    covariances = design.correlation ** np.abs(np.subtract.outer(order, order)) @ slopes
    variance = slopes @ covariances
    if design.heteroscedasticity == 0:
        return _risk(intercept, variance, 1.0, tau, design)

    slope_on_first = covariances[0]
    variance_left = max(variance - slope_on_first**2, 0.0)
    risks = []
    for first in _ALONG_FIRST_PREDICTOR:
        scale = np.exp(design.heteroscedasticity * first)
        risks.append(_risk(intercept + slope_on_first * first, variance_left, scale, tau, design))
    return float(np.average(risks, weights=_normal_density(_ALONG_FIRST_PREDICTOR)))


def _risk(mean: float, variance: float, scale: float, tau: float, design: Design) -> float:
    """Return the risk for a normal miss of this mean and variance.

    The loss is τ times the residual plus the residual's negative part, and ε has the mean 0.
    """
    if design.errors == "normal":
        spread = np.sqrt(variance + scale**2)
        return float(-tau * mean + spread * _shortfall(np.array(mean / spread), design))
    misses = mean + np.sqrt(variance) * _ALONG_THE_REST
    shortfalls = scale * _shortfall(misses / scale, design)
    return float(-tau * mean + np.average(shortfalls, weights=_normal_density(_ALONG_THE_REST)))


def _shortfall(level: np.ndarray, design: Design) -> np.ndarray:
    """Return the mean of max(level − ε, 0)."""
    if design.errors == "t":
        df = design.df
        density = (1 + level**2 / df) ** (-(df + 1) / 2) / (np.sqrt(df) * special.beta(0.5, df / 2))
        return level * special.stdtr(df, level) + (df + level**2) / (df - 1) * density
    if design.errors == "lognormal":
        uncentred = np.maximum(level + LOGNORMAL_MEAN, np.finfo(float).tiny)
        z = np.log(uncentred)
        return uncentred * special.ndtr(z) - LOGNORMAL_MEAN * special.ndtr(z - 1)
    return level * special.ndtr(level) + _normal_density(level)


def _normal_density(z: np.ndarray) -> np.ndarray:
    return np.exp(-(z**2) / 2) / np.sqrt(2 * np.pi)
