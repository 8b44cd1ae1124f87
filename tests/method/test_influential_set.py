"""Influential sets against exhaustive search, independent refits and `sandwich`."""

import pickle
from itertools import combinations

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose, assert_array_equal
from reference import refit

import omegapath as op
from omegapath.method.influence import set_search
from omegapath.method.influence.clean_data import clean_samples, without_detached
from omegapath.problem.inputs import Inputs


def table(n, slope, seed=0, p=2):
    rng = np.random.default_rng(seed)
    X = rng.standard_normal((n, p))
    return X, slope * X[:, 0] + rng.standard_normal(n)


def fewest_by_exhaustion(x, y, tau, most):
    """An optimal line passes through two cases, so it is the best of those that remain."""
    pairs = np.array(list(combinations(range(len(y)), 2)))
    slopes = np.diff(y[pairs])[:, 0] / np.diff(x[pairs])[:, 0]
    losses = op.check_loss(y - y[pairs[:, :1]] - slopes[:, None] * (x - x[pairs[:, :1]]), tau)
    sign = np.sign(slopes[losses.sum(axis=1).argmin()])
    for size in range(1, most + 1):
        for deleted in combinations(range(len(y)), size):
            if sign * slopes[np.delete(losses, deleted, axis=1).sum(axis=1).argmin()] < 0:
                return size
    return 0


@pytest.mark.parametrize("enumerates", [True, False])
def test_tiny_tables_against_exhaustive_search(enumerates, monkeypatch):
    if not enumerates:  # as on larger tables
        monkeypatch.setattr(set_search, "_ENUMERATED_WORK", 0)
    sizes = []
    for seed in range(30):
        (X, y), tau = table(11, 0.5, seed, p=1), (0.47, 0.29, 0.71)[seed % 3]
        found = op.influential_set(X, y, 0, tau, n_simulations=0)
        sizes.append((found.size, fewest_by_exhaustion(X[:, 0], y, tau, found.limit)))
    ours, fewest = np.transpose(sizes)
    assert set(fewest) == {0, 1, 2, 3} and (ours >= fewest)[ours > 0].all()
    assert np.mean(ours == fewest) >= (1 if enumerates else 0.9)


@pytest.mark.parametrize("lam", [0, 5])
@pytest.mark.parametrize("groups", [None, np.array(list("abcdefghijklmnopqrstuvwxyz!?+-") * 3)])
def test_every_step_is_a_refit_and_no_member_is_spare(lam, groups):
    (X, y), weights = table(90, -0.3), np.resize([1, 2, 0, 0.5, 1, 1.5, 1], 90)
    found = op.influential_set(
        X, y, 0, 0.4, lam, groups=groups, sample_weight=weights, n_simulations=0
    )
    units, members = (np.arange(90), found.cases) if groups is None else (groups, found.groups)

    def slope_without(deleted):
        return refit(X, y, 0.4, lam, weights * ~np.isin(units, deleted))[1][0]

    expected = [slope_without(members[:count]) for count in found.n_deleted]
    assert_allclose(found.estimates, expected, atol=1e-6)
    assert found.size == len(members) == len(expected) - 1 > 1
    assert expected[0] < 0 < expected[-1] == pytest.approx(found.fit.coef[0], abs=1e-6)
    assert all(slope_without(np.delete(members, place)) < 0 for place in range(found.size))
    assert_array_equal(np.sort(found.cases), np.flatnonzero(np.isin(units, members)))


