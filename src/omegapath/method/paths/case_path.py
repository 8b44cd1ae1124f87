"""The solution path in one case's weight."""

from dataclasses import replace

import numpy as np
from numpy.typing import ArrayLike

from omegapath.engine.core.arrays import Floats
from omegapath.engine.core.deletions import Deletions
from omegapath.method import printing
from omegapath.method.fit import Fit
from omegapath.method.paths.path_points import PathPoints
from omegapath.problem import checks
from omegapath.problem.inputs import Inputs
from omegapath.problem.reduction import Reduction
from omegapath.problem.spec import Spec
from omegapath.runtime.blas import one_blas_thread
from omegapath.solver.certified import Certified
from omegapath.solver.delete.deleter import Deleter
from omegapath.solver.fit.solve import solve
from omegapath.storage.pickling import result


@result()
class CasePath(Certified):
    """The fit as one case's weight is multiplied by ω, from 1 down to 0.

    Attributes
    ----------
    omegas : ndarray
        1, the breakpoints in decreasing order, and 0. Between them the fit is linear in ω, and
        at ``lam=0`` or with the lasso it is constant. It may jump at one.
    kkt_violation, n_repaired
        As in `Fit`, over all the solutions.
    """

    omegas: Floats
    _points: PathPoints
    _case: int
    _lam: float

    def at(self, omega: float) -> Fit:
        """The certified fit, with its duals, at any ω in [0, 1].

        Returns
        -------
        Fit
            The same as `fit` would give there.
        """
        omega = checks.share("omega", omega)
        inputs = self._points.inputs
        weights = inputs.weights.copy()
        weights[self._case] *= omega
        return self._points.fit_at(-omega, replace(inputs, weights=weights), self._lam)

    def __repr__(self) -> str:
        title = f"Path in the weight of case {self._case}"
        count = len(self.omegas) - 2
        return printing.breakpoints(title, "omegas", self.omegas, lam=self._lam, breakpoints=count)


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
    l1_ratio: float = 0.0,
    penalty_weights: ArrayLike | None = None,
    fit_intercept: bool = True,
) -> CasePath:
    """The ω-path, from the full-data fit to the fit without ``case``.

    Cases are numbered from 0. The other arguments are those of `fit`.

    Returns
    -------
    CasePath
        The breakpoints in ω, and the fit at any ω.

    Examples
    --------
    >>> import omegapath as op
    >>> from statsmodels.datasets import engel
    >>> data = engel.load().data
    >>> X, y = data[["income"]], data["foodexp"]
    >>> path = op.case_path(X, y, case=137, tau=0.1, lam=0)
    >>> print(path.at(1).coef.round(3), path.at(0).coef.round(3))
    [0.402] [0.451]
    """
    spec = Spec(kernel, gamma, l1_ratio, penalty_weights, fit_intercept)
    return case_path_of_inputs(Inputs.of(X, y, tau, sample_weight, spec), case, lam)


@one_blas_thread()
def case_path_of_inputs(inputs: Inputs, case: int, lam: float) -> CasePath:
    case = checks.case_number("case", case, len(inputs.y))
    lam = inputs.checked_penalty(lam)
    inputs.deletable_groups(None)
    reduction = Reduction(inputs.at_penalty(lam))
    state = reduction.new_state()
    optimum = solve(state, lam)
    merged = reduction.case_of[[case]].clip(min=0)  # a row of weight zero keeps all of any case
    keep = 1.0 - inputs.weights[[case]] / reduction.case_weights[merged]
    deleter = Deleter(state, optimum, lam, 1)
    batch = deleter.paths(Deletions(np.arange(2), merged, keep))
    resolution = deleter.resolution
    distinct = (np.diff(batch.omega, prepend=1.0) < -resolution) & (batch.omega > resolution)
    return CasePath(
        omegas=np.concatenate([[1.0], batch.omega[distinct], [0.0]]),
        kkt_violation=max(optimum.violation, float(batch.violation.max())),
        n_repaired=int(optimum.repaired + batch.n_repaired),
        _points=PathPoints.traced(reduction, -batch.omega, batch.coef),
        _case=case,
        _lam=lam,
    )
