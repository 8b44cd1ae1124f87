"""Fits under a hypothesis, and their cases' scores.

A hypothesis is a matrix of restrictions, cut into a part for each τ, and coefficients that meet it.
"""

from collections.abc import Sequence
from dataclasses import replace
from typing import NamedTuple

import numpy as np
from scipy.linalg import block_diag, qr

from omegapath.engine.core.arrays import Floats
from omegapath.method.fit import fit, fit_inputs
from omegapath.method.inference.identification import Span
from omegapath.method.inference.sample import Sample, balanced_scores


class RestrictedFit:
    """The best fit at one τ with ``part @ coefficients == part @ null``."""

    def __init__(self, sample: Sample, part: Floats, null: Floats) -> None:
        inputs = sample.inputs
        X, y = _substituted(_columns(sample), inputs.y, part, null)
        has_intercept = inputs.fit_intercept and not part[:, 0].any()
        if has_intercept:
            X = X[:, 1:]
        residuals = y
        if has_intercept or X.any():
            restricted = replace(inputs, X=X, y=y, fit_intercept=has_intercept, names=None)
            residuals = fit_inputs(restricted, 0.0).residuals
        span = Span(X, has_intercept)
        self.scores = balanced_scores(sample.tau, residuals, sample.weights, span.basis)
        self.ties = int(np.count_nonzero(residuals == 0)) - span.rank


class KindestScores(NamedTuple):
    scores: Floats  # with a row for each τ
    imbalance: float  # their χ² along the coefficients that stay free
    directions: int  # how many of the restrictions the ties could not absorb


def kindest_scores(
    samples: Sequence[Sample], parts: Sequence[Floats], null: Sequence[Floats], pulls: Floats
) -> KindestScores:
    """Return the scores that speak least against the hypothesis.

    A case on the fit may have any score from τ − 1 to τ. They are chosen to make two χ² statistics
    small: that along ``pulls``, which has the rows of each τ in turn, and that along the
    coefficients that stay free. To force the second to 0 would reject too often, as the fit can be
    a step away from the truth.

    The quantiles are fitted together, as only that finds the ties that they share.
    """
    from scipy.optimize import Bounds, minimize  # slow to import

    taus = np.repeat([sample.tau for sample in samples], samples[0].n)
    weights = np.tile(samples[0].weights, len(samples))
    X, y = _substituted(
        block_diag(*map(_columns, samples)),
        np.tile(samples[0].inputs.y, len(samples)),
        np.hstack(parts),
        np.concatenate(null),
    )
    residuals = _residuals_at_own_taus(X, y, taus, weights) if X.any() else y
    free_axes = np.linalg.qr(weights[:, None] * Span(X, fit_intercept=False).basis)[0]
    variances = np.repeat([sample.design_effect for sample in samples], samples[0].n)
    variances *= taus * (1.0 - taus)
    free_axes /= np.sqrt(variances @ free_axes**2)
    moments = np.hstack([pulls, free_axes])

    scores = taus - 0.5 + 0.5 * np.sign(residuals)
    is_tied = residuals == 0
    fixed = scores[~is_tied] @ moments[~is_tied]
    of_ties = moments[is_tied]

    def squared_length(tied_scores: Floats) -> tuple[float, Floats]:
        total = fixed + tied_scores @ of_ties
        return float(total @ total), 2.0 * of_ties @ total

    if is_tied.any():
        bounds = Bounds(taus[is_tied] - 1.0, taus[is_tied])
        best = minimize(squared_length, scores[is_tied], jac=True, method="L-BFGS-B", bounds=bounds)
        scores[is_tied] = best.x
    # A score that has not reached a bound has cancelled the sum in its own direction.
    is_slack = is_tied & (taus - 1.0 < scores) & (scores < taus)
    absorbed = int(np.linalg.matrix_rank(moments[is_slack])) if is_slack.any() else 0
    return KindestScores(
        scores.reshape(len(samples), -1),
        float(np.sum((scores @ free_axes) ** 2)),
        min(pulls.shape[1], moments.shape[1] - absorbed),
    )


def _residuals_at_own_taus(X: Floats, y: Floats, taus: Floats, weights: Floats) -> Floats:
    """Fit with a τ for each row, whose loss is a mixture of a lower τ's and its mirror image."""
    low = 0.5 * min(taus.min(), 1.0 - taus.max())
    mirrored = (taus - low) / (1.0 - 2.0 * low)
    both = fit(
        np.vstack([X, -X]),
        np.concatenate([y, -y]),
        low,
        lam=0,
        sample_weight=np.concatenate([weights * (1.0 - mirrored), weights * mirrored]),
        fit_intercept=False,
    )
    return both.residuals[: len(y)]


def _columns(sample: Sample) -> Floats:
    inputs = sample.inputs
    return np.column_stack([np.full(sample.n, float(inputs.fit_intercept)), inputs.X])


def _substituted(columns: Floats, y: Floats, rows: Floats, null: Floats) -> tuple[Floats, Floats]:
    """Return the columns of the coefficients that stay free, and the response left to them."""
    solved, free, multiples = _eliminated(rows)
    # The solved coefficients are constants, less multiples of the free ones.
    constants = null[solved] + multiples @ null[free]
    return columns[:, free] - columns[:, solved] @ multiples, y - columns[:, solved] @ constants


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
