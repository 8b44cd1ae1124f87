"""Running the ω-walk: its private state, its logs, and the tableau's certificates."""

import time
from dataclasses import dataclass

import numpy as np

from omegapath.engine.omega_log import Log, certify_points
from omegapath.engine.omega_state import Jobs, Start, Walker
from omegapath.engine.omega_walk import walk_jobs
from omegapath.engine.state import Floats, Origin, Work
from omegapath.engine.tableau import Tableau
from omegapath.runtime.threads import check_cancelled
from omegapath.solver.batch import Batch
from omegapath.solver.case_order import CaseOrder
from omegapath.solver.state import WORK_PER_CALL

NO_TABLEAU = np.empty((0, 0))
_SECONDS_PER_CALL = 0.05
_MOST_SWEEPS = 600


@dataclass(frozen=True)
class OmegaRunner:
    """What all the walks from one solution share. See ``engine.omega_state``."""

    case_order: CaseOrder
    start: Start
    origin: Origin
    lam: float
    allowed_gap: float
    limit: bool

    def run(self, jobs: Jobs, trace: bool, responses: Floats) -> Batch:
        """Walk by sweeps of the responses, or by QR updates if they are ``NO_TABLEAU``."""
        walker = self._new_walker(responses)
        jobs = jobs._replace(cases=self.case_order.position[jobs.cases])
        n_jobs, width = len(jobs.offsets) - 1, len(walker.now.coef)
        batch = Batch.unsolved(n_jobs, width)
        capacity, done = max(n_jobs, 256 if trace else 1), 0
        parts: list[list[np.ndarray]] = []
        while done < n_jobs:
            log = _new_log(batch, capacity, width, len(responses), trace)
            done = _fill_log(walker, self.start, jobs, log, done)
            points = log.points[0]
            if len(responses) and points:
                fitted = log.coef[:points] @ walker.problem.XT
                pull = log.dual[:points] @ walker.problem.X
                certify_points(walker.problem, self.start, jobs, log, fitted, pull, self.lam)
            parts.append([part[:points] for part in (log.job, log.omega, log.coef, log.violation)])
            if points < capacity // 2:  # the next job alone would not fit
                capacity *= 2
        if parts:
            columns = map(np.concatenate, zip(*parts, strict=True))
            batch.job, batch.omega, batch.coef, batch.violation = columns
        return batch

    def _new_walker(self, responses: Floats) -> Walker:
        problem, solution, basis, screen, _ = self.case_order
        n, width = problem.X.shape
        sweeps = 0
        if len(responses):
            basis, sweeps = (
                basis._replace(Q=NO_TABLEAU, R=NO_TABLEAU),
                min(4 * width + 32, _MOST_SWEEPS),
            )
        return Walker(
            problem._replace(lo=problem.lo.copy(), hi=problem.hi.copy()),
            solution.copy(),
            basis.copy(),
            Work.zeros(n, width),
            self.origin,
            screen._replace(watched=screen.watched.copy()),
            Tableau.allocate(responses, sweeps),
            self.lam,
            self.allowed_gap,
            self.limit,
        )


def _fill_log(walker: Walker, start: Start, jobs: Jobs, log: Log, done: int) -> int:
    """Run jobs until they end or the log is full. Returns the first job that is still to do.

    Calls are long enough that threads rarely queue for the GIL, and short enough to hear Ctrl-C.
    """
    n_jobs, (n, width) = len(jobs.offsets) - 1, walker.problem.X.shape
    # At worst, every step of a deletion has to look at every case.
    step_work = (n + width) * 30 if len(walker.tableau.responses) else (n + 4 * width) * width
    stride = 1 + int(WORK_PER_CALL / (4 * step_work) * n_jobs / len(jobs.cases))
    while done < n_jobs:
        check_cancelled()
        last, began = min(done + stride, n_jobs), time.perf_counter()
        done = walk_jobs(walker, start, jobs, log, done, last)
        if done < last:
            break
        speed_up = _SECONDS_PER_CALL / (time.perf_counter() - began + 1e-6)
        stride = 1 + int(stride * min(speed_up, 8.0))
    return done


def _new_log(batch: Batch, capacity: int, width: int, n_duals: int, trace: bool) -> Log:
    """An empty log that writes each job's summary straight into the batch."""
    return Log(
        np.empty(capacity, np.int64),
        np.empty(capacity),
        np.empty((capacity, width)),
        np.empty((capacity, n_duals)),
        np.empty(capacity),
        np.zeros(1, np.int64),
        trace,
        batch.breakpoints,
        batch.leverage,
        batch.first_slope,
    )
