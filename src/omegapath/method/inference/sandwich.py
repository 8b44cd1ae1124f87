"""Hendricks–Koenker standard errors for unpenalised quantile regression."""

from dataclasses import replace
from statistics import NormalDist

import numpy as np
from numpy.typing import ArrayLike

from omegapath.engine.core.arrays import Floats
from omegapath.method.fit import Fit, fit_inputs
from omegapath.method.inference.sample import Bootstrap, Sample, warned
from omegapath.runtime.blas import one_blas_thread

_MOST_TIES = 0.5
_BANDWIDTH_LEVEL = 0.95


def sandwich(
    X: ArrayLike,
    y: ArrayLike,
    tau: float = 0.5,
    sample_weight: ArrayLike | None = None,
    groups: ArrayLike | None = None,
) -> Bootstrap:
    """The unpenalised fit, with Hendricks–Koenker standard errors: R's ``se="nid"``.

    Each case's density comes from the fits at τ ± h, where h is the Hall–Sheather bandwidth, so
    the variances may be unequal. A standard error that would mean nothing is NaN, with a warning
    and an entry in ``reasons``.

    Parameters
    ----------
    X, y, tau
        As in `fit`.
    sample_weight : array-like of shape (n,), optional
        Each case is one observation, so only the ratios of the weights matter. A case of weight 0
        is left out.
    groups : array-like of shape (n,), optional
        A label for each case. The standard errors then allow any dependence within a group.
    """
    with one_blas_thread():
        sample = Sample(X, y, tau, sample_weight, groups)
        errors = np.linalg.norm(unit_effects(sample), axis=0)
    return warned(sample.described(errors))


def unit_effects(sample: Sample) -> Floats:
    """How far each case or group typically moves each coefficient: E, where EᵀE = H⁻¹JH⁻¹."""
    bandwidth = _hall_sheather(sample.tau, _effective_size(sample))
    sample.rule_out_ties(min(2.0 * bandwidth, _MOST_TIES))
    if sample.is_hopeless:
        return np.zeros((sample.n_units, sample.p + 1))
    neighbours = [_shifted_fit(sample, shift) for shift in (-bandwidth, bandwidth)]
    sample.audit.include(*neighbours)
    return _effects(sample, _densities(sample, bandwidth, *neighbours))


def _effective_size(sample: Sample) -> float:
    """The cases divided by their design effect, since those of a group tend to fall on one side.

    A bandwidth for all n would make the densities too noisy, and the intervals too short.
    """
    if not sample.grouped:
        return sample.n
    scores = _scores(sample)
    by_case, by_group = np.sum(scores**2), np.sum(np.bincount(sample.units, weights=scores) ** 2)
    return float(sample.n * by_case / by_group) if by_group > by_case else sample.n


def _hall_sheather(tau: float, n: float) -> float:
    """The bandwidth, halved until τ ± h are quantiles."""
    normal = NormalDist()
    z, critical = normal.inv_cdf(tau), normal.inv_cdf(0.5 + 0.5 * _BANDWIDTH_LEVEL)
    bandwidth = (1.5 * (critical * normal.pdf(z)) ** 2 / (2.0 * z**2 + 1.0) / n) ** (1 / 3)
    while bandwidth >= min(tau, 1.0 - tau):
        bandwidth /= 2.0
    return float(bandwidth)


def _shifted_fit(sample: Sample, shift: float) -> Fit:
    inputs = sample.inputs
    return fit_inputs(replace(inputs, lo=inputs.lo + shift, hi=inputs.hi + shift), 0.0)


def _densities(sample: Sample, bandwidth: float, below: Fit, above: Fit) -> Floats:
    """Each case's density at its quantile; 0 where the two fits meet or have crossed."""
    gaps = below.residuals - above.residuals
    rounding = 1e-9 * sample.residual_size + 1e-13 * np.abs(below.residuals)
    return 2.0 * bandwidth / np.where(gaps > rounding, gaps, np.inf)


def _effects(sample: Sample, densities: Floats) -> Floats:
    span, weights = sample.span, sample.inputs.weights / sample.inputs.weights.max()
    seen, unseen = span.split(densities > 0)
    sample.rule_out(
        span.moved_by(unseen),
        "The fits just above and below this quantile do not differ for the cases that determine "
        "the coefficient: those cases are too few, or their responses are tied.",
    )
    rows = span.basis @ seen
    root = np.linalg.qr(np.sqrt(weights * densities)[:, None] * rows, mode="r")
    inverse = np.linalg.inv(root)
    effects = (weights[:, None] * rows @ inverse) @ (span.to_coef @ seen @ inverse).T
    # A case with a term to itself has no effect on the other terms.
    effects[np.linalg.norm(span.basis @ unseen, axis=1) > 1e-6] = 0.0
    if not sample.grouped:
        return np.sqrt(sample.tau * (1.0 - sample.tau)) * effects
    totals = np.zeros((sample.n_units, sample.p + 1))
    np.add.at(totals, sample.units, _scores(sample)[:, None] * effects)
    return np.sqrt(sample.n_units / (sample.n_units - 1)) * totals


def _scores(sample: Sample) -> Floats:
    """τ above the fit and τ − 1 below it. Cases on it take the values that balance the others.

    Those are their duals, except that tied cases share evenly, whatever their order.
    """
    scores, on_fit = sample.tau - 0.5 + 0.5 * np.sign(sample.residuals), sample.residuals == 0
    pulls = sample.inputs.weights * sample.span.basis.T
    scores[on_fit] -= np.linalg.lstsq(pulls[:, on_fit], pulls @ scores, rcond=1e-9)[0]
    return scores
