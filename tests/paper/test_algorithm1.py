"""The printed algorithm against refits and the engine, and the checks that rest on it."""

import numpy as np
import pytest
from reference import refit, refit_predictions, simulate, with_weight

import omegapath as op
from omegapath.paper import algorithm1
from omegapath.paper.algorithm1 import StuckError, omega_path
from omegapath.paper.simulate import simulate as generate
from omegapath.paper.studies import theory
from omegapath.paper.studies.ridge_theory import ridge_errors

ERRORS = ["bend", "path_error", "slope_error", "distance_error", "leverage_error"]


@pytest.mark.parametrize(("n", "p", "tau", "lam"), [(23, 4, 0.3, 0.5), (12, 20, 0.1, 2.0)])
def test_every_path_ends_at_a_refit_and_has_the_engines_breakpoints(n, p, tau, lam):
    X, y = simulate(n, p)
    start = refit(X, y, tau, lam)
    counts = op.loo_cv(X, y, tau, [10 * lam, lam, lam / 10]).n_breakpoints[1]
    for case in range(n):
        *earlier, last = omega_path(X, y, tau, lam, case, *start)
        residuals = last.r - last.omega * last.h / lam
        expected = refit_predictions(X, y, tau, lam, with_weight(n, case))
        np.testing.assert_allclose(y - residuals, expected, atol=1e-7)
        knots = [1, *(segment.omega_next for segment in earlier), last.omega_next]
        np.testing.assert_allclose(knots, op.case_path(X, y, case, tau, lam).omegas, atol=1e-7)
        assert counts[case] == len(earlier)


def test_an_empty_elbow_set_stops_it():
    X, y = simulate(20, 3)
    with pytest.raises(StuckError, match="elbow set is empty"):
        list(omega_path(X, y, 0.5, 1e4, 0, *refit(X, y, 0.5, 1e4)))


def test_a_jump_of_the_intercept_carries_it_on():
    X, y = simulate(23, 3)
    start, stuck = refit(X, y, 0.3, 100), 0
    for case in range(len(y)):
        *_, last = omega_path(X, y, 0.3, 100, case, *start, jump=True)
        expected = refit_predictions(X, y, 0.3, 100, with_weight(len(y), case))
        np.testing.assert_allclose(y - last.r + last.omega * last.h / 100, expected, atol=1e-7)
        try:
            list(omega_path(X, y, 0.3, 100, case, *start))
        except StuckError:
            stuck += 1
    assert stuck > 0


def test_a_solvers_duals_replace_line_3_on_the_elbow_set_alone():
    X, y = simulate(23, 4)
    fit = op.fit(X, y, 0.3, 0.5)
    case, duals = fit.elbow[0], np.full(len(y), np.nan)
    duals[fit.elbow] = fit.dual[fit.elbow] / 2
    printed, halved = (
        next(omega_path(X, y, 0.3, 0.5, case, fit.intercept, fit.coef, duals=given)).omega_next
        for given in (None, duals)
    )
    assert halved == pytest.approx(printed / 2)


def checked():
    return theory.check_theory([generate(1, 21, 4, 1)["data"]], [0.3], [2.0], cases=4)


def test_the_theory_agrees_with_refits():
    results = checked()
    assert (results["segments"][ERRORS].max() < 1e-7).all()
    assert results["paths"]["loo_error"].max() < 1e-7


@pytest.mark.parametrize(
    ("slope", "noticed_by"),
    [("b0", {"slope_error"}), ("b", {"slope_error"}), ("h", set(ERRORS[1:4]))],
)
def test_a_wrong_slope_is_noticed(monkeypatch, slope, noticed_by):
    def wrong_path(*arguments):
        for segment in algorithm1.omega_path(*arguments):
            yield segment._replace(**{slope: 1.01 * getattr(segment, slope)})

    monkeypatch.setattr(theory, "omega_path", wrong_path)
    errors = checked()["segments"][ERRORS].max()
    assert set(errors.index[errors > 1e-6]) == noticed_by


def test_ridge_formula_agrees_with_refits():
    errors = ridge_errors(*simulate(15, 4), lam=0.7, case=2)
    assert errors["formula_error"] < 1e-9 and errors["convex"] and errors["decreasing"]
