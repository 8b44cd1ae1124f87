"""Case influence: Cook's distances, leverage and influence graphs, from the ω-paths."""

from dataclasses import replace
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from omegapath.engine.core.arrays import Floats, Ints
from omegapath.method import printing
from omegapath.method.fit import Fit, describe, require_linear
from omegapath.method.influence.tracing import Graphs, trace_all
from omegapath.problem import checks
from omegapath.problem.inputs import Inputs
from omegapath.problem.losses import robust_scale
from omegapath.problem.reduction import Reduction
from omegapath.problem.spec import Spec
from omegapath.runtime.blas import one_blas_thread
from omegapath.runtime.memory import require_memory
from omegapath.solver.certified import Audit, Certified
from omegapath.solver.fit.solve import State, solve
from omegapath.storage.pickling import result


@result()
class Influence(Certified):
    """How much each case moves the fit. Arrays have one entry, or row, per case.

    Attributes
    ----------
    fit : Fit
        The full-data fit f̂.
    sigma : float
        The scale σ̂ of the distances. It is never 0.
    cooks_distance : ndarray
        ``D(0)``, where ``D(ω) = Σⱼ wⱼ (f̂(xⱼ) − f̂_ω(xⱼ))² / ((p + 1)·σ̂²)``. With an ℓ1 penalty, p
        counts the full fit's non-zero coefficients. Without an intercept, the 1 is left out. With
        a kernel, p + 1 is the number of independent cases on the fit.
    global_influence : ndarray
        The area under ``D(ω)`` from 0 to 1.
    local_influence : ndarray
        The curvature ``D''(ω)`` just below ω = 1.
    leverage : ndarray
        The generalised leverage: the rate at which a case's fitted value follows its own dual,
        just below ω = 1. It is 0 in the elbow set. At ``lam=0`` or with the lasso it is 0 or
        infinite.
    loo_intercept, loo_predictions : ndarray
        The intercept of the fit without each case, and that fit's value at the case.
    kkt_violation, n_repaired
        As in `Fit`, over all the solutions.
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
    _graphs: Graphs
    _path_of_row: Ints
    _divisors: dict[str, float]

    @property
    def loo_coef(self) -> Floats:
        """β without each case, of shape (n, p). Only the linear kernel has it."""
        require_linear(self.fit._kernel, "loo_coef")
        return self._loo_slopes

    @property
    def enters(self) -> np.ndarray:
        """Of shape (n, p): whether deleting a case brings a coefficient in from zero."""
        return (self.loo_coef != 0) & (self.fit.coef == 0)

    @property
    def leaves(self) -> np.ndarray:
        """Of shape (n, p): whether deleting a case sends a coefficient to zero."""
        return (self.loo_coef == 0) & (self.fit.coef != 0)

    @property
    def selection_frequency(self) -> Floats:
        """Of shape (p,): the share of the leave-one-out fits in which a coefficient is not zero.

        Cases of weight 0 do not count.
        """
        return (self.loo_coef[self._path_of_row >= 0] != 0).mean(axis=0)

    def graph(
        self, omegas: ArrayLike, cases: ArrayLike | None = None, scaling: str = "cook"
    ) -> Floats:
        """The exact influence graphs ``D(ω)``.

        Parameters
        ----------
        omegas : array-like
            Weights from 0 to 1.
        cases : array-like of int, optional
            By default, all.
        scaling : {"cook", "mean"}
            "mean" divides by ``Σ w``, which is n without weights, in place of ``(p + 1)·σ̂²``.

        Returns
        -------
        ndarray
            A row for each case, and a column for each ω.
        """
        omegas, cases, divisor = graph_arguments(
            omegas, cases, scaling, len(self.leverage), self._divisors
        )
        values = self._graphs.at(self._path_of_row[cases], omegas)
        values /= divisor
        return values

    def __repr__(self) -> str:
        title = f"Influence of {len(self.leverage):,} cases, the largest first"
        heading = printing.heading(title, tau=self.fit._tau, lam=self.fit.lam, sigma=self.sigma)
        others = {"global_influence": self.global_influence, "residual": self.fit.residuals}
        return f"{heading}\n{printing.largest(self.cooks_distance, **others)}"


def influence(
    X: ArrayLike,
    y: ArrayLike,
    tau: float = 0.5,
    lam: float = 1.0,
    *,
    sample_weight: ArrayLike | None = None,
    kernel: str = "linear",
    gamma: float | None = None,
    l1_ratio: float = 0.0,
    penalty_weights: ArrayLike | None = None,
    fit_intercept: bool = True,
    sigma: float | None = None,
    n_jobs: int = 1,
    progress: bool = False,
) -> Influence:
    """The exact influence of every case on a quantile regression.

    Parameters
    ----------
    X, y, tau, lam, sample_weight, kernel, gamma, l1_ratio, penalty_weights, fit_intercept
        As in `fit`.
    sigma : float, optional
        The scale σ̂. The default is 1.4826 × the median absolute deviation of the residuals of
        the unpenalised median regression (with a kernel, of the one penalised by ``lam``). When p
        nears n that is 0, and the standard deviation of y is used, so give a better scale if you
        have one. For a constant y it is 1.
    n_jobs, progress
        As in `loo_cv`.

    Returns
    -------
    Influence
        Each case's Cook's distance, leverage and influence graph, and the fit without it.

    Examples
    --------
    >>> import omegapath as op
    >>> from statsmodels.datasets import engel
    >>> data = engel.load().data
    >>> X, y = data[["income"]], data["foodexp"]
    >>> influence = op.influence(X, y, tau=0.1, lam=0)
    >>> print(influence.cooks_distance.argmax())
    137
    """
    spec = Spec(kernel, gamma, l1_ratio, penalty_weights, fit_intercept)
    inputs = Inputs.of(X, y, tau, sample_weight, spec)
    return influence_of_inputs(inputs, lam, sigma, n_jobs, progress)


@one_blas_thread()
def influence_of_inputs(
    inputs: Inputs, lam: Any, sigma: Any, n_jobs: Any, progress: bool
) -> Influence:
    lam = inputs.checked_penalty(lam)
    threads = checks.threads(n_jobs)
    sigma = None if sigma is None else checks.positive("sigma", sigma)
    inputs.deletable_groups(None)
    reduction = Reduction(inputs.at_penalty(lam))
    state = reduction.new_state()
    optimum = solve(state, lam)
    fit = describe(reduction, optimum, lam)
    sigma = sigma or _median_regression_scale(reduction, state, lam)
    divisor = max(_degrees_of_freedom(reduction.inputs, fit, state), 1) * sigma**2

    audit = Audit()
    audit.include(fit)
    paths, path_of_row = trace_all(reduction, state, optimum, lam, threads, progress, audit)
    ends = paths.end[path_of_row]
    leverage = paths.leverage[path_of_row]
    curvature = paths.curvature[path_of_row] / divisor
    # The fit moves at a speed of 1/λ, and the walks may have used a stand-in for a tiny λ.
    ridge = lam * reduction.penalty.ridge
    speed_up = state.core.lam / ridge if ridge else np.inf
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
        loo_intercept=reduction.intercept(ends),
        loo_predictions=reduction.predict(slice(None), ends),
        _loo_slopes=reduction.coordinates.slopes(ends) if inputs.kernel is None else np.empty(0),
        _graphs=Graphs(*paths[:4]),
        _path_of_row=path_of_row,
        _divisors={"cook": divisor, "mean": float(inputs.weights.sum())},
        **audit.fields(),
    )


def graph_arguments(
    omegas: ArrayLike, cases: ArrayLike | None, scaling: str, n: int, divisors: dict[str, float]
) -> tuple[Floats, Ints, float]:
    omegas = checks.grid("omegas", omegas, highest=1.0)
    cases = checks.case_numbers(cases, n)
    size = len(cases) * len(omegas)
    require_memory(f"a graph of {len(cases):,} cases at {len(omegas):,} omegas", 8 * size)
    return omegas, cases, divisors[checks.choice("scaling", scaling, divisors)]


def _degrees_of_freedom(inputs: Inputs, fit: Fit, state: State) -> int:
    if inputs.kernel is not None:  # it has no p; Li, Liu and Zhu count the elbow cases
        return len(state.members) - (not inputs.fit_intercept)
    p = np.count_nonzero(fit.coef) if inputs.l1_ratio else len(fit.coef)
    return int(p) + inputs.fit_intercept


def _median_regression_scale(reduction: Reduction, state: State, lam: float) -> float:
    half = np.full(len(reduction.inputs.y), 0.5)
    inputs = replace(reduction.inputs.at_penalty(0.0), lo=-half, hi=half)
    if reduction.inputs.is_ridge:
        median = reduction.with_inputs(inputs)
        state = state.fork(median.program)
    else:
        median = Reduction(inputs)
        state = median.new_state()
    optimum = solve(state, 0.0 if inputs.kernel is None else lam)
    return robust_scale(median.residuals(optimum.coef), inputs.y, inputs.weights)
