"""scikit-learn's spellings of parameters, turned into the method's."""

import warnings
from numbers import Integral, Real
from typing import Any

import numpy as np
from numpy.typing import ArrayLike
from sklearn.utils import check_scalar

from omegapath.problem import checks


def quantiles(quantile: Any) -> list[float]:
    """One quantile, or a list of them, as a list."""
    if np.ndim(quantile) > 1 or not np.size(quantile):
        raise ValueError(f"quantile must be a number or a non-empty flat list, got {quantile!r}")
    for value in _listed(quantile):
        check_scalar(value, "quantile", Real, min_val=0, max_val=1, include_boundaries="neither")
    return [float(value) for value in _listed(quantile)]


def penalty_per_quantile(alpha: Any, count: int) -> list[float]:
    values = [check_scalar(value, "alpha", Real, min_val=0) for value in _listed(alpha)]
    if not np.ndim(alpha):
        return values * count
    if len(values) != count:
        raise ValueError(
            f"alpha must be one number, or one for each of the {count} quantiles, but it has "
            f"{len(values)}. To choose among penalties, use the estimator whose name ends in CV."
        )
    return values


def candidate_penalties(alphas: Any) -> tuple[float, ...] | None:
    if alphas is None:
        return None
    for alpha in np.ravel(alphas):
        check_scalar(alpha, "alphas", Real, min_val=0)
    if isinstance(alphas, Integral):
        warnings.warn(
            f"alphas={alphas} tries the single penalty {alphas}, and not {alphas} penalties as in "
            f"LassoCV. Pass alphas=None for a grid that suits the data, or alphas=[{alphas}] to "
            "keep the one penalty without this warning.",
            stacklevel=3,
        )
    return tuple(checks.grid("alphas", alphas).tolist())


def gammas(gamma: Any) -> tuple[float | None, ...]:
    """One γ, or a list of them, as a tuple."""
    if not np.ndim(gamma):
        return (None if gamma is None else checks.positive("gamma", gamma),)
    return tuple(checks.positive("gamma", value) for value in checks.grid("gamma", gamma))


def weights(sample_weight: ArrayLike | None, n: int) -> np.ndarray:
    """A single number is the weight of every sample."""
    if isinstance(sample_weight, Real) or getattr(sample_weight, "ndim", None) == 0:
        sample_weight = np.full(n, sample_weight)
    return checks.weights(sample_weight, n)


def threads(n_jobs: Any) -> int:
    """-1 is every core, -2 all but one, and so on."""
    count = 1 if n_jobs is None else checks.integer("n_jobs", n_jobs)
    return max(1, checks.threads(-1) + 1 + count if count < 0 else count)


def _listed(value: Any) -> list[Any]:
    return list(value) if np.ndim(value) else [value]
