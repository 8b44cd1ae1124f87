"""What ω-walks report: certified points on their paths, and a summary of each deletion."""

import math
from typing import NamedTuple

from omegapath.engine.core.arrays import Floats, Ints
from omegapath.engine.core.vectors import add_scaled, dot, fill, set_scaled
from omegapath.engine.numba.jit import compiled
from omegapath.engine.numba.records import record
from omegapath.engine.qr.basis import balancing_duals, free_direction
from omegapath.engine.qr.certificate import certify, misplacement
from omegapath.engine.qr.intercept import free_side, interval_width
from omegapath.engine.qr.omega_state import Walker
from omegapath.engine.qr.screening import widen_for_step

AT_BOUND = 1e-10  # at λ = 0, a dual this near a bound, relative to its range, is on it


@record
class Log(NamedTuple):
    # One row per point. A deletion's last point is its end, with the midpoint intercept.
    deletion: Ints
    omega: Floats
    coef: Floats
    dual: Floats  # only for a tableau, whose points are certified afterwards, all at once
    violation: Floats
    points: Ints  # one element; beyond the capacity once the log has overflowed
    trace: bool  # log every breakpoint too
    # One row per deletion. The last two are only filled in when tracing.
    breakpoints: Ints
    n_members: Ints  # the cases in the basis at the end; only for a tableau
    leverage: Floats
    first_slope: Floats  # d coef / d ω just below ω = 1


@compiled
def log_point(
    walker: Walker, log: Log, deletion: int, omega: float, shift: float, error: float
) -> None:
    point = log.points[0]
    log.points[0] += 1
    if point < len(log.deletion):
        log.deletion[point], log.omega[point], log.violation[point] = deletion, omega, error
        set_scaled(log.coef[point], 1.0, walker.now.coef)
        log.coef[point, 0] += shift


@compiled
def log_certified(
    walker: Walker, log: Log, deletion: int, omega: float, cases: Ints, end: bool
) -> None:
    """Certify and log the current point; at the end of a path, centre its intercept too."""
    program, now, basis, work = walker.program, walker.now, walker.basis, walker.work
    to_limit = end and walker.limit
    if to_limit:
        _load_coef_as_force(walker, 1)
        free_direction(program.X, basis, work, 0.0)
        add_scaled(now.coef, 1.0, work.coef_slope)  # the shortest β that fits the members
    violation, gap, width, widened = 0.0, 0.0, 0.0, True
    while widened:
        count, lam = walker.screen.watched[0], 0.0 if to_limit else walker.lam
        violation, gap = certify(program, now, basis, work, walker.origin, lam, count, cases)
        if end:
            side = free_side(program, now, basis, work, walker.origin, count, cases)
            width = interval_width(program, now, side, count)
        fill(work.coef_slope, 0.0)
        work.coef_slope[0] = 1.0
        widened = widen_for_step(program, now, work, walker.screen, width) or (
            width != 0.0 and widen_for_step(program, now, work, walker.screen, 0.0)
        )
    if (
        math.isinf(width)
        or not gap <= walker.allowed_gap
        or (to_limit and not _is_limit(walker, 1))
    ):
        violation = math.inf
    if end and walker.n_faint > 0 and not _is_limit(walker, len(now.coef) - walker.n_faint):
        violation = math.inf
    log_point(walker, log, deletion, omega, 0.5 * width, violation)


@compiled
def _is_limit(walker: Walker, first: int) -> bool:
    """Whether an optimum stays one as a ridge grows on the columns from ``first``.

    That makes it the shortest in those.
    """
    program, basis, slope = walker.program, walker.basis, walker.work.dual_slope
    _load_coef_as_force(walker, first)
    balancing_duals(program.X, basis, walker.work)
    rounding = 1e-10 * math.sqrt(dot(slope[: basis.size[0]], slope))
    for slot in range(basis.size[0]):
        case = basis.members[slot]
        room = misplacement(program, case, walker.now.dual[case], slope[slot])
        if abs(slope[slot]) > rounding and room <= AT_BOUND * (program.hi[case] - program.lo[case]):
            return False
    return True


@compiled
def _load_coef_as_force(walker: Walker, first: int) -> None:
    """Set ``force`` to the pull of a unit ridge on the columns from ``first``."""
    set_scaled(walker.work.force, -1.0, walker.now.coef)
    fill(walker.work.force[:first], 0.0)
    fill(walker.work.force_size, 0.0)
