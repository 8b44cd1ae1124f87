"""The covariance across quantiles and its Wald tests, against R, `sandwich` and simulations."""

from dataclasses import replace

import numpy as np
import pytest
from coverage_study import clusters, independent
from numpy.testing import assert_allclose
from reference import simulate
from statsmodels.datasets import engel

import omegapath as op
from omegapath.benchmark.coverage.designs import DESIGNS
from omegapath.benchmark.coverage.rejections import simulated_rate
from omegapath.method.inference.joint import joint_estimates
from omegapath.method.inference.rank_scores import RankScores
from omegapath.method.inference.sample import Sample


def rank_score(samples, parts, null):
    return RankScores(samples, parts, null).with_even_ties().chi_square


def test_equal_slopes_on_the_engel_data_as_in_rs_anova():
    data = engel.load().data
    test = joint_estimates(data["income"], data["foodexp"], [0.25, 0.5, 0.75]).test_equal_slopes()
    assert (round(test.statistic, 4), test.degrees_of_freedom) == (15.5567, (2, 703))
    assert test.p_value == pytest.approx(2.449e-07, rel=3e-4)


@pytest.mark.parametrize("groups", [None, np.arange(300) // 3])
def test_each_quantile_has_the_errors_and_p_values_of_the_sandwich(groups):
    (X, y), weights = simulate(300, 2), np.linspace(0, 2, 300)
    joint = joint_estimates(X, y, [0.7, 0.3], weights, groups)
    alone = [op.sandwich(X, y, tau, weights, groups) for tau in (0.7, 0.3)]
    assert_allclose(np.diag(joint.covariance) ** 0.5, np.ravel([a.standard_errors for a in alone]))
    p_values = [joint.test(row).p_value for row in np.eye(6)]
    assert_allclose(p_values, np.ravel([each.p_values for each in alone]))


def test_the_clustered_covariance_is_that_of_repeated_samples():
    rng, joints = np.random.default_rng(0), []
    for _ in range(200):
        X, y, groups, _ = clusters(rng, 0.5, 150, 4, 1)
        joints.append(joint_estimates(X, y, [0.3, 0.6], groups=groups))
    observed = np.cov([joint.estimates.ravel() for joint in joints], rowvar=False)
    stated = np.mean([joint.covariance for joint in joints], axis=0)
    assert_allclose(stated, observed, atol=3 * np.sqrt(2 / 200) * observed.max())


def test_restrictions_may_be_rewritten_or_repeated_but_not_contradict():
    X, y = simulate(300, 2)
    joint = joint_estimates(X * [1e-6, 1e6], y, [0.25, 0.5, 0.75])
    pairs = np.kron([[1, -1, 0], [1, 0, -1], [0, 2, -2]], np.eye(3)[1:])
    expected = joint_estimates(X, y, [0.75, 0.25, 0.5]).test_equal_slopes()
    assert joint.test(pairs).statistic == pytest.approx(expected.statistic)
    assert joint.test(pairs).degrees_of_freedom == (4, 896)
    assert joint.test(np.eye(9)[4], joint.estimates[1, 1]).p_value == 1
    with pytest.raises(ValueError, match="contradict"):
        joint.test(np.eye(9)[[1, 1]], [0, 1])


def test_a_coefficient_without_an_error_spoils_only_its_own_tests():
    X, y = simulate(300, 2)
    joint = joint_estimates(X[:, [0, 0, 1]], y, [0.25, 0.75])
    spoilt = joint.test_equal_slopes()
    assert np.isnan(spoilt.p_value) and "collinear" in spoilt.reason
    expected = joint_estimates(X, y, [0.25, 0.75]).test_equal_slopes([1])
    assert joint.test_equal_slopes([2]).statistic == pytest.approx(expected.statistic)


def test_a_contrast_is_judged_by_the_cases_that_inform_it():
    level, y = np.repeat([0, 1, 2], [2, 150, 150]), simulate(302, 1)[1]
    joint = joint_estimates(np.eye(3)[level, 1:], y, [0.5])
    assert "about 2 independent cases" in joint.test([0, 1, 0]).reason
    recoded = op.sandwich(level[2:] == 2, y[2:])
    assert joint.test([0, -1, 1]).p_value == pytest.approx(recoded.p_values[1], abs=0.02)
    errors, reasons = joint.errors_of(np.array([[0, 1, 0], [0, -1, 1.0]]), 0)
    assert_allclose(errors, [np.nan, joint.test([0, -1, 1]).standard_error])
    assert reasons.tolist() == [joint.test([0, 1, 0]).reason, ""]

    X = simulate(302, 2)[0]
    X[:, 1] = X[:, 0] + 1e-3 * X[:, 1]
    X[0] += 300  # it alone determines the sum of the slopes, and says nothing of their difference
    joint = joint_estimates(X, y, [0.5])
    assert not any(joint.results[0].reasons) and "too few" in joint.test([0, 1, 1]).reason


@pytest.mark.parametrize(("design", "sizes"), [(clusters, [25, 10, 6]), (independent, [160, 12])])
def test_many_restrictions_at_once_are_not_rejected_too_often(design, sizes):
    rng, p_values = np.random.default_rng(0), []
    for _ in range(60):
        X, y, groups, _ = design(rng, 0.5, *sizes)
        joint = joint_estimates(X, y, [0.5], groups=groups)
        p_values.append(joint.test(np.eye(X.shape[1] + 1)[2:]).p_value)
    assert np.isfinite(p_values).mean() > 0.8 and np.mean(np.less(p_values, 0.05)) < 0.12


def test_rank_scores_equal_their_formula_for_a_factor():
    level = np.arange(301) % 4
    y = simulate(301, 1)[1]
    sample = Sample(np.eye(4)[level, 1:], y, 0.5, None, None)
    signs = np.sign(y - np.median(y))
    chi_square = np.sum(np.bincount(level, signs) ** 2 / np.bincount(level))  # Mood's median test
    assert rank_score([sample], [np.eye(4)[1:]], [np.zeros(4)]) == pytest.approx(chi_square, 0.01)


def test_rank_scores_follow_a_restriction_however_it_is_written():
    X, y = simulate(300, 3)
    slopes = op.fit(X, y, lam=0).coef
    y = y - X @ slopes + 0.1 * X[:, 0]
    plain = rank_score([Sample(X, y, 0.5, None, None)], [np.eye(4)[1:3]], [np.zeros(4)])
    # These columns have the slopes (b₁ − b₃)/100, b₂ and b₃, after b₂ has been raised by 2.
    mixed = np.column_stack([100 * X[:, 0], X[:, 1], X[:, 2] + X[:, 0]])
    rows = np.array([[0, 100, 0, 1], [0, 100, 1, 1.0]])
    sample = Sample(mixed, y + 2 * X[:, 1], 0.5, None, None)
    assert rank_score([sample], [rows], [np.array([0, 0, 2, 0])]) == pytest.approx(plain)


def test_the_wald_test_stands_only_where_rank_scores_agree():
    rng = np.random.default_rng(0)
    methods = set()
    for _ in range(15):
        X, y, _, _ = independent(rng, 0.5, 200, 6)
        joint = joint_estimates(X, y + 0.15 * X[:, 1], [0.5])
        test = joint.test(np.eye(7)[2:])
        slopes = joint.estimates[0, 2:]
        wald = slopes @ np.linalg.solve(joint.covariance[2:, 2:], slopes) / 5
        assert (test.statistic == pytest.approx(wald)) == (test.method == "Wald")
        methods.add(test.method)
    assert methods == {"Wald", "rank-score"}


def test_rank_scores_hold_their_size_where_the_wald_test_does_not():
    crowded = replace(DESIGNS[0], n=200)
    assert simulated_rate(crowded, 0.0, "nid", 100) > 0.12
    assert simulated_rate(crowded, 0.0, "auto", 100) < 0.1
    assert simulated_rate(crowded, 0.15, "auto", 30) > 0.3
