"""Each start and route is taken where the plan says, and gives what another solver gives."""

import numpy as np
import pytest
import sparse_reference
from numpy.testing import assert_allclose, assert_array_equal
from reference import refit_predictions, simulate, with_weight

import omegapath as op
from omegapath.engine.core.deletions import FAILED, Deletions
from omegapath.problem.inputs import Inputs
from omegapath.problem.reduction import Reduction
from omegapath.solver import plan
from omegapath.solver.delete.deleter import Deleter
from omegapath.solver.delete.retrace import retrace
from omegapath.solver.fit.solve import solve


def refitted(X, y, tau, lam, weights=None, **options):
    if not options:
        return refit_predictions(X, y, tau, lam, weights)
    weights = np.ones(len(y)) if weights is None else weights
    intercept, coef = sparse_reference.refit(X, y, tau, lam, weights, **options)
    return intercept + X @ coef


@pytest.mark.parametrize(
    ("start", "shape", "options"),
    [
        ("band", (3001, 3), {}),
        ("band", (3001, 3), {"l1_ratio": 1}),
        ("interior", (61, 200), {"l1_ratio": 1}),
        (None, (301, 3), {}),
    ],
    ids=str,
)
def test_a_fit_takes_its_start(start, shape, options):
    X, y = simulate(*shape)
    with plan.following() as took:
        fit = op.fit(X, y, 0.3, 2.0, **options)
    assert set(took) == {start} - {None}
    assert_allclose(fit.predict(X), refitted(X, y, 0.3, 2.0, **options), atol=1e-6)


@pytest.mark.parametrize(
    ("route", "shape", "without"),
    [
        ("tableau", (41, 10), ()),
        ("tableau", (901, 5), ()),
        ("qr", (401, 2), ()),
        ("qr", (41, 10), ("tableau",)),
        ("refit", (41, 10), ("tableau", "qr")),
    ],
    ids=str,
)
@pytest.mark.parametrize("unpenalised", [0, 1])
def test_leave_one_out_takes_its_route(route, shape, without, unpenalised):
    X, y = simulate(*shape)
    options = {"penalty_weights": np.arange(shape[1]) >= unpenalised} if unpenalised else {}
    with plan.following(without=without) as took:
        cv = op.loo_cv(X, y, 0.3, [2.0], **options)
    assert took == {route: len(y)}
    for case in np.argsort(np.abs(cv.predictions[0] - y))[:3]:
        expected = refitted(X, y, 0.3, 2.0, with_weight(len(y), case), **options)
        assert cv.predictions[0, case] == pytest.approx(expected[case], abs=1e-6)


@pytest.mark.parametrize(
    ("route", "shape", "size"),
    [
        ("tableau", (3001, 3), 4),
        ("band refit", (12_001, 15), 60),
        ("refit", (3001, 3), 1001),
        ("refit", (201, 3), 41),
    ],
    ids=str,
)
def test_groups_take_their_route(route, shape, size):
    X, y = simulate(*shape)
    groups = np.arange(len(y)) // size
    with plan.following() as took:
        cv = op.group_cv(X, y, groups, 0.3, [2.0])
    assert took[route] >= 0.75 * (groups.max() + 1)
    for rows in (groups == 0, groups == 2):
        assert_allclose(
            cv.predictions[0, rows], refitted(X, y, 0.3, 2.0, 1.0 * ~rows)[rows], atol=1e-6
        )


def test_a_heavy_case_is_refitted_on_a_band():
    X, y = simulate(12_001, 15)
    weights = np.where(np.arange(len(y)) % 500, 1.0, 80.0)
    with plan.following() as took:
        cv = op.loo_cv(X, y, 0.3, [2.0], sample_weight=weights, l1_ratio=0.5)
    assert took["band refit"] > took["qr"] + took["refit"]
    expected = refitted(X, y, 0.3, 2.0, with_weight(len(y), 0, 0, weights), l1_ratio=0.5)
    assert cv.predictions[0, 0] == pytest.approx(expected[0], abs=1e-6)


def test_a_path_without_a_walk_is_retraced():
    X, y = simulate(21, 2)
    with plan.following(without=("tableau", "qr")) as took:
        path = op.case_path(X, y, 3, 0.3, 2.0)
    assert took == {"retrace": 1}
    for omega in (0.0, 0.37, 0.8):
        expected = refitted(X, y, 0.3, 2.0, with_weight(len(y), 3, omega))
        assert_allclose(path.at(omega).predict(X), expected, atol=1e-6)


def test_only_the_gap_in_a_walk_is_retraced():
    X, y = simulate(101, 30)
    reduction = Reduction(Inputs.of(X, y, 0.3))
    optimum = solve(state := reduction.new_state(), 0.1)
    deletion = Deletions(np.arange(2), np.abs(state.now.residual).argmax()[None], np.zeros(1))
    whole, broken = (Deleter(state, optimum, 0.1, 1).paths(deletion) for _ in range(2))
    assert len(whole.omega) > 9
    broken.coef[3:6] = 0.0
    broken.status[3:6] = FAILED
    mended = retrace(state, optimum, 0.1, deletion, broken)
    assert_array_equal(mended.coef[6 - len(whole.omega) :], whole.coef[6:])
    for ours, theirs in zip(mended.coef.T, whole.coef.T, strict=True):
        assert_allclose(np.interp(-whole.omega, -mended.omega, ours), theirs, atol=1e-7)
