"""The solution path in the penalty."""

import numpy as np
from numpy.typing import ArrayLike

from omegapath.engine.core.arrays import Floats
from omegapath.engine.tolerances import RAMP_RESOLUTION
from omegapath.method import printing
from omegapath.method.fit import Fit, fit_inputs
from omegapath.method.paths.path_points import PathPoints, kinks
from omegapath.problem.inputs import Inputs
from omegapath.problem.losses import weighted_quantile
from omegapath.problem.precision import warn_of_missing_breakpoints
from omegapath.problem.reduction import Reduction
from omegapath.problem.spec import Spec
from omegapath.runtime.blas import one_blas_thread
from omegapath.runtime.memory import require_memory
from omegapath.solver.certified import Certified
from omegapath.solver.paths.lambda_runner import follow_lambda
from omegapath.solver.paths.largest_penalty import starting_penalty
from omegapath.storage.pickling import result


@result()
class LambdaPath(Certified):
    """The fit for every penalty.

    Attributes
    ----------
    lams : ndarray
        The breakpoints in decreasing order. Between them, and above the first, the fit is linear
        in 1/λ; below the last it is constant. The lasso's fit is constant between them too. With a
        kernel the path stops where rounding in the kernel matrix would take over.
    kkt_violation, n_repaired
        As in `Fit`, over all the solutions.
    """

    lams: Floats
    _points: PathPoints

    def at(self, lam: float) -> Fit:
        """The certified fit, with its duals, at any λ ≥ 0.

        Returns
        -------
        Fit
            The same as `fit` would give there.
        """
        inputs = self._points.inputs
        lam = inputs.checked_penalty(lam)
        if lam == 0 and not inputs.is_ridge:
            return fit_inputs(inputs, lam)
        return self._points.fit_at(1.0 / lam if lam else np.inf, inputs, lam)

    def __repr__(self) -> str:
        numbers = {"tau": self._points.inputs.hi[0], "breakpoints": len(self.lams)}
        return printing.breakpoints("Path in the penalty", "lams", self.lams, **numbers)


@one_blas_thread()
def lambda_path(
    X: ArrayLike,
    y: ArrayLike,
    tau: float = 0.5,
    *,
    sample_weight: ArrayLike | None = None,
    kernel: str = "linear",
    gamma: float | None = None,
    l1_ratio: float = 0.0,
    penalty_weights: ArrayLike | None = None,
    fit_intercept: bool = True,
) -> LambdaPath:
    """The λ-path of Li, Liu and Zhu (2007), from λ = ∞ down. The arguments are those of `fit`.

    Returns
    -------
    LambdaPath
        The breakpoints in λ, and the fit at any λ.

    Notes
    -----
    With an ℓ1 penalty the path holds a p × p factorisation.

    Examples
    --------
    >>> import omegapath as op
    >>> from statsmodels.datasets import engel
    >>> data = engel.load().data
    >>> X, y = data[["income"]], data["foodexp"]
    >>> path = op.lambda_path(X, y)
    >>> print(path.at(1e5).coef.round(3), path.at(0).coef.round(3))
    [0.299] [0.56]
    """
    spec = Spec(kernel, gamma, l1_ratio, penalty_weights, fit_intercept)
    reduction = Reduction(Inputs.of(X, y, tau, sample_weight, spec))
    program = reduction.program
    penalty = reduction.penalty
    n, width = program.X.shape
    rows = n if penalty.l1 is None else n + width
    require_memory(f"the λ-path of {n:,} cases in {width - 1:,} dimensions", 100 * rows * width)
    if penalty.is_none:
        fit = fit_inputs(reduction.inputs, 0.0)
        return LambdaPath(
            lams=np.empty(0),
            kkt_violation=fit.kkt_violation,
            n_repaired=fit.n_repaired,
            _points=PathPoints(reduction.inputs),
        )
    start = starting_penalty(program, penalty)
    end = reduction.smallest_penalty()
    points = follow_lambda(program, start, np.array([max(start, end), end]), True, penalty)
    warn_of_missing_breakpoints(points.widest_skip)
    lams = points.lam[(points.lam < start * (1.0 - 1e-6)) & (points.lam > end)]
    if penalty.l1 is not None:
        knots = -np.log(points.lam)
        coefs = points.coef
        if penalty.ridge:  # the duals also change course while every coefficient is still zero
            is_zero = ~coefs[:, penalty.l1 > 0].any(axis=1)
            lams = lams[lams <= points.lam[is_zero].min()]
        else:  # the fit is constant past the last knot
            knots = np.append(knots, knots[-1] + 1.0)
            coefs = np.vstack([coefs, coefs[-1]])
            lams = np.exp(-kinks(knots, coefs, program, RAMP_RESOLUTION))
    return LambdaPath(
        lams=lams,
        kkt_violation=float(points.violation.max()),
        n_repaired=points.n_repaired,
        _points=PathPoints.traced(
            reduction,
            np.append(0.0, 1.0 / points.lam),
            np.vstack([_limit(reduction, points.coef[0]), points.coef]),
        ),
    )


def _limit(reduction: Reduction, first: Floats) -> Floats:
    """The fit at λ = ∞. Under any penalty but the plain ridge, the first point is as good."""
    if not reduction.penalty.is_plain:
        return first
    limit = np.zeros(len(first))
    inputs = reduction.inputs
    if inputs.fit_intercept:
        limit[0] = weighted_quantile(reduction.program.y, reduction.case_weights, inputs.hi[0])
    return limit