@pytest.mark.parametrize("groups", [None, np.arange(200) // 4])
@pytest.mark.parametrize("slope", [0.05, 0.4])
def test_significance_changes_in_either_direction(slope, groups):
    X, y = table(200, slope)
    found = op.influential_set(
        X, y, 0, target="significance", groups=groups, level=0.9, n_simulations=0
    )
    kept = np.delete(np.arange(200), found.cases)
    before = op.sandwich(X, y, groups=groups).p_values[1]
    after = op.sandwich(X[kept], y[kept], groups=None if groups is None else groups[kept])
    assert (before < 0.1) == (slope == 0.4) != (after.p_values[1] < 0.1)
    assert_allclose(found.p_values, [before, after.p_values[1]])


@pytest.mark.parametrize("p", [5, 300])
def test_the_lasso_need_only_reach_zero(p):
    X, y = table(60, 1, p=p)
    found = op.influential_set(X, y, 0, lam=8, l1_ratio=1)
    kept = np.delete(np.arange(60), found.cases)
    assert found.estimates[-2] > 0 == op.fit(X[kept], y[kept], lam=8, l1_ratio=1).coef[0]
    assert np.isnan(found.usual_size) and "clean data" not in repr(found)


def test_a_wide_ridge_is_reversed_by_its_planted_cases():
    X, y = table(60, -1, p=300)
    X[:2, 0], y[:2] = 30, 30
    assert op.fit(X[2:], y[2:], lam=20).coef[0] < 0 < op.fit(X, y, lam=20).coef[0]
    found = op.influential_set(X, y, 0, lam=20)
    assert sorted(found.cases) == [0, 1]


def test_planted_cases_are_found_and_are_far_fewer_than_is_usual():
    X, y = table(300, -0.05)
    X[:12, 0], y[:12] = 12, 12 + y[:12]
    found = op.influential_set(pd.DataFrame(X, columns=["dose", "age"]), y, "dose", max_share=0.45)
    assert len(set(found.cases) & set(range(12))) > 8 and found.size < 0.5 * found.usual_sizes[0]
    text = repr(pickle.loads(pickle.dumps(found)))
    assert f"Deleting {found.size} of the 300 cases" in text and "dose" in text
    assert "does not prove that fewer cannot" in text and "usually takes" in text


def test_clean_data_with_a_skewed_column_raise_no_alarm():
    results = []
    for seed in range(3):
        rng = np.random.default_rng(seed)
        x = rng.exponential(size=400) * (rng.random(400) < 0.12)  # mostly 0, like a habit
        y = 0.7 * x + rng.standard_normal(400)
        results.append(op.influential_set(x[:, None], y, 0, n_simulations=3))
    ratio = sum(each.size for each in results) / sum(each.usual_size for each in results)
    assert 2 / 3 < ratio < 3 / 2


def test_only_detached_values_leave_the_column_of_the_clean_data():
    rng = np.random.default_rng(0)
    habit = rng.choice([0, 5, 10, 20, 50], 500, p=[0.85, 0.05, 0.05, 0.04, 0.01])
    for column in (habit, rng.random(500) < 0.03, *rng.lognormal(0, 2, (20, 500))):
        assert np.array_equal(without_detached(1.0 * column, rng), column)
    ages = np.r_[-999, 999, 999, rng.uniform(18, 80, 200)]
    cleaned = without_detached(ages, rng)
    assert np.array_equal(cleaned[3:], ages[3:])
    assert np.isin(cleaned[:3], ages[3:]).all()


def test_clean_data_need_about_the_usual_number():
    results = [op.influential_set(*table(200, 0.25, seed), 0, n_simulations=3) for seed in range(4)]
    ratio = sum(each.size for each in results) / sum(each.usual_size for each in results)
    assert 2 / 3 < ratio < 3 / 2


@pytest.mark.parametrize("groups", [None, np.arange(200) // 4])
def test_simulated_samples_have_the_t_value_asked_for(groups):
    inputs = Inputs.of(*table(200, 1), 0.3)
    (clean,) = clean_samples(inputs, 1, groups, -2.5, 1, np.random.default_rng(0))
    result = op.sandwich(clean.X, clean.y, 0.3, groups=groups)
    assert result.fit.coef[1] / result.standard_errors[2] == pytest.approx(-2.5)


def test_a_strong_effect_gives_no_set_and_says_how_far_it_looked():
    found = op.influential_set(*table(200, 5), 0, max_share=0.1)
    assert (found.found, found.fit, found.size, len(found.cases)) == (False, None, 0, 0)
    assert "no set of up to 20 of the 200 cases" in repr(found)


@pytest.mark.parametrize("is_baseline", [True, False])
def test_deleting_a_whole_level_reverses_nothing(is_baseline):
    (X, y), is_rare = table(60, 0), np.arange(60) < 3
    X[:, 0] = is_rare != is_baseline
    assert not op.influential_set(X, y + 20 * is_rare, 0).found


def test_units_do_not_matter():
    X, y = table(100, 0.3)
    found = op.influential_set(X * [1e-6, 1e5] + [0, 1e9], 1e-7 * y, 0, n_simulations=0)
    assert_array_equal(found.cases, op.influential_set(X, y, 0, n_simulations=0).cases)


def test_bad_arguments_and_no_finding():
    X, y = table(40, 1)
    rare = np.column_stack([np.arange(40) < 2, X])
    for features, arguments, message in [
        (X, {"column": 2}, "column must be from 0 to 1"),
        (X, {"column": "dose"}, "X has no column names"),
        (pd.DataFrame(X), {"column": "dose"}, "no columns named 'dose'"),
        (X, {"target": "size"}, "target must be one of"),
        (X, {"target": "significance", "lam": 1}, "needs lam=0"),
        (X, {"max_share": 20}, "max_share must lie"),
        (X, {"level": 95}, "level must lie"),
        (X, {"n_simulations": -1}, "must not be negative"),
        (X, {"lam": 100, "l1_ratio": 1}, "is 0 already"),
        (X[:, [0, 0]], {}, "constant or collinear"),
        (rare, {"target": "significance"}, "no p-value to change.*too few"),
    ]:
        with pytest.raises(ValueError, match=message):
            op.influential_set(features, y, **{"column": 0} | arguments)
