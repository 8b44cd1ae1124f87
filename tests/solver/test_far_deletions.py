"""Deletions that move the fit far: those of heavy rows, and all when the fit is near no case."""

import numpy as np
import pytest
import sparse_reference
import stress
from numpy.testing import assert_allclose, assert_array_equal
from reference import simulate, with_weight

import omegapath as op
from omegapath.solver import plan


def survey(n):
    """Centred dummies and a positive response, so that a fit without an intercept meets no case."""
    X, y = simulate(n, 6)
    X = np.c_[X[:, :5] > np.linspace(0, 1.5, 5), X[:, 5].round(1)]
    return X - X.mean(axis=0), np.exp(y / y.std())


@pytest.mark.parametrize("l1_ratio", [0, 0.5])
def test_a_fit_near_no_case_watches_its_obstacles(l1_ratio):
    (X, y), options = survey(6000), {"fit_intercept": False, "l1_ratio": l1_ratio}
    lams = [0.05, 0.01]
    with plan.following() as took:
        cv = op.loo_cv(X, y, 0.5, lams, **options)
    assert 0 < took["obstacles"] < 0.1 * len(y) and took["box"] > 0.2 * len(y)
    assert took["tableau"] > 0.99 * len(lams) * len(y)
    for case in np.argsort(cv.predictions[1])[[0, 3000]]:
        coef = sparse_reference.refit(X, y, 0.5, lams[1], with_weight(len(y), case), **options)[1]
        assert cv.predictions[1, case] == pytest.approx(X[case] @ coef, abs=1e-6)
    with plan.following(boxed_from=len(y), lost_scouts=(2, 2)) as took:
        plain = op.loo_cv(X, y, 0.5, lams, **options)
    assert not took["obstacles"] and not took["box"]
    assert_allclose(cv.predictions, plain.predictions, atol=1e-9)


def test_threads_find_the_same_obstacles():
    X, y = survey(13_000)
    one, two = (op.loo_cv(X, y, 0.5, [0.1, 0.01], fit_intercept=False, n_jobs=k) for k in (1, 2))
    assert_array_equal(one.predictions, two.predictions)
    assert_array_equal(one.n_breakpoints, two.n_breakpoints)


def test_an_ordinary_fit_has_no_obstacles():
    with plan.following() as took:
        op.loo_cv(*survey(6000), 0.5, [0.01])
    assert not took["obstacles"]


def test_a_heavy_case_is_walked_on_a_large_tableau():
    X, y = simulate(6001, 6)
    weights = np.where(np.arange(len(y)) % 16, 1.0, 100.0)
    with plan.following() as took:
        found = op.influence(X, y, 0.3, 2.0, sample_weight=weights)
    assert took["tableau"] == len(y)
    case = found.cooks_distance.argmax()
    intercept, coef = sparse_reference.refit(X, y, 0.3, 2.0, with_weight(len(y), case, 0, weights))
    assert_allclose(
        np.r_[found.loo_intercept[case], found.loo_coef[case]], np.r_[intercept, coef], atol=1e-6
    )


@pytest.mark.parametrize("seed", [173, 356, 5427])
def test_a_walk_that_runs_off_with_a_small_violation_is_not_believed(seed):
    assert not stress.far_faults(seed)[0]


def test_a_search_ends_early_if_no_penalty_can_move_the_fit():
    X, y = survey(15_000)
    y += 1
    thrifty = op.loo_cv(X, y, fit_intercept=False)
    assert -np.diff(np.log10(thrifty.lams)).min() > 1.5  # strides are a decade apart
    # No held-out score can be below the training loss.
    least = op.check_loss(op.fit(X, y, lam=0, fit_intercept=False).residuals, 0.5).mean()
    assert thrifty.scores.min() <= 1.002 * least
