"""Pairs-bootstrap inference for unpenalised quantile regression."""

import numpy as np
from numpy.typing import ArrayLike

from omegapath.engine.core.arrays import Floats
from omegapath.engine.tolerances import EPS
from omegapath.method.inference.information import information
from omegapath.method.inference.resamples import resampled_estimates
from omegapath.method.inference.sample import MOST_TIES, Bootstrap, Sample, warned
from omegapath.method.inference.sandwich import Sandwich
from omegapath.method.inference.spread import Spread
from omegapath.problem import checks
from omegapath.runtime.blas import one_blas_thread

_NO_SPREAD = 1e-10  # relative to the standard error that least squares would give


def bootstrap(
    X: ArrayLike,
    y: ArrayLike,
    tau: float = 0.5,
    n_resamples: int = 200,
    seed: int | np.random.SeedSequence | np.random.Generator | None = 0,
    *,
    sample_weight: ArrayLike | None = None,
    groups: ArrayLike | None = None,
    n_jobs: int = 1,
) -> Bootstrap:
    """The unpenalised fit, with standard errors from resampling (x, y) pairs.

    A standard error that rests on few cases is widened as in `sandwich`, and ``notes`` says so. A
    standard error that would mean nothing is NaN, with a warning and an entry in ``reasons``.

    Parameters
    ----------
    X, y, tau
        As in `fit`. There must be more than p + 1 cases.
    n_resamples : int
        At least 2. Each costs a fit. With 200, chance moves a standard error by about 5%.
    seed : int, SeedSequence or Generator
        It fixes the resamples. None draws new ones at each call.
    sample_weight : array-like of shape (n,), optional
        Each case is one observation, and is resampled with its weight. So only the ratios of the
        weights matter. A case of weight 0 is left out.
    groups : array-like of shape (n,), optional
        A label for each case. Whole groups are then resampled.
    n_jobs : int
        The number of threads; -1 uses every core. The results do not depend on it.

    Returns
    -------
    Bootstrap
        The fit, with its standard errors, p-values and intervals.

    Examples
    --------
    >>> import omegapath as op
    >>> from statsmodels.datasets import engel
    >>> data = engel.load().data
    >>> result = op.bootstrap(data["income"], data["foodexp"], tau=0.5, n_resamples=200, seed=0)
    >>> bool(result.p_values[1] < 0.001)
    True
    """
    if checks.integer("n_resamples", n_resamples) < 2:
        raise ValueError(f"n_resamples must be at least 2, got {n_resamples}")
    threads = checks.threads(n_jobs)
    generator = np.random.default_rng(seed)
    with one_blas_thread():
        sample = Sample(X, y, tau, sample_weight, groups)
        if sample.n <= sample.p + 1:
            raise ValueError(
                f"X must have more than p + 1 = {sample.p + 1} rows for p-values, got {sample.n}"
            )
        spread = bootstrap_spread(sample, n_resamples, generator, threads)
        return warned(spread.described(sample, bootstrap_title(n_resamples)))


def bootstrap_title(n_resamples: int) -> str:
    return f"Bootstrap standard errors from {n_resamples:,} resamples"


def bootstrap_spread(
    sample: Sample, n_resamples: int, generator: np.random.Generator, threads: int
) -> Spread:
    """Return a spread whose shape has a row for each resample."""
    sample.rule_out_ties(MOST_TIES)
    if sample.is_hopeless:
        return Spread.of(np.zeros((n_resamples, sample.p + 1)))
    estimates = _varying_estimates(sample, n_resamples, generator, threads)
    effects = (estimates - estimates.mean(axis=0)) / np.sqrt(n_resamples - 1)
    known = information(sample)
    # Resamples of a few cases never leave their range, so those need the cautious sandwich too.
    return Sandwich(sample).widened(Spread.of(effects, known.reasons(sample)), known)


def resampled_errors(
    sample: Sample, n_resamples: int, generator: np.random.Generator, threads: int = 1
) -> Floats:
    """Return each coefficient's standard deviation over the resamples, however few inform it."""
    return np.std(_varying_estimates(sample, n_resamples, generator, threads), axis=0, ddof=1)


def _varying_estimates(
    sample: Sample, n_resamples: int, generator: np.random.Generator, threads: int
) -> Floats:
    """Return a row for each resample, having ruled out the coefficients that never vary."""
    estimates = resampled_estimates(sample, n_resamples, generator, threads)
    errors = np.std(estimates, axis=0, ddof=1)
    usual = sample.residual_size * np.linalg.norm(sample.span.to_coef, axis=1)
    sample.rule_out(
        errors <= _NO_SPREAD * usual + 64 * EPS * np.abs(estimates).max(axis=0),
        f"All {n_resamples:,} resamples give the same value, as they do where the response is tied "
        "at this quantile.",
    )
    return estimates
