"""Changes of basis on a tableau that stays as it is.

A push changes one input. The swept items' first inputs then have to change too, by just enough to
keep their first outputs still. That takes the inverse of the responses among them, which each sweep
updates by one term. The slopes are then a combination of the tableau's own rows. A swept item has a
*place* in that inverse, and the slot that is as far beyond the tableau's items.
"""

import math

from omegapath.engine.core.arrays import Floats
from omegapath.engine.core.vectors import add_scaled
from omegapath.engine.numba.jit import compiled, inlined
from omegapath.engine.numba.lanes import LANES, load, spread, store, total, where
from omegapath.engine.tableau.layout import (
    COLUMN,
    ENTRIES,
    FORCE,
    IDLE,
    MEMBER_CASES,
    MEMBERS,
    N_STATE,
    OTHER_COLUMN,
    PUSH,
    SIDE,
    SLOPE,
    SWEEPS_LEFT,
    SWEPT,
    WEIGHT,
    Tableau,
    Walk,
)


@compiled
def restart(tableau: Tableau, walk: Walk) -> None:
    for field in range(N_STATE):
        for first in range(0, tableau.n_items, LANES):
            store(walk.now, field, first, load(tableau.start, field, first))
    for place in range(walk.tally[SWEPT]):
        walk.slot_of[walk.swept[place]] = walk.swept[place]
    walk.tally[SWEPT] = 0
    walk.tally[SWEEPS_LEFT] = tableau.most_sweeps
    walk.tally[MEMBERS] = tableau.intercept - tableau.first_member
    walk.tally[MEMBER_CASES] = tableau.n_cases - tableau.first_member


@compiled
def load_force(tableau: Tableau, walk: Walk, n_columns: int) -> float:
    """Push the coefficients by ``FORCE``. Returns its response to itself with nothing swept."""
    now = walk.now
    n_held = tableau.intercept - tableau.n_cases
    for first in range(0, tableau.n_items, LANES):
        store(now, PUSH, first, 0.0)
    for column in range(n_held):  # a coefficient held at zero bears its own force
        now[PUSH, tableau.n_cases + column] = now[FORCE, column]
    for term in range(n_columns - n_held):
        walk.terms[term] = tableau.intercept + term
        now[WEIGHT, term] = now[FORCE, n_held + term]
    _add_rows(tableau, walk, 0, n_columns - n_held, PUSH, False)
    own = 0.0
    for term in range(n_columns - n_held):
        own += now[WEIGHT, term] * now[PUSH, tableau.intercept + term]
    return own


@compiled
def absorb(walk: Walk, matrix: Floats, row: int, into: int) -> float:
    """Find the swept items' inputs that have the same effect on them as a row of responses has.

    Returns how much of that row's response to itself they account for.
    """
    now = walk.now
    count = walk.tally[SWEPT]
    share = spread(0.0)
    store(now, ENTRIES, count - count % LANES, 0.0)
    for place in range(count):
        now[ENTRIES, place] = matrix[row, walk.swept[place]]
    for first in range(0, count + 1, LANES):
        inputs = spread(0.0)
        for place in range(count if first < count else 0):
            inputs += now[ENTRIES, place] * load(walk.inverse, place, first)
        store(now, into, first, inputs)
        share += inputs * load(now, ENTRIES, first)
    return total(share)


@compiled
def set_slopes(tableau: Tableau, walk: Walk, is_pinned: bool) -> None:
    """The slopes of a push that has been absorbed. If the fit is pinned, only the members move."""
    now = walk.now
    count = walk.tally[SWEPT]
    n_items = tableau.n_items
    n_held = 0
    last = count - 1
    for place in range(count):  # the items that were members go first
        item = walk.swept[place]
        was_member = tableau.first_member <= item < tableau.intercept
        weight = 0.0 if was_member and is_pinned else -now[COLUMN, place]
        now[SLOPE, n_items + place] = weight if was_member else -weight
        term = n_held if was_member else last
        walk.terms[term] = item
        now[WEIGHT, term] = weight
        n_held += 1 if was_member else 0
        last -= 0 if was_member else 1
    _add_rows(tableau, walk, n_held, count, SLOPE, is_pinned)


