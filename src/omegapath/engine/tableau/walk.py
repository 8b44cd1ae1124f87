"""The ω-path of ``qr.omega_walk``, with its slopes read from a tableau.

It sees only the tableau's items and certifies nothing. ``point_check`` checks its points.
"""

import math

from omegapath.engine.core.deletions import (
    FAILED,
    UNCHECKED,
    Deletions,
    Log,
    count_breakpoint,
    is_jump,
)
from omegapath.engine.numba.jit import entry, inlined
from omegapath.engine.numba.lanes import LANES, load, store
from omegapath.engine.tableau.layout import (
    COLUMN,
    FORCE,
    HI,
    LO,
    MEMBER_CASES,
    MEMBERS,
    NO_KINK,
    OUTPUT,
    PUSH,
    SIDE,
    SLOPE,
    UNIT,
    Tableau,
    TableauStart,
    Walk,
)
from omegapath.engine.tableau.points import interval_width, log_point, remove_stand_ins
from omegapath.engine.tableau.step import dual_at, take_step
from omegapath.engine.tableau.sweeps import absorb, exchange, load_force, restart, set_slopes, sweep
from omegapath.engine.tolerances import LOST_RESPONSE, RAMP_RESOLUTION, SLOPE_NOISE


@entry
def walk_tableau(
    tableau: Tableau, start: TableauStart, walk: Walk, deletions: Deletions, log: Log, first: int
) -> int:
    """Run deletions until the log is full. Returns the first deletion that is still to do."""
    for item in range(tableau.n_items):
        walk.slot_of[item] = item
    for deletion in range(first, len(deletions.offsets) - 1):
        logged = log.points[0]
        done = True
        dual_sum = start.dual_sum
        restart(tableau, walk)
        log.breakpoints[deletion] = 0
        for index in range(deletions.offsets[deletion], deletions.offsets[deletion + 1]):
            case = deletions.cases[index]
            keep = deletions.keep[index]
            done = done and _lower_weight(tableau, start, walk, log, deletion, case, keep)
            if start.item_of[case] >= tableau.n_cases:
                dual_sum -= (1.0 - keep) * start.dual[case]
        done = done and remove_stand_ins(tableau, start, walk)
        width = interval_width(tableau, walk, dual_sum, start.dual_mass) if done else 0.0
        if done and math.isfinite(width):
            log_point(tableau, walk, log, deletion, 0.0, 0.5 * width, True, UNCHECKED)
        else:
            log_point(tableau, walk, log, deletion, 0.0, 0.0, True, FAILED)
        log.n_members[deletion] = walk.tally[MEMBER_CASES]
        if log.points[0] > len(log.deletion):
            log.points[0] = logged
            return deletion
    return len(deletions.offsets) - 1


@inlined
def _lower_weight(
    tableau: Tableau,
    start: TableauStart,
    walk: Walk,
    log: Log,
    deletion: int,
    case: int,
    keep: float,
) -> bool:
    """Shrink one case's bounds. Returns False if the walk breaks down."""
    now = walk.now
    item = start.item_of[case]
    is_item = item < tableau.n_cases
    dual = dual_at(now, walk.slot_of[item]) if is_item else start.dual[case]
    side = math.copysign(1.0, dual)
    lo = start.program.lo[case]
    hi = start.program.hi[case]
    full_bound = hi if side > 0.0 else lo
    target = keep * full_bound
    span = (1.0 - keep) * abs(full_bound)
    remaining = max(side * (dual - target), 0.0)

    # Nothing moves until the shrinking bound meets the dual.
    omega = min(remaining / span, 1.0) if remaining > 0.0 else 0.0
    counted = count_breakpoint(start.rules, log, deletion, omega, 1.0)
    if log.trace:
        _log_flat_start(tableau, walk, log, deletion, omega, start.rules.shift)

    leaver = -1
    exit_side = side
    if is_item:
        is_member = now[SIDE, walk.slot_of[item]] == 0.0
        leaver = item if is_member and (remaining > 0.0 or keep == 0.0) else -1
        _set_bounds(walk, item, dual, dual, NO_KINK)
    first_own = peak = _load_push(tableau, start, walk, case, -side)
    slope_wanted = log.trace and omega > 1.0 - RAMP_RESOLUTION
    while True:
        if leaver >= 0 and not _leave(tableau, walk, log, deletion, omega, leaver, exit_side):
            return False
        if remaining == 0.0:
            break
        own = first_own - absorb(walk, now, PUSH, COLUMN)  # its response to itself
        peak = max(peak, own) if own < tableau.steep_pivot else peak
        is_full = walk.tally[MEMBERS] == len(start.columns)
        is_pinned = is_full or own <= LOST_RESPONSE * peak + tableau.least_pivot
        set_slopes(tableau, walk, is_pinned)
        step, blocker = take_step(tableau, walk, is_pinned, SLOPE_NOISE * max(peak, own), remaining)
        if step > 0.0:
            is_first = slope_wanted and not is_pinned and counted == 1.0
            if is_first and not is_jump(start.rules, step / span):
                for column in range(len(start.columns)):
                    slot = walk.slot_of[tableau.n_cases + column]
                    slope = now[SLOPE, slot] * abs(now[SIDE, slot])
                    log.first_slope[deletion, start.columns[column]] = -span * slope
                log.leverage[deletion] = own
                slope_wanted = False
            remaining -= step
            omega = min(remaining / span, omega)
            counted = count_breakpoint(start.rules, log, deletion, omega, counted)
            if is_item:
                dual = target + side * remaining
                _set_bounds(walk, item, dual, dual, NO_KINK)
            if log.trace:
                log_point(tableau, walk, log, deletion, omega, 0.0, False, UNCHECKED)
        leaver = -1
        if blocker >= 0 and now[SIDE, walk.slot_of[blocker]] == 0.0:
            leaver = blocker
            exit_side = -math.copysign(1.0, now[SLOPE, walk.slot_of[leaver]])
        elif blocker >= 0:
            _make_member(tableau, walk, blocker)
            if not sweep(tableau, walk, blocker, 1.0):
                return False
    if is_item:
        _set_bounds(walk, item, keep * lo, keep * hi, 1.0 if keep > 0.0 else NO_KINK)
    return True


