"""Quantile regression as scikit-learn estimators."""

from omegapath.estimators.interval import QuantileIntervalRegressor
from omegapath.estimators.ridge import RidgeQuantileRegressor, RidgeQuantileRegressorCV

__all__ = ["QuantileIntervalRegressor", "RidgeQuantileRegressor", "RidgeQuantileRegressorCV"]
