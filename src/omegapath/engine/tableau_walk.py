"""The ω-path of ``omega_walk``, with its slopes read from a tableau.

It sees only the tableau's items and certifies nothing. ``tableau_certificate`` checks its points.
"""

import math
from typing import NamedTuple

from .jit import compiled, entry, inlined, pasted
from .omega_log import AT_BOUND, Log
from .omega_state import Jobs
from .omega_walk import LIMIT_RESOLUTION, count_breakpoint
from .ratio import GAP_NOISE, SLOPE_NOISE
from .state import EPS, Floats, Ints, Problem
from .tableau import (
    Items,
    Sweeps,
    Tableau,
    current_row,
    exchange,
    first_block,
    response_to_force,
    sweep,
)
from .vectors import add_scaled, dot, fill, set_scaled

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


class TableauWalker(NamedTuple):
    now: Items
    sweeps: Sweeps
    pushed_row: Floats
    force: Floats
    scratch: Floats
    speeds: Floats
    speed_bits: Ints  # a view of ``speeds``
    tally: Floats  # the cases in the basis, all its members, and the change in the other duals


@entry
def walk_tableau(
    tableau: Tableau, start: TableauStart, walker: TableauWalker, jobs: Jobs, log: Log, first: int
) -> int:
    """Run jobs until the log is full. Returns the first job that is still to do."""
    n_members = n_cases = 0
    for item in range(tableau.intercept):
        n_members += tableau.start.side[item] == 0.0
        n_cases += tableau.start.side[item] == 0.0 and item < tableau.n_cases
    for job in range(first, len(jobs.offsets) - 1):
        logged, done = log.points[0], True
        for field in range(len(walker.now)):
            set_scaled(walker.now[field], 1.0, tableau.start[field])
        walker.sweeps.made[0] = log.breakpoints[job] = 0
        walker.tally[0], walker.tally[1], walker.tally[2] = n_cases, n_members, 0.0
        for index in range(jobs.offsets[job], jobs.offsets[job + 1]):
            case, keep = jobs.cases[index], jobs.keep[index]
            done = done and _lower_weight(tableau, start, walker, log, job, case, keep)
        done = done and _finish(tableau, start, walker)
        shift = 0.5 * _interval_width(tableau, start, walker) if done else math.inf
        _log_point(tableau, start, walker, log, job, 0.0, shift, True)
        log.n_members[job] = walker.tally[0]
        if log.points[0] > len(log.job):
            log.points[0] = logged
            return job
    return len(jobs.offsets) - 1


@pasted
def _lower_weight(
    tableau: Tableau,
    start: TableauStart,
    walker: TableauWalker,
    log: Log,
    job: int,
    case: int,
    keep: float,
) -> bool:
    """Shrink one case's bounds. Returns False if the walk breaks down."""
    now, row, item = walker.now, walker.pushed_row, start.item_of[case]
    is_item = item < tableau.n_cases
    dual = _dual(now, item) if is_item else start.dual[case]
    side = math.copysign(1.0, dual)
    full_bound = start.problem.hi[case] if side > 0.0 else start.problem.lo[case]
    target, span = keep * full_bound, (1.0 - keep) * abs(full_bound)
    remaining = max(side * (dual - target), 0.0)

    # Nothing moves until the shrinking bound meets the dual.
    omega = min(remaining / span, 1.0) if remaining > 0.0 else 0.0
    counted = count_breakpoint(start.limit, log, job, omega, 1.0)
    for point in range(3 if log.trace else 0):
        if point == 0 or (omega < 1.0 if point == 1 else start.shift != 0.0):
            at, shift = 1.0 if point == 0 else omega, start.shift if point < 2 else 0.0
            _log_point(tableau, start, walker, log, job, at, shift, False)
    if start.n_faint > 0 and keep == 0.0 and remaining <= AT_BOUND * span:
        return False

    leaver, exit_side = -1, side
    if is_item:
        leaver = item if now.side[item] == 0.0 and (remaining > 0.0 or keep == 0.0) else -1
        now.lo[item], now.hi[item] = keep * now.lo[item], keep * now.hi[item]
    else:
        walker.tally[2] -= side * remaining
    if remaining == 0.0 and leaver < 0:
        if is_item and keep == 0.0:
            now.unit[item] = math.inf
        return True
    own = peak = _load_pushed_row(tableau, start, walker, case)  # its response to itself
    if is_item:
        now.lo[item] = now.hi[item] = dual
        now.unit[item] = math.inf

    slope_wanted, is_loaded = log.trace and omega > 1.0 - LIMIT_RESOLUTION, leaver < 0
    while True:
        if leaver >= 0:
            own -= _leave(tableau, start, walker, log, job, omega, leaver, exit_side)
            if not is_loaded and own == own:  # the pushed case itself has left
                own, is_loaded = _load_pushed_row(tableau, start, walker, case), True
        if own != own:
            return False
        if remaining == 0.0:
            break
        peak = max(peak, own)
        if walker.tally[1] == len(start.columns) or own <= _LOST * peak + tableau.least_pivot:
            own = peak = 0.0  # the basis pins the fit
            for other in range(len(row)):
                row[other] = row[other] if now.side[other] == 0.0 else 0.0
        step, blocker = _move(tableau, start, walker, row, -side, SLOPE_NOISE * peak, remaining)
        if step > 0.0:
            if slope_wanted and own > 0.0 and counted == 1.0:  # the first segment
                for column in range(len(start.columns)):
                    slope = row[tableau.n_cases + column] * abs(now.side[tableau.n_cases + column])
                    log.first_slope[job, start.columns[column]] = side * span * slope
                log.leverage[job], slope_wanted = own, False
            remaining -= step
            omega = min(remaining / span, omega)
            counted = count_breakpoint(start.limit, log, job, omega, counted)
            if is_item:
                now.lo[item] = now.hi[item] = target + side * remaining
            if log.trace:
                _log_point(tableau, start, walker, log, job, omega, 0.0, False)
        leaver = blocker if blocker >= 0 and now.side[blocker] == 0.0 else -1
        if leaver >= 0:
            exit_side = math.copysign(1.0, side * row[leaver])
        elif blocker >= 0:
            _make_member(tableau, walker, blocker)
            own -= sweep(tableau.responses, walker.sweeps, blocker, 1.0, row)
    if is_item:
        now.lo[item], now.hi[item] = keep * start.problem.lo[case], keep * start.problem.hi[case]
        now.unit[item] = 1.0 if keep > 0.0 else math.inf
    return True


