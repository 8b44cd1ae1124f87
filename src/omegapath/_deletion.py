"""Certified ω-walks from one full-data solution.

A job is tried with the tableau where that pays, then with QR updates, and is repaired by descent
only if that fails too.
"""

import time

import numpy as np

from ._batch import Batch, select_jobs
from ._repair import refit_job, retrace_job
from ._solver import WORK_PER_CALL, Optimum, Solver
from ._tasks import check_cancelled
from ._watch import sort_by_reach, watch_everything
from .engine.certificate import TOLERANCE
from .engine.omega_log import Log, certify_points
from .engine.omega_walk import walk_jobs
from .engine.state import Floats, Origin, Problem, Work
from .engine.tableau import Tableau, build_table
from .engine.walker import Jobs, Start, Walker

_TABLEAU_TOLERANCE = 1e-10
_LARGEST_TABLEAU = 6000
_LARGEST_WALKED_GROUP = 24  # beyond this many cases, a warm refit is quicker
_SECONDS_PER_CALL = 0.05
_NO_TABLE = np.empty((0, 0))


def jobs_per_batch(problem: Problem, jobs: Jobs) -> int:
    """Enough jobs to hide Python's share of the time, and few enough to share among threads."""
    n, width = problem.X.shape
    cases = max(2**19 // (n + width) if _suits_tableau(n, width) else 2**16 // width, 16)
    return max(1, cases * (len(jobs.offsets) - 1) // len(jobs.cases))


class Deletions:
    """Walks jobs from a solver's present solution. It is read-only, so threads can share it."""

    def __init__(self, solver: Solver, optimum: Optimum, lam: float, n_jobs: int) -> None:
        self.lam, self.optimum = lam, optimum
        self._solver = solver.snapshot()
        self.at_limit = solver.lam != lam
        problem, solution, basis = solver.problem, self._solver.now, self._solver.basis
        n, width = problem.X.shape
        solution.residual[np.abs(solution.residual) <= 1e-14 * solver.work.residual_size] = 0.0
        use_tableau = not self.at_limit and _suits_tableau(n, width) and 8 * n_jobs > n
        screened = not use_tableau and n > 8 * width + 64 and n_jobs > 1
        self._watch = (sort_by_reach if screened else watch_everything)(problem, solution, basis)
        problem, solution, basis = self._watch[:3]
        self._table = build_table(problem.X, basis, lam) if use_tableau else _NO_TABLE
        shift = float(optimum.coef[0] - solution.coef[0])
        self._start = Start(solution, basis, problem.lo, problem.hi, shift)
        pull, mass = solver.dual_sums()
        if self.at_limit:  # the duals may all be zero, and then only their bounds give a scale
            mass += np.median(problem.hi - problem.lo) * problem.column_size
        self._origin = Origin(solution.dual, pull, mass)

    def always_interpolates(self, jobs: Jobs) -> bool:
        """Whether the full fit and every deletion pass through all their cases.

        The duals then shrink in step with λ and stay in bounds, so every smaller penalty has the
        same fits, under the same certificates.
        """
        start, n = self._start, len(self._table)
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
            batch = Batch.unsolved(len(walked), len(self.optimum.coef))
            small = np.flatnonzero(walked)
            batch.replace(small, self._walk_twice(select_jobs(jobs, small), trace))
        failed = batch.failed(TOLERANCE)
        if len(failed):
            repair = retrace_job if trace else refit_job
            repairs = [repair(self._solver, self.lam, jobs, batch, job) for job in failed]
            batch.replace(failed, Batch.joined(repairs))
            batch.n_repaired = int(walked[failed].sum())
        return batch

    def _walk_twice(self, jobs: Jobs, trace: bool) -> Batch:
        batch = self._walk(jobs, trace, self._table)
        if len(self._table) and len(failed := batch.failed(_TABLEAU_TOLERANCE)):
            batch.replace(failed, self._walk(select_jobs(jobs, failed), trace, _NO_TABLE))
        return batch

    def _walk(self, jobs: Jobs, trace: bool, table: Floats) -> Batch:
        walker, start = self._new_walker(table), self._start
        jobs = jobs._replace(cases=self._watch.position[jobs.cases])
        n_jobs, width = len(jobs.offsets) - 1, len(start.solution.coef)
        batch = Batch.unsolved(n_jobs, width)
        capacity, done = max(n_jobs, 256 if trace else 1), 0
        parts: list[list[np.ndarray]] = []
        while done < n_jobs:
            log = _new_log(batch, capacity, width, len(table), trace)
            done = _fill_log(walker, start, jobs, log, done)
            points = log.points[0]
            if len(table) and points:
                fitted = log.coef[:points] @ walker.problem.XT
                pull = log.dual[:points] @ walker.problem.X
                certify_points(walker.problem, start, jobs, log, fitted, pull, self.lam)
            parts.append([part[:points] for part in (log.job, log.omega, log.coef, log.violation)])
            capacity *= 2 if points < capacity // 2 else 1
        if parts:
            columns = parts[0] if len(parts) == 1 else map(np.concatenate, zip(*parts, strict=True))
            batch.job, batch.omega, batch.coef, batch.violation = columns
        return batch

    def _new_walker(self, table: Floats) -> Walker:
        problem, solution, basis, screen, _ = self._watch
        n, width = problem.X.shape
        if len(table):
            basis = basis._replace(Q=_NO_TABLE, R=_NO_TABLE)
        sweeps, length = min(4 * width + 32, 600) if len(table) else 0, table.shape[1]
        tableau = Tableau(
            table,
            np.empty((sweeps, length)),
            np.empty(sweeps, np.int64),
            np.empty(sweeps),
            np.zeros(1, np.int64),
            np.empty(length),
        )
        return Walker(
            problem._replace(lo=problem.lo.copy(), hi=problem.hi.copy()),
            solution.copy(),
            basis.copy(),
            Work.zeros(n, width),
            self._origin,
            screen._replace(watched=screen.watched.copy()),
            tableau,
            self._solver.lam,
            self.at_limit,
        )


def _fill_log(walker: Walker, start: Start, jobs: Jobs, log: Log, done: int) -> int:
    """Run jobs until they end or the log is full. Returns the first job that is still to do.

    Calls are long enough that threads rarely queue for the GIL, and short enough to hear Ctrl-C.
    """
    n_jobs, (n, width) = len(jobs.offsets) - 1, walker.problem.X.shape
    # At worst, every step of a deletion has to look at every case.
    step_work = (n + width) * 30 if len(walker.tableau.table) else (n + 4 * width) * width
    stride = 1 + int(WORK_PER_CALL / (4 * step_work) * n_jobs / len(jobs.cases))
    while done < n_jobs:
        check_cancelled()
        last, began = min(done + stride, n_jobs), time.perf_counter()
        done = walk_jobs(walker, start, jobs, log, done, last)
        if done < last:
            break
        speed_up = _SECONDS_PER_CALL / (time.perf_counter() - began + 1e-6)
        stride = 1 + int(stride * min(speed_up, 8.0))
    return done


def _suits_tableau(n: int, width: int) -> bool:
    return width >= 16 and n <= min(12 * width, _LARGEST_TABLEAU)


def _new_log(batch: Batch, capacity: int, width: int, n_duals: int, trace: bool) -> Log:
    """An empty log that writes each job's summary straight into the batch."""
    return Log(
        np.empty(capacity, np.int64),
        np.empty(capacity),
        np.empty((capacity, width)),
        np.empty((capacity, n_duals)),
        np.empty(capacity),
        np.zeros(1, np.int64),
        trace,
        batch.breakpoints,
        batch.leverage,
        batch.first_slope,
    )
