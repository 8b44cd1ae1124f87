"""The ω-path: lower a case's weight from 1 to 0 while every other case stays optimal."""

import math
from typing import NamedTuple

from omegapath.engine.core.arrays import Ints
from omegapath.engine.core.deletions import (
    CHECKED,
    FAILED,
    Deletions,
    Log,
    count_breakpoint,
    is_jump,
)
from omegapath.engine.core.ratio import (
    dual_block,
    move_duals,
    move_fit,
    patience,
    pin_to_side,
    residual_block,
)
from omegapath.engine.core.vectors import dot, set_scaled
from omegapath.engine.numba.jit import compiled, entry, inlined
from omegapath.engine.qr.omega_log import log_certified, log_point
from omegapath.engine.qr.omega_state import (
    Start,
    Walker,
    enter,
    jump_slopes,
    leave,
    push_slopes,
    restart,
    scale_bounds,
)
from omegapath.engine.qr.screening import widen_for_step
from omegapath.engine.tolerances import RAMP_RESOLUTION, TIE_NOISE


class _Event(NamedTuple):
    step: float  # how far the pushed dual went, or in a jump the intercept
    fit_moved: bool
    entrant: int  # the case that enters the basis, or -1
    leaver: int  # the slot of the member that leaves it, or -1
    exit_side: float


@entry
def walk_deletions(
    walker: Walker, start: Start, deletions: Deletions, log: Log, first: int, last: int
) -> int:
    """Run deletions until the log is full. Returns the first deletion that is still to do."""
    for deletion in range(first, last):
        logged = log.points[0]
        done = True
        cases = deletions.cases[deletions.offsets[deletion] : deletions.offsets[deletion + 1]]
        log.breakpoints[deletion] = 0
        for index in range(len(cases)):
            keep = deletions.keep[deletions.offsets[deletion] + index]
            pushed = cases[index : index + 1]
            done = done and _lower_weight(walker, start, log, deletion, pushed, keep)
        if done:
            log_certified(walker, log, deletion, 0.0, cases, True)
        else:
            log_point(walker, log, deletion, 0.0, 0.0, FAILED, 0.0)
        restart(walker, start, cases)
        if log.points[0] > len(log.deletion):
            log.points[0] = logged
            return deletion
    return last


@inlined
def _lower_weight(
    walker: Walker, start: Start, log: Log, deletion: int, pushed: Ints, keep: float
) -> bool:
    """Shrink the bounds of the one case in ``pushed``. Returns False if the walk breaks down."""
    program = walker.program
    now = walker.now
    basis = walker.basis
    case = pushed[0]
    side = now.side[case] if now.side[case] != 0.0 else math.copysign(1.0, now.dual[case])
    full_bound = start.hi[case] if side > 0.0 else start.lo[case]
    target = keep * full_bound
    span = (1.0 - keep) * abs(full_bound)
    remaining = max(side * (now.dual[case] - target), 0.0)

    # Nothing moves until the shrinking bound meets the dual.
    omega = min(remaining / span, 1.0) if remaining > 0.0 else 0.0
    counted = count_breakpoint(walker.rules, log, deletion, omega, 1.0)
    if log.trace:
        _log_flat_start(walker, log, deletion, omega)
    scale_bounds(program, start, case, keep, 0.0)
    if remaining == 0.0 and keep > 0.0:
        return True
    for slot in range(basis.size[0]):
        if basis.members[slot] == case:
            leave(walker, slot)
            break
    now.side[case] = side if keep > 0.0 else 0.0

    # From here the bound pushes the dual. While the basis is empty, the intercept jumps instead.
    exit_side = side
    stalled = 0
    slope_wanted = log.trace and omega > 1.0 - RAMP_RESOLUTION
    for _ in range(50 * (len(program.y) + len(now.coef))):
        jumping = basis.size[0] == 0
        if remaining == 0.0 and not jumping:
            return True
        by_index = stalled > patience(basis)
        event = _take_step(walker, case, exit_side if jumping else side, remaining, by_index)
        if not event.step < math.inf:
            return False
        stalled = stalled + 1 if event.step == 0.0 else 0
        if event.step > 0.0 and not jumping:
            is_first = slope_wanted and event.fit_moved and counted == 1.0
            if is_first and not is_jump(walker.rules, event.step / span):
                set_scaled(log.first_slope[deletion], -span, walker.work.coef_slope)
                log.leverage[deletion] = -side * dot(program.X[case], walker.work.coef_slope)
                slope_wanted = False
            remaining -= event.step
            now.dual[case] = target + side * remaining
            omega = min(remaining / span, omega)
            counted = count_breakpoint(walker.rules, log, deletion, omega, counted)

        # A certificate needs a basis, so the point is logged after an entry and before an exit.
        exit_side = event.exit_side
        if event.entrant >= 0 and not enter(walker, event.entrant):
            return False
        if log.trace and event.step > 0.0:
            scale_bounds(program, start, case, keep, omega)
            log_certified(walker, log, deletion, omega, pushed, False)
            scale_bounds(program, start, case, keep, 0.0)
        if event.leaver >= 0:
            pin_to_side(program, now, basis.members[event.leaver], exit_side)
            leave(walker, event.leaver)
    return False


@inlined
def _take_step(walker: Walker, case: int, side: float, remaining: float, by_index: bool) -> _Event:
    """Move the fit and the members' duals up to the next event."""
    now = walker.now
    basis = walker.basis
    work = walker.work
    if basis.size[0] == 0:
        jump_slopes(walker.program, work, side, walker.screen.watched[0])
        step = math.inf
        leaver = -1
        moving = True
    else:
        moving = push_slopes(walker, case, -side)
        step, leaver = dual_block(
            walker.program, now, basis, work.dual_slope, remaining, TIE_NOISE, by_index
        )
    entrant = -1
    if moving:
        step, entrant = _watched_block(walker, step, leaver, by_index)
    if 0.0 < step < math.inf:
        move_duals(now, basis, work.dual_slope, step)
        if moving:
            move_fit(now, work, step, walker.screen.watched[0])
    if entrant >= 0 or leaver < 0:
        return _Event(step, moving, entrant, -1, 0.0)
    return _Event(step, moving, -1, leaver, math.copysign(1.0, work.dual_slope[leaver]))


@inlined
def _watched_block(walker: Walker, limit: float, leaver: int, by_index: bool) -> tuple[float, int]:
    """The ratio test on residuals, over as many cases as the step it finds could reach."""
    program = walker.program
    now = walker.now
    work = walker.work
    leaving = walker.basis.members[leaver] if leaver >= 0 else -1
    while True:
        count = walker.screen.watched[0]
        step, entrant = residual_block(program, now, work, count, limit, leaving, by_index)
        if step == 0.0 or not widen_for_step(program, now, work, walker.screen, step):
            return step, entrant


@compiled
def _log_flat_start(walker: Walker, log: Log, deletion: int, omega: float) -> None:
    """Log the full-data fit from ω = 1 down to ``omega``, then the end of its interval."""
    log_point(walker, log, deletion, 1.0, walker.rules.shift, CHECKED, 0.0)
    if omega < 1.0:
        log_point(walker, log, deletion, omega, walker.rules.shift, CHECKED, 0.0)
    if walker.rules.shift != 0.0:
        log_point(walker, log, deletion, omega, 0.0, CHECKED, 0.0)
