"""Certified ω-walks from one full-data solution.

A job is tried on a small tableau, then on larger ones, then with QR updates, and is repaired by
descent only if all that fails. Each route is set up when a job first needs it.
"""

from functools import cached_property, partial
from threading import Lock

import numpy as np

from omegapath.engine.certificate import TOLERANCE
from omegapath.engine.omega_state import Jobs
from omegapath.engine.state import Ints, Problem
from omegapath.solver.batch import Batch, WalkRules, select_jobs
from omegapath.solver.case_order import Ranking, rank_by_reach, unranked
from omegapath.solver.omega_runner import OmegaRunner
from omegapath.solver.repair import refit_job, retrace_job
from omegapath.solver.solve import State, is_decided, solve
from omegapath.solver.sparse import SparseState
from omegapath.solver.state import Optimum, allowed_gap
from omegapath.solver.tableau_runner import TableauRunner
from omegapath.solver.vertex import Vertex, remove_rounding, vertex_of

_TABLEAU_TOLERANCE = 1e-10
_ALWAYS_WATCHED = 512  # up to this many cases, every one is in the tableau
_MOST_SPARE = 2400  # cases, or columns at zero, in a tableau beside those that it must have
_MOST_ITEMS = 12_000
_WIDEST_PSEUDO_WALK = 400
_LARGEST_WALKED_GROUP = 24  # beyond this many cases, a warm refit is quicker


