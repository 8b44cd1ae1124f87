"""Exactness on tables with ties, collinearity and raw units."""

import warnings

import numpy as np
import pytest
import stress
from hard_tables import hard_tables
from numpy.testing import assert_allclose
from reference import loss_bounds, objective, refit, simulate, with_weight
from scipy.linalg import LinAlgWarning

import omegapath as op
from omegapath.paper.refit import midpoint_intercept
from omegapath.paper.sales import read_sales

TABLES = hard_tables()
TAUS = pytest.mark.parametrize("tau", [0.05, 0.5, 0.75])
LAMS = [0, 1e-3, 1, 300]
# Deleting a case can leave these with optima that differ by less than rounding in the objective.
UNDECIDED = {"milliseconds and counts"}


def assert_optimal(X, y, tau, lam, weights, intercept, coef):
    ours = objective(X, y, tau, lam, intercept, coef, weights)
    theirs = objective(X, y, tau, lam, *refit(X, y, tau, lam, weights), weights)
    terms = 1 + np.abs(y) + np.abs(X) @ np.abs(coef)
    assert ours <= theirs * (1 + 1e-8) + 1e-15 * weights @ terms  # coefficients are rounded
    middle = midpoint_intercept(y - X @ coef, *loss_bounds(y, tau, weights))
    assert intercept == pytest.approx(middle, abs=1e-9 * np.median(terms) + 1e-15 * terms.max())


