"""Getting to the optimum of a long table without pivoting over all its cases.

After Portnoy and Koenker (1997): only a band of cases around a good guess can change sides, and the
others are summed into two. The guess is a subsample's fit, improved by Newton steps on the whole.
Nothing here has to be right, since the descent goes on from the result and certifies its own.
"""

from contextlib import suppress

import numpy as np

from omegapath.engine.state import Floats, Ints, Problem
from omegapath.runtime.threads import check_cancelled
from omegapath.solver.certified import CertificationError
from omegapath.solver.descent import descend_to_optimum
from omegapath.solver.state import SolverState

_SAMPLED_SHARE = 1 / 8
_MOST_NEWTON_STEPS, _MOST_ROUNDS = 5, 12
_OFFSET = 1e-7  # spreads tied responses, so that a band can tell them apart
_HEAVY = 20.0  # a case with this many times the mean weight is always sampled


def is_long(problem: Problem) -> bool:
    return len(problem.y) > 4 * _band_size(problem)


def approach_optimum(state: SolverState, lam: float) -> None:
    """Move the state to the optimum, or near it."""
    problem = state.problem
    offsets = (state.kinks.first_depth - 1.5) * problem.XT[0]
    problem = problem._replace(y=problem.y + _OFFSET * problem.y_size * offsets)
    with suppress(CertificationError, np.linalg.LinAlgError):
        coef = _sample_fit(problem, lam) if np.isnan(state.lam) else state.now.coef
        coef, residual = _newton(problem, state.geometry.row_lengths, coef, lam)
        _solve_band(state, problem, coef, residual, lam)


def _band_size(problem: Problem) -> int:
    n, width = problem.X.shape
    return int(200 + 6 * width + np.sqrt(n * width) / 2)


def _subset(
    problem: Problem, cases: Ints, rows: Floats, y: Floats, lo: Floats, hi: Floats
) -> Problem:
    """Some cases' rows with others after them, and the responses and bounds of all those."""
    X = np.vstack([problem.X[cases], rows])
    return Problem(X, np.ascontiguousarray(X.T), y, lo, hi, problem.column_size, problem.y_size)


def _sample_fit(problem: Problem, lam: float) -> Floats:
    widths = problem.hi - problem.lo
    is_certain = (problem.XT[0] == 0) | (widths > _HEAVY * widths.mean())
    is_drawn = np.random.default_rng(0).random(len(widths)) < _SAMPLED_SHARE
    cases = np.flatnonzero(is_certain | is_drawn)
    scale = np.where(is_certain[cases], 1.0, 1.0 / _SAMPLED_SHARE)
    bounds = scale * problem.lo[cases], scale * problem.hi[cases]
    state = SolverState(_subset(problem, cases, problem.X[:0], problem.y[cases], *bounds))
    state.start_at(state.now.coef)
    if is_long(state.problem):
        approach_optimum(state, lam)
        return state.now.coef
    return descend_to_optimum(state, lam).coef


def _nearest(problem: Problem, reach: Floats, count: int) -> Ints:
    """The cases of least reach, deleted ones aside, and every pseudo-case."""
    reach = np.where(problem.lo < problem.hi, reach * problem.XT[0], np.inf)
    step = 1 + len(reach) // 50_000  # a sample places the cut well enough
    cut = np.partition(reach[::step], count // step)[count // step]
    return np.flatnonzero(reach <= cut)


def _newton(problem: Problem, lengths: Floats, coef: Floats, lam: float) -> tuple[Floats, Floats]:
    """Improve a fit until few cases change sides. The curvature is the near cases' density."""
    X, lo, hi, count = problem.X, problem.lo, problem.hi, 2 * _band_size(problem)
    ridge = np.append(0.0, np.full(len(coef) - 1, lam))

    def objective(coef: Floats, residual: Floats) -> tuple[float, Floats]:
        dual = np.where(residual > 0, hi, lo)
        return float(dual @ residual + 0.5 * ridge @ coef**2), dual

    residual = problem.y - coef @ problem.XT
    value, dual = objective(coef, residual)
    for _ in range(_MOST_NEWTON_STEPS):
        check_cancelled()
        reach = np.abs(residual) / lengths
        near = _nearest(problem, reach, count)
        rows, windows = X[near], 2.0 * (reach[near].max() + 1e-290) * lengths[near]
        curvature = (rows.T * ((hi[near] - lo[near]) / windows)) @ rows + np.diag(ridge)
        curvature += np.diag(1e-3 * np.diag(curvature) + 1e-290)
        step = np.linalg.solve(curvature, problem.XT @ dual - ridge * coef)
        change = step @ problem.XT
        for share in (1.0, 0.3, 0.05):
            trial = coef + share * step, residual - share * change
            new_value, new_dual = objective(*trial)
            if new_value < value:
                break
        else:
            break
        crossings = np.count_nonzero(new_dual != dual)
        (coef, residual), value, dual = trial, new_value, new_dual
        if 12 * crossings < count:
            break
    return coef, residual


def _solve_band(
    state: SolverState, problem: Problem, guess: Floats, residual: Floats, lam: float
) -> None:
    """Solve on a band, and widen it until no case outside is on the wrong side."""
    n, count, coef = len(residual), _band_size(problem), guess
    reach, is_above = np.abs(residual) / state.geometry.row_lengths, residual > 0
    band = _nearest(problem, reach, count)
    for _ in range(_MOST_ROUNDS):
        inner = SolverState(_band_problem(problem, band, is_above))
        inner.start_at(coef)
        descend_to_optimum(inner, lam)
        coef = inner.now.coef
        is_wrong = (problem.y > coef @ problem.XT) != is_above
        is_wrong[band] = False
        wrong = np.flatnonzero(is_wrong & (problem.lo < problem.hi))
        if not len(wrong) and (inner.members < len(band)).all():
            state.now.coef[:], state.now.side[:] = coef, np.where(is_above, 1.0, -1.0)
            state.now.side[band] = inner.now.side[: len(band)]
            state.basis = inner.basis
            state.members[:] = band[inner.members]
            return
        if not 0 < len(wrong) <= len(band):  # the fit has run off, so begin again
            count, coef, wrong = 3 * count, guess, wrong[np.argsort(reach[wrong])[:count]]
            if 2 * count > n:
                break
        band = np.union1d(np.union1d(band, wrong), _nearest(problem, reach, count))
    state.start_at(guess)


def _band_problem(problem: Problem, band: Ints, is_above: np.ndarray) -> Problem:
    """The band, then one case for all those above it and one for those below."""
    duals = np.stack([problem.hi * is_above, problem.lo * ~is_above])
    duals[:, band] = 0.0
    totals = duals.sum(axis=1)
    duals, totals = duals[totals != 0], totals[totals != 0]
    rows = (problem.XT @ duals.T).T / totals[:, None]
    rows[:, 0] = 1.0
    # A sum that crosses the fit pushes back as hard as all the cases, so the problem stays bounded.
    mass = (problem.hi - problem.lo).sum()
    lo = np.append(problem.lo[band], np.where(totals > 0, -mass, totals))
    hi = np.append(problem.hi[band], np.where(totals > 0, totals, mass))
    return _subset(
        problem, band, rows, np.append(problem.y[band], duals @ problem.y / totals), lo, hi
    )
