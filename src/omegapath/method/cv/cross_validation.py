"""Exact cross validation over a grid of penalties."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from omegapath.engine.core.arrays import Floats, Ints
from omegapath.method import printing
from omegapath.method.cv.summary import cross_validate
from omegapath.problem import checks
from omegapath.problem.columns import Names
from omegapath.problem.inputs import Inputs
from omegapath.problem.spec import Spec
from omegapath.solver.certified import Certified
from omegapath.storage.pickling import result


@dataclass(frozen=True, kw_only=True, eq=False, repr=False)
class HeldOutScores(Certified):
    """Held-out predictions and their mean loss. `CrossValidation` explains each field."""

    lams: Floats
    scores: Floats
    standard_errors: Floats
    best_lam: float
    lam_1se: float
    predictions: Floats
    n_breakpoints: Ints
    feature_names: Names = None

    def __repr__(self) -> str:
        return self._printed()

    def _printed(self, **more: Floats) -> str:
        """The two chosen penalties, between the largest and the smallest that were tried."""
        rows = np.flatnonzero(
            np.isin(self.lams, [self.best_lam, self.lam_1se, self.lams.min(), self.lams.max()])
        )
        columns = {
            "lams": self.lams,
            "scores": self.scores,
            "standard_errors": self.standard_errors,
        }
        title = f"Cross validation of {self.predictions.shape[1]:,} cases"
        heading = printing.heading(
            title, penalties=len(self.lams), best_lam=self.best_lam, lam_1se=self.lam_1se
        )
        return f"{heading}\n{printing.table(**{k: v[rows] for k, v in (columns | more).items()})}"


@result()
class CrossValidation(HeldOutScores):
    """Held-out predictions and their mean check loss, from `loo_cv` or `group_cv`.

    Attributes
    ----------
    lams : ndarray of shape (m,)
        The penalties, in the order given, or those that the default search scored.
    scores : ndarray of shape (m,)
        The weighted mean loss of the held-out predictions.
    standard_errors : ndarray of shape (m,)
        Of each score, as a mean of independent cases or groups.
    best_lam : float
        The penalty to use: the first one with the lowest score.
    lam_1se : float
        The largest penalty whose score is within one standard error of the lowest. It gives a
        simpler fit that predicts about as well.
    predictions : ndarray of shape (m, n)
        Each case's prediction from the fit that leaves it, or its group, out.
    n_breakpoints : ndarray of shape (m, n)
        The breakpoints passed on the way to that fit: those with 0 < ω < 1, or for
        ``method="lambda"`` those above the penalty. A group that was refitted has 0. Above 512
        cases, or columns of a lasso, the count can fall short: it misses a far one that crosses
        and comes back, and it stops where a very long path is cut short by a refit.
    gacv : ndarray of shape (m,)
        Generalised approximate cross validation, which estimates the score from one fit: the
        full-data loss over ``n − |elbow|``, both weighted. NaN where the fit interpolates.
    feature_names : tuple of str, or None
        X's column names, if it had any.
    kkt_violation, n_repaired
        As in `Fit`, over all the solutions.

    Notes
    -----
    In a result that the first release pickled, ``standard_errors`` and ``lam_1se`` are NaN, as they
    need y and it was not stored.
    """

    gacv: Floats


def loo_cv(
    X: ArrayLike,
    y: ArrayLike,
    tau: float = 0.5,
    lams: ArrayLike | None = None,
    method: str = "omega",
    n_jobs: int = 1,
    *,
    sample_weight: ArrayLike | None = None,
    kernel: str = "linear",
    gamma: float | None = None,
    l1_ratio: float = 0.0,
    penalty_weights: ArrayLike | None = None,
    fit_intercept: bool = True,
    progress: bool = False,
) -> CrossValidation:
    """Exact leave-one-out cross validation. Leaving a case out removes its whole weight.

    Parameters
    ----------
    X, y, tau, sample_weight, kernel, gamma, l1_ratio, penalty_weights, fit_intercept
        As in `fit`.
    lams : array-like, optional
        The penalties. By default they are searched for, from a nearly constant fit to a nearly
        unpenalised one, and beyond either until the score has turned or gone flat.
    method : {"omega", "lambda"}
        Follow each case's ω-path at each penalty, or, more slowly, its λ-path once.
    n_jobs : int
        The number of threads; -1 uses every core. The results do not depend on it.
    progress : bool
        Show a progress bar.

    Returns
    -------
    CrossValidation
        Each penalty's score and held-out predictions, and the best penalty.

    Examples
    --------
    >>> import omegapath as op
    >>> from statsmodels.datasets import engel
    >>> data = engel.load().data
    >>> X, y = data[["income"]], data["foodexp"]
    >>> cv = op.loo_cv(X, y, tau=0.9, lams=[1e2, 1e4, 1e6])
    >>> cv.best_lam
    100.0
    >>> without_first = op.fit(X[1:], y[1:], tau=0.9, lam=100)
    >>> print(abs(cv.predictions[0, 0] - without_first.predict(X[:1])[0]) < 1e-9)
    True
    """
    spec = Spec(kernel, gamma, l1_ratio, penalty_weights, fit_intercept)
    inputs = Inputs.of(X, y, tau, sample_weight, spec)
    return cross_validation_of(inputs, None, lams, n_jobs, progress, method)


def group_cv(
    X: ArrayLike,
    y: ArrayLike,
    groups: ArrayLike,
    tau: float = 0.5,
    lams: ArrayLike | None = None,
    *,
    n_jobs: int = 1,
    sample_weight: ArrayLike | None = None,
    kernel: str = "linear",
    gamma: float | None = None,
    l1_ratio: float = 0.0,
    penalty_weights: ArrayLike | None = None,
    fit_intercept: bool = True,
    progress: bool = False,
) -> CrossValidation:
    """Exact cross validation that leaves out one group at a time.

    When a subject has several rows, leaving out one row is optimistic. The score is the mean over
    cases, not over groups.

    Parameters
    ----------
    groups : array-like of shape (n,)
        A number or a text for each case: its subject, say, or its fold for K-fold CV.
    X, y, tau, lams, n_jobs, sample_weight, progress
        As in `loo_cv`.
    kernel, gamma, l1_ratio, penalty_weights, fit_intercept
        As in `fit`.

    Returns
    -------
    CrossValidation
        Each penalty's score and held-out predictions, and the best penalty.

    Examples
    --------
    >>> import omegapath as op
    >>> from statsmodels.datasets import engel
    >>> data = engel.load().data
    >>> X, y = data[["income"]], data["foodexp"]
    >>> folds = data.index % 5
    >>> op.group_cv(X, y, folds, tau=0.9, lams=[1e2, 1e6]).best_lam
    100.0
    """
    spec = Spec(kernel, gamma, l1_ratio, penalty_weights, fit_intercept)
    inputs = Inputs.of(X, y, tau, sample_weight, spec)
    numbers = checks.labels("groups", groups, len(inputs.y))[1]
    return cross_validation_of(inputs, numbers, lams, n_jobs, progress)


def cross_validation_of(
    inputs: Inputs,
    groups: Ints | None,
    lams: ArrayLike | None,
    n_jobs: int,
    progress: bool,
    method: str = "omega",
) -> CrossValidation:
    fields, gacv = cross_validate(inputs, groups, lams, method, n_jobs, progress)
    return CrossValidation(**fields, gacv=gacv)
