"""Certified ω-walks from one full-data solution.

A job is tried with the tableau where that pays, then with QR updates, and is repaired by descent
only if that fails too.
"""

import numpy as np

from omegapath.engine.certificate import TOLERANCE
from omegapath.engine.line_search import TIE_NOISE
from omegapath.engine.omega_state import Jobs, Start
from omegapath.engine.state import Origin, Problem
from omegapath.engine.tableau import build_responses
from omegapath.solver.batch import Batch, select_jobs
from omegapath.solver.case_order import members_first, sort_by_reach
from omegapath.solver.omega_runner import NO_TABLEAU, OmegaRunner
from omegapath.solver.repair import refit_job, retrace_job
from omegapath.solver.state import Optimum, SolverState, allowed_gap

_TABLEAU_TOLERANCE = 1e-10
_LARGEST_TABLEAU = 6000
_LARGEST_WALKED_GROUP = 24  # beyond this many cases, a warm refit is quicker


def jobs_per_batch(problem: Problem, jobs: Jobs) -> int:
    """Enough jobs to hide Python's share of the time, and few enough to share among threads."""
    n, width = problem.X.shape
    cases = max(2**19 // (n + width) if _suits_tableau(n, width) else 2**16 // width, 16)
    return max(1, cases * (len(jobs.offsets) - 1) // len(jobs.cases))


class Deletions:
    """Walks jobs from a state's present solution. It is read-only, so threads can share it."""

    def __init__(self, state: SolverState, optimum: Optimum, lam: float, n_jobs: int) -> None:
        self._lam, self._state = lam, state.snapshot()
        self._gap = allowed_gap(state.problem, optimum)
        problem, solution, basis = state.problem, self._state.now, self._state.basis
        (n, width), limit = problem.X.shape, state.lam != lam
        solution.residual[np.abs(solution.residual) <= TIE_NOISE * state.work.residual_size] = 0.0
        use_tableau = not limit and _suits_tableau(n, width) and 8 * n_jobs > n
        screened = not use_tableau and n > 8 * width + 64 and n_jobs > 1
        case_order = (sort_by_reach if screened else members_first)(problem, solution, basis)
        problem, solution, basis = case_order[:3]
        self._responses = build_responses(problem.X, basis, lam) if use_tableau else NO_TABLEAU

        shift = float(optimum.coef[0] - solution.coef[0])
        start = Start(solution, basis, problem.lo, problem.hi, shift)
        pull, mass = state.dual_sums()
        if limit:  # the duals may all be zero, and then only their bounds give a scale
            mass += np.median(problem.hi - problem.lo) * problem.column_size
        self._runner = OmegaRunner(
            case_order, start, Origin(solution.dual, pull, mass), state.lam, self._gap, limit
        )

    def always_interpolates(self, jobs: Jobs) -> bool:
        """Whether the full fit and every deletion pass through all their cases.

        The duals then shrink in step with λ and stay in bounds, so every smaller penalty has the
        same fits, under the same certificates.
        """
        start, n = self._runner.start, len(self._responses)
        if start.basis.size[0] != n or len(jobs.offsets) <= len(jobs.cases) or jobs.keep.any():
            return False
        dual, responses = start.solution.dual, self._responses[:, :n]
        deleted = dual - responses * (dual / np.diag(responses))[:, None]
        return bool(((start.lo < deleted) & (deleted < start.hi)).all())

    def run(self, jobs: Jobs, trace: bool) -> Batch:
        """Certified end points, one per job; with ``trace``, every breakpoint too."""
        walked = jobs.offsets[1:] - jobs.offsets[:-1] <= _LARGEST_WALKED_GROUP
        if walked.all():
            batch = self._walk_twice(jobs, trace)
        else:
            batch = Batch.unsolved(len(walked), len(self._state.now.coef))
            small = np.flatnonzero(walked)
            batch.replace(small, self._walk_twice(select_jobs(jobs, small), trace))
        failed = batch.failed(TOLERANCE)
        if len(failed):
            repair = retrace_job if trace else refit_job
            repairs = [
                repair(self._state, self._lam, self._gap, jobs, batch, job) for job in failed
            ]
            batch.replace(failed, Batch.joined(repairs))
            batch.n_repaired = int(walked[failed].sum())
        return batch

    def _walk_twice(self, jobs: Jobs, trace: bool) -> Batch:
        batch = self._runner.run(jobs, trace, self._responses)
        if len(self._responses) and len(failed := batch.failed(_TABLEAU_TOLERANCE)):
            batch.replace(failed, self._runner.run(select_jobs(jobs, failed), trace, NO_TABLEAU))
        return batch


def _suits_tableau(n: int, width: int) -> bool:
    return width >= 16 and n <= min(12 * width, _LARGEST_TABLEAU)
