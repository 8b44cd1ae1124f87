"""Quantile regression with a ridge penalty."""

from typing import Any, Self

from numpy.typing import ArrayLike

from omegapath.estimators.base import QuantileRegressor
from omegapath.estimators.tuned import TunedQuantileRegressor


class RidgeQuantileRegressor(QuantileRegressor):
    """Quantile regression with a ridge penalty, solved exactly.

    Minimises Σ wᵢ ρ(yᵢ − β₀ − xᵢᵀβ) + (alpha / 2)‖β‖², where ρ is the check loss. The loss is a
    sum, as in `Ridge`; `QuantileRegressor` takes its mean and has an L1 penalty.

    Parameters
    ----------
    quantile : float or list of float, default=0.5
        The quantile τ, strictly between 0 and 1. For a list, `predict` gives a column for each,
        sorted within each row so that they never cross.
    alpha : float or list of float, default=1.0
        The penalty λ, or one for each quantile. It may be 0 with the linear kernel. Multiplying y
        by c calls for alpha / c, so the default is far too strong for a response such as a price.
    kernel : {"linear", "rbf", "laplacian", "poly", "precomputed"}, default="linear"
        As in ``sklearn.metrics.pairwise``. A precomputed kernel that is not positive semi-definite
        is centred, and negative eigenvalues that remain are dropped with a warning. A matrix that
        is not symmetric, or is nothing like a kernel, is refused.
    gamma : float, optional
        The kernel's scale; 1 / n_features by default.

    Attributes
    ----------
    coef_ : ndarray of shape (n_features,) or (n_quantiles, n_features)
        The slopes, for the linear kernel only.
    intercept_ : float or ndarray of shape (n_quantiles,)
    n_features_in_ : int
    feature_names_in_ : ndarray of str
        Set when X has column names.
    """

    def __init__(
        self,
        *,
        quantile: ArrayLike = 0.5,
        alpha: ArrayLike = 1.0,
        kernel: str = "linear",
        gamma: float | None = None,
    ) -> None:
        self.quantile = quantile
        self.alpha = alpha
        self.kernel = kernel
        self.gamma = gamma

    def fit(self, X: ArrayLike, y: ArrayLike, sample_weight: ArrayLike | None = None) -> Self:
        """Fit the model. ``sample_weight`` is an array, or one number for every sample.

        Returns
        -------
        self
            The fitted estimator.
        """
        return self._fit_at(self.alpha, X, y, sample_weight)


class RidgeQuantileRegressorCV(TunedQuantileRegressor):
    """`RidgeQuantileRegressor` with alpha chosen by exact cross validation of the check loss.

    Parameters
    ----------
    quantile : float or list of float, default=0.5
        The quantile τ, strictly between 0 and 1. For a list, `predict` gives a column for each,
        sorted within each row so that they never cross.
    alphas : array-like, optional
        The penalties to try; by default a grid that suits the data. A number is one penalty, and
        not a count of them as in ``LassoCV``.
    cv : int, splitter or iterable of splits, optional
        Leave-one-out by default. Splits that do not partition the samples, such as those of
        `TimeSeriesSplit` and `ShuffleSplit`, are scored by refits.
    kernel
        As in `RidgeQuantileRegressor`.
    gamma : float or list of float, optional
        The kernel's scale, or values to choose from together with alpha.
    n_jobs : int, optional
        The number of threads; -1 uses every core, and -2 all but one.

    Attributes
    ----------
    alpha_ : float or ndarray of shape (n_quantiles,)
        The chosen penalty. Each quantile has its own.
    gamma_ : float, None or ndarray of shape (n_quantiles,)
        The chosen γ, at which `alphas_` and `cv_losses_` are given.
    alphas_ : ndarray of shape (n_alphas,), or a list with one for each quantile
        The penalties tried.
    cv_losses_ : ndarray of shape (n_alphas,), or a list with one for each quantile
        The held-out check loss of each: a mean over the tested samples, and not over folds.
    coef_, intercept_, n_features_in_, feature_names_in_
        As in `RidgeQuantileRegressor`, at `alpha_`.
    """

    def __init__(
        self,
        *,
        quantile: ArrayLike = 0.5,
        alphas: ArrayLike | None = None,
        cv: Any = None,
        kernel: str = "linear",
        gamma: ArrayLike | None = None,
        n_jobs: int | None = None,
    ) -> None:
        self.quantile = quantile
        self.alphas = alphas
        self.cv = cv
        self.kernel = kernel
        self.gamma = gamma
        self.n_jobs = n_jobs
