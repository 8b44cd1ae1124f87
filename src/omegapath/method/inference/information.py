"""How many cases or groups really inform an estimate.

To first order an estimate is a weighted sum of the cases' scores, so each case has a share of its
variance. The effective number of cases is the perplexity exp(−Σ share·log share): k where k cases
share equally. It depends on X, the weights and the groups, and not on y.
"""

from dataclasses import dataclass

import numpy as np
from scipy.linalg import solve_triangular

from omegapath.engine.core.arrays import Floats
from omegapath.method.inference.sample import Sample

_MOST_ONE_SIDED = 1 / 8  # the chance that every informing case lies on one side of the quantile
_LEAST_BEYOND = 0.7  # cases beyond the quantile, for each coefficient that they must fit
_FEWEST_GROUPS = 4


@dataclass(frozen=True)
class Information:
    """For each of some linear combinations of the coefficients, what informs its estimate.

    Attributes
    ----------
    units : ndarray
        The effective number of groups, or else of cases.
    cases : ndarray
        That of cases, over the groups' design effect.
    fitted : ndarray
        The number of coefficients that those cases must fit: the sum of their leverages.
    """

    units: Floats
    cases: Floats
    fitted: Floats

    def reasons(self, sample: Sample) -> np.ndarray:
        """Why each can have no standard error, as a sentence; "" if it can."""
        reasons = np.full(len(self.units), "", object)
        tau = sample.tau
        is_one_sided = tau**self.cases + (1.0 - tau) ** self.cases > _MOST_ONE_SIDED
        is_crowded = sample.tail * self.cases < _LEAST_BEYOND * self.fitted
        for j in np.flatnonzero(is_one_sided | is_crowded):
            rivals = "" if is_one_sided[j] else f" with {sample.span.rank} coefficients to fit"
            reasons[j] = (
                f"The estimate rests on about {counted(self.cases[j], 'independent case')}, which "
                f"is too few for the {tau:g} quantile{rivals}."
            )
        for j in np.flatnonzero(sample.grouped & (self.units < _FEWEST_GROUPS)):
            reasons[j] = (
                f"The estimate rests on fewer than {_FEWEST_GROUPS} groups in effect, which is too "
                "few to show how it varies between groups."
            )
        return reasons


def information(sample: Sample, contrasts: Floats | None = None) -> Information:
    """Return that of ``contrasts @ coefficients``, or by default of each coefficient."""
    span = sample.span
    directions = (span.to_coef if contrasts is None else contrasts @ span.to_coef).T
    weights = sample.weights
    leverages = span.leverages
    if (weights < 1.0).any():  # or else the basis is orthonormal as it is
        inverse = solve_triangular(span.triangle(weights), np.eye(span.rank))
        directions = inverse @ (inverse.T @ directions)
        leverages = weights * np.sum(span.times(inverse) ** 2, axis=1)
    sizes = np.abs(weights[:, None] * span.times(directions))
    shares, cases = _shares(sizes)
    # The cases of a group may all err the same way, so their sizes add.
    units = _shares(sample.totals(sizes))[1] if sample.grouped else cases
    fitted = leverages @ np.minimum(1.0, shares * cases)
    return Information(units, cases / sample.design_effect, fitted)


def counted(number: float, noun: str) -> str:
    whole = max(1, round(number))
    return f"1 {noun}" if whole == 1 else f"{whole:,} {noun}s"


def _shares(sizes: Floats) -> tuple[Floats, Floats]:
    """Each row's share of its column's sum of squares, and the perplexity of those shares."""
    tiny = np.finfo(float).tiny
    shares = (sizes / (sizes.max(axis=0) + tiny)) ** 2 + tiny
    shares /= shares.sum(axis=0)
    return shares, np.exp(-np.einsum("ij,ij->j", shares, np.log(shares)))
