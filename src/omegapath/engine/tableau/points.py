"""Points of a walk on a tableau: finishing a deletion's end, and logging."""

import math

from omegapath.engine.core.deletions import Log, least_change, spoils_limit
from omegapath.engine.numba.jit import compiled, inlined
from omegapath.engine.numba.lanes import LANES, load, load_part, maximum, store, store_part, where
from omegapath.engine.tableau.layout import (
    COLUMN,
    FORCE,
    HI,
    LO,
    MEMBERS,
    NO_KINK,
    OUTPUT,
    PUSH,
    SIDE,
    SLOPE,
    SWEPT,
    UNIT,
    Tableau,
    TableauStart,
    Walk,
)
from omegapath.engine.tableau.step import dual_at, tie_slack
from omegapath.engine.tableau.sweeps import absorb, load_force, set_slopes
from omegapath.engine.tolerances import EPS, LEAK


@inlined
def remove_stand_ins(tableau: Tableau, start: TableauStart, walk: Walk) -> bool:
    """As ``qr.omega_log`` does at an end point. Returns False to give the deletion up."""
    rules = start.rules
    last = len(start.columns)
    for first in (last - rules.n_unpenalised, 0 if rules.is_limit else last):
        if first == last:
            continue
        _respond(tableau, start, walk, OUTPUT, first)
        if first > 0 and not _leads_to_limit(tableau, start, walk):
            return False
        if first == 0 or not rules.is_limit:
            is_pinned = walk.tally[MEMBERS] == last
            _move(tableau, walk, 1.0, 0.0 if is_pinned else 1.0)
            if not is_pinned:
                _respond(tableau, start, walk, SLOPE, first)
                _move(tableau, walk, 0.0, -2.0)
    return True


@compiled
def _respond(tableau: Tableau, start: TableauStart, walk: Walk, row: int, first: int) -> None:
    """Set the slopes for relieving the ridge on the coefficients in a row, from ``first`` on."""
    now = walk.now
    for column in range(len(start.columns)):
        slot = walk.slot_of[tableau.n_cases + column]
        is_relieved = first <= column and slot != tableau.intercept
        now[FORCE, column] = start.rules.lam * now[row, slot] * abs(now[SIDE, slot]) * is_relieved
    load_force(tableau, walk, len(start.columns))
    absorb(walk, now, PUSH, COLUMN)
    set_slopes(tableau, walk, False)


@inlined
def _move(tableau: Tableau, walk: Walk, for_duals: float, for_fit: float) -> None:
    for first in range(0, tableau.n_items + walk.tally[SWEPT], LANES):
        shares = where(load(walk.now, SIDE, first) == 0.0, for_duals, for_fit)
        moved = load(walk.now, OUTPUT, first) + shares * load(walk.now, SLOPE, first)
        store(walk.now, OUTPUT, first, moved)


@inlined
def _leads_to_limit(tableau: Tableau, start: TableauStart, walk: Walk) -> bool:
    now = walk.now
    n_slots = tableau.n_items + walk.tally[SWEPT]
    largest = least_change(start.program, start.rules)
    moved = 0.0
    for slot in range(n_slots):
        largest = max(largest, abs(now[SLOPE, slot]) * (now[SIDE, slot] == 0.0))
    for slot in range(n_slots):
        dual = -now[OUTPUT, slot]
        change = -now[SLOPE, slot]
        lo = now[LO, slot]
        hi = now[HI, slot]
        if now[SIDE, slot] == 0.0 and spoils_limit(dual, change, largest, lo, hi):
            return False
    for column in range(len(start.columns)):
        slot = walk.slot_of[tableau.n_cases + column]
        size = start.program.column_size
        moved += abs(now[SLOPE, slot] * now[SIDE, slot]) * size[start.columns[column]]
    return moved <= LEAK * tableau.y_size


@compiled
def interval_width(tableau: Tableau, walk: Walk, dual_sum: float, dual_mass: float) -> float:
    """As in ``engine.qr.intercept``, from the change in the duals' sum if members go to a bound."""
    now = walk.now
    rounding = 8.0 * EPS * dual_mass
    width = math.inf
    at_lo = at_hi = dual_sum
    for item in range(tableau.n_cases - 1, -1, -1):
        slot = walk.slot_of[item]
        before = dual_at(tableau.start, item)
        lo = now[LO, slot]
        hi = now[HI, slot]
        side = now[SIDE, slot]
        dual = dual_at(now, slot)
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
def log_point(
    tableau: Tableau,
    walk: Walk,
    log: Log,
    deletion: int,
    omega: float,
    shift: float,
    is_end: bool,
    status: int,
) -> None:
    """Log the present fit and duals, with a shift of the intercept."""
    point = log.points[0]
    now = walk.now
    n_cases = tableau.n_cases
    log.points[0] += 1
    if point >= len(log.deletion):
        return
    log.deletion[point] = deletion
    log.omega[point] = omega
    log.status[point] = status
    log.is_end[point] = is_end
    log.half_interval[point] = abs(shift) if is_end else 0.0
    coef = log.coef[point]
    dual = log.dual[point]
    rounding = 10.0 * tie_slack(tableau, now)
    for first in range(0, n_cases, LANES):
        lo = load(now, LO, first)
        hi = load(now, HI, first)
        side = load(now, SIDE, first)
        duals = where(side == 0.0, -load(now, OUTPUT, first), side * math.inf)
        store_part(dual, first, where(duals > hi, hi, maximum(lo, duals)))
    for item in walk.swept[: walk.tally[SWEPT]]:
        if item < n_cases:
            dual[item] = dual_at(now, walk.slot_of[item])
    for first in range(0, len(coef), LANES):
        store_part(coef, first, load_part(now[OUTPUT], n_cases + first))
    for item in range(n_cases, tableau.n_blocking):  # those with a kink can be held at zero
        slot = walk.slot_of[item]
        output = now[OUTPUT, slot]
        unit = now[UNIT, slot]
        is_zero = (-now[SIDE, slot] * output <= rounding * unit) & (unit != NO_KINK)
        coef[item - n_cases] = 0.0 if is_zero else output
    coef[tableau.intercept - n_cases] += shift
