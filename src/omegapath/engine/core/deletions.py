"""What both kinds of ω-walk are given, and what they report."""

from typing import NamedTuple, Self

import numpy as np

from omegapath.engine.core.arrays import Flags, Floats, Ints, Program
from omegapath.engine.numba.jit import inlined, record
from omegapath.engine.tolerances import AT_BOUND, LEAK, RESOLUTION

# The status of a logged point.
CHECKED = 0  # its violation has been measured, and its duality gap is small enough
FAILED = 1  # the walk broke down, or the point cannot be certified
OUTGROWN = 2  # it reached a case or a column that its tableau leaves out
UNCHECKED = 3  # a tableau's point, which waits for `point_check`


@record
class Deletions(NamedTuple):
    """Deletion ``d`` scales the bounds of ``cases[offsets[d]:offsets[d + 1]]`` down to ``keep``."""

    offsets: Ints
    cases: Ints
    keep: Floats

    @property
    def size(self) -> int:
        return len(self.offsets) - 1

    def only(self, chosen: Ints) -> Self:
        """Some of them, in increasing order."""
        if len(chosen) == self.size:
            return self
        sizes = self.offsets[chosen + 1] - self.offsets[chosen]
        offsets = np.concatenate([[0], np.cumsum(sizes)])
        entries = np.arange(offsets[-1]) + np.repeat(self.offsets[chosen] - offsets[:-1], sizes)
        return type(self)(offsets, self.cases[entries], self.keep[entries])

    def applied(self, program: Program, deletion: int, omega: float = 0.0) -> Program:
        """The program with one deletion's weights at ω."""
        entries = slice(self.offsets[deletion], self.offsets[deletion + 1])
        share = np.ones(len(program.y))
        share[self.cases[entries]] = omega + (1.0 - omega) * self.keep[entries]
        return program._replace(lo=share * program.lo, hi=share * program.hi)


@record
class Rules(NamedTuple):
    """How the walks from one solution begin and end. An end point has no stand-in ridge left."""

    lam: float  # the ridge
    shift: float  # from the solution's intercept to the midpoint
    allowed_gap: float
    is_limit: bool = False  # the whole ridge stands in for λ → 0
    n_unpenalised: int = 0  # the last columns, whose ridge stands in for none
    resolution: float = RESOLUTION


@record
class Log(NamedTuple):
    # One row per point. A deletion's last point is its end, with the midpoint intercept.
    deletion: Ints
    omega: Floats
    coef: Floats
    dual: Floats  # only for a tableau, whose points are certified afterwards, all at once
    status: Ints
    violation: Floats  # meaningful where the status is CHECKED
    is_end: Flags  # only for a tableau
    half_interval: Floats  # of the optimal intercepts at an end, and else 0; only for a tableau
    points: Ints  # one element; beyond the capacity once the log has overflowed
    trace: bool  # log every breakpoint too
    # One row per deletion. The last two are only filled in when tracing.
    breakpoints: Ints
    n_members: Ints  # the cases in the basis at the end; only for a tableau
    leverage: Floats
    first_slope: Floats  # d coef / d ω just below ω = 1


@inlined
def count_breakpoint(rules: Rules, log: Log, deletion: int, omega: float, previous: float) -> float:
    """Count a breakpoint unless it is an end or a repeat. Returns the latest one's ω."""
    if not rules.resolution < omega < previous - rules.resolution:
        return previous
    log.breakpoints[deletion] += 1
    return omega


@inlined
def is_jump(rules: Rules, fall: float) -> bool:
    """Whether a fall in ω is only the ramp on which an unpenalised coefficient jumps."""
    return rules.n_unpenalised > 0 and not rules.is_limit and fall <= rules.resolution


@inlined
def least_change(program: Program, rules: Rules) -> float:
    """A scale for the duals' changes, in case the unpenalised coefficients are only rounding."""
    size = program.column_size[-1]
    return 10 * LEAK * rules.lam * program.y_size / (size * size)


@inlined
def spoils_limit(dual: float, change: float, largest: float, lo: float, hi: float) -> bool:
    """Whether a member shows that a stand-in ridge has not led to the shortest optimum.

    Without the stand-in its dual moves by ``change``, and no member's by more than ``largest``. It
    must then be within its bounds, and a growing ridge must not push it out of them.
    """
    near = min(0.01 * largest + 0.01 * AT_BOUND * (hi - lo), AT_BOUND * (hi - lo))
    above = hi - dual - change
    below = dual + change - lo
    room = below if change > 0.0 else above
    return min(above, below) < -near or (room <= near and abs(change) > LEAK * largest)
