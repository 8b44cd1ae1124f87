import pickle

import numpy as np
import pandas as pd
import pytest
from scipy import sparse
from scipy.spatial.distance import cdist
from sklearn import config_context
from sklearn.linear_model import QuantileRegressor
from sklearn.metrics import d2_pinball_score, make_scorer, mean_pinball_loss
from sklearn.metrics.pairwise import rbf_kernel
from sklearn.model_selection import (
    GridSearchCV,
    GroupKFold,
    KFold,
    LeaveOneOut,
    RepeatedKFold,
    ShuffleSplit,
    TimeSeriesSplit,
    cross_validate,
)
from sklearn.pipeline import make_pipeline
from sklearn.preprocessing import OneHotEncoder, StandardScaler
from sklearn.utils.estimator_checks import parametrize_with_checks

import omegapath as op
from omegapath.estimators import (
    ElasticNetQuantileRegressor,
    ElasticNetQuantileRegressorCV,
    QuantileIntervalRegressor,
    RidgeQuantileRegressor,
    RidgeQuantileRegressorCV,
)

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
        ElasticNetQuantileRegressor(),
        ElasticNetQuantileRegressor(l1_ratio=1),
        ElasticNetQuantileRegressorCV(l1_ratio=1),
        RidgeQuantileRegressor(kernel="rbf", alpha=0.1),
        RidgeQuantileRegressor(kernel="poly"),
        RidgeQuantileRegressor(kernel="precomputed"),
        RidgeQuantileRegressorCV(kernel="precomputed"),
        QuantileIntervalRegressor(coverage=0.5, alphas=[0.1, 1]),
    ]
)
def test_scikit_learn_checks(estimator, check):
    check(estimator)


@pytest.mark.parametrize("fit_intercept", [True, False])
def test_the_lasso_is_scikit_learns_with_alpha_times_the_total_weight(fit_intercept):
    rng = np.random.default_rng(0)
    X = sparse.random_array((60, 30), density=0.3, format="csr", random_state=rng)
    y, weights = X @ rng.normal(0, 5, 30) + rng.normal(size=60), np.linspace(0.5, 2, 60)
    shared = {"quantile": 0.3, "fit_intercept": fit_intercept}
    theirs = QuantileRegressor(alpha=0.02, **shared).fit(X, y, weights)
    ours = ElasticNetQuantileRegressor(alpha=0.02 * weights.sum(), l1_ratio=1, **shared)
    np.testing.assert_allclose(ours.fit(X, y, weights).predict(X), theirs.predict(X), atol=1e-8)
    assert 0 < np.count_nonzero(ours.coef_) == np.count_nonzero(theirs.coef_) < 30


def test_a_sparse_matrix_too_large_to_be_dense_is_refused():
    with pytest.raises(MemoryError, match="sparse 1,000,000 × 1,000,000 matrix X, made dense"):
        ElasticNetQuantileRegressor().fit(sparse.eye_array(10**6), np.zeros(10**6))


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
        (KFold(3, shuffle=True, random_state=0),) * 2 + ("linear",),
        (TimeSeriesSplit(3, gap=2),) * 2 + ("linear",),
        (ShuffleSplit(3, train_size=12, test_size=5, random_state=0),) * 2 + ("rbf",),
        (RepeatedKFold(n_splits=2, n_repeats=2, random_state=0),) * 2 + ("linear",),
        ([([0, 0, 1, 2, 3, 3, 4, 5], [5, 6, 7])],) * 2 + ("linear",),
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


@pytest.mark.filterwarnings("error")
def test_a_kernel_that_only_needs_centring_is_fitted_exactly(data):
    X, y = data[0].to_numpy(), data[1]
    model = RidgeQuantileRegressor(kernel="precomputed").fit(-0.5 * cdist(X, X, "sqeuclidean"), y)
    expected = RidgeQuantileRegressor().fit(X, y).predict(2 * X)
    np.testing.assert_allclose(model.predict(-0.5 * cdist(2 * X, X, "sqeuclidean")), expected)


def test_an_indefinite_kernel_loses_its_negative_part_with_a_warning(data):
    X, y = data[0].to_numpy(), data[1]
    axes = np.linalg.qr(X - X.mean(axis=0))[0]
    with pytest.warns(UserWarning, match="from -0.1 to 4"):
        model = RidgeQuantileRegressor(kernel="precomputed").fit(axes * [4, 1, -0.1] @ axes.T, y)
    expected = RidgeQuantileRegressor().fit(axes[:, :2] * [2, 1], y).predict(X[:, :2] * [2, 1])
    np.testing.assert_allclose(model.predict(X * [4, 1, -0.1] @ axes.T), expected)
    for no_kernel in (cdist(X, X), np.triu(rbf_kernel(X))):
        with pytest.raises(ValueError, match="symmetric positive semi-definite"):
            model.fit(no_kernel, y)


