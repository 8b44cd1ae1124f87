"""The interval of optimal intercepts. Routines keep to one end; callers get the midpoint."""

import math

from omegapath.engine.core.arrays import Basis, Ints, Origin, Program, Solution, Work
from omegapath.engine.numba.jit import compiled
from omegapath.engine.qr.certificate import sum_duals
from omegapath.engine.tolerances import EPS


@compiled
def free_side(
    program: Program,
    now: Solution,
    basis: Basis,
    work: Work,
    origin: Origin,
    count: int,
    extra: Ints,
) -> float:
    """+1 or -1 if the intercept can rise or fall at no cost, else 0.

    It can rise when the duals still sum to zero with every member's at its lower bound.
    """
    fall_cost = rise_cost = 0.0
    for case in basis.members[: basis.size[0]]:
        rise_cost += program.X[case, 0] * (now.dual[case] - program.lo[case])
        fall_cost += program.X[case, 0] * (program.hi[case] - now.dual[case])
    if min(rise_cost, fall_cost) > 1e-6 * (rise_cost + fall_cost):
        return 0.0
    sum_duals(program, now.dual, work, origin, count, extra)
    rounding = 8.0 * EPS * max(work.mass[0], origin.mass[0])
    if abs(rise_cost - work.pull[0]) <= rounding:
        return 1.0
    return -1.0 if abs(fall_cost + work.pull[0]) <= rounding else 0.0


@compiled
def interval_width(program: Program, now: Solution, side: float, count: int) -> float:
    """The signed distance to the first case that the intercept meets on its free side."""
    if side == 0.0:
        return 0.0
    width = math.inf
    for case in range(count):
        if now.side[case] * program.XT[0, case] == side:
            width = min(width, max(side * now.residual[case], 0.0))
    return side * width
