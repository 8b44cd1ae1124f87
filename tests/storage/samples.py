"""One of every object that a user can pickle, and everything that can be read from it.

``version_1.pkl`` is this script's output under commit a6b79cd: ``python samples.py FILE``.
``version_2.pkl`` is that under 9eee034, of ``python samples.py FILE later``.
``version_3.pkl`` is that under 4499cef, of ``python samples.py FILE later newest``.
"""

import pickle
import sys
from pathlib import Path

import numpy as np

import omegapath as op
from omegapath import estimators
from omegapath.estimators import RidgeQuantileRegressor, RidgeQuantileRegressorCV

rng = np.random.default_rng(0)
X, NEW = rng.standard_normal((2, 9, 2))
y = X @ [1, -2] + rng.standard_normal(9)
labels = np.where(y > np.median(y), "yes", "no")
weights = np.array([1, 2, 0, 1, 1, 0.5, 1, 1, 1])


def samples():
    return {
        "fit": op.fit(X, y, 0.3, 0.5),
        "rbf fit": op.fit(X, y, kernel="rbf"),
        "poly fit": op.fit(X, y, kernel="poly"),
        "cv": op.loo_cv(X, y, lams=[1, 0.1]),
        "curve": op.cv_curve(X, y, lam_range=(0.5, 2)),
        "case path": op.case_path(X, y, 1, 0.3, sample_weight=weights),
        "kernel case path": op.case_path(X, y, 1, kernel="laplacian"),
        "lambda path": op.lambda_path(X, y, 0.7),
        "influence": op.influence(X, y, 0.3, sample_weight=weights),
        "kernel influence": op.influence(X, y, kernel="rbf"),
        "ridge influence": op.ridge_influence(X, y),
        "bootstrap": op.bootstrap(X, y, n_resamples=5),
        "svm": op.svm.fit(X, labels),
        "svm cv": op.svm.loo_cv(X, labels, [1.0]),
        "svm path": op.svm.case_path(X, labels, 3),
        "estimator": RidgeQuantileRegressor(quantile=0.8).fit(X, y),
        "tuned estimator": RidgeQuantileRegressorCV(alphas=[1, 0.1], kernel="rbf").fit(X, y),
        "unfitted estimator": RidgeQuantileRegressorCV(quantile=0.2, cv=3),
    }


def later_samples():
    """Those that commit a6b79cd could not make."""
    return {
        "interval": op.prediction_interval(X, y, 0.7, [1, 0.1], sample_weight=weights),
        "kernel interval": op.prediction_interval(X, y, 0.7, 1.0, kernel="rbf"),
        "tau path": op.tau_path(X, y, l1_ratio=0.5, penalty_weights=[0, 2], fit_intercept=False),
        "lasso influence": op.influence(X, y, l1_ratio=1),
        "lasso estimator": estimators.ElasticNetQuantileRegressorCV(l1_ratio=1).fit(X, y),
        "sandwich": op.sandwich(X, y, groups=np.arange(9) // 2),
        "quantiles": RidgeQuantileRegressor(quantile=[0.8, 0.2]).fit(X, y),
        "interval estimator": estimators.QuantileIntervalRegressor(coverage=0.7).fit(X, y),
    }


def newest_samples():
    """Those that commit 9eee034 could not make."""
    return {
        "influential set": op.influential_set(X, y, 0, groups=np.arange(9) // 2, max_share=0.7),
        "upper bound": op.prediction_interval(X, y, 0.7, 1.0, side="upper"),
    }


def readings(thing):
    """Its public attributes and what its methods return, as plain values by name."""
    if hasattr(thing, "get_params") and not hasattr(thing, "n_features_in_"):
        thing.fit(X, y)
    found = {name: value for name, value in vars(thing).items() if not name.startswith("_")}
    for name in ("coef", "coef_", "loo_coef"):
        found[name] = getattr(thing, name, None)
    calls = dict.fromkeys(["predict", "predict_interval", "classify"], NEW)
    for name, argument in (calls | {"at": 0.7, "graph": [0, 0.4], "conf_int": 0.9}).items():
        if hasattr(thing, name):
            found[f"{name}()"] = getattr(thing, name)(argument)
    for name, value in list(found.items()):
        if hasattr(value, "kkt_violation"):
            found |= {f"{name}.{key}": item for key, item in readings(found.pop(name)).items()}
    return found


if __name__ == "__main__":
    things = samples()
    if "later" in sys.argv[2:]:
        things |= later_samples()
    if "newest" in sys.argv[2:]:
        things |= newest_samples()
    stored = {name: (pickle.dumps(thing), readings(thing)) for name, thing in things.items()}
    Path(sys.argv[1]).write_bytes(pickle.dumps(stored))
