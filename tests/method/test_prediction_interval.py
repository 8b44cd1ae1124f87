"""The jackknife+ against its definition, computed from refits, and against new cases."""

import tracemalloc
from fractions import Fraction
from types import SimpleNamespace

import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal
from reference import refit, simulate
from scipy.stats import norm
from sklearn.metrics.pairwise import rbf_kernel

import omegapath as op
from omegapath.method.intervals.calibration import ranks
from omegapath.method.intervals.order_statistic import OrderStatistic
from omegapath.method.intervals.tuning import tuned_penalties
from omegapath.problem.inputs import Inputs


def jackknife_plus(X, y, new, coverage, predictor, weights=None, groups=None):
    """`predictor(case, tau, weights)` gives the fitted function for one case and quantile."""
    weights = np.ones(len(y)) if weights is None else weights
    groups = np.arange(len(y)) if groups is None else groups
    lowers, uppers = [], []
    for case in np.flatnonzero(weights):
        others = weights * (groups != groups[case])
        lo = predictor(case, (1 - coverage) / 2, others)
        hi = predictor(case, (1 + coverage) / 2, others)
        score = max(lo(X[[case]])[0] - y[case], y[case] - hi(X[[case]])[0])
        lowers.append(lo(new) - score)
        uppers.append(hi(new) + score)
    masses = np.array([Fraction(weight) for weight in weights[weights > 0]])
    needed = Fraction(str(coverage)) * (masses.sum() + masses @ masses / masses.sum())

    def end(values):
        return min(value for value in values if masses[values <= value].sum() >= needed)

    pairs = zip(np.transpose(lowers), np.transpose(uppers), strict=True)
    return np.sort([(-end(-lower), end(upper)) for lower, upper in pairs])


def by_clarabel(X, y, lams):
    def predictor(case, tau, weights):
        intercept, coef = refit(X, y, tau, np.broadcast_to(lams, len(y))[case], weights)
        return lambda rows: intercept + rows @ coef

    return predictor


def covered(bounds, y):
    return np.mean((bounds[:, 0] <= y) & (y <= bounds[:, 1]))


@pytest.mark.parametrize(
    ("n", "p", "lam", "coverage"),
    [(30, 3, 0.5, 0.9), (23, 2, 0, 0.8), (15, 40, 3, 0.7), (24, 2, 1, 0.28)],  # 0.28 × 25 > 7
)
def test_equals_the_jackknife_plus_from_refits(n, p, lam, coverage):
    X, y = simulate(n, p)
    new = 3 * simulate(20, p, seed=1)[0]
    expected = jackknife_plus(X, y, new, coverage, by_clarabel(X, y, lam))
    assert_allclose(op.prediction_interval(X, y, coverage, lam).predict(new), expected, atol=1e-6)


@pytest.mark.parametrize("groups", [None, np.arange(30) % 7])
def test_each_case_takes_the_penalty_that_suits_the_others(groups):
    X, y = simulate(30, 6)
    X[:3], y[:3] = X[3:6], y[3:6]
    weights, lams = np.resize([1, 2, 0.5, 1, 0, 1, 1], 30), np.geomspace(10, 0.01, 10)
    band = op.prediction_interval(X, y, 0.8, lams, sample_weight=weights, groups=groups, n_jobs=2)
    units = np.arange(30) if groups is None else groups
    cvs = {tau: op.group_cv(X, y, units, tau, lams, sample_weight=weights) for tau in (0.1, 0.9)}
    losses = weights * sum(op.check_loss(y - cv.predictions, tau) for tau, cv in cvs.items())
    windows = norm.pdf(np.log10(lams / lams[:, None]), scale=0.5)
    for case, unit in enumerate(units):
        others = losses[:, units != unit].sum(axis=1)
        smoothed = [np.average(others, weights=window) for window in windows]
        assert band.lams[case] == lams[np.argmin(smoothed)]
    assert np.ptp(band.lams) > 0
    expected = jackknife_plus(X, y, 2 * X, 0.8, by_clarabel(X, y, band.lams), weights, groups)
    assert_allclose(band.predict(2 * X), expected, atol=1e-6)


@pytest.mark.parametrize("can_be_certified", [True, False])
def test_a_penalty_that_one_quantile_reaches_is_tried_for_the_other(can_be_certified):
    y = np.zeros(5)
    sides = [Inputs.of(np.arange(5), y, tau) for tau in (0.1, 0.9)]

    def cross_validation(side, lams):  # the error of each prediction is its penalty
        if lams is not None and not can_be_certified:
            raise op.CertificationError
        if lams is None:
            lams = np.array([100, 1, 0.01] if side is sides[0] else [100, 1.0])
        predictions = y + lams[:, None]
        return SimpleNamespace(lams=lams, predictions=predictions, kkt_violation=0, n_repaired=0)

    lams = tuned_penalties(cross_validation, sides, np.arange(5), None)
    assert_array_equal(lams, 0.01 if can_be_certified else 1)


@pytest.mark.parametrize("kernel", ["rbf", "laplacian", "poly", "precomputed", "rounded"])
@pytest.mark.parametrize("p", [1, 4])  # with one column, the smooth kernels have low rank
def test_kernels_equal_refits(kernel, p):
    (X, y), new = simulate(30, p), 2 * simulate(20, p, seed=1)[0]
    if kernel in ("precomputed", "rounded"):
        decimals = 6 if kernel == "rounded" else 17
        X, new, kernel = rbf_kernel(X).round(decimals), rbf_kernel(new, X), "precomputed"
    band = op.prediction_interval(X, y, 0.8, [1, 0.3, 0.1, 0.03], kernel=kernel)

    def predictor(case, tau, weights):
        return op.fit(X, y, tau, band.lams[case], weights, kernel=kernel).predict

    assert_allclose(band.predict(new), jackknife_plus(X, y, new, 0.8, predictor), atol=1e-6)


