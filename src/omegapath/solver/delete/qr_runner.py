"""Running ω-walks by QR updates, each of which certifies its own points."""

import time

from omegapath.engine.core.arrays import Floats, Origin, Work
from omegapath.engine.core.deletions import Deletions, Log, Rules
from omegapath.engine.qr.omega_state import Start, Walker
from omegapath.engine.qr.omega_walk import walk_deletions
from omegapath.runtime.threads import check_cancelled
from omegapath.solver.delete.batch import Batch, run_walks
from omegapath.solver.delete.case_order import in_order, rank_by_reach, unranked
from omegapath.solver.fit.limit import typical_width
from omegapath.solver.fit.state import WORK_PER_CALL, RidgeState

_SECONDS_PER_CALL = 0.05


class QRRunner:
    """What all the walks from one solution share. See ``engine.qr.omega_state``."""

    def __init__(self, state: RidgeState, rules: Rules, screened: bool) -> None:
        program = state.program
        pull, mass = state.dual_sums()
        if screened:
            ranking = rank_by_reach(program, state.geometry, state.now, state.members, parks=True)
        else:
            ranking = unranked(state.now, state.members)
        if rules.is_limit:  # the duals may all be zero, and then only their bounds give a scale
            mass += typical_width(program) * program.column_size
        self._order = in_order(program, state.now, state.basis, ranking)
        self._rules = rules
        program, solution, basis = self._order[:3]
        self._start = Start(solution, basis, program.lo, program.hi)
        self._origin = Origin(solution.dual, pull, mass)

    def run(self, deletions: Deletions, trace: bool) -> Batch:
        program, solution, basis, screen, position = self._order
        deletions = deletions._replace(cases=position[deletions.cases])
        width = len(solution.coef)
        program = program._replace(lo=program.lo.copy(), hi=program.hi.copy())
        arrays = solution.copy(), basis.copy(), Work.zeros(*program.X.shape), self._origin
        screen = screen._replace(watched=screen.watched.copy())
        walker = Walker(program, *arrays, screen, self._rules)

        def walk(log: Log, first: int) -> tuple[int, Floats]:
            return _fill_log(walker, self._start, deletions, log, first), log.coef[: log.points[0]]

        return run_walks(walk, deletions, trace, width, width, 0, deletions.size + 256)


def _fill_log(walker: Walker, start: Start, deletions: Deletions, log: Log, done: int) -> int:
    """Run deletions until they end or the log is full. Returns the first that is still to do.

    Calls are long enough that threads rarely queue for the GIL, and short enough to hear Ctrl-C.
    """
    n, width = walker.program.X.shape
    # At worst, every step of a deletion has to look at every case.
    worst = 4 * (n + 4 * width) * width * len(deletions.cases) / deletions.size
    stride = 1 + int(WORK_PER_CALL / worst)
    while done < deletions.size:
        check_cancelled()
        last = min(done + stride, deletions.size)
        began = time.perf_counter()
        done = walk_deletions(walker, start, deletions, log, done, last)
        if done < last:
            break
        speed_up = _SECONDS_PER_CALL / (time.perf_counter() - began + 1e-6)
        stride = 1 + int(stride * min(speed_up, 8.0))
    return done
