"""The default penalties contain the minimum, and the scores come with their errors."""

import numpy as np
import pytest
from numpy.testing import assert_allclose
from reference import simulate
from scipy.linalg import LinAlgWarning
from sklearn.metrics.pairwise import rbf_kernel

import omegapath as op
from omegapath.solver import plan


def assert_finds_the_minimum(X, y, tau, wide, **options):
    found, everything = op.loo_cv(X, y, tau, **options), op.loo_cv(X, y, tau, wide, **options)
    assert (np.diff(found.lams) < 0).all()
    assert found.scores.min() <= everything.scores.min() * 1.02
    return found


@pytest.mark.parametrize("seed", range(6))
def test_noise_at_an_extreme_quantile_calls_for_a_huge_penalty(seed):
    rng = np.random.default_rng(seed)
    X, y = rng.integers(0, 2, (27, 2)), rng.gamma(2, 0.5, 27).round(1)
    assert_finds_the_minimum(X, y, 0.95, np.geomspace(1e9, 1e-5, 15))


def test_a_wide_kernel_calls_for_a_tiny_penalty():
    x = np.linspace(-1, 1, 80)
    y = np.sin(4 * x) + 0.02 * np.random.default_rng(0).normal(size=80)
    found = assert_finds_the_minimum(x, y, 0.5, np.geomspace(1, 1e-7, 8), kernel="rbf", gamma=0.2)
    op.influence(x, y, 0.5, found.best_lam, kernel="rbf", gamma=0.2)


@pytest.mark.parametrize("n_jobs", [1, 2])
def test_a_penalty_that_rounding_forbids_ends_the_range_and_not_the_search(n_jobs):
    X = simulate(60, 2)[0]
    y = 100 * X[:, 0] ** 3  # without noise, ever smaller penalties score better
    gram = rbf_kernel([47.5, -122.2] + 0.02 * X, gamma=20)  # raw coordinates leave errors of 1e-10
    cv = op.loo_cv(gram, y, kernel="precomputed", n_jobs=n_jobs)
    clean = op.loo_cv(0.02 * X, y, lams=cv.lams[:-8], kernel="rbf", gamma=20)
    assert_allclose(cv.scores[:-8], clean.scores, rtol=1e-2)
    assert cv.scores.min() < 0.02 * cv.scores[0]
    with pytest.warns(LinAlgWarning, match="coarsely rounded"):
        op.loo_cv(gram, y, lams=[cv.lams[-1] / 1000], kernel="precomputed")


def test_standard_errors_and_the_one_standard_error_rule():
    (X, y), lams = simulate(60, 8), np.geomspace(0.1, 100, 30)
    cv = op.loo_cv(X, y, 0.3, lams)
    losses = op.check_loss(y - cv.predictions, 0.3)
    assert_allclose(cv.standard_errors, losses.std(axis=1, ddof=1) / 60**0.5)
    limit = cv.scores.min() + cv.standard_errors[cv.scores.argmin()]
    assert cv.lam_1se == lams[cv.scores <= limit].max() > cv.best_lam

    folds = op.group_cv(X, y, np.arange(60) // 12, 0.3, lams)
    means = op.check_loss(y - folds.predictions, 0.3).reshape(30, 5, 12).mean(axis=2)
    assert_allclose(folds.standard_errors, means.std(axis=1, ddof=1) / 5**0.5)


@pytest.mark.parametrize(
    ("shape", "noise", "options"),
    [
        ((9000, 12), 1, {}),
        ((9000, 12), 100, {}),
        ((1300, 80), 20, {}),
        ((4000, 25), 30, {"l1_ratio": 1}),
    ],
    ids=str,
)
def test_a_long_table_skips_only_penalties_that_would_not_win(shape, noise, options):
    X, y = simulate(*shape)
    y += noise * np.random.default_rng(1).standard_normal(len(y))
    thrifty = op.loo_cv(X, y, **options)
    with plan.following(thrifty_from=np.inf):
        whole = op.loo_cv(X, y, **options)
    assert 5 < len(thrifty.lams) < len(whole.lams)
    assert thrifty.scores.min() <= 1.002 * whole.scores.min()
    assert np.ptp(thrifty.scores) >= 0.9 * np.ptp(whole.scores) - 0.002 * whole.scores.min()


def test_a_lasso_whose_columns_never_enter_is_searched_where_a_deletion_could_move_it():
    X, y = simulate(60, 3)
    X, y = X - X.mean(axis=0), y + 100
    cv = op.loo_cv(X, y, l1_ratio=1, fit_intercept=False)
    assert cv.scores.min() == pytest.approx(op.check_loss(y, 0.5).mean())
