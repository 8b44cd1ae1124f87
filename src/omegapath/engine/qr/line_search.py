"""An exact line search that passes any number of kinks in one step.

Cases with a zero residual all have their kink at step zero. They are ordered as if each residual
were an infinitesimal ``depth`` away from zero. Every step then lowers the objective, if only
infinitesimally, so the descent cannot cycle; the data are never changed.
"""

import math
from typing import NamedTuple, Self

import numpy as np

from omegapath.engine.core.arrays import Floats, Ints, Program, Solution, Work
from omegapath.engine.core.ratio import slope_floor
from omegapath.engine.numba.jit import compiled, inlined, record
from omegapath.engine.tolerances import TIE_NOISE


def _depths(n: int) -> Floats:
    """Numbers that bear no relation to any column. The same n always gives the same ones."""
    return 1.0 + np.random.default_rng(0).random(n)


_FEW_DEPTHS = _depths(4096)


@record
class Kinks(NamedTuple):
    """The kinks along a direction, in no particular order, and each case's tie-breaker."""

    at: Floats  # the step length; negative for the infinitesimal steps, as -1/length
    jump: Floats  # the rise in the objective's slope
    case: Ints
    depth: Floats
    first_depth: Floats

    @classmethod
    def allocate(cls, n: int) -> Self:
        return cls.with_depths(_FEW_DEPTHS[:n] if n <= len(_FEW_DEPTHS) else _depths(n))

    @classmethod
    def with_depths(cls, unrelated: Floats) -> Self:
        n = len(unrelated)
        return cls(np.empty(n), np.empty(n), np.empty(n, np.int64), unrelated.copy(), unrelated)


@compiled
def collect_kinks(program: Program, now: Solution, work: Work, kinks: Kinks, lam: float) -> int:
    """List the cases that cross zero before the smooth minimum at ``1 / lam``."""
    floor = slope_floor(program, work.coef_slope)
    found = 0
    for case in range(len(now.side)):
        rate = -now.side[case] * work.residual_slope[case]
        gap = max(now.side[case] * now.residual[case], 0.0)
        kinks.case[found] = case
        found += (rate > floor) & (rate > lam * (gap + TIE_NOISE * work.residual_size[case]))
    for index in range(found):
        case = kinks.case[index]
        rate = abs(work.residual_slope[case])
        gap = now.side[case] * now.residual[case]
        kinks.at[index] = gap / rate if gap > 0.0 else -rate / kinks.depth[case]
        kinks.jump[index] = rate * (program.hi[case] - program.lo[case])
    return found


@compiled
def find_minimum(kinks: Kinks, found: int, descent: float, curvature: float) -> tuple[int, float]:
    """Move the kinks before the minimum to the front, by weighted quickselect.

    Returns their number and the minimum's position, which is the next kink's if it lies there.
    """
    low = 0
    high = found
    while low < high:
        pivot, passed = _partition(kinks, low, high)
        remaining = descent - passed - curvature * max(kinks.at[pivot], 0.0)
        if remaining <= 0.0:
            high = pivot
        elif remaining <= kinks.jump[pivot] + 1e-12 * descent:
            return pivot, kinks.at[pivot]
        else:
            descent -= passed + kinks.jump[pivot]
            low = pivot + 1
    smooth = descent / curvature if curvature > 0.0 else math.inf
    return low, min(smooth, kinks.at[low]) if low < found else smooth


@compiled
def move_residuals(now: Solution, work: Work, kinks: Kinks, at: float) -> None:
    """Go to a position on the line, real or infinitesimal, before any case changes sides."""
    if at < 0.0:
        for case in range(len(now.side)):
            if now.side[case] * now.residual[case] <= 0.0:
                change = now.side[case] * work.residual_slope[case] / -at
                kinks.depth[case] = abs(kinks.depth[case] + change)
        return
    for case in range(len(now.side)):
        residual = now.residual[case] + at * work.residual_slope[case]
        moved = abs(residual) > TIE_NOISE * work.residual_size[case]
        now.residual[case] = residual if moved else 0.0
        kinks.depth[case] = kinks.first_depth[case] if moved else kinks.depth[case]


@compiled
def _partition(kinks: Kinks, low: int, high: int) -> tuple[int, float]:
    """Split a range about its middle kink. Returns its new index and the jumps before it."""
    last = high - 1
    _swap(kinks, (low + high) // 2, last)
    at = kinks.at[last]
    case = kinks.case[last]
    store = low
    passed = 0.0
    for index in range(low, last):
        if kinks.at[index] < at or (kinks.at[index] == at and kinks.case[index] < case):
            passed += kinks.jump[index]
            _swap(kinks, index, store)
            store += 1
    _swap(kinks, store, last)
    return store, passed


@inlined
def _swap(kinks: Kinks, i: int, j: int) -> None:
    kinks.at[i], kinks.at[j] = kinks.at[j], kinks.at[i]
    kinks.jump[i], kinks.jump[j] = kinks.jump[j], kinks.jump[i]
    kinks.case[i], kinks.case[j] = kinks.case[j], kinks.case[i]
