"""Certifying and logging the points of an ω-walk by QR updates."""

import math

from omegapath.engine.core.arrays import Floats, Ints
from omegapath.engine.core.deletions import CHECKED, FAILED, Log, least_change, spoils_limit
from omegapath.engine.core.ratio import move_duals
from omegapath.engine.core.vectors import absolute_dot, add_scaled, fill, set_scaled
from omegapath.engine.numba.jit import compiled
from omegapath.engine.qr.basis import balancing_duals, free_direction
from omegapath.engine.qr.certificate import certify
from omegapath.engine.qr.intercept import free_side, interval_width
from omegapath.engine.qr.omega_state import Walker
from omegapath.engine.qr.screening import widen_for_step
from omegapath.engine.tolerances import LEAK


@compiled
def log_point(
    walker: Walker,
    log: Log,
    deletion: int,
    omega: float,
    shift: float,
    status: int,
    violation: float,
) -> None:
    """Log the present fit, with a shift of its intercept."""
    point = log.points[0]
    log.points[0] += 1
    if point < len(log.deletion):
        log.deletion[point] = deletion
        log.omega[point] = omega
        log.status[point] = status
        log.violation[point] = violation
        set_scaled(log.coef[point], 1.0, walker.now.coef)
        log.coef[point, 0] += shift


@compiled
def log_certified(
    walker: Walker, log: Log, deletion: int, omega: float, cases: Ints, end: bool
) -> None:
    """Certify and log the current point; at the end of a path, centre its intercept too."""
    program = walker.program
    now = walker.now
    basis = walker.basis
    work = walker.work
    rules = walker.rules
    n_ridged = len(now.coef)
    is_exact = True
    if end and rules.n_unpenalised > 0:
        n_ridged -= rules.n_unpenalised
        is_exact = _remove_stand_in(walker, n_ridged)
    if end and rules.is_limit:
        is_exact = _remove_stand_in(walker, 1) and is_exact
    lam = 0.0 if end and rules.is_limit else rules.lam
    violation = 0.0
    gap = 0.0
    width = 0.0
    widened = True
    while widened:
        count = walker.screen.watched[0]
        origin = walker.origin
        violation, gap = certify(program, now, basis, work, origin, lam, n_ridged, count, cases)
        if end:
            side = free_side(program, now, basis, work, origin, count, cases)
            width = interval_width(program, now, side, count)
        fill(work.coef_slope, 0.0)
        work.coef_slope[0] = 1.0
        widened = widen_for_step(program, now, work, walker.screen, width)
        if not widened and width != 0.0:  # the other end of the intercept's interval
            widened = widen_for_step(program, now, work, walker.screen, 0.0)
    is_exact = is_exact and not math.isinf(width) and gap <= rules.allowed_gap
    log_point(walker, log, deletion, omega, 0.5 * width, CHECKED if is_exact else FAILED, violation)


@compiled
def _remove_stand_in(walker: Walker, first: int) -> bool:
    """Take the ridge off the columns from ``first``. Returns whether that gives the limit.

    Relieving their ridge moves β by A·β. Where the loss is flat A is 1, and the shortest β has no
    part there. Elsewhere A is tiny, and the move is right. A·β − 2A²·β does both.
    """
    program = walker.program
    now = walker.now
    basis = walker.basis
    work = walker.work
    _respond(walker, now.coef, first)
    largest = least_change(program, walker.rules) if first > 1 else 0.0
    is_limit = True
    for slot in range(basis.size[0]):
        largest = max(largest, abs(work.dual_slope[slot]))
    for slot in range(basis.size[0]):
        case = basis.members[slot]
        change = work.dual_slope[slot]
        if spoils_limit(now.dual[case], change, largest, program.lo[case], program.hi[case]):
            is_limit = False
    if first > 1 and absolute_dot(program.column_size, work.coef_slope) > LEAK * program.y_size:
        return False
    if first == 1 or not walker.rules.is_limit:  # otherwise the whole ridge comes off next
        move_duals(now, basis, work.dual_slope, 1.0)
        add_scaled(now.coef, 1.0, work.coef_slope)
        _respond(walker, work.coef_slope, first)
        add_scaled(now.coef, -2.0, work.coef_slope)
    return is_limit


@compiled
def _respond(walker: Walker, coef: Floats, first: int) -> None:
    """Set the slopes for relieving the ridge on some coefficients, from ``first`` on."""
    work = walker.work
    lam = walker.rules.lam
    set_scaled(work.force, lam, coef)
    fill(work.force[:first], 0.0)
    fill(work.force_size, 0.0)
    balancing_duals(walker.program.X, walker.basis, work)
    free_direction(walker.program.X, walker.basis, work, 0.0)
    set_scaled(work.coef_slope, 1.0 / lam, work.coef_slope)
