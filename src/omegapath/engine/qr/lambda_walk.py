"""The λ-path of Li, Liu and Zhu (2007).

While the basis stands, shrinking λ to ``μ·λ`` moves the members' duals in proportion to ``1 - μ``
and the fit in proportion to ``1/μ - 1``. The pseudo-cases' bounds shrink with λ.
"""

import math
from typing import NamedTuple

from omegapath.engine.core.arrays import Basis, Floats, Ints, Origin, Program, Solution, Work
from omegapath.engine.core.ratio import (
    dual_block,
    move_duals,
    move_fit,
    patience,
    pin_to_side,
    residual_block,
    residual_slack,
    slope_floor,
)
from omegapath.engine.core.vectors import add_scaled, fill, set_scaled, subtract_fit
from omegapath.engine.numba.jit import compiled, entry, inlined, record
from omegapath.engine.qr.basis import add_member, balancing_duals, free_direction, remove_member
from omegapath.engine.qr.certificate import certify
from omegapath.engine.qr.intercept import free_side, interval_width
from omegapath.engine.tolerances import PATH_DUAL_NOISE, PATH_FORCE_NOISE

# How a call of `walk_lambda` ended.
PAUSED = 0
FINISHED = 1
BROKEN = 2

# The entries of a course's ``counts``.
STOPS_PASSED = 0
BREAKPOINTS_PASSED = 1
STALLED_STEPS = 2  # the latest run of steps of length zero


@record
class Course(NamedTuple):
    """Where a walk is going, and how far it has come."""

    stops: Floats  # decreasing penalties at which to log the fit; 0 means the last breakpoint
    force_size: Floats  # the scale of Xᵀθ at the start
    tolerance: float  # of the KKT violation
    allowed_gap: float
    n_real: int  # the cases that are not pseudo-cases
    resolution: float  # breakpoints nearer than this, relatively, count as one
    trace: bool  # log every breakpoint too
    lam: Floats  # one element
    counts: Ints


@record
class LambdaLog(NamedTuple):
    lam: Floats
    coef: Floats  # with the midpoint intercept
    violation: Floats
    breakpoints: Ints


@entry
def walk_lambda(
    program: Program,
    now: Solution,
    basis: Basis,
    work: Work,
    origin: Origin,
    course: Course,
    log: LambdaLog,
    budget: int,
) -> tuple[int, int]:
    """Take at most ``budget`` steps. Returns a status and the number of points logged."""
    n = len(program.y)
    none = basis.members[:0]
    counts = course.counts
    points = 0
    width = len(now.coef)
    for _ in range(budget):
        if counts[STOPS_PASSED] == len(course.stops):
            return FINISHED, points
        if points == len(log.lam):
            break
        lam = course.lam[0]
        stop = course.stops[counts[STOPS_PASSED]]
        by_index = counts[STALLED_STEPS] > patience(basis)
        side = free_side(program, now, basis, work, origin, n, none) if course.trace else 0.0
        moving = _slopes(program, now, basis, work, course)

        _closing_rates(program, now, basis, work)
        shrink, leaver = dual_block(
            program, now, basis, work.coords, 1.0 - stop / lam, PATH_DUAL_NOISE, by_index
        )
        new_lam = lam * (1.0 - shrink) if leaver >= 0 else stop
        at_stop = leaver < 0
        entrant = -1
        if moving:
            limit = shrink / (1.0 - shrink) if leaver >= 0 else lam / stop - 1.0
            step, entrant = _fit_block(program, now, basis, work, limit, leaver, side, by_index)
            if step < limit or entrant >= 0:
                shrink = step / (1.0 + step)
                new_lam = lam / (1.0 + step)
                at_stop = False
                leaver = -1
            if step < math.inf:
                move_fit(now, work, step, n)
        if at_stop and stop == 0.0:
            return FINISHED, points
        move_duals(now, basis, work.dual_slope, shrink)
        course.lam[0] = new_lam
        for case in range(course.n_real, n):
            program.lo[case] *= new_lam / lam
            program.hi[case] *= new_lam / lam
            now.dual[case] *= new_lam / lam if now.side[case] != 0.0 else 1.0
        advanced = new_lam < lam * (1.0 - 1e-12)
        counts[BREAKPOINTS_PASSED] += new_lam < lam * (1.0 - course.resolution) and not at_stop
        counts[STALLED_STEPS] = 0 if shrink > 0.0 or at_stop else counts[STALLED_STEPS] + 1
        if counts[STALLED_STEPS] > 50 * (n + width) or not _pivot(
            program, now, basis, work, entrant, leaver
        ):
            return BROKEN, points

        if at_stop or (course.trace and advanced):
            violation, gap = certify(program, now, basis, work, origin, new_lam, width, n, none)
            if not (violation <= course.tolerance and gap <= course.allowed_gap):
                return BROKEN, points
            side = free_side(program, now, basis, work, origin, n, none)
            set_scaled(log.coef[points], 1.0, now.coef)
            log.coef[points, 0] += 0.5 * interval_width(program, now, side, n)
            log.lam[points] = new_lam
            log.violation[points] = violation
            log.breakpoints[points] = counts[BREAKPOINTS_PASSED]
            counts[STOPS_PASSED] += at_stop
            points += 1
    return PAUSED, points


