"""The shortcuts for fits with about as many dimensions as cases."""

import numpy as np
import pytest
from numpy.testing import assert_allclose
from reference import kernel_features, refit, refit_predictions, simulate, with_weight
from sklearn.metrics.pairwise import laplacian_kernel

import omegapath as op
from omegapath.problem.inputs import quantile_inputs
from omegapath.problem.reduction import Reduction
from omegapath.solver import factorise, geometry, small_table, smoothed, staircase


@pytest.mark.parametrize(("tau", "lam"), [(0.5, 0.1), (0.1, 30), (0.9, 1000)])
def test_the_smoothed_guess_finds_the_elbow_on_ordinary_data(tau, lam, monkeypatch):
    monkeypatch.setattr(smoothed, "_WORTH_FACTORISING", 0)
    X, y = simulate(91, 40)
    reduction = Reduction(quantile_inputs(X, y, tau, None, "linear", None))
    smoothed.approach_by_smoothing(state := reduction.new_state(), lam)
    intercept, coef = refit(X, y, tau, lam)
    assert sorted(state.members) == list(np.flatnonzero(np.abs(y - intercept - X @ coef) < 1e-7))


def test_a_full_rank_kernel_meets_the_optimality_conditions():
    X, y = simulate(1000, 3)
    y = np.maximum(y, 0)
    fit = op.fit(X, y, 0.7, 0.5, kernel="laplacian")
    residuals = y - fit.intercept - laplacian_kernel(X) @ fit.dual / 0.5
    assert abs(fit.dual.sum()) < 1e-9 and (np.abs(fit.dual - 0.2) <= 0.5 + 1e-12).all()
    assert op.check_loss(residuals, 0.7).sum() == pytest.approx(fit.dual @ residuals, rel=1e-10)


@pytest.mark.parametrize("columns", [np.eye(300, 5), simulate(300, 40)[0], simulate(260, 260)[0]])
def test_a_large_factorisation_is_complete_and_orthogonal(columns):
    n, Q = len(columns), np.zeros((len(columns), len(columns) + 2))
    places = np.random.default_rng(0).permutation(n + 2)[:n]
    triangle, order = factorise._complete_qr(columns, Q, places)
    assert_allclose(Q @ Q.T, np.eye(n), atol=1e-13)
    assert_allclose(Q[: len(triangle), places].T @ np.triu(triangle), columns[:, order], atol=1e-12)


@pytest.mark.parametrize(("n", "width"), [(1, 1), (7, 30), (400, 400), (500, 260)])
def test_a_staircase_multiplies_as_its_rows_do(n, width):
    random = np.random.default_rng(n)
    tail, coefs = random.normal(size=width), random.normal(size=(5, width))
    X = random.permutation(np.tril(random.normal(size=(n, width)), -1)) + tail
    cases = random.permutation(n)[: 1 + n // 2]
    assert_allclose(
        staircase.Staircase(X, tail).fitted(coefs, cases), coefs @ X[cases].T, atol=1e-11
    )


@pytest.mark.parametrize("lam", [0.05, 20.0])
@pytest.mark.parametrize("is_tied", [False, True])
def test_a_kernels_deletions_are_certified_on_its_triangular_factor(lam, is_tied, monkeypatch):
    monkeypatch.setattr(geometry, "_FEWEST_STAIRS", 0)
    monkeypatch.setattr(small_table, "_MOST_ITEMS", 0)
    monkeypatch.setattr(staircase, "_ROWS_PER_STEP", 9)
    fitted, certified = staircase.Staircase.fitted, []

    def counted(self, coefs, cases):
        assert sum(head.size for head in self._heads) < 0.7 * len(cases) * coefs.shape[1]
        certified.append(len(coefs))
        return fitted(self, coefs, cases)

    monkeypatch.setattr(staircase.Staircase, "fitted", counted)
    X, y = simulate(101, 3)
    X, y = (X.round(1), y.round()) if is_tied else (X, y)
    cv = op.loo_cv(X, y, 0.305, [lam], kernel="laplacian")
    features = kernel_features(X, "laplacian", gamma=None)
    for case in range(0, 101, 20):
        expected = refit_predictions(features, y, 0.305, lam, with_weight(101, case))[case]
        assert cv.predictions[0, case] == pytest.approx(expected, abs=1e-6)
    assert sum(certified) >= 100 and cv.n_repaired == 0
