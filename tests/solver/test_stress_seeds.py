"""Faults that the stress run has found, and the bound on repairs."""

import numpy as np
import pytest
import stress
from numpy.testing import assert_allclose
from reference import simulate, with_weight

import omegapath as op
from omegapath.solver import plan


def test_a_stand_in_that_holds_back_a_small_column_hides_no_breakpoint():
    assert stress.stretch_faults(52400)[0] == []


def test_columns_far_from_zero_need_no_repairs_without_an_intercept():
    with plan.following() as took:
        assert stress.working_set_faults(51775)[0] == []
    assert took["decimals"] == took["retrace"] == 0


def test_one_fainter_stand_in_is_enough_beside_unpenalised_columns():
    X, y, weights, tau, lams, options, most_walked_pull = stress.far_problem(51960)
    with stress.early_shortcuts(most_walked_pull) as took:
        path = op.case_path(X, y, 0, tau, lams[-1], sample_weight=weights, **options)
    assert took["fainter stand-in"] == 1
    judge = stress.Judge(X, y, lams[-1], False, options)
    fit = path.at(0.4)
    judge.check("path", fit.intercept, fit.coef, tau, with_weight(len(y), 0, 0.4, weights))
    assert judge.problems == []


@pytest.mark.parametrize("call", [op.influence, lambda X, y: op.loo_cv(X, y, lams=[1, 2, 3])])
def test_the_repairs_of_one_call_are_bounded(call):
    X, y = simulate(12, 2)
    only_decimals = ("tableau", "qr", "double")
    with (
        plan.following(without=only_decimals, most_repair_work=2000) as took,
        pytest.raises(op.CertificationError, match="would take too long"),
    ):
        call(X, y)
    assert took["decimals"] > 2


def test_the_retraced_paths_of_one_call_are_bounded():
    with (
        plan.following(without=("tableau", "qr"), most_repair_work=30_000),
        pytest.raises(op.CertificationError, match="would take too long"),
    ):
        op.influence(*simulate(21, 2))


def test_repairs_in_decimals_give_the_usual_answer():
    X, y = simulate(12, 2)
    with plan.following(without=("tableau", "qr", "double")) as took:
        repaired = op.loo_cv(X, y, lams=[1])
    assert took["decimals"] == len(y) + 1
    assert_allclose(repaired.predictions, op.loo_cv(X, y, lams=[1]).predictions, atol=1e-12)
    assert np.isfinite(repaired.kkt_violation)
