"""The fitted function that leaves out each case, in the caller's coordinates."""

from collections.abc import Iterator
from functools import partial

import numpy as np
from scipy.linalg import solve_triangular

from omegapath.engine.core.arrays import Floats, Ints
from omegapath.method.fit import Fit, describe
from omegapath.problem.inputs import Inputs
from omegapath.problem.kernels import Kernel
from omegapath.problem.reduction import Reduction
from omegapath.runtime.threads import Task, run_tasks
from omegapath.solver import plan
from omegapath.solver.certified import Audit
from omegapath.solver.delete.deleter import Deleter
from omegapath.solver.fit.solve import solve


def terms(kernel: Kernel | None, X: Floats) -> Floats:
    """What `deleted_coefficients` multiply: 1, then the columns or the kernel."""
    if kernel is not None:
        X = kernel.features(X) if kernel.is_written_out else kernel.matrix(X)
    return np.column_stack([np.ones(len(X)), X])


def deleted_coefficients(
    inputs: Inputs, groups: Ints, lams: Floats, threads: int, audit: Audit
) -> Floats:
    """For each row, the coefficients of the fit without its group, at that row's penalty."""
    if not inputs.is_ridge and lams.any() and not lams.all():  # λ = 0 has coordinates of its own
        zero = deleted_coefficients(inputs, groups, 0.0 * lams, threads, audit)
        positive = np.where(lams, lams, lams.max())
        rest = deleted_coefficients(inputs, groups, positive, threads, audit)
        return np.where(lams[:, None], rest, zero)
    reduction = Reduction(inputs.at_penalty(lams.max()))
    deletions, deletion_of_row = reduction.deletions(groups)
    ends, full_ends = np.empty((2, len(lams), reduction.rows.shape[1]))
    full_fits: dict[float, Fit] = {}

    def delete(deleter: Deleter, chosen: Ints, rows: Ints) -> int:
        batch = deleter.ends(deletions.only(chosen))
        ends[rows] = batch.coef[np.searchsorted(chosen, deletion_of_row[rows])]
        audit.add(batch.violation.max(), batch.n_repaired)
        return len(chosen)

    def tasks() -> Iterator[Task]:
        state = reduction.new_state()
        size = plan.current.batch_size(reduction.program, deletions)
        for lam in np.unique(lams)[::-1]:
            optimum = solve(state, lam)
            full_fits[lam] = describe(reduction, optimum, lam)
            audit.add(optimum.violation, optimum.repaired)
            ends[lams == lam] = full_ends[lams == lam] = optimum.coef
            rows = np.flatnonzero((lams == lam) & (deletion_of_row >= 0))
            rows = rows[np.argsort(deletion_of_row[rows])]
            needed, starts = np.unique(deletion_of_row[rows], return_index=True)
            deleter = Deleter(state, optimum, lam, len(needed))
            deleter.scout(deletions.only(needed))
            firsts = range(0, len(needed), size)
            for first, served in zip(firsts, np.split(rows, starts[size::size]), strict=False):
                yield partial(delete, deleter, needed[first : first + size], served)

    run_tasks(tasks(), len(lams), threads, progress=False)
    if reduction.factor is None:
        slopes = reduction.coordinates.slopes(ends)
    elif reduction.factor.projection is not None:
        slopes = ends[:, 1:] @ reduction.factor.projection.T
    else:
        # A walk returns no duals. Only their change is recovered from the kernel's factor, so that
        # what the factor leaves out as rounding has the least effect at new rows.
        axes, triangle = np.linalg.qr(reduction.features)
        slopes = (axes @ solve_triangular(triangle, (ends - full_ends)[:, 1:].T, trans="T")).T
        for lam, fit in full_fits.items():
            slopes[lams == lam] += fit.dual / lam
    return np.column_stack([reduction.intercept(ends), slopes])
