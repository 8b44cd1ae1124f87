"""Certified ω-walks from one full-data solution.

A job is tried with the tableau where that pays, then with QR updates, and is repaired by descent
only if that fails too.
"""

import numpy as np

from ._batch import Batch, select_jobs
from ._repair import refit_job, retrace_job
from ._solver import Optimum, Solver
from ._walks import NO_TABLE, Walks
from ._watch import sort_by_reach, watch_everything
from .engine.certificate import TOLERANCE
from .engine.line_search import TIE_NOISE
from .engine.state import Origin, Problem
from .engine.tableau import build_table
from .engine.walker import Jobs, Start

_TABLEAU_TOLERANCE = 1e-10
_LARGEST_TABLEAU = 6000
_LARGEST_WALKED_GROUP = 24  # beyond this many cases, a warm refit is quicker


def jobs_per_batch(problem: Problem, jobs: Jobs) -> int:
    """Enough jobs to hide Python's share of the time, and few enough to share among threads."""
    n, width = problem.X.shape
    cases = max(2**19 // (n + width) if _suits_tableau(n, width) else 2**16 // width, 16)
    return max(1, cases * (len(jobs.offsets) - 1) // len(jobs.cases))


class Deletions:
    """Walks jobs from a solver's present solution. It is read-only, so threads can share it."""

    def __init__(self, solver: Solver, optimum: Optimum, lam: float, n_jobs: int) -> None:
        self._lam, self._solver = lam, solver.snapshot()
        problem, solution, basis = solver.problem, self._solver.now, self._solver.basis
        (n, width), limit = problem.X.shape, solver.lam != lam
        solution.residual[np.abs(solution.residual) <= TIE_NOISE * solver.work.residual_size] = 0.0
        use_tableau = not limit and _suits_tableau(n, width) and 8 * n_jobs > n
        screened = not use_tableau and n > 8 * width + 64 and n_jobs > 1
        watch = (sort_by_reach if screened else watch_everything)(problem, solution, basis)
        problem, solution, basis = watch[:3]
        self._table = build_table(problem.X, basis, lam) if use_tableau else NO_TABLE

        shift = float(optimum.coef[0] - solution.coef[0])
        start = Start(solution, basis, problem.lo, problem.hi, shift)
        pull, mass = solver.dual_sums()
        if limit:  # the duals may all be zero, and then only their bounds give a scale
            mass += np.median(problem.hi - problem.lo) * problem.column_size
        self._walks = Walks(watch, start, Origin(solution.dual, pull, mass), solver.lam, limit)

    def always_interpolates(self, jobs: Jobs) -> bool:
        """Whether the full fit and every deletion pass through all their cases.

        The duals then shrink in step with λ and stay in bounds, so every smaller penalty has the
        same fits, under the same certificates.
        """
        start, n = self._walks.start, len(self._table)
        if start.basis.size[0] != n or len(jobs.offsets) <= len(jobs.cases) or jobs.keep.any():
            return False
        dual, responses = start.solution.dual, self._table[:, :n]
        deleted = dual - responses * (dual / np.diag(responses))[:, None]
        return bool(((start.lo < deleted) & (deleted < start.hi)).all())

    def run(self, jobs: Jobs, trace: bool) -> Batch:
        """Certified end points, one per job; with ``trace``, every breakpoint too."""
        walked = jobs.offsets[1:] - jobs.offsets[:-1] <= _LARGEST_WALKED_GROUP
        if walked.all():
            batch = self._walk_twice(jobs, trace)
        else:
            batch = Batch.unsolved(len(walked), len(self._solver.now.coef))
            small = np.flatnonzero(walked)
            batch.replace(small, self._walk_twice(select_jobs(jobs, small), trace))
        failed = batch.failed(TOLERANCE)
        if len(failed):
            repair = retrace_job if trace else refit_job
            repairs = [repair(self._solver, self._lam, jobs, batch, job) for job in failed]
            batch.replace(failed, Batch.joined(repairs))
            batch.n_repaired = int(walked[failed].sum())
        return batch

    def _walk_twice(self, jobs: Jobs, trace: bool) -> Batch:
        batch = self._walks.run(jobs, trace, self._table)
        if len(self._table) and len(failed := batch.failed(_TABLEAU_TOLERANCE)):
            batch.replace(failed, self._walks.run(select_jobs(jobs, failed), trace, NO_TABLE))
        return batch


def _suits_tableau(n: int, width: int) -> bool:
    return width >= 16 and n <= min(12 * width, _LARGEST_TABLEAU)
