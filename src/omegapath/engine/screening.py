"""Watching only the cases that a small move of the fit could reach.

For any invertible ``W``, a residual changes by at most ``‖W⁻ᵀx̃‖·‖W·Δcoef‖``. Cases are sorted
by their ``reach``, ``|r| / ‖W⁻ᵀx̃‖``: while ``‖W·Δcoef‖`` is below the reach of the first
unwatched case, every unwatched residual has kept its sign.
"""

import math
from typing import NamedTuple

from .jit import kernel
from .state import Floats, Ints, Problem, Solution, Work
from .vectors import dot, fill, set_scaled, subtract_fit


class Screen(NamedTuple):
    reach: Floats  # increasing
    whitening: Floats  # W
    start_coef: Floats
    first_watched: int  # how many cases a walk watches at its start
    watched: Ints  # one element: how many it watches now


@kernel
def widen_for_step(
    problem: Problem, now: Solution, work: Work, screen: Screen, step: float
) -> bool:
    """Watch more cases if a step along ``coef_slope`` might reach one. Returns whether it did."""
    count, n = screen.watched[0], len(problem.y)
    if count == n:
        return False
    shift = work.edge
    for j in range(len(shift)):
        shift[j] = now.coef[j] - screen.start_coef[j] + step * work.coef_slope[j]
    squared = 0.0
    for row in range(len(shift)):
        squared += dot(screen.whitening[row], shift) ** 2
    if math.sqrt(squared) <= screen.reach[count]:
        return False
    wider = min(n, count + 32 * (1 + count // 96))
    set_scaled(now.residual[count:wider], 1.0, problem.y[count:wider])
    subtract_fit(now.residual, problem.XT, now.coef, count, wider)
    fill(work.residual_slope[count:wider], 0.0)
    subtract_fit(work.residual_slope, problem.XT, work.coef_slope, count, wider)
    screen.watched[0] = wider
    return True
