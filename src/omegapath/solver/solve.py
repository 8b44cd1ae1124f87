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
    if isinstance(state, SparseState):
        optimum = solve_sparse(state, lam, allowed_gap)
    else:
        optimum = solve_ridge(state, lam * state.penalty.ridge, allowed_gap)
    return optimum if is_decided(state, optimum) else _shorten_magnified(state, optimum, lam)


def is_decided(state: State, optimum: Optimum) -> bool:
    """Whether the loss fixes the magnified coefficients, as their ridge is too faint to."""
    problem, magnified = state.problem, state.penalty.magnified
    if not len(magnified):
        return True
    columns = np.append(0, magnified)
    pinned = _pinned(problem, optimum)
    rows = problem.X[np.ix_(pinned, columns)] / problem.column_size[columns]
    return len(pinned) >= len(columns) and np.linalg.matrix_rank(rows, rtol=1e-9) == len(columns)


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
