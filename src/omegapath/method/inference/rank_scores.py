"""The rank-score test, which asks on which side of a restricted fit the cases lie.

A Wald test divides by estimated densities, and with several restrictions it finds whichever
direction their noise has made too precise. Here the densities only choose the directions in which
the scores are summed, so their noise hardly changes the test's size.
"""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np
from scipy.linalg import qr

from omegapath.engine.core.arrays import Floats
from omegapath.method.fit import fit_inputs
from omegapath.method.inference.densities import hall_sheather, kernel_densities
from omegapath.method.inference.identification import Span
from omegapath.method.inference.sample import Sample, balanced_scores
from omegapath.method.inference.wald import chi_squared

_POOLING = 3.0  # smoother densities than for a standard error, as a bias matters less here
_POOLED_CASES = 10  # for each restriction, the cases beyond the quantile that pooling is worth
_LOST_ON_FIT = 2 / 3  # at the median, the share of the variance that a score on the fit lacks


def rank_score(
    samples: Sequence[Sample], parts: Sequence[Floats], null: Sequence[Floats]
) -> float | None:
    """Return the χ² statistic, or None if too few cases or groups support it.

    Each argument has an entry for each τ: its sample, its columns of the restrictions, and
    coefficients near the estimates that meet the restrictions.
    """
    pulls = []
    scores = []
    for sample, part, coefficients in zip(samples, parts, null, strict=True):
        densities = kernel_densities(sample, hall_sheather(sample), _POOLING).values
        pulls.append(sample.pulls(densities, part @ sample.span.to_coef))
        scores.append(_restricted_scores(sample, part, coefficients))
    terms = np.einsum("ti,tij->ij", scores, pulls)
    first = samples[0]
    if first.grouped:
        totals = first.totals(terms)
        return chi_squared(totals.sum(axis=0), len(totals) * np.cov(totals, rowvar=False))

    # The observed covariance is right on any data, and noisy. The pooled one is steady, and right
    # if the scores vary alike at every x. It counts for less as more cases inform the test.
    observed = terms.T @ terms
    pooled = _pooled_covariance(first.weights, np.array(scores), pulls)
    beyond = _informing_cases(pulls) * min(sample.tail for sample in samples)
    share = beyond / (beyond + _POOLED_CASES * len(observed))
    covariance = share * observed + (1.0 - share) * pooled
    # The cases on a restricted fit have small scores, which would understate the others' variance.
    fitted = np.mean([first.span.rank - np.linalg.matrix_rank(part) for part in parts])
    return chi_squared(terms.sum(axis=0), covariance * first.n / (first.n - _LOST_ON_FIT * fitted))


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


def _restricted_scores(sample: Sample, part: Floats, null: Floats) -> Floats:
    """Return the scores of the best fit with ``part @ coefficients == part @ null``."""
    inputs = sample.inputs
    columns = np.column_stack([np.full(sample.n, float(inputs.fit_intercept)), inputs.X])
    y = inputs.y.copy()
    solved, free, multiples = _eliminated(part)
    # The solved coefficients are constants, less multiples of the free ones.
    y -= columns[:, solved] @ (null[solved] + multiples @ null[free])
    X = columns[:, free] - columns[:, solved] @ multiples
    has_intercept = inputs.fit_intercept and not part[:, 0].any()
    if has_intercept:
        X = X[:, 1:]
    residuals = y
    if has_intercept or X.any():
        restricted = replace(inputs, X=X, y=y, fit_intercept=has_intercept, names=None)
        residuals = fit_inputs(restricted, 0.0).residuals
    return balanced_scores(sample.tau, residuals, sample.weights, Span(X, has_intercept).basis)


def _eliminated(part: Floats) -> tuple[np.ndarray, np.ndarray, Floats]:
    """Return places s and f, and M, so that the rows fix ``β[s] + M @ β[f]`` and nothing else."""
    sizes = np.abs(part).max(axis=0)
    scaled = part / np.where(sizes > 0, sizes, 1.0)
    rank = np.linalg.matrix_rank(scaled)
    order = qr(scaled, mode="r", pivoting=True)[1]
    solved = np.sort(order[:rank])
    free = np.sort(order[rank:])
    multiples = np.linalg.lstsq(scaled[:, solved], scaled[:, free])[0]
    return solved, free, multiples * sizes[free] / sizes[solved, None]
