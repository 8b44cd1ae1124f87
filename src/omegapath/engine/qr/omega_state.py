"""The state of an ω-walk by QR updates, and its slopes."""

from typing import NamedTuple

from omegapath.engine.core.arrays import Basis, Floats, Ints, Origin, Program, Solution, Work
from omegapath.engine.core.deletions import Rules
from omegapath.engine.core.vectors import fill, set_scaled, subtract_fit
from omegapath.engine.numba.jit import compiled, inlined, record
from omegapath.engine.qr.basis import (
    add_member,
    balancing_duals,
    copy_basis,
    free_direction,
    remove_member,
)
from omegapath.engine.qr.screening import Screen
from omegapath.engine.tolerances import SPAN_NOISE


@record
class Start(NamedTuple):
    """The full-data solution, which every deletion shares and none changes."""

    solution: Solution
    basis: Basis
    lo: Floats
    hi: Floats


@record
class Walker(NamedTuple):
    program: Program  # with bounds of its own
    now: Solution
    basis: Basis
    work: Work
    origin: Origin
    screen: Screen
    rules: Rules


@inlined
def scale_bounds(program: Program, start: Start, case: int, keep: float, omega: float) -> None:
    share = omega + (1.0 - omega) * keep
    program.lo[case] = share * start.lo[case]
    program.hi[case] = share * start.hi[case]


@compiled
def restart(walker: Walker, start: Start, changed: Ints) -> None:
    """Undo a deletion, in time proportional to what it touched."""
    now = walker.now
    source = start.solution
    count = walker.screen.watched[0]
    set_scaled(now.coef, 1.0, source.coef)
    set_scaled(now.dual[:count], 1.0, source.dual)
    set_scaled(now.side[:count], 1.0, source.side)
    set_scaled(now.residual[:count], 1.0, source.residual)
    for case in changed:
        now.dual[case] = source.dual[case]
        now.side[case] = source.side[case]
        scale_bounds(walker.program, start, case, 1.0, 1.0)
    walker.screen.watched[0] = walker.screen.first_watched
    copy_basis(walker.basis, start.basis)


@inlined
def push_slopes(walker: Walker, case: int, sign: float) -> bool:
    """Set the slopes for a unit change in a case's dual. Returns whether the fit moves."""
    program = walker.program
    basis = walker.basis
    work = walker.work
    room = basis.size[0] < len(basis.members)  # a full basis pins the fit
    row = program.X[case]
    for j in range(len(row)):
        work.force[j] = sign * row[j]
        work.force_size[j] = abs(row[j]) + program.column_size[j]
    balancing_duals(program.X, basis, work)
    if not room or free_direction(program.X, basis, work, SPAN_NOISE) == 0.0:
        return False
    set_scaled(work.coef_slope, 1.0 / walker.rules.lam, work.coef_slope)
    count = walker.screen.watched[0]
    fill(work.residual_slope[:count], 0.0)
    subtract_fit(work.residual_slope, program.XT, work.coef_slope, 0, count)
    return True


@inlined
def jump_slopes(program: Program, work: Work, side: float, count: int) -> None:
    """Set the slopes for an empty basis: the intercept alone moves, away from the last member."""
    fill(work.coef_slope, 0.0)
    work.coef_slope[0] = -side
    set_scaled(work.residual_slope[:count], side, program.XT[0])


@inlined
def enter(walker: Walker, case: int) -> bool:
    walker.now.side[case] = 0.0
    return add_member(walker.program, walker.basis, walker.work, case)


@inlined
def leave(walker: Walker, slot: int) -> None:
    walker.now.residual[walker.basis.members[slot]] = 0.0
    remove_member(walker.program.X, walker.basis, slot)
