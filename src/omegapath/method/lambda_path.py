"""The solution path in the penalty."""

import numpy as np
from numpy.typing import ArrayLike

from omegapath.engine.state import Floats
from omegapath.method.fit import Fit
from omegapath.method.path_points import PathPoints
from omegapath.problem.inputs import quantile_inputs
from omegapath.problem.precision import warn_of_missing_breakpoints
from omegapath.problem.reduction import Reduction
from omegapath.runtime.blas import one_blas_thread
from omegapath.runtime.memory import require_memory
from omegapath.solver.certified import Certified
from omegapath.solver.lambda_runner import follow_lambda, starting_penalty
from omegapath.storage.pickling import result


@result()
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
    _points: PathPoints

    def at(self, lam: float) -> Fit:
        """The certified fit, with its duals, at any λ ≥ 0."""
        lam, points = self._points.inputs.checked_penalty(lam), self._points
        return points.fit_at(1.0 / lam if lam else np.inf, points.reduction.problem, lam)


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
    reduction = Reduction(quantile_inputs(X, y, tau, sample_weight, kernel, gamma))
    n, width = reduction.problem.X.shape
    require_memory(f"the λ-path of {n:,} cases in {width - 1:,} dimensions", 100 * n * width)
    start, end = starting_penalty(reduction.problem), reduction.smallest_penalty()
    points = follow_lambda(reduction.problem, start, np.array([max(start, end), end]), trace=True)
    warn_of_missing_breakpoints(points.widest_skip)
    limit = np.zeros((1, width))
    limit[0, 0] = reduction.sample_quantile()
    return LambdaPath(
        lams=points.lam[(points.lam < start * (1.0 - 1e-6)) & (points.lam > end)],
        kkt_violation=float(points.violation.max()),
        n_repaired=points.n_repaired,
        _points=PathPoints.traced(
            reduction, np.append(0.0, 1.0 / points.lam), np.concatenate([limit, points.coef])
        ),
    )
