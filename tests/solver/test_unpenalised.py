"""Unpenalised columns, whose stand-in ridge must leave no trace and cause no repairs."""

import numpy as np
import pytest
from reference import simulate
from sparse_reference import objective, refit

import omegapath as op
from omegapath.solver import plan


def test_a_dummy_among_ties_is_walked():
    X, y = simulate(1500, 3)
    X, y = np.c_[X[:, 0] > 0, X[:, 1] > 0.5, X[:, 2].round()], y.round()
    with plan.following() as took:
        op.loo_cv(X, y, penalty_weights=[0, 1, 1])
    assert not took["decimals"]
    assert took["refit"] + took["band refit"] < 0.01 * (took["tableau"] + took["qr"])


@pytest.mark.parametrize("seed", [0, 3, 9])
def test_a_coefficient_that_rounding_keeps_moving_is_accepted(seed):
    """The response is a share that is mostly tiny, and the other shares are columns."""
    X = simulate(1501, 8, seed)[0]
    shares = np.exp(5 * X[:, :4] - [0, 0, 3, 9])
    shares /= shares.sum(axis=1, keepdims=True)
    X, y = np.c_[X[:, 4:] > 0, shares[:, :3]], shares[:, 3]
    X, options = (X - X.mean(axis=0)) / X.std(axis=0), {"penalty_weights": np.arange(7) > 0}
    fit, weights = op.fit(X, y, 0.5, 0.4, **options), np.ones(len(y))
    best = objective(X, y, 0.5, 0.4, *refit(X, y, 0.5, 0.4, weights, **options), weights, **options)
    assert fit.objective == pytest.approx(best, rel=1e-7)
