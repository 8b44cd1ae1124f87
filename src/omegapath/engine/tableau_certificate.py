"""The KKT check of ``certificate`` for many points at once, from two matrix products."""

import math
from typing import NamedTuple

from .certificate import worst
from .jit import entry, inlined
from .omega_log import Log
from .omega_state import Jobs
from .state import TINY, Floats
from .tableau_walk import TableauStart
from .vectors import add_scaled

_ON_BOUND = 1e-7


class Watched(NamedTuple):
    """The tableau's cases, and what the others add to every point."""

    y: Floats
    lo: Floats
    hi: Floats
    other_pull: Floats
    other_mass: float
    l1: Floats  # each coefficient's ℓ1 penalty
    is_item: Floats  # 1 for a coefficient that the walk could move, else 0
    allowed_gap: float
    least_gap: float  # allowed however small the objective is


@entry
def certify_points(
    start: TableauStart, watched: Watched, jobs: Jobs, log: Log, fitted: Floats, pull: Floats
) -> None:
    """Fill in the violations, given ``coef @ Xᵀ`` and ``dual @ X`` over the tableau's cases.

    ``log.coef`` has every column here. The caller checks that the other cases keep their sides.
    """
    problem, lo, hi = start.problem, watched.lo, watched.hi
    for point in range(len(fitted)):
        job, omega, force = log.job[point], log.omega[point], pull[point]
        add_scaled(force, 1.0, watched.other_pull)
        for index in range(jobs.offsets[job], jobs.offsets[job + 1]):
            case, share = jobs.cases[index], omega + (1.0 - omega) * jobs.keep[index]
            item = start.item_of[case]
            if item < len(lo):
                lo[item], hi[item] = share * problem.lo[case], share * problem.hi[case]
            else:
                add_scaled(force, (share - 1.0) * start.dual[case], problem.X[case])
        is_limit = start.limit and log.violation[point] >= 0.0
        violation = _violation(
            start, watched, log.coef[point], log.dual[point], fitted[point], force, is_limit
        )
        log.violation[point] = violation if log.violation[point] < math.inf else math.inf
        for index in range(jobs.offsets[job], jobs.offsets[job + 1]):
            case = jobs.cases[index]
            if start.item_of[case] < len(lo):
                lo[start.item_of[case]], hi[start.item_of[case]] = (
                    problem.lo[case],
                    problem.hi[case],
                )


@inlined
def _violation(
    start: TableauStart,
    watched: Watched,
    coef: Floats,
    dual: Floats,
    fitted: Floats,
    pull: Floats,
    is_limit: bool,
) -> float:
    """A bound on the KKT violation; infinite if the duality gap is too large."""
    y, lo, hi, sizes = watched.y, watched.lo, watched.hi, start.problem.column_size
    mass, gap, outside, objective = watched.other_mass + TINY, 0.0, 0.0, 0.0
    for case in range(len(dual)):
        residual, low, high = y[case] - fitted[case], lo[case], hi[case]
        mass += abs(dual[case])
        objective += residual * dual[case]
        gap += abs(residual * (dual[case] - (high if residual > 0.0 else low)))
        outside += abs(dual[case] - high) + abs(dual[case] - low) - (high - low)
    violation, size = 0.0, start.problem.y_size + abs(coef[0])
    for case in range(len(dual)):
        residual, low, high = y[case] - fitted[case], lo[case], hi[case]
        misplaced = abs(dual[case] - (high if residual > 0.0 else low))
        if (abs(residual) > violation * size) & (misplaced > violation * mass):
            violation = min(abs(residual) / size, misplaced / mass)
    violation = worst(violation, outside / (mass + hi[0] - lo[0]))
    for j in range(len(coef)):
        ridge, l1 = start.lam * coef[j] if j > 0 and not is_limit else 0.0, watched.l1[j]
        force = pull[j] - ridge
        error = abs(force - math.copysign(l1, coef[j])) if coef[j] != 0.0 else abs(force) - l1
        gap += abs(error * coef[j])
        objective += abs(coef[j]) * (l1 + 0.5 * abs(ridge))
        scale = abs(ridge) + mass * sizes[j]
        if not error <= violation * scale:
            violation = worst(violation, error / scale)
        if is_limit and watched.is_item[j] == 0.0 and error > -_ON_BOUND * l1:
            return math.inf  # a shorter β may use this column
    allowed = min(watched.allowed_gap, watched.least_gap + 1e-9 * objective)
    return violation if gap <= allowed else math.inf
