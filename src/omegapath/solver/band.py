"""Getting to the optimum of a long table without pivoting over all its cases.

After Portnoy and Koenker (1997): only a band of cases around a good guess can change sides, and the
others are summed into two. The guess is a subsample's fit, improved by Newton steps on the whole.
Nothing here has to be right, since whoever goes on from the result certifies their own.
"""

from contextlib import suppress
from typing import NamedTuple

import numpy as np

from omegapath.engine.state import Floats, Ints, Problem
from omegapath.runtime.threads import check_cancelled
from omegapath.solver.certified import CertificationError
from omegapath.solver.descent import descend_to_optimum
from omegapath.solver.geometry import Geometry
from omegapath.solver.state import SolverState

_SAMPLED_EVERY = 12
_MOST_NEWTON_STEPS, _MOST_ROUNDS = 5, 12
_OFFSET = 1e-7  # spreads tied responses, so that a band can tell them apart
_HEAVY = 20.0  # a case with this many times the mean weight is always sampled


class Band(NamedTuple):
    """The solved problem of a band's cases, and on which side of the fit each other case lies."""

    state: SolverState
    cases: Ints
    is_above: np.ndarray


def is_long(problem: Problem) -> bool:
    return len(problem.y) > 4 * _band_size(problem)


def approach_optimum(state: SolverState, lam: float) -> None:
    """Move the state to the optimum, or near it."""
    start = None if np.isnan(state.lam) else state.now.coef
    start_from(state, *find_band(state.problem, state.geometry, lam, start))


def start_from(state: SolverState, guess: Floats, band: Band | None) -> None:
    state.is_near = True
    if band is None:
        return state.start_at(guess, is_optimal=True)  # no second search would do better
    state.now.coef[:], state.now.side[:] = band.state.now.coef, np.where(band.is_above, 1.0, -1.0)
    state.now.side[band.cases] = band.state.now.side[: len(band.cases)]
    state.basis = band.state.basis.copy()
    state.members[:] = band.cases[band.state.members]


def find_band(
    problem: Problem, geometry: Geometry, lam: float, start: Floats | None
) -> tuple[Floats, Band | None]:
    """A guess at the optimum, and a band that holds it if one is found. ``XT`` may be a view."""
    offsets = np.random.default_rng(0).uniform(-0.5, 0.5, len(problem.y))
    offsets[problem.n_real :] = 0.0
    offsets *= _OFFSET * problem.y_size
    problem = problem._replace(y=np.add(problem.y, offsets, out=offsets))
    coef = np.zeros(problem.X.shape[1]) if start is None else start
    with suppress(CertificationError, np.linalg.LinAlgError), np.errstate(all="ignore"):
        coef = _sample_fit(problem, lam) if start is None else start
        coef, residual = _newton(problem, geometry.row_lengths, coef, lam)
        return coef, _solve_band(
            problem, np.abs(residual) / geometry.row_lengths, residual > 0, coef, lam
        )
    return coef, None


def _band_size(problem: Problem) -> int:
    n, width = problem.X.shape
    return int(200 + 6 * width + (n * width) ** 0.5 / 2)


def _sample_fit(problem: Problem, lam: float) -> Floats:
    widths = problem.hi - problem.lo
    is_certain = widths > _HEAVY * widths.mean()
    is_certain[problem.n_real :] = True
    is_drawn = (
        np.random.default_rng(0).integers(_SAMPLED_EVERY, size=len(widths), dtype=np.int8) == 0
    )
    cases = np.flatnonzero(is_certain | is_drawn)
    scale = np.where(is_certain[cases], 1.0, _SAMPLED_EVERY)
    X, lo, hi = problem.X.take(cases, axis=0), scale * problem.lo[cases], scale * problem.hi[cases]
    sample = problem._replace(X=X, XT=X.T, y=problem.y[cases], lo=lo, hi=hi)
    if is_long(sample):
        guess, band = find_band(sample, Geometry(sample), lam, None)
        return band.state.now.coef if band else guess
    state = SolverState(sample)
    state.start_at(state.now.coef)
    return descend_to_optimum(state, lam).coef


