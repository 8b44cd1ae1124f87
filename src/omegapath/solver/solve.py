"""The certified optimum at one penalty, of any kind."""

from dataclasses import replace

import numpy as np

from omegapath.engine.state import Ints, Problem
from omegapath.solver.factorise import basis_from
from omegapath.solver.geometry import Geometry
from omegapath.solver.penalty import Penalty
from omegapath.solver.ridge import solve_ridge
from omegapath.solver.sparse import SparseState, solve_sparse
from omegapath.solver.state import Optimum, SolverState
from omegapath.solver.zero_penalty import least_norm, on_bounds

State = SolverState | SparseState


def new_state(problem: Problem, penalty: Penalty, geometry: Geometry | None = None) -> State:
    state = (SolverState if penalty.l1 is None else SparseState)(problem, penalty)
    state.geometry = geometry or state.geometry
    return state


def solve(state: State, lam: float, allowed_gap: float = 0.0) -> Optimum:
    """The optimum, from the state's solution. A duality gap up to ``allowed_gap`` is accepted."""
    optimum, problem = _solve_but_for_ties(state, lam, allowed_gap), state.problem
    if len(state.penalty.magnified) and not _fix_magnified(state, _pinned(problem, optimum)):
        return _shorten_magnified(state, optimum, lam)
    return optimum


def state_at(state: State, optimum: Optimum, lam: float) -> State | None:
    """A copy to walk from, whose basis holds the magnified coefficients where the optimum has them.

    None if no cases do, as when the shortest solution lies inside a flat stretch of the loss.
    """
    problem, magnified = state.problem, state.penalty.magnified
    if not len(magnified) or _fix_magnified(state, _pinned(problem, optimum)):
        return state.snapshot()
    coef, residual = optimum.coef.copy(), problem.y - problem.X @ optimum.coef
    coef[0] += residual[np.abs(residual).argmin()]  # from the midpoint to an end
    state = state.fork(problem)
    state.start_at(coef, is_optimal=True)
    moved = (
        np.abs(_solve_but_for_ties(state, lam, optimum.gap).coef - optimum.coef)
        @ problem.column_size
    )
    return (
        state if moved <= 1e-9 * problem.y_size and _fix_magnified(state, state.members) else None
    )


def _solve_but_for_ties(state: State, lam: float, allowed_gap: float) -> Optimum:
    """The magnified columns' ridge is too faint to choose among optima that differ only in them."""
    if isinstance(state, SparseState):
        return solve_sparse(state, lam, allowed_gap)
    return solve_ridge(state, lam * state.penalty.ridge, allowed_gap)


def _fix_magnified(state: State, cases: Ints) -> bool:
    """Whether these cases' residuals, if held at zero, decide the magnified coefficients."""
    columns = np.append(0, state.penalty.magnified)
    rows = state.problem.X[np.ix_(cases, columns)] / state.problem.column_size[columns]
    return len(cases) >= len(columns) and np.linalg.matrix_rank(rows, rtol=1e-9) == len(columns)


def _pinned(problem: Problem, optimum: Optimum) -> Ints:
    """The cases whose residual is zero at every optimum."""
    at_lo, at_hi = on_bounds(problem, optimum.dual)
    return np.flatnonzero(~(at_lo | at_hi))


def _shorten_magnified(state: State, optimum: Optimum, lam: float) -> Optimum:
    """Hold the other coefficients, which are unique, and minimise the norm of these."""
    problem, columns, coef = state.problem, np.append(0, state.penalty.magnified), optimum.coef
    others = coef.copy()
    others[columns] = 0.0
    residual, size = problem.y - problem.X @ coef, problem.y_size + np.abs(problem.X) @ np.abs(coef)
    y = problem.y - problem.X @ others - np.where(np.abs(residual) <= 1e-13 * size, residual, 0.0)
    narrow_state = SolverState(problem.on_columns(columns)._replace(y=y))
    narrow_state.now.coef[:] = coef[columns]
    narrow_state.basis = basis_from(narrow_state.problem, _pinned(problem, optimum))
    shortest = least_norm(narrow_state, optimum, lam)[0]
    others[columns] = shortest.coef
    return replace(shortest, coef=others, dual=optimum.dual)
