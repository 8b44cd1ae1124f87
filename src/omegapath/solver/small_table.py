"""The deletions of a small table under a ridge, at one penalty after another.

Setting up `Deletions` would take longer than its walks. Here one tableau of all the cases, and one
set of arrays, serve every penalty. The arithmetic is the same, but there is no second attempt.
"""

import numpy as np

from omegapath.engine.jit import repeating
from omegapath.engine.omega_state import Jobs
from omegapath.engine.tableau import HI, LO, TableauStart
from omegapath.engine.tableau_certificate import Watched, certify_points
from omegapath.engine.tableau_walk import walk_tableau
from omegapath.solver.batch import Batch, empty_log, job_summaries
from omegapath.solver.deletions import LARGEST_WALKED_GROUP
from omegapath.solver.geometry import ROUNDING_VIOLATION
from omegapath.solver.routes import suits_qr_updates
from omegapath.solver.solve import State
from omegapath.solver.state import Optimum, SolverState, allowed_gap
from omegapath.solver.tableau_builder import TableauBuilder
from omegapath.solver.tableau_runner import LEAST_GAP
from omegapath.solver.vertex import remove_rounding

_MOST_ITEMS = 320  # beyond, threads gain more than this saves


def small_table(state: State, jobs: Jobs) -> "SmallTable | None":
    """None unless the problem is small and ordinary enough."""
    n, width = state.problem.X.shape
    if not isinstance(state, SolverState) or not state.penalty.is_plain:
        return None
    is_one_batch = len(jobs.cases) <= n
    if n + width > _MOST_ITEMS or suits_qr_updates(n, width) or not is_one_batch:
        return None
    is_walked = (jobs.offsets[1:] - jobs.offsets[:-1]).max() <= LARGEST_WALKED_GROUP
    return SmallTable(state, jobs) if is_walked else None


class SmallTable:
    """Follows one state. A result holds until the next is asked for."""

    def __init__(self, state: SolverState, jobs: Jobs) -> None:
        (n, width), n_jobs = state.problem.X.shape, len(jobs.offsets) - 1
        self._state, self._jobs, self._gap = state, jobs, allowed_gap(state.problem)
        self._builder = TableauBuilder(state.problem, n, 0, width, forces=False)
        self._arrays = self._builder.new_walk()
        self._walk, self._certify = repeating(walk_tableau), repeating(certify_points)
        summaries = job_summaries(n_jobs, width)
        self._log = log = empty_log(n_jobs, width, n, False, summaries)
        self._batch = Batch(log.job, log.omega, log.coef, log.violation, *summaries)
        self._numbers, self._columns = np.arange(n), np.arange(width)
        self._item_of, self._no_l1 = np.empty(n, np.int64), np.zeros(width)

    def deletions(self, optimum: Optimum, lam: float) -> Batch | None:
        """The jobs' end points from the state's solution; None unless all are exact to rounding."""
        state, log, none = self._state, self._log, self._no_l1
        if state.lam != lam:  # a stand-in for the limit λ → 0
            return None
        problem, now = state.problem, state.now
        remove_rounding(state)
        cases = np.concatenate((now.side.nonzero()[0], state.members))
        rows, self._item_of[cases] = problem.X.take(cases, axis=0), self._numbers
        tableau = self._builder.filled(now, state.basis, lam, cases, rows, self._columns)

        sums = state.work.pull[0], 0.5 * state.work.mass[0]
        shift, gap = optimum.coef[0] - now.coef[0], self._gap
        start = TableauStart(
            problem, now.dual, self._item_of, self._columns, *sums, shift, lam, False, 0
        )
        log.points[0] = 0
        self._walk(tableau, start, self._arrays, self._jobs, log, 0)

        bounds = tableau.start[LO, : len(cases)], tableau.start[HI, : len(cases)]
        watched = Watched(problem.y[cases], *bounds, none, 0.0, none, none, gap, LEAST_GAP * gap)
        with np.errstate(all="ignore"):  # a walk that broke down may log anything
            fitted, pull = log.coef @ rows.T, log.dual @ rows
        self._certify(start, watched, self._jobs, log, fitted, pull)
        return self._batch if log.violation.max() <= ROUNDING_VIOLATION else None