@compiled
def _load_pushed_row(
    tableau: Tableau, start: TableauStart, walker: TableauWalker, case: int
) -> float:
    """Returns the case's response to itself."""
    row, item, first = walker.pushed_row, start.item_of[case], tableau.n_cases
    if item < first:
        current_row(tableau.responses, walker.sweeps, item, row)
        return row[item]
    features, force = start.problem.X[case], walker.force[first : first + len(start.columns)]
    for column in range(len(force)):
        force[column] = features[start.columns[column]]
    response_to_force(tableau, walker.now, walker.sweeps, walker.force, walker.scratch, row)
    for column in range(len(force)):
        force[column] *= abs(walker.now.side[first + column])
    return dot(force, row[first:])


@inlined
def _move(
    tableau: Tableau,
    start: TableauStart,
    walker: TableauWalker,
    row: Floats,
    sign: float,
    floor: float,
    limit: float,
) -> tuple[float, int]:
    """Move the outputs along ``sign·row`` to the next event. Returns its step and item, or -1."""
    now = walker.now
    slack = _slack(tableau, start, now)
    step, reach, item = first_block(now, row, sign, slack, floor, walker.speeds, walker.speed_bits)
    if not reach < limit:
        step, item = limit, -1
    add_scaled(now.output, sign * step, row)
    if item >= 0 and now.side[item] != 0.0:
        now.output[item] = 0.0
    return step, item


@pasted
def _leave(
    tableau: Tableau,
    start: TableauStart,
    walker: TableauWalker,
    log: Log,
    job: int,
    omega: float,
    item: int,
    side: float,
) -> float:
    """Take a member out to one side. After the last case, the intercept jumps until one joins."""
    now, is_case = walker.now, item < tableau.n_cases
    now.output[item], now.side[item] = 0.0, side
    walker.tally[0] -= is_case
    walker.tally[1] -= 1
    if walker.tally[0] > 0:
        return sweep(tableau.responses, walker.sweeps, item, -1.0, walker.pushed_row)
    lift = walker.scratch
    fill(lift, 0.0)
    fill(lift[: tableau.n_cases], 1.0)
    lift[tableau.intercept] = 1.0
    step, entrant = _move(tableau, start, walker, lift, -side, 0.0, math.inf)
    if entrant < 0:
        return math.nan
    _make_member(tableau, walker, entrant)
    if log.trace and step > 0.0:
        _log_point(tableau, start, walker, log, job, omega, 0.0, False)
    return exchange(tableau.responses, walker.sweeps, item, entrant, walker.pushed_row)


