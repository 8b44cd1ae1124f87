"""The rank-score test, which asks on which side of a restricted fit the cases lie.

A Wald test divides by estimated densities, and with several restrictions it finds whichever
direction their noise has made too precise. Here the densities only choose the directions in which
the scores are summed, so their noise hardly changes the test's size.
"""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
from scipy.linalg import solve_triangular

from omegapath.engine.core.arrays import Floats
from omegapath.method.inference.densities import hall_sheather, kernel_densities
from omegapath.method.inference.restricted import RestrictedFit, kindest_scores
from omegapath.method.inference.sample import Sample
from omegapath.method.inference.wald import chi_squared

_POOLING = 3.0  # smoother densities than for a standard error, as a bias matters less here
_POOLED_CASES = 10  # for each restriction, the cases beyond the quantile that pooling is worth
_LOST_ON_FIT = 2 / 3  # at the median, the share of the variance that a score on the fit lacks

_MANY_TIES = 1.0  # in standard deviations of the number of cases below the quantile
_MOST_STACKED_CELLS = 2e7  # of a fit at all the quantiles together
_LEAST_P_VALUE = 1e-300  # a smaller one cannot be turned back into a statistic

_LONG_TAIL = 5.0  # standard deviations from a column's mean
_USUAL_REACH = 3.5  # the largest pull of a normal column, over the typical one
_UNSEEN_CASES = 2.0  # so many as extreme as the most extreme one could be missing by chance


class Evidence(NamedTuple):
    """A χ² statistic, and how much of its root a few cases of a long tail could explain."""

    chi_square: float
    allowance: float

    def allowing(self, times: float) -> float:
        """Return the statistic with so many allowances taken off its root."""
        return max(0.0, self.chi_square**0.5 - times * self.allowance) ** 2


