"""One symmetric matrix from which all the deletions at a penalty read their slopes.

Its *items* are the cases that a deletion is likely to reach, and then the coefficients, each as a
case with ``y = 0`` and a unit row. An item has an input and an output. For a member these are its
fitted value and minus its dual; for any other, its dual and minus its residual. Row ``i`` holds the
outputs' response to a unit change in item ``i``'s input.

A change of basis is a *sweep*, which swaps an item's input and output. That clears the item's row
and column and subtracts a term of rank one. A walk stores its few terms and applies them on demand,
so the matrix is never copied. Sweeps square the condition number, so a result that is not
near-exact is redone with QR updates.
"""

from ctypes import addressof, c_char
from typing import NamedTuple, Self

import numpy as np

from .jit import compiled, inlined
from .state import TINY, Floats, Ints
from .vectors import add_scaled, dot, fill, set_scaled, subtract_fit

DUAL_NOISE = 1e-13  # a member's room this small, relative to its range, is a tie
_INDEX_BITS = 2**14 - 1
MOST_ITEMS = _INDEX_BITS

_REGISTERS, _CACHE_LINE = 32, 8  # in floats


def padded(count: int) -> int:
    return -(-count // _REGISTERS) * _REGISTERS


def aligned(n_rows: int, length: int) -> Floats:
    """Empty rows that each begin a cache line, which doubles the speed of wide vector loads."""
    memory = np.empty(n_rows * length + _CACHE_LINE)
    first = -(addressof(c_char.from_buffer(memory.data)) // 8) % _CACHE_LINE
    return memory[first : first + n_rows * length].reshape(n_rows, length)


class Items(NamedTuple):
    output: Floats
    side: Floats  # +1 with the dual at hi, -1 at lo, 0 for a member
    lo: Floats
    hi: Floats
    unit: Floats  # the scale of its residual, relative to a case's; infinite if it has no kink


class Tableau(NamedTuple):
    """The items are the cases, the coefficients held at zero, the intercept, and the others.

    Idle items pad them to a whole number of vector registers.
    """

    responses: Floats  # the last group's rows are left out where no walk needs them
    start: Items
    n_cases: int
    intercept: int
    n_blocking: int  # the items from here on have no kink
    least_pivot: float  # a case's response to itself that is surely rounding


class Sweeps(NamedTuple):
    """Term ``s`` subtracts ``scale[s] · rows[partner[s], i] · rows[s]`` from row ``i``."""

    rows: Floats
    item: Ints
    partner: Ints
    scale: Floats
    factors: Floats  # scratch
    made: Ints  # one element: how many terms there are

    @classmethod
    def allocate(cls, most: int, n_items: int) -> Self:
        numbers, reals = np.zeros((3, most), np.int64), np.empty((2, most))
        return cls(
            aligned(most, n_items), numbers[0], numbers[1], reals[0], reals[1], numbers[2, :1]
        )


@compiled
def current_row(responses: Floats, sweeps: Sweeps, item: int, row: Floats) -> None:
    count, is_cleared = sweeps.made[0], False
    for s in range(count):
        is_cleared |= sweeps.item[s] == item
        sweeps.factors[s] = sweeps.scale[s] * sweeps.rows[sweeps.partner[s], item]
    set_scaled(row, 0.0 if is_cleared else 1.0, responses[item])
    _apply_terms(sweeps, row)


@compiled
def response_to_force(
    tableau: Tableau, now: Items, sweeps: Sweeps, force: Floats, inputs: Floats, row: Floats
) -> None:
    """The response to a force on the coefficients, given by item. ``inputs`` is scratch."""
    first, count = tableau.n_cases, sweeps.made[0]
    for item in range(first, len(row)):
        inputs[item] = -force[item] * abs(now.side[item])
    for s in range(count):
        term = sweeps.rows[sweeps.partner[s]]
        sweeps.factors[s] = -sweeps.scale[s] * dot(term[first:], inputs[first:])
    for s in range(count):
        inputs[sweeps.item[s]] = 0.0
    fill(row, 0.0)
    free = tableau.intercept
    subtract_fit(row, tableau.responses[free:], inputs[free : len(tableau.responses)], 0, len(row))
    _apply_terms(sweeps, row)
    for item in range(first, len(row)):  # a coefficient held at zero bears its own force
        row[item] += force[item] * (now.side[item] == 0.0)


@compiled
def sweep(responses: Floats, sweeps: Sweeps, item: int, sign: float, pushed_row: Floats) -> float:
    """Move an item into the basis (+1) or out (-1), and update the row of the case being pushed.

    Returns the fall in that case's response to itself; NaN if the sweep cannot be done.
    """
    s = sweeps.made[0]
    if s == len(sweeps.item):
        return np.nan
    term = sweeps.rows[s]
    current_row(responses, sweeps, item, term)
    pivot, response = term[item], pushed_row[item]
    if not sign * pivot > 0.0:
        return np.nan
    _record(sweeps, item, s, 1.0 / pivot)
    term[item], pushed_row[item] = -sign, 0.0
    add_scaled(pushed_row, -response / pivot, term)
    return response * response / pivot


@compiled
def exchange(
    responses: Floats, sweeps: Sweeps, leaver: int, entrant: int, pushed_row: Floats
) -> float:
    """Replace the only case in the basis. Its own pivot is zero, so both are swept at once."""
    s = sweeps.made[0]
    if s + 2 > len(sweeps.item):
        return np.nan
    lift, term = sweeps.rows[s], sweeps.rows[s + 1]
    current_row(responses, sweeps, leaver, lift)
    current_row(responses, sweeps, entrant, term)
    half = 0.5 * term[entrant]
    _record(sweeps, leaver, s + 1, 1.0)
    _record(sweeps, entrant, s, 1.0)
    lift[leaver], lift[entrant], term[leaver], term[entrant] = 1.0, 0.0, 0.0, -1.0
    add_scaled(term, -half, lift)
    on_lift = pushed_row[leaver]
    on_term = pushed_row[entrant] - half * on_lift
    pushed_row[leaver] = pushed_row[entrant] = 0.0
    add_scaled(pushed_row, -on_term, lift)
    add_scaled(pushed_row, -on_lift, term)
    return 2.0 * on_lift * on_term


@compiled
def first_block(
    now: Items, row: Floats, sign: float, slack: float, floor: float, speeds: Floats, bits: Ints
) -> tuple[float, float, int]:
    """Both ratio tests of ``engine.ratio`` in one pass, for outputs that move at ``sign·row``.

    Returns the blocking item's step, the same with its slack, and the item. ``bits`` is a view of
    ``speeds``: positive floats order as their bits do, and a maximum of integers vectorises.
    """
    output, sides, lo, hi, unit = now
    for item in range(len(speeds)):
        gap, rate, spare = _approach(
            output[item],
            sides[item],
            lo[item],
            hi[item],
            unit[item],
            sign * row[item],
            slack,
            floor,
        )
        speeds[item] = abs(rate / (gap + spare))
    fastest = 0
    for item in range(len(bits)):
        fastest = max(fastest, (bits[item] & ~_INDEX_BITS) | item)
    item = fastest & _INDEX_BITS
    gap, rate, spare = _approach(
        output[item], sides[item], lo[item], hi[item], unit[item], sign * row[item], slack, floor
    )
    return (gap if gap > spare else 0.0) / (rate + TINY), 1.0 / speeds[item], item


@inlined
def _approach(
    output: float,
    side: float,
    lo: float,
    hi: float,
    unit: float,
    slope: float,
    slack: float,
    floor: float,
) -> tuple[float, float, float]:
    """An item's distance from its kink or its bound, its rate of approach, and its slack."""
    room = -lo - output if slope > 0.0 else hi + output
    gap = room if side == 0.0 else -side * output
    closing = side * slope if side * slope > floor * unit else 0.0
    rate = abs(slope) if side == 0.0 else closing
    spare = DUAL_NOISE * (hi - lo) + TINY if side == 0.0 else slack * unit
    return gap if gap > 0.0 else 0.0, rate, spare


@inlined
def _record(sweeps: Sweeps, item: int, partner: int, scale: float) -> None:
    s = sweeps.made[0]
    for earlier in range(s):
        sweeps.rows[earlier, item] = 0.0
    sweeps.item[s], sweeps.partner[s], sweeps.scale[s] = item, partner, scale
    sweeps.made[0] += 1


@inlined
def _apply_terms(sweeps: Sweeps, row: Floats) -> None:
    """From a row of the first tableau to the present one's, with the factors already set."""
    count = sweeps.made[0]
    for s in range(count):
        row[sweeps.item[s]] = 0.0
    subtract_fit(row, sweeps.rows, sweeps.factors[:count], 0, len(row))
