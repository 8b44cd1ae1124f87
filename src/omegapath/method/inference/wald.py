"""The result of a test of linear restrictions, and the F distribution that gives its p-value."""

from dataclasses import dataclass, replace

import numpy as np
from numpy.typing import ArrayLike
from scipy.linalg import qr

from omegapath.engine.core.arrays import Floats
from omegapath.problem import checks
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
        What a test of equal slopes had to leave out, or why the verdict at 5% is in doubt, as with
        tied responses or a predictor's long tail; otherwise "".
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


def with_interval(test: WaldTest, estimate: float, error: float) -> WaldTest:
    """Return a test of one equation with its estimate, and a 95% interval."""
    from scipy.special import stdtrit  # slow to import

    reach = float(stdtrit(test.degrees_of_freedom[1], 0.975)) * error
    return replace(
        test,
        estimate=estimate,
        standard_error=error,
        lower=estimate - reach,
        upper=estimate + reach,
    )


def independent_restrictions(
    restrictions: ArrayLike, values: ArrayLike, width: int
) -> tuple[Floats, Floats]:
    """The restrictions and their values, less those that follow from the others."""
    rows = np.atleast_2d(checks.real_array("restrictions", restrictions))
    if rows.shape[1:] != (width,):
        raise ValueError(f"restrictions must have {width} columns, but its shape is {rows.shape}")
    if not rows.any():
        raise ValueError("the hypothesis restricts no coefficient")
    values = checks.real_array("values", values)
    if values.shape not in ((), (len(rows),)):
        raise ValueError(f"values must be 1 number or {len(rows)}, but its shape is {values.shape}")
    whole = np.column_stack([rows, np.broadcast_to(values, len(rows))])
    scaled = whole / np.where(whole.any(axis=0), np.abs(whole).max(axis=0), 1.0)
    kept = list(range(len(rows)))
    rank = np.linalg.matrix_rank(scaled[:, :-1])
    if rank < len(rows):
        if np.linalg.matrix_rank(scaled) > rank:
            raise ValueError("the restrictions contradict each other")
        kept = sorted(qr(scaled[:, :-1].T, mode="r", pivoting=True)[1][:rank])
    return whole[kept, :-1], whole[kept, -1]
