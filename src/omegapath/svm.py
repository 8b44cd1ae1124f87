"""Support vector machines on the same engine, with the same certificates.

Every function solves, or starts from a solution of,

    minimise  Σ wᵢ max(0, 1 − yᵢ·(β₀ + xᵢᵀβ)) + (λ/2)‖β‖²,

where yᵢ is +1 for the larger of two labels and −1 for the smaller. scikit-learn's ``C`` is 1/λ.
"""

from dataclasses import dataclass
from typing import Any, cast

import numpy as np
from numpy.typing import ArrayLike

from . import _checks
from ._cross_validation import HeldOutScores
from ._fit import ClassifierFit, fit_table
from ._held_out import HeldOut
from ._influence import Influence, influence_of_table
from ._kernels import Kernel
from ._paths import CasePath, case_path_of_table
from ._table import Table, sized_matrix
from .engine.state import Floats

__all__ = ["ClassifierCV", "ClassifierFit", "case_path", "fit", "influence", "loo_cv"]


@dataclass(frozen=True, kw_only=True, eq=False, repr=False)
class ClassifierCV(HeldOutScores):
    """Leave-one-out results: ``predictions`` are decision values, ``scores`` the mean hinge loss.

    Attributes
    ----------
    error_rates : ndarray of shape (m,)
        The weighted share of cases misclassified. A decision value of 0 means the smaller label.
    """

    error_rates: Floats


def fit(
    X: ArrayLike,
    y: ArrayLike,
    lam: float = 1.0,
    sample_weight: ArrayLike | None = None,
    *,
    kernel: str = "linear",
    gamma: float | None = None,
) -> ClassifierFit:
    """The exact machine. y holds any two labels; see `omegapath.fit` for the other arguments."""
    return cast(ClassifierFit, fit_table(_hinge_table(X, y, sample_weight, kernel, gamma), lam))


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
    """The path from the full-data machine to the one without ``case``."""
    return case_path_of_table(_hinge_table(X, y, sample_weight, kernel, gamma), case, lam)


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
    """Exact leave-one-out hinge loss and error rate. ``best_lam`` minimises the hinge loss."""
    table = _hinge_table(X, y, sample_weight, kernel, gamma)
    fields = HeldOut(table, None, lams, "omega", n_jobs, progress).fields()
    wrong = (fields["predictions"] > 0) != (table.y > 0)
    return ClassifierCV(**fields, error_rates=wrong @ table.weights / table.weights.sum())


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
    """Each case's influence on the decision values, whose scale σ̂ is the margin, 1."""
    table = _hinge_table(X, y, sample_weight, kernel, gamma)
    return influence_of_table(table, lam, 1.0, n_jobs, progress)


def _hinge_table(
    X: ArrayLike, y: ArrayLike, sample_weight: ArrayLike | None, kernel: Any, gamma: Any
) -> Table:
    X = sized_matrix(X, kernel)
    classes, larger = _checks.labels("y", y, len(X))
    weights = _checks.weights(sample_weight, len(X))
    if len(classes) != 2:
        raise ValueError(f"y must hold exactly two labels, got {len(classes)}")
    if np.ptp(larger[weights > 0]) == 0:
        raise ValueError("sample_weight is zero for every case of one class")
    hi = larger.astype(float)
    return Table(X, 2 * hi - 1, weights, hi - 1, hi, Kernel.checked(kernel, gamma, X), classes)
