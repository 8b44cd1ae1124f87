"""End points by warm refits, for deletions that are large or that a walk could not certify.

Of a long table only a band of the nearest cases is refitted, and widened if another is crossed.
"""

from contextlib import suppress
from functools import cached_property
from threading import Lock

import numpy as np

from omegapath.engine.core.arrays import Floats, Solution
from omegapath.engine.core.deletions import CHECKED, OUTGROWN, Deletions
from omegapath.engine.tolerances import CROSSING_NOISE
from omegapath.solver import plan
from omegapath.solver.certified import CertificationError
from omegapath.solver.delete.batch import Batch
from omegapath.solver.delete.bystanders import Bystanders
from omegapath.solver.delete.case_order import Ranking, rank_by_reach
from omegapath.solver.fit.solve import State, new_state, solve
from omegapath.solver.fit.state import Optimum, allowed_gap, total_weight
from omegapath.solver.starts.band import band_program


class Refitter:
    """It only reads the state, so threads can share it."""

    def __init__(self, state: State, optimum: Optimum, lam: float) -> None:
        self._state = state
        self._optimum = optimum
        self._lam = lam
        self._lock = Lock()

    def pulls(self, deletions: Deletions) -> tuple[Floats, Floats]:
        """Each deletion's pull, where an ordinary case's is 1: in all, and on balance."""
        program = self._state.program
        cases = deletions.cases
        if not plan.current.is_long(program):  # no choice rests on them
            return np.ones(deletions.size), np.ones(deletions.size)
        n, width = program.X.shape
        lengths = self._state.geometry.row_lengths[cases]
        removed = np.abs(self._optimum.dual[cases]) * (1.0 - deletions.keep)
        each = lengths * (n / width) ** 0.5 * removed / (0.5 * self._total_weight / n)
        total, squares = np.add.reduceat([each, each**2], deletions.offsets[:-1], axis=1)
        return total, np.sqrt(squares)

    def run(self, deletions: Deletions) -> Batch:
        state = self._state
        tolerance = self._state.geometry.tolerance
        batch = Batch.unsolved(deletions.size, len(self._optimum.coef))
        sizes = np.diff(deletions.offsets)
        if plan.current.is_long(state.program) and "band refit" not in plan.current.without:
            needs = plan.current.refit_band(len(state.members), self.pulls(deletions)[1])
            count = int(needs.min())
            while plan.current.fits_in_band(state.program, count):
                is_near = (needs <= 1.5 * count) & (sizes <= count)
                ready = np.flatnonzero(is_near & ~batch.is_certified(tolerance))
                for some in np.array_split(ready, 1 + 2 * sizes[ready].sum() // count):
                    with suppress(CertificationError):
                        if len(some):
                            batch.replace(some, self._on_band(deletions.only(some), count))
                count *= 2
            plan.took("band refit", int(batch.is_certified(tolerance).sum()))
        rest = batch.failed(tolerance)
        plan.took("refit", len(rest))
        for deletion in rest.tolist():
            self._refit(state, deletions, deletion, batch)
        return batch

    def _refit(self, start: State, deletions: Deletions, deletion: int, batch: Batch) -> None:
        state = start.fork(deletions.applied(start.program, deletion))
        state.core.is_near = start is not self._state  # a band needs no band of its own
        optimum = solve(state, self._lam, self._gap)
        batch.coef[deletion] = optimum.coef
        batch.violation[deletion] = optimum.violation
        batch.status[deletion] = CHECKED
        batch.n_members[deletion] = len(state.members)

    def _on_band(self, deletions: Deletions, count: int) -> Batch:
        """One band serves several deletions, as it holds all of their cases too."""
        with self._lock:
            solution, ranking, pull = self._full_fit
        program = self._state.program
        cases = np.union1d(ranking.order[:count], deletions.cases)
        force = pull - solution.dual[cases] @ program.X[cases]
        band = band_program(program, cases, force, solution.coef)
        start = new_state(band, self._state.penalty)
        start.start_at(solution.coef, is_optimal=True)
        start.core.now.side[: len(cases)] = solution.side[cases]
        solve(start, self._lam, self._gap)
        local = deletions._replace(cases=np.searchsorted(cases, deletions.cases))
        batch = Batch.unsolved(deletions.size, len(force))
        for deletion in range(deletions.size):
            self._refit(start, local, deletion, batch)

        residuals = band.y - batch.coef @ band.X.T
        is_held = (residuals[:, -2:] * [1.0, -1.0]).min(axis=1) > program.y_size
        gone = np.repeat(np.arange(local.size), np.diff(local.offsets)), local.cases
        is_kept = np.ones(residuals.shape, bool)
        is_kept[gone] = local.keep > 0
        # The nearest residual is half of the intercept's interval.
        margins = np.abs(residuals).min(axis=1, where=is_kept, initial=np.inf)
        bystanders = Bystanders(program, solution, ranking, count)
        crossed = bystanders.crossings(batch.coef, margins, np.flatnonzero(is_held))
        batch.status[~(is_held & (crossed <= 10 * CROSSING_NOISE))] = OUTGROWN
        return batch

    @cached_property
    def _total_weight(self) -> float:
        return total_weight(self._state.program)

    @cached_property
    def _gap(self) -> float:
        return allowed_gap(self._state.program, self._optimum)

    @cached_property
    def _full_fit(self) -> tuple[Solution, Ranking, Floats]:
        """With each case outside the basis exactly on its bound, and their ``Σ θ·x̃``."""
        state = self._state
        coef = self._optimum.coef
        program = state.program
        side = state.core.now.side[: len(state.program.y)]
        dual = np.where(side > 0, program.hi, np.where(side < 0, program.lo, 0.0))
        solution = Solution(coef, dual, program.y - program.X @ coef, side)
        ranking = rank_by_reach(program, state.geometry, solution, state.members, parks=False)
        return solution, ranking, np.array([(dual * column).sum() for column in program.XT])
