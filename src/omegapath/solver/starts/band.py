"""Getting to the optimum of a long table without pivoting over all its cases.

After Portnoy and Koenker (1997): only a band of cases around a good guess can change sides, and the
others are summed into two. The guess is a subsample's fit, improved by Newton steps on the whole.
"""

from contextlib import suppress
from typing import NamedTuple

import numpy as np

from omegapath.engine.core.arrays import Floats, Ints, Program
from omegapath.runtime.threads import check_cancelled
from omegapath.solver import plan
from omegapath.solver.certified import CertificationError
from omegapath.solver.fit.attempts import descend_to_optimum
from omegapath.solver.fit.state import RidgeState
from omegapath.solver.geometry import Geometry

_SAMPLED_EVERY = 12
_MOST_NEWTON_STEPS = 5
_MOST_ROUNDS = 12
_OFFSET = 1e-7  # spreads tied responses, so that a band can tell them apart
_HEAVY = 20.0  # a case with this many times the mean weight is always sampled


class _Band(NamedTuple):
    """The solved program of a band's cases, and on which side of the fit each other case lies."""

    state: RidgeState
    cases: Ints
    is_above: np.ndarray


def approach_by_band(state: RidgeState, lam: float) -> None:
    """Move the state to the optimum, or near it."""
    start = state.now.coef if state.is_solved else None
    guess, band = _find_band(state.program, state.geometry, lam, start)
    if band is None:
        state.start_at(guess)
        return
    plan.took("band")
    state.now.coef[:] = band.state.now.coef
    state.now.side[:] = np.where(band.is_above, 1.0, -1.0)
    state.now.side[band.cases] = band.state.now.side[: len(band.cases)]
    state.basis = band.state.basis.copy()
    state.members[:] = band.cases[band.state.members]


def band_program(program: Program, cases: Ints, force: Floats, coef: Floats) -> Program:
    """Some cases, and two far from a fit that exert all the others' ``force``, which is Σ θ·x̃.

    The first lies above the fit and the second below. If crossed they push back, so the program
    stays bounded.
    """
    band = program.on_cases(cases)
    up = abs(force[0]) + (band.hi - band.lo).sum()
    rows = np.zeros((2, len(force)))
    rows[0] = force / up
    rows[:, 0] = 1.0
    X = np.vstack([band.X, rows])
    far = 10.0 * program.y_size
    y = np.append(band.y, rows @ coef + [far, -far])
    lo = np.append(band.lo, [-up, force[0] - up])
    hi = np.append(band.hi, [up, up])
    return program._replace(X=X, XT=X.T, y=y, lo=lo, hi=hi)


def _find_band(
    program: Program, geometry: Geometry, lam: float, start: Floats | None
) -> tuple[Floats, _Band | None]:
    """A guess at the optimum, and a band that holds it if one is found."""
    offsets = np.random.default_rng(0).uniform(-0.5, 0.5, len(program.y))
    offsets[program.n_real :] = 0.0
    offsets *= _OFFSET * program.y_size
    program = program._replace(y=np.add(program.y, offsets, out=offsets))
    coef = np.zeros(program.X.shape[1]) if start is None else start
    with suppress(CertificationError, np.linalg.LinAlgError), np.errstate(all="ignore"):
        coef = _sample_fit(program, lam) if start is None else start
        coef, residual = _newton(program, geometry.row_lengths, coef, lam)
        reach = np.abs(residual) / geometry.row_lengths
        return coef, _solve_band(program, reach, residual > 0, coef, lam)
    return coef, None


def _sample_fit(program: Program, lam: float) -> Floats:
    widths = program.hi - program.lo
    is_certain = widths > _HEAVY * widths.mean()
    is_certain[program.n_real :] = True
    draws = np.random.default_rng(0).integers(_SAMPLED_EVERY, size=len(widths), dtype=np.int8)
    cases = np.flatnonzero(is_certain | (draws == 0))
    sample = program.on_cases(cases)
    scale = np.where(is_certain[cases], 1.0, _SAMPLED_EVERY)
    sample = sample._replace(lo=scale * sample.lo, hi=scale * sample.hi)
    if plan.current.is_long(sample):
        guess, band = _find_band(sample, Geometry(sample), lam, None)
        return band.state.now.coef if band else guess
    state = RidgeState(sample)
    state.start_at(state.now.coef)
    return descend_to_optimum(state, lam).coef


