"""The path in τ."""

import numpy as np
import pytest
from hard_tables import hard_tables
from numpy.testing import assert_allclose
from reference import simulate
from sparse_reference import refit
from statsmodels.datasets import engel

import omegapath as op
from omegapath.solver import plan


def assert_breakpoints_are_exact(path, fit_at):
    """Between the breakpoints, fresh fits lie on a line, and no line spans two stretches."""
    starts, lengths = path.taus[:-1], np.diff(path.taus)
    assert (path.taus[0], path.taus[-1]) == (0, 1) and lengths.min() > 0
    early, middle, late = (
        np.array([fit_at(tau).residuals for tau in starts + share * lengths])
        for share in (0.1, 0.5, 0.9)
    )
    assert_allclose(middle, (early + late) / 2, atol=1e-7)
    slopes = (late - early) / (0.8 * lengths[:, None])
    continued = middle[:-1] + slopes[:-1] * (lengths[:-1] + lengths[1:])[:, None] / 2
    assert np.abs(continued - middle[1:]).max(axis=1).min() > 1e-9


def test_the_engel_data_have_the_solutions_that_r_lists():
    data = engel.load().data
    X, y = data[["income"]].to_numpy(), data["foodexp"].to_numpy()
    path = op.tau_path(X, y, lam=0)
    assert_breakpoints_are_exact(path, lambda tau: op.fit(X, y, tau, 0))
    assert path.n_repaired == 0
    # R lists 271, since it also lists the pivots between copies of a row, which change nothing.
    # Moving the copies a little apart turns those into breakpoints.
    apart = y + 0.01 * data.groupby(list(data)).cumcount().to_numpy()
    assert len(path.taus) < len(op.tau_path(X, apart, lam=0).taus) == 271


@pytest.mark.parametrize(
    ("lam", "options"),
    [
        (0, {}),
        (0.7, {}),
        (0.7, {"l1_ratio": 1}),
        (0.7, {"l1_ratio": 0.5, "penalty_weights": [0, 1, 2]}),
        (0.7, {"fit_intercept": False}),
    ],
    ids=str,
)
def test_the_path_matches_refits(lam, options):
    X, y = simulate(30, 3)
    weights = np.random.default_rng(0).uniform(0.5, 2, 30)
    path = op.tau_path(X, y, lam, sample_weight=weights, **options)
    assert_breakpoints_are_exact(path, lambda tau: op.fit(X, y, tau, lam, weights, **options))
    for tau in (0.01, 0.37, 0.95):
        intercept, coef = refit(X, y, tau, lam, weights, **options)
        assert_allclose(path.at(tau).predict(X), intercept + X @ coef, atol=1e-6)
        assert path.at(tau).n_repaired == 0


@pytest.mark.parametrize("lam", [0, 2.0])
@pytest.mark.parametrize(
    "name", ["ordinal", "exact plane", "all dummies kept", "wide with repeats"]
)
def test_tied_data(name, lam):
    X, y, _ = hard_tables()[name]
    path = op.tau_path(X, y, lam)
    if len(path.taus) > 2:
        assert_breakpoints_are_exact(path, lambda tau: op.fit(X, y, tau, lam))
    for tau in (0.25, 0.5, 0.613):
        assert_allclose(path.at(tau).residuals, op.fit(X, y, tau, lam).residuals, atol=1e-8)


def test_without_features_the_path_is_the_sample_quantile():
    path = op.tau_path(np.zeros(450), np.arange(450.0), lam=0)
    assert_allclose(path.taus, np.linspace(0, 1, 451), atol=1e-9)


def test_a_kernel():
    X, y = simulate(25, 2)
    path = op.tau_path(X, y, 0.5, kernel="rbf")
    assert_breakpoints_are_exact(path, lambda tau: op.fit(X, y, tau, 0.5, kernel="rbf"))


def test_ties_with_unpenalised_columns_give_hundreds_of_breakpoints():
    rng = np.random.default_rng(1)
    X, y = rng.integers(0, 4, (300, 5)).astype(float), rng.integers(0, 6, 300).astype(float)
    X[:, 0] = rng.normal(size=300).round(2)
    options = {"penalty_weights": np.array([0.0, 1, 0, 0, 2]), "fit_intercept": False}
    with plan.following() as took:
        path = op.tau_path(X, y, 2.0, **options)
    assert not took["retrace"] and len(path.taus) > 300
    for tau in (0.11, 0.42, 0.83):
        assert_allclose(path.at(tau).coef, refit(X, y, tau, 2.0, **options)[1], atol=1e-6)
