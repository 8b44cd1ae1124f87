"""Quantile regression with a lasso or elastic-net penalty."""

from typing import Any, Self

from numpy.typing import ArrayLike

from omegapath.estimators.base import QuantileRegressor, Regressor
from omegapath.estimators.tuned import TunedQuantileRegressor
from omegapath.problem.spec import Spec


class _ElasticNet(Regressor):
    l1_ratio: float
    penalty_weights: ArrayLike | None
    fit_intercept: bool

    def _spec(self) -> Spec:
        return Spec(
            l1_ratio=self.l1_ratio,
            penalty_weights=self.penalty_weights,
            fit_intercept=self.fit_intercept,
        )


class ElasticNetQuantileRegressor(_ElasticNet, QuantileRegressor):
    """Quantile regression with a lasso or elastic-net penalty, solved exactly.

    Minimises ``Σ wᵢ ρ(yᵢ − β₀ − xᵢᵀβ) + alpha Σ vⱼ (a·|βⱼ| + (1 − a)/2·βⱼ²)``, where ρ is the
    check loss and a is ``l1_ratio``. The loss is a sum, and scikit-learn's ``QuantileRegressor``
    takes its mean. So with ``l1_ratio=1``, its alpha times the number of samples (or Σ wᵢ) is this
    alpha.

    Parameters
    ----------
    quantile, alpha
        As in `RidgeQuantileRegressor`.
    l1_ratio : float, default=0.5
        From 0 for the ridge to 1 for the lasso.
    penalty_weights : array-like of shape (n_features,), optional
        The vⱼ, which are all 1 by default. A weight of 0 leaves a feature unpenalised.
    fit_intercept : bool, default=True
        If False, β₀ is 0.

    Attributes
    ----------
    coef_, intercept_, n_features_in_, feature_names_in_
        As in `RidgeQuantileRegressor`. Zeros are exact.
    """

    def __init__(
        self,
        *,
        quantile: ArrayLike = 0.5,
        alpha: ArrayLike = 1.0,
        l1_ratio: float = 0.5,
        penalty_weights: ArrayLike | None = None,
        fit_intercept: bool = True,
    ) -> None:
        self.quantile = quantile
        self.alpha = alpha
        self.l1_ratio = l1_ratio
        self.penalty_weights = penalty_weights
        self.fit_intercept = fit_intercept

    def fit(self, X: ArrayLike, y: ArrayLike, sample_weight: ArrayLike | None = None) -> Self:
        """Fit the model. ``sample_weight`` is an array, or one number for every sample.

        Returns
        -------
        self
            The fitted estimator.
        """
        return self._fit_at(self.alpha, X, y, sample_weight)


class ElasticNetQuantileRegressorCV(_ElasticNet, TunedQuantileRegressor):
    """`ElasticNetQuantileRegressor` with alpha chosen by exact cross validation of the check loss.

    Parameters
    ----------
    quantile, alphas, cv, n_jobs
        As in `RidgeQuantileRegressorCV`. The default penalties start where the first coefficient
        leaves zero.
    l1_ratio, penalty_weights, fit_intercept
        As in `ElasticNetQuantileRegressor`.

    Attributes
    ----------
    alpha_, alphas_, cv_losses_, coef_, intercept_, n_features_in_, feature_names_in_
        As in `RidgeQuantileRegressorCV`.
    """

    def __init__(
        self,
        *,
        quantile: ArrayLike = 0.5,
        alphas: ArrayLike | None = None,
        l1_ratio: float = 0.5,
        penalty_weights: ArrayLike | None = None,
        fit_intercept: bool = True,
        cv: Any = None,
        n_jobs: int | None = None,
    ) -> None:
        self.quantile = quantile
        self.alphas = alphas
        self.l1_ratio = l1_ratio
        self.penalty_weights = penalty_weights
        self.fit_intercept = fit_intercept
        self.cv = cv
        self.n_jobs = n_jobs
