"""Residuals beyond double precision, and warnings where double precision is not enough."""

import math
import warnings

import numpy as np
from scipy.linalg import LinAlgWarning

from omegapath.engine.core.arrays import Floats
from omegapath.engine.tolerances import TRUSTED

_SPLITTER = 2.0**27 + 1.0
_CELLS_PER_BLOCK = 2**16
_CANCELLING = (
    "its terms cancel beyond double precision. Centre the columns of X, and treat codes such as "
    "999999999 as missing."
)
_COARSE_KERNEL = "the kernel matrix is too coarsely rounded for it."


def precise_residuals(X: Floats, y: Floats, intercept: float, slopes: Floats) -> Floats:
    """``y − intercept − X @ slopes``, as if computed with twice the digits."""
    residuals = np.empty(len(y))
    step = 1 + _CELLS_PER_BLOCK // (len(slopes) + 2)
    for first in range(0, len(y), step):
        rows = slice(first, first + step)
        products, errors = _exact_products(X[rows], -slopes)
        terms = np.column_stack([y[rows], np.full(len(products), -intercept), products])
        # Rounded to a grid this coarse, the terms add up without error.
        coarse = 2.0 ** np.frexp(4.0 * np.abs(terms).sum(axis=1, keepdims=True))[1]
        leading = (terms + coarse) - coarse
        residuals[rows] = leading.sum(axis=1) + ((terms - leading).sum(axis=1) + errors.sum(axis=1))
    return residuals


class LostDigitsWarning(LinAlgWarning):
    """Rounding leaves only a few digits of the fit at a penalty."""

    lam: float
    digits: int
    is_from_kernel: bool  # the kernel matrix is too coarse; otherwise the fit's terms cancel


class CollinearWarning(LinAlgWarning):
    """A column was treated as collinear, though it may not be."""

    column: int
    is_polynomial_term: bool  # it numbers the cubic kernel's terms, and not the columns of X


def warn_of_lost_digits(lam: float, error: float, is_from_kernel: bool = False) -> None:
    """Say how many digits a relative error in the objective leaves, if they are few."""
    if error <= TRUSTED:
        return
    digits = int(-math.log10(error)) if error < 1.0 else 0
    count = "1 digit" if digits == 1 else f"{digits} digits"
    cause = _COARSE_KERNEL if is_from_kernel else _CANCELLING
    warning = LostDigitsWarning(
        f"at lam={lam:g}, only about {count} of the fit can be trusted: {cause}"
    )
    warning.lam = lam
    warning.digits = digits
    warning.is_from_kernel = is_from_kernel
    warnings.warn(warning, stacklevel=1)


def warn_of_collinear(column: int, is_polynomial_term: bool) -> None:
    kind = "polynomial term" if is_polynomial_term else "column"
    warning = CollinearWarning(
        f"{kind} {column} of X equals a combination of the others to within rounding, so it is "
        "treated as collinear. If it is not, a better fit exists: centre the columns before "
        "taking powers or products of them."
    )
    warning.column = column
    warning.is_polynomial_term = is_polynomial_term
    warnings.warn(warning, stacklevel=1)


def warn_of_missing_breakpoints(widest_skip: float) -> None:
    if widest_skip > 1e-3:
        warnings.warn(
            "double precision could not follow all of the path, so some breakpoints are missing",
            LinAlgWarning,
            stacklevel=1,
        )


def _exact_products(a: Floats, b: Floats) -> tuple[Floats, Floats]:
    """The rounded products and their errors, by Dekker's method."""
    a_high, a_low = _halves(a)
    b_high, b_low = _halves(b)
    products = a * b
    return products, (a_high * b_high - products) + a_high * b_low + a_low * b_high + a_low * b_low


def _halves(values: Floats) -> tuple[Floats, Floats]:
    scaled = _SPLITTER * values
    high = scaled - (scaled - values)
    return high, values - high