@compiled
def _add_rows(
    tableau: Tableau, walk: Walk, n_held: int, count: int, into: int, is_pinned: bool
) -> None:
    """Add the rows in ``terms``, each times its weight, to the push. The first few are members'."""
    now = walk.now
    low, high = member_range(tableau)
    first, last = (low, high) if is_pinned else (0, tableau.n_items)
    for block in range(first, last, LANES):
        store(now, into, block, load(now, PUSH, block))
    if not is_pinned:  # a pinned fit gives the members' rows no weight
        _add_terms(tableau, walk, 0, n_held, into, first, last)
    first, last = (low, high) if tableau.is_full else (first, last)
    _add_terms(tableau, walk, n_held, count, into, first, last)
    for block in range(low, high if is_pinned else low, LANES):
        store(now, into, block, where(load(now, SIDE, block) == 0.0, load(now, into, block), 0.0))


@inlined
def _add_terms(
    tableau: Tableau, walk: Walk, begin: int, end: int, into: int, first: int, last: int
) -> None:
    """Four rows a pass, which saves stores and still reads each row from end to end."""
    now = walk.now
    rows = tableau.responses
    items = walk.terms
    weights = walk.now[WEIGHT]
    blocked = end - (end - begin) % 4
    for term in range(begin, blocked, 4):
        a = items[term]
        b = items[term + 1]
        c = items[term + 2]
        d = items[term + 3]
        wa = weights[term]
        wb = weights[term + 1]
        wc = weights[term + 2]
        wd = weights[term + 3]
        for at in range(first, last, LANES):
            slopes = load(now, into, at) + wa * load(rows, a, at) + wb * load(rows, b, at)
            store(now, into, at, slopes + wc * load(rows, c, at) + wd * load(rows, d, at))
    for term in range(blocked, end):
        item = items[term]
        weight = weights[term]
        for at in range(first, last, LANES):
            store(now, into, at, load(now, into, at) + weight * load(rows, item, at))


@inlined
def member_range(tableau: Tableau) -> tuple[int, int]:
    """The first members' slots, from the start of a block of lanes."""
    return tableau.first_member - tableau.first_member % LANES, tableau.intercept


@compiled
def sweep(tableau: Tableau, walk: Walk, item: int, sign: float) -> bool:
    """Move an item into the basis (+1) or out (-1). Returns whether that could be done."""
    if walk.tally[SWEEPS_LEFT] < 1:
        return False
    was_swept = walk.slot_of[item] != item
    pivot = _load_column(tableau, walk, item, COLUMN)
    if not sign * pivot > 0.0:
        return False
    _add_product(walk, 1.0 / pivot, COLUMN, COLUMN)
    if was_swept:
        _close_slot(tableau, walk, item)
    if pivot > tableau.steep_pivot:  # a ramp has ended, and its huge terms have cancelled
        _invert_afresh(tableau, walk)
    return True


@compiled
def _invert_afresh(tableau: Tableau, walk: Walk) -> None:
    """By Gauss–Jordan elimination in place, with row exchanges."""
    count = walk.tally[SWEPT]
    inverse = walk.inverse
    exchanged = walk.terms
    for row in range(count):
        for place in range(count):
            inverse[row, place] = tableau.responses[walk.swept[row], walk.swept[place]]
    for step in range(count):
        best = step
        for row in range(step + 1, count):
            best = row if abs(inverse[row, step]) > abs(inverse[best, step]) else best
        exchanged[step] = best
        scale = 1.0 / inverse[best, step]
        inverse[best, step] = 1.0
        for place in range(count):
            scaled = scale * inverse[best, place]
            inverse[best, place] = inverse[step, place]
            inverse[step, place] = scaled
        for row in range(count):
            if row != step:
                factor = inverse[row, step]
                inverse[row, step] = 0.0
                add_scaled(inverse[row][:count], -factor, inverse[step])
    for step in range(count - 1, -1, -1):
        for row in range(count):
            values = inverse[row]
            other = exchanged[step]
            values[step], values[other] = values[other], values[step]


