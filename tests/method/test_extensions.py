"""Kernels, groups and the SVM, against Clarabel and scikit-learn."""

import numpy as np
import pytest
from numpy.testing import assert_allclose
from reference import kernel_features, refit_predictions, simulate, with_weight
from sklearn.metrics.pairwise import pairwise_kernels
from sklearn.svm import SVC

import omegapath as op

LAMS = [0.01, 0.5, 20.0]
TIES = pytest.mark.parametrize("tied", [False, True], ids=["continuous", "tied"])
KERNELS = pytest.mark.parametrize("kernel", ["linear", "rbf", "laplacian", "poly"])


def table(tied, n=45, p=2):
    X, y = simulate(n, p)
    y = y + 2 * np.sin(2 * X[:, 0])
    return (X.round(), y.round()) if tied else (X, y)


@TIES
@KERNELS
@pytest.mark.parametrize("tau", [0.1, 0.5])
def test_kernel_quantile_regression(kernel, tied, tau):
    (X, y), shared = table(tied), {"kernel": kernel, "gamma": 0.7, "tau": tau}
    rows, n = kernel_features(X, kernel), len(y)
    cvs = [op.loo_cv(X, y, lams=LAMS, method=method, **shared) for method in ("omega", "lambda")]
    path = op.lambda_path(X, y, **shared)
    for index, lam in enumerate(LAMS):
        fitted, influence = (
            refit_predictions(rows, y, tau, lam),
            op.influence(X, y, lam=lam, **shared),
        )
        assert_allclose(path.at(lam).predict(X), fitted, atol=1e-6)
        for case in (0, influence.cooks_distance.argmax()):
            deleted = refit_predictions(rows, y, tau, lam, with_weight(n, case))
            others = np.arange(n) != case
            at_new_point = op.fit(X[others], y[others], lam=lam, **shared).predict(X[[case]])[0]
            ours = [at_new_point, *(cv.predictions[index, case] for cv in cvs)]
            assert_allclose(ours, deleted[case], atol=1e-6)
            moved = np.mean((deleted - fitted) ** 2)
            assert influence.graph([0], [case], "mean") == pytest.approx(moved, abs=1e-6)
            partly = refit_predictions(rows, y, tau, lam, with_weight(n, case, 0.4))
            case_path = op.case_path(X, y, case, lam=lam, **shared)
            assert_allclose(case_path.at(0.4).predict(X), partly, atol=1e-6)


def test_precomputed_kernel_and_default_gamma():
    (X, y), new = table(True), simulate(5, 2, seed=1)[0]
    gram, named = pairwise_kernels(X, metric="rbf"), op.influence(X, y, kernel="rbf")
    given = op.influence(gram, y, kernel="precomputed")
    assert_allclose(given.cooks_distance, named.cooks_distance, atol=1e-9)
    assert_allclose(given.fit.predict(pairwise_kernels(new, X, "rbf")), named.fit.predict(new))


def test_nearly_singular_kernel_with_many_cases():
    X, y = table(False, n=400, p=1)
    cv = op.loo_cv(X, y, 0.9, [1e-3, 1.0], kernel="rbf", gamma=0.7)
    for index, lam in enumerate(cv.lams):
        for case in (0, y.argmax(), X.argmin()):
            expected = refit_predictions(
                kernel_features(X, "rbf"), y, 0.9, lam, with_weight(400, case)
            )
            assert cv.predictions[index, case] == pytest.approx(expected[case], abs=1e-6)


@TIES
@pytest.mark.parametrize(
    ("n", "n_groups", "kernel"),
    [(45, 15, "linear"), (45, 9, "rbf"), (240, 60, "linear"), (240, 4, "linear")],
)
def test_group_cv(n, n_groups, kernel, tied):
    (X, y), rng = table(tied, n), np.random.default_rng(1)
    groups, weights = rng.integers(n_groups, size=n), rng.choice([0, 1, 1, 2.5], n)
    names = [f"subject {group}" for group in groups]
    cv = op.group_cv(X, y, names, 0.25, LAMS, sample_weight=weights, kernel=kernel, gamma=0.7)
    rows = kernel_features(X, kernel)
    for index, lam in enumerate(LAMS):
        for group in np.unique(groups)[:8]:
            out = groups == group
            expected = refit_predictions(rows, y, 0.25, lam, with_weight(n, out, 0, weights))
            assert_allclose(cv.predictions[index, out], expected[out], atol=1e-6)
    losses = op.check_loss(y - cv.predictions, 0.25)
    assert_allclose(cv.scores, np.average(losses, axis=1, weights=weights))
    assert cv.n_repaired == 0


def test_groups_of_one_are_leave_one_out():
    X, y = table(True)
    grouped = op.group_cv(X, y, np.arange(45)[::-1], lams=[0, 1])
    assert_allclose(grouped.predictions, op.loo_cv(X, y, lams=[0, 1]).predictions, atol=1e-9)


@TIES
@KERNELS
def test_svm(kernel, tied):
    (X, y), shared = table(tied), {"kernel": kernel, "gamma": 0.7}
    labels, signs = np.where(y > 0, "yes", "no"), np.where(y > 0, 1.0, -1.0)
    rows, cv = kernel_features(X, kernel), op.svm.loo_cv(X, labels, LAMS, **shared)
    for index, lam in enumerate(LAMS):
        influence = op.svm.influence(X, labels, lam, **shared)
        assert_allclose(
            influence.fit.predict(X), refit_predictions(rows, signs, None, lam), atol=1e-6
        )
        assert_allclose(influence.loo_predictions, cv.predictions[index], atol=1e-8)
        for case in (0, 1, influence.cooks_distance.argmax()):
            path = op.svm.case_path(X, labels, case, lam, **shared)
            for omega in (0.4, 0.0):
                expected = refit_predictions(rows, signs, None, lam, with_weight(45, case, omega))
                assert_allclose(path.at(omega).predict(X), expected, atol=1e-6)
            assert cv.predictions[index, case] == pytest.approx(expected[case], abs=1e-6)
    assert_allclose(cv.scores, np.maximum(1 - signs * cv.predictions, 0).mean(axis=1))
    assert_allclose(cv.error_rates, ((cv.predictions > 0) != (y > 0)).mean(axis=1))


@TIES
@pytest.mark.parametrize("kernel", ["linear", "rbf", "poly"])
def test_svm_agrees_with_scikit_learn(kernel, tied):
    (X, y), new = table(tied, n=80), simulate(20, 2, seed=1)[0]
    labels = np.where(y > 0, 7, -3)
    ours = op.svm.fit(X, labels, 2.0, kernel=kernel, gamma=0.7)
    theirs = SVC(C=0.5, kernel=kernel, gamma=0.7, coef0=1, tol=1e-6).fit(X, labels)
    assert_allclose(ours.predict(new), theirs.decision_function(new), atol=1e-3)
    assert list(ours.classify(new)) == list(theirs.predict(new))
