"""Fits, paths and held-out predictions against Clarabel, on data as in the paper."""

import numpy as np
import pytest
from numpy.testing import assert_allclose
from reference import refit, refit_predictions, simulate, with_weight

import omegapath as op
from omegapath.solver import plan

# QR updates, the tableau for n > p and for p > n, and screening.
SHAPES = pytest.mark.parametrize("shape", [(30, 4), (40, 20), (20, 45), (300, 3)], ids=str)
TAUS = pytest.mark.parametrize("tau", [0.01, 0.3, 0.5, 0.99])
LAMS = [1e-3, 1.0, 30.0, 1e5]


def assert_is_refit(fit, X, y, tau, lam, weights=None):
    intercept, coef = refit(X, y, tau, lam, weights)
    assert_allclose(fit.coef, coef, rtol=0, atol=1e-6)
    assert fit.intercept == pytest.approx(intercept, abs=1e-6)
    weights = np.ones(len(y)) if weights is None else weights
    assert_allclose(np.c_[np.ones(len(y)), X].T @ fit.dual, np.r_[0, lam * fit.coef], atol=1e-9)
    assert_allclose(fit.dual[fit.residuals > 0], tau * weights[fit.residuals > 0], atol=1e-10)
    assert_allclose(fit.dual[fit.residuals < 0], (tau - 1) * weights[fit.residuals < 0], atol=1e-10)
    assert fit.n_repaired == 0


@SHAPES
@TAUS
def test_weighted_fit(shape, tau):
    X, y = simulate(*shape)
    weights = np.random.default_rng(1).uniform(0.2, 2, len(y))
    for lam in LAMS:
        fit = op.fit(X, y, tau, lam, weights)
        assert_is_refit(fit, X, y, tau, lam, weights)
        assert_allclose(fit.predict(X), y - fit.residuals, atol=1e-10)
        assert list(fit.elbow) == list(np.flatnonzero(np.abs(y - fit.predict(X)) < 1e-10))


@SHAPES
@TAUS
@pytest.mark.parametrize("method", ["omega", "lambda"])
def test_loo_predictions(shape, tau, method):
    X, y = simulate(*shape)
    cv = op.loo_cv(X, y, tau, LAMS, method)
    for row, lam in enumerate(LAMS):
        for case in {0, 1, y.argmax(), y.argmin(), *op.fit(X, y, tau, lam).elbow[:2]}:
            expected = refit_predictions(X, y, tau, lam, with_weight(len(y), case))[case]
            assert cv.predictions[row, case] == pytest.approx(expected, abs=1e-6)
    residuals = y - cv.predictions
    assert_allclose(cv.scores, (residuals * (tau - (residuals < 0))).mean(axis=1))
    assert cv.n_repaired == 0
    assert 0 < cv.kkt_violation < 1e-10


@SHAPES
@TAUS
def test_case_path_is_linear_between_its_breakpoints(shape, tau):
    X, y = simulate(*shape)
    for lam in LAMS:
        counts = op.loo_cv(X, y, tau, [lam]).n_breakpoints[0]
        case = counts.argmax()
        path = op.case_path(X, y, case, tau, lam)
        assert (path.omegas[0], path.omegas[-1], len(path.omegas)) == (1, 0, counts[case] + 2)
        for high, low in zip(path.omegas[:-1], path.omegas[1:], strict=True):
            middle = path.at((high + low) / 2)
            assert high > low
            assert_allclose(middle.coef, (path.at(high).coef + path.at(low).coef) / 2, atol=1e-8)
        for omega in (1.0, 0.77, 0.31, 0.0):
            assert_is_refit(path.at(omega), X, y, tau, lam, with_weight(len(y), case, omega))


@SHAPES
@TAUS
def test_lambda_path_is_linear_in_the_inverse_penalty(shape, tau):
    X, y = simulate(*shape)
    path = op.lambda_path(X, y, tau)
    for lam in LAMS:
        assert_is_refit(path.at(lam), X, y, tau, lam)
    knots = np.r_[1e3 * path.lams[0], path.lams, 1e-3 * path.lams[-1]]
    assert (np.diff(knots) < 0).all()
    fitted = np.array([path.at(lam).residuals for lam in knots])
    between = [path.at(lam).residuals for lam in 2 / (1 / knots[:-1] + 1 / knots[1:])]
    assert_allclose(between, (fitted[:-1] + fitted[1:]) / 2, atol=1e-8)
    assert_allclose(fitted[-1], op.fit(X, y, tau, 0).residuals, atol=1e-8)


@pytest.mark.parametrize("shape", [(600, 6), (120, 40), (60, 150)], ids=str)
def test_both_methods_agree_on_every_case(shape):
    X, y = simulate(*shape)
    lams = [3.0, 0.0, 100.0, 0.01, 3.0, 0.2]
    omega, by_lambda = (op.loo_cv(X, y, 0.3, lams, method) for method in ("omega", "lambda"))
    assert list(omega.lams) == lams
    assert_allclose(omega.predictions, by_lambda.predictions, atol=1e-8)
    assert_allclose(omega.gacv, by_lambda.gacv)
    assert omega.best_lam == by_lambda.best_lam == lams[omega.scores.round(10).argmin()]