class RankScores:
    """Each argument has an entry for each τ.

    They are its sample, its columns of the restrictions, and coefficients near the estimates that
    meet the restrictions. A result is None if too few cases or groups support it.
    """

    def __init__(
        self, samples: Sequence[Sample], parts: Sequence[Floats], null: Sequence[Floats]
    ) -> None:
        self._samples = samples
        self._parts = parts
        self._null = null
        self._fits = [RestrictedFit(*each) for each in zip(samples, parts, null, strict=True)]
        self._pulls = []
        for sample, part in zip(samples, parts, strict=True):
            densities = kernel_densities(sample, hall_sheather(sample), _POOLING).values
            self._pulls.append(sample.pulls(densities, part @ sample.span.to_coef))
        scores = np.array([fit.scores for fit in self._fits])
        self._total, self._covariance = self._summed(scores)

    @property
    def has_ties(self) -> bool:
        """Whether a fit, restricted or not, meets so many cases that their scores matter."""
        for sample, fit in zip(self._samples, self._fits, strict=True):
            if max(sample.ties, fit.ties) > _MANY_TIES * sample.chance_count:
                return True
        return False

    @property
    def can_move_ties(self) -> bool:
        first = self._samples[0]
        return len(self._samples) ** 2 * first.inputs.X.size <= _MOST_STACKED_CELLS

    def with_even_ties(self) -> Evidence | None:
        """Return the evidence if cases on the fit share their scores evenly."""
        return self._evidence(self._total, self._covariance)

    def with_kindest_ties(self) -> Evidence | None:
        """Return the least evidence that any scores of the cases on the fit would give.

        It needs `with_even_ties` to have a result.
        """
        root = np.linalg.cholesky(self._covariance)
        standardised = solve_triangular(root, np.vstack(self._pulls).T, lower=True).T
        kindest = kindest_scores(self._samples, self._parts, self._null, standardised)
        evidence = self._evidence(*self._summed(kindest.scores))
        if evidence is None:
            return None
        chi_square = evidence.chi_square + kindest.imbalance
        return evidence._replace(chi_square=_on_more(chi_square, kindest.directions, len(root)))

    def _summed(self, scores: Floats) -> tuple[Floats, Floats]:
        """Return the sum of the scores along each restriction, and its covariance."""
        terms = np.einsum("ti,tij->ij", scores, self._pulls)
        first = self._samples[0]
        if first.grouped:
            totals = first.totals(terms)
            return totals.sum(axis=0), len(totals) * np.cov(totals, rowvar=False)

        # The observed covariance is right on any data, and noisy. The pooled one is steady, and
        # right if the scores vary alike at every x. It counts for less as more cases inform it.
        observed = terms.T @ terms
        pooled = _pooled_covariance(first.weights, scores, self._pulls)
        beyond = _informing_cases(self._pulls) * min(sample.tail for sample in self._samples)
        share = beyond / (beyond + _POOLED_CASES * len(observed))
        covariance = share * observed + (1.0 - share) * pooled
        # The cases on a restricted fit have small scores, which would understate the variance.
        fitted = np.mean([first.span.rank - np.linalg.matrix_rank(part) for part in self._parts])
        return terms.sum(axis=0), covariance * first.n / (first.n - _LOST_ON_FIT * fitted)

    def _evidence(self, total: Floats, covariance: Floats) -> Evidence | None:
        chi_square = chi_squared(total, covariance)
        if chi_square is None:
            return None
        sizes = np.sqrt(np.diag(covariance))
        direction = np.linalg.solve(covariance / np.outer(sizes, sizes), total / sizes) / sizes
        return Evidence(chi_square, self._allowance(direction))

    def _allowance(self, direction: Floats) -> float:
        """Return how far cases that the sample happens to lack could move the statistic's root.

        Where a column has a long tail, a few cases of the population balance all the others'
        scores. A sample without them looks like evidence, and its own tail is the only sign.
        """
        first = self._samples[0]
        is_outlying = _in_long_tail(first.inputs.X)
        sizes = np.linalg.norm([pulls @ direction for pulls in self._pulls], axis=0)
        if first.grouped or not sizes[is_outlying].any():
            return 0.0
        largest = sizes[is_outlying].max() / np.linalg.norm(sizes)
        return _UNSEEN_CASES * max(0.0, float(largest) - _USUAL_REACH / first.n**0.5)


def _on_more(chi_square: float, own: int, more: int) -> float:
    """Return the χ² on ``more`` degrees of freedom that is as rare as this on its ``own``."""
    from scipy.special import chdtrc, chdtri  # slow to import

    if own == 0:
        return 0.0
    p_value = chdtrc(own, chi_square)
    return float(chdtri(more, p_value)) if p_value > _LEAST_P_VALUE else chi_square


def _in_long_tail(X: Floats) -> np.ndarray:
    """Flag the cases that lie far out in some column. One of two values has no tail."""
    is_between = np.greater(X, X.min(axis=0)) & np.less(X, X.max(axis=0))
    columns = X[:, is_between.any(axis=0)]
    is_far = np.abs(columns - columns.mean(axis=0)) > _LONG_TAIL * columns.std(axis=0)
    return is_far.any(axis=1)


def _informing_cases(pulls: list[Floats]) -> float:
    """Return Kish's effective number, by each case's leverage on the restrictions."""
    axes = np.linalg.qr(np.vstack(pulls))[0]
    leverages = np.sum(axes**2, axis=1).reshape(len(pulls), -1).sum(axis=0)
    return float(leverages.sum() ** 2 / (leverages @ leverages))


def _pooled_covariance(weights: Floats, scores: Floats, pulls: list[Floats]) -> Floats:
    """Return it as if every case's scores, one for each τ, had the same covariance."""
    weighted = scores * weights
    between = weighted @ weighted.T / (weights @ weights)
    stacked = np.array(pulls)
    return np.tensordot(stacked, np.tensordot(between, stacked, 1), ((0, 1), (0, 1)))
