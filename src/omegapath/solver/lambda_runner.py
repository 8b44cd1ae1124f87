"""Certified λ-paths, from the sample quantile at λ = ∞ downwards."""

from typing import NamedTuple

import numpy as np

from omegapath.engine.lambda_walk import BROKEN, FINISHED, Course, Log, walk_lambda
from omegapath.engine.state import Floats, Ints, Problem
from omegapath.runtime.threads import check_cancelled
from omegapath.solver.certified import uncertified
from omegapath.solver.solve import solve
from omegapath.solver.state import Optimum, SolverState, allowed_gap

_MOST_REPAIRS = 400
_SHORTEST_SKIP = 1e-9  # how far, relatively, a broken walk is moved on before it is solved again


class LambdaPoints(NamedTuple):
    lam: Floats  # decreasing
    coef: Floats
    violation: Floats
    breakpoints: Ints  # how many lie at or above each point
    n_repaired: int
    widest_skip: float  # the longest stretch of λ, relatively, whose breakpoints may be missing


def starting_penalty(problem: Problem) -> float:
    """A penalty above which no residual changes sign, even with any one case deleted."""
    order = np.argsort(problem.y)
    y, widths = problem.y[order], (problem.hi - problem.lo)[order]
    reach = problem.hi.sum() + np.array([-2.0, 2.0]) * widths.max()
    low, high = np.searchsorted(np.cumsum(widths), reach).clip(max=len(y) - 1)
    # The distinct responses that could be the quantile, and their neighbours.
    first, last = np.searchsorted(y, y[low]) - 1, np.searchsorted(y, y[high], side="right")
    gaps = np.diff(y[max(first, 0) : last + 1])
    gap = gaps[gaps > 1e-12 * problem.y_size].min(initial=problem.y_size)
    sizes = np.abs(problem.X[:, 1:])
    return float(8.0 * sizes.max(axis=0) @ ((problem.hi - problem.lo) @ sizes) / gap) or 1.0


def follow_lambda(problem: Problem, start: float, stops: Floats, trace: bool) -> LambdaPoints:
    """The fit at each of the decreasing stops, and with ``trace`` at each breakpoint too.

    A traced path with a last stop of 0 ends at its last breakpoint.
    """
    state = SolverState(problem)
    lam = np.array([max(start, stops[0])])
    optimum = solve(state, lam[0])
    repairs, skip, widest_skip = int(optimum.repaired), _SHORTEST_SKIP, 0.0
    gap = allowed_gap(problem, optimum)
    course = Course(stops, state.work.mass.copy(), gap, trace, lam, np.zeros(3, np.int64))
    capacity, parts = len(stops) + 1024 * trace, []
    n, width = problem.X.shape
    for _ in range(_MOST_REPAIRS + 1000 * (n + width) // min(state.steps_per_call, capacity)):
        check_cancelled()
        log = Log(
            np.empty(capacity),
            np.empty((capacity, width)),
            np.empty(capacity),
            np.empty(capacity, np.int64),
        )
        status, points = walk_lambda(*state.arrays, course, log, state.steps_per_call)
        parts.append([array[:points] for array in log])
        if status == FINISHED:
            if stops[-1] == 0.0 and not trace:
                optimum = solve(state, 0.0)
                parts.append(_point(0.0, optimum, course))
            lams, coef, violation, breakpoints = map(np.concatenate, zip(*parts, strict=True))
            return LambdaPoints(lams, coef, violation, breakpoints, repairs, widest_skip)
        if status == BROKEN:
            if (repairs := repairs + 1) > _MOST_REPAIRS:
                break
            # A walk that keeps breaking is moved on further each time.
            skip = _SHORTEST_SKIP if points > 2 else 4.0 * skip
            widest_skip = max(widest_skip, skip)
            lam[0] = max(lam[0] / (1.0 + skip), stops[course.counts[0]])
            optimum = solve(state, lam[0])
            course = course._replace(allowed_gap=allowed_gap(problem, optimum))
            course.counts[2] = 0
            at_stop = lam[0] == stops[course.counts[0]]
            course.counts[0] += at_stop
            if trace or at_stop:
                parts.append(_point(lam[0], optimum, course))
    raise uncertified(lam[0], np.inf)


def _point(lam: float, optimum: Optimum, course: Course) -> list[np.ndarray]:
    """A row for the log, from a solution that descent found."""
    return [np.array([value]) for value in (lam, optimum.coef, optimum.violation, course.counts[1])]
