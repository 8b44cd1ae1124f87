"""One symmetric matrix from which all the deletions at a penalty read their slopes.

Its *items* are the cases that a deletion is likely to reach, and then the coefficients, each as a
case with ``y = 0`` and a unit row. An item has an input and an output. For a member these are its
fitted value and minus its dual; for any other, its dual and minus its residual. Row ``i`` holds the
outputs' response to a unit change in item ``i``'s input.

A change of basis is a *sweep*, which swaps an item's input and output. ``sweeps`` keeps track of
those beside the matrix, which is never copied. They square the condition number, so a result that
is not near-exact is redone with QR updates.
"""

from ctypes import addressof, c_char
from typing import NamedTuple, Self

import numpy as np

from omegapath.engine.core.arrays import Floats, Ints, Program
from omegapath.engine.core.deletions import Rules
from omegapath.engine.numba.jit import record
from omegapath.engine.numba.lanes import LANES

# The rows of a walk's ``now``. The first five are an item's state.
OUTPUT = 0
SIDE = 1  # +1 with the dual at hi, -1 at lo, 0 for a member
LO = 2
HI = 3
UNIT = 4  # the scale of its residual, relative to a case's; NO_KINK for one that never blocks
SLOPE = 5  # of the output
PUSH = 6  # what that slope would be with nothing swept
FORCE, GAP, ENTRIES, COLUMN, OTHER_COLUMN, WEIGHT = range(7, 13)  # scratch
N_STATE = 5
_N_ROWS = 13
NO_KINK = np.inf  # on this scale any residual is negligible, so the ratio test needs no branch
IDLE = (0.0, 1.0, 0.0, 0.0, NO_KINK)  # the state of an item that never blocks

# The entries of a walk's ``tally``.
SWEPT, SWEEPS_LEFT, MEMBERS, MEMBER_CASES = range(4)

_CACHE_LINE = 8  # in floats


def padded(count: int) -> int:
    return -(-count // LANES) * LANES


def aligned(n_rows: int, length: int) -> Floats:
    """Empty rows of a whole number of lanes, and perhaps some that are never used.

    Each row begins a cache line, which doubles the speed of wide loads. It has an odd number of
    lines, or else a column's entries would crowd one another out of the cache.
    """
    length = (-(-length // _CACHE_LINE) | 1) * _CACHE_LINE
    memory = np.empty(n_rows * length + _CACHE_LINE)
    first = -(addressof(c_char.from_buffer(memory.data)) // 8) % _CACHE_LINE
    return memory[first : first + n_rows * length].reshape(n_rows, length)


@record
class Tableau(NamedTuple):
    """The items are the other cases, the members, the coefficients held at zero, and the active.

    The intercept leads the last group. Idle items pad them to a whole number of lanes.
    """

    responses: Floats  # the last group's rows are left out where no walk needs them
    start: Floats  # the items' state
    n_items: int
    first_member: int
    n_cases: int
    intercept: int
    n_blocking: int  # the items from here on have no kink
    is_full: bool  # the members pin the fit, so that only they answer another item's input
    y_size: float
    least_pivot: float  # a case's response to itself that is surely rounding
    steep_pivot: float  # and one that only a stand-in ridge can give
    most_sweeps: int  # in one deletion, which also ends any cycle


@record
class TableauStart(NamedTuple):
    """How the items stand for the full problem, and its solution."""

    program: Program
    dual: Floats  # of every case
    item_of: Ints  # for every case; beyond the tableau's cases if it is not an item
    columns: Ints  # of the coefficient items
    dual_sum: float  # Σθ, which is rounding
    dual_mass: float
    rules: Rules


@record
class Walk(NamedTuple):
    """A walk's own arrays. An item's *slot* is its column, or a further one while it is swept."""

    now: Floats
    slot_of: Ints
    swept: Ints  # the items in those further slots
    inverse: Floats  # of the responses among them
    terms: Ints  # scratch
    tally: Ints

    @classmethod
    def allocate(cls, tableau: Tableau, n_columns: int) -> Self:
        """No more items can be swept at once than two bases hold."""
        n_items = tableau.n_items
        room = padded(min(tableau.most_sweeps, n_items, 2 * n_columns + 2) + 1)
        now = aligned(_N_ROWS, n_items + room)
        inverse = aligned(room, room)
        indices = np.empty((3, n_items + room), np.int64)
        return cls(now, indices[0], indices[1], inverse, indices[2], np.zeros(4, np.int64))
