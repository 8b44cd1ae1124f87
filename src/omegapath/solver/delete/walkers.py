"""The ways to walk from one solution: tableaus of growing size, and QR updates.

Each is set up when a deletion first needs it, and is then shared by the threads.
"""

import math
from functools import cached_property
from threading import Lock

import numpy as np

from omegapath.engine.core.arrays import Ints
from omegapath.engine.qr.omega_state import Deletions
from omegapath.solver.delete.batch import Batch, WalkRules, select_deletions
from omegapath.solver.delete.case_order import Ranking, rank_by_reach, unranked, with_crossed_ties
from omegapath.solver.delete.qr_runner import QRRunner
from omegapath.solver.delete.tableau_runner import TableauRunner
from omegapath.solver.delete.vertex import Vertex, remove_rounding, vertex_of
from omegapath.solver.fit.l1 import L1State
from omegapath.solver.fit.solve import State, solve, state_at
from omegapath.solver.fit.state import Optimum, allowed_gap

_ALWAYS_WATCHED = 512  # up to this many cases, or columns, every one is in the tableau
_FEWEST_SPARE, _SPARE_PER_MEMBER = 28, 1.5  # enough for nearly every deletion
_MOST_SPARE = 2400  # cases, or columns at zero, in a tableau beside those that it must have
_MOST_ITEMS = 12_000
_WIDEST_PSEUDO_WALK = 400
_TIE_ROUNDS, _MOST_TIES_ADDED = 12, 128
_FEWEST_TO_JUDGE = 16  # if a larger tableau helps none of so many deletions, the next will not


