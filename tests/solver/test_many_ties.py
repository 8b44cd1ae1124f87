"""Thousands of zero residuals, whose duals only just hold the fit."""

import numpy as np
import pytest
import sparse_reference
from reference import simulate, with_weight

import omegapath as op
from omegapath.solver import plan


@pytest.mark.parametrize("l1_ratio", [0, 0.5])
def test_ties_that_a_plane_parts_need_no_pass_over_them_all(l1_ratio):
    X, noise = simulate(2500, 3)[0], simulate(2500, 1, seed=1)[0][:, 0]
    y = np.maximum(X[:, 0] + noise - 1.2, 0)
    # The quantile at which the fit is about to leave zero.
    low, high = 0.3, 0.8
    for _ in range(9):
        middle = (low + high) / 2
        is_zero = np.abs(op.fit(X, y, middle, l1_ratio=l1_ratio).coef).max() < 1e-12
        low, high = (middle, high) if is_zero else (low, middle)
    tau = low - 0.002
    with plan.following() as took:
        cv = op.loo_cv(X, y, tau, [1.0], l1_ratio=l1_ratio)
    assert took["tableau"] == len(y)
    for case in np.argsort(-np.abs(X).sum(axis=1))[:4]:
        weights = with_weight(len(y), case)
        intercept, coef = sparse_reference.refit(X, y, tau, 1.0, weights, l1_ratio=l1_ratio)
        assert cv.predictions[0, case] == pytest.approx(intercept + X[case] @ coef, abs=1e-7)