@inlined
def _log_flat_start(
    tableau: Tableau, walk: Walk, log: Log, deletion: int, omega: float, shift: float
) -> None:
    """Log the full-data fit from ω = 1 down to ``omega``, then the end of its interval."""
    log_point(tableau, walk, log, deletion, 1.0, shift, False, UNCHECKED)
    if omega < 1.0:
        log_point(tableau, walk, log, deletion, omega, shift, False, UNCHECKED)
    if shift != 0.0:
        log_point(tableau, walk, log, deletion, omega, 0.0, False, UNCHECKED)


@inlined
def _set_bounds(walk: Walk, item: int, lo: float, hi: float, unit: float) -> None:
    slot = walk.slot_of[item]
    walk.now[LO, slot] = lo
    walk.now[HI, slot] = hi
    walk.now[UNIT, slot] = unit


@inlined
def _load_push(tableau: Tableau, start: TableauStart, walk: Walk, case: int, sign: float) -> float:
    """Push a case's dual at a rate of ±1. Returns its response to itself with nothing swept."""
    now = walk.now
    item = start.item_of[case]
    if item >= tableau.n_cases:
        for column in range(len(start.columns)):
            now[FORCE, column] = sign * start.program.X[case, start.columns[column]]
        return load_force(tableau, walk, len(start.columns))
    is_other = item < tableau.first_member
    for first in range(0, tableau.n_items, LANES):
        store(now, PUSH, first, sign * is_other * load(tableau.responses, item, first))
    if is_other:
        return tableau.responses[item, item]
    now[PUSH, item] = sign
    return 0.0


@inlined
def _leave(
    tableau: Tableau, walk: Walk, log: Log, deletion: int, omega: float, item: int, side: float
) -> bool:
    """Take a member out to one side. After the last case, the intercept jumps until one joins."""
    now = walk.now
    slot = walk.slot_of[item]
    now[OUTPUT, slot] = 0.0
    now[SIDE, slot] = side
    walk.tally[MEMBER_CASES] -= item < tableau.n_cases
    walk.tally[MEMBERS] -= 1
    if walk.tally[MEMBER_CASES] > 0:
        return sweep(tableau, walk, item, -1.0)
    for other in range(tableau.n_items):
        is_lifted = other < tableau.n_cases or other == tableau.intercept
        now[SLOPE, walk.slot_of[other]] = -side * is_lifted
    step, entrant = take_step(tableau, walk, False, 0.0, math.inf)
    if entrant < 0:
        return False
    _make_member(tableau, walk, entrant)
    if log.trace and step > 0.0:
        log_point(tableau, walk, log, deletion, omega, 0.0, False, UNCHECKED)
    return exchange(tableau, walk, item, entrant)


@inlined
def _make_member(tableau: Tableau, walk: Walk, item: int) -> None:
    slot = walk.slot_of[item]
    walk.now[OUTPUT, slot] = -dual_at(walk.now, slot)
    walk.now[SIDE, slot] = 0.0
    walk.tally[MEMBER_CASES] += item < tableau.n_cases
    walk.tally[MEMBERS] += 1
