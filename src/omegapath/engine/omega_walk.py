"""The ω-path: lower a case's weight from 1 to 0 while every other case stays optimal."""

import math

from .jit import entry, inlined, kernel
from .omega_log import Log, log_certified, log_point
from .ratio import (
    GAP_NOISE,
    dual_block,
    move_duals,
    move_fit,
    patience,
    pin_to_side,
    residual_block,
)
from .screening import widen_for_step
from .state import Ints
from .tableau import current_row
from .vectors import dot, set_scaled
from .walker import (
    Jobs,
    Start,
    Walker,
    enter,
    jump_slopes,
    leave,
    push_slopes,
    restart,
    scale_bounds,
    uses_tableau,
)

# Breakpoints nearer than this count as one. In the limit λ → 0, a jump is a very steep ramp.
RESOLUTION, LIMIT_RESOLUTION = 1e-12, 1e-6


@inlined
def resolution(limit: bool) -> float:
    return LIMIT_RESOLUTION if limit else RESOLUTION


@entry
def walk_jobs(walker: Walker, start: Start, jobs: Jobs, log: Log, first: int, last: int) -> int:
    """Run jobs until the log is full. Returns the first job that is still to do."""
    for job in range(first, last):
        logged, done = log.points[0], True
        cases = jobs.cases[jobs.offsets[job] : jobs.offsets[job + 1]]
        log.breakpoints[job] = 0
        for index in range(len(cases)):
            keep = jobs.keep[jobs.offsets[job] + index]
            done = done and _lower_weight(walker, start, log, job, cases[index : index + 1], keep)
        if done:
            log_certified(walker, log, job, 0.0, cases, True)
        else:
            log_point(walker, log, job, 0.0, 0.0, math.inf)
        restart(walker, start, cases)
        if log.points[0] > len(log.job):
            log.points[0] = logged
            return job
    return last


@kernel
def _lower_weight(
    walker: Walker, start: Start, log: Log, job: int, pushed: Ints, keep: float
) -> bool:
    """Shrink the bounds of the one case in ``pushed``. Returns False if the walk breaks down."""
    problem, now, basis, work = walker.problem, walker.now, walker.basis, walker.work
    case = pushed[0]
    side = now.side[case] if now.side[case] != 0.0 else math.copysign(1.0, now.dual[case])
    full_bound = start.hi[case] if side > 0.0 else start.lo[case]
    target, span = keep * full_bound, (1.0 - keep) * abs(full_bound)
    remaining = max(side * (now.dual[case] - target), 0.0)
    # Nothing moves until the shrinking bound meets the dual.
    omega = min(remaining / span, 1.0) if remaining > 0.0 else 0.0
    counted = _count_breakpoint(walker.limit, log, job, omega, 1.0)
    if log.trace:
        _log_flat_start(walker, start, log, job, omega)
    scale_bounds(problem, start, case, keep, 0.0)
    if remaining == 0.0 and keep > 0.0:
        return True
    if not _take_out_of_basis(walker, case):
        return False
    now.side[case] = side if keep > 0.0 else 0.0

    last_side, stalled, at_start = side, 0, omega > 1.0 - resolution(walker.limit)
    for _ in range(50 * (len(problem.y) + len(now.coef))):
        jumping = basis.size[0] == 0
        if remaining == 0.0 and not jumping:
            return True
        by_index = stalled > patience(basis)
        if jumping:
            jump_slopes(work, last_side, walker.screen.watched[0])
            step, leaver, moving = math.inf, -1, True
        else:
            moving = push_slopes(walker, case, -side)
            step, leaver = dual_block(
                problem, now, basis, work.dual_slope, remaining, GAP_NOISE, by_index
            )
        entrant = -1
        if moving:
            step, entrant = _watched_block(walker, step, leaver, by_index)
        if not step < math.inf:
            return False

        stalled = stalled + 1 if step == 0.0 else 0
        if step > 0.0:
            if moving:
                move_fit(now, work, step, walker.screen.watched[0])
            if not jumping:
                move_duals(now, basis, work.dual_slope, step)
                remaining -= step
                now.dual[case], omega = target + side * remaining, min(remaining / span, omega)
                counted = _count_breakpoint(walker.limit, log, job, omega, counted)
                if log.trace and at_start and moving:
                    set_scaled(log.first_slope[job], -span, work.coef_slope)
                    log.leverage[job] = -side * dot(problem.X[case], work.coef_slope)
                at_start = at_start and omega > 1.0 - resolution(walker.limit) and not moving
        if entrant >= 0 and not enter(walker, entrant, case):
            return False
        last_side = math.copysign(1.0, work.dual_slope[leaver])
        if log.trace and step > 0.0:
            scale_bounds(problem, start, case, keep, omega)
            log_certified(walker, log, job, omega, pushed, False)
            scale_bounds(problem, start, case, keep, 0.0)
        if entrant < 0 <= leaver:
            pin_to_side(problem, now, basis.members[leaver], last_side)
            if not leave(walker, leaver, case):
                return False
    return False


@inlined
def _take_out_of_basis(walker: Walker, case: int) -> bool:
    if uses_tableau(walker.tableau):
        current_row(walker.tableau, case, walker.tableau.response)
    for slot in range(walker.basis.size[0]):
        if walker.basis.members[slot] == case:
            return leave(walker, slot, case)
    return True


@inlined
def _watched_block(walker: Walker, limit: float, leaver: int, by_index: bool) -> tuple[float, int]:
    """The ratio test on residuals, over as many cases as the step it finds could reach."""
    problem, now, work = walker.problem, walker.now, walker.work
    leaving = walker.basis.members[leaver] if leaver >= 0 else -1
    while True:
        count = walker.screen.watched[0]
        step, entrant = residual_block(problem, now, work, count, limit, leaving, by_index)
        if step == 0.0 or not widen_for_step(problem, now, work, walker.screen, step):
            return step, entrant


@inlined
def _count_breakpoint(limit: bool, log: Log, job: int, omega: float, previous: float) -> float:
    if not resolution(limit) < omega < previous - resolution(limit):
        return previous
    log.breakpoints[job] += 1
    return omega


@kernel
def _log_flat_start(walker: Walker, start: Start, log: Log, job: int, omega: float) -> None:
    """Log the full-data fit from ω = 1 down to ``omega``, then the end of its interval."""
    log_point(walker, log, job, 1.0, start.shift, 0.0)
    if omega < 1.0:
        log_point(walker, log, job, omega, start.shift, 0.0)
    if start.shift != 0.0:
        log_point(walker, log, job, omega, 0.0, 0.0)