def _nearest(program: Program, reach: Floats, count: int) -> Ints:
    """The cases of least reach, deleted ones aside, and every pseudo-case."""
    step = 1 + len(reach) // 50_000  # a sample places the cut well enough
    is_near = reach <= np.partition(reach[::step], count // step)[count // step]
    is_near[program.n_real :] = True
    near = np.flatnonzero(is_near)
    near = near[program.lo[near] < program.hi[near]]
    if len(near):
        return near
    # All the nearest cases are deleted, so rank the others.
    present = np.flatnonzero(program.lo < program.hi)
    return np.sort(present[np.argsort(reach[present], kind="stable")[:count]])


def _newton(program: Program, lengths: Floats, coef: Floats, lam: float) -> tuple[Floats, Floats]:
    """Improve a fit until few cases change sides. The curvature is the near cases' density."""
    X = program.X
    lo = program.lo
    widths = program.hi - program.lo
    count = 2 * plan.current.band_size(program)
    ridge = np.append(0.0, np.full(len(coef) - 1, lam))

    def objective(coef: Floats, residual: Floats) -> tuple[float, Floats]:
        dual = lo + (residual > 0) * widths
        return float(dual @ residual + 0.5 * ridge @ coef**2), dual

    residual = program.y - coef @ program.XT
    value, dual = objective(coef, residual)
    for _ in range(_MOST_NEWTON_STEPS):
        check_cancelled()
        reach = np.abs(residual) / lengths
        near = _nearest(program, reach, count)
        rows = X[near]
        windows = 2.0 * (reach[near].max() + 1e-290) * lengths[near]
        curvature = (rows.T * (widths[near] / windows)) @ rows + np.diag(ridge)
        curvature += np.diag(1e-3 * np.diag(curvature) + 1e-290)
        step = np.linalg.solve(curvature, program.XT @ dual - ridge * coef)
        change = step @ program.XT
        for share in (1.0, 0.3, 0.05):
            trial = coef + share * step, residual - share * change
            new_value, new_dual = objective(*trial)
            if new_value < value:
                break
        else:
            break
        crossings = np.count_nonzero(new_dual != dual)
        coef, residual = trial
        value = new_value
        dual = new_dual
        if 12 * crossings < count:
            break
    return coef, residual


def _solve_band(
    program: Program, reach: Floats, is_above: np.ndarray, guess: Floats, lam: float
) -> _Band | None:
    """Solve on a band, and widen it until no case outside is on the wrong side."""
    count = plan.current.band_size(program)
    coef = guess
    cases = _nearest(program, reach, count)
    duals = np.where(is_above, program.hi, program.lo)
    pull = duals @ program.X
    for _ in range(_MOST_ROUNDS):
        force = pull - duals[cases] @ program.X[cases]
        state = RidgeState(band_program(program, cases, force, coef))
        state.start_at(coef)
        descend_to_optimum(state, lam)
        coef = state.now.coef
        is_wrong = (program.y > program.X @ coef) != is_above
        is_wrong[cases] = False
        wrong = np.flatnonzero(is_wrong)
        wrong = wrong[program.lo[wrong] < program.hi[wrong]]
        if not len(wrong) and state.now.side[-2:].tolist() == [1, -1]:
            return _Band(state, cases, is_above)
        if not 0 < len(wrong) <= len(cases):  # the fit has run off, so begin again
            wrong = wrong[np.argsort(reach[wrong])[:count]]
            count *= 3
            coef = guess
            if 2 * count > len(reach):
                break
            wrong = np.append(wrong, _nearest(program, reach, count))
        cases = np.union1d(cases, wrong)
    return None
