"""The ω-path of ``omega_walk``, with its slopes read from a tableau.

It sees only the tableau's items and certifies nothing. ``tableau_certificate`` checks its points.
"""

import math
from typing import NamedTuple

from .jit import compiled, entry, inlined
from .lanes import LANES, load, load_part, maximum, store, store_part, where
from .omega_log import AT_BOUND, Log
from .omega_state import Jobs
from .omega_walk import LIMIT_RESOLUTION, count_breakpoint
from .ratio import GAP_NOISE, SLOPE_NOISE
from .state import EPS, Floats, Ints, Problem
from .sweeps import absorb, add_rows, exchange, restart, set_slopes, sweep
from .tableau import (
    COLUMN,
    GAP,
    HI,
    LO,
    MEMBER_CASES,
    MEMBERS,
    OUTPUT,
    PUSH,
    SIDE,
    SLOPE,
    SWEEPS_LEFT,
    SWEPT,
    UNIT,
    WEIGHT,
    Tableau,
    Walk,
)
from .tableau_step import take_step

_LOST = 1e-11  # a response that has fallen to this share of its peak is rounding


class TableauStart(NamedTuple):
    """How the items stand for the full problem, and its solution."""

    problem: Problem
    dual: Floats  # of every case
    item_of: Ints  # for every case; beyond the tableau's cases if it is not an item
    columns: Ints  # of the coefficient items
    dual_sum: float  # Σθ, which is rounding
    dual_mass: float
    shift: float  # from the intercept to its midpoint
    lam: float
    limit: bool  # as in ``omega_state.Walker``
    n_faint: int


@entry
def walk_tableau(
    tableau: Tableau, start: TableauStart, walk: Walk, jobs: Jobs, log: Log, first: int
) -> int:
    """Run jobs until the log is full. Returns the first job that is still to do."""
    for item in range(tableau.n_items):
        walk.slot_of[item] = item
    for job in range(first, len(jobs.offsets) - 1):
        logged, done, dual_sum = log.points[0], True, start.dual_sum
        restart(tableau, walk)
        log.breakpoints[job], walk.tally[SWEEPS_LEFT] = 0, tableau.most_sweeps
        walk.tally[MEMBERS] = tableau.intercept - tableau.first_member
        walk.tally[MEMBER_CASES] = tableau.n_cases - tableau.first_member
        for index in range(jobs.offsets[job], jobs.offsets[job + 1]):
            case, keep = jobs.cases[index], jobs.keep[index]
            done = done and _lower_weight(tableau, start, walk, log, job, case, keep)
            if start.item_of[case] >= tableau.n_cases:
                dual_sum -= (1.0 - keep) * start.dual[case]
        done = done and _finish(tableau, start, walk)
        shift = (
            0.5 * _interval_width(tableau, walk, dual_sum, start.dual_mass) if done else math.inf
        )
        _log_point(tableau, walk, log, job, 0.0, shift, True, start.problem.y_size)
        log.n_members[job] = walk.tally[MEMBER_CASES]
        if log.points[0] > len(log.job):
            log.points[0] = logged
            return job
    return len(jobs.offsets) - 1


