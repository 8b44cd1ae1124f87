"""A formula with `- 1` or `0 +`, against a linear programme, closed forms and the other coding."""

import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy.optimize import linprog
from scipy.stats import norm

import omegapath as op


def through_origin(X, y, tau):
    n, p = X.shape
    costs = np.r_[np.zeros(p), np.full(n, tau), np.full(n, 1 - tau)]
    bounds = [(None, None)] * p + [(0, None)] * (2 * n)
    return linprog(costs, A_eq=np.c_[X, np.eye(n), -np.eye(n)], b_eq=y, bounds=bounds).x[:p]


def test_a_fit_through_the_origin_and_its_sandwich(workers):
    X, y, tau = workers[["school", "years"]].to_numpy(), workers["wage"].to_numpy(), 0.5
    model = op.regression("wage ~ school + years - 1", workers, tau)
    table = model.table()
    assert table["term"].tolist() == ["school", "years"]
    assert_allclose(table["estimate"], through_origin(X, y, tau), rtol=1e-7)

    h = (1.5 * (norm.ppf(0.975) * norm.pdf(0)) ** 2 / len(y)) ** (1 / 3)  # Hall and Sheather's
    gaps = X @ (through_origin(X, y, tau + h) - through_origin(X, y, tau - h))
    inverse = np.linalg.inv(X.T @ (X * np.maximum(2 * h / gaps, 0)[:, None]))
    covariance = tau * (1 - tau) * inverse @ X.T @ X @ inverse
    assert_allclose(model.covariance(), covariance, rtol=1e-5)
    assert model.test("years").degrees_of_freedom == (1, len(y) - 2)
    assert model.predict({"school": 0, "years": 0}).loc[0, "q0.5"] == 0
    assert "intercept" not in str(model) + model.to_latex()
    with pytest.raises(ValueError, match="no term 'Intercept'"):
        model.test("Intercept = 1")


def test_a_level_for_each_intercept_is_the_usual_model_in_other_terms(workers):
    usual = op.regression("log(wage) ~ sector + school", workers, [0.3, 0.6])
    own = op.regression("log(wage) ~ 0 + sector + school", workers, [0.3, 0.6])
    numbers = ["estimate", "standard_error", "p_value"]
    same = own.table()["term"] != "sector=public"
    assert_allclose(own.table()[same][numbers], usual.table()[same][numbers], rtol=1e-6)
    difference = own.test("sector=public = sector=private")
    assert difference.p_value == pytest.approx(usual.test("sector").p_value, rel=1e-6)
    assert_allclose(own.predict(coverage=0.8), usual.predict(coverage=0.8), rtol=1e-7)
    sets = [
        model.influential_set("school", 0.3, "significance", max_share=0.01, n_simulations=0)
        for model in (own, usual)
    ]
    assert sets[0].t_value == pytest.approx(sets[1].t_value, rel=1e-6)


def test_the_report_compares_no_level_with_a_reference(workers, analyze):
    options = ["--formula", "log(wage) ~ 0 + sector + school", "--tau", 0.5, "--lam", 0]
    run = analyze(workers, *options, response=None)
    assert run.table("inference")["term"].tolist() == ["sector=private", "sector=public", "school"]
    assert "(intercept)" not in run.report
    assert "against private" not in run.report
    assert "The model has no intercept" in run.report


def test_a_term_that_is_always_zero_has_a_note_in_place_of_an_error(workers):
    (line,) = op.regression("wage ~ 0 + z", workers.assign(z=0.0)).table().itertuples()
    assert np.isnan(line.standard_error)
    assert "do not determine" in line.note
