"""The ways to walk from one solution: tableaus of growing size, and QR updates.

Each is set up when a deletion first needs it, and is then shared by the threads.
"""

import math
from functools import cached_property
from threading import Lock

import numpy as np

from omegapath.engine.core.deletions import Deletions, Rules
from omegapath.engine.tolerances import RAMP_RESOLUTION, RESOLUTION
from omegapath.solver import plan
from omegapath.solver.delete.batch import Batch
from omegapath.solver.delete.case_order import Ranking, rank_by_reach, unranked
from omegapath.solver.delete.qr_runner import QRRunner
from omegapath.solver.delete.tableau_runner import TableauRunner
from omegapath.solver.delete.vertex import vertex_of
from omegapath.solver.fit.l1 import L1State
from omegapath.solver.fit.penalised import PenalisedState, solve_penalised
from omegapath.solver.fit.solve import State
from omegapath.solver.fit.state import Optimum, allowed_gap
from omegapath.solver.fit.unpenalised import UnpenalisedState

_MOST_ROUNDS, _TRIAL = 24, 256
_FEWEST_TO_JUDGE = 16  # if a larger tableau helps none of so many deletions, the next will not


class Walkers:
    """``n_walks`` is how many deletions will share them; None for one that is known to be long."""

    def __init__(self, state: State, optimum: Optimum, lam: float, n_walks: int | None) -> None:
        gap, self._lam, self._n_walks = allowed_gap(state.program, optimum), lam, n_walks
        self._scale = None
        if isinstance(state, UnpenalisedState):
            optimum, self._scale, state = state.stand_in, state.scale, state.inner
        self._state, self.rules = state, _rules(state, optimum, gap)
        self._vertex, self._sizes = vertex_of(state, lam), []
        if vertex := self._vertex:
            counts = len(vertex.members), len(vertex.active)
            self._sizes = plan.current.tableaus(state.program, *counts, vertex.has_l1, n_walks)
        self.has_tableau = bool(self._sizes)
        is_narrow = state is state.core or len(optimum.coef) <= plan.current.widest_l1_walk
        self.has_qr_updates = is_narrow and "qr" not in plan.current.without
        self._tableaus: list[TableauRunner] = []
        self._lock = Lock()

    def by_tableaus(self, deletions: Deletions, trace: bool, may_grow: np.ndarray) -> Batch:
        """Those that outgrow a tableau go on to the next, if they may."""
        batch = self._shared_tableau(0).run(deletions, trace)
        if math.isnan(batch.violation.max()):
            self._watch_crossed(deletions, batch, trace)
            n_before = 0
            for level in range(1, len(self._sizes)):
                outgrown = np.intersect1d(batch.outgrown(), np.flatnonzero(may_grow))
                is_futile = level > 2 and len(outgrown) == n_before >= _FEWEST_TO_JUDGE
                if is_futile or not len(outgrown):
                    break
                larger, n_before = self._shared_tableau(level), len(outgrown)
                batch.replace(outgrown, larger.run(deletions.only(outgrown), trace))
        return self._unscaled(batch)

    def by_qr_updates(self, deletions: Deletions, trace: bool) -> Batch:
        with self._lock:
            runner = self._qr_runner
        return self._unscaled(runner.run(deletions, trace))

    def _unscaled(self, batch: Batch) -> Batch:
        with np.errstate(all="ignore"):  # a walk that broke down may log anything
            if isinstance(self._state, L1State):
                batch.coef = self._state.snapped(batch.coef)
            if self._scale is not None:
                batch.coef *= self._scale
                batch.first_slope *= self._scale
        return batch

    def _watch_crossed(self, deletions: Deletions, batch: Batch, trace: bool) -> None:
        """Walk again with the cases that were crossed, where their distance does not tell them.

        That is so of parked ties, and of any case once many single deletions outgrow the tableau.
        """
        runner, outgrown = self._tableaus[0], batch.outgrown()
        is_common = len(deletions.cases) == deletions.size < 2 * (len(outgrown) - _FEWEST_TO_JUDGE)
        tried = outgrown[:: 1 + len(outgrown) // _TRIAL]
        for round_ in range(_MOST_ROUNDS):
            if not (runner.bystanders and len(outgrown)):
                return
            lost = np.flatnonzero(np.isnan(batch.violation) & np.isin(batch.deletion, tried))
            sample = batch.coef[lost[:: 1 + len(lost) // (2 * _TRIAL)]]
            ranking = runner.bystanders.promoting_crossed(sample, only_parked=not is_common)
            if not ranking or ranking.n_urgent > self._ranking.n_urgent + plan.current.most_spare:
                return
            # Until most of a trial get through, the others would only be walked in vain.
            runner, share = self._tableau(*self._sizes[0], ranking), 1 + len(outgrown) // _TRIAL
            for tried in (outgrown[round_ % share :: share], outgrown):
                batch.replace(tried, again := runner.run(deletions.only(tried), trace))
                if share == 1 or 3 * len(again.outgrown()) > len(tried):
                    break
            outgrown = batch.outgrown()

    def _shared_tableau(self, level: int) -> TableauRunner:
        with self._lock:
            if level == len(self._tableaus):
                self._tableaus.append(self._tableau(*self._sizes[level]))
        return self._tableaus[level]

    def _tableau(self, n_cases: int, n_held: int, ranking: Ranking | None = None) -> TableauRunner:
        vertex, n = self._vertex, len(self._state.program.y)
        assert vertex
        if n_cases == n:
            ranking = unranked(vertex.solution, vertex.members)
        else:
            ranking = ranking or self._ranking
            n_cases = min(n_cases + ranking.n_urgent, n)
        held = (vertex.column_side == 0).nonzero()[0]
        if n_held < len(held):  # those nearest to entering
            lengths = self._state.geometry.column_lengths[held]
            slack = (vertex.l1 - np.abs(vertex.pull))[held] / lengths
            held = held[np.sort(np.argpartition(slack, n_held)[:n_held])]
        return TableauRunner(vertex, ranking, n_cases, held, self.rules)

    @cached_property
    def _ranking(self) -> Ranking:
        vertex, geometry = self._vertex, self._state.geometry
        assert vertex
        return rank_by_reach(vertex.program, geometry, vertex.solution, vertex.members, parks=True)

    @cached_property
    def _qr_runner(self) -> QRRunner:
        state, rules = self._state, self.rules
        if isinstance(state, L1State) and len(state.columns) < len(state.l1):
            state = state.fork(state.program)
            state.work_on(np.arange(len(state.l1)))
            rules = _rules(state, solve_penalised(state, self._lam), rules.allowed_gap)
        screened = self._n_walks != 1 and plan.current.screens(state.core.program)
        return QRRunner(state.core, rules, screened)


def _rules(state: PenalisedState, optimum: Optimum, gap: float) -> Rules:
    core, n_unpenalised = state.core, state.penalty.n_unpenalised
    core.remove_rounding()
    shift = float(optimum.coef[0] - core.coef[0])
    resolution = RAMP_RESOLUTION if core.is_limit or n_unpenalised else RESOLUTION
    return Rules(float(core.lam), shift, float(gap), bool(core.is_limit), n_unpenalised, resolution)
