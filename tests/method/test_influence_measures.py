import numpy as np
import pytest
import statsmodels.api as sm
from numpy.testing import assert_allclose
from reference import refit, refit_predictions, simulate, with_weight
from scipy.stats import median_abs_deviation, t

import omegapath as op

SETTINGS = pytest.mark.parametrize(
    ("shape", "tau", "lam"),
    [((30, 4), 0.3, 2.0), ((40, 20), 0.5, 5.0), ((300, 3), 0.9, 20.0), ((30, 2), 0.5, 300.0)],
)


@SETTINGS
def test_graphs_and_distances_equal_those_of_refits(shape, tau, lam):
    (n, p), (X, y) = shape, simulate(*shape)
    influence, omegas = op.influence(X, y, tau, lam, sigma=2.0), [1.0, 0.83, 0.4, 0.0]
    fitted = refit_predictions(X, y, tau, lam)
    for case in np.argsort(-influence.cooks_distance)[[0, 1, 2, n // 2]]:
        refits = [refit_predictions(X, y, tau, lam, with_weight(n, case, w)) for w in omegas]
        moved = ((np.array(refits) - fitted) ** 2).sum(axis=1)
        assert_allclose(influence.graph(omegas)[case], moved / ((p + 1) * 4), atol=1e-7)
        assert_allclose(influence.graph(omegas, [case], "mean")[0], moved / n, atol=1e-7)
        deleted = influence.loo_intercept[case] + X @ influence.loo_coef[case]
        assert_allclose(deleted, refits[-1], atol=1e-6)
    assert_allclose(influence.graph([0])[:, 0], influence.cooks_distance)


@SETTINGS
def test_leverage_is_a_finite_difference_of_the_path(shape, tau, lam):
    X, y = simulate(*shape)
    influence = op.influence(X, y, tau, lam)
    for case in range(20):
        path = op.case_path(X, y, case, tau, lam)
        step = (1 - path.omegas[1]) / 3
        change = path.at(1 - 2 * step).residuals[case] - path.at(1 - step).residuals[case]
        generalised_residual = tau - (influence.fit.residuals[case] < 0)
        assert influence.leverage[case] * generalised_residual == pytest.approx(
            change / step, abs=1e-7
        )


def test_leverage_equals_the_papers_formula():
    X, y = simulate(50, 30)
    influence = op.influence(X, y, 0.3, 5.0)
    rows = np.c_[np.ones(50), X]
    inverse = np.linalg.pinv(rows[influence.fit.elbow])
    q, free = inverse.sum(axis=1), np.eye(31) - inverse @ rows[influence.fit.elbow]
    expected = ((rows @ q - 1) ** 2 / (q @ q) + np.diag(rows @ free @ rows.T)) / 5.0
    assert_allclose(influence.leverage, expected, atol=1e-9)


@SETTINGS
def test_global_and_local_influence_are_area_and_curvature(shape, tau, lam):
    X, y = simulate(*shape)
    influence = op.influence(X, y, tau, lam)
    midpoints = (np.arange(20_000) + 0.5) / 20_000
    assert_allclose(
        influence.global_influence, influence.graph(midpoints).mean(axis=1), rtol=1e-3, atol=1e-10
    )
    for case in range(20):
        step = (1 - op.case_path(X, y, case, tau, lam).omegas[1]) / 4
        graph = influence.graph(1 - step * np.arange(1, 4), [case])[0]
        curvature = np.diff(graph, 2)[0] / step**2
        assert influence.local_influence[case] == pytest.approx(curvature, rel=1e-4, abs=1e-9)


def test_graph_takes_the_midpoint_at_a_jump():
    influence = op.influence(np.zeros(3), [0.0, 1.0, 5.0], sample_weight=[2, 1, 2])
    assert_allclose(influence.graph([0.6, 0.5, 0.4], [2], "mean"), [[0.0, 0.25, 1.0]])


def test_sigma_is_the_mad_of_the_unpenalised_median_fit():
    X, y = simulate(41, 3)
    expected = 1.4826 * median_abs_deviation(y - refit_predictions(X, y, 0.5, 0.0))
    assert op.influence(X, y, 0.2, 7.0).sigma == pytest.approx(expected)


def test_distances_still_rank_cases_when_the_mad_is_zero():
    X, y = simulate(12, 30)
    influence = op.influence(X, y, lam=0)
    assert influence.sigma == pytest.approx(y.std())
    moved = (y - influence.loo_predictions) ** 2  # the other cases are still interpolated
    assert_allclose(influence.cooks_distance, moved / (31 * y.var()))
    assert op.influence(X, np.ones(12)).sigma == 1.0


def test_unpenalised_graphs_are_steps():
    X, y = simulate(31, 3)
    influence, fitted = op.influence(X, y, 0.4, 0), refit_predictions(X, y, 0.4, 0)
    for case in np.argsort(-influence.cooks_distance)[:5]:
        moved = refit_predictions(X, y, 0.4, 0, with_weight(31, case, 0.37)) - fitted
        assert influence.graph([0.37], [case], "mean") == pytest.approx(np.mean(moved**2), abs=1e-7)
    assert not influence.leverage.any()  # a full elbow set pins the fit


@pytest.mark.parametrize("shape", [(30, 4), (15, 40)], ids=str)
def test_proposition_2_equals_weighted_ridge_refits(shape):
    (n, p), (X, y) = shape, simulate(*shape)
    rows, penalty = np.c_[np.ones(n), X], 3.0 * np.diag(np.arange(p + 1) > 0)

    def fitted(weights):
        return rows @ np.linalg.solve(rows.T * weights @ rows + penalty, rows.T @ (weights * y))

    omegas, full = [0.0, 0.3, 1.0], fitted(np.ones(n))
    expected = [
        [np.mean((fitted(with_weight(n, case, omega)) - full) ** 2) for omega in omegas]
        for case in range(n)
    ]
    assert_allclose(
        op.ridge_influence(X, y, 3.0).graph(omegas, scaling="mean"), expected, atol=1e-12
    )


def test_unpenalised_ridge_influence_is_cooks_distance():
    X, y = simulate(30, 4)
    expected = sm.OLS(y, sm.add_constant(X)).fit().get_influence().cooks_distance[0]
    assert_allclose(op.ridge_influence(X, y, 0).cooks_distance, expected)


def test_bootstrap_equals_refits_of_the_resamples():
    X, y = simulate(41, 2)
    generator = np.random.default_rng(5)
    resamples = [generator.integers(41, size=41) for _ in range(30)]
    estimates = [np.append(*refit(X[rows], y[rows], 0.3, 0)) for rows in resamples]
    errors = np.std(estimates, axis=0, ddof=1)
    p_values = 2 * t.sf(np.abs(np.append(*refit(X, y, 0.3, 0)) / errors), 41 - 3)
    result = op.bootstrap(X, y, 0.3, n_resamples=30, seed=5)
    assert_allclose([result.standard_errors, result.p_values], [errors, p_values], rtol=1e-6)
