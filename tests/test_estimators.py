import pickle

import numpy as np
import pandas as pd
import pytest
from sklearn.linear_model import QuantileRegressor
from sklearn.metrics import make_scorer, mean_pinball_loss
from sklearn.metrics.pairwise import rbf_kernel
from sklearn.model_selection import GridSearchCV, GroupKFold, KFold, LeaveOneOut, TimeSeriesSplit
from sklearn.pipeline import make_pipeline
from sklearn.preprocessing import StandardScaler
from sklearn.utils.estimator_checks import parametrize_with_checks

from omegapath.estimators import RidgeQuantileRegressor, RidgeQuantileRegressorCV

ALPHAS = [0.03, 1, 30]
PINBALL = make_scorer(mean_pinball_loss, alpha=0.3, greater_is_better=False)


@pytest.fixture
def data():
    random = np.random.default_rng(3)
    X = pd.DataFrame(random.normal(size=(24, 3)), columns=["a", "b", "c"])
    return X, (X["a"] - X["b"] + random.normal(size=24)).to_numpy()


@parametrize_with_checks(
    [
        RidgeQuantileRegressor(),
        RidgeQuantileRegressorCV(),
        RidgeQuantileRegressor(kernel="rbf", alpha=0.1),
    ]
)
def test_scikit_learn_checks(estimator, check):
    check(estimator)


def test_no_penalty_is_scikit_learns_quantile_regression(data):
    weights = np.linspace(0.5, 2, 24)
    ours = RidgeQuantileRegressor(quantile=0.3, alpha=0).fit(*data, sample_weight=weights)
    theirs = QuantileRegressor(quantile=0.3, alpha=0).fit(*data, sample_weight=weights)
    np.testing.assert_allclose(ours.coef_, theirs.coef_, atol=1e-8)
    assert ours.intercept_ == pytest.approx(theirs.intercept_, abs=1e-8)


def test_alpha_scales_the_summed_loss():
    # The loss 0.5·|10 − 2β| falls at rate 1, which the penalty's slope αβ meets at β = 1 / α.
    model = RidgeQuantileRegressor(alpha=4).fit([[-1], [1]], [-5, 5])
    assert model.coef_ == pytest.approx([0.25])


@pytest.mark.parametrize(
    ("cv", "splitter", "kernel"),
    [
        (None, LeaveOneOut(), "linear"),
        (None, LeaveOneOut(), "laplacian"),
        (4, KFold(4), "linear"),
        (GroupKFold(3), GroupKFold(3), "rbf"),
    ],
)
def test_cross_validation_agrees_with_a_grid_search(data, cv, splitter, kernel):
    groups = {"groups": np.arange(24) % 6} if isinstance(cv, GroupKFold) else {}
    model = RidgeQuantileRegressorCV(quantile=0.3, alphas=ALPHAS, cv=cv, kernel=kernel)
    model.fit(*data, **groups)
    plain = RidgeQuantileRegressor(quantile=0.3, kernel=kernel)
    search = GridSearchCV(plain, {"alpha": ALPHAS}, scoring=PINBALL, cv=splitter)
    search.fit(*data, **groups)
    np.testing.assert_allclose(model.cv_losses_, -search.cv_results_["mean_test_score"], atol=1e-9)
    assert model.alpha_ == search.best_params_["alpha"]
    np.testing.assert_allclose(model.predict(data[0]), search.predict(data[0]), atol=1e-9)


def test_precomputed_kernels_are_split_on_both_axes(data):
    X, y = data
    scores = [
        GridSearchCV(model, {"alpha": ALPHAS}, scoring=PINBALL).fit(inputs, y).best_score_
        for model, inputs in [
            (RidgeQuantileRegressor(kernel="precomputed"), rbf_kernel(X, gamma=0.7)),
            (RidgeQuantileRegressor(kernel="rbf", gamma=0.7), X),
        ]
    ]
    assert scores[0] == pytest.approx(scores[1])


def test_pipeline_names_and_pickle(data):
    X, y = data
    scaler = StandardScaler().set_output(transform="pandas")
    pipeline = make_pipeline(scaler, RidgeQuantileRegressorCV(quantile=0.9)).fit(X, y)
    restored = pickle.loads(pickle.dumps(pipeline))
    np.testing.assert_array_equal(restored.predict(X), pipeline.predict(X))
    assert restored[-1].feature_names_in_.tolist() == ["a", "b", "c"]
    with pytest.raises(ValueError, match="feature names"):
        restored[-1].predict(X[["b", "a", "c"]])


def test_a_kernel_fit_has_no_slopes(data):
    assert not hasattr(RidgeQuantileRegressor(kernel="poly").fit(*data), "coef_")


@pytest.mark.parametrize(
    ("model", "name"),
    [
        (RidgeQuantileRegressor(quantile=1), "quantile"),
        (RidgeQuantileRegressor(alpha=-1), "alpha"),
        (RidgeQuantileRegressor(kernel="cubic"), "kernel"),
        (RidgeQuantileRegressorCV(alphas=[1, -1]), "alphas"),
        (RidgeQuantileRegressorCV(cv=TimeSeriesSplit()), "cv must test each sample once"),
    ],
)
def test_bad_parameters_are_named(data, model, name):
    with pytest.raises(ValueError, match=name):
        model.fit(*data)
