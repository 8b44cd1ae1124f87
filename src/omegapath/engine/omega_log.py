"""What ω-walks report: certified points on their paths, and a summary of each job."""

import math
from typing import NamedTuple

from .basis import balancing_duals, free_direction
from .certificate import certify, clip_duals, misplacement, worst
from .intercept import free_side, interval_width
from .jit import compiled, entry
from .omega_state import Jobs, Start, Walker, scale_bounds, uses_tableau
from .screening import widen_for_step
from .state import TINY, Floats, Ints, Problem
from .vectors import add_scaled, dot, fill, set_scaled

AT_BOUND = 1e-10  # at λ = 0, a dual this near a bound, relative to its range, is on it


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
        set_scaled(log.dual[point], 1.0, walker.now.dual)


@compiled
def log_certified(walker: Walker, log: Log, job: int, omega: float, cases: Ints, end: bool) -> None:
    """Certify and log the current point; at the end of a path, centre its intercept too."""
    problem, now, basis, work = walker.problem, walker.now, walker.basis, walker.work
    to_limit = end and walker.limit
    if to_limit:
        _load_coef_as_force(walker)
        free_direction(problem.X, basis, work, 0.0)
        add_scaled(now.coef, 1.0, work.coef_slope)  # the shortest β that fits the members
    clip_duals(problem, now, basis)
    violation, gap, width, widened = 0.0, 0.0, 0.0, True
    while widened:
        count, lam = walker.screen.watched[0], 0.0 if to_limit else walker.lam
        if not uses_tableau(walker.tableau):
            violation, gap = certify(problem, now, basis, work, walker.origin, lam, count, cases)
        if end:
            side = free_side(problem, now, basis, work, walker.origin, count, cases)
            width = interval_width(now, side, count)
        fill(work.coef_slope, 0.0)
        work.coef_slope[0] = 1.0
        widened = widen_for_step(problem, now, work, walker.screen, width) or (
            width != 0.0 and widen_for_step(problem, now, work, walker.screen, 0.0)
        )
    if math.isinf(width) or not gap <= walker.allowed_gap or (to_limit and not _is_limit(walker)):
        violation = math.inf
    log_point(walker, log, job, omega, 0.5 * width, violation)


@entry
def certify_points(
    problem: Problem, start: Start, jobs: Jobs, log: Log, fitted: Floats, pull: Floats, lam: float
) -> None:
    """Fill in the violations of a tableau's points, given ``coef @ Xᵀ`` and ``dual @ X``."""
    for point in range(len(fitted)):
        members = range(jobs.offsets[log.job[point]], jobs.offsets[log.job[point] + 1])
        for index in members:
            scale_bounds(problem, start, jobs.cases[index], jobs.keep[index], log.omega[point])
        coef, dual = log.coef[point], log.dual[point]
        violation = _dense_violation(problem, coef, dual, fitted[point], pull[point], lam)
        log.violation[point] = worst(log.violation[point], violation)
        for index in members:
            scale_bounds(problem, start, jobs.cases[index], 1.0, 1.0)


@compiled
def _dense_violation(
    problem: Problem, coef: Floats, dual: Floats, fitted: Floats, pull: Floats, lam: float
) -> float:
    """A bound on the KKT violation; infinite if the duality gap shows that digits were lost."""
    mass = gap = objective = 0.0
    for case in range(len(dual)):
        residual = problem.y[case] - fitted[case]
        mass += abs(dual[case])
        gap += abs(residual) * misplacement(problem, case, dual[case], residual)
        objective += residual * dual[case]
    objective += 0.5 * lam * dot(coef[1:], coef[1:])
    if not gap <= 1e-9 * objective:
        return math.inf
    mass += TINY
    # No case's term of the gap exceeds their sum, but the conditions are checked one by one.
    violation, size = 0.0, problem.y_size + abs(coef[0])
    for case in range(len(dual)):
        residual = problem.y[case] - fitted[case]
        misplaced = misplacement(problem, case, dual[case], residual)
        if abs(residual) > violation * size and misplaced > violation * mass:
            violation = min(abs(residual) / size, misplaced / mass)
    for j in range(len(coef)):
        penalty = lam * coef[j] if j > 0 else 0.0
        error = abs(pull[j] - penalty) / (abs(penalty) + mass * problem.column_size[j])
        violation = worst(violation, error)
    return violation


@compiled
def _is_limit(walker: Walker) -> bool:
    """Whether an optimum at λ = 0 stays one as λ grows, which makes it the shortest."""
    problem, basis, slope = walker.problem, walker.basis, walker.work.dual_slope
    _load_coef_as_force(walker)
    balancing_duals(problem.X, basis, walker.work)
    rounding = 1e-10 * math.sqrt(dot(slope[: basis.size[0]], slope))
    for slot in range(basis.size[0]):
        case = basis.members[slot]
        room = misplacement(problem, case, walker.now.dual[case], slope[slot])
        if abs(slope[slot]) > rounding and room <= AT_BOUND * (problem.hi[case] - problem.lo[case]):
            return False
    return True


@compiled
def _load_coef_as_force(walker: Walker) -> None:
    """Set ``force`` to the pull of the penalty, for λ = 1."""
    set_scaled(walker.work.force, -1.0, walker.now.coef)
    walker.work.force[0] = 0.0
    fill(walker.work.force_size, 0.0)
