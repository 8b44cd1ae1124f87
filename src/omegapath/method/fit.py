"""A single fit."""

from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from omegapath.engine.core.arrays import Floats, Ints
from omegapath.method import printing
from omegapath.problem.accuracy import check_accuracy, returned_objective
from omegapath.problem.columns import Names, new_rows
from omegapath.problem.inputs import Inputs
from omegapath.problem.kernels import Kernel
from omegapath.problem.reduction import Reduction
from omegapath.problem.spec import Spec
from omegapath.runtime.blas import one_blas_thread
from omegapath.solver.certified import Certified
from omegapath.solver.fit.solve import solve
from omegapath.solver.fit.state import Optimum
from omegapath.storage.pickling import result

_PREDICTION_CELLS = 2**24  # kernel entries held at once
_MOST_ZEROS_SHOWN = 10


@result()
class Fit(Certified):
    """An exact solution.

    Attributes
    ----------
    lam : float
        The penalty λ.
    intercept : float
        The midpoint, where the optimal intercepts form an interval.
    dual : ndarray of shape (n,)
        θ, with ``Σθ = 0`` and ``Xᵀθ`` a subgradient of the penalty: λβ for the ridge. Without an
        intercept its sum is free. On tied data it is one of several.
    residuals : ndarray of shape (n,)
        y less the fitted values.
    elbow : ndarray of int
        The cases of positive weight whose residual is zero, in increasing order.
    objective : float
        That of the coefficients as returned, rounding included.
    feature_names : tuple of str, or None
        X's column names, if it had any.
    kkt_violation : float
        The solution's worst relative violation of the optimality conditions; at most 1e-9.
    n_repaired : int
        How many solutions failed that check at first, and were solved again.
    """

    lam: float
    intercept: float
    dual: Floats
    residuals: Floats
    elbow: Ints
    objective: float
    _slopes: Floats
    _kernel: Kernel | None
    feature_names: Names = None
    _tau: float | None = None

    @property
    def coef(self) -> Floats:
        """β, of shape (p,). Only the linear kernel has one."""
        require_linear(self._kernel, "coef")
        return self._slopes

    def predict(self, X_new: ArrayLike) -> Floats:
        """The fitted function at new rows.

        Columns with the fitted names may come in any order. Other names go by position, with a
        warning. For a precomputed kernel, pass the kernel between the new and the training cases.

        Returns
        -------
        ndarray of shape (m,)
            The fitted value of each of the m rows.
        """
        n_columns = self._kernel.n_columns if self._kernel else len(self._slopes)
        X = new_rows(X_new, n_columns, self.feature_names)
        if self._kernel is None:
            return self.intercept + X @ self._slopes
        # With a kernel, the slopes go with its written-out features or with the training cases.
        terms = self._kernel.features if self._kernel.is_written_out else self._kernel.matrix
        blocks = np.array_split(X, 1 + len(X) * len(self._slopes) // _PREDICTION_CELLS)
        return self.intercept + np.concatenate([terms(block) @ self._slopes for block in blocks])

    def __repr__(self) -> str:
        return self._printed("Quantile regression", tau=self._tau)

    def _printed(self, title: str, **settings: Any) -> str:
        settings |= {"lam": self.lam, "cases": len(self.residuals), "objective": self.objective}
        kernel = self._kernel
        if kernel:
            gamma = None if kernel.name == "precomputed" else kernel.gamma
            settings |= {"kernel": kernel.name, "gamma": gamma, "intercept": self.intercept}
            return printing.heading(title, **settings)
        values = np.append(self.intercept, self._slopes)
        terms = printing.term_names(self.feature_names, len(self._slopes))
        zeros = np.count_nonzero(values == 0)
        shown = values != 0 if zeros > _MOST_ZEROS_SHOWN else slice(None)
        lines = [
            printing.heading(title, **settings),
            printing.table(term=terms[shown], coef=values[shown]),
        ]
        if zeros > _MOST_ZEROS_SHOWN:
            lines.append(f"and {zeros:,} that are 0")
        return "\n".join(lines)


@result()
class ClassifierFit(Fit):
    """A support vector machine. ``predict`` gives decision values, and the response is ±1.

    Attributes
    ----------
    classes : ndarray of shape (2,)
        The labels in increasing order. Positive decision values stand for the second.
    """

    classes: np.ndarray

    def classify(self, X_new: ArrayLike) -> np.ndarray:
        """The predicted label of each new row.

        Returns
        -------
        ndarray of shape (m,)
            One of ``classes`` for each of the m rows.
        """
        return self.classes[(self.predict(X_new) > 0).astype(int)]

    def __repr__(self) -> str:
        return self._printed("Support vector machine", classes=self.classes.tolist())


def fit(
    X: ArrayLike,
    y: ArrayLike,
    tau: float = 0.5,
    lam: float = 1.0,
    sample_weight: ArrayLike | None = None,
    *,
    kernel: str = "linear",
    gamma: float | None = None,
    l1_ratio: float = 0.0,
    penalty_weights: ArrayLike | None = None,
    fit_intercept: bool = True,
) -> Fit:
    """Minimise ``Σ wᵢ ρ_τ(yᵢ − β₀ − xᵢᵀβ) + λ Σ vⱼ (a·|βⱼ| + (1 − a)/2·βⱼ²)`` exactly.

    By default a = 0 and v = 1, so the penalty is ``(λ/2)‖β‖²``. Where β is not unique, the one of
    least ``‖β‖₂`` is returned. Zeros are exact.

    Parameters
    ----------
    X : array-like of shape (n, p)
        The features, with no column for the intercept. They are not standardised, and are
        never modified. A DataFrame's column names are kept.
    y : array-like of shape (n,)
        The response.
    tau : float
        The quantile, strictly between 0 and 1.
    lam : float
        The penalty λ. 0 gives the unpenalised fit of least ``‖β‖₂``, whatever the kind of penalty.
    sample_weight : array-like of shape (n,), optional
        Weights that are not negative. A weight of 2 is the same as a repeated row.
    kernel : {"linear", "rbf", "laplacian", "poly", "precomputed"}
        As in scikit-learn's ``pairwise_kernels``; "poly" is ``(γ·x·x' + 1)³``. With
        "precomputed", X is the kernel matrix. Only "linear" allows ``lam=0``, and has a
        ``coef``. With the others the fit is ``intercept + K @ dual / lam``.
    gamma : float, optional
        The kernel's γ; ``1 / p`` by default.
    l1_ratio : float
        a, from 0 for the ridge to 1 for the lasso. Linear kernel only.
    penalty_weights : array-like of shape (p,), optional
        v, finite and not negative. 0 leaves a column unpenalised. Linear kernel only. For the
        adaptive lasso, give 1 / abs(β) of a first fit, and drop the columns where β is 0. Those
        weights have seen every case, so a leave-one-out score with them is optimistic.
    fit_intercept : bool
        If False, β₀ is 0.

    Returns
    -------
    Fit
        The coefficients, residuals and duals, which are checked to be optimal.

    Raises
    ------
    ValueError, TypeError
        For bad input. The message names the argument and the entry.
    MemoryError
        If the problem cannot fit in memory. It is also a ``ValueError``.
    CertificationError
        If no solution passes the check of optimality.

    Warns
    -----
    scipy.linalg.LinAlgWarning
        If double precision limits the digits of the result.

    Examples
    --------
    >>> import omegapath as op
    >>> from statsmodels.datasets import engel
    >>> data = engel.load().data
    >>> X, y = data[["income"]], data["foodexp"]
    >>> fit = op.fit(X, y, tau=0.5, lam=0)
    >>> print(round(fit.intercept, 2), fit.coef.round(4))
    81.48 [0.5602]
    """
    spec = Spec(kernel, gamma, l1_ratio, penalty_weights, fit_intercept)
    return fit_inputs(Inputs.of(X, y, tau, sample_weight, spec), lam)


@one_blas_thread()
def fit_inputs(inputs: Inputs, lam: float) -> Fit:
    lam = inputs.checked_penalty(lam)
    reduction = Reduction(inputs.at_penalty(lam))
    return describe(reduction, solve(reduction.new_state(), lam), lam)


def describe(reduction: Reduction, optimum: Optimum, lam: float) -> Fit:
    """An optimum in the caller's terms."""
    inputs = reduction.inputs
    coef = optimum.coef
    dual = reduction.row_duals(optimum.dual)
    residuals = reduction.residuals(coef)
    check_accuracy(reduction, optimum, lam)
    slopes = reduction.coordinates.slopes(coef)
    factor = reduction.factor
    fields: dict[str, Any] = {
        "lam": lam,
        "intercept": float(reduction.intercept(coef)),
        "dual": dual,
        "residuals": residuals,
        "elbow": np.flatnonzero((residuals == 0) & (inputs.weights > 0)),
        "objective": returned_objective(reduction, coef, residuals, lam),
        "kkt_violation": optimum.violation,
        "n_repaired": int(optimum.repaired),
        "_slopes": slopes if factor is None else factor.expansion(slopes, dual, lam),
        "_kernel": inputs.kernel,
        "feature_names": inputs.names,
        "_tau": float(inputs.hi[0]) if inputs.classes is None else None,
    }
    return (
        Fit(**fields) if inputs.classes is None else ClassifierFit(**fields, classes=inputs.classes)
    )


def require_linear(kernel: Kernel | None, attribute: str) -> None:
    if kernel is not None:
        raise AttributeError(f"{attribute} exists only for kernel='linear', not {kernel.name!r}")