@inlined
def _lower_weight(
    tableau: Tableau, start: TableauStart, walk: Walk, log: Log, job: int, case: int, keep: float
) -> bool:
    """Shrink one case's bounds. Returns False if the walk breaks down."""
    now, item, y_size = walk.now, start.item_of[case], start.problem.y_size
    is_item = item < tableau.n_cases
    dual = _dual(now, walk.slot_of[item]) if is_item else start.dual[case]
    side, lo, hi = math.copysign(1.0, dual), start.problem.lo[case], start.problem.hi[case]
    full_bound = hi if side > 0.0 else lo
    target, span = keep * full_bound, (1.0 - keep) * abs(full_bound)
    remaining = max(side * (dual - target), 0.0)

    # Nothing moves until the shrinking bound meets the dual.
    omega = min(remaining / span, 1.0) if remaining > 0.0 else 0.0
    counted = count_breakpoint(start.limit, log, job, omega, 1.0)
    for point in range(3 if log.trace else 0):
        if point == 0 or (omega < 1.0 if point == 1 else start.shift != 0.0):
            at, shift = 1.0 if point == 0 else omega, start.shift if point < 2 else 0.0
            _log_point(tableau, walk, log, job, at, shift, False, y_size)
    if start.n_faint > 0 and keep == 0.0 and remaining <= AT_BOUND * span:
        return False

    leaver, exit_side = -1, side
    if is_item:
        is_member = now[SIDE, walk.slot_of[item]] == 0.0
        leaver = item if is_member and (remaining > 0.0 or keep == 0.0) else -1
        _set_bounds(walk, item, dual, dual, math.inf)
    first_own = _load_push(tableau, start, walk, case, -side)  # its response to itself
    peak, slope_wanted = (
        0.0 if leaver >= 0 else first_own,
        log.trace and omega > 1.0 - LIMIT_RESOLUTION,
    )
    while True:
        if leaver >= 0 and not _leave(tableau, walk, log, job, omega, leaver, exit_side, y_size):
            return False
        if remaining == 0.0:
            break
        own = first_own - absorb(walk, now, PUSH, COLUMN)
        peak = max(peak, own)
        is_pinned = (
            walk.tally[MEMBERS] == len(start.columns) or own <= _LOST * peak + tableau.least_pivot
        )
        if is_pinned:
            own = peak = 0.0
        set_slopes(tableau, walk, is_pinned)
        slack, floor = _slack(tableau, now, y_size), SLOPE_NOISE * peak
        step, blocker = take_step(tableau, walk, is_pinned, slack, floor, remaining)
        if step > 0.0:
            if slope_wanted and own > 0.0 and counted == 1.0:  # the first segment
                for column in range(len(start.columns)):
                    slot = walk.slot_of[tableau.n_cases + column]
                    slope = now[SLOPE, slot] * abs(now[SIDE, slot])
                    log.first_slope[job, start.columns[column]] = -span * slope
                log.leverage[job], slope_wanted = own, False
            remaining -= step
            omega = min(remaining / span, omega)
            counted = count_breakpoint(start.limit, log, job, omega, counted)
            if is_item:
                dual = target + side * remaining
                _set_bounds(walk, item, dual, dual, math.inf)
            if log.trace:
                _log_point(tableau, walk, log, job, omega, 0.0, False, y_size)
        leaver = blocker if blocker >= 0 and now[SIDE, walk.slot_of[blocker]] == 0.0 else -1
        if leaver >= 0:
            exit_side = -math.copysign(1.0, now[SLOPE, walk.slot_of[leaver]])
        elif blocker >= 0:
            _make_member(tableau, walk, blocker)
            if not sweep(tableau, walk, blocker, 1.0):
                return False
    if is_item:
        _set_bounds(walk, item, keep * lo, keep * hi, 1.0 if keep > 0.0 else math.inf)
    return True


@inlined
def _set_bounds(walk: Walk, item: int, lo: float, hi: float, unit: float) -> None:
    slot = walk.slot_of[item]
    walk.now[LO, slot], walk.now[HI, slot], walk.now[UNIT, slot] = lo, hi, unit


@inlined
def _load_push(tableau: Tableau, start: TableauStart, walk: Walk, case: int, sign: float) -> float:
    """Push a case's dual at a rate of ±1. Returns its response to itself with nothing swept."""
    now, item = walk.now, start.item_of[case]
    if item >= tableau.n_cases:
        for column in range(len(start.columns)):
            now[GAP, column] = sign * start.problem.X[case, start.columns[column]]
        return _load_force(tableau, walk, len(start.columns))
    is_other = item < tableau.first_member
    for first in range(0, tableau.n_items, LANES):
        store(now, PUSH, first, sign * is_other * load(tableau.responses, item, first))
    if is_other:
        return tableau.responses[item, item]
    now[PUSH, item] = sign
    return 0.0


