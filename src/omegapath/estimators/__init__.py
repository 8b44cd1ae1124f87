"""Quantile regression as scikit-learn estimators.

They pass ``check_estimator``, keep feature names, and work in pipelines, in searches and through
pickle. None scales the features. All take sparse matrices, and make them dense if they then fit in
memory. ``alpha`` is the penalty λ, which the functions call ``lam``.
"""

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
