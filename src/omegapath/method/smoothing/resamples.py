"""The coefficients of resampled cases or groups, at a fit's own penalties."""

from collections.abc import Iterator
from dataclasses import replace
from functools import partial

import numpy as np

from omegapath.engine.core.arrays import Floats, Ints
from omegapath.method.smoothing.smooth_fit import SmoothFit
from omegapath.problem.reduction import Reduction
from omegapath.runtime.threads import Task, run_tasks
from omegapath.solver.fit.reweighted import Reweighter
from omegapath.solver.fit.solve import solve


def resampled_coefficients(fit: SmoothFit, count: int, generator: np.random.Generator) -> Floats:
    """Return a row for each resample, the intercept first."""
    inputs = fit.inputs
    is_counted = inputs.weights > 0
    units = np.arange(len(inputs.y)) if fit.groups is None else fit.groups
    counted_units = np.unique(units[is_counted])
    reduction = Reduction(inputs)
    full = reduction.new_state()
    optimum = solve(full, 1.0)
    reweighter = Reweighter(full, optimum, 1.0)
    estimates = np.empty((count, len(optimum.coef)))

    def refit(index: int, drawn: Ints) -> int:
        repeats = np.bincount(drawn, minlength=units.max() + 1)[units]
        resample = reduction.with_inputs(replace(inputs, weights=repeats * inputs.weights))
        estimates[index] = reweighter.refit(resample.program).coef
        return 1

    def tasks() -> Iterator[Task]:  # drawn in order, on the caller's thread
        for index in range(count):
            yield partial(refit, index, generator.choice(counted_units, len(counted_units)))

    run_tasks(tasks(), count, fit.validation.n_jobs, progress=False)
    slopes = reduction.coordinates.slopes(estimates)
    return np.column_stack([reduction.intercept(estimates), slopes])