def _nearest(problem: Problem, reach: Floats, count: int) -> Ints:
    """The cases of least reach, deleted ones aside, and every pseudo-case."""
    step = 1 + len(reach) // 50_000  # a sample places the cut well enough
    is_near = reach <= np.partition(reach[::step], count // step)[count // step]
    is_near[problem.n_real :] = True
    near = np.flatnonzero(is_near)
    return near[problem.lo[near] < problem.hi[near]]


def _newton(problem: Problem, lengths: Floats, coef: Floats, lam: float) -> tuple[Floats, Floats]:
    """Improve a fit until few cases change sides. The curvature is the near cases' density."""
    X, lo, widths, count = problem.X, problem.lo, problem.hi - problem.lo, 2 * _band_size(problem)
    ridge = np.append(0.0, np.full(len(coef) - 1, lam))

    def objective(coef: Floats, residual: Floats) -> tuple[float, Floats]:
        dual = lo + (residual > 0) * widths
        return float(dual @ residual + 0.5 * ridge @ coef**2), dual

    residual = problem.y - coef @ problem.XT
    value, dual = objective(coef, residual)
    for _ in range(_MOST_NEWTON_STEPS):
        check_cancelled()
        reach = np.abs(residual) / lengths
        near = _nearest(problem, reach, count)
        rows, windows = X[near], 2.0 * (reach[near].max() + 1e-290) * lengths[near]
        curvature = (rows.T * (widths[near] / windows)) @ rows + np.diag(ridge)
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
    problem: Problem, reach: Floats, is_above: np.ndarray, guess: Floats, lam: float
) -> Band | None:
    """Solve on a band, and widen it until no case outside is on the wrong side."""
    count, coef = _band_size(problem), guess
    cases = _nearest(problem, reach, count)
    duals = np.stack([problem.hi * is_above, problem.lo * ~is_above])
    sums = np.column_stack([duals @ problem.X, duals @ problem.y])
    for _ in range(_MOST_ROUNDS):
        inside = duals[:, cases] @ np.column_stack([problem.X[cases], problem.y[cases]])
        state = SolverState(_band_problem(problem, cases, sums - inside))
        state.start_at(coef)
        descend_to_optimum(state, lam)
        coef = state.now.coef
        is_wrong = (problem.y > problem.X @ coef) != is_above
        is_wrong[cases] = False
        wrong = np.flatnonzero(is_wrong)
        wrong = wrong[problem.lo[wrong] < problem.hi[wrong]]
        if not len(wrong) and (state.members < len(cases)).all():
            return Band(state, cases, is_above)
        if not 0 < len(wrong) <= len(cases):  # the fit has run off, so begin again
            count, coef, wrong = 3 * count, guess, wrong[np.argsort(reach[wrong])[:count]]
            if 2 * count > len(reach):
                break
            wrong = np.append(wrong, _nearest(problem, reach, count))
        cases = np.union1d(cases, wrong)
    return None


def _band_problem(problem: Problem, cases: Ints, sums: Floats) -> Problem:
    """The band, then one case for all those above it and one for those below.

    ``sums`` has a row for each of the two: the sum of their rows and responses, times their duals.
    """
    sums = sums[np.abs(sums[:, 0]) > 1e-9 * np.abs(sums[:, 0]).max()]
    totals, means = sums[:, 0], sums / sums[:, :1]
    # A sum that crosses the fit pushes back as hard as all the cases, so the problem stays bounded.
    mass = np.abs(totals).sum() + (problem.hi[cases] - problem.lo[cases]).sum()
    lo = np.append(problem.lo[cases], np.where(totals > 0, -mass, totals))
    hi = np.append(problem.hi[cases], np.where(totals > 0, totals, mass))
    X, y = np.vstack([problem.X[cases], means[:, :-1]]), np.append(problem.y[cases], means[:, -1])
    return problem._replace(X=X, XT=X.T, y=y, lo=lo, hi=hi)
