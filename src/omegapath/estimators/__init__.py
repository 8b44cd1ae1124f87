"""Quantile regression as scikit-learn estimators."""

from omegapath.estimators.elastic_net import (
    ElasticNetQuantileRegressor,
    ElasticNetQuantileRegressorCV,
)
from omegapath.estimators.interval import QuantileIntervalRegressor
from omegapath.estimators.ridge import RidgeQuantileRegressor, RidgeQuantileRegressorCV

__all__ = [
    "ElasticNetQuantileRegressor",
    "ElasticNetQuantileRegressorCV",
    "QuantileIntervalRegressor",
    "RidgeQuantileRegressor",
    "RidgeQuantileRegressorCV",
]
