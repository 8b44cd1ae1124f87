"""The state of an ω-walk by QR updates, and its slopes."""

from typing import NamedTuple

from .basis import (
    SPAN_NOISE,
    add_member,
    balancing_duals,
    copy_basis,
    free_direction,
    remove_member,
)
from .jit import compiled, inlined
from .records import record
from .screening import Screen
from .state import Basis, Floats, Ints, Origin, Problem, Solution, Work
from .vectors import fill, set_scaled, subtract_fit


@record
class Jobs(NamedTuple):
    """Job ``j`` scales the bounds of ``cases[offsets[j]:offsets[j + 1]]`` down to ``keep``."""

    offsets: Ints
    cases: Ints
    keep: Floats


@record
class Start(NamedTuple):
    """The full-data solution, which every job shares and none changes."""

    solution: Solution
    basis: Basis
    lo: Floats
    hi: Floats
    shift: float  # from its intercept to the midpoint


@record
class Walker(NamedTuple):
    problem: Problem  # with bounds of its own
    now: Solution
    basis: Basis
    work: Work
    origin: Origin
    screen: Screen
    lam: float
    allowed_gap: float
    limit: bool  # lam stands in for an infinitesimal, and end points are taken to λ = 0
    n_faint: int  # the last columns, whose ridge is too faint to break ties for the walk


@inlined
def scale_bounds(problem: Problem, start: Start, case: int, keep: float, omega: float) -> None:
    share = omega + (1.0 - omega) * keep
    problem.lo[case], problem.hi[case] = share * start.lo[case], share * start.hi[case]


@compiled
def restart(walker: Walker, start: Start, changed: Ints) -> None:
    """Undo a job, in time proportional to what it touched."""
    now, source, count = walker.now, start.solution, walker.screen.watched[0]
    set_scaled(now.coef, 1.0, source.coef)
    set_scaled(now.dual[:count], 1.0, source.dual)
    set_scaled(now.side[:count], 1.0, source.side)
    set_scaled(now.residual[:count], 1.0, source.residual)
    for case in changed:
        now.dual[case], now.side[case] = source.dual[case], source.side[case]
        scale_bounds(walker.problem, start, case, 1.0, 1.0)
    walker.screen.watched[0] = walker.screen.first_watched
    copy_basis(walker.basis, start.basis)


@inlined
def push_slopes(walker: Walker, case: int, sign: float) -> bool:
    """Set the slopes for a unit change in a case's dual. Returns whether the fit moves."""
    problem, basis, work = walker.problem, walker.basis, walker.work
    room = basis.size[0] < len(basis.members)  # a full basis pins the fit
    row = problem.X[case]
    for j in range(len(row)):
        work.force[j] = sign * row[j]
        work.force_size[j] = abs(row[j]) + problem.column_size[j]
    balancing_duals(problem.X, basis, work)
    if not room or free_direction(problem.X, basis, work, SPAN_NOISE) == 0.0:
        return False
    set_scaled(work.coef_slope, 1.0 / walker.lam, work.coef_slope)
    count = walker.screen.watched[0]
    fill(work.residual_slope[:count], 0.0)
    subtract_fit(work.residual_slope, problem.XT, work.coef_slope, 0, count)
    return True


@inlined
def jump_slopes(problem: Problem, work: Work, side: float, count: int) -> None:
    """Set the slopes for an empty basis: the intercept alone moves, away from the last member."""
    fill(work.coef_slope, 0.0)
    work.coef_slope[0] = -side
    set_scaled(work.residual_slope[:count], side, problem.XT[0])


@inlined
def enter(walker: Walker, case: int) -> bool:
    walker.now.side[case] = 0.0
    return add_member(walker.problem, walker.basis, walker.work, case)


@inlined
def leave(walker: Walker, slot: int) -> None:
    walker.now.residual[walker.basis.members[slot]] = 0.0
    remove_member(walker.problem.X, walker.basis, slot)
