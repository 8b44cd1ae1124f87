"""Prediction intervals as an estimator."""

from typing import Self

import numpy as np
from numpy.typing import ArrayLike

import omegapath as op
from omegapath.estimators import parameters
from omegapath.estimators.base import Regressor
from omegapath.method.intervals.band import holding_median
from omegapath.method.selection.selector import Tuning, select
from omegapath.method.selection.validation import Validation


class QuantileIntervalRegressor(Regressor):
    """Median regression, with jackknife+ prediction intervals from the quantiles on either side.

    `omegapath.prediction_interval` has the definition and the guarantee.

    Parameters
    ----------
    coverage : float, default=0.9
        The share of new responses that the intervals should hold, strictly between 0 and 1.
    side : {"both", "lower", "upper"}, default="both"
        Which ends are finite.
    alphas : array-like, optional
        The penalties to choose from by leave-one-out cross validation; by default a grid that
        suits the data. A list of one fixes the penalty.
    kernel, gamma, n_jobs
        As in `RidgeQuantileRegressorCV`.

    Attributes
    ----------
    alpha_ : float
        The penalty of the median.
    median_ : omegapath.Fit
    interval_ : omegapath.PredictionInterval
    n_features_in_, feature_names_in_
        As in `RidgeQuantileRegressor`.
    """

    def __init__(
        self,
        *,
        coverage: float = 0.9,
        side: str = "both",
        alphas: ArrayLike | None = None,
        kernel: str = "linear",
        gamma: float | None = None,
        n_jobs: int | None = None,
    ) -> None:
        self.coverage = coverage
        self.side = side
        self.alphas = alphas
        self.kernel = kernel
        self.gamma = gamma
        self.n_jobs = n_jobs

    def fit(
        self,
        X: ArrayLike,
        y: ArrayLike,
        groups: ArrayLike | None = None,
        within: ArrayLike | None = None,
        sample_weight: ArrayLike | None = None,
    ) -> Self:
        """Fit the median and the intervals.

        With `groups`, whole groups are left out, and the intervals are for a case of a new group.
        With `within`, a subgroup's label for each sample, the coverage holds in each subgroup.
        With `sample_weight`, it holds in the population that the weights describe.

        Returns
        -------
        self
            The fitted estimator.
        """
        lams = parameters.candidate_penalties(self.alphas)
        threads = parameters.threads(self.n_jobs)
        X, y = self._training_data(X, y, fewest=2)
        weights = parameters.weights(sample_weight, len(y))
        spec = self._spec()
        self.interval_ = op.prediction_interval(
            X,
            y,
            self.coverage,
            lams,
            sample_weight=weights,
            groups=groups,
            within=within,
            side=self.side,
            n_jobs=threads,
            **spec.keywords,
        )
        validation = Validation(X, y, weights, spec=spec, groups=groups, n_jobs=threads)
        self.alpha_ = select(validation, 0.5, Tuning(lams, parameters.gammas(self.gamma))).lam
        self.median_ = op.fit(X, y, 0.5, self.alpha_, weights, **spec.keywords)
        return self

    def predict(self, X: ArrayLike) -> np.ndarray:
        """Predict the median.

        Returns
        -------
        ndarray of shape (n_samples,)
            The fitted median at each row of X.
        """
        rows = self._new_rows(X)
        return self.median_.predict(rows)

    def predict_interval(self, X: ArrayLike, within: ArrayLike | None = None) -> np.ndarray:
        """Predict a range for each row's response. Give ``within`` if `fit` had it.

        Separately fitted quantiles can cross, so an interval is stretched where it would miss the
        median. A pipeline does not pass this method on, so transform the new rows first.

        Returns
        -------
        ndarray of shape (n_samples, 2)
            The lower and the upper ends.
        """
        rows = self._new_rows(X)
        bounds = self.interval_.predict(rows, within)
        return holding_median(self.interval_, bounds, self.median_.predict(rows))
