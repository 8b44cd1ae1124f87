"""Solution paths in one case's weight, and in the penalty."""

from dataclasses import dataclass, replace

import numpy as np
from numpy.typing import ArrayLike

from . import _checks
from ._blas import one_blas_thread
from ._certified import Certified
from ._deletion import Deletions
from ._fit import Fit, describe
from ._lambda import follow_lambda, starting_penalty
from ._memory import require_memory
from ._model import Model
from ._solver import Solver
from ._table import Table, quantile_table
from .engine.omega_walk import LIMIT_RESOLUTION, RESOLUTION
from .engine.state import Floats, Problem
from .engine.walker import Jobs

_ON_PATH = 1e-7


@dataclass(frozen=True, kw_only=True, eq=False, repr=False)
class CasePath(Certified):
    """The fit as one case's weight is multiplied by ω, from 1 down to 0.

    Attributes
    ----------
    omegas : ndarray
        1, the breakpoints in decreasing order, and 0. Between them the fit is linear in ω; the
        intercept may jump at one.
    """

    omegas: Floats
    _model: Model
    _case: int
    _lam: float
    _knots: Floats
    _coefs: Floats

    def at(self, omega: float) -> Fit:
        """The certified fit, with its duals, at any ω in [0, 1]."""
        if not 0.0 <= _checks.number("omega", omega) <= 1.0:
            raise ValueError(f"omega must lie between 0 and 1, got {omega}")
        model, weights = self._model, self._model.table.weights.copy()
        weights[self._case] *= omega
        share = model.total_by_case(weights) / model.case_weights
        problem = model.problem._replace(lo=share * model.problem.lo, hi=share * model.problem.hi)
        coef = _interpolate(-self._knots, self._coefs, -omega)
        return _certified_fit(model, problem, coef, self._lam, weights)


@dataclass(frozen=True, kw_only=True, eq=False, repr=False)
class LambdaPath(Certified):
    """The fit for every penalty.

    Attributes
    ----------
    lams : ndarray
        The breakpoints in decreasing order. Between them, and above the first, the fit is linear
        in 1/λ; below the last it is constant. With a kernel the path stops where rounding in the
        kernel matrix would take over.
    """

    lams: Floats
    _model: Model
    _knots: Floats
    _coefs: Floats

    def at(self, lam: float) -> Fit:
        """The certified fit, with its duals, at any λ ≥ 0."""
        lam = self._model.table.checked_penalty(lam)
        coef = _interpolate(1.0 / self._knots, self._coefs, 1.0 / lam if lam else np.inf)
        return _certified_fit(self._model, self._model.problem, coef, lam, None)


def case_path(
    X: ArrayLike,
    y: ArrayLike,
    case: int,
    tau: float = 0.5,
    lam: float = 1.0,
    *,
    sample_weight: ArrayLike | None = None,
    kernel: str = "linear",
    gamma: float | None = None,
) -> CasePath:
    """The ω-path, from the full-data fit to the fit without ``case``.

    The other arguments are those of `fit`.
    """
    return case_path_of_table(quantile_table(X, y, tau, sample_weight, kernel, gamma), case, lam)


@one_blas_thread()
def case_path_of_table(table: Table, case: int, lam: float) -> CasePath:
    case, lam = _checks.case_number("case", case, len(table.y)), table.checked_penalty(lam)
    table.deletable_groups(None)
    model = Model(table)
    solver = Solver(model.problem)
    optimum = solver.solve(lam)
    merged = model.case_of[[case]].clip(min=0)  # a row of weight zero keeps all of any case
    jobs = Jobs(np.arange(2), merged, 1.0 - table.weights[[case]] / model.case_weights[merged])
    batch = Deletions(solver, optimum, lam, 1).run(jobs, trace=True)
    resolution = RESOLUTION if solver.lam == lam else LIMIT_RESOLUTION
    distinct = (np.diff(batch.omega, prepend=1.0) < -resolution) & (batch.omega > resolution)
    return CasePath(
        omegas=np.concatenate([[1.0], batch.omega[distinct], [0.0]]),
        kkt_violation=max(optimum.violation, float(batch.violation.max())),
        n_repaired=optimum.repaired + batch.n_repaired,
        _model=model,
        _case=case,
        _lam=lam,
        _knots=batch.omega,
        _coefs=batch.coef,
    )


@one_blas_thread()
def lambda_path(
    X: ArrayLike,
    y: ArrayLike,
    tau: float = 0.5,
    *,
    sample_weight: ArrayLike | None = None,
    kernel: str = "linear",
    gamma: float | None = None,
) -> LambdaPath:
    """The λ-path of Li, Liu and Zhu (2007), from λ = ∞ down. The arguments are those of `fit`."""
    model = Model(quantile_table(X, y, tau, sample_weight, kernel, gamma))
    n, width = model.problem.X.shape
    require_memory(f"the λ-path of {n:,} cases in {width - 1:,} dimensions", 100 * n * width)
    start, end = starting_penalty(model.problem), model.smallest_penalty()
    points = follow_lambda(model.problem, start, np.array([max(start, end), end]), trace=True)
    limit = np.zeros((1, width))
    limit[0, 0] = model.sample_quantile()
    return LambdaPath(
        lams=points.lam[(points.lam < start * (1.0 - 1e-6)) & (points.lam > end)],
        kkt_violation=float(points.violation.max()),
        n_repaired=points.n_repaired,
        _model=model,
        _knots=np.concatenate([[np.inf], points.lam]),
        _coefs=np.concatenate([limit, points.coef]),
    )


def _interpolate(knots: Floats, coefs: Floats, position: float) -> Floats:
    """Read a piecewise-linear path whose knots do not decrease, and may repeat."""
    after = int(np.searchsorted(knots, position, side="right"))
    if after == len(knots):
        return coefs[-1]
    share = (position - knots[after - 1]) / (knots[after] - knots[after - 1])
    return (1.0 - share) * coefs[after - 1] + share * coefs[after]


@one_blas_thread()
def _certified_fit(
    model: Model, problem: Problem, coef: Floats, lam: float, weights: Floats | None
) -> Fit:
    """Find and check the duals of a point read off a path. If β has to move, that is a repair."""
    solver = Solver(problem)
    solver.start_at(coef)
    optimum = solver.solve(lam)
    moved = problem.column_size[1:] @ np.abs(optimum.coef - coef)[1:]
    size = problem.y_size + problem.column_size @ np.abs(coef)
    return describe(model, replace(optimum, repaired=bool(moved > _ON_PATH * size)), lam, weights)
