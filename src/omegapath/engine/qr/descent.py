"""A primal active-set descent. It makes the full-data fits, and repairs any other solution.

Each step goes downhill while the members' residuals stay at zero, and adds the case at which the
line search stops. When there is no way down, a member whose dual is out of bounds leaves.
"""

import math

from omegapath.engine.core.arrays import Basis, Origin, Program, Solution, Work
from omegapath.engine.core.ratio import pin_to_side
from omegapath.engine.core.vectors import add_scaled, fill, set_scaled, subtract_fit
from omegapath.engine.numba.jit import compiled, entry, inlined
from omegapath.engine.qr.basis import (
    add_member,
    balancing_duals,
    free_direction,
    interpolate_members,
    remove_member,
)
from omegapath.engine.qr.certificate import certify, compute_residuals, sum_duals
from omegapath.engine.qr.intercept import free_side, interval_width
from omegapath.engine.qr.line_search import Kinks, collect_kinks, find_minimum, move_residuals
from omegapath.engine.tolerances import TIE_NOISE


@entry
def descend(
    program: Program,
    now: Solution,
    basis: Basis,
    work: Work,
    origin: Origin,
    kinks: Kinks,
    lam: float,
    noise: float,
    budget: int,
) -> tuple[bool, float, float, float]:
    """Take at most ``budget`` steps from any start; what is below ``noise`` counts as zero.

    Returns whether it finished, the KKT violation, the duality gap, and the shift to the
    intercept's midpoint.
    """
    n = len(program.y)
    none = basis.members[:0]
    _assign_sides(program, now, basis, work, noise)
    sum_duals(program, now.dual, work, origin, n, none)  # the members' duals are left out
    at_rest = False
    for _ in range(budget):
        descent = _steepest_direction(program, now, basis, work, lam, noise)
        if basis.size[0] == 0 or (descent > 0.0 and not at_rest):
            at_rest = _step(program, now, basis, work, kinks, descent, lam)
        elif _release_worst(program, now, basis, work, noise):
            at_rest = False
        else:
            violation, gap = certify(program, now, basis, work, origin, lam, len(now.coef), n, none)
            side = free_side(program, now, basis, work, origin, n, none)
            return True, violation, gap, 0.5 * interval_width(program, now, side, n)
    return False, math.inf, math.inf, 0.0


@compiled
def _assign_sides(program: Program, now: Solution, basis: Basis, work: Work, noise: float) -> None:
    """Give every case the side of its residual. Ties keep the side they had."""
    for slot in range(basis.size[0] - 1, -1, -1):
        if program.lo[basis.members[slot]] == program.hi[basis.members[slot]]:
            remove_member(program.X, basis, slot)
    if basis.size[0] > 0:
        interpolate_members(program, basis, work, now.coef)
    compute_residuals(program, now, work, len(program.y))
    # Residuals right at the level of a tie can make the descent dither, so that level rises too.
    set_scaled(work.residual_size, max(noise / TIE_NOISE, 1.0), work.residual_size)
    for case in range(len(program.y)):
        side = math.copysign(1.0, now.residual[case])
        forbidden = math.isinf(program.hi[case] if side > 0.0 else program.lo[case])
        if forbidden or abs(now.residual[case]) <= TIE_NOISE * work.residual_size[case]:
            now.residual[case] = 0.0
            side = -1.0 if now.side[case] < 0.0 or math.isinf(program.hi[case]) else 1.0
        pin_to_side(program, now, case, side if program.lo[case] < program.hi[case] else 0.0)
    waiting = basis.members[1 : 1 + basis.size[1]]
    for case in basis.members[: basis.size[0]] if basis.size[0] > 0 else waiting:
        now.side[case] = now.dual[case] = 0.0


@compiled
def _steepest_direction(
    program: Program, now: Solution, basis: Basis, work: Work, lam: float, noise: float
) -> float:
    """Set ``force`` to minus the gradient and ``coef_slope`` to the way down; return its rate."""
    for j in range(len(now.coef)):
        penalty = lam * now.coef[j] if j > 0 else 0.0
        work.force[j] = work.pull[j] - penalty
        work.force_size[j] = work.mass[j] + abs(penalty)
    if basis.size[0] > 0:
        return free_direction(program.X, basis, work, noise)
    fill(work.coef_slope, 0.0)
    work.coef_slope[0] = math.copysign(1.0, work.pull[0])
    return abs(work.pull[0])


@inlined
def _step(
    program: Program,
    now: Solution,
    basis: Basis,
    work: Work,
    kinks: Kinks,
    descent: float,
    lam: float,
) -> bool:
    """Go to the minimum along ``coef_slope``. Returns whether nothing changed sides."""
    if basis.size[0] == 0:
        lam = 0.0  # only the intercept moves, and it is not penalised
    fill(work.residual_slope, 0.0)
    subtract_fit(work.residual_slope, program.XT, work.coef_slope, 0, len(program.y))
    found = collect_kinks(program, now, work, kinks, lam)
    passed, at = find_minimum(kinks, found, descent, lam * descent)
    if at == math.inf:
        return True  # the objective is bounded below, so this slope is rounding
    add_scaled(now.coef, max(at, 0.0), work.coef_slope)
    move_residuals(now, work, kinks, at)
    for case in kinks.case[:passed]:
        before = now.dual[case]
        pin_to_side(program, now, case, -now.side[case])
        add_scaled(work.pull, now.dual[case] - before, program.X[case])
    if passed == found or kinks.at[passed] != at:
        return passed == 0
    case = kinks.case[passed]
    if not add_member(program, basis, work, case):
        return True
    add_scaled(work.pull, -now.dual[case], program.X[case])
    now.side[case] = now.residual[case] = kinks.depth[case] = 0.0
    return False


@compiled
def _release_worst(program: Program, now: Solution, basis: Basis, work: Work, noise: float) -> bool:
    """Solve for the members' duals and remove the one furthest out of bounds, if any is."""
    balancing_duals(program.X, basis, work)
    total = work.mass[0]
    furthest = 0.0
    leaver = -1
    for slot in range(basis.size[0]):
        case = basis.members[slot]
        dual = work.dual_slope[slot]
        now.dual[case] = dual
        total += abs(dual)
        excess = max(dual - program.hi[case], program.lo[case] - dual)
        if excess > furthest:
            furthest = excess
            leaver = slot
    if not furthest > noise * total:
        return False
    case = basis.members[leaver]
    pin_to_side(program, now, case, 1.0 if now.dual[case] > program.hi[case] else -1.0)
    now.residual[case] = 0.0
    add_scaled(work.pull, now.dual[case], program.X[case])
    remove_member(program.X, basis, leaver)
    return True
