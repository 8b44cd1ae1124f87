"""The certified optimum of an engine problem under a ridge."""

import numpy as np

from omegapath.engine.core.arrays import Floats, Program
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

_NEGLIGIBLE = 0.01  # a penalty this far below the limit's stand-in has the limit's solution


def solve_ridge(state: RidgeState, lam: float, allowed_gap: float) -> Optimum:
    """The optimum at a penalty: in double precision, or with more digits where that falls short."""
    program, start = state.program, state.now.coef.copy()
    try:
        optimum = _solve_in_double(state, lam)
    except CertificationError:
        exact = solve_extended(program, lam, start)
        if exact is None:
            raise
        return _adopt(state, exact, lam)
    # Each first test spares most fits the second's pass over the data.
    violation, gap = optimum.violation, optimum.gap
    is_clean = violation <= ROUNDING_VIOLATION or violation <= state.geometry.tolerance
    if is_clean and (gap <= allowed_gap or gap <= GAP_TOLERANCE * loss_scale(program)):
        return optimum
    exact = solve_extended(program, lam, optimum.coef)
    hidden = 0.0 if is_clean else 1e-6 * loss_scale(program)
    # More digits can also fit the rounding in collinear columns, by coefficients too large to hold.
    if exact is None or _rounding(program, exact) > 1e3 * max(optimum.gap, hidden):
        return optimum._replace(repaired=True)
    return _adopt(state, exact, lam)


def _solve_in_double(state: RidgeState, lam: float) -> Optimum:
    """A penalty that rounding would hide is solved as the limit λ → 0."""
    is_faint = lam == 0 or lam <= faint_penalty(state.program)
    if "double" in plan.current.without:
        raise uncertified(lam)
    start = None if state.is_near else plan.current.start(state.program, is_faint)
    if start == "band":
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
    program, now = state.program, state.now
    now.coef[:], now.residual[:], now.side[:] = exact.coef, exact.residual, exact.side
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
    return Optimum(coef, exact.dual, violation, _rounding(program, exact), True)


def _rounding(program: Program, exact: ExactSolution) -> float:
    """How much rounding the coefficients can raise the objective."""
    is_on_fit = (exact.side == 0) * program.XT[0]
    return float(EPS * (program.hi - program.lo) @ (_terms(program, exact.coef) * is_on_fit))


def _terms(program: Program, coef: Floats) -> Floats:
    return program.y_size + np.abs(program.y) + np.abs(program.X) @ np.abs(coef)
