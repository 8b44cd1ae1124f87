"""The certified optimum of an engine problem under a ridge."""

from dataclasses import replace

import numpy as np

from omegapath.engine.state import EPS, TINY, Floats, Problem
from omegapath.solver.band import approach_optimum, is_long
from omegapath.solver.certified import CertificationError
from omegapath.solver.descent import descend_to_optimum
from omegapath.solver.extended import ExactSolution, solve_extended
from omegapath.solver.factorise import basis_from
from omegapath.solver.geometry import ROUNDING_VIOLATION
from omegapath.solver.smoothed import approach_by_smoothing, is_wide
from omegapath.solver.state import GAP_TOLERANCE, Optimum, SolverState, loss_scale
from omegapath.solver.zero_penalty import faint_penalty, shortest_optimum

_NEGLIGIBLE = 0.01  # a penalty this far below the limit's stand-in has the limit's solution


def solve_ridge(state: SolverState, lam: float, allowed_gap: float) -> Optimum:
    """The optimum at a penalty: in double precision, or with more digits where that falls short."""
    problem, start = state.problem, state.now.coef.copy()
    try:
        optimum = _solve_in_double(state, lam)
    except CertificationError:
        exact = solve_extended(problem, lam, start)
        if exact is None:
            raise
        return _adopt(state, exact, lam)
    is_clean = (  # the first test spares most fits the second's pass over X
        optimum.violation <= ROUNDING_VIOLATION or optimum.violation <= state.geometry.tolerance
    )
    if is_clean and (
        optimum.gap <= allowed_gap or optimum.gap <= GAP_TOLERANCE * loss_scale(problem)
    ):
        return optimum
    exact = solve_extended(problem, lam, optimum.coef)
    hidden = 0.0 if is_clean else 1e-6 * loss_scale(problem)
    # More digits can also fit the rounding in collinear columns, by coefficients too large to hold.
    if exact is None or _rounding(problem, exact) > 1e3 * max(optimum.gap, hidden):
        return replace(optimum, repaired=True)
    return _adopt(state, exact, lam)


def _solve_in_double(state: SolverState, lam: float) -> Optimum:
    """A penalty that rounding would hide is solved as the limit λ → 0."""
    is_faint = lam == 0 or lam <= faint_penalty(state.problem)
    if is_long(state.problem) and not state.is_near:
        approach_optimum(state, 0.0 if is_faint else lam)
    elif is_wide(state.problem) and not (state.is_near or is_faint):
        approach_by_smoothing(state, lam)
    state.is_near = False
    if is_faint:
        optimum = shortest_optimum(state, descend_to_optimum(state, 0.0), lam)
        if lam <= _NEGLIGIBLE * state.lam:
            return optimum
    return descend_to_optimum(state, lam)


def _adopt(state: SolverState, exact: ExactSolution, lam: float) -> Optimum:
    """Round an exact solution into the state, and check it as it then stands."""
    problem, now = state.problem, state.now
    now.coef[:], now.residual[:], now.side[:] = exact.coef, exact.residual, exact.side
    state.basis = basis_from(problem, exact.members)
    now.side[np.setdiff1d(exact.members, state.members)] = 1.0  # dependent to within rounding
    state.lam = max(lam, faint_penalty(problem)) or 1.0
    state.set_duals(exact.dual)
    state.work.residual_size[:] = terms = _terms(problem, now.coef)

    ridge = lam * np.append(0.0, now.coef[1:])
    size = state.work.mass + np.abs(ridge) + EPS * problem.hi.max() * problem.column_size + TINY
    drift = np.abs(problem.y - problem.X @ now.coef - exact.residual) / terms
    violation = float(max(drift.max(), (np.abs(state.work.pull - ridge) / size).max()))
    coef = now.coef.copy()
    coef[0] += exact.shift
    return Optimum(coef, exact.dual, violation, _rounding(problem, exact), True)


def _rounding(problem: Problem, exact: ExactSolution) -> float:
    """How much rounding the coefficients can raise the objective."""
    is_on_fit = (exact.side == 0) * problem.XT[0]
    return float(EPS * (problem.hi - problem.lo) @ (_terms(problem, exact.coef) * is_on_fit))


def _terms(problem: Problem, coef: Floats) -> Floats:
    return problem.y_size + np.abs(problem.y) + np.abs(problem.X) @ np.abs(coef)
