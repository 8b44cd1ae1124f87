"""The leave-one-out score as an exact function of the penalty."""

import numpy as np
from numpy.typing import ArrayLike

from omegapath.engine.core.arrays import Floats
from omegapath.method import printing
from omegapath.problem import checks
from omegapath.problem.columns import Names
from omegapath.problem.inputs import Inputs
from omegapath.problem.precision import warn_of_missing_breakpoints
from omegapath.problem.reduction import Reduction
from omegapath.runtime.blas import one_blas_thread
from omegapath.solver.certified import Audit, Certified
from omegapath.solver.paths.lambda_runner import follow_lambda
from omegapath.solver.paths.largest_penalty import starting_penalty
from omegapath.storage.pickling import result


@result()
class CVCurve(Certified):
    """The complete cross-validation curve over a range of penalties.

    Attributes
    ----------
    lams : ndarray
        The range's ends and every kink between, increasing. The score is linear in 1/λ between.
    scores : ndarray
        The exact leave-one-out score at each of those.
    best_lam : float
        The exact minimiser over the range.
    feature_names : tuple of str, or None
        X's column names, if it had any.
    kkt_violation, n_repaired
        As in `Fit`, over all the solutions.
    """

    lams: Floats
    scores: Floats
    best_lam: float
    feature_names: Names = None

    def at(self, lams: ArrayLike) -> Floats:
        """The exact score at any penalties in the range.

        Returns
        -------
        ndarray
            A score for each of ``lams``.
        """
        values = checks.real_array("lams", lams)
        low = self.lams[0]
        high = self.lams[-1]
        if np.any((values < low * (1.0 - 1e-12)) | (values > high * (1.0 + 1e-12))):
            raise ValueError(f"lams must lie in the curve's range, {low:g} to {high:g}")
        return np.interp(-1.0 / values, -1.0 / self.lams, self.scores)

    def __repr__(self) -> str:
        title = f"Cross-validation curve from lam={self.lams[0]:g} to {self.lams[-1]:g}"
        return printing.heading(
            title, kinks=len(self.lams) - 2, best_lam=self.best_lam, score=self.scores.min()
        )


@one_blas_thread()
def cv_curve(
    X: ArrayLike,
    y: ArrayLike,
    tau: float = 0.5,
    *,
    lam_range: tuple[float, float],
    sample_weight: ArrayLike | None = None,
) -> CVCurve:
    """The leave-one-out score at every penalty in ``lam_range``, from the n λ-paths.

    The curve has of the order of n² kinks, so this is for some hundreds of cases; use `loo_cv`
    for more. The other arguments are those of `fit`.

    Returns
    -------
    CVCurve
        The score at each kink, and its exact minimiser.

    Examples
    --------
    >>> import omegapath as op
    >>> from statsmodels.datasets import engel
    >>> data = engel.load().data
    >>> X, y = data[["income"]], data["foodexp"]
    >>> curve = op.cv_curve(X, y, tau=0.9, lam_range=(1, 1e5))
    >>> print(curve.scores.min() <= op.loo_cv(X, y, tau=0.9, lams=[10, 1000]).scores.min())
    True
    """
    inputs = Inputs.of(X, y, tau, sample_weight)
    ends = checks.grid("lam_range", lam_range)
    if len(ends) != 2 or not 0.0 < ends[0] < ends[1]:
        raise ValueError(f"lam_range must be (low, high) with 0 < low < high, got {lam_range}")
    groups = inputs.deletable_groups(None)
    reduction = Reduction(inputs)
    deletions, deletion_of_row = reduction.deletions(groups)
    start = starting_penalty(reduction.program)

    pieces = []
    audit = Audit()
    widest_skip = 0.0
    for deletion in range(deletions.size):
        program = deletions.applied(reduction.program, deletion)
        points = follow_lambda(program, start, ends[::-1].copy(), trace=True)
        audit.add(points.violation.max(), points.n_repaired)
        widest_skip = max(widest_skip, points.widest_skip)
        rows = np.flatnonzero(deletion_of_row == deletion)
        inside = points.lam <= ends[1]
        fitted = points.coef[inside] @ reduction.rows[rows[0]] + reduction.y_centre
        inverse, residual = _with_crossings(1.0 / points.lam[inside], inputs.y[rows[0]] - fitted)
        loss = np.maximum(tau * residual, (tau - 1.0) * residual)
        pieces.append((inverse, inputs.weights[rows].sum() * loss))

    warn_of_missing_breakpoints(widest_skip)
    kinks = np.unique(np.concatenate([inverse for inverse, _ in pieces]))
    scores = np.zeros(len(kinks))
    for inverse, loss in pieces:
        scores += np.interp(kinks, inverse, loss) / inputs.weights.sum()
    lams = (1.0 / kinks[::-1]).clip(*ends)
    scores = scores[::-1]
    return CVCurve(
        lams=lams,
        scores=scores,
        best_lam=float(lams[scores.argmin()]),
        feature_names=inputs.names,
        **audit.fields(),
    )


def _with_crossings(knots: Floats, residual: Floats) -> tuple[Floats, Floats]:
    """Add a knot wherever the residual changes sign, since the loss has a kink there."""
    before = np.flatnonzero(residual[:-1] * residual[1:] < 0)
    share = residual[before] / (residual[before] - residual[before + 1])
    crossings = knots[before] + share * (knots[before + 1] - knots[before])
    return np.insert(knots, before + 1, crossings), np.insert(residual, before + 1, 0.0)
