"""One optimum, with no state to go on from. That spares a long table most of its passes."""

from contextlib import suppress
from dataclasses import replace

import numpy as np

from omegapath.engine.line_search import TIE_NOISE
from omegapath.engine.state import Problem
from omegapath.solver.band import Band, find_band, is_long, start_from
from omegapath.solver.certified import CertificationError
from omegapath.solver.geometry import Geometry
from omegapath.solver.penalty import Penalty
from omegapath.solver.solve import new_state, solve
from omegapath.solver.state import Optimum, SolverState
from omegapath.solver.zero_penalty import INFINITESIMAL, faint_penalty, is_inside

_TAME = 1e5  # how far a column's root mean square may exceed its typical size


def solve_once(problem: Problem, penalty: Penalty, geometry: Geometry, lam: float) -> Optimum:
    if not (penalty.is_plain and is_long(problem)):
        return solve(new_state(problem, penalty, geometry), lam)
    ridge = lam if lam and lam > faint_penalty(problem) else 0.0
    guess, band = find_band(problem, geometry, ridge, None)
    is_tame = (geometry.column_norms < _TAME * len(problem.y) ** 0.5 * problem.column_size).all()
    with suppress(CertificationError):
        if band and is_tame and (optimum := _from_band(problem, band, lam)):
            return optimum
    state = SolverState(problem)
    start_from(state, guess, band)
    return solve(state, lam)


def _from_band(problem: Problem, band: Band, lam: float) -> Optimum | None:
    """The band's certificate is the whole problem's, if every other case is on its own side.

    The two summed cases carry more rounding than the engine's own sums, enough to break a tie. So
    this holds only for an optimum that no tie decides.
    """
    cases, size, y = band.cases, len(band.cases), band.state.problem.y.copy()
    y[:size] = problem.y[cases]  # the band was found with its responses offset
    state = band.state.fork(band.state.problem._replace(y=y))
    optimum, members = solve(state, lam), state.members
    is_pinned = len(members) == len(optimum.coef) or lam * INFINITESIMAL > faint_penalty(problem)
    if (
        optimum.repaired
        or not is_pinned
        or not is_inside(state.problem, optimum.dual, members).all()
    ):
        return None
    if not np.array_equal(state.now.side[size:], band.state.now.side[size:]):
        return None
    clearance = (problem.y - problem.X @ optimum.coef) * (2.0 * band.is_above - 1.0)
    clearance[cases] = np.inf
    terms = problem.y_size + problem.column_size @ np.abs(optimum.coef)
    if not clearance.min() >= -TIE_NOISE * terms:
        return None
    dual = np.where(band.is_above, problem.hi, problem.lo)
    dual[cases] = optimum.dual[:size]
    return replace(optimum, dual=dual)
