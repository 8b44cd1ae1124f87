"""Ridge quantile regression as scikit-learn estimators."""

from numbers import Real
from typing import Any, Self

import numpy as np
from numpy.typing import ArrayLike
from sklearn.base import BaseEstimator, RegressorMixin
from sklearn.model_selection import check_cv
from sklearn.utils import Tags, check_scalar
from sklearn.utils.validation import check_is_fitted, validate_data

import omegapath as op
from omegapath.storage.pickling import packed, unpacked

__all__ = ["RidgeQuantileRegressor", "RidgeQuantileRegressorCV"]


class _QuantileRegressor(RegressorMixin, BaseEstimator):
    quantile: float
    kernel: str
    gamma: float | None

    def predict(self, X: ArrayLike) -> np.ndarray:
        """Return the fitted quantile at each row of X."""
        check_is_fitted(self)
        return self._solution.predict(validate_data(self, X, dtype=np.float64, reset=False))

    @property
    def coef_(self) -> np.ndarray:
        check_is_fitted(self)
        return self._solution.coef

    def _model(self, sample_weight: ArrayLike | None) -> dict[str, Any]:
        """Return the arguments that the method's functions share."""
        check_scalar(
            self.quantile, "quantile", Real, min_val=0, max_val=1, include_boundaries="neither"
        )
        return {
            "tau": self.quantile,
            "sample_weight": sample_weight,
            "kernel": self.kernel,
            "gamma": self.gamma,
        }

    def _solve(self, X: np.ndarray, y: np.ndarray, alpha: float, model: dict[str, Any]) -> Self:
        self._solution = op.fit(X, y, lam=alpha, **model)
        self.intercept_ = self._solution.intercept
        return self

    def __getstate__(self) -> dict[str, Any]:
        return packed(super().__getstate__())

    def __setstate__(self, state: dict[str, Any]) -> None:
        super().__setstate__(unpacked(type(self), state))

    def __sklearn_tags__(self) -> Tags:
        tags = super().__sklearn_tags__()
        tags.input_tags.pairwise = self.kernel == "precomputed"
        return tags


class RidgeQuantileRegressor(_QuantileRegressor):
    """Quantile regression with a ridge penalty, solved exactly.

    Minimises Σ wᵢ ρ(yᵢ − β₀ − xᵢᵀβ) + (alpha / 2)‖β‖², where ρ is the check loss. The loss is a
    sum, as in `Ridge`; `QuantileRegressor` takes its mean and has an L1 penalty.

    Parameters
    ----------
    quantile : float, default=0.5
        The quantile τ, strictly between 0 and 1.
    alpha : float, default=1.0
        The penalty λ. It may be 0 with the linear kernel.
    kernel : {"linear", "rbf", "laplacian", "poly", "precomputed"}, default="linear"
        As in `sklearn.metrics.pairwise`.
    gamma : float, optional
        The kernel's scale; 1 / n_features by default.

    Attributes
    ----------
    coef_ : ndarray of shape (n_features,)
        The slopes, for the linear kernel only.
    intercept_ : float
    n_features_in_ : int
    feature_names_in_ : ndarray of str
        Set when X has column names.
    """

    def __init__(
        self,
        *,
        quantile: float = 0.5,
        alpha: float = 1.0,
        kernel: str = "linear",
        gamma: float | None = None,
    ) -> None:
        self.quantile = quantile
        self.alpha = alpha
        self.kernel = kernel
        self.gamma = gamma

    def fit(self, X: ArrayLike, y: ArrayLike, sample_weight: ArrayLike | None = None) -> Self:
        """Fit the model and return it."""
        check_scalar(self.alpha, "alpha", Real, min_val=0)
        features, response = validate_data(self, X, y, dtype=np.float64, y_numeric=True)
        return self._solve(features, response, self.alpha, self._model(sample_weight))


class RidgeQuantileRegressorCV(_QuantileRegressor):
    """`RidgeQuantileRegressor` with alpha chosen by exact cross validation of the check loss.

    Parameters
    ----------
    quantile : float, default=0.5
        The quantile τ, strictly between 0 and 1.
    alphas : array-like, optional
        The penalties to try; by default a grid that suits the data.
    cv : int, splitter or iterable of splits, optional
        Leave-one-out by default. Otherwise the test folds must partition the samples, as those of
        `KFold` and `GroupKFold` do.
    kernel, gamma
        As in `RidgeQuantileRegressor`.
    n_jobs : int, optional
        The number of threads; -1 uses every core.

    Attributes
    ----------
    alpha_ : float
        The chosen penalty.
    alphas_ : ndarray of shape (n_alphas,)
        The penalties tried.
    cv_losses_ : ndarray of shape (n_alphas,)
        The mean held-out check loss of each.
    coef_, intercept_, n_features_in_, feature_names_in_
        As in `RidgeQuantileRegressor`, at `alpha_`.
    """

    def __init__(
        self,
        *,
        quantile: float = 0.5,
        alphas: ArrayLike | None = None,
        cv: Any = None,
        kernel: str = "linear",
        gamma: float | None = None,
        n_jobs: int | None = None,
    ) -> None:
        self.quantile = quantile
        self.alphas = alphas
        self.cv = cv
        self.kernel = kernel
        self.gamma = gamma
        self.n_jobs = n_jobs

    def fit(
        self,
        X: ArrayLike,
        y: ArrayLike,
        sample_weight: ArrayLike | None = None,
        groups: ArrayLike | None = None,
    ) -> Self:
        """Choose alpha, fit the model and return it.

        `groups` goes to the splitter `cv`. Without one, each group is left out in turn.
        """
        for alpha in [] if self.alphas is None else np.ravel(self.alphas):
            check_scalar(alpha, "alphas", Real, min_val=0)
        features, response = validate_data(
            self, X, y, dtype=np.float64, y_numeric=True, ensure_min_samples=2
        )
        model = self._model(sample_weight)
        search = {"lams": self.alphas, "n_jobs": self.n_jobs or 1, **model}
        if self.cv is not None:
            groups = _fold_numbers(self.cv, features, response, groups)
        if groups is None:
            result = op.loo_cv(features, response, **search)
        else:
            result = op.group_cv(features, response, groups, **search)
        self.alpha_, self.alphas_, self.cv_losses_ = result.best_lam, result.lams, result.scores
        return self._solve(features, response, self.alpha_, model)


def _fold_numbers(cv: Any, X: np.ndarray, y: np.ndarray, groups: ArrayLike | None) -> np.ndarray:
    """Return the test fold of each sample."""
    folds, times_tested = np.zeros((2, len(y)), dtype=int)
    trains_on_the_rest = True
    for fold, (train, test) in enumerate(check_cv(cv).split(X, y, groups)):
        folds[test] = fold
        times_tested[test] += 1
        trains_on_the_rest &= np.array_equal(np.sort(train), np.setdiff1d(np.arange(len(y)), test))
    if not trains_on_the_rest or (times_tested != 1).any():
        raise ValueError(
            "cv must test each sample once and train on all the others, as KFold does. "
            "For other splits, use GridSearchCV with RidgeQuantileRegressor."
        )
    return folds
