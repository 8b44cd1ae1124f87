"""Deletions by warm refits, for jobs that a walk could not certify or that are large."""

import numpy as np

from ._batch import Batch
from ._solver import Optimum, Solver
from .engine.certificate import TOLERANCE
from .engine.state import Floats, Problem
from .engine.walker import Jobs

_STRAIGHT = 1e-9  # a stretch of path that bends less than this, relatively, is one segment
_GOLDEN = 0.381966  # an off-centre probe, which no symmetry can put on the chord


def reweighted(problem: Problem, jobs: Jobs, job: int, omega: float) -> Problem:
    members = slice(jobs.offsets[job], jobs.offsets[job + 1])
    share = np.ones(len(problem.y))
    share[jobs.cases[members]] = omega + (1.0 - omega) * jobs.keep[members]
    return problem._replace(lo=share * problem.lo, hi=share * problem.hi)


def refit_job(solver: Solver, lam: float, jobs: Jobs, batch: Batch, job: int) -> Batch:
    """A job's end point."""
    optimum = solver.fork(reweighted(solver.problem, jobs, job, 0.0)).solve(lam)
    return _single(batch, job, [0.0], [optimum.coef], [optimum.violation])


def retrace_job(solver: Solver, lam: float, jobs: Jobs, batch: Batch, job: int) -> Batch:
    """A job's path: its certified start, then refits until each stretch is straight."""
    points = np.flatnonzero(batch.job == job)
    good = points[: np.argmin(batch.violation[points] <= TOLERANCE)]
    omegas, coefs = list(batch.omega[good]), list(batch.coef[good])
    violations = list(batch.violation[good])
    problem, solver = solver.problem, solver.fork(solver.problem)

    def refit(omega: float) -> tuple[float, Optimum]:
        solver.problem = reweighted(problem, jobs, job, omega)
        return omega, solver.solve(lam)

    def is_straight(first: int, omega: float, coef: Floats, end: tuple[float, Optimum]) -> bool:
        share = (omegas[first] - omega) / (omegas[first] - end[0])
        bend = coef - (1.0 - share) * coefs[first] - share * end[1].coef
        size = problem.y_size + problem.column_size @ np.abs(coef)
        return bool(problem.column_size @ np.abs(bend) <= _STRAIGHT * size)

    ahead = [refit(0.0)]
    while ahead:
        if omegas[-1] - ahead[-1][0] > _STRAIGHT:
            omega, probe = refit(omegas[-1] + _GOLDEN * (ahead[-1][0] - omegas[-1]))
            if not is_straight(-1, omega, probe.coef, ahead[-1]):
                ahead.append((omega, probe))
                continue
        end = ahead.pop()
        if len(omegas) > len(good) and is_straight(-2, omegas[-1], coefs[-1], end):
            del omegas[-1], coefs[-1], violations[-1]
        omegas.append(end[0])
        coefs.append(end[1].coef)
        violations.append(end[1].violation)
    single = _single(batch, job, omegas, coefs, violations)
    single.breakpoints[0] = np.count_nonzero(np.diff(omegas) < -1e-6) - 1
    return single


def _single(
    batch: Batch, job: int, omegas: list[float], coefs: list[Floats], violations: list[float]
) -> Batch:
    return Batch(
        job=np.zeros(len(omegas), np.int64),
        omega=np.array(omegas),
        coef=np.array(coefs),
        violation=np.array(violations),
        breakpoints=batch.breakpoints[[job]],
        leverage=batch.leverage[[job]],
        first_slope=batch.first_slope[[job]],
    )
