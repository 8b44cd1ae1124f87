"""Pairs-bootstrap inference for unpenalised quantile regression."""

from collections.abc import Iterator
from dataclasses import replace
from functools import partial

import numpy as np
from numpy.typing import ArrayLike

from omegapath.engine.core.arrays import Floats, Ints
from omegapath.engine.tolerances import EPS
from omegapath.method.inference.information import information
from omegapath.method.inference.sample import Bootstrap, Sample, warned
from omegapath.method.inference.sandwich import Sandwich, Spread
from omegapath.problem import checks
from omegapath.problem.reduction import Reduction
from omegapath.runtime.blas import one_blas_thread
from omegapath.runtime.threads import Task, run_tasks
from omegapath.solver.fit.solve import solve

_MOST_TIES = 0.5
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
    seed : int, SeedSequence or Generator
    sample_weight : array-like of shape (n,), optional
        Each case is one observation, and is resampled with its weight. So only the ratios of the
        weights matter. A case of weight 0 is left out.
    groups : array-like of shape (n,), optional
        A label for each case. Whole groups are then resampled.
    n_jobs : int
        The number of threads; -1 uses every core. The results do not depend on it.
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
        sample.rule_out_ties(_MOST_TIES)
        estimator = Sandwich(sample)
        each = np.eye(sample.p + 1)
        method = f"Bootstrap standard errors from {n_resamples:,} resamples"
        if sample.is_hopeless:
            return warned(estimator.described(estimator.spread(), method))
        errors = resampled_errors(sample, n_resamples, generator, threads)
        # Resamples of a few cases never leave their range, so those need the cautious sandwich too.
        known = information(sample, each)
        effects = np.zeros((sample.n_units, sample.p + 1))
        effects[0] = errors  # only the columns' lengths are used
        usual = Spread(effects, known.reasons(sample), np.full(sample.p + 1, "", object))
        return warned(estimator.described(estimator.widened(usual, each, known), method))


@one_blas_thread()
def resampled_errors(
    sample: Sample, n_resamples: int, generator: np.random.Generator, threads: int = 1
) -> Floats:
    """The standard deviation of each coefficient over the resamples, however few inform it."""
    inputs = sample.inputs
    reduction = Reduction(inputs)
    full = reduction.new_state()
    estimates = np.empty((n_resamples, len(solve(full, 0.0).coef)))

    def refit(index: int, drawn: Ints) -> int:
        counts = np.bincount(drawn, minlength=sample.n_units)[sample.units]
        resample = reduction.with_inputs(replace(inputs, weights=counts * inputs.weights))
        optimum = solve(full.fork(resample.program), 0.0)
        estimates[index] = optimum.coef
        sample.audit.add(optimum.violation, optimum.repaired)
        return 1

    def tasks() -> Iterator[Task]:  # drawn in order, on the caller's thread
        for index in range(n_resamples):
            yield partial(refit, index, generator.integers(sample.n_units, size=sample.n_units))

    run_tasks(tasks(), n_resamples, threads, progress=False)
    estimates = np.column_stack(
        [reduction.intercept(estimates), reduction.coordinates.slopes(estimates)]
    )
    errors = np.std(estimates, axis=0, ddof=1)
    usual = sample.residual_size * np.linalg.norm(sample.span.to_coef, axis=1)
    sample.rule_out(
        errors <= _NO_SPREAD * usual + 64 * EPS * np.abs(estimates).max(axis=0),
        f"All {n_resamples:,} resamples give the same value, as they do where the response is tied "
        "at this quantile.",
    )
    return errors
