"""Residuals beyond double precision, and warnings where double precision is not enough."""

import math
import warnings

import numpy as np
from scipy.linalg import LinAlgWarning

from omegapath.engine.core.arrays import Floats
from omegapath.engine.tolerances import TRUSTED

_SPLITTER = 2.0**27 + 1.0
_CELLS_PER_BLOCK = 2**16


def precise_residuals(X: Floats, y: Floats, intercept: float, slopes: Floats) -> Floats:
    """``y − intercept − X @ slopes``, as if computed with twice the digits."""
    residuals, step = np.empty(len(y)), 1 + _CELLS_PER_BLOCK // (len(slopes) + 2)
    for first in range(0, len(y), step):
        rows = slice(first, first + step)
        products, errors = _exact_products(X[rows], -slopes)
        terms = np.column_stack([y[rows], np.full(len(products), -intercept), products])
        # Rounded to a grid this coarse, the terms add up without error.
        coarse = 2.0 ** np.frexp(4.0 * np.abs(terms).sum(axis=1, keepdims=True))[1]
        leading = (terms + coarse) - coarse
        residuals[rows] = leading.sum(axis=1) + ((terms - leading).sum(axis=1) + errors.sum(axis=1))
    return residuals


def warn_of_lost_digits(lam: float, error: float, cause: str) -> None:
    """Say how many digits a relative error in the objective leaves, if they are few."""
    if not error <= TRUSTED:
        digits = max(int(-math.log10(min(error, 1.0))), 0)
        plural = "" if digits == 1 else "s"
        warn(
            f"at lam={lam:g}, only about {digits} digit{plural} of the fit can be trusted: {cause}"
        )


def warn_of_missing_breakpoints(widest_skip: float) -> None:
    if widest_skip > 1e-3:
        warn("double precision could not follow all of the path, so some breakpoints are missing")


def warn(message: str) -> None:
    warnings.warn(message, LinAlgWarning, stacklevel=2)


def _exact_products(a: Floats, b: Floats) -> tuple[Floats, Floats]:
    """The rounded products and their errors, by Dekker's method."""
    (a_high, a_low), (b_high, b_low), products = _halves(a), _halves(b), a * b
    return products, (a_high * b_high - products) + a_high * b_low + a_low * b_high + a_low * b_low


def _halves(values: Floats) -> tuple[Floats, Floats]:
    scaled = _SPLITTER * values
    high = scaled - (scaled - values)
    return high, values - high
