"""The check on the usual standard errors, and the covariance that goes with its corrections."""

import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal
from reference import refit, simulate
from scipy.stats import norm, poisson

import omegapath as op
from omegapath.method.inference.joint import ErrorMethod, joint_estimates


def curved(rng, n):
    """A line through a parabola, as for price on carat."""
    x = rng.exponential(size=n)
    return x, x**2 + 0.3 * x * rng.standard_normal(n)


def test_errors_that_stand_are_kept_to_the_digit():
    X, y = simulate(3000, 3)
    checked = op.sandwich(X, y)
    assert not any(checked.notes)
    assert_array_equal(checked.standard_errors, op.sandwich(X, y, se="nid").standard_errors)


@pytest.mark.parametrize("is_weighted", [False, True])
def test_intervals_cover_where_the_quantile_is_curved(is_weighted):
    rng = np.random.default_rng(0)
    slope = op.fit(*curved(rng, 400_000), 0.25, lam=0).coef[0]
    covered = {"auto": [], "nid": []}
    for _ in range(150):
        x, y = curved(rng, 600)
        weights = rng.uniform(0.5, 2, 600) if is_weighted else None
        for se, outcomes in covered.items():
            lower, upper = op.sandwich(x, y, 0.25, weights, se=se).conf_int()[1]
            outcomes.append(lower <= slope <= upper)
    assert np.mean(covered["nid"]) < 0.8
    assert np.mean(covered["auto"]) > 0.89


def test_a_corrected_error_is_near_the_bootstraps_and_has_a_note():
    x, y = curved(np.random.default_rng(0), 4000)
    checked = op.sandwich(x, y, 0.25)
    assert "corrected" in checked.notes[1]
    assert_allclose(checked.standard_errors, op.bootstrap(x, y, 0.25).standard_errors, rtol=0.2)


def test_intervals_cover_where_a_count_moves_in_steps():
    rng = np.random.default_rng(0)
    is_treated = np.arange(400) % 2
    means = np.where(is_treated, 12.4, 10.0)
    truth = poisson.median(12.4) - poisson.median(10.0)
    results = [op.sandwich(is_treated, rng.poisson(means)) for _ in range(40)]
    assert any("steps" in result.notes[1] for result in results)
    intervals = np.array([result.conf_int()[1] for result in results])
    assert np.mean((intervals[:, 0] <= truth) & (truth <= intervals[:, 1])) >= 0.9


def test_nid_is_the_textbook_formula_however_thin_the_data():
    X, y = simulate(100, 3)
    tau = 0.94
    z = norm.ppf(tau)
    h = np.cbrt(1.5 * norm.ppf(0.975) ** 2 * norm.pdf(z) ** 2 / (2 * z**2 + 1) / 100)
    rows = np.column_stack([np.ones(100), X])
    low, high = (np.append(*refit(X, y, tau + shift, 0)) for shift in (-h, h))
    gaps = rows @ (high - low)
    bread = np.linalg.inv(rows.T * (2 * h / np.where(gaps > 1e-7, gaps, np.inf)) @ rows)
    errors = np.sqrt(tau * (1 - tau) * np.diag(bread @ rows.T @ rows @ bread))
    assert_allclose(op.sandwich(X, y, tau, se="nid").standard_errors, errors, rtol=1e-6)
    assert any("widened" in note for note in op.sandwich(X, y, tau).notes)


def test_a_corrected_covariance_keeps_fitted_values_precise():
    x, y = curved(np.random.default_rng(1), 3000)
    X = np.column_stack([x + 20, np.random.default_rng(2).normal(0, 1, 3000)])
    checked = joint_estimates(X, y, [0.25, 0.5])
    resampled = joint_estimates(X, y, [0.25, 0.5], method=ErrorMethod("bootstrap"))
    assert "corrected" in checked.results[0].notes[1]
    errors = np.concatenate([result.standard_errors for result in checked.results])
    assert_allclose(np.diag(checked.covariance), errors**2)
    assert np.linalg.eigvalsh(checked.covariance)[0] > 0
    centre = np.r_[1, X.mean(axis=0), 0, 0, 0]
    ours, theirs = (np.sqrt(centre @ each.covariance @ centre) for each in (checked, resampled))
    assert ours == pytest.approx(theirs, rel=0.3)


@pytest.mark.parametrize("groups", [None, np.arange(120) // 3])
def test_the_bootstrap_shares_its_resamples_between_quantiles(groups):
    X, y = simulate(120, 1)
    joint = joint_estimates(X, y, [0.4, 0.5], groups=groups, method=ErrorMethod("bootstrap", 3))
    units = np.arange(120) if groups is None else groups
    rng = np.random.default_rng(3)
    estimates = []
    for _ in range(200):
        drawn = rng.integers(units.max() + 1, size=units.max() + 1)
        rows = np.concatenate([np.flatnonzero(units == unit) for unit in drawn])
        fits = [op.fit(X[rows], y[rows], tau, lam=0) for tau in (0.4, 0.5)]
        estimates.append([[fit.intercept, *fit.coef] for fit in fits])
    assert_allclose(joint.covariance, np.cov(np.reshape(estimates, (200, 4)).T), rtol=1e-6)