@TAUS
@pytest.mark.parametrize("name", TABLES)
def test_every_route_reaches_the_optimum(name, tau):
    X, y, weights = TABLES[name]
    n, shared = len(y), {"tau": tau, "sample_weight": weights}
    cvs = [op.loo_cv(X, y, lams=LAMS, method=method, **shared) for method in ("omega", "lambda")]
    path, odd_one = op.lambda_path(X, y, **shared), min(7, n - 1)
    for row, lam in enumerate(LAMS):
        influence = op.influence(X, y, lam=lam, **shared)
        assert influence.kkt_violation <= 1e-9
        assert np.isfinite(influence.cooks_distance).all()
        for case in {odd_one, influence.cooks_distance.argmax(), *range(0, n, 1 + n // 4)}:
            deleted = influence.loo_intercept[case], influence.loo_coef[case]
            assert_optimal(X, y, tau, lam, with_weight(n, case, 0, weights), *deleted)
        half = op.case_path(X, y, odd_one, lam=lam, **shared).at(0.5)
        for fit, omega in [(influence.fit, 1), (path.at(lam), 1), (half, 0.5)]:
            used = with_weight(n, odd_one, omega, weights)
            assert_optimal(X, y, tau, lam, used, fit.intercept, fit.coef)
        for cv in cvs if name not in UNDECIDED else ():
            assert_allclose(cv.predictions[row], influence.loo_predictions, rtol=1e-6, atol=1e-6)


def test_huge_outliers_in_a_feature_and_the_response_of_five_cases():
    X, y = (values[3:8].round(3) for values in simulate(40, 4, 0))
    X[4, 0] = y[1] = 1e9
    influence = op.influence(X, y, 0.75, 1)
    for case in range(5):
        deleted = influence.loo_intercept[case], influence.loo_coef[case]
        assert_optimal(X, y, 0.75, 1, with_weight(5, case), *deleted)


def test_king_county_in_raw_units():
    sales = read_sales()
    X = sales.select_dtypes("number").drop(columns=["id", "price"], errors="ignore").to_numpy(float)
    y = sales["price"].to_numpy(float)
    for tau, lam in [(0.05, 0), (0.5, 1e-3), (0.75, 300)]:
        influence = op.influence(X, y, tau, lam)
        case = influence.cooks_distance.argmax()
        deleted = influence.loo_intercept[case], influence.loo_coef[case]
        assert_optimal(X, y, tau, lam, with_weight(len(y), case), *deleted)


@pytest.mark.parametrize("tau", [0.3, 0.5])
def test_hundreds_of_ties_on_one_part_of_a_moving_fit(tau):
    X, y = simulate(1200, 4)
    active = X[:, 0] > 0
    X, y = np.c_[active, X[:, 1:3] * active[:, None], X[:, 3]], np.where(active, y, 0)
    X[np.flatnonzero(~active)[:3], 1] = 1  # deleting one of these may move a tie
    screened, unscreened = (op.loo_cv(X, y, tau, [0, 1, 300], way) for way in ("omega", "lambda"))
    assert len(op.fit(X, y, tau).elbow) > 500
    assert_allclose(screened.predictions, unscreened.predictions, atol=1e-8)
    assert screened.n_repaired == 0


def test_unpenalised_fits_have_the_least_norm():
    X, y = simulate(8, 20)
    shortest = np.linalg.pinv(X - X.mean(axis=0)) @ (y - y.mean())
    assert_allclose(op.fit(X, y, 0.3, 0).coef, shortest, atol=1e-10)
    X, y = simulate(21, 1)
    slope = op.fit(X, y, 0.3, 0).coef[0]
    assert_allclose(op.fit(np.c_[X, 2 * X], y, 0.3, 0).coef, [slope / 5, 2 * slope / 5])
    # Any gap from 2 to 8 between the two groups' medians is optimal.
    assert op.fit([0, 0, 1, 1], [0, 3, 5, 8], 0.5, 0).coef == pytest.approx([2])


@pytest.mark.parametrize("lam", [1e-11, 1e-14, 1e-40])
def test_a_penalty_below_rounding_still_breaks_ties(lam):
    X, y, _ = TABLES["binary features, count response"]
    limit = op.loo_cv(X, y, lams=[1e-4]).predictions[0]  # already on the path's last segment
    assert_allclose(op.loo_cv(X, y, lams=[lam]).predictions[0], limit, atol=1e-9)
    assert_allclose(op.influence(X, y, lam=lam).loo_predictions, limit, atol=1e-9)


@pytest.mark.parametrize("lam", [0, 1])
def test_a_quantile_next_to_zero_gives_the_lower_envelope(lam):
    X, y, _ = TABLES["repeated x"]
    assert op.influence(X, y, 1e-13, lam).fit.residuals.min() == 0


def test_a_dummy_loses_its_coefficient_with_its_only_case():
    X, y, _ = TABLES["dummy for one case"]
    influence = op.influence(X, y, 0.5, 0)
    assert influence.fit.residuals[7] == 0
    assert influence.loo_coef[7, -1] == pytest.approx(0, abs=1e-12)


@pytest.mark.parametrize("kernel", ["linear", "rbf"])
def test_one_case_and_no_features(kernel):
    assert op.fit([[1.0, 2.0]], [3.0], kernel=kernel).intercept == pytest.approx(3)
    assert op.fit(np.empty((3, 0)), [1, 9, 4], kernel=kernel).intercept == pytest.approx(4)
    predictions = op.loo_cv([[-1.0], [1.0]], [2.0, 5.0], kernel=kernel).predictions
    assert_allclose(predictions, np.broadcast_to([5, 2], predictions.shape))


def test_a_sample_of_the_stress_run():
    assert stress.main(count=150) == 0


@pytest.mark.parametrize("seed", [1360, 3765, 11167, 15661, 23808, 29243])
def test_stress_problems_at_the_edge_of_precision(seed):
    assert stress.faults(seed)[0] == []


@pytest.mark.parametrize("seed", [5520, 7440, 14850, 18450])
def test_codes_hide_neither_a_better_vertex_nor_the_objectives_rounding(seed):
    with warnings.catch_warnings(action="ignore", category=LinAlgWarning):
        assert stress.coded_faults(seed)[0] == []


def test_the_case_that_holds_the_intercept_at_zero_loosens_no_tolerance():
    assert stress.faults(11640, any_penalty=True)[0] == []
