"""The certified optimum of an engine problem under a ridge."""

from contextlib import suppress

import numpy as np

from omegapath.engine.core.arrays import Floats, Ints, Program
from omegapath.engine.tolerances import EPS, GAP_TOLERANCE, ROUNDING_VIOLATION, TINY
from omegapath.solver import plan
from omegapath.solver.certified import CertificationError, uncertified
from omegapath.solver.fit.attempts import descend_to_optimum
from omegapath.solver.fit.extended import ExactSolution, solve_extended
from omegapath.solver.fit.factorise import basis_from
from omegapath.solver.fit.limit import faint_penalty, shortest_optimum
from omegapath.solver.fit.state import Optimum, RidgeState, loss_scale
from omegapath.solver.starts.band import approach_by_band
from omegapath.solver.starts.smoothed import approach_by_smoothing
from omegapath.solver.starts.sparse import approach_by_sparse_interior

_NEGLIGIBLE = 0.01  # a penalty this far below the limit's stand-in has the limit's solution
_NEAR_ROUNDING = 30.0  # a gap may be this many times the cost of rounding the coefficients
_MOST_ROUNDING_GAP = 1e-7  # the limit on such a gap, as a share of the loss scale


def solve_ridge(state: RidgeState, lam: float, allowed_gap: float) -> Optimum:
    """The optimum at a penalty: in double precision, or with more digits where that falls short."""
    program = state.program
    start = state.now.coef.copy()
    first_members = state.members.copy()
    try:
        optimum = _solve_in_double(state, lam)
    except CertificationError:
        exact = solve_extended(program, lam, start, first_members)
        if exact is None:
            raise
        return _adopt(state, exact, lam)
    if _is_precise(state, optimum, allowed_gap):
        return optimum

    # A basis that is anchored at a huge row spreads that row's rounding. A fresh one is anchored
    # at its most ordinary row.
    fresh = state.fork(program)
    fresh.basis = basis_from(program, state.members)
    fresh.is_near = True
    with suppress(CertificationError):
        again = _solve_in_double(fresh, lam)
        if _is_precise(fresh, again, allowed_gap):
            state.take_over(fresh)
            return again._replace(repaired=True)

    exact = solve_extended(program, lam, optimum.coef, state.members)
    hidden = 0.0 if _is_clean(state, optimum) else 1e-6 * loss_scale(program)
    # More digits can also fit the rounding in collinear columns, by coefficients too large to hold.
    most_rounding = 1e3 * max(optimum.gap, hidden)
    if exact is None or _rounding(program, exact.coef, exact.members) > most_rounding:
        return optimum._replace(repaired=True)
    return _adopt(state, exact, lam)


def _is_clean(state: RidgeState, optimum: Optimum) -> bool:
    """The first test spares most fits the second's pass over the data."""
    return optimum.violation <= ROUNDING_VIOLATION or optimum.violation <= state.geometry.tolerance


def _is_precise(state: RidgeState, optimum: Optimum, allowed_gap: float) -> bool:
    """Whether more digits are not needed, or could not be kept in float64 coefficients."""
    if not _is_clean(state, optimum):
        return False
    if optimum.gap <= allowed_gap:
        return True
    scale = loss_scale(state.program)
    if optimum.gap <= GAP_TOLERANCE * scale:
        return True
    unavoidable = _rounding(state.program, optimum.coef, state.members)
    return optimum.gap <= min(_NEAR_ROUNDING * unavoidable, _MOST_ROUNDING_GAP * scale)


def _solve_in_double(state: RidgeState, lam: float) -> Optimum:
    """A penalty that rounding would hide is solved as the limit λ → 0."""
    is_faint = lam == 0 or lam <= faint_penalty(state.program)
    if "double" in plan.current.without:
        raise uncertified(lam)
    start = None
    if not state.is_near:
        is_sparse = state.geometry.sparse_rows is not None
        start = plan.current.start(state.program, is_limit=is_faint, is_sparse=is_sparse)
    if start == "sparse":
        approach_by_sparse_interior(state, 0.0 if is_faint else lam)
    elif start == "band":
        approach_by_band(state, 0.0 if is_faint else lam)
    elif start == "smoothed":
        approach_by_smoothing(state, lam)
    state.is_near = False
    if is_faint:
        optimum = shortest_optimum(state, descend_to_optimum(state, 0.0), lam)
        if lam <= _NEGLIGIBLE * state.lam:
            return optimum
    return descend_to_optimum(state, lam)


def _adopt(state: RidgeState, exact: ExactSolution, lam: float) -> Optimum:
    """Round an exact solution into the state, and check it as it then stands."""
    plan.took("decimals")
    program = state.program
    now = state.now
    now.coef[:] = exact.coef
    now.residual[:] = exact.residual
    now.side[:] = exact.side
    state.basis = basis_from(program, exact.members)
    now.side[np.setdiff1d(exact.members, state.members)] = 1.0  # dependent to within rounding
    state.lam = max(lam, faint_penalty(program)) or 1.0
    state.is_limit = state.lam != lam
    state.is_solved = True
    state.set_duals(exact.dual)
    state.work.residual_size[:] = terms = _terms(program, now.coef)

    ridge = lam * np.append(0.0, now.coef[1:])
    size = state.work.mass + np.abs(ridge) + EPS * program.hi.max() * program.column_size + TINY
    drift = np.abs(program.y - program.X @ now.coef - exact.residual) / terms
    violation = float(max(drift.max(), (np.abs(state.work.pull - ridge) / size).max()))
    coef = now.coef.copy()
    coef[0] += exact.shift
    return Optimum(coef, exact.dual, violation, _rounding(program, exact.coef, exact.members), True)


def _rounding(program: Program, coef: Floats, members: Ints) -> float:
    """How much rounding the coefficients can raise the objective."""
    on_fit = program.on_cases(members[members < program.n_real])
    return float(EPS * (on_fit.hi - on_fit.lo) @ _terms(on_fit, coef))


def _terms(program: Program, coef: Floats) -> Floats:
    return program.y_size + np.abs(program.y) + np.abs(program.X) @ np.abs(coef)