def test_refitted_splits_take_weights_threads_and_precomputed_kernels(data):
    X, y = data[0].to_numpy(), data[1]
    weights, splits = np.linspace(0.5, 2, 24), list(TimeSeriesSplit(3).split(X))
    losses = []
    for train, test in splits:
        plain = RidgeQuantileRegressor(quantile=0.3, kernel="rbf", gamma=0.7)
        residuals = y[test] - plain.fit(X[train], y[train], weights[train]).predict(X[test])
        losses.append(np.maximum(0.3 * residuals, -0.7 * residuals) @ weights[test])
    model = RidgeQuantileRegressorCV(
        quantile=0.3, alphas=[1], cv=iter(splits), kernel="precomputed", n_jobs=2
    ).fit(rbf_kernel(X, gamma=0.7), y, weights)
    assert model.cv_losses_ == pytest.approx([sum(losses) / weights[6:].sum()])


def test_default_penalties_reach_the_minimum_of_refitted_splits():
    # One early case in a tiny training set: the best penalty is far below those for all the data.
    X = np.concatenate([[-1e-4, 1e-4], np.linspace(-1, 1, 20)])[:, None]
    model = RidgeQuantileRegressorCV(cv=[([0, 1], np.arange(2, 22))]).fit(X, 3 * X[:, 0])
    assert model.cv_losses_.min() < 1e-9


@pytest.mark.parametrize("name", ["groups", "subject"])
def test_routed_groups_reach_the_splitter(data, name):
    groups = np.arange(24) % 6
    expected = RidgeQuantileRegressorCV(alphas=ALPHAS, cv=GroupKFold(3)).fit(*data, groups=groups)
    with config_context(enable_metadata_routing=True):
        splitter = GroupKFold(3).set_split_request(groups=name)
        model = RidgeQuantileRegressorCV(alphas=ALPHAS, cv=splitter)
        make_pipeline(model).fit(*data, **{name: groups})
        nested = cross_validate(model, *data, cv=splitter, params={name: groups})
    np.testing.assert_array_equal(model.cv_losses_, expected.cv_losses_)
    assert np.isfinite(nested["test_score"]).all()


@pytest.mark.parametrize("cv", [None, GroupKFold(3)])
def test_the_estimators_own_requests_are_routed(data, cv):
    metadata = {"groups": np.arange(24) % 6, "sample_weight": np.linspace(0.5, 2, 24)}
    expected = RidgeQuantileRegressorCV(alphas=ALPHAS, cv=cv).fit(*data, **metadata)
    with config_context(enable_metadata_routing=True):
        model = RidgeQuantileRegressorCV(alphas=ALPHAS, cv=cv)
        make_pipeline(model.set_fit_request(groups=True, sample_weight=True)).fit(*data, **metadata)
    np.testing.assert_array_equal(model.cv_losses_, expected.cv_losses_)


def test_unknown_metadata_is_refused(data):
    for routing in (False, True):
        with config_context(enable_metadata_routing=routing), pytest.raises(TypeError, match="grp"):
            RidgeQuantileRegressorCV().fit(*data, grp=np.arange(24))


@pytest.mark.parametrize("n_jobs", [-2, -1000])
def test_negative_n_jobs_and_a_scalar_weight(data, n_jobs):
    weighted = RidgeQuantileRegressorCV(alphas=[2, 20], n_jobs=n_jobs).fit(*data, sample_weight=2)
    plain = RidgeQuantileRegressorCV(alphas=[1, 10]).fit(*data)
    np.testing.assert_allclose(weighted.cv_losses_, plain.cv_losses_)
    np.testing.assert_allclose(weighted.coef_, plain.coef_)


def test_a_whole_number_of_alphas_is_one_penalty_with_a_warning(data):
    with pytest.warns(UserWarning, match="single penalty 20"):
        assert RidgeQuantileRegressorCV(alphas=20).fit(*data).alphas_.tolist() == [20]


def test_a_list_of_quantiles_gives_the_separate_fits_uncrossed(data):
    quantiles, new = [0.6, 0.4, 0.5], 10 * data[0]
    model = RidgeQuantileRegressorCV(quantile=quantiles).fit(*data)
    singles = [RidgeQuantileRegressorCV(quantile=tau).fit(*data) for tau in quantiles]
    for name in ("alpha_", "coef_", "intercept_", "alphas_", "cv_losses_"):
        for ours, single in zip(getattr(model, name), singles, strict=True):
            np.testing.assert_array_equal(ours, getattr(single, name))
    separate = np.column_stack([single.predict(new) for single in singles])
    assert (separate[:, 1] > separate[:, 0]).any()
    np.testing.assert_array_equal(model.predict(new), np.sort(separate)[:, [2, 0, 1]])
    refitted = RidgeQuantileRegressor(quantile=quantiles, alpha=model.alpha_).fit(*data)
    np.testing.assert_array_equal(refitted.predict(new), model.predict(new))


