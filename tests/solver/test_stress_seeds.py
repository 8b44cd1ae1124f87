"""Faults that the stress run has found, and the bound on repairs."""

import time
from unittest.mock import Mock

import numpy as np
import pytest
import stress
from numpy.testing import assert_allclose
from reference import simulate, with_weight

import omegapath as op
from omegapath.solver import plan
from omegapath.solver.delete.batch import Batch
from omegapath.solver.fit import unpenalised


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


@pytest.mark.filterwarnings("error")
def test_a_large_unpenalised_dummy_among_collinear_columns_stays_optimal():
    assert stress.group_faults(204725)[0] == []


def test_a_shortest_fit_that_has_left_the_optima_is_refused(monkeypatch):
    monkeypatch.setattr(unpenalised, "_spanning_basis", unpenalised.basis_from)
    with pytest.raises(op.CertificationError, match="could be certified"):
        stress.group_faults(204725)


def test_a_path_whose_stages_stall_is_left_to_another_route(monkeypatch):
    continue_with = Batch.continue_with
    stages = []

    def counted(path, count, rest):
        stages.append(count)
        assert len(stages) < 30
        continue_with(path, count, rest)

    monkeypatch.setattr(Batch, "continue_with", counted)
    assert stress.working_set_faults(205070)[0] == []
    assert stages


def test_the_stress_run_names_a_problem_that_takes_too_long(monkeypatch, capsys):
    def slow(seed):
        time.sleep(0.5)
        return [], 0

    monkeypatch.setattr(stress, "SECONDS_ALLOWED", 0.01)
    monkeypatch.setattr(stress, "faulthandler", Mock())  # it would end the whole test run
    stress.main(1, 35, {"slow": (slow, 5)})
    assert "seed 35, slow: no answer" in capsys.readouterr().out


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


@pytest.mark.parametrize("seed", [312740, 317290])
def test_a_resample_may_leave_out_every_case_near_the_fit(seed):
    assert stress.level_faults(seed)[0] == []
