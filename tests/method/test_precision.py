"""Where double precision is not enough, the answer is still right, or says that it is not."""

import warnings

import numpy as np
import pytest
from exact_arithmetic import CODE, best_vertex, coded_table, exact_objective
from hard_tables import hard_tables
from numpy.testing import assert_allclose
from reference import refit_predictions, simulate, with_weight
from scipy.linalg import LinAlgWarning
from sklearn.metrics.pairwise import rbf_kernel

import omegapath as op
from omegapath.solver import plan

NO_WARNING = pytest.mark.filterwarnings("error")
YEARS = np.arange(1950.0, 2021.0)
SIGNAL = np.sin((YEARS - 1950) / 6) + np.random.default_rng(0).normal(size=len(YEARS))


@NO_WARNING
def test_codes_in_every_column_are_interpolated():
    X = np.array(
        [
            [0, 21, 170, 1, 1],
            [0, 30, CODE, 3, 0],
            [CODE, 22, 101, 2, 0],
            [CODE, 25, CODE, 2, 0],
            [0, 17, 115, CODE, 1],
            [0, CODE, 131, 1, 1],
        ]
    )
    y = np.array([2510.0, 2540, 2566, 2583, 2611, 2640])
    fit = op.fit(X, y, lam=0)
    assert_allclose(fit.coef, best_vertex(X, y, 0.5)[1][1:], rtol=1e-9)
    assert fit.objective == pytest.approx(exact_objective(X, y, 0.5, 0, fit.intercept, fit.coef))
    assert fit.objective < 1e-4


@pytest.mark.filterwarnings("ignore::scipy.linalg.LinAlgWarning")
@pytest.mark.parametrize("seed", range(60))
def test_coded_tables_reach_the_best_vertex(seed):
    X, y = coded_table(seed, most_rows=7, most_columns=4)
    influence = op.influence(X, y, 0.5, 0)
    fit, everything = influence.fit, np.ones(len(y), bool)
    returned = exact_objective(X, y, 0.5, 0, fit.intercept, fit.coef)
    assert fit.objective == pytest.approx(returned, rel=1e-9, abs=1e-9)
    for kept, intercept, coef in [
        (everything, fit.intercept, fit.coef),
        (np.arange(len(y)) > 0, influence.loo_intercept[0], influence.loo_coef[0]),
    ]:
        least, best = best_vertex(X[kept], y[kept], 0.5)
        if np.isfinite(least):
            rounding = 1e-14 * (np.abs(np.c_[everything, X]) @ np.abs(best)).sum() + 1e-6
            assert exact_objective(X[kept], y[kept], 0.5, 0, intercept, coef) <= least + rounding


def test_an_answer_that_float64_cannot_hold_comes_with_its_digits():
    X = np.vander(YEARS, 7)[:, :-1]
    with pytest.warns(LinAlgWarning, match=r"only about [345] digits"):
        fit = op.fit(X, SIGNAL, lam=0)
    returned = exact_objective(X, SIGNAL, 0.5, 0, fit.intercept, fit.coef)
    assert fit.objective == pytest.approx(returned, rel=1e-12)
    centred = np.vander((YEARS - 1985) / 35, 7)[:, :-1]
    assert fit.objective == pytest.approx(op.fit(centred, SIGNAL, lam=0).objective, rel=1e-2)


@NO_WARNING
def test_a_dependence_that_is_only_numerical_is_named_where_it_matters():
    X = np.vander(YEARS, 9)[:, :-1]
    for lam, matters in [(0, True), (1e6, False)]:
        # Terms of 1e11 can also cost enough digits for a warning, depending on the processor.
        with warnings.catch_warnings(record=True, action="always") as caught:
            op.fit(X, SIGNAL, lam=lam)
        assert any("treated as collinear" in str(each.message) for each in caught) == matters
    op.fit(X, SIGNAL, lam=1e10)


@pytest.mark.parametrize(
    "name", ["all dummies kept", "collinear and constant columns", "raw units"]
)
@NO_WARNING
def test_a_real_dependence_gets_no_warning(name):
    X, y, _ = hard_tables()[name]
    standardised = (X - X.mean(axis=0)) / np.where(np.ptp(X, axis=0) > 0, X.std(axis=0), 1)
    assert op.fit(standardised, y, lam=0).objective == pytest.approx(op.fit(X, y, lam=0).objective)


def test_the_cubic_kernel_on_raw_years():
    fit = op.fit(YEARS, SIGNAL, 0.3, 1e-3, kernel="poly")
    monomials = np.c_[3**0.5 * YEARS, 3**0.5 * YEARS**2, YEARS**3]
    least = op.fit(monomials, SIGNAL, 0.3, 1e-3)
    assert_allclose(fit.predict(YEARS), least.predict(monomials), atol=1e-6)
    cv = op.loo_cv(YEARS, SIGNAL, 0.3, kernel="poly")
    without = op.fit(YEARS[1:], SIGNAL[1:], 0.3, cv.best_lam, kernel="poly")
    assert cv.predictions[cv.scores.argmin(), 0] == pytest.approx(without.predict([1950])[0])


@pytest.mark.parametrize("coarsen", [np.float32, lambda K: K.round(6)], ids=["float32", "decimals"])
@NO_WARNING
def test_a_coarsely_rounded_kernel_matrix(coarsen):
    X, y = simulate(80, 2)
    gram = rbf_kernel(X, gamma=0.2)
    exact, coarse = (
        op.loo_cv(K, y, 0.5, [1, 0.1], kernel="precomputed") for K in (gram, coarsen(gram))
    )
    assert_allclose(coarse.predictions, exact.predictions, atol=1e-3)
    fit = op.fit(coarsen(gram), y, lam=0.1, kernel="precomputed")
    assert_allclose(fit.predict(coarsen(gram)), y - fit.residuals, atol=1e-9)
    assert op.loo_cv(coarsen(gram), y, kernel="precomputed").scores.min() <= coarse.scores.min()
    with pytest.warns(LinAlgWarning, match="coarsely rounded"):
        op.fit(coarsen(gram), y, lam=1e-8, kernel="precomputed")


@pytest.mark.parametrize("lam", [0, 0.5])
def test_extended_precision_alone_matches_refits(lam):
    X, y = simulate(20, 3)
    with plan.following(without=("double",)) as took:
        fit, cv = op.fit(X, y, 0.3, lam), op.loo_cv(X, y, 0.3, [lam])
    assert took["decimals"] >= 2
    assert_allclose(fit.predict(X), refit_predictions(X, y, 0.3, lam), atol=1e-7)
    expected = refit_predictions(X, y, 0.3, lam, with_weight(20, 4))[4]
    assert cv.predictions[0, 4] == pytest.approx(expected, abs=1e-7)
