"""Watching only the cases that a small move of the fit could reach.

For any invertible ``W``, a residual changes by at most ``‖W⁻ᵀx̃‖·‖W·Δcoef‖``. Cases are sorted
by their ``reach``, ``|r| / ‖W⁻ᵀx̃‖``: while ``‖W·Δcoef‖`` is below the reach of the first
unwatched case, every unwatched residual has kept its sign.

Ties have no reach, and there can be thousands. All but a sample are *parked* at the end, under a
bound that measures only the part of the move that lies in their span.
"""

import math
from typing import NamedTuple

from omegapath.engine.core.arrays import Floats, Ints, Program, Solution, Work
from omegapath.engine.core.vectors import dot, fill, set_scaled, subtract_fit
from omegapath.engine.numba.jit import compiled, inlined, record


@record
class Screen(NamedTuple):
    reach: Floats  # increasing
    whitening: Floats  # W
    tie_gauge: Floats  # the parked ties hold while ‖tie_gauge·Δcoef‖ ≤ 1; it may have no rows
    start_coef: Floats
    first_watched: int  # how many cases a walk watches at its start
    watched: Ints  # one element: how many it watches now


@compiled
def widen_for_step(
    program: Program, now: Solution, work: Work, screen: Screen, step: float
) -> bool:
    """Watch more cases if a step along ``coef_slope`` might reach one. Returns whether it did."""
    count = screen.watched[0]
    n = len(program.y)
    if count == n:
        return False
    shift = work.edge
    for j in range(len(shift)):
        shift[j] = now.coef[j] - screen.start_coef[j] + step * work.coef_slope[j]
    if (
        _length(screen.whitening, shift) <= screen.reach[count]
        and _length(screen.tie_gauge, shift) <= 1.0
    ):
        return False
    wider = min(n, count + 32 * (1 + count // 96))
    set_scaled(now.residual[count:wider], 1.0, program.y[count:wider])
    subtract_fit(now.residual, program.XT, now.coef, count, wider)
    fill(work.residual_slope[count:wider], 0.0)
    subtract_fit(work.residual_slope, program.XT, work.coef_slope, count, wider)
    screen.watched[0] = wider
    return True


@inlined
def _length(matrix: Floats, vector: Floats) -> float:
    squared = 0.0
    for row in range(len(matrix)):
        component = dot(matrix[row], vector)
        squared += component * component
    return math.sqrt(squared)
