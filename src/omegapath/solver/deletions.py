"""Certified deletions from one full-data solution.

A job is tried on a small tableau, and on larger ones if it outgrows that. What they cannot certify
is walked by QR updates, and is repaired by descent only if that fails too.
"""

from collections.abc import Callable
from functools import partial

import numpy as np

from omegapath.engine.omega_state import Jobs
from omegapath.engine.state import Floats, Ints, Problem
from omegapath.solver.band import is_long
from omegapath.solver.batch import Batch, select_jobs
from omegapath.solver.repair import refit_job, retrace_job, reweighted
from omegapath.solver.routes import Routes
from omegapath.solver.solve import State, solve
from omegapath.solver.sparse import SparseState
from omegapath.solver.state import Optimum
from omegapath.solver.tableau_runner import TABLEAU_TOLERANCE

LARGEST_WALKED_GROUP = 24  # beyond this many cases, a warm refit is quicker
_PROBE, _PROBED_FROM = 32, 512  # the jobs that show whether a tableau suits a batch this long
_LONG_PATH = 60  # breakpoints; a walk that gets this far has failed only by its length
_FAR_PULL = 150.0  # from here a refit is as quick as a walk by QR updates


def jobs_per_batch(problem: Problem, jobs: Jobs) -> int:
    """Enough jobs to hide Python's share of the time, and few enough to share among threads."""
    width = problem.X.shape[1]
    cases = max(2**17 // (width + 16), min(2**20 // width, 512), 8)
    return max(1, cases * (len(jobs.offsets) - 1) // len(jobs.cases))


class Deletions:
    """Walks jobs from a state's present solution. It is read-only, so threads can share it."""

    def __init__(self, state: State, optimum: Optimum, lam: float, n_jobs: int) -> None:
        self._routes, self._optimum, self._lam = Routes(state, optimum, lam, n_jobs), optimum, lam
        self._tolerance = state.geometry.tolerance
        self._tableau_tolerance = min(self._tolerance, TABLEAU_TOLERANCE)

    def run(self, jobs: Jobs, trace: bool) -> Batch:
        """Certified end points, one per job; with ``trace``, every breakpoint too."""
        routes, sizes = self._routes, jobs.offsets[1:] - jobs.offsets[:-1]
        # A trace takes its first slope from the walk, wherever that begins.
        is_walked = sizes <= LARGEST_WALKED_GROUP * (routes.is_decided or trace)
        if np.count_nonzero(is_walked) == len(sizes):
            batch, failed = self._walk(jobs, trace)
        else:
            batch = Batch.unsolved(len(is_walked), len(self._optimum.coef))
            if len(small := np.flatnonzero(is_walked)):
                batch.replace(small, self._walk(select_jobs(jobs, small), trace)[0])
            failed = batch.failed(self._tolerance)
        if not routes.is_decided:  # the walks began at another of the optima
            batch.violation[:], failed = np.inf, np.arange(len(is_walked))
        if len(failed):
            repair = partial(retrace_job, self._optimum) if trace else refit_job
            self._solve_again(repair, jobs, batch, failed)
            batch.n_repaired = int(is_walked[failed].sum())
        if isinstance(routes.state, SparseState):
            batch.coef = routes.state.snapped(batch.coef)
        return batch

    def _solve_again(self, how: Callable[..., Batch], jobs: Jobs, batch: Batch, some: Ints) -> None:
        shared = self._routes.state, self._lam, self._routes.rules.allowed_gap, jobs, batch
        if len(some):
            batch.replace(some, Batch.joined([how(*shared, job) for job in some.tolist()]))

    def _walk(self, jobs: Jobs, trace: bool) -> tuple[Batch, Ints]:
        """The walks' results, and the jobs that they could not certify."""
        routes, n_jobs = self._routes, len(jobs.offsets) - 1
        if routes.has_qr_updates and not self._suits_a_tableau(jobs):
            batch = routes.by_qr_updates(jobs, trace)
            return batch, batch.failed(self._tolerance)
        if not routes.has_tableau:
            return Batch.unsolved(n_jobs, len(self._optimum.coef)), np.arange(n_jobs)
        batch = routes.by_tableaus(jobs, trace)
        failed = batch.failed(self._tableau_tolerance)
        if trace and len(failed) and routes.is_decided:
            stages = [
                self._in_stages(select_jobs(jobs, job), batch.only(job)) for job in failed[:, None]
            ]
            batch.replace(failed, Batch.joined(stages))
            failed = batch.failed(self._tableau_tolerance)
        if not trace and len(failed) and is_long(routes.state.problem):
            # An outlying row can pass thousands of breakpoints. A refit on a band skips them.
            far = failed[batch.breakpoints[failed] >= _LONG_PATH]
            if len(far):
                far = far[self._pulls(select_jobs(jobs, far)) >= _FAR_PULL]
            self._solve_again(refit_job, jobs, batch, far)
            failed = np.setdiff1d(failed, far)
        if len(failed) and routes.has_qr_updates:
            batch.replace(failed, routes.by_qr_updates(select_jobs(jobs, failed), trace))
        return batch, batch.failed(self._tolerance) if len(failed) else failed

    def _pulls(self, jobs: Jobs) -> Floats:
        """How hard each job pulls on the fit, on a scale of about three breakpoints a unit."""
        problem, geometry = self._routes.state.problem, self._routes.state.geometry
        weights = problem.hi - problem.lo
        pulls = geometry.row_lengths[jobs.cases] * weights[jobs.cases] / weights.mean()
        return np.add.reduceat(pulls, jobs.offsets[:-1]) * np.sqrt(problem.X.size)

    def _suits_a_tableau(self, jobs: Jobs) -> bool:
        """Columns of very different sizes can cost a tableau too many digits, so try a few jobs."""
        n_jobs = len(jobs.offsets) - 1
        if not self._routes.has_tableau or n_jobs < _PROBED_FROM:
            return self._routes.has_tableau
        probe = select_jobs(jobs, np.arange(_PROBE) * (n_jobs // _PROBE))
        return (
            len(self._routes.by_tableaus(probe, False).failed(self._tableau_tolerance))
            < _PROBE // 2
        )

    def _in_stages(self, job: Jobs, path: Batch) -> Batch:
        """Take up a path that outgrew the tableaus, from a fresh solution where they left it."""
        routes, good = self._routes, path.certified_start(self._tableau_tolerance)
        before = 0  # the points that earlier stages certified
        while before + _LONG_PATH <= good < len(path.job) and (omega := path.omega[good - 1]) > 0:
            state = routes.state.fork(reweighted(routes.state.problem, job, 0, omega))
            state.start_at(path.coef[good - 1], is_optimal=True)
            rest = Routes(state, solve(state, self._lam, routes.rules.allowed_gap), self._lam, None)
            if not (rest.has_tableau and rest.is_decided):
                break
            keep = job.keep / (omega + (1.0 - omega) * job.keep)
            stage = rest.by_tableaus(job._replace(keep=keep), trace=True)
            stage.omega *= omega
            path.continue_with(good, stage)
            before, good = good, path.certified_start(self._tableau_tolerance)
        return path