@inlined
def _slopes(program: Program, now: Solution, basis: Basis, work: Work, course: Course) -> bool:
    """Set the slopes as λ shrinks. Returns whether the fit moves."""
    lam = course.lam[0]
    set_scaled(work.force, lam, now.coef)
    work.force[0] = 0.0
    for case in range(course.n_real, len(program.y)):
        if now.side[case] != 0.0:
            add_scaled(work.force, -now.dual[case], program.X[case])
    set_scaled(work.force_size, 1.0, course.force_size)
    balancing_duals(program.X, basis, work)
    if free_direction(program.X, basis, work, PATH_FORCE_NOISE) == 0.0:
        return False
    set_scaled(work.coef_slope, 1.0 / lam, work.coef_slope)
    fill(work.residual_slope, 0.0)
    subtract_fit(work.residual_slope, program.XT, work.coef_slope, 0, len(program.y))
    return True


@inlined
def _closing_rates(program: Program, now: Solution, basis: Basis, work: Work) -> None:
    """Set ``coords`` to each member's rate of approach to the bound that it meets first."""
    for slot in range(basis.size[0]):
        case = basis.members[slot]
        rate = work.dual_slope[slot]
        if program.X[case, 0] == 0.0:  # its bounds come to meet it, and at λ = 0 they meet at 0
            rate += program.hi[case] if now.dual[case] + rate > 0.0 else program.lo[case]
        work.coords[slot] = rate


@inlined
def _pivot(
    program: Program, now: Solution, basis: Basis, work: Work, entrant: int, leaver: int
) -> bool:
    if entrant >= 0:
        now.side[entrant] = 0.0
        return add_member(program, basis, work, entrant)
    if leaver >= 0:
        case = basis.members[leaver]
        pin_to_side(program, now, case, math.copysign(1.0, work.coords[leaver]))
        now.residual[case] = 0.0
        remove_member(program.X, basis, leaver)
    return basis.size[0] > 0


@inlined
def _fit_block(
    program: Program,
    now: Solution,
    basis: Basis,
    work: Work,
    limit: float,
    leaver: int,
    free: float,
    by_index: bool,
) -> tuple[float, int]:
    """The step to the next kink in the fit, and the case that enters there, if one does."""
    leaving = basis.members[leaver] if leaver >= 0 else -1
    step, entrant = residual_block(program, now, work, len(now.side), limit, leaving, by_index)
    if free != 0.0:
        slack = residual_slack(program, now)
        floor = slope_floor(program, work.coef_slope)
        overtaken = _far_end_kink(program, now, work.residual_slope, free, slack, floor)
        if overtaken < step:
            return overtaken, -1
    return step, entrant


@compiled
def _far_end_kink(
    program: Program, now: Solution, slope: Floats, side: float, slack: float, floor: float
) -> float:
    """The step at which another case takes over the far end of the intercept's interval."""
    width = abs(interval_width(program, now, side, len(slope)))
    rate = -math.inf
    for case in range(len(slope)):
        if (
            now.side[case] * program.XT[0, case] == side
            and side * now.residual[case] <= width + slack
        ):
            rate = max(rate, -side * slope[case])
    step = math.inf
    for case in range(len(slope)):
        gain = -side * slope[case] - rate
        if now.side[case] * program.XT[0, case] == side and gain > floor:
            step = min(step, (side * now.residual[case] - width) / gain)
    return step
