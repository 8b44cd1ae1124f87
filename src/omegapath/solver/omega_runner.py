"""Running ω-walks by QR updates, each of which certifies its own points."""

import time

from omegapath.engine.omega_log import Log
from omegapath.engine.omega_state import Jobs, Start, Walker
from omegapath.engine.omega_walk import walk_jobs
from omegapath.engine.state import Floats, Origin, Work
from omegapath.runtime.threads import check_cancelled
from omegapath.solver.batch import Batch, WalkRules, run_walks
from omegapath.solver.case_order import in_order, rank_by_reach, unranked
from omegapath.solver.state import WORK_PER_CALL, SolverState
from omegapath.solver.zero_penalty import typical_width

_SECONDS_PER_CALL = 0.05


class OmegaRunner:
    """What all the walks from one solution share. See ``engine.omega_state``."""

    def __init__(self, state: SolverState, rules: WalkRules, screened: bool) -> None:
        problem, (pull, mass) = state.problem, state.dual_sums()
        if screened:
            ranking = rank_by_reach(problem, state.geometry, state.now, state.members)
        else:
            ranking = unranked(state.now, state.members)
        if rules.limit:  # the duals may all be zero, and then only their bounds give a scale
            mass += typical_width(problem) * problem.column_size
        self._order, self._rules = in_order(problem, state.now, state.basis, ranking), rules
        problem, solution, basis = self._order[:3]
        self._start = Start(solution, basis, problem.lo, problem.hi, rules.shift)
        self._origin, self._lam = Origin(solution.dual, pull, mass), float(state.lam)

    def run(self, jobs: Jobs, trace: bool) -> Batch:
        walker = self._new_walker()
        jobs, width = jobs._replace(cases=self._order.position[jobs.cases]), len(walker.now.coef)

        def walk(log: Log, first: int) -> tuple[int, Floats]:
            return _fill_log(walker, self._start, jobs, log, first), log.coef[: log.points[0]]

        return run_walks(walk, jobs, trace, width, width, 0, len(jobs.offsets) + 256)

    def _new_walker(self) -> Walker:
        problem, solution, basis, screen, _ = self._order
        return Walker(
            problem._replace(lo=problem.lo.copy(), hi=problem.hi.copy()),
            solution.copy(),
            basis.copy(),
            Work.zeros(*problem.X.shape),
            self._origin,
            screen._replace(watched=screen.watched.copy()),
            self._lam,
            *self._rules[1:],
        )


def _fill_log(walker: Walker, start: Start, jobs: Jobs, log: Log, done: int) -> int:
    """Run jobs until they end or the log is full. Returns the first job that is still to do.

    Calls are long enough that threads rarely queue for the GIL, and short enough to hear Ctrl-C.
    """
    n_jobs, (n, width) = len(jobs.offsets) - 1, walker.problem.X.shape
    # At worst, every step of a deletion has to look at every case.
    stride = 1 + int(WORK_PER_CALL / (4 * (n + 4 * width) * width) * n_jobs / len(jobs.cases))
    while done < n_jobs:
        check_cancelled()
        last, began = min(done + stride, n_jobs), time.perf_counter()
        done = walk_jobs(walker, start, jobs, log, done, last)
        if done < last:
            break
        speed_up = _SECONDS_PER_CALL / (time.perf_counter() - began + 1e-6)
        stride = 1 + int(stride * min(speed_up, 8.0))
    return done