@compiled
def _load_force(tableau: Tableau, walk: Walk, n_columns: int) -> float:
    """Push the coefficients by a force. Returns its response to itself with nothing swept."""
    now, n_held = walk.now, tableau.intercept - tableau.n_cases
    for first in range(0, tableau.n_items, LANES):
        store(now, PUSH, first, 0.0)
    for column in range(n_held):  # a coefficient held at zero bears its own force
        now[PUSH, tableau.n_cases + column] = now[GAP, column]
    for term in range(n_columns - n_held):
        walk.terms[term], now[WEIGHT, term] = tableau.intercept + term, now[GAP, n_held + term]
    add_rows(tableau, walk, 0, n_columns - n_held, PUSH, False)
    own = 0.0
    for term in range(n_columns - n_held):
        own += now[WEIGHT, term] * now[PUSH, tableau.intercept + term]
    return own


@inlined
def _leave(
    tableau: Tableau,
    walk: Walk,
    log: Log,
    job: int,
    omega: float,
    item: int,
    side: float,
    y_size: float,
) -> bool:
    """Take a member out to one side. After the last case, the intercept jumps until one joins."""
    now, slot = walk.now, walk.slot_of[item]
    now[OUTPUT, slot], now[SIDE, slot] = 0.0, side
    walk.tally[MEMBER_CASES] -= item < tableau.n_cases
    walk.tally[MEMBERS] -= 1
    if walk.tally[MEMBER_CASES] > 0:
        return sweep(tableau, walk, item, -1.0)
    for other in range(tableau.n_items):
        is_lifted = other < tableau.n_cases or other == tableau.intercept
        now[SLOPE, walk.slot_of[other]] = -side * is_lifted
    step, entrant = take_step(tableau, walk, False, _slack(tableau, now, y_size), 0.0, math.inf)
    if entrant < 0:
        return False
    _make_member(tableau, walk, entrant)
    if log.trace and step > 0.0:
        _log_point(tableau, walk, log, job, omega, 0.0, False, y_size)
    return exchange(tableau, walk, item, entrant)


@inlined
def _slack(tableau: Tableau, now: Floats, y_size: float) -> float:
    return GAP_NOISE * (y_size + abs(now[OUTPUT, tableau.intercept]))


@inlined
def _make_member(tableau: Tableau, walk: Walk, item: int) -> None:
    slot = walk.slot_of[item]
    walk.now[OUTPUT, slot], walk.now[SIDE, slot] = -_dual(walk.now, slot), 0.0
    walk.tally[MEMBER_CASES] += item < tableau.n_cases
    walk.tally[MEMBERS] += 1


@inlined
def _dual(now: Floats, slot: int) -> float:
    lo, hi, side = now[LO, slot], now[HI, slot], now[SIDE, slot]
    dual = -now[OUTPUT, slot] if side == 0.0 else side * math.inf
    return hi if dual > hi else lo if dual < lo else dual


@inlined
def _finish(tableau: Tableau, start: TableauStart, walk: Walk) -> bool:
    """Take an end point to the limit λ → 0, if it is one. Returns False to give the job up."""
    now, last = walk.now, len(start.columns)
    for first in (last - start.n_faint, 0 if start.limit else last):
        if first == last:
            continue
        # The response to taking away the ridge's pull on the columns from there.
        for column in range(last):
            slot = walk.slot_of[tableau.n_cases + column]
            is_pulled = first <= column and slot != tableau.intercept
            now[GAP, column] = start.lam * now[OUTPUT, slot] * abs(now[SIDE, slot]) * is_pulled
        _load_force(tableau, walk, last)
        absorb(walk, now, PUSH, COLUMN)
        set_slopes(tableau, walk, False)
        if first > 0 and _is_pushed_out(tableau, walk):
            return False
    if start.limit:  # the duals become those at λ = 0, and β needs no free part
        is_pinned = walk.tally[MEMBERS] == last
        for slot in range(tableau.n_items + walk.tally[SWEPT]):
            share = 1.0 if now[SIDE, slot] == 0.0 else is_pinned - 1.0
            now[OUTPUT, slot] += share * now[SLOPE, slot]
    return True