@inlined
def _slack(tableau: Tableau, start: TableauStart, now: Items) -> float:
    return GAP_NOISE * (start.problem.y_size + abs(now.output[tableau.intercept]))


@inlined
def _make_member(tableau: Tableau, walker: TableauWalker, item: int) -> None:
    walker.now.output[item], walker.now.side[item] = -_dual(walker.now, item), 0.0
    walker.tally[0] += item < tableau.n_cases
    walker.tally[1] += 1


@inlined
def _dual(now: Items, item: int) -> float:
    lo, hi, side = now.lo[item], now.hi[item], now.side[item]
    dual = -now.output[item] if side == 0.0 else side * math.inf
    return hi if dual > hi else lo if dual < lo else dual


@pasted
def _finish(tableau: Tableau, start: TableauStart, walker: TableauWalker) -> bool:
    """Take an end point to the limit λ → 0, if it is one. Returns False to give the job up."""
    now, row = walker.now, walker.pushed_row
    last = tableau.n_cases + len(start.columns)
    for first in (last - start.n_faint, tableau.n_cases if start.limit else last):
        if first == last:
            continue
        # The response to taking away the ridge's pull on the columns from there.
        for item in range(len(row)):
            is_pulled = first <= item < last and item != tableau.intercept
            walker.force[item] = start.lam * now.output[item] * abs(now.side[item]) * is_pulled
        response_to_force(tableau, now, walker.sweeps, walker.force, walker.scratch, row)
        if first > tableau.n_cases and _is_pushed_out(now, row):
            return False
    if start.limit:  # the duals become those at λ = 0, and β needs no free part
        is_pinned = walker.tally[1] == len(start.columns)
        for item in range(len(row)):
            now.output[item] += row[item] * (1.0 if now.side[item] == 0.0 else is_pinned - 1.0)
    return True


@pasted
def _is_pushed_out(now: Items, relief: Floats) -> bool:
    """Whether a faint ridge would move a member's dual past its bound, so that β can be shorter."""
    largest = outward = 0.0
    for item in range(len(relief)):
        if now.side[item] == 0.0:
            lo, hi, speed = now.lo[item], now.hi[item], abs(relief[item])
            room = hi + now.output[item] if relief[item] > 0.0 else -lo - now.output[item]
            largest = max(largest, speed)
            outward = max(outward, speed if room <= AT_BOUND * (hi - lo) else 0.0)
    return outward > 1e-10 * largest


@pasted
def _interval_width(tableau: Tableau, start: TableauStart, walker: TableauWalker) -> float:
    """As in ``engine.intercept``, from the change in the duals' sum if members go to a bound."""
    now = walker.now
    at_lo = at_hi = start.dual_sum + walker.tally[2]
    for item in range(tableau.n_cases):
        before, lo, hi, side = (
            _dual(tableau.start, item),
            now.lo[item],
            now.hi[item],
            now.side[item],
        )
        at_lo += (hi if side > 0.0 else lo) - before
        at_hi += (lo if side < 0.0 else hi) - before
    rounding, width = 8.0 * EPS * start.dual_mass, math.inf
    free = 1.0 if abs(at_lo) <= rounding else -1.0 if abs(at_hi) <= rounding else 0.0
    if free == 0.0:
        return 0.0
    for item in range(tableau.n_cases):
        if now.side[item] == free and now.unit[item] == 1.0:
            width = min(width, max(-free * now.output[item], 0.0))
    return free * width


@compiled
def _log_point(
    tableau: Tableau,
    start: TableauStart,
    walker: TableauWalker,
    log: Log,
    job: int,
    omega: float,
    shift: float,
    is_end: bool,
) -> None:
    """Until it is certified, a point's violation holds half its intercept's interval, or -1."""
    point, now, first = log.points[0], walker.now, tableau.n_cases
    log.points[0] += 1
    if point < len(log.job):
        log.job[point], log.omega[point] = job, omega
        log.violation[point] = abs(shift) if is_end else -1.0
        coef, dual = log.coef[point], log.dual[point]
        output, side, unit = now.output[first:], now.side[first:], now.unit[first:]
        rounding = 10.0 * _slack(tableau, start, now)
        for column in range(len(coef)):
            is_zero = -side[column] * output[column] <= rounding * unit[column]
            is_held = is_zero & (unit[column] < math.inf)
            coef[column] = 0.0 if is_held else output[column]
        coef[tableau.intercept - first] += shift if shift - shift == 0.0 else 0.0
        for item in range(first):
            dual[item] = _dual(now, item)
