"""What ω-walks report: certified points on their paths, and a summary of each job."""

import math
from typing import NamedTuple

from .basis import balancing_duals, free_direction
from .certificate import certify, misplacement
from .intercept import free_side, interval_width
from .jit import compiled
from .omega_state import Walker
from .records import record
from .screening import widen_for_step
from .state import Floats, Ints
from .vectors import add_scaled, dot, fill, set_scaled

AT_BOUND = 1e-10  # at λ = 0, a dual this near a bound, relative to its range, is on it


@record
class Log(NamedTuple):
    # One row per point. A job's last point is its end, with the midpoint intercept.
    job: Ints
    omega: Floats
    coef: Floats
    dual: Floats  # only for a tableau, whose points are certified afterwards, all at once
    violation: Floats
    points: Ints  # one element; beyond the capacity once the log has overflowed
    trace: bool  # log every breakpoint too
    # One row per job. The last two are only filled in when tracing.
    breakpoints: Ints
    n_members: Ints  # the cases in the basis at the end; only for a tableau
    leverage: Floats
    first_slope: Floats  # d coef / d ω just below ω = 1


@compiled
def log_point(walker: Walker, log: Log, job: int, omega: float, shift: float, error: float) -> None:
    point = log.points[0]
    log.points[0] += 1
    if point < len(log.job):
        log.job[point], log.omega[point], log.violation[point] = job, omega, error
        set_scaled(log.coef[point], 1.0, walker.now.coef)
        log.coef[point, 0] += shift


@compiled
def log_certified(walker: Walker, log: Log, job: int, omega: float, cases: Ints, end: bool) -> None:
    """Certify and log the current point; at the end of a path, centre its intercept too."""
    problem, now, basis, work = walker.problem, walker.now, walker.basis, walker.work
    to_limit = end and walker.limit
    if to_limit:
        _load_coef_as_force(walker, 1)
        free_direction(problem.X, basis, work, 0.0)
        add_scaled(now.coef, 1.0, work.coef_slope)  # the shortest β that fits the members
    violation, gap, width, widened = 0.0, 0.0, 0.0, True
    while widened:
        count, lam = walker.screen.watched[0], 0.0 if to_limit else walker.lam
        violation, gap = certify(problem, now, basis, work, walker.origin, lam, count, cases)
        if end:
            side = free_side(problem, now, basis, work, walker.origin, count, cases)
            width = interval_width(problem, now, side, count)
        fill(work.coef_slope, 0.0)
        work.coef_slope[0] = 1.0
        widened = widen_for_step(problem, now, work, walker.screen, width) or (
            width != 0.0 and widen_for_step(problem, now, work, walker.screen, 0.0)
        )
    if (
        math.isinf(width)
        or not gap <= walker.allowed_gap
        or (to_limit and not _is_limit(walker, 1))
    ):
        violation = math.inf
    if end and walker.n_faint > 0 and not _is_limit(walker, len(now.coef) - walker.n_faint):
        violation = math.inf
    log_point(walker, log, job, omega, 0.5 * width, violation)


@compiled
def _is_limit(walker: Walker, first: int) -> bool:
    """Whether an optimum stays one as a ridge grows on the columns from ``first``.

    That makes it the shortest in those.
    """
    problem, basis, slope = walker.problem, walker.basis, walker.work.dual_slope
    _load_coef_as_force(walker, first)
    balancing_duals(problem.X, basis, walker.work)
    rounding = 1e-10 * math.sqrt(dot(slope[: basis.size[0]], slope))
    for slot in range(basis.size[0]):
        case = basis.members[slot]
        room = misplacement(problem, case, walker.now.dual[case], slope[slot])
        if abs(slope[slot]) > rounding and room <= AT_BOUND * (problem.hi[case] - problem.lo[case]):
            return False
    return True


@compiled
def _load_coef_as_force(walker: Walker, first: int) -> None:
    """Set ``force`` to the pull of a unit ridge on the columns from ``first``."""
    set_scaled(walker.work.force, -1.0, walker.now.coef)
    fill(walker.work.force[:first], 0.0)
    fill(walker.work.force_size, 0.0)
