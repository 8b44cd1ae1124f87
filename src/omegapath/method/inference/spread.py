"""The standard errors at one quantile, and the covariance that goes with them."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from omegapath.engine.core.arrays import Floats
from omegapath.method.inference.sample import CORRECTED, WIDENED, Bootstrap, Sample

_MOST_STEPS = 30
_MATCHED = 1e-3  # the relative error in a variance that is left to a plain rescaling
_LONGEST_STEP = 0.5
_DAMPING = 1e-8


@dataclass(frozen=True, eq=False)
class Spread:
    """Each array has an entry or a column for each coefficient, the intercept first.

    Attributes
    ----------
    errors : ndarray
    shape : ndarray with a row for each case, group or resample
        E, where the estimates vary together as in EᵀE.
    reasons : ndarray of str
        Why too few cases inform it for any standard error, or "".
    adjustments, cautions : ndarray of str
        `WIDENED`, `CORRECTED` or "", and a sentence that says why.
    """

    errors: Floats
    shape: Floats
    reasons: np.ndarray
    adjustments: np.ndarray
    cautions: np.ndarray

    @classmethod
    def of(cls, effects: Floats, reasons: np.ndarray | None = None) -> "Spread":
        """Return the spread whose covariance is ``effects.T @ effects``."""
        blank = np.full(effects.shape[1], "", object)
        errors = np.linalg.norm(effects, axis=0)
        return cls(errors, effects, blank if reasons is None else reasons, blank, blank)

    @property
    def is_adjusted(self) -> bool:
        return bool(np.isin(self.adjustments, (WIDENED, CORRECTED)).any())

    @cached_property
    def effects(self) -> Floats:
        """E, where the covariance is EᵀE, and has the squared errors on its diagonal."""
        if not self.is_adjusted:
            return self.shape
        is_given = (self.reasons == "") & (self.errors > 0)
        return self.shape @ _matching(self.shape, np.flatnonzero(is_given), self.errors)

    def described(self, sample: Sample, method: str) -> Bootstrap:
        return sample.described(self.errors, self.reasons, self.adjustments, self.cautions, method)


def _matching(shape: Floats, terms: np.ndarray, errors: Floats) -> Floats:
    """Return T, so that these terms' columns of ``shape @ T`` have the lengths ``errors``.

    Rescaling each column would do, but would spoil what cancels between correlated terms, such as
    x and x², and so inflate the variance of a fitted value. Each of Newton's steps here is the
    least change in units of the covariance itself, so a precise combination stays precise.
    """
    sizes = np.linalg.norm(shape, axis=0)
    sizes[sizes == 0] = 1.0
    scaled = shape / sizes
    covariance = scaled.T @ scaled
    wanted = (errors / sizes)[terms] ** 2
    transform = np.eye(len(sizes))
    for _ in range(_MOST_STEPS):
        variances = covariance.diagonal()[terms]
        shortfall = np.sqrt(wanted / variances) - 1.0
        if np.abs(shortfall).max() < _MATCHED:
            break
        correlations = covariance[np.ix_(terms, terms)] / np.sqrt(np.outer(variances, variances))
        pulls = np.linalg.solve(correlations**2 + _DAMPING * np.eye(len(terms)), shortfall)
        # Each is a bound on the relative change in the error of any combination.
        bounds = np.sqrt(abs(pulls @ shortfall)), (np.abs(correlations) @ np.abs(pulls)).max()
        pulls *= _LONGEST_STEP / max(_LONGEST_STEP, min(bounds))
        step = np.eye(len(sizes))
        step[terms] += (pulls / variances)[:, None] * covariance[terms]
        transform = transform @ step
        covariance = step.T @ covariance @ step
    transform[:, terms] *= (
        errors[terms] / sizes[terms] / np.linalg.norm(scaled @ transform[:, terms], axis=0)
    )
    return transform / sizes[:, None] * sizes
