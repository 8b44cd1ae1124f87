"""Ratio tests: how far a solution can move before a case has to change sides.

Each gap gets a little slack. Among cases that tie, the fastest then blocks first, which is the
steadiest pivot; ``by_index`` takes the lowest-numbered instead, which cannot cycle.
"""

from omegapath.engine.core.arrays import Basis, Floats, Program, Solution, Work
from omegapath.engine.core.vectors import absolute_dot, add_scaled
from omegapath.engine.numba.jit import compiled, inlined
from omegapath.engine.tolerances import SLOPE_NOISE, TIE_NOISE


@inlined
def slope_floor(program: Program, coef_slope: Floats) -> float:
    return SLOPE_NOISE * absolute_dot(program.column_size, coef_slope)


@inlined
def residual_slack(program: Program, now: Solution) -> float:
    return TIE_NOISE * (program.y_size + abs(now.coef[0]))


@inlined
def patience(basis: Basis) -> int:
    """How many steps of length zero to take before breaking ties by index."""
    return 2 * len(basis.members) + 20


@compiled
def dual_block(
    program: Program,
    now: Solution,
    basis: Basis,
    dual_slope: Floats,
    limit: float,
    noise: float,
    by_index: bool,
) -> tuple[float, int]:
    """The step at which a member's dual meets a bound, and its slot; else ``(limit, -1)``."""
    nearest = limit
    step = limit
    blocker = -1
    for slot in range(basis.size[0]):
        case = basis.members[slot]
        rate = abs(dual_slope[slot])
        above = program.hi[case] - now.dual[case]
        below = now.dual[case] - program.lo[case]
        rising = dual_slope[slot] > 0.0  # multiplied in, since a branch on it cannot be predicted
        gap = max(rising * above + (1 - rising) * below, 0.0)
        slack = noise * (above + below)
        if by_index and gap <= slack and gap + slack < rate * limit:
            if step > 0.0 or case < basis.members[blocker]:
                nearest = 0.0
                step = 0.0
                blocker = slot
        elif gap + slack < rate * nearest:
            nearest = (gap + slack) / rate
            blocker = slot
            step = gap / rate if gap > slack else 0.0
    return step, blocker


@inlined
def residual_block(
    program: Program,
    now: Solution,
    work: Work,
    count: int,
    limit: float,
    leaving: int,
    by_index: bool,
) -> tuple[float, int]:
    """The step at which a residual reaches zero, and its case; else ``(limit, -1)``.

    ``leaving`` is the case whose dual set the limit, or -1.
    """
    slack = residual_slack(program, now)
    floor = slope_floor(program, work.coef_slope)
    side = now.side
    residual = now.residual
    slope = work.residual_slope
    if by_index:
        for case in range(leaving if leaving >= 0 and limit == 0.0 else count):
            if side[case] * residual[case] <= slack and -side[case] * slope[case] > floor:
                return 0.0, case
    return _first_zero(side[:count], residual, slope, limit, slack, floor)


@compiled
def _first_zero(
    side: Floats, residual: Floats, slope: Floats, limit: float, slack: float, floor: float
) -> tuple[float, int]:
    nearest = limit
    step = limit
    blocker = -1
    for case in range(len(side)):
        gap = max(side[case] * residual[case], 0.0)
        rate = -side[case] * slope[case]
        if gap + slack < rate * nearest and rate > floor:
            nearest = (gap + slack) / rate
            blocker = case
            step = gap / rate if gap > slack else 0.0
    return step, blocker


@inlined
def move_fit(now: Solution, work: Work, step: float, count: int) -> None:
    add_scaled(now.coef, step, work.coef_slope)
    add_scaled(now.residual[:count], step, work.residual_slope)


@inlined
def move_duals(now: Solution, basis: Basis, dual_slope: Floats, step: float) -> None:
    for slot in range(basis.size[0]):
        now.dual[basis.members[slot]] += step * dual_slope[slot]


@inlined
def pin_to_side(program: Program, now: Solution, case: int, side: float) -> None:
    now.side[case] = side
    now.dual[case] = program.hi[case] if side > 0.0 else program.lo[case]
