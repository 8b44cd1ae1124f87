"""The stored paths, against refits by Clarabel."""

from itertools import pairwise

import numpy as np
import pandas as pd
import pytest
from reference import refit_predictions, simulate, with_weight

import omegapath as op
from omegapath.paper.paths import solve, stored

# In the last two nτ or (n − 1)τ is whole and λ is large, so the intercept jumps.
SETTINGS = [(15, 3, 0.3, 0.5), (8, 12, 0.5, 40.0), (10, 2, 0.5, 300.0), (11, 2, 0.5, 300.0)]


def named(X):
    return pd.DataFrame(X).add_prefix("x")


def fitted(rows, X):
    return rows[["intercept"]].to_numpy() + rows.filter(like="coef_").to_numpy() @ X.T


@pytest.mark.parametrize(("n", "p", "tau", "lam"), SETTINGS)
def test_omega_paths_are_linear_between_rows_and_their_events_keep_the_elbow_set(n, p, tau, lam):
    X, y = simulate(n, p)
    for case, path in solve.omega_paths(named(X), y, tau, lam).groupby("case"):
        assert list(path["event"].iloc[[0, -1]]) == ["start", "end"]
        assert list(path["omega"].iloc[[0, -1]]) == [1, 0]
        fits = fitted(path, X)
        elbow = set(np.flatnonzero(np.abs(y - fits[0]) < 1e-7))
        for at, (row, following) in enumerate(pairwise(path.itertuples())):
            elbow = (elbow | set(row.joining)) - set(row.leaving)
            if row.omega - following.omega > 1e-3:
                weights = with_weight(n, case, (row.omega + following.omega) / 2)
                refit = refit_predictions(X, y, tau, lam, weights)
                np.testing.assert_allclose(fits[at : at + 2].mean(axis=0), refit, atol=1e-6)
                assert elbow == set(np.flatnonzero(np.abs(y - refit) < 1e-7))


@pytest.mark.parametrize(("n", "p", "tau", "lam"), SETTINGS)
def test_graphs_and_cases_read_off_the_paths_are_the_librarys(n, p, tau, lam):
    X, y = simulate(n, p)
    paths, influence = solve.omega_paths(named(X), y, tau, lam), op.influence(X, y, tau, lam)
    cases = stored.case_table(paths, y)
    np.testing.assert_allclose(cases["cooks_distance"], influence.cooks_distance, atol=1e-9)
    np.testing.assert_allclose(cases["loo_prediction"], influence.loo_predictions, atol=1e-9)
    np.testing.assert_array_equal(np.sign(cases["residual"]), np.sign(influence.fit.residuals))
    for scaling in ("cook", "mean"):
        for case, graph in stored.graph_table(paths, scaling).groupby("case"):
            inside = graph[graph["omega"].between(1e-6, 1 - 1e-6)]
            expected = influence.graph(inside["omega"], [case], scaling)[0]
            np.testing.assert_allclose(inside["influence"], expected, atol=1e-7)


@pytest.mark.parametrize(("n", "p", "tau"), [(15, 3, 0.3), (8, 12, 0.5), (11, 2, 0.5)])
def test_the_curve_read_off_the_lambda_paths_is_that_of_refits(n, p, tau):
    X, y = simulate(n, p)
    paths = solve.lambda_paths(named(X), y, tau, [None, *range(n)])
    full = paths[paths["case"].isna()]
    assert list(full["lam"].iloc[[0, -1]]) == [np.inf, 0]
    np.testing.assert_allclose(full["lam"].iloc[1:-1].unique(), op.lambda_path(X, y, tau).lams)
    lams = np.array([1e-3, 0.3, 2, 9, 500])
    held_out = [
        [refit_predictions(X, y, tau, lam, with_weight(n, case, 0.0))[case] for case in range(n)]
        for lam in lams
    ]
    expected = op.check_loss(y - np.array(held_out), tau).mean(axis=1)
    np.testing.assert_allclose(stored.loo_curve(paths, lams), expected, atol=1e-5)
