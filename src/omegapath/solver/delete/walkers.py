"""The ways to walk from one solution: tableaus of growing size, and QR updates.

Each is set up when a deletion first needs it, and is then shared by the threads.
"""

from functools import cached_property
from threading import Lock

import numpy as np

from omegapath.engine.core.arrays import Floats, Ints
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

_FIRST_SCOUTS = 32  # while many of them are lost, there are four times as many
_MOST_ROUNDS, _MOST_LOST = 24, 1024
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
            self._counts = counts = len(vertex.members), len(vertex.active)
            self._sizes = plan.current.tableaus(state.program, *counts, vertex.has_l1, n_walks)
        self.has_tableau = bool(self._sizes)
        is_narrow = state is state.core or len(optimum.coef) <= plan.current.widest_l1_walk
        self.has_qr_updates = is_narrow and "qr" not in plan.current.without
        self._tableaus: dict[int, TableauRunner] = {}
        self._lock, self._is_blocked = Lock(), False

    def scout(self, deletions: Deletions, blockers: Ints) -> Ints:
        """Add to the first tableau the cases that stop many deletions, whatever their distance.

        There are such cases when the fit is near no others, or a plane parts thousands of ties.
        Those found at another penalty are tried first. Returns them all.
        """
        if not self._sizes or self._sizes[0][0] == len(self._state.program.y):
            return blockers
        if len(blockers):
            self._is_blocked = True
            self._tableaus[0] = self._tableau(*self._sizes[0], self._ranking.promoting(blockers))
        runner, count = self._shared_tableau(0), _FIRST_SCOUTS
        while 4 * count < deletions.size:
            scouts = deletions.only(np.arange(0, deletions.size, deletions.size // count | 1))
            batch = runner.run(scouts, False)
            if len(batch.outgrown()) < (0.2 if self._is_blocked else 0.5) * scouts.size:
                break
            self._is_blocked, count = True, 4 * count
            self._tableaus[0] = runner = self._watch_crossed(runner, scouts, batch, False)
        return runner.ranking.promoted

    def by_tableaus(self, deletions: Deletions, trace: bool, pulls: Floats) -> Batch:
        """Each begins on the tableau that its pull calls for, and goes on to the next if outgrown.

        A pull of NaN keeps a deletion to the first.
        """
        needs = np.minimum(plan.current.least_cases(*self._counts, pulls), self._sizes[-1][0])
        return self._unscaled(self._from_level(0, deletions, trace, needs))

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

    def _from_level(self, level: int, deletions: Deletions, trace: bool, needs: Floats) -> Batch:
        def run(some: Deletions) -> Batch:
            batch = (runner := self._shared_tableau(level)).run(some, trace)
            if level == 0:
                self._watch_crossed(runner, some, batch, trace)
            return batch

        if not (is_far := needs > self._sizes[level][0]).any():
            batch = run(deletions)
        else:
            batch = Batch.unsolved(deletions.size, self._state.program.X.shape[1], np.nan)
            if len(near := np.flatnonzero(~is_far)):
                batch.replace(near, run(deletions.only(near)))
        if level + 1 < len(self._sizes) and len(lost := batch.outgrown()):
            lost = lost[needs[lost] >= 0]
            is_futile = (
                level > 2 and len(lost) == (~is_far).sum() == deletions.size >= _FEWEST_TO_JUDGE
            )
            if len(lost) and not is_futile:
                further = self._from_level(level + 1, deletions.only(lost), trace, needs[lost])
                batch.replace(lost, further)
        return batch

    def _watch_crossed(
        self, runner: TableauRunner, deletions: Deletions, batch: Batch, trace: bool
    ) -> TableauRunner:
        """Walk the outgrown again, with the blockers or the parked ties that they crossed."""
        for _ in range(_MOST_ROUNDS):
            if not (runner.bystanders and len(outgrown := batch.outgrown())):
                break
            lost = batch.coef[np.isnan(batch.violation)]
            lost = lost[:: 1 + len(lost) // _MOST_LOST]
            crossed = runner.bystanders.first_crossed(lost, only_parked=not self._is_blocked)
            if not 0 < len(crossed) <= plan.current.most_spare - len(runner.ranking.promoted):
                break
            runner = self._tableau(*self._sizes[0], runner.ranking.promoting(crossed))
            batch.replace(outgrown, runner.run(deletions.only(outgrown), trace))
        return runner

    def _shared_tableau(self, level: int) -> TableauRunner:
        with self._lock:
            if level not in self._tableaus:
                self._tableaus[level] = self._tableau(*self._sizes[level])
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
