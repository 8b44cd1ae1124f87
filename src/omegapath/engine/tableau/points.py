"""Points of a walk on a tableau: finishing a deletion's end, and logging."""

import math

from omegapath.engine.core.arrays import EPS
from omegapath.engine.numba.jit import compiled, inlined
from omegapath.engine.numba.lanes import LANES, load, load_part, maximum, store_part, where
from omegapath.engine.qr.omega_log import AT_BOUND, Log
from omegapath.engine.tableau.layout import (
    COLUMN,
    FORCE,
    HI,
    LO,
    MEMBERS,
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


@inlined
def take_to_limit(tableau: Tableau, start: TableauStart, walk: Walk) -> bool:
    """Take an end point to the limit λ → 0, if it is one. Returns False to give the deletion up."""
    now, last = walk.now, len(start.columns)
    for first in (last - start.n_faint, 0 if start.limit else last):
        if first == last:
            continue
        # The response to taking away the ridge's pull on the columns from there.
        for column in range(last):
            slot = walk.slot_of[tableau.n_cases + column]
            is_pulled = first <= column and slot != tableau.intercept
            now[FORCE, column] = start.lam * now[OUTPUT, slot] * abs(now[SIDE, slot]) * is_pulled
        load_force(tableau, walk, last)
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
def interval_width(tableau: Tableau, walk: Walk, dual_sum: float, dual_mass: float) -> float:
    """As in ``engine.qr.intercept``, from the change in the duals' sum if members go to a bound."""
    now, rounding, width = walk.now, 8.0 * EPS * dual_mass, math.inf
    at_lo = at_hi = dual_sum
    for item in range(tableau.n_cases - 1, -1, -1):
        slot, before = walk.slot_of[item], dual_at(tableau.start, item)
        lo, hi, side, dual = now[LO, slot], now[HI, slot], now[SIDE, slot], dual_at(now, slot)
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
    tableau: Tableau, walk: Walk, log: Log, deletion: int, omega: float, shift: float, is_end: bool
) -> None:
    """Until it is certified, a point's violation holds half its intercept's interval, or -1."""
    point, now, n_cases = log.points[0], walk.now, tableau.n_cases
    log.points[0] += 1
    if point >= len(log.deletion):
        return
    log.deletion[point], log.omega[point] = deletion, omega
    log.violation[point] = abs(shift) if is_end else -1.0
    coef, dual, rounding = log.coef[point], log.dual[point], 10.0 * tie_slack(tableau, now)
    for first in range(0, n_cases, LANES):
        lo, hi, side = load(now, LO, first), load(now, HI, first), load(now, SIDE, first)
        duals = where(side == 0.0, -load(now, OUTPUT, first), side * math.inf)
        store_part(dual, first, where(duals > hi, hi, maximum(lo, duals)))
    for item in walk.swept[: walk.tally[SWEPT]]:
        if item < n_cases:
            dual[item] = dual_at(now, walk.slot_of[item])
    for first in range(0, len(coef), LANES):
        store_part(coef, first, load_part(now[OUTPUT], n_cases + first))
    for item in range(n_cases, tableau.n_blocking):  # those with a kink can be held at zero
        slot = walk.slot_of[item]
        output, unit = now[OUTPUT, slot], now[UNIT, slot]
        is_zero = (-now[SIDE, slot] * output <= rounding * unit) & (unit < math.inf)
        coef[item - n_cases] = 0.0 if is_zero else output
    coef[tableau.intercept - n_cases] += shift if shift - shift == 0.0 else 0.0