class Walkers:
    """``n_deletions`` is how many deletions will share them; None for one that is known to be long."""

    def __init__(self, state: State, optimum: Optimum, lam: float, n_deletions: int | None) -> None:
        start, self._lam, self._n_jobs = state_at(state, optimum, lam), lam, n_deletions
        self.state, self.is_decided = start or state.snapshot(), start is not None
        inner = self.state.inner if isinstance(self.state, L1State) else self.state
        remove_rounding(inner)
        self.rules = WalkRules(
            shift=float(optimum.coef[0] - inner.now.coef[0]) if self.is_decided else 0.0,
            allowed_gap=allowed_gap(state.program, optimum),
            limit=bool(self.state.lam != lam * state.penalty.ridge),
            n_faint=len(state.penalty.magnified),
        )
        self._vertex = vertex_of(self.state, lam)
        self._sizes = _tableau_sizes(self._vertex, n_deletions) if self._vertex else []
        self.has_tableau = bool(self._sizes)
        self.has_qr_updates = inner is self.state or len(optimum.coef) <= _WIDEST_PSEUDO_WALK
        self._tableaus: list[TableauRunner] = []
        self._lock = Lock()

    def by_tableaus(self, deletions: Deletions, trace: bool, level: int = 0) -> Batch:
        with self._lock:
            if level == len(self._tableaus):
                self._tableaus.append(self._tableau(*self._sizes[level]))
        batch = self._tableaus[level].run(deletions, trace)
        if not math.isnan(batch.violation.max()):  # none has outgrown it
            return batch
        if level == 0 and self._sizes[0][0] < len(self.state.program.y):
            self._watch_more_ties(deletions, batch, trace)
        n_deletions, outgrown = len(batch.breakpoints), batch.outgrown()
        is_futile = level > 1 and len(outgrown) == n_deletions >= _FEWEST_TO_JUDGE
        if len(outgrown) and level + 1 < len(self._sizes) and not is_futile:
            batch.replace(
                outgrown, self.by_tableaus(select_deletions(deletions, outgrown), trace, level + 1)
            )
        return batch

    def _watch_more_ties(self, deletions: Deletions, batch: Batch, trace: bool) -> None:
        """Walk again with the parked ties that were crossed, on tableaus for these deletions alone."""
        vertex, ranking = self._vertex, self._ranking
        assert vertex
        for _ in range(_TIE_ROUNDS if len(ranking.tie_gauge) else 0):
            if not len(outgrown := batch.outgrown()):
                return
            lost = np.flatnonzero(np.isnan(batch.violation))
            sample = batch.coef[lost[:: 1 + len(lost) // _MOST_TIES_ADDED]]
            if (wider := with_crossed_ties(vertex, ranking, sample)) is None:
                return
            runner = self._tableau(*self._sizes[0], ranking := wider)
            batch.replace(outgrown, runner.run(select_deletions(deletions, outgrown), trace))

    def by_qr_updates(self, deletions: Deletions, trace: bool) -> Batch:
        with self._lock:
            runner = self._qr_runner
        return runner.run(deletions, trace)

    def _tableau(self, n_cases: int, n_held: int, ranking: Ranking | None = None) -> TableauRunner:
        vertex, n = self._vertex, len(self.state.program.y)
        assert vertex
        if n_cases == n:
            ranking = unranked(vertex.solution, vertex.members)
        else:
            ranking = ranking or self._ranking
            n_cases = min(n_cases + ranking.n_ties, n)
        held = _nearest_to_entering(self.state, vertex, n_held)
        return TableauRunner(vertex, ranking, n_cases, held, self.rules)

    @cached_property
    def _ranking(self) -> Ranking:
        vertex = self._vertex
        assert vertex
        return rank_by_reach(vertex.program, self.state.geometry, vertex.solution, vertex.members)

    @cached_property
    def _qr_runner(self) -> QRRunner:
        state, rules = self.state, self.rules
        if isinstance(state, L1State):
            if len(state.columns) < len(state.l1):
                state = state.fork(state.program)
                state.work_on(np.arange(len(state.l1)))
                shift = solve(state, self._lam).coef[0] - state.inner.now.coef[0]
                remove_rounding(state.inner)
                limit = bool(state.lam != self._lam * state.penalty.ridge)
                rules = rules._replace(shift=float(shift), limit=limit)
            state = state.inner
        n, width = state.program.X.shape
        return QRRunner(state, rules, screened=n > 8 * width + 64 and self._n_jobs != 1)


def suits_qr_updates(n: int, width: int) -> bool:
    """They screen as they go, and so beat a tableau of all the cases if the table is narrow."""
    return 20 * width + 200 < n <= _ALWAYS_WATCHED


def _tableau_sizes(vertex: Vertex, n_deletions: int | None) -> list[tuple[int, int]]:
    """How many cases and how many columns at zero each tableau has, from the smallest up."""
    (n, width), size, active = vertex.program.X.shape, len(vertex.members), len(vertex.active)
    sizes: list[tuple[int, int]] = []
    if n_deletions and not vertex.has_l1 and suits_qr_updates(n, width):
        return sizes
    for growth in (1, 3, 12, 50) if n_deletions else (10,):
        spare = min(growth * (_FEWEST_SPARE + int(_SPARE_PER_MEMBER * size)), _MOST_SPARE)
        is_all = n <= max(_ALWAYS_WATCHED, size + 1.3 * spare, 3 * active)
        n_cases = n if is_all else size + spare
        n_held = width - active if width <= max(_ALWAYS_WATCHED, active + 1.3 * spare) else spare
        n_items = n_cases + n_held + active
        pays = vertex.has_l1 or n_deletions is None or n_items <= 8 * n_deletions + 800
        if pays and n_items <= _MOST_ITEMS and (n_cases, n_held) not in sizes:
            sizes.append((n_cases, n_held))
        if is_all and n_held == width - active:
            break
    return sizes


def _nearest_to_entering(state: State, vertex: Vertex, count: int) -> Ints:
    held = (vertex.column_side == 0).nonzero()[0]
    if count == len(held):
        return held
    slack = (vertex.l1 - np.abs(vertex.pull))[held] / state.geometry.column_lengths[held]
    return held[np.sort(np.argpartition(slack, count)[:count])]