def test_intercept_is_the_midpoint_when_the_elbow_is_empty():
    y = np.arange(100.0)
    fit = op.fit(np.zeros((100, 1)), y, tau=0.07)  # 0.07 × 100 is not 7 in floating point
    assert (fit.intercept, len(fit.elbow)) == (6.5, 0)


def test_intercept_jumps_at_a_breakpoint():
    path = op.case_path(np.zeros(3), [0.0, 1.0, 5.0], 2, sample_weight=[2, 1, 2])
    assert list(path.omegas) == [1, 0.5, 0]
    assert [path.at(omega).intercept for omega in (0.6, 0.5, 0.4)] == [1.0, 0.5, 0.0]


def test_gacv_follows_its_definition_and_is_nan_at_interpolation():
    X, y = simulate(20, 45)
    cv, fit = op.loo_cv(X, y, 0.3, [1e-3, 50.0]), op.fit(X, y, 0.3, 50.0)
    assert np.isnan(cv.gacv[0])
    expected = op.check_loss(fit.residuals, 0.3).sum() / (20 - len(fit.elbow))
    assert cv.gacv[1] == pytest.approx(expected)


@pytest.mark.parametrize("n", [24, 25])  # with 25, deletions leave the intercept an interval
def test_complete_curve_is_exact_between_its_kinks(n):
    X, y = simulate(n, 5)
    curve = op.cv_curve(X, y, 0.5, lam_range=(0.01, 1e3))
    lams = np.geomspace(0.01, 1e3, 300)
    scores = op.loo_cv(X, y, 0.5, lams).scores
    assert_allclose(curve.at(lams), scores, atol=1e-9)
    assert curve.at(curve.best_lam) <= scores.min() + 1e-12


@pytest.mark.parametrize("scale", [1e-4, 1.0, 1e5])
def test_default_grid_brackets_the_minimum_at_any_scale(scale):
    X, y = simulate(40, 30)
    cv = op.loo_cv(scale * X, y + 3 * np.random.default_rng(1).standard_normal(40))
    assert cv.lams.min() < cv.best_lam < cv.lams.max()


def test_threads_do_not_change_a_bit():
    X, y = simulate(9000, 15)
    one, two = (op.loo_cv(X, y, lams=[1.0, 10.0], n_jobs=jobs) for jobs in (1, 2))
    assert np.array_equal(one.predictions, two.predictions)
    one, two = (op.influence(X, y, n_jobs=jobs) for jobs in (1, 2))
    assert np.array_equal(one.global_influence, two.global_influence)


def long_tables():
    (X, y), rng = simulate(12_000, 4), np.random.default_rng(2)
    by_y, rare = np.argsort(y), np.arange(len(y)) % 4001 == 0
    return {
        "plain": (X, y),
        "sorted": (X[by_y], y[by_y]),
        "heavy tails": (rng.standard_cauchy(X.shape), y + rng.standard_cauchy(len(y))),
        "whole numbers": (np.c_[X.round(1), rare], y.round()),
        "dummies": (X > 0, y),
        "mostly zero": (X, np.maximum(y - np.quantile(y, 0.6), 0)),
        "a code": (np.where(rare[:, None] & [True, False, False, False], 999_999_999, X), y),
    }


@pytest.mark.parametrize("name", long_tables())
def test_a_band_of_a_long_table_gives_the_fit_of_the_whole(name):
    X, y = long_tables()[name]
    problems = [(0.5, 0), (0.05, 0), (0.5, 30.0), (0.9, 3000.0)]
    with plan.following() as took:
        banded = [op.fit(X, y, tau, lam) for tau, lam in problems]
    assert took["band"] >= len(problems) - 1 or name == "a code"  # a band need not be found
    for fit, (tau, lam) in zip(banded, problems, strict=True):
        with plan.following(without=("band",)) as took:
            whole = op.fit(X, y, tau, lam)
        assert not took["band"]
        assert_allclose(
            np.r_[fit.intercept, fit.coef], np.r_[whole.intercept, whole.coef], atol=1e-9
        )
        assert fit.objective == pytest.approx(fit.dual @ y - 0.5 * lam * fit.coef @ fit.coef)


def test_an_outlying_row_of_a_long_table_passes_more_breakpoints_than_a_tableau_holds():
    X, y = simulate(4000, 2)
    X[0, 0], y[0] = 3000, -3000 * np.sign(X[1:, 0] @ y[1:])
    influence, cv = op.influence(X, y, lam=1.0), op.loo_cv(X, y, lams=[1.0])
    assert len(op.case_path(X, y, 0, lam=1.0).omegas) > 1000
    assert influence.n_repaired == cv.n_repaired == 0
    for omega in (0.7, 0.3, 0.0):
        moved = refit_predictions(X, y, 0.5, 1.0, with_weight(4000, 0, omega))
        expected = np.mean((moved - influence.fit.predict(X)) ** 2)
        assert influence.graph([omega], [0], "mean") == pytest.approx(expected, rel=1e-5, abs=1e-9)
    assert cv.predictions[0, 0] == pytest.approx(moved[0], rel=1e-6)
