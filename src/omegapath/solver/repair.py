"""Deletions by warm refits, for jobs that a walk could not certify or that are large."""

from itertools import count
from typing import NamedTuple

import numpy as np

from omegapath.engine.omega_state import Jobs
from omegapath.engine.omega_walk import LIMIT_RESOLUTION
from omegapath.engine.state import EPS, Floats, Problem
from omegapath.solver.batch import Batch
from omegapath.solver.certified import uncertified
from omegapath.solver.penalty import Penalty
from omegapath.solver.solve import State, solve
from omegapath.solver.state import Optimum

_STRAIGHT = 1e-9  # a stretch of path that bends less than this, relatively, is one segment
_GOLDEN = 0.381966  # an off-centre probe, which no symmetry can put on the chord
_MOST_REFITS, _REFITS_PER_CASE = 5000, 200


class _Point(NamedTuple):
    omega: float
    coef: Floats
    violation: float


def reweighted(problem: Problem, jobs: Jobs, job: int, omega: float) -> Problem:
    members = slice(jobs.offsets[job], jobs.offsets[job + 1])
    share = np.ones(len(problem.y))
    share[jobs.cases[members]] = omega + (1.0 - omega) * jobs.keep[members]
    return problem._replace(lo=share * problem.lo, hi=share * problem.hi)


def refit_job(state: State, lam: float, gap: float, jobs: Jobs, batch: Batch, job: int) -> Batch:
    """A job's end point."""
    optimum = solve(state.fork(reweighted(state.problem, jobs, job, 0.0)), lam, gap)
    return _single(batch, job, [_Point(0.0, optimum.coef, optimum.violation)])


def retrace_job(
    full: Optimum, state: State, lam: float, gap: float, jobs: Jobs, batch: Batch, job: int
) -> Batch:
    """A job's path: its certified start, then refits until each stretch is straight."""
    walked = batch.only(np.array([job]))
    good = range(walked.certified_start(state.geometry.tolerance))
    path = [_Point(walked.omega[i], walked.coef[i], walked.violation[i]) for i in good]
    path = path or [_Point(1.0, full.coef, full.violation)]
    n_walked = len(path)
    problem, state = state.problem, state.fork(state.problem)

    def refit(omega: float) -> _Point:
        state.problem, state.is_near = reweighted(problem, jobs, job, omega), True
        optimum = solve(state, lam, gap)
        return _Point(omega, optimum.coef, optimum.violation)

    def is_straight(start: _Point, middle: _Point, end: _Point) -> bool:
        """Whether the chord passes through the middle point, or is as good as it to rounding."""
        share = (start.omega - middle.omega) / (start.omega - end.omega)
        chord = (1.0 - share) * start.coef + share * end.coef
        size = problem.y_size + problem.column_size @ np.abs(chord)
        if problem.column_size @ np.abs(chord - middle.coef) <= _STRAIGHT * size:
            return True
        return _is_as_good(
            reweighted(problem, jobs, job, middle.omega), state.penalty, lam, chord, middle.coef
        )

    ahead = [refit(0.0)]
    n, width = problem.X.shape
    for attempts in count():
        if not ahead:
            return _single(batch, job, path)
        # Each case can make a few breakpoints, so a trace that gets ahead may take longer.
        if attempts > _MOST_REFITS + _REFITS_PER_CASE * (width + n * (1.0 - path[-1].omega)):
            break
        if path[-1].omega - ahead[-1].omega > _STRAIGHT:
            probe = refit(path[-1].omega + _GOLDEN * (ahead[-1].omega - path[-1].omega))
            if not is_straight(path[-1], probe, ahead[-1]):
                ahead.append(probe)
                continue
        if len(path) > n_walked and is_straight(path[-2], path[-1], ahead[-1]):
            path.pop()
        path.append(ahead.pop())
    raise uncertified(lam, np.inf)


def _is_as_good(problem: Problem, penalty: Penalty, lam: float, coef: Floats, best: Floats) -> bool:
    both = np.array([coef, best])
    residuals = problem.y - both @ problem.X.T
    losses = np.maximum(problem.lo * residuals, problem.hi * residuals)
    excess = (losses[0] - losses[1]).sum() + penalty.difference(coef, best, lam)
    terms = problem.y_size + np.abs(problem.X) @ np.abs(best)
    rounding = 4 * EPS * (problem.hi - problem.lo) @ terms
    # Where a ridge decides, the objective is level to rounding over a range with half the digits.
    is_flat = lam * penalty.ridge * np.sum((coef - best)[1:] ** 2) <= 1e-4 * rounding
    return bool(excess <= rounding and is_flat)


def _single(batch: Batch, job: int, path: list[_Point]) -> Batch:
    omega, coef, violation = map(np.array, zip(*path, strict=True))
    traced = np.array([np.count_nonzero(np.diff(omega) < -LIMIT_RESOLUTION) - 1])
    return Batch(
        job=np.zeros(len(path), np.int64),
        omega=omega,
        coef=coef,
        violation=violation,
        breakpoints=traced if len(path) > 1 else batch.breakpoints[[job]],
        n_members=np.zeros(1, np.int64),
        leverage=batch.leverage[[job]],
        first_slope=batch.first_slope[[job]],
    )
