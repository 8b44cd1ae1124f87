"""Getting to the optimum of a long table without pivoting over all its cases.

After Portnoy and Koenker (1997): only a band of cases around a good guess can change sides, and the
others are summed into two. The guess is a subsample's fit, improved by Newton steps on the whole.
Nothing here has to be right, since whoever goes on from the result certifies their own.
"""

from contextlib import suppress
from typing import NamedTuple

import numpy as np

from omegapath.engine.core.arrays import Floats, Ints, Program
from omegapath.runtime.threads import check_cancelled
from omegapath.solver.certified import CertificationError
from omegapath.solver.fit.attempts import descend_to_optimum
from omegapath.solver.fit.state import RidgeState
from omegapath.solver.geometry import Geometry

_SAMPLED_EVERY = 12
_MOST_NEWTON_STEPS, _MOST_ROUNDS = 5, 12
_OFFSET = 1e-7  # spreads tied responses, so that a band can tell them apart
_HEAVY = 20.0  # a case with this many times the mean weight is always sampled


class Band(NamedTuple):
    """The solved problem of a band's cases, and on which side of the fit each other case lies."""

    state: RidgeState
    cases: Ints
    is_above: np.ndarray


def is_long(program: Program) -> bool:
    return len(program.y) > 4 * _band_size(program)


def approach_optimum(state: RidgeState, lam: float) -> None:
    """Move the state to the optimum, or near it."""
    start = None if np.isnan(state.lam) else state.now.coef
    start_from(state, *find_band(state.program, state.geometry, lam, start))


def start_from(state: RidgeState, guess: Floats, band: Band | None) -> None:
    state.is_near = True
    if band is None:
        return state.start_at(guess, is_optimal=True)  # no second search would do better
    state.now.coef[:], state.now.side[:] = band.state.now.coef, np.where(band.is_above, 1.0, -1.0)
    state.now.side[band.cases] = band.state.now.side[: len(band.cases)]
    state.basis = band.state.basis.copy()
    state.members[:] = band.cases[band.state.members]


def find_band(
    program: Program, geometry: Geometry, lam: float, start: Floats | None
) -> tuple[Floats, Band | None]:
    """A guess at the optimum, and a band that holds it if one is found. ``XT`` may be a view."""
    offsets = np.random.default_rng(0).uniform(-0.5, 0.5, len(program.y))
    offsets[program.n_real :] = 0.0
    offsets *= _OFFSET * program.y_size
    program = program._replace(y=np.add(program.y, offsets, out=offsets))
    coef = np.zeros(program.X.shape[1]) if start is None else start
    with suppress(CertificationError, np.linalg.LinAlgError), np.errstate(all="ignore"):
        coef = _sample_fit(program, lam) if start is None else start
        coef, residual = _newton(program, geometry.row_lengths, coef, lam)
        return coef, _solve_band(
            program, np.abs(residual) / geometry.row_lengths, residual > 0, coef, lam
        )
    return coef, None


def _band_size(program: Program) -> int:
    n, width = program.X.shape
    return int(200 + 6 * width + (n * width) ** 0.5 / 2)


def _sample_fit(program: Program, lam: float) -> Floats:
    widths = program.hi - program.lo
    is_certain = widths > _HEAVY * widths.mean()
    is_certain[program.n_real :] = True
    is_drawn = (
        np.random.default_rng(0).integers(_SAMPLED_EVERY, size=len(widths), dtype=np.int8) == 0
    )
    cases = np.flatnonzero(is_certain | is_drawn)
    scale = np.where(is_certain[cases], 1.0, _SAMPLED_EVERY)
    X, lo, hi = program.X.take(cases, axis=0), scale * program.lo[cases], scale * program.hi[cases]
    sample = program._replace(X=X, XT=X.T, y=program.y[cases], lo=lo, hi=hi)
    if is_long(sample):
        guess, band = find_band(sample, Geometry(sample), lam, None)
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
    return near[program.lo[near] < program.hi[near]]


def _newton(program: Program, lengths: Floats, coef: Floats, lam: float) -> tuple[Floats, Floats]:
    """Improve a fit until few cases change sides. The curvature is the near cases' density."""
    X, lo, widths, count = program.X, program.lo, program.hi - program.lo, 2 * _band_size(program)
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
        rows, windows = X[near], 2.0 * (reach[near].max() + 1e-290) * lengths[near]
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
        (coef, residual), value, dual = trial, new_value, new_dual
        if 12 * crossings < count:
            break
    return coef, residual


def _solve_band(
    program: Program, reach: Floats, is_above: np.ndarray, guess: Floats, lam: float
) -> Band | None:
    """Solve on a band, and widen it until no case outside is on the wrong side."""
    count, coef = _band_size(program), guess
    cases = _nearest(program, reach, count)
    duals = np.stack([program.hi * is_above, program.lo * ~is_above])
    sums = np.column_stack([duals @ program.X, duals @ program.y])
    for _ in range(_MOST_ROUNDS):
        inside = duals[:, cases] @ np.column_stack([program.X[cases], program.y[cases]])
        state = RidgeState(_band_program(program, cases, sums - inside))
        state.start_at(coef)
        descend_to_optimum(state, lam)
        coef = state.now.coef
        is_wrong = (program.y > program.X @ coef) != is_above
        is_wrong[cases] = False
        wrong = np.flatnonzero(is_wrong)
        wrong = wrong[program.lo[wrong] < program.hi[wrong]]
        if not len(wrong) and (state.members < len(cases)).all():
            return Band(state, cases, is_above)
        if not 0 < len(wrong) <= len(cases):  # the fit has run off, so begin again
            count, coef, wrong = 3 * count, guess, wrong[np.argsort(reach[wrong])[:count]]
            if 2 * count > len(reach):
                break
            wrong = np.append(wrong, _nearest(program, reach, count))
        cases = np.union1d(cases, wrong)
    return None


def _band_program(program: Program, cases: Ints, sums: Floats) -> Program:
    """The band, then one case for all those above it and one for those below.

    ``sums`` has a row for each of the two: the sum of their rows and responses, times their duals.
    """
    sums = sums[np.abs(sums[:, 0]) > 1e-9 * np.abs(sums[:, 0]).max()]
    totals, means = sums[:, 0], sums / sums[:, :1]
    # A sum that crosses the fit pushes back as hard as all the cases, so the problem stays bounded.
    mass = np.abs(totals).sum() + (program.hi[cases] - program.lo[cases]).sum()
    lo = np.append(program.lo[cases], np.where(totals > 0, -mass, totals))
    hi = np.append(program.hi[cases], np.where(totals > 0, totals, mass))
    X, y = np.vstack([program.X[cases], means[:, :-1]]), np.append(program.y[cases], means[:, -1])
    return program._replace(X=X, XT=X.T, y=y, lo=lo, hi=hi)