def jobs_per_batch(problem: Problem, jobs: Jobs) -> int:
    """Enough jobs to hide Python's share of the time, and few enough to share among threads."""
    width = problem.X.shape[1]
    cases = max(2**16 // width, min(2**19 // width, 256), 8)
    return max(1, cases * (len(jobs.offsets) - 1) // len(jobs.cases))


class Deletions:
    """Walks jobs from a state's present solution. It is read-only, so threads can share it."""

    def __init__(self, state: State, optimum: Optimum, lam: float, n_jobs: int) -> None:
        self._state, self._optimum, self._lam, self._n_jobs = state.snapshot(), optimum, lam, n_jobs
        inner = self._state.inner if isinstance(self._state, SparseState) else self._state
        remove_rounding(inner)
        inner.work = inner.work._replace(pull=inner.work.pull.copy(), mass=inner.work.mass.copy())
        self._is_decided = is_decided(state, optimum)
        self._rules = WalkRules(
            shift=float(optimum.coef[0] - inner.now.coef[0]) if self._is_decided else 0.0,
            allowed_gap=allowed_gap(state.problem, optimum),
            limit=bool(state.lam != lam * state.penalty.ridge),
            unique_only=len(state.penalty.magnified) > 0,
        )
        is_sparse, self._vertex = isinstance(state, SparseState), vertex_of(self._state, lam)
        self._sizes = _tableau_sizes(self._vertex, n_jobs, is_sparse) if self._vertex else []
        has_qr_route = not is_sparse or len(optimum.coef) <= _WIDEST_PSEUDO_WALK
        self._tolerances = [_TABLEAU_TOLERANCE] * len(self._sizes) + [TOLERANCE] * has_qr_route
        self._runners: list[TableauRunner | OmegaRunner] = []
        self._lock = Lock()

    def run(self, jobs: Jobs, trace: bool) -> Batch:
        """Certified end points, one per job; with ``trace``, every breakpoint too."""
        is_walked = jobs.offsets[1:] - jobs.offsets[:-1] <= _LARGEST_WALKED_GROUP
        if is_walked.all() and self._tolerances:
            batch, failed = self._walk(jobs, trace, 0)
        else:
            batch = Batch.unsolved(len(is_walked), len(self._optimum.coef))
            if is_walked.any() and self._tolerances:
                small = np.flatnonzero(is_walked)
                batch.replace(small, self._walk(select_jobs(jobs, small), trace, 0)[0])
            failed = batch.failed(TOLERANCE)
        if not self._is_decided:  # the walks began at another of the optima
            batch.violation[:], failed = np.inf, np.arange(len(is_walked))
        if len(failed):
            repair = partial(retrace_job, self._optimum) if trace else refit_job
            shared = self._state, self._lam, self._rules.allowed_gap, jobs, batch
            batch.replace(failed, Batch.joined([repair(*shared, job) for job in failed.tolist()]))
            batch.n_repaired = int(is_walked[failed].sum())
        if isinstance(self._state, SparseState):
            batch.coef = self._state.snapped(batch.coef)
        return batch

    def _walk(self, jobs: Jobs, trace: bool, route: int) -> tuple[Batch, Ints]:
        """Try a route, and the later ones on what it leaves. Returns the jobs that failed too."""
        with self._lock:
            if route == len(self._runners):
                is_tableau = route < len(self._sizes)
                self._runners.append(self._tableau(route) if is_tableau else self._qr_updates())
        batch = self._runners[route].run(jobs, trace)
        failed = batch.failed(self._tolerances[route])
        if len(failed) and route + 1 < len(self._tolerances):
            retried, failed_again = self._walk(select_jobs(jobs, failed), trace, route + 1)
            batch.replace(failed, retried)
            failed = failed[failed_again]
        return batch, failed

    def _tableau(self, route: int) -> TableauRunner:
        assert self._vertex
        vertex, (n_cases, n_held) = self._vertex, self._sizes[route]
        if n_cases == len(vertex.problem.y):
            ranking = unranked(vertex.solution, vertex.members)
        else:
            ranking = self._ranking
            n_cases = min(n_cases + ranking.n_ties, len(vertex.problem.y))
        held = _nearest_to_entering(self._state, vertex, n_held)
        return TableauRunner(vertex, ranking, n_cases, held, self._rules)

    @cached_property
    def _ranking(self) -> Ranking:
        state, n = self._state, len(self._state.problem.y)
        now = state.inner.now if isinstance(state, SparseState) else state.now
        solution = now._replace(residual=now.residual[:n], side=now.side[:n])
        return rank_by_reach(state.problem, state.geometry, solution, state.members)

    def _qr_updates(self) -> OmegaRunner:
        state, rules = self._state, self._rules
        if isinstance(state, SparseState):
            if len(state.columns) < len(state.l1):
                state = state.fork(state.problem)
                state.work_on(np.arange(len(state.l1)))
                shift = solve(state, self._lam).coef[0] - state.inner.now.coef[0]
                remove_rounding(state.inner)
                limit = bool(state.lam != self._lam * state.penalty.ridge)
                rules = rules._replace(shift=float(shift), limit=limit)
            state = state.inner
        n, width = state.problem.X.shape
        return OmegaRunner(state, rules, screened=n > 8 * width + 64 and self._n_jobs > 1)


def _tableau_sizes(vertex: Vertex, n_jobs: int, is_sparse: bool) -> list[tuple[int, int]]:
    """How many cases and how many columns at zero each tableau has, from the smallest up."""
    (n, width), size, active = vertex.problem.X.shape, len(vertex.members), len(vertex.active)
    sizes: list[tuple[int, int]] = []
    for growth in (1, 3, 10, 40):
        spare = min(growth * (48 + 5 * size // 2), _MOST_SPARE)
        is_all = n <= max(_ALWAYS_WATCHED, size + 1.3 * spare, 3 * active)
        n_cases = n if is_all else size + spare
        n_held = width - active if width - active <= 1.3 * spare else spare
        n_items = n_cases + n_held + active
        pays = is_sparse or n_items <= 8 * n_jobs + 256
        if pays and n_items <= _MOST_ITEMS and (n_cases, n_held) not in sizes:
            sizes.append((n_cases, n_held))
    return sizes


def _nearest_to_entering(state: State, vertex: Vertex, count: int) -> Ints:
    held = np.flatnonzero(vertex.column_side == 0)
    if count == len(held):
        return held
    slack = (vertex.l1 - np.abs(vertex.pull))[held] / state.geometry.column_lengths[held]
    return held[np.sort(np.argpartition(slack, count)[:count])]
