"""The unpenalised estimates of resampled cases or groups."""

from collections.abc import Iterator
from dataclasses import replace
from functools import partial

import numpy as np

from omegapath.engine.core.arrays import Floats, Ints
from omegapath.method.inference.sample import Sample
from omegapath.runtime.blas import one_blas_thread
from omegapath.runtime.threads import Task, run_tasks


@one_blas_thread()
def resampled_estimates(
    sample: Sample, n_resamples: int, generator: np.random.Generator, threads: int = 1
) -> Floats:
    """Return a row for each resample, the intercept first."""
    reduction = sample.reduction
    inputs = reduction.inputs
    kept = slice(None) if sample.kept.all() else sample.kept
    reweighter = sample.reweighter()
    estimates = np.empty((n_resamples, reduction.program.X.shape[1]))

    def refit(index: int, drawn: Ints) -> int:
        counts = np.bincount(drawn, minlength=sample.n_units)
        if sample.grouped:
            counts = counts[sample.units]
        weights = np.zeros(len(inputs.y))
        weights[kept] = counts * sample.inputs.weights
        resample = reduction.with_inputs(replace(inputs, weights=weights))
        found = reweighter.refit(resample.program)
        estimates[index] = found.coef
        sample.audit.add(found.violation, found.repaired)
        return 1

    def tasks() -> Iterator[Task]:  # drawn in order, on the caller's thread
        for index in range(n_resamples):
            yield partial(refit, index, generator.integers(sample.n_units, size=sample.n_units))

    run_tasks(tasks(), n_resamples, threads, progress=False)
    return np.column_stack(
        [reduction.intercept(estimates), reduction.coordinates.slopes(estimates)]
    )
