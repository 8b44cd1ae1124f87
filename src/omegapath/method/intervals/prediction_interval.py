"""Jackknife+ prediction intervals from the exact leave-one-out quantile fits."""

import numpy as np
from numpy.typing import ArrayLike

from omegapath.engine.core.arrays import Floats
from omegapath.method.cv.cross_validation import CrossValidation, cross_validation_of
from omegapath.method.intervals.band import ENDS, PredictionInterval, warn_if_unbounded
from omegapath.method.intervals.deleted_coefficients import deleted_coefficients, terms
from omegapath.method.intervals.tuning import tuned_penalties
from omegapath.problem import checks
from omegapath.problem.inputs import Inputs
from omegapath.problem.scales import size_of
from omegapath.problem.spec import Spec
from omegapath.runtime.blas import one_blas_thread
from omegapath.solver.certified import Audit

_FIT_NOISE = 1e-12  # relative to the spread of y


def prediction_interval(
    X: ArrayLike,
    y: ArrayLike,
    coverage: float = 0.9,
    lam: ArrayLike | None = None,
    *,
    sample_weight: ArrayLike | None = None,
    groups: ArrayLike | None = None,
    within: ArrayLike | None = None,
    side: str = "both",
    kernel: str = "linear",
    gamma: float | None = None,
    l1_ratio: float = 0.0,
    penalty_weights: ArrayLike | None = None,
    fit_intercept: bool = True,
    n_jobs: int = 1,
    progress: bool = False,
) -> PredictionInterval:
    """Jackknife+ intervals on conformalised quantile scores.

    With c the coverage, let loᵢ and hiᵢ be the fits at τ = (1 ∓ c)/2 without case i, let
    ``Eᵢ = max(loᵢ(xᵢ) − yᵢ, yᵢ − hiᵢ(xᵢ))``, and ``k = ⌈c(n + 1)⌉``. The upper end at x is the k-th
    smallest ``hiᵢ(x) + Eᵢ``, and the lower end the k-th largest ``loᵢ(x) − Eᵢ``. Ends that cross
    are swapped. If k > n, which is when n < c / (1 − c), the ends are infinite, with a warning.

    If the n cases and the new one are exchangeable, and ``lam`` is one number chosen without
    seeing them, the interval holds the new response with probability at least 2c − 1. That is on
    average over the n cases and the new one, and not at each x. In practice the coverage is near c.
    With a tuned penalty, weights or ``groups`` it is near c too, which is measured and not proved.

    Parameters
    ----------
    X, y, kernel, gamma, l1_ratio, penalty_weights, fit_intercept
        As in `fit`.
    coverage : float
        The share of new responses that the intervals should hold, strictly between 0 and 1.
    lam : float or array-like, optional
        The penalty, or penalties to choose from; by default those of `loo_cv`. Each case's two
        fits take the penalty at which their leave-one-out loss on the other cases is least, after
        smoothing over neighbouring penalties.
    sample_weight : array-like of shape (n,), optional
        How much of the population each case stands for. They weight the fits, the choice of
        penalty and the order statistics, so the coverage holds in that population. n is then
        ``(Σw)² / Σw²``. Doubling the weights is halving a fixed ``lam``. A row is left out with its
        whole weight, so if the weights are counts and the rows are few, repeat the rows instead.
    groups : array-like of shape (n,), optional
        A label for each case. Its whole group is then left out, which gives intervals for a case
        of a new group, such as a new subject or site.
    within : array-like of shape (n,), optional
        A subgroup's label for each case. The fits are shared, but a new row's order statistics are
        over its own subgroup, with n its size. So the coverage holds in each. A subgroup with
        too few cases gets infinite ends, and a warning that names it.
    side : {"both", "lower", "upper"}
        "upper" gives a bound that a share c of responses stay below, from the fits at τ = c and
        ``Eᵢ = yᵢ − hiᵢ(xᵢ)``, and the lower end is −∞. "lower" is its mirror image.
    n_jobs, progress
        As in `loo_cv`.

    Returns
    -------
    PredictionInterval
        Its ``predict`` gives the intervals of new rows.

    Examples
    --------
    >>> import omegapath as op
    >>> from statsmodels.datasets import engel
    >>> data = engel.load().data
    >>> band = op.prediction_interval(data[["income"]], data["foodexp"], coverage=0.9)
    >>> band.predict([[1000.0]]).round().tolist()
    [[467.0, 771.0]]

    An upper bound that holds among the richer households, and among the rest:

    >>> is_rich = data["income"] > 1000
    >>> bound = op.prediction_interval(
    ...     data[["income"]], data["foodexp"], within=is_rich, side="upper"
    ... )
    >>> bound.predict([[1500.0]], within=True).round().tolist()
    [[-inf, 1092.0]]
    """
    if not 0.0 < checks.number("coverage", coverage) < 1.0:
        raise ValueError(f"coverage must lie strictly between 0 and 1, got {coverage}")
    coverage = float(coverage)
    threads = checks.threads(n_jobs)
    spec = Spec(kernel, gamma, l1_ratio, penalty_weights, fit_intercept)
    highest = 0.5 * (1.0 + coverage)  # with 1 − highest, the default penalties agree to the bit
    columns = ENDS[checks.choice("side", side, ENDS)]
    highest = highest if side == "both" else coverage
    sides = [Inputs.of(X, y, (1.0 - highest, highest)[j], sample_weight, spec) for j in columns]
    inputs = sides[0]
    n = len(sides[0].y)
    units = inputs.deletable_groups(
        None if groups is None else checks.labels("groups", groups, n)[1]
    )
    candidates = None if lam is None else _candidates(lam, inputs)
    counted = inputs.weights > 0
    weights = inputs.weights[counted]
    subgroups = None
    subgroup_of = None
    if within is not None:
        subgroups, subgroup_of = checks.labels("within", within, n)
        subgroup_of = subgroup_of[counted]

    def cross_validation(side: Inputs, lams: Floats | None) -> CrossValidation:
        cv = cross_validation_of(side, None if groups is None else units, lams, threads, progress)
        audit.include(cv)
        return cv

    audit = Audit()
    if candidates is not None and len(candidates) == 1:
        lams = np.repeat(candidates, n)
    else:
        lams = tuned_penalties(cross_validation, sides, units, candidates)
    with one_blas_thread():
        fits = [deleted_coefficients(side, units, lams, threads, audit) for side in sides]
    ends = np.array([fit[counted] for fit in fits])
    rows = terms(inputs.kernel, inputs.X[counted])
    outwards = np.array([[-1.0], [1.0]])[columns]
    beyond = outwards * (inputs.y[counted] - np.einsum("sij,ij->si", ends, rows))
    ends[:, :, 0] += outwards * beyond.max(axis=0)
    deviations = inputs.y[counted] - np.median(inputs.y[counted])
    band = PredictionInterval(
        coverage=coverage,
        lams=lams,
        _ends=ends,
        _kernel=inputs.kernel,
        _noise=_FIT_NOISE * size_of(deviations) * bool(deviations.any()),
        side=side,
        subgroups=subgroups,
        _subgroup_of=subgroup_of,
        feature_names=inputs.names,
        _weights=weights / weights.max() if np.ptp(weights) else None,
        **audit.fields(),
    )
    warn_if_unbounded(band)
    return band


def _candidates(lam: ArrayLike, inputs: Inputs) -> Floats:
    lams = checks.grid("lam", lam) if np.ndim(lam) else np.array([checks.penalty(lam)])
    inputs.checked_penalty(lams.min())
    return lams
