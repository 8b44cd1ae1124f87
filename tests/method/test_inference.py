"""Standard errors against R, their textbook formulas and simulations, and the reasons for none."""

from functools import partial

import numpy as np
import pytest
from coverage_study import clusters, slope_coverage, unequal_variances
from numpy.testing import assert_allclose, assert_array_equal
from reference import refit, simulate
from scipy.stats import norm, t
from statsmodels.datasets import engel

import omegapath as op

both_methods = pytest.mark.parametrize(
    "method", [op.sandwich, partial(op.bootstrap, n_resamples=30)], ids=["sandwich", "bootstrap"]
)


@pytest.mark.parametrize(
    ("tau", "from_r"), [(0.5, [19.25066, 0.02827721]), (0.9, [22.39538, 0.02849072])]
)
def test_the_engel_data_give_rs_nid_standard_errors(tau, from_r):
    data = engel.load().data
    result = op.sandwich(data["income"], data["foodexp"], tau)
    assert_allclose(result.standard_errors, from_r, rtol=3e-7)


@pytest.mark.parametrize("groups", [None, np.arange(90) % 15])
def test_sandwich_equals_the_formula_on_refits(groups):
    (X, y), tau = simulate(90, 2), 0.4
    y += np.arange(90) % 15 / 4
    weights, rows = np.random.default_rng(1).uniform(0.5, 2, 90), np.column_stack([np.ones(90), X])
    result, size, z = op.sandwich(X, y, tau, weights, groups), 90, norm.ppf(tau)
    if groups is not None:
        scores = result.fit.dual / weights
        size /= max(1, np.sum(np.bincount(groups, scores) ** 2) / np.sum(scores**2))
        assert size < 60
    h = np.cbrt(1.5 * norm.ppf(0.975) ** 2 * norm.pdf(z) ** 2 / (2 * z**2 + 1) / size)
    low, high = (np.append(*refit(X, y, tau + shift, 0, weights)) for shift in (-h, h))
    gaps = rows @ (high - low)
    bread = np.linalg.inv(rows.T * (weights * np.where(gaps > 1e-7, 2 * h / gaps, 0)) @ rows)
    if groups is None:
        filling, freedom = tau * (1 - tau) * (rows.T * weights**2) @ rows, 87
    else:
        sums = np.array([result.fit.dual[groups == g] @ rows[groups == g] for g in range(15)])
        filling, freedom = 15 / 14 * sums.T @ sums, 14
    errors = np.sqrt(np.diag(bread @ filling @ bread))
    estimates = np.append(*refit(X, y, tau, 0, weights))
    assert_allclose(result.standard_errors, errors, rtol=1e-6)
    assert_allclose(result.p_values, 2 * t.sf(np.abs(estimates / errors), freedom), rtol=1e-4)
    assert_allclose(result.conf_int(0.8).T, t.interval(0.8, freedom, estimates, errors), atol=1e-6)


def test_a_cluster_bootstrap_equals_refits_of_whole_groups_on_any_number_of_threads():
    (X, y), groups = simulate(60, 2), np.arange(60) % 12
    weights, generator = np.linspace(0.5, 2, 60), np.random.default_rng(4)
    estimates = []
    for _ in range(20):
        rows = np.concatenate(
            [np.flatnonzero(groups == g) for g in generator.integers(12, size=12)]
        )
        estimates.append(np.append(*refit(X[rows], y[rows], 0.3, 0, weights[rows])))
    one, two = (
        op.bootstrap(X, y, 0.3, 20, 4, sample_weight=weights, groups=groups, n_jobs=n_jobs)
        for n_jobs in (1, 2)
    )
    assert_allclose(one.standard_errors, np.std(estimates, axis=0, ddof=1), rtol=1e-6)
    assert_array_equal(one.standard_errors, two.standard_errors)
    assert one.degrees_of_freedom == 11


