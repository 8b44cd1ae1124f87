"""Every case's ω-path, reduced to what its influence graph needs."""

from functools import partial
from typing import NamedTuple

import numpy as np

from ._batch import Batch, select_jobs
from ._deletion import Deletions, jobs_per_batch
from ._model import Model
from ._solver import Optimum, Solver
from ._tasks import run_tasks
from .engine.state import Floats, Ints


class Paths(NamedTuple):
    """What is kept of a run of ω-paths. Distances are ``Σ wⱼ (change in fit at xⱼ)²``."""

    omega: Floats  # one entry per knot, as in ``engine.graphs``
    squared: Floats
    cross: Floats
    n_knots: Ints  # one entry per path
    area: Floats
    curvature: Floats
    leverage: Floats
    end: Floats


def trace_all(
    model: Model,
    solver: Solver,
    optimum: Optimum,
    lam: float,
    groups: Ints,
    threads: int,
    progress: bool,
) -> tuple[Paths, Ints, float, int]:
    """Every row's path, with the worst violation and the number of repairs."""
    jobs, path_of_row = model.deletions(groups)
    n_jobs, problem = len(jobs.offsets) - 1, model.problem
    deletions, size = Deletions(solver, optimum, lam, n_jobs), jobs_per_batch(problem, jobs)
    # Any root of XᵀWX turns a change in coefficients into a distance, with no pass over the cases.
    root = np.sqrt(model.case_weights)[:, None] * problem.X
    root = np.asarray(np.linalg.qr(root, mode="r")) if len(root) > 2 * root.shape[1] else root
    results: dict[int, tuple[Paths, float, int]] = {}

    def trace(first: int) -> int:
        chosen = np.arange(first, min(first + size, n_jobs))
        batch = deletions.run(select_jobs(jobs, chosen), trace=True)
        results[first] = _summarise(batch, optimum, root), batch.violation.max(), batch.n_repaired
        return len(chosen)

    firsts = range(0, n_jobs, size)
    run_tasks((partial(trace, first) for first in firsts), n_jobs, threads, progress)
    parts, violations, repairs = zip(*(results.pop(first) for first in firsts), strict=True)
    # Rows of weight zero have path -1: a last one, which stays at the full-data fit.
    still = Batch.unsolved(1, len(optimum.coef))
    still.coef[0] = optimum.coef
    columns = zip(*parts, _summarise(still, optimum, root), strict=True)
    return Paths(*map(np.concatenate, columns)), path_of_row, float(max(violations)), sum(repairs)


def _summarise(batch: Batch, optimum: Optimum, root: Floats) -> Paths:
    shifts = (batch.coef - optimum.coef) @ root.T
    squared, cross = np.einsum("ij,ij->i", shifts, shifts), np.zeros(len(shifts))
    cross[:-1] = np.einsum("ij,ij->i", shifts[:-1], shifts[1:])
    lengths = np.where(np.diff(batch.job) == 0, -np.diff(batch.omega), 0.0)
    areas = lengths * (squared[:-1] + cross[:-1] + squared[1:]) / 3.0
    n_jobs, speeds = len(batch.leverage), batch.first_slope @ root.T
    return Paths(
        omega=batch.omega,
        squared=squared,
        cross=cross,
        n_knots=np.bincount(batch.job),
        area=np.bincount(batch.job[:-1], weights=areas, minlength=n_jobs).astype(float),
        curvature=2.0 * np.einsum("ij,ij->i", speeds, speeds),
        leverage=batch.leverage.clip(min=0.0),
        end=batch.coef[batch.ends],
    )