@inlined
def _is_pushed_out(tableau: Tableau, walk: Walk) -> bool:
    """Whether a faint ridge would move a member's dual past its bound, so that β can be shorter."""
    now, largest, outward = walk.now, 0.0, 0.0
    for slot in range(tableau.n_items + walk.tally[SWEPT]):
        if now[SIDE, slot] == 0.0:
            lo, hi, relief = now[LO, slot], now[HI, slot], now[SLOPE, slot]
            room = hi + now[OUTPUT, slot] if relief > 0.0 else -lo - now[OUTPUT, slot]
            largest = max(largest, abs(relief))
            outward = max(outward, abs(relief) if room <= AT_BOUND * (hi - lo) else 0.0)
    return outward > 1e-10 * largest


@compiled
def _interval_width(tableau: Tableau, walk: Walk, dual_sum: float, dual_mass: float) -> float:
    """As in ``engine.intercept``, from the change in the duals' sum if members go to a bound."""
    now, rounding, width = walk.now, 8.0 * EPS * dual_mass, math.inf
    at_lo = at_hi = dual_sum
    for item in range(tableau.n_cases - 1, -1, -1):
        slot, before = walk.slot_of[item], _dual(tableau.start, item)
        lo, hi, side, dual = now[LO, slot], now[HI, slot], now[SIDE, slot], _dual(now, slot)
        if min(dual - lo, hi - dual) > 1e-9 * dual_mass:
            return 0.0  # this member alone holds the intercept
        at_lo += (hi if side > 0.0 else lo) - before
        at_hi += (lo if side < 0.0 else hi) - before
    free = 1.0 if abs(at_lo) <= rounding else -1.0 if abs(at_hi) <= rounding else 0.0
    if free == 0.0:
        return 0.0
    for item in range(tableau.n_cases):
        slot = walk.slot_of[item]
        if now[SIDE, slot] == free and now[UNIT, slot] == 1.0:
            width = min(width, max(-free * now[OUTPUT, slot], 0.0))
    return free * width


@compiled
def _log_point(
    tableau: Tableau,
    walk: Walk,
    log: Log,
    job: int,
    omega: float,
    shift: float,
    is_end: bool,
    y_size: float,
) -> None:
    """Until it is certified, a point's violation holds half its intercept's interval, or -1."""
    point, now, n_cases = log.points[0], walk.now, tableau.n_cases
    log.points[0] += 1
    if point >= len(log.job):
        return
    log.job[point], log.omega[point] = job, omega
    log.violation[point] = abs(shift) if is_end else -1.0
    coef, dual, rounding = log.coef[point], log.dual[point], 10.0 * _slack(tableau, now, y_size)
    for first in range(0, n_cases, LANES):
        lo, hi, side = load(now, LO, first), load(now, HI, first), load(now, SIDE, first)
        duals = where(side == 0.0, -load(now, OUTPUT, first), side * math.inf)
        store_part(dual, first, where(duals > hi, hi, maximum(lo, duals)))
    for item in walk.swept[: walk.tally[SWEPT]]:
        if item < n_cases:
            dual[item] = _dual(now, walk.slot_of[item])
    for first in range(0, len(coef), LANES):
        store_part(coef, first, load_part(now[OUTPUT], n_cases + first))
    for item in range(n_cases, tableau.n_blocking):  # those with a kink can be held at zero
        slot = walk.slot_of[item]
        output, unit = now[OUTPUT, slot], now[UNIT, slot]
        is_zero = (-now[SIDE, slot] * output <= rounding * unit) & (unit < math.inf)
        coef[item - n_cases] = 0.0 if is_zero else output
    coef[tableau.intercept - n_cases] += shift if shift - shift == 0.0 else 0.0
