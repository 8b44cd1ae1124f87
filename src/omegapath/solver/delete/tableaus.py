"""The tableaus of one solution, from small to large, and which deletion is walked on which."""

from functools import cached_property
from threading import Lock

import numpy as np

from omegapath.engine.core.arrays import Flags, Floats, Ints
from omegapath.engine.core.deletions import OUTGROWN, Deletions, Rules
from omegapath.solver import plan
from omegapath.solver.delete.batch import Batch
from omegapath.solver.delete.case_order import Ranking, rank_by_reach, unranked
from omegapath.solver.delete.tableau_runner import TableauRunner
from omegapath.solver.delete.vertex import Vertex
from omegapath.solver.geometry import Geometry

_MOST_ROUNDS = 24  # of adding obstacles
_MOST_TRACED = 1024  # lost fits that are looked at, to find obstacles
_FEWEST_TO_JUDGE = 16


class Tableaus:
    """Each is built when a deletion first needs it, and is then shared by the threads."""

    def __init__(
        self, vertex: Vertex, geometry: Geometry, rules: Rules, sizes: list[tuple[int, int]]
    ) -> None:
        self._vertex = vertex
        self._geometry = geometry
        self._rules = rules
        self._sizes = sizes
        self._built: dict[int, TableauRunner] = {}
        self._lock = Lock()
        self._has_obstacles = False

    def scout(self, deletions: Deletions, known: Ints) -> Ints:
        """Add the *obstacles* to the first tableau: cases that stop many deletions, however far.

        A fit that is near no case has them, as do thousands of ties that a plane parts. Samples of
        the deletions show which they are, beside those ``known`` from another penalty.
        """
        if self._sizes[0][0] == len(self._vertex.program.y):
            return known
        if len(known):
            self._has_obstacles = True
            self._built[0] = self._build(0, self._ranking.promoting(known))
        runner = self._shared(0)
        count = plan.current.first_scouts
        while 4 * count < deletions.size:
            spacing = (deletions.size // count) | 1  # odd, so as to miss any period in the rows
            scouts = deletions.only(np.arange(0, deletions.size, spacing))
            batch = runner.run(scouts, False)
            share = len(batch.outgrown()) / scouts.size
            if share < plan.current.lost_scouts[self._has_obstacles]:
                break
            self._has_obstacles = True
            count = 4 * count
            self._built[0] = runner = self._watch_crossed(runner, scouts, batch, False)
        plan.took("obstacles", len(runner.ranking.promoted))
        return runner.ranking.promoted

    def run(self, deletions: Deletions, trace: bool, pulls: Floats, may_escalate: Flags) -> Batch:
        """Each begins on the tableau that its pull calls for, and goes on to the next if outgrown.

        A deletion that may not escalate is walked on the first tableau alone.
        """
        if len(self._sizes) == 1:
            return self._run_on(0, deletions, trace)
        vertex = self._vertex
        needs = plan.current.least_cases(len(vertex.members), len(vertex.active), pulls)
        needs = np.where(may_escalate, np.minimum(needs, self._sizes[-1][0]), 0.0)
        return self._run_from(0, deletions, trace, needs, may_escalate)

    def _run_from(
        self, level: int, deletions: Deletions, trace: bool, needs: Floats, may_escalate: Flags
    ) -> Batch:
        near = np.flatnonzero(needs <= self._sizes[level][0])
        if len(near) == deletions.size:
            batch = self._run_on(level, deletions, trace)
        else:
            batch = Batch.unsolved(deletions.size, len(self._vertex.l1), OUTGROWN)
            if len(near):
                batch.replace(near, self._run_on(level, deletions.only(near), trace))
        if level + 1 == len(self._sizes):
            return batch
        lost = batch.outgrown()
        lost = lost[may_escalate[lost]]
        # If a large tableau helps none of many deletions, the next will not.
        is_futile = level > 3 and len(lost) == deletions.size == len(near) >= _FEWEST_TO_JUDGE
        if len(lost) and not is_futile:
            rest = deletions.only(lost)
            further = self._run_from(level + 1, rest, trace, needs[lost], may_escalate[lost])
            batch.replace(lost, further)
        return batch

    def _run_on(self, level: int, deletions: Deletions, trace: bool) -> Batch:
        runner = self._shared(level)
        batch = runner.run(deletions, trace)
        if level == 0:
            self._watch_crossed(runner, deletions, batch, trace)
        return batch

    def _watch_crossed(
        self, runner: TableauRunner, deletions: Deletions, batch: Batch, trace: bool
    ) -> TableauRunner:
        """Walk the outgrown again, with the obstacles or the parked ties that they crossed."""
        for _ in range(_MOST_ROUNDS):
            outgrown = batch.outgrown()
            if not runner.bystanders or not len(outgrown):
                break
            lost = batch.coef[batch.status == OUTGROWN]
            lost = lost[:: 1 + len(lost) // _MOST_TRACED]
            crossed = runner.bystanders.first_crossed(lost, only_parked=not self._has_obstacles)
            if not 0 < len(crossed) <= plan.current.most_spare - len(runner.ranking.promoted):
                break
            runner = self._build(0, runner.ranking.promoting(crossed))
            batch.replace(outgrown, runner.run(deletions.only(outgrown), trace))
        return runner

    def _shared(self, level: int) -> TableauRunner:
        with self._lock:
            if level not in self._built:
                self._built[level] = self._build(level)
        return self._built[level]

    def _build(self, level: int, ranking: Ranking | None = None) -> TableauRunner:
        vertex = self._vertex
        n_cases, n_held = self._sizes[level]
        n = len(vertex.program.y)
        if n_cases == n:
            ranking = unranked(vertex.solution, vertex.members)
        else:
            ranking = ranking or self._ranking
            n_cases = min(n_cases + ranking.n_urgent, n)
        held = (vertex.column_side == 0).nonzero()[0]
        if n_held < len(held):  # those nearest to entering
            slack = (vertex.l1 - np.abs(vertex.pull))[held] / self._geometry.column_lengths[held]
            held = held[np.sort(np.argpartition(slack, n_held)[:n_held])]
        return TableauRunner(vertex, ranking, n_cases, held, self._rules)

    @cached_property
    def _ranking(self) -> Ranking:
        program = self._vertex.program
        solution = self._vertex.solution
        return rank_by_reach(program, self._geometry, solution, self._vertex.members, parks=True)
