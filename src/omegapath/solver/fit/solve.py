"""The certified optimum at one penalty, of any kind."""

from dataclasses import replace

import numpy as np

from omegapath.engine.core.arrays import Ints, Program
from omegapath.solver.fit.factorise import basis_from
from omegapath.solver.fit.l1 import L1State, solve_l1
from omegapath.solver.fit.limit import least_norm, on_bounds
from omegapath.solver.fit.ridge import solve_ridge
from omegapath.solver.fit.state import Optimum, RidgeState
from omegapath.solver.geometry import Geometry
from omegapath.solver.penalty import Penalty

State = RidgeState | L1State


def new_state(program: Program, penalty: Penalty, geometry: Geometry | None = None) -> State:
    state = (RidgeState if penalty.l1 is None else L1State)(program, penalty)
    state.geometry = geometry or state.geometry
    return state


def solve(state: State, lam: float, allowed_gap: float = 0.0) -> Optimum:
    """The optimum, from the state's solution. A duality gap up to ``allowed_gap`` is accepted."""
    optimum, program = _solve_but_for_ties(state, lam, allowed_gap), state.program
    if len(state.penalty.magnified) and not _fix_magnified(state, _pinned(program, optimum)):
        return _shorten_magnified(state, optimum, lam)
    return optimum


def state_at(state: State, optimum: Optimum, lam: float) -> State | None:
    """A copy to walk from, whose basis holds the magnified coefficients where the optimum has them.

    None if no cases do, as when the shortest solution lies inside a flat stretch of the loss.
    """
    program, magnified = state.program, state.penalty.magnified
    if not len(magnified) or _fix_magnified(state, _pinned(program, optimum)):
        return state.snapshot()
    coef, residual = optimum.coef.copy(), program.y - program.X @ optimum.coef
    coef[0] += residual[np.abs(residual).argmin()]  # from the midpoint to an end
    state = state.fork(program)
    state.start_at(coef, is_optimal=True)
    moved = (
        np.abs(_solve_but_for_ties(state, lam, optimum.gap).coef - optimum.coef)
        @ program.column_size
    )
    return (
        state if moved <= 1e-9 * program.y_size and _fix_magnified(state, state.members) else None
    )


def _solve_but_for_ties(state: State, lam: float, allowed_gap: float) -> Optimum:
    """The magnified columns' ridge is too faint to choose among optima that differ only in them."""
    if isinstance(state, L1State):
        return solve_l1(state, lam, allowed_gap)
    return solve_ridge(state, lam * state.penalty.ridge, allowed_gap)


def _fix_magnified(state: State, cases: Ints) -> bool:
    """Whether these cases' residuals, if held at zero, decide the magnified coefficients."""
    columns = np.append(0, state.penalty.magnified)
    rows = state.program.X[np.ix_(cases, columns)] / state.program.column_size[columns]
    return len(cases) >= len(columns) and np.linalg.matrix_rank(rows, rtol=1e-9) == len(columns)


def _pinned(program: Program, optimum: Optimum) -> Ints:
    """The cases whose residual is zero at every optimum."""
    at_lo, at_hi = on_bounds(program, optimum.dual)
    return np.flatnonzero(~(at_lo | at_hi))


def _shorten_magnified(state: State, optimum: Optimum, lam: float) -> Optimum:
    """Hold the other coefficients, which are unique, and minimise the norm of these."""
    program, columns, coef = state.program, np.append(0, state.penalty.magnified), optimum.coef
    others = coef.copy()
    others[columns] = 0.0
    residual, size = program.y - program.X @ coef, program.y_size + np.abs(program.X) @ np.abs(coef)
    y = program.y - program.X @ others - np.where(np.abs(residual) <= 1e-13 * size, residual, 0.0)
    narrow_state = RidgeState(program.on_columns(columns)._replace(y=y))
    narrow_state.now.coef[:] = coef[columns]
    narrow_state.basis = basis_from(narrow_state.program, _pinned(program, optimum))
    shortest = least_norm(narrow_state, optimum, lam)[0]
    others[columns] = shortest.coef
    return replace(shortest, coef=others, dual=optimum.dual)
