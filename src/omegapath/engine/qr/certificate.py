"""The KKT check. It reads only the data, the coefficients and the duals, never the factors.

A violation is relative to the size of the terms in its condition, so it is a backward error.
Where the terms are huge that is not enough, and the duality gap says how much the objective is off.
Routines look at the first ``count`` cases and at ``extra`` ones; the caller vouches for the rest.
The ridge is on the columns before ``n_ridged``.
"""

import math

from omegapath.engine.core.arrays import Basis, Floats, Ints, Origin, Program, Solution, Work
from omegapath.engine.core.ratio import dual_block, move_duals
from omegapath.engine.core.vectors import absolute_dot, fill, set_scaled
from omegapath.engine.numba.jit import compiled, inlined, strict
from omegapath.engine.qr.basis import balancing_duals, interpolate_members
from omegapath.engine.tolerances import EPS, OUTSIDE_SHARE, REFINE_ABOVE, TINY, TOLERANCE


@compiled
def certify(
    program: Program,
    now: Solution,
    basis: Basis,
    work: Work,
    origin: Origin,
    lam: float,
    n_ridged: int,
    count: int,
    extra: Ints,
) -> tuple[float, float]:
    """Return the worst violation and the duality gap, refining once if rounding has built up."""
    violation = math.inf
    for refine in (False, True):
        if refine:
            interpolate_members(program, basis, work, now.coef)
            # Only rounding is made up for in λβ. A walk that went astray must still fail.
            error = math.inf
            if violation <= TOLERANCE:
                error = _stationarity(program, now, basis, work, origin, lam, n_ridged)
            balancing_duals(program.X, basis, work)
            # A tiny row's dual takes a huge step to cancel the rounding of large rows. Past its
            # bound it would be cut back, and leave a larger error than there was.
            step = dual_block(program, now, basis, work.dual_slope, 1.0, error, False)[0]
            move_duals(now, basis, work.dual_slope, step)
        _settle_members(program, now, basis)
        sum_duals(program, now.dual, work, origin, count, extra)
        violation = _stationarity(program, now, basis, work, origin, lam, n_ridged)
        compute_residuals(program, now, work, count)
        for case in range(count):
            residual = now.residual[case]
            misplaced = misplacement(program, case, now.dual[case], residual) / work.force_size[0]
            violation = worst(violation, min(abs(residual) / work.residual_size[case], misplaced))
        if violation <= REFINE_ABOVE:
            break
    return violation, _duality_gap(program, now, basis, work, count)


@inlined
def _duality_gap(program: Program, now: Solution, basis: Basis, work: Work, count: int) -> float:
    """It includes the rounding of the members' residuals, which may hide in those computed."""
    gap = absolute_dot(work.force, now.coef)
    for case in range(count):
        residual = now.residual[case]
        gap += abs(residual) * misplacement(program, case, now.dual[case], residual)
    for case in basis.members[: basis.size[0]]:
        width = program.hi[case] - program.lo[case]
        gap += EPS * program.X[case, 0] * work.residual_size[case] * width
    return gap


@inlined
def worst(violation: float, another: float) -> float:
    """The larger of two violations; NaN counts as infinite."""
    return math.inf if math.isnan(another) else max(violation, another)


@inlined
def misplacement(program: Program, case: int, dual: float, residual: float) -> float:
    """How far a dual is from the bound that the sign of its residual calls for."""
    return abs(dual - (program.hi[case] if residual > 0.0 else program.lo[case]))


@inlined
def _settle_members(program: Program, now: Solution, basis: Basis) -> None:
    """Keep their duals in bounds, and make the zeros that pseudo-cases hold exact."""
    for case in basis.members[: basis.size[0]]:
        now.dual[case] = min(max(now.dual[case], program.lo[case]), program.hi[case])
        if program.X[case, 0] == 0.0:
            for j in range(len(now.coef)):
                if program.X[case, j] != 0.0:
                    now.coef[j] = 0.0


@compiled
def compute_residuals(program: Program, now: Solution, work: Work, count: int) -> None:
    for case in range(count):
        row = program.X[case]
        y = program.y[case]
        fitted = 0.0
        size = 0.0
        for j in range(len(row)):
            term = row[j] * now.coef[j]
            fitted = fitted + term
            size = size + abs(term)
        now.residual[case] = y - fitted
        work.residual_size[case] = program.y_size + abs(y) + size


@strict
def sum_duals(
    program: Program, dual: Floats, work: Work, origin: Origin, count: int, extra: Ints
) -> None:
    """Set ``pull`` and ``mass``. The sum is compensated: its terms cancel almost exactly."""
    pull = work.pull
    mass = work.mass
    carry = work.edge
    set_scaled(pull, 1.0, origin.pull)
    set_scaled(mass, 1.0, origin.mass)
    fill(carry, 0.0)
    for index in range(count + len(extra)):
        case = index if index < count else extra[index - count]
        change = dual[case] - origin.dual[case]
        if change == 0.0 or case < count <= index:
            continue
        row = program.X[case]
        growth = abs(dual[case]) - abs(origin.dual[case])
        for j in range(len(row)):
            term = change * row[j] - carry[j]
            total = pull[j] + term
            carry[j] = (total - pull[j]) - term
            pull[j] = total
            mass[j] += growth * (abs(row[j]) + program.column_size[j])


@compiled
def _stationarity(
    program: Program,
    now: Solution,
    basis: Basis,
    work: Work,
    origin: Origin,
    lam: float,
    n_ridged: int,
) -> float:
    """Set ``force`` to the error in ``Σθ = 0`` and ``Xᵀθ = λβ``; return its relative size."""
    force = work.force
    size = work.force_size
    for j in range(len(force)):
        force[j] = work.pull[j]
        size[j] = OUTSIDE_SHARE * abs(work.mass[j]) + TINY
    for j in range(1, len(force)):
        force[j] -= lam * now.coef[j] * (j < n_ridged)
        # A coefficient that is all but zero is judged by its effect on the fit.
        size[j] += lam * (abs(now.coef[j]) + 1e-4 * program.y_size / program.column_size[j])
    # The members' duals are solved for together, so each has the rounding of the largest.
    members = basis.members[: basis.size[0]]
    largest = 0.0
    for case in members:
        largest = max(largest, abs(now.dual[case]))
    for case in members:
        row = program.X[case]
        weight = abs(now.dual[case]) + 0.01 * largest
        for j in range(len(row)):
            size[j] += weight * (abs(row[j]) + program.column_size[j])
    violation = 0.0
    for j in range(len(force)):
        violation = worst(violation, abs(force[j]) / size[j])
        if EPS * origin.mass[j] > 0.1 * TOLERANCE * size[j]:
            return math.inf  # a huge term was taken out of the sum, whose error is now unbounded
    return violation
