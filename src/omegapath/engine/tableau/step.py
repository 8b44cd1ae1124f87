"""One straight step of a walk on a tableau: both ratio tests of ``ratio``, and the move."""

import math

from omegapath.engine.core.arrays import Floats
from omegapath.engine.numba.jit import compiled, inlined
from omegapath.engine.numba.lanes import (
    LANES,
    count_from,
    largest,
    load,
    maximum,
    spread,
    store,
    where,
)
from omegapath.engine.tableau.layout import (
    GAP,
    HI,
    LO,
    OUTPUT,
    SIDE,
    SLOPE,
    SWEPT,
    UNIT,
    Tableau,
    Walk,
)
from omegapath.engine.tableau.sweeps import member_range
from omegapath.engine.tolerances import TABLEAU_DUAL_NOISE, TIE_NOISE, TINY


@compiled
def take_step(
    tableau: Tableau, walk: Walk, is_pinned: bool, floor: float, limit: float
) -> tuple[float, int]:
    """Move the outputs along their slopes to the next event. Returns its step and item, or -1."""
    now = walk.now
    n_items = tableau.n_items
    slack = tie_slack(tableau, walk.now)
    low, high = member_range(tableau) if is_pinned else (0, tableau.n_blocking)
    first = low
    end = n_items + walk.tally[SWEPT]
    fastest = spread(0.0)
    found = spread(0.0)
    while first < end:
        speeds = _approach(now, first, slack, floor, first + LANES > tableau.first_member)
        found = where(speeds > fastest, count_from(first), found)
        fastest = maximum(speeds, fastest)
        first = _next_block(first, high, n_items)
    speed = largest(fastest)
    slot = int(largest(where(fastest == speed, found, 0.0)))
    step = limit
    item = -1
    if 1.0 / speed < limit:
        step = now[GAP, slot] / abs(now[SLOPE, slot])
        item = slot if slot < n_items else walk.swept[slot - n_items]
    first = low
    while first < end:
        store(now, OUTPUT, first, load(now, OUTPUT, first) + step * load(now, SLOPE, first))
        first = _next_block(first, high if is_pinned else n_items, n_items)
    return step, item


@inlined
def tie_slack(tableau: Tableau, now: Floats) -> float:
    return TIE_NOISE * (tableau.y_size + abs(now[OUTPUT, tableau.intercept]))


@inlined
def dual_at(now: Floats, slot: int) -> float:
    lo = now[LO, slot]
    hi = now[HI, slot]
    side = now[SIDE, slot]
    dual = -now[OUTPUT, slot] if side == 0.0 else side * math.inf
    return hi if dual > hi else lo if dual < lo else dual


@inlined
def _approach(now: Floats, first: int, slack: float, floor: float, has_members: bool) -> Floats:
    """Each item's rate of approach to its kink or its bound, over its distance and its slack."""
    output = load(now, OUTPUT, first)
    side = load(now, SIDE, first)
    slope = load(now, SLOPE, first)
    closing = side * slope
    unit = load(now, UNIT, first)
    gap = -side * output
    rate = where(closing > floor * unit, closing, 0.0)
    spare = slack * unit
    if has_members:
        is_member = side == 0.0
        lo = load(now, LO, first)
        hi = load(now, HI, first)
        gap = where(is_member, where(slope > 0.0, -lo - output, hi + output), gap)
        rate = where(is_member, abs(slope), rate)
        spare = where(is_member, TABLEAU_DUAL_NOISE * (hi - lo) + TINY, spare)
    store(now, GAP, first, where(gap > spare, gap, 0.0))
    return rate / (maximum(gap, 0.0) + spare)


@inlined
def _next_block(first: int, high: int, n_items: int) -> int:
    """The slots from ``high`` are skipped, up to those of the swept items."""
    return n_items if high <= first + LANES < n_items else first + LANES