def test_many_batches_of_deletions_equal_the_influence_paths():
    X, y = simulate(5000, 15)
    ends, fits = [], [op.influence(X, y, tau, 2.0) for tau in (0.05, 0.95)]
    scores = np.maximum(fits[0].loo_predictions - y, y - fits[1].loo_predictions)
    for fit, sign, rank in zip(fits, (-1, 1), (-4501, 4500), strict=True):
        ends.append(np.sort(X[:50] @ fit.loo_coef.T + fit.loo_intercept + sign * scores)[:, rank])
    band = op.prediction_interval(X, y, lam=2.0)
    assert_allclose(band.predict(X[:50]), np.transpose(ends), atol=1e-9)

    tracemalloc.start()
    many = band.predict(np.tile(X, (4, 1)))
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert peak < 100e6  # all the fitted values at once would take 800 MB
    assert_allclose(many[15000:15050], np.transpose(ends), atol=1e-9)


@pytest.mark.parametrize("spread", [0, 1e-3, 1])
def test_screening_changes_no_order_statistic(spread):
    rng = np.random.default_rng(0)
    coefs = np.column_stack([rng.integers(20, size=200), 1 + spread * rng.normal(size=(200, 3))])
    rows = np.column_stack([np.ones(30), rng.normal(size=(30, 3))])
    for block in (rows, rows[:1], np.vstack([rows, [1, 1e18, 0, 0]])):
        values = block @ coefs.T
        for weights in (np.ones(200), rng.random(200)):
            share = 0.9 * (1 + weights @ weights / weights.sum() ** 2)
            options = {"axis": 1, "weights": weights, "method": "inverted_cdf"}
            lower, upper = (OrderStatistic(coefs, rank).at(block) for rank in ranks(0.9, weights))
            assert_allclose(lower, -np.quantile(-values, share, **options))
            assert_allclose(upper, np.quantile(values, share, **options))


def tuned_quantiles(X, y, new):
    fits = (op.fit(X, y, tau, op.loo_cv(X, y, tau).best_lam) for tau in (0.05, 0.95))
    return np.column_stack([fit.predict(new) for fit in fits])


def split_conformal(X, y, new):
    """For 100 cases and 90%: 70 to fit, and the 28th of the other 30 scores."""
    held, bounds = np.split(tuned_quantiles(X[:70], y[:70], np.vstack([X[70:], new])), [30])
    score = np.sort(np.maximum(held[:, 0] - y[70:], y[70:] - held[:, 1]))[27]
    return bounds + np.array([-score, score])


def test_tuned_intervals_cover_and_beat_split_conformal():
    """Twenty samples give a standard error of 0.007; the manual has a larger study."""
    coverages, widths, split_widths = [], [], []
    for seed in range(20):
        X, y = simulate(400, 30, seed)
        bounds = op.prediction_interval(X[:100], y[:100]).predict(X[100:])
        coverages.append(covered(bounds, y[100:]))
        widths.append(np.diff(bounds).mean())
        split_widths.append(np.diff(split_conformal(X[:100], y[:100], X[100:])).mean())
    assert 0.89 < np.mean(coverages) < 0.94
    assert np.mean(widths) < 0.9 * np.mean(split_widths)


@pytest.mark.parametrize("level", [0, 0.1, 1e6 / 3])
def test_a_response_tied_at_an_end_is_covered(level):
    X, y = simulate(1200, 3)
    y = level + np.maximum(y - np.quantile(y, 0.7), 0) / 3
    bounds = op.prediction_interval(X[:200], y[:200], lam=0).predict(X[200:])
    assert covered(bounds, y[200:]) > 0.85
    constant = op.prediction_interval(X[:20], np.full(20, level)).predict(X)
    assert covered(constant, level) == 1 and np.diff(constant).max() < 1e-7


@pytest.mark.parametrize(("coverage", "needed"), [(0.9, 9), (0.95, 19), (0.8, 4), (0.85, 6)])
def test_too_few_cases_give_infinite_intervals_and_a_warning(coverage, needed):
    X, y = simulate(needed, 1)
    assert np.isfinite(op.prediction_interval(X, y, coverage, 1).predict(X)).all()
    with pytest.warns(UserWarning, match=f"at least {needed} cases, and there are {needed - 1}"):
        band = op.prediction_interval(X[1:], y[1:], coverage, 1)
    assert band.predict([0.5]).tolist() == [[-np.inf, np.inf]]


def test_shapes_and_bad_arguments():
    X, y = simulate(20, 3)
    band = op.prediction_interval(X, y, lam=1)
    assert band.predict(X[0]).shape == (1, 2) and band.predict(X[:0]).shape == (0, 2)
    with pytest.raises(ValueError, match="X_new has 2 columns"):
        band.predict(X[:, :2])
    for arguments, message in [
        ({"coverage": 90}, "coverage must lie"),
        ({"lam": -1}, "lam must"),
        ({"lam": [1, 0], "kernel": "rbf"}, "lam must be positive"),
        ({"groups": np.zeros(20)}, "groups must have 2"),
    ]:
        with pytest.raises(ValueError, match=message):
            op.prediction_interval(X, y, **arguments)
