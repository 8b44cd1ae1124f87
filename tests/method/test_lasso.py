"""The lasso, the elastic net, penalty weights and fits without an intercept."""

import numpy as np
import pytest
from hard_tables import hard_tables
from numpy.testing import assert_allclose, assert_array_equal
from reference import simulate, with_weight
from sparse_reference import objective, refit

import omegapath as op

TABLES = hard_tables()


def weighted(p):
    return np.r_[0.0, np.linspace(0.5, 3, p - 1)]


KINDS = {
    "lasso": lambda p: {"l1_ratio": 1.0},
    "elastic net": lambda p: {"l1_ratio": 0.4},
    "adaptive lasso": lambda p: {"l1_ratio": 1.0, "penalty_weights": weighted(p)},
    "weighted net": lambda p: {"l1_ratio": 0.7, "penalty_weights": weighted(p)},
    "weighted ridge": lambda p: {"penalty_weights": weighted(p)},
    "lasso through 0": lambda p: {"l1_ratio": 1.0, "fit_intercept": False},
    "ridge through 0": lambda p: {"fit_intercept": False},
}
EVERY_KIND = pytest.mark.parametrize("kind", KINDS)


def assert_optimal(X, y, tau, lam, weights, intercept, coef, options):
    ours = objective(X, y, tau, lam, intercept, coef, weights, **options)
    theirs = objective(
        X, y, tau, lam, *refit(X, y, tau, lam, weights, **options), weights, **options
    )
    terms = 1 + np.abs(y) + np.abs(X) @ np.abs(coef)
    assert ours <= theirs * (1 + 1e-8) + 1e-14 * weights @ terms