def test_a_list_of_one_quantile_keeps_its_axis_and_is_scored_as_a_quantile(data):
    model = RidgeQuantileRegressor(quantile=[0.8]).fit(*data)
    predictions = model.predict(data[0])
    assert predictions.shape == (24, 1) and model.coef_.shape == (1, 3)
    assert model.score(*data) == pytest.approx(d2_pinball_score(data[1], predictions, alpha=0.8))


@pytest.mark.parametrize("groups", [None, np.arange(24) // 3])
def test_the_interval_estimator_has_the_functions_intervals_and_a_tuned_median(data, groups):
    model = QuantileIntervalRegressor(coverage=0.8, kernel="rbf").fit(*data, groups=groups)
    band = op.prediction_interval(*data, 0.8, groups=groups, kernel="rbf")
    median = RidgeQuantileRegressorCV(kernel="rbf").fit(*data, groups=groups)
    plain, middle = band.predict(data[0]), median.predict(data[0])
    assert ((middle < plain[:, 0]) | (middle > plain[:, 1])).any()  # the quantiles cross
    stretched = np.sort(np.column_stack([plain, middle]))[:, ::2]
    np.testing.assert_array_equal(model.predict_interval(data[0]), stretched)
    np.testing.assert_array_equal(model.predict(data[0]), median.predict(data[0]))
    with pytest.raises(ValueError, match="feature names"):
        model.predict_interval(data[0][["b", "a", "c"]])


def test_the_interval_estimator_takes_a_side_and_subgroups(data):
    labels = np.arange(24) % 2
    model = QuantileIntervalRegressor(coverage=0.8, side="upper", alphas=[1.0])
    band = op.prediction_interval(*data, 0.8, 1.0, within=labels, side="upper")
    bounds = model.fit(*data, within=labels).predict_interval(data[0], within=labels)
    upper = np.maximum(band.predict(data[0], labels)[:, 1], model.predict(data[0]))
    np.testing.assert_array_equal(bounds, np.column_stack([np.full(24, -np.inf), upper]))


@pytest.mark.parametrize(
    "estimator", [RidgeQuantileRegressor, RidgeQuantileRegressorCV, QuantileIntervalRegressor]
)
def test_one_hot_codes_may_be_sparse(estimator, data):
    codes, y = OneHotEncoder().fit_transform(np.arange(24)[:, None] % [3, 4]), data[1]
    from_sparse, from_dense = estimator().fit(codes, y), estimator().fit(codes.toarray(), y)
    for method in {"predict", "predict_interval"} & set(dir(estimator)):
        expected = getattr(from_dense, method)(codes.toarray())
        np.testing.assert_array_equal(getattr(from_sparse, method)(codes), expected)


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
        (RidgeQuantileRegressor(quantile=[0.5, 1.5]), "quantile"),
        (RidgeQuantileRegressor(quantile=[]), "quantile"),
        (RidgeQuantileRegressor(quantile=[0.1, 0.9], alpha=[1, 2, 3]), "each of the 2 quantiles"),
        (RidgeQuantileRegressorCV(cv=[]), "cv gave no samples to test"),
        (RidgeQuantileRegressorCV(cv=[([], [0])]), "no samples to train on"),
    ],
)
def test_bad_parameters_are_named(data, model, name):
    with pytest.raises(ValueError, match=name):
        model.fit(*data)


def test_gamma_is_chosen_from_a_list_for_each_quantile():
    random = np.random.default_rng(0)
    X = random.uniform(0, 10, (50, 1))
    y, gammas = np.sin(X[:, 0]) + random.normal(0, 0.1, 50), [50, 0.001, 0.3]
    shared = {"kernel": "rbf", "alphas": [0.01, 1.0]}
    chosen = RidgeQuantileRegressorCV(quantile=[0.1, 0.9], gamma=gammas, **shared).fit(X, y)
    for place, tau in enumerate(chosen.quantile):
        each = [RidgeQuantileRegressorCV(quantile=tau, gamma=g, **shared).fit(X, y) for g in gammas]
        best = min(each, key=lambda fitted: fitted.cv_losses_.min())
        assert (chosen.gamma_[place], chosen.alpha_[place]) == (best.gamma, best.alpha_)
        np.testing.assert_allclose(chosen.predict(X)[:, place], best.predict(X))
