"""The unpenalised estimates of resampled cases or groups."""

from collections.abc import Iterator
from dataclasses import replace
from functools import partial

import numpy as np

from omegapath.engine.core.arrays import Floats, Ints
from omegapath.method.inference.sample import Sample
from omegapath.problem.reduction import Reduction
from omegapath.runtime.blas import one_blas_thread
from omegapath.runtime.threads import Task, run_tasks
from omegapath.solver.fit.reweighted import Reweighter
from omegapath.solver.fit.solve import solve


@one_blas_thread()
def resampled_estimates(
    sample: Sample, n_resamples: int, generator: np.random.Generator, threads: int = 1
) -> Floats:
    """Return a row for each resample, the intercept first."""
    inputs = sample.inputs
    reduction = Reduction(inputs)
    full = reduction.new_state()
    optimum = solve(full, 0.0)
    reweighter = Reweighter(full, optimum, 0.0)
    estimates = np.empty((n_resamples, len(optimum.coef)))

    def refit(index: int, drawn: Ints) -> int:
        counts = np.bincount(drawn, minlength=sample.n_units)
        if sample.grouped:
            counts = counts[sample.units]
        resample = reduction.with_inputs(replace(inputs, weights=counts * inputs.weights))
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