@EVERY_KIND
@pytest.mark.parametrize("shape", [(31, 6), (21, 120), (601, 3)], ids=str)
def test_every_route_matches_refits(shape, kind):
    (X, y), options, tau = simulate(*shape), KINDS[kind](shape[1]), 0.31
    n, lams = len(y), [4.1, 0.37]
    cv, path = op.loo_cv(X, y, tau, lams, **options), op.lambda_path(X, y, tau, **options)
    folds = op.group_cv(X, y, np.arange(n) // 3, tau, lams, **options)
    for row, lam in enumerate(lams):

        def expected(cases, omega=0.0, lam=lam):
            intercept, coef = refit(X, y, tau, lam, with_weight(n, cases, omega), **options)
            return intercept + X @ coef, coef

        influence, (fitted, coef) = op.influence(X, y, tau, lam, **options), expected([])
        for fit in (influence.fit, path.at(lam)):
            assert_allclose(fit.predict(X), fitted, atol=1e-6)
            assert_array_equal(fit.coef != 0, np.abs(coef) > 1e-7)
            assert fit.objective == pytest.approx(
                objective(X, y, tau, lam, fit.intercept, fit.coef, **options)
            )
        assert_allclose(influence.loo_predictions, cv.predictions[row], atol=1e-9)
        case = influence.cooks_distance.argmax()
        deleted, coef = expected(case)
        assert cv.predictions[row, case] == pytest.approx(deleted[case], abs=1e-6)
        assert_array_equal(influence.loo_coef[case] != 0, np.abs(coef) > 1e-7)
        partly = expected(case, 0.43)[0]
        moved = np.mean((partly - fitted) ** 2)
        assert influence.graph([0.43], [case], "mean") == pytest.approx(moved, abs=1e-6)
        between = op.case_path(X, y, case, tau, lam, **options).at(0.43)
        assert_allclose(between.predict(X), partly, atol=1e-6)
        assert_allclose(folds.predictions[row, :3], expected([0, 1, 2])[0][:3], atol=1e-6)
    if n < 100:
        by_lambda = op.loo_cv(X, y, tau, lams, "lambda", **options)
        assert_allclose(by_lambda.predictions, cv.predictions, atol=1e-9)
    assert cv.n_repaired == 0


@pytest.mark.filterwarnings("ignore::scipy.linalg.LinAlgWarning")
@pytest.mark.parametrize("kind", ["lasso", "elastic net", "weighted net", "lasso through 0"])
@pytest.mark.parametrize("name", TABLES)
def test_deletions_are_optimal_on_the_hard_tables(name, kind):
    X, y, weights = TABLES[name]
    n, options = len(y), KINDS[kind](X.shape[1])
    for tau, lam in [(0.5, 1.0), (0.25, 0.01)]:
        shared = {"sample_weight": weights, **options}
        cv, fit = op.loo_cv(X, y, tau, [lam], **shared), op.fit(X, y, tau, lam, **shared)
        assert cv.kkt_violation <= 1e-9
        assert_optimal(
            X, y, tau, lam, with_weight(n, [], 0, weights), fit.intercept, fit.coef, options
        )
        for case in {0, min(7, n - 1), np.abs(cv.predictions[0] - fit.predict(X)).argmax()}:
            kept = with_weight(n, case, 0, weights)
            without = op.fit(X, y, tau, lam, kept, **options)
            assert_optimal(X, y, tau, lam, kept, without.intercept, without.coef, options)
            if name != "milliseconds and counts":  # its optima differ by less than rounding
                expected = without.predict(X[[case]])[0]
                assert cv.predictions[0, case] == pytest.approx(expected, rel=1e-6, abs=1e-6)


@pytest.mark.parametrize("p", [3, 100])
def test_copies_of_a_column_share_its_coefficient(p):
    X, y = simulate(25, p)
    alone = op.influence(X, y, lam=1.3, l1_ratio=1)
    first = np.abs(alone.fit.coef).argmax()
    copies = np.c_[X, X[:, first], -X[:, first]]
    shared = op.influence(copies, y, lam=1.3, l1_ratio=1)
    thirds = np.outer(alone.loo_coef[:, first], [1, 1, -1]) / 3
    assert_allclose(shared.loo_coef[:, [first, p, p + 1]], thirds, atol=1e-7)
    on_path = op.lambda_path(copies, y, l1_ratio=1).at(1.3)
    assert_allclose(on_path.coef[[first, p, p + 1]] * [3, 3, -3], alone.fit.coef[first])


@pytest.mark.parametrize("l1_ratio", [0, 0.5, 1])
def test_an_unpenalised_effect_that_the_data_leave_open_is_the_smallest(l1_ratio):
    X, y = np.c_[[0, 0, 1, 1], np.zeros(4)], [0.0, 3, 5, 8]  # any gap from 2 to 8 is optimal
    options = {"l1_ratio": l1_ratio, "penalty_weights": [0, 1]}
    assert op.fit(X, y, lam=100, **options).coef == pytest.approx([2, 0])
    X, y = np.c_[np.arange(11) % 2, np.zeros(11)], simulate(11, 1)[1]
    refits = [op.fit(X, y, 0.5, 1, with_weight(11, case), **options).coef for case in range(11)]
    assert_allclose(op.influence(X, y, **options).loo_coef, refits, atol=1e-9)


@EVERY_KIND
def test_no_penalty_is_the_same_fit_of_least_norm_for_every_kind(kind):
    (X, y), options = simulate(8, 12), KINDS[kind](12)
    plain = {"fit_intercept": options.get("fit_intercept", True)}
    assert_allclose(op.fit(X, y, lam=0, **options).coef, op.fit(X, y, lam=0, **plain).coef)
    cv = op.loo_cv(X, y, lams=[1, 0], **options)
    assert_allclose(cv.predictions[1], op.loo_cv(X, y, lams=[0], **plain).predictions[0])
    assert_allclose(cv.predictions[0], op.loo_cv(X, y, lams=[1], **options).predictions[0])


@pytest.mark.parametrize("tied", [False, True], ids=["continuous", "tied"])
@pytest.mark.parametrize("kind", ["lasso", "elastic net", "adaptive lasso", "lasso through 0"])
def test_the_default_penalties_and_the_path_start_where_a_coefficient_leaves_zero(kind, tied):
    (X, y), options = simulate(40, 5), KINDS[kind](5)
    X, y = (X.round(), (y / 2).round()) if tied else (X, y)
    first = op.loo_cv(X, y, **options).lams[0]
    assert not op.fit(X, y, lam=first, **options).coef[1:].any()
    below = op.fit(X, y, lam=first * (1 - 1e-4), **options).coef
    assert below[int(kind == "adaptive lasso") :].any()
    assert op.lambda_path(X, y, **options).lams[0] == pytest.approx(first, rel=1e-5)


def test_the_lasso_is_constant_between_its_breakpoints_and_jumps_at_each():
    X, y = simulate(25, 4)
    path = op.lambda_path(X, y, 0.4, l1_ratio=1)
    above, below = (
        [path.at(lam * step).coef for lam in path.lams] for step in (1 + 1e-5, 1 - 1e-5)
    )
    assert_allclose(below[:-1], above[1:], atol=1e-9)
    assert np.abs(np.subtract(above, below)).max(axis=1).min() > 1e-6
    assert_allclose(below[-1], op.fit(X, y, 0.4, 0).coef, atol=1e-9)


def test_the_selection_without_each_case():
    X, y = simulate(30, 40)
    influence = op.influence(X, y, lam=3.0, l1_ratio=1, sigma=2.0)
    fits = [refit(X, y, 0.5, 3.0, with_weight(30, case), l1_ratio=1) for case in range(30)]
    chosen, full = np.abs([coef for _, coef in fits]) > 1e-7, influence.fit.coef != 0
    assert_array_equal(influence.enters, chosen & ~full)
    assert_array_equal(influence.leaves, ~chosen & full)
    assert influence.enters.any() and influence.leaves.any()
    assert_allclose(influence.selection_frequency, chosen.mean(axis=0))
    moved = [np.sum((b + X @ coef - influence.fit.predict(X)) ** 2) for b, coef in fits]
    assert_allclose(influence.cooks_distance, np.array(moved) / (full.sum() + 1) / 4, atol=1e-5)


def test_many_more_columns_than_one_tableau_holds():
    X, y = simulate(16, 4000)
    cv = op.loo_cv(X, y, lams=[2.0, 0.1, 0.01], l1_ratio=1)
    for row, lam in enumerate(cv.lams):
        without = op.fit(X[1:], y[1:], lam=lam, l1_ratio=1)
        assert np.abs(X[1:].T @ without.dual).max() <= lam * (1 + 1e-9)
        assert without.objective == pytest.approx(without.dual @ y[1:])  # no duality gap
        assert cv.predictions[row, 0] == pytest.approx(without.predict(X[0])[0])


def test_breakpoints_include_columns_that_enter_and_leave_again():
    X, noise = simulate(20, 400)[0], np.random.default_rng(0).normal(size=20)
    y = X[:, :7].sum(axis=1) + noise
    counts = op.loo_cv(X, y, lams=[5.0], l1_ratio=1).n_breakpoints[0]
    for case, count in enumerate(counts):
        omegas = op.case_path(X, y, case, lam=5.0, l1_ratio=1).omegas
        assert count == len(np.unique(omegas.round(6))) - 2


def test_a_kernel_without_an_intercept():
    X, y = simulate(25, 3)
    dual = op.loo_cv(X @ X.T, y, lams=[0.5], kernel="precomputed", fit_intercept=False)
    assert_allclose(dual.predictions, op.loo_cv(X, y, lams=[0.5], fit_intercept=False).predictions)


def test_lasso_intervals_are_the_jackknife_plus():
    (X, y), new = simulate(30, 8), simulate(4, 8, seed=1)[0]
    ends = []
    for case in range(30):
        fits = [refit(X, y, tau, 1.3, with_weight(30, case), l1_ratio=1) for tau in (0.1, 0.9)]
        low, high = (b + np.r_[X[[case]], new] @ coef for b, coef in fits)
        score = max(low[0] - y[case], y[case] - high[0])
        ends.append([low[1:] - score, high[1:] + score])
    ends = np.sort(ends, axis=0)
    band = op.prediction_interval(X, y, 0.8, 1.3, l1_ratio=1)
    assert_allclose(band.predict(new), np.c_[ends[-25, 0], ends[24, 1]], atol=1e-6)


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"l1_ratio": 1, "kernel": "rbf"}, "l1_ratio acts on the coefficients.*kernel='rbf'"),
        ({"penalty_weights": [1, 2], "kernel": "poly"}, "penalty_weights acts on"),
        ({"l1_ratio": 1.5}, "l1_ratio must lie between 0 and 1"),
        ({"penalty_weights": [1]}, "one value for each of X's 2 columns"),
        ({"penalty_weights": [1, -1]}, r"penalty_weights\[1\] is -1"),
        ({"penalty_weights": [1, np.inf]}, "must be finite"),
        ({"fit_intercept": "no"}, "True or False"),
    ],
)
def test_options_that_make_no_sense(options, message):
    with pytest.raises((ValueError, TypeError), match=message):
        op.fit(*simulate(10, 2), **options)
