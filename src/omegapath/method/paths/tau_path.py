"""The solution path in the quantile."""

from dataclasses import replace

import numpy as np
from numpy.typing import ArrayLike

from omegapath.engine.core.arrays import Floats
from omegapath.method import printing
from omegapath.method.fit import Fit
from omegapath.method.paths.path_points import PathPoints, kinks
from omegapath.problem import checks
from omegapath.problem.inputs import Inputs
from omegapath.problem.reduction import Reduction
from omegapath.problem.spec import Spec
from omegapath.runtime.blas import one_blas_thread
from omegapath.runtime.memory import require_memory
from omegapath.solver.certified import Audit, Certified
from omegapath.solver.paths.tau_runner import follow_tau
from omegapath.storage.pickling import result


@result()
class TauPath(Certified):
    """The fit at every quantile, for one penalty.

    Attributes
    ----------
    taus : ndarray
        0, the breakpoints in increasing order, and 1. Between them the fit is linear in τ, and at
        ``lam=0`` or with the lasso it is constant. It may jump at one.
    kkt_violation, n_repaired
        As in `Fit`, over all the solutions.
    """

    taus: Floats
    _points: PathPoints
    _lam: float

    def at(self, tau: float) -> Fit:
        """The certified fit, with its duals, at any τ strictly between 0 and 1.

        Returns
        -------
        Fit
            The same as `fit` would give there.
        """
        tau = checks.quantile(tau)
        inputs = self._points.inputs
        lo = np.full(len(inputs.y), tau - 1.0)
        hi = np.full(len(inputs.y), tau)
        return self._points.fit_at(tau, replace(inputs, lo=lo, hi=hi), self._lam)

    def __repr__(self) -> str:
        numbers = {"lam": self._lam, "breakpoints": len(self.taus) - 2}
        return printing.breakpoints("Path in the quantile", "taus", self.taus, **numbers)


@one_blas_thread()
def tau_path(
    X: ArrayLike,
    y: ArrayLike,
    lam: float = 1.0,
    *,
    sample_weight: ArrayLike | None = None,
    kernel: str = "linear",
    gamma: float | None = None,
    l1_ratio: float = 0.0,
    penalty_weights: ArrayLike | None = None,
    fit_intercept: bool = True,
) -> TauPath:
    """The exact fit at every quantile. The arguments are those of `fit`.

    Returns
    -------
    TauPath
        The breakpoints in τ, and the fit at any τ.

    Notes
    -----
    Only points at which the fit bends or jumps are listed, where R's quantreg also lists pivots
    between identical rows. Breakpoints within 1e-7 of 0 or 1 are not found. A path has a few
    breakpoints for each case, so on a long table some dozen separate fits are quicker.

    Examples
    --------
    >>> import omegapath as op
    >>> from statsmodels.datasets import engel
    >>> data = engel.load().data
    >>> X, y = data[["income"]], data["foodexp"]
    >>> path = op.tau_path(X, y, lam=0)
    >>> print(len(path.taus), path.at(0.9).coef.round(3))
    268 [0.686]
    """
    spec = Spec(kernel, gamma, l1_ratio, penalty_weights, fit_intercept)
    inputs = Inputs.of(X, y, 0.5, sample_weight, spec)
    lam = inputs.checked_penalty(lam)
    reduction = Reduction(inputs.at_penalty(lam))
    program = reduction.program
    weights = reduction.case_weights
    n, width = program.X.shape
    require_memory(f"the τ-path of {n:,} cases in {width - 1:,} dimensions", 200 * n * width)
    audit = Audit()
    points = follow_tau(program, weights, reduction.penalty, lam, audit)
    breakpoints = kinks(points.tau, points.coef, program, points.resolution)
    return TauPath(
        taus=np.concatenate([[0.0], breakpoints, [1.0]]),
        _points=PathPoints.traced(reduction, points.tau, points.coef),
        _lam=lam,
        **audit.fields(),
    )