@both_methods
@pytest.mark.parametrize("groups", [None, np.arange(100) // 4])
def test_units_and_weights_of_zero_change_nothing(method, groups):
    X, y = simulate(100, 2)
    expected = method(X[8:], y[8:], 0.4, groups=None if groups is None else groups[8:])
    weights = 1000.0 * (np.arange(100) >= 8)
    result = method(X * [1e-6, 1e4] + [0, 1e9], 1e-9 * y, 0.4, sample_weight=weights, groups=groups)
    assert_allclose(result.standard_errors[1:] * [1e3, 1e13], expected.standard_errors[1:], 1e-6)
    assert result.degrees_of_freedom == expected.degrees_of_freedom


@pytest.mark.parametrize(("design", "sizes"), [(unequal_variances, [300]), (clusters, [50, 6, 1])])
@pytest.mark.parametrize(
    ("method", "replicates"), [(op.sandwich, 1000), (partial(op.bootstrap, n_resamples=25), 100)]
)
def test_intervals_cover_within_three_standard_errors(method, replicates, design, sizes):
    coverage = slope_coverage(method, design, 0.75, sizes, replicates, 0.9)
    assert coverage == pytest.approx(0.9, abs=3 * np.sqrt(0.09 / replicates))


def test_ignoring_the_groups_would_not_cover():
    assert slope_coverage(op.sandwich, clusters, 0.75, [50, 6, 1], 100, 0.9, use_groups=False) < 0.8


def ruled_out(method, reason, *arguments, **options):
    with pytest.warns(UserWarning, match=reason):
        result = method(*arguments, **options)
    which = [number for number, given in enumerate(result.reasons) if given]
    assert all(reason in result.reasons[number] for number in which)
    for values in (result.standard_errors, result.p_values, *result.conf_int().T):
        assert np.flatnonzero(np.isnan(values)).tolist() == which
    return which, result


@both_methods
def test_too_few_cases(method):
    assert ruled_out(method, "20 for 16 coefficients", *simulate(20, 15))[0] == list(range(16))


def test_no_more_cases_than_coefficients():
    assert len(ruled_out(op.sandwich, "too few cases", *simulate(5, 9))[0]) == 10
    with pytest.raises(ValueError, match="more than p"):
        op.bootstrap(*simulate(5, 4))


@both_methods
@pytest.mark.parametrize(
    ("extra", "terms"),
    [
        (lambda X: 3 * X[:, 0] - 1e-6 * X[:, 1], [1, 2, 4]),
        (lambda X: 1e6 + X[:, 0] / 3, [0, 1, 4]),
        (lambda X: np.full(len(X), 7.0), [0, 4]),
        (lambda X: np.zeros(len(X)), [4]),
    ],
)
def test_collinear_terms_leave_the_others_their_errors(method, extra, terms):
    X, y = simulate(101, 3)
    which, result = ruled_out(method, "collinear", np.column_stack([X, extra(X)]), y)
    assert which == terms
    assert result.standard_errors[3] == pytest.approx(method(X, y).standard_errors[3], rel=1e-6)


@both_methods
def test_a_response_that_is_mostly_zeros(method):
    X, y = simulate(300, 2)
    y = np.where(np.arange(300) % 10 < 7, 0, np.abs(y))
    assert ruled_out(method, "through 210 of the 300 cases", X, y)[0] == [0, 1, 2]
    assert (method(X, y, 0.9).standard_errors > 0.01).all()


@both_methods
def test_ties_in_one_level_spare_the_other_levels(method):
    level = np.arange(300) % 10
    y = np.where(level, simulate(300, 1)[1], 0.1)
    which = ruled_out(method, "tied", np.column_stack([level > 0, level > 5]), y)[0]
    assert 0 in which and 2 not in which


def test_a_dummy_for_one_case_leaves_the_sandwich_of_the_others():
    X, y = simulate(400, 2)
    X[0] = 10
    which, result = ruled_out(op.sandwich, "too few", np.column_stack([X, np.arange(400) == 0]), y)
    assert which == [3]
    assert_allclose(result.standard_errors[:3], op.sandwich(X[1:], y[1:]).standard_errors, 0.03)


@both_methods
def test_a_dummy_for_one_group(method):
    (X, y), groups = simulate(200, 1), np.arange(200) // 10
    X = np.column_stack([X, groups == 3])
    assert ruled_out(method, "single group", X, y, groups=groups)[0] == [2]


@both_methods
def test_bad_arguments(method):
    X, y = simulate(30, 1)
    with pytest.raises(ValueError, match="groups must have 2"):
        method(X, y, groups=np.zeros(30))
    with pytest.raises(ValueError, match="level must lie"):
        method(X, y).conf_int(95)