@compiled
def exchange(tableau: Tableau, walk: Walk, leaver: int, entrant: int) -> bool:
    """Replace the only case in the basis. Its own pivot is zero, so both are swept at once.

    It lifts every fitted value alike, so its response to the entrant is ±1.
    """
    if walk.tally[SWEEPS_LEFT] < 2:
        return False
    were_swept = walk.slot_of[leaver] != leaver, walk.slot_of[entrant] != entrant
    _load_column(tableau, walk, leaver, COLUMN)
    store(walk.now, COLUMN, walk.tally[SWEPT], 0.0)  # where the entrant may get a slot
    pivot = _load_column(tableau, walk, entrant, OTHER_COLUMN)
    if not math.isfinite(pivot):
        return False
    _add_product(walk, -pivot, COLUMN, COLUMN)
    _add_product(walk, -1.0 if were_swept[0] else 1.0, COLUMN, OTHER_COLUMN)
    _add_product(walk, -1.0 if were_swept[0] else 1.0, OTHER_COLUMN, COLUMN)
    if were_swept[0]:
        _close_slot(tableau, walk, leaver)
    if were_swept[1]:
        _close_slot(tableau, walk, entrant)
    return True


@compiled
def _load_column(tableau: Tableau, walk: Walk, item: int, into: int) -> float:
    """The inverse changes by this column times itself, over the pivot that is returned."""
    count = walk.tally[SWEPT]
    place = walk.slot_of[item] - tableau.n_items
    walk.tally[SWEEPS_LEFT] -= 1
    if place >= 0:
        for first in range(0, count, LANES):
            store(walk.now, into, first, load(walk.inverse, place, first))
        return -walk.inverse[place, place]
    pivot = tableau.responses[item, item] - absorb(walk, tableau.responses, item, into)
    _open_slot(tableau, walk, item)
    walk.now[into, count] = -1.0
    return pivot


@compiled
def _add_product(walk: Walk, scale: float, left: int, right: int) -> None:
    count = walk.tally[SWEPT]
    inverse = walk.inverse
    for place in range(count):
        factor = scale * walk.now[left, place]
        for first in range(0, count, LANES):
            change = factor * load(walk.now, right, first)
            store(inverse, place, first, load(inverse, place, first) + change)


@inlined
def _open_slot(tableau: Tableau, walk: Walk, item: int) -> None:
    """Give an item the next further slot, and a row and a column of zeros in the inverse."""
    place = walk.tally[SWEPT]
    slot = tableau.n_items + walk.tally[SWEPT]
    if place % LANES == 0:
        for field in range(N_STATE):
            store(walk.now, field, slot, IDLE[field])
        store(walk.now, SLOPE, slot, 0.0)
        for earlier in range(place):
            store(walk.inverse, earlier, place, 0.0)
    for first in range(0, place + 1, LANES):
        store(walk.inverse, place, first, 0.0)
    _move_item(walk, item, slot)
    walk.swept[place] = item
    walk.tally[SWEPT] = place + 1


@compiled
def _close_slot(tableau: Tableau, walk: Walk, item: int) -> None:
    """Send an item back to its own column. The last of the swept takes its place."""
    slot = walk.slot_of[item]
    last = walk.tally[SWEPT] - 1
    inverse = walk.inverse
    place = slot - tableau.n_items
    _move_item(walk, item, item)
    if place < last:
        _move_item(walk, walk.swept[last], slot)
    for first in range(0, last + 1, LANES):
        store(inverse, place, first, load(inverse, last, first))
    for row in range(last):
        inverse[row, place] = inverse[row, last]
        inverse[row, last] = 0.0
    walk.swept[place] = walk.swept[last]
    walk.tally[SWEPT] = last


@inlined
def _move_item(walk: Walk, item: int, slot: int) -> None:
    before = walk.slot_of[item]
    walk.slot_of[item] = slot
    for field in range(N_STATE):
        walk.now[field, slot] = walk.now[field, before]
        walk.now[field, before] = IDLE[field]
