"""Support vector machines on the same engine, with the same certificates.

Every function solves, or starts from a solution of,

    minimise  Σ wᵢ max(0, 1 − yᵢ·(β₀ + xᵢᵀβ)) + (λ/2)‖β‖²,

where yᵢ is +1 for the larger of two labels and −1 for the smaller. scikit-learn's ``C`` is 1/λ.
"""

from typing import Any, cast

import numpy as np
from numpy.typing import ArrayLike

from omegapath.engine.core.arrays import Floats
from omegapath.method.cv.cross_validation import HeldOutScores
from omegapath.method.cv.summary import cross_validate
from omegapath.method.fit import ClassifierFit, fit_inputs
from omegapath.method.influence.influence import Influence, influence_of_inputs
from omegapath.method.paths.case_path import CasePath, case_path_of_inputs
from omegapath.problem import checks
from omegapath.problem.columns import column_names
from omegapath.problem.inputs import Inputs, sized_matrix
from omegapath.problem.kernels import Kernel
from omegapath.storage.pickling import result

__all__ = ["ClassifierCV", "ClassifierFit", "case_path", "fit", "influence", "loo_cv"]


@result()
class ClassifierCV(HeldOutScores):
    """Leave-one-out results, with the attributes of `omegapath.CrossValidation` but ``gacv``.

    Attributes
    ----------
    predictions : ndarray of shape (m, n)
        The held-out decision values at each penalty.
    scores : ndarray of shape (m,)
        Their mean hinge loss.
    best_lam : float
        The first penalty with the lowest score.
    error_rates : ndarray of shape (m,)
        The weighted share of cases misclassified. A decision value of 0 means the smaller label.
    """

    error_rates: Floats

    def __repr__(self) -> str:
        return self._printed(error_rates=self.error_rates)


def fit(
    X: ArrayLike,
    y: ArrayLike,
    lam: float = 1.0,
    sample_weight: ArrayLike | None = None,
    *,
    kernel: str = "linear",
    gamma: float | None = None,
) -> ClassifierFit:
    """Fit a support vector machine exactly.

    y holds any two labels. The other arguments are those of `omegapath.fit`.

    Returns
    -------
    ClassifierFit
        The machine, which gives decision values and labels.

    Examples
    --------
    >>> import omegapath as op
    >>> from sklearn.datasets import load_breast_cancer
    >>> from sklearn.preprocessing import scale
    >>> X, y = load_breast_cancer(return_X_y=True)
    >>> X = scale(X)
    >>> machine = op.svm.fit(X, y, lam=5)
    >>> print((machine.classify(X) == y).mean().round(2))
    0.99
    """
    return cast(ClassifierFit, fit_inputs(_hinge_inputs(X, y, sample_weight, kernel, gamma), lam))


def case_path(
    X: ArrayLike,
    y: ArrayLike,
    case: int,
    lam: float = 1.0,
    *,
    sample_weight: ArrayLike | None = None,
    kernel: str = "linear",
    gamma: float | None = None,
) -> CasePath:
    """The path from the full-data machine to the one without ``case``.

    y holds any two labels. The other arguments are those of `omegapath.case_path`.

    Returns
    -------
    omegapath.CasePath
        The breakpoints in the case's weight ω, and the machine at any ω.

    Examples
    --------
    >>> import omegapath as op
    >>> from sklearn.datasets import load_breast_cancer
    >>> from sklearn.preprocessing import scale
    >>> X, y = load_breast_cancer(return_X_y=True)
    >>> X = scale(X)
    >>> path = op.svm.case_path(X, y, case=38, lam=5)
    >>> print(path.at(1).classify(X[[38]]), path.at(0).classify(X[[38]]))
    [0] [1]
    """
    return case_path_of_inputs(_hinge_inputs(X, y, sample_weight, kernel, gamma), case, lam)


def loo_cv(
    X: ArrayLike,
    y: ArrayLike,
    lams: ArrayLike | None = None,
    *,
    n_jobs: int = 1,
    sample_weight: ArrayLike | None = None,
    kernel: str = "linear",
    gamma: float | None = None,
    progress: bool = False,
) -> ClassifierCV:
    """Exact leave-one-out hinge loss and error rate. ``best_lam`` minimises the hinge loss.

    y holds any two labels. The other arguments are those of `omegapath.loo_cv`.

    Returns
    -------
    ClassifierCV
        Each penalty's score, error rate and held-out decision values.

    Examples
    --------
    >>> import omegapath as op
    >>> from sklearn.datasets import load_breast_cancer
    >>> from sklearn.preprocessing import scale
    >>> X, y = load_breast_cancer(return_X_y=True)
    >>> X = scale(X)
    >>> op.svm.loo_cv(X, y, lams=[5, 500]).best_lam
    5.0
    """
    inputs = _hinge_inputs(X, y, sample_weight, kernel, gamma)
    fields = cross_validate(inputs, None, lams, "omega", n_jobs, progress)[0]
    wrong = (fields["predictions"] > 0) != (inputs.y > 0)
    return ClassifierCV(**fields, error_rates=wrong @ inputs.weights / inputs.weights.sum())


def influence(
    X: ArrayLike,
    y: ArrayLike,
    lam: float = 1.0,
    *,
    sample_weight: ArrayLike | None = None,
    kernel: str = "linear",
    gamma: float | None = None,
    n_jobs: int = 1,
    progress: bool = False,
) -> Influence:
    """Each case's influence on the decision values, whose scale σ̂ is the margin, 1.

    y holds any two labels. The other arguments are those of `omegapath.influence`.

    Returns
    -------
    omegapath.Influence
        Each case's Cook's distance and influence graph.

    Examples
    --------
    >>> import omegapath as op
    >>> from sklearn.datasets import load_breast_cancer
    >>> from sklearn.preprocessing import scale
    >>> X, y = load_breast_cancer(return_X_y=True)
    >>> X = scale(X)
    >>> print(op.svm.influence(X, y, lam=5).cooks_distance.argmax())
    38
    """
    inputs = _hinge_inputs(X, y, sample_weight, kernel, gamma)
    return influence_of_inputs(inputs, lam, 1.0, n_jobs, progress)


def _hinge_inputs(
    X: ArrayLike, y: ArrayLike, sample_weight: ArrayLike | None, kernel: Any, gamma: Any
) -> Inputs:
    names = column_names(X)
    X = sized_matrix(X, kernel)
    classes, larger = checks.labels("y", y, len(X))
    weights = checks.weights(sample_weight, len(X))
    if len(classes) != 2:
        raise ValueError(f"y must hold exactly two labels, got {len(classes)}")
    if np.ptp(larger[weights > 0]) == 0:
        raise ValueError("sample_weight is zero for every case of one class")
    hi = larger.astype(float)
    kernel = Kernel.checked(kernel, gamma, X)
    return Inputs(X, 2 * hi - 1, weights, hi - 1, hi, kernel, classes, names=names)
