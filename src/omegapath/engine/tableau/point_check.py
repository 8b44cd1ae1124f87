"""The KKT check of ``qr.certificate`` for many points at once, from two matrix products."""

from typing import NamedTuple

from omegapath.engine.core.arrays import Floats
from omegapath.engine.core.deletions import CHECKED, FAILED, UNCHECKED, Deletions, Log
from omegapath.engine.numba.jit import compiled, entry, inlined, record
from omegapath.engine.numba.lanes import (
    LANES,
    count_from,
    largest,
    load_part,
    maximum,
    spread,
    store_part,
    total,
    where,
)
from omegapath.engine.tableau.layout import TableauStart
from omegapath.engine.tolerances import TIED_COLUMN, TINY


@record
class Watched(NamedTuple):
    """The tableau's cases, and what the others add to every point."""

    y: Floats
    lo: Floats
    hi: Floats
    other_pull: Floats
    other_mass: float
    l1: Floats  # each coefficient's ℓ1 penalty
    is_item: Floats  # 1 for a coefficient that the walk could move, else 0
    least_gap: float  # allowed however small the objective is


@entry
def certify_points(
    start: TableauStart,
    watched: Watched,
    deletions: Deletions,
    log: Log,
    fitted: Floats,
    pull: Floats,
) -> None:
    """Check each point, given ``coef @ Xᵀ`` and ``dual @ X`` over the tableau's cases.

    ``log.coef`` has every column here. The caller checks that the other cases keep their sides.
    """
    program = start.program
    lo = watched.lo
    hi = watched.hi
    for point in range(len(fitted)):
        deletion = log.deletion[point]
        omega = log.omega[point]
        force = pull[point]
        _add(force, 1.0, watched.other_pull)
        for index in range(deletions.offsets[deletion], deletions.offsets[deletion + 1]):
            case = deletions.cases[index]
            share = omega + (1.0 - omega) * deletions.keep[index]
            item = start.item_of[case]
            if item < len(lo):
                lo[item] = share * program.lo[case]
                hi[item] = share * program.hi[case]
            else:
                _add(force, (share - 1.0) * start.dual[case], program.X[case])
        log.violation[point], is_sound = _violation(
            start,
            watched,
            log.coef[point],
            log.dual[point],
            fitted[point],
            force,
            log.is_end[point],
        )
        if log.status[point] == UNCHECKED:
            log.status[point] = CHECKED if is_sound else FAILED
        for index in range(deletions.offsets[deletion], deletions.offsets[deletion + 1]):
            case = deletions.cases[index]
            item = start.item_of[case]
            if item < len(lo):
                lo[item] = program.lo[case]
                hi[item] = program.hi[case]


@inlined
def _add(target: Floats, factor: float, source: Floats) -> None:
    for first in range(0, len(target), LANES):
        store_part(target, first, load_part(target, first) + factor * load_part(source, first))


@compiled
def _violation(
    start: TableauStart,
    watched: Watched,
    coef: Floats,
    dual: Floats,
    fitted: Floats,
    pull: Floats,
    is_end: bool,
) -> tuple[float, bool]:
    """A bound on the KKT violation, and whether the gap is small and the optimum the shortest."""
    rules = start.rules
    is_limit = is_end and rules.is_limit
    n_ridged = float(len(coef) - (rules.n_unpenalised if is_end else 0))
    masses = gaps = outside = objective = violations = spread(0.0)
    for first in range(0, len(dual), LANES):
        masses = masses + abs(load_part(dual, first))
    mass = total(masses) + watched.other_mass + TINY
    size = start.program.y_size + abs(coef[0])
    for first in range(0, len(dual), LANES):
        theta = load_part(dual, first)
        residual = load_part(watched.y, first) - load_part(fitted, first)
        lo = load_part(watched.lo, first)
        hi = load_part(watched.hi, first)
        misplaced = abs(theta - where(residual > 0.0, hi, lo))  # from where its residual puts it
        objective = objective + residual * theta
        gaps = gaps + abs(residual) * misplaced
        outside = outside + maximum(maximum(theta - hi, lo - theta), 0.0)
        apart = abs(residual) * (1.0 / size)
        misplaced = misplaced * (1.0 / mass)
        violations = maximum(violations, where(apart > misplaced, misplaced, apart))
    violations = maximum(violations, 2.0 * total(outside) / (mass + watched.hi[0] - watched.lo[0]))
    for first in range(0, len(coef), LANES):
        beta = load_part(coef, first)
        l1 = load_part(watched.l1, first)
        ridge = where(count_from(first) > 0.0, (0.0 if is_limit else rules.lam) * beta, 0.0)
        ridge = where(n_ridged > count_from(first), ridge, 0.0)
        force = load_part(pull, first) - ridge
        error = where(beta == 0.0, abs(force) - l1, abs(force - where(beta > 0.0, l1, -l1)))
        gaps = gaps + abs(error * beta)
        objective = objective + abs(beta) * (l1 + 0.5 * abs(ridge))
        scale = abs(ridge) + mass * load_part(start.program.column_size, first)
        violations = maximum(where(error > 0.0, error / scale, 0.0), violations)
        if is_limit:  # a shorter β may use a column that is on its bound
            is_fixed = load_part(watched.is_item, first) == 0.0
            if largest(where(is_fixed, error + 0.1 * TIED_COLUMN * l1, 0.0)) > 0.0:
                return largest(violations), False
    allowed = min(rules.allowed_gap, watched.least_gap + 1e-9 * total(objective))
    return largest(violations), total(gaps) <= allowed  # a NaN anywhere fails this test
