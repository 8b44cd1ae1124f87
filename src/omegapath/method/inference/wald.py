"""The result of a test of linear restrictions, and the F distribution that gives its p-value."""

from dataclasses import dataclass

import numpy as np

from omegapath.engine.core.arrays import Floats
from omegapath.storage.pickling import Public

WALD = "Wald"
RANK_SCORE = "rank-score"
BOOTSTRAP_WALD = "bootstrap Wald"

_REDUNDANT = 1e-10  # an eigenvalue of a correlation matrix


@dataclass(frozen=True, repr=False)
class WaldTest(metaclass=Public):
    """A test of linear restrictions.

    Attributes
    ----------
    statistic : float
        F: the χ² statistic over the number of restrictions q, as in R's ``anova.rq``. With G groups
        or resamples it is multiplied by (G − q) / (G − 1), as for Hotelling's T².
    degrees_of_freedom : (int, int)
        Those of the F distribution that gives the p-value.
    p_value : float
        The chance of so large a statistic, if the hypothesis is true.
    reason : str
        Why there is no test, as a sentence, in which case the numbers are NaN; otherwise "".
    method : {"Wald", "rank-score", "bootstrap Wald"}
        With ``se="auto"``, the rank-score test checks a Wald test of several equations, and
        replaces it where their verdicts differ.
    estimate, standard_error, lower, upper : float or None
        For one equation: its terms' estimate, with a 95% interval. That is a − 2b for "a = 2 * b",
        and a for "a = 0.1".
    note : str
        What a test of equal slopes had to leave out, or why tied responses or a predictor's long
        tail put the verdict at 5% in doubt; otherwise "".
    """

    # An earlier release's pickle lacks the later fields, and so gets their defaults.
    statistic: float
    degrees_of_freedom: tuple[int, int]
    p_value: float
    reason: str = ""
    method: str = WALD
    estimate: float | None = None
    standard_error: float | None = None
    lower: float | None = None
    upper: float | None = None
    note: str = ""

    def __repr__(self) -> str:
        shown = {name: value for name, value in vars(self).items() if value not in (None, "")}
        return f"WaldTest({', '.join(f'{name}={value!r}' for name, value in shown.items())})"


def chi_squared(gaps: Floats, covariance: Floats) -> float | None:
    """Return gapsᵀ·covariance⁻¹·gaps, or None if the covariance is singular."""
    sizes = np.sqrt(np.diag(covariance))
    if not (sizes > 0).all():
        return None
    correlations = covariance / np.outer(sizes, sizes)
    if np.linalg.eigvalsh(correlations)[0] < _REDUNDANT:
        return None
    scaled = gaps / sizes
    return float(scaled @ np.linalg.solve(correlations, scaled))


def f_test(statistic: float, freedom: tuple[int, int], method: str) -> WaldTest:
    from scipy.special import fdtrc  # slow to import

    return WaldTest(statistic, freedom, float(fdtrc(*freedom, statistic)), method=method)
