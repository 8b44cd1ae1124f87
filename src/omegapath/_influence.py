"""Case influence: Cook's distances, leverage and influence graphs, from the ω-paths."""

from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from . import _checks
from ._blas import one_blas_thread
from ._certified import Certified
from ._fit import Fit, describe, require_linear
from ._losses import robust_scale
from ._memory import require_memory
from ._model import Model
from ._solver import Solver
from ._table import Table, quantile_table
from ._tracing import Paths, trace_all
from .engine.graphs import evaluate_graphs
from .engine.state import Floats, Ints


@dataclass(frozen=True, kw_only=True, eq=False, repr=False)
class Influence(Certified):
    """How much each case moves the fit. Arrays have one entry, or row, per case.

    Attributes
    ----------
    fit : Fit
        The full-data fit f̂.
    sigma : float
        The scale σ̂ of the distances. It is never 0.
    cooks_distance : ndarray
        ``D(0)``, where ``D(ω) = Σⱼ wⱼ (f̂(xⱼ) − f̂_ω(xⱼ))² / ((p + 1)·σ̂²)``.
    global_influence : ndarray
        The area under ``D(ω)`` from 0 to 1.
    local_influence : ndarray
        The curvature ``D''(ω)`` just below ω = 1.
    leverage : ndarray
        The generalised leverage: the rate at which a case's fitted value follows its own dual,
        just below ω = 1. It is 0 in the elbow set. At ``lam=0`` it is 0 or infinite.
    loo_intercept, loo_predictions : ndarray
        The intercept of the fit without each case, and that fit's value at the case.
    """

    fit: Fit
    sigma: float
    cooks_distance: Floats
    global_influence: Floats
    local_influence: Floats
    leverage: Floats
    loo_intercept: Floats
    loo_predictions: Floats
    _loo_slopes: Floats
    _paths: Paths
    _path_of_row: Ints
    _divisors: dict[str, float]

    @property
    def loo_coef(self) -> Floats:
        """β without each case, of shape (n, p). Only the linear kernel has it."""
        require_linear(self.fit._kernel, "loo_coef")
        return self._loo_slopes

    def graph(
        self, omegas: ArrayLike, cases: ArrayLike | None = None, scaling: str = "cook"
    ) -> Floats:
        """The exact influence graphs ``D(ω)``, of shape (len(cases), len(omegas)).

        ``cases`` defaults to all. ``scaling="mean"`` divides by ``Σ w``, which is n without
        weights, in place of ``(p + 1)·σ̂²``.
        """
        omegas, cases, divisor = graph_arguments(
            omegas, cases, scaling, len(self.leverage), self._divisors
        )
        paths, chosen = self._paths, self._path_of_row[cases]
        last = np.cumsum(paths.n_knots)[chosen] - 1
        first, values = last - paths.n_knots[chosen] + 1, np.empty((len(cases), len(omegas)))
        evaluate_graphs(first, last, paths.omega, paths.squared, paths.cross, omegas, values)
        values /= divisor
        return values


def influence(
    X: ArrayLike,
    y: ArrayLike,
    tau: float = 0.5,
    lam: float = 1.0,
    *,
    sample_weight: ArrayLike | None = None,
    kernel: str = "linear",
    gamma: float | None = None,
    sigma: float | None = None,
    n_jobs: int = 1,
    progress: bool = False,
) -> Influence:
    """The exact influence of every case on a quantile regression.

    Parameters
    ----------
    X, y, tau, lam, sample_weight, kernel, gamma
        As in `fit`.
    sigma : float, optional
        The scale σ̂. The default is 1.4826 × the median absolute deviation of the residuals of
        the unpenalised median regression (with a kernel, of the one penalised by ``lam``). If that
        is 0, the standard deviation of y is used, and if that is 0 too, 1.
    n_jobs, progress
        As in `loo_cv`.
    """
    table = quantile_table(X, y, tau, sample_weight, kernel, gamma)
    return influence_of_table(table, lam, sigma, n_jobs, progress)


@one_blas_thread()
def influence_of_table(
    table: Table, lam: Any, sigma: Any, n_jobs: Any, progress: bool
) -> Influence:
    lam, threads = table.checked_penalty(lam), _checks.threads(n_jobs)
    sigma = None if sigma is None else _checks.positive("sigma", sigma)
    groups = table.deletable_groups(None)
    model = Model(table)
    solver = Solver(model.problem)
    optimum = solver.solve(lam)
    fit = describe(model, optimum, lam)
    sigma = sigma or _median_regression_scale(model, solver, lam)
    # A kernel has no p; Li, Liu and Zhu count the elbow cases as its degrees of freedom.
    freedom = table.X.shape[1] + 1 if table.kernel is None else len(solver.members)
    divisor = freedom * sigma**2

    paths, path_of_row, violation, repairs = trace_all(
        model, solver, optimum, lam, groups, threads, progress
    )
    ends = paths.end[path_of_row]
    leverage, curvature = paths.leverage[path_of_row], paths.curvature[path_of_row] / divisor
    # The fit moves at a speed of 1/λ, and the walks may have used a stand-in for a tiny λ.
    speed_up = solver.lam / lam if lam else np.inf
    with np.errstate(over="ignore"):
        leverage[leverage > 0] *= speed_up
        curvature[curvature > 0] *= np.square(speed_up)
    return Influence(
        fit=fit,
        sigma=sigma,
        cooks_distance=paths.squared[np.cumsum(paths.n_knots) - 1][path_of_row] / divisor,
        global_influence=paths.area[path_of_row] / divisor,
        local_influence=curvature,
        leverage=leverage,
        loo_intercept=model.intercept(ends),
        loo_predictions=model.predict(slice(None), ends),
        kkt_violation=max(optimum.violation, violation),
        n_repaired=optimum.repaired + repairs,
        _loo_slopes=model.design.slopes(ends) if table.kernel is None else np.empty(0),
        _paths=paths._replace(end=np.empty(0)),
        _path_of_row=path_of_row,
        _divisors={"cook": divisor, "mean": float(table.weights.sum())},
    )


def graph_arguments(
    omegas: ArrayLike, cases: ArrayLike | None, scaling: str, n: int, divisors: dict[str, float]
) -> tuple[Floats, Ints, float]:
    omegas, cases = _checks.grid("omegas", omegas, highest=1.0), _checks.case_numbers(cases, n)
    size = len(cases) * len(omegas)
    require_memory(f"a graph of {len(cases):,} cases at {len(omegas):,} omegas", 8 * size)
    return omegas, cases, divisors[_checks.choice("scaling", scaling, divisors)]


def _median_regression_scale(model: Model, solver: Solver, lam: float) -> float:
    half, table = 0.5 * model.case_weights, model.table
    median = solver.fork(model.problem._replace(lo=-half, hi=half))
    optimum = median.solve(0.0 if table.kernel is None else lam)
    return robust_scale(model.residuals(optimum.coef), table.y, table.weights)
