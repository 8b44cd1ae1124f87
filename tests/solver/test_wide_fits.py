"""The shortcuts for fits with about as many dimensions as cases."""

import numpy as np
import pytest
from numpy.testing import assert_allclose
from reference import refit, simulate
from sklearn.metrics.pairwise import laplacian_kernel

import omegapath as op
from omegapath.problem.inputs import Inputs
from omegapath.problem.reduction import Reduction
from omegapath.solver import plan
from omegapath.solver.fit import factorise
from omegapath.solver.starts import smoothed


@pytest.mark.parametrize(("tau", "lam"), [(0.5, 0.1), (0.1, 30), (0.9, 1000)])
def test_the_smoothed_guess_finds_the_elbow_on_ordinary_data(tau, lam):
    X, y = simulate(91, 40)
    reduction = Reduction(Inputs.of(X, y, tau))
    with plan.following(worth_factorising=0):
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
