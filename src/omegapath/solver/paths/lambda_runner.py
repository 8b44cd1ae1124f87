"""Certified λ-paths, from a penalty that leaves the fit no freedom downwards."""

from typing import NamedTuple

import numpy as np

from omegapath.engine.core.arrays import Floats, Ints, Program
from omegapath.engine.qr.lambda_walk import (
    BREAKPOINTS_PASSED,
    BROKEN,
    FINISHED,
    STALLED_STEPS,
    STOPS_PASSED,
    Course,
    LambdaLog,
    walk_lambda,
)
from omegapath.engine.tolerances import INFINITESIMAL, RAMP_RESOLUTION, RESOLUTION
from omegapath.runtime.threads import check_cancelled
from omegapath.solver.certified import uncertified
from omegapath.solver.fit.attempts import descend_to_optimum
from omegapath.solver.fit.l1 import with_pseudo_cases
from omegapath.solver.fit.solve import new_state, solve
from omegapath.solver.fit.state import Optimum, RidgeState, allowed_gap
from omegapath.solver.fit.unpenalised import magnification, magnified
from omegapath.solver.penalty import RIDGE, Penalty

_MOST_REPAIRS = 400
_SHORTEST_SKIP = 1e-9  # how far, relatively, a broken walk is moved on before it is solved again


class LambdaPoints(NamedTuple):
    lam: Floats  # decreasing
    coef: Floats
    violation: Floats
    breakpoints: Ints  # how many lie at or above each point
    n_repaired: int
    widest_skip: float  # the longest stretch of λ, relatively, whose breakpoints may be missing


def fits_along_lambda(
    program: Program, penalty: Penalty, start: float, lams: Floats
) -> LambdaPoints:
    """The optimum at each of some decreasing penalties."""
    if penalty.is_none:  # every fit is the one at λ = 0
        points = follow_lambda(program, start, np.zeros(1), False)
        same = np.zeros(len(lams), int)
        return points._replace(coef=points.coef[same], breakpoints=0 * same)
    points = follow_lambda(program, start, lams, False, penalty)
    if not penalty.is_plain:  # the walk broke ties by a stand-in, or not at all
        state = new_state(program, penalty)
        for index, lam in enumerate(lams):
            state.start_at(points.coef[index], is_optimal=True)
            optimum = solve(state, lam)
            points.coef[index] = optimum.coef
            points.violation[index] = optimum.violation
    return points


def follow_lambda(
    program: Program, start: float, stops: Floats, trace: bool, penalty: Penalty = RIDGE
) -> LambdaPoints:
    """The fit at each of the decreasing stops, and with ``trace`` at each breakpoint too.

    A traced path with a last stop of 0 ends at its last breakpoint. The walk needs a ridge, so the
    lasso is given a faint one, which turns each of its jumps into a steep ramp.
    """
    walk = _Walk(program, penalty)
    lam = np.array([max(start, stops[0]) * walk.ridge])
    stops = stops * walk.ridge
    optimum = walk.solve_at(lam[0])
    state = walk.state
    repairs = int(optimum.repaired)
    skip = _SHORTEST_SKIP
    widest_skip = 0.0
    course = Course(
        stops=stops,
        force_size=state.work.mass.copy(),
        tolerance=state.geometry.tolerance,
        allowed_gap=allowed_gap(program, optimum),
        n_real=len(program.y),
        resolution=RESOLUTION if penalty.ridge else RAMP_RESOLUTION,
        trace=trace,
        lam=lam,
        counts=np.zeros(3, np.int64),
    )
    capacity = len(stops) + (1024 if trace else 0)
    parts = []
    n, width = state.program.X.shape
    for _ in range(_MOST_REPAIRS + 1000 * (n + width) // min(state.steps_per_call, capacity)):
        check_cancelled()
        values = np.empty((2, capacity))
        counts = np.empty(capacity, np.int64)
        log = LambdaLog(values[0], np.empty((capacity, width)), values[1], counts)
        status, points = walk_lambda(*walk.state.arrays, course, log, state.steps_per_call)
        log.coef[:points] *= walk.scale
        parts.append([array[:points].copy() for array in log])
        if status == FINISHED:
            if stops[-1] == 0.0 and not trace:
                parts.append(_point(0.0, solve(walk.state, 0.0), course))
            lams, coef, violation, passed = map(np.concatenate, zip(*parts, strict=True))
            return LambdaPoints(lams / walk.ridge, coef, violation, passed, repairs, widest_skip)
        if status == BROKEN:
            repairs += 1
            if repairs > _MOST_REPAIRS:
                break
            # A walk that keeps breaking is moved on further each time.
            skip = _SHORTEST_SKIP if points > 2 else 4.0 * skip
            widest_skip = max(widest_skip, skip)
            lam[0] = max(lam[0] / (1.0 + skip), stops[course.counts[STOPS_PASSED]])
            size = course.force_size / walk.scale
            optimum = walk.solve_at(lam[0])
            gap = allowed_gap(program, optimum)
            course = course._replace(allowed_gap=gap, force_size=size * walk.scale)
            course.counts[STALLED_STEPS] = 0
            at_stop = lam[0] == stops[course.counts[STOPS_PASSED]]
            course.counts[STOPS_PASSED] += at_stop
            if trace or at_stop:
                parts.append(_point(lam[0], optimum, course))
    raise uncertified(lam[0] / walk.ridge)


class _Walk:
    """The problem that is walked. Its pseudo-cases' bounds keep in proportion to its ridge."""

    def __init__(self, program: Program, penalty: Penalty) -> None:
        self._n = len(program.y)
        self.ridge = penalty.ridge
        self._is_lasso = False
        if penalty.l1 is not None:
            self._is_lasso = not penalty.ridge
            held = penalty.l1 > 0
            faint = INFINITESIMAL * (penalty.l1 * program.column_size)[held].min() / program.y_size
            self.ridge = penalty.ridge or faint
            program = with_pseudo_cases(program, penalty.l1, np.arange(len(held)))
        self._bounds = program.hi[self._n :] / self.ridge
        self.state = RidgeState(program)
        self.scale = np.ones(program.X.shape[1])
        self._program = program
        self._penalty = penalty
        if penalty.l1 is not None:
            self.state.start_at(self.state.now.coef)

    def solve_at(self, ridge: float) -> Optimum:
        """Unpenalised columns are magnified for this ridge, which is enough for smaller ones."""
        program = self.state.program
        program.lo[self._n :] = -ridge * self._bounds
        program.hi[self._n :] = ridge * self._bounds
        if self._penalty.n_unpenalised:
            coef = self.state.coef * self.scale
            scale = magnification(self._program, self._penalty, ridge, coef)
            self.state = magnified(self.state, scale / self.scale).core
            self.scale = scale
        optimum = solve(self.state, ridge)
        if self._is_lasso and self.state.is_limit:
            optimum = descend_to_optimum(self.state, ridge)
        return optimum._replace(coef=optimum.coef * self.scale)


def _point(lam: float, optimum: Optimum, course: Course) -> list[np.ndarray]:
    """A row for the log, from a solution that descent found."""
    return [
        np.array([value])
        for value in (lam, optimum.coef, optimum.violation, course.counts[BREAKPOINTS_PASSED])
    ]
