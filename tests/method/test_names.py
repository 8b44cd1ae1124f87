"""Results remember a table's columns, and print their main numbers."""

import pickle

import numpy as np
import pandas as pd
import pyarrow as pa
import pytest
from numpy.testing import assert_allclose
from reference import simulate

import omegapath as op

VALUES, y = simulate(60, 3)
X = pd.DataFrame(VALUES, columns=["age", "size", "rooms"])
PREDICTORS = {
    "fit": lambda X: op.fit(X, y),
    "lasso": lambda X: op.fit(X, y, l1_ratio=1),
    "kernel": lambda X: op.fit(X, y, kernel="poly"),
    "case path": lambda X: op.case_path(X, y, 0).at(0.5),
    "lambda path": lambda X: pickle.loads(pickle.dumps(op.lambda_path(X, y))).at(0.5),
    "tau path": lambda X: op.tau_path(X, y).at(0.3),
    "influence": lambda X: op.influence(X, y).fit,
    "sandwich": lambda X: op.sandwich(X, y).fit,
    "interval": lambda X: op.prediction_interval(X, y, lam=1),
    "svm": lambda X: op.svm.fit(X, y > np.median(y)),
    "svm path": lambda X: op.svm.case_path(X, y > np.median(y), 0).at(0),
}
pytestmark = pytest.mark.filterwarnings("error")


@pytest.mark.parametrize("name", PREDICTORS)
def test_the_same_names_match_in_any_order_and_others_go_by_position(name):
    result, expected = PREDICTORS[name](X), PREDICTORS[name](VALUES).predict(VALUES)
    result, shuffled = pickle.loads(pickle.dumps(result)), X[["rooms", "age", "size"]]
    assert result.feature_names == ("age", "size", "rooms")
    for new in (shuffled, VALUES, pa.table(shuffled)):
        assert_allclose(result.predict(new), expected, atol=1e-9)
    assert_allclose(result.predict(shuffled.iloc[4]), expected[4:5], atol=1e-9)
    with pytest.warns(UserWarning, match="lacks 'size'; it has the new 'area'") as caught:
        assert_allclose(result.predict(X.rename(columns={"size": "area"})), expected, atol=1e-9)
    assert caught[0].filename == __file__
    with pytest.raises(ValueError, match=r"4 columns, but .* 3: it has the new 'street'"):
        result.predict(X.assign(street="High"))


def test_numbered_repeated_and_lone_columns():
    expected, numbered = op.fit(VALUES, y).predict(VALUES), pd.DataFrame(VALUES)
    assert_allclose(op.fit(numbered, y).predict(numbered[[2, 0, 1]]), expected)
    assert_allclose(op.fit(VALUES, y).predict(X), expected)
    repeated = op.fit(X.set_axis(list("aab"), axis=1), y)
    assert_allclose(repeated.predict(X.set_axis(list("aab"), axis=1)), expected)
    with pytest.warns(UserWarning, match="a name is repeated"):
        assert_allclose(repeated.predict(X.set_axis(list("aba"), axis=1)), expected)
    lone = op.fit(X["age"], y)
    assert_allclose(lone.predict(X[["age"]]), lone.predict(X["age"]))
    with pytest.warns(UserWarning, match="lacks 'age'"):
        lone.predict(X["size"])


def test_every_result_prints_its_main_numbers():
    fit, cv, errors = op.fit(X, y, 0.3), op.loo_cv(X, y), op.sandwich(X, y)
    machine = op.svm.loo_cv(X, y > 0, [1.0])
    curve, path = op.cv_curve(X[:15], y[:15], lam_range=(1, 2)), op.lambda_path(X, y)
    influence, ridge = op.influence(X, y), op.ridge_influence(X, y)
    for result, words, numbers in [
        (fit, ["tau=0.3", "rooms"], [fit.intercept, *fit.coef]),
        (cv, [], [cv.best_lam, cv.lam_1se, cv.scores.min()]),
        (machine, [], machine.error_rates),
        (curve, [], [curve.best_lam]),
        (path, [], [len(path.lams), path.lams[0], path.lams[-1]]),
        (errors, ["Sandwich", "size"], [*errors.standard_errors, *errors.conf_int().ravel()]),
        (op.bootstrap(X, y, n_resamples=7), ["Bootstrap", "7 resamples"], []),
        (influence, [], [influence.cooks_distance.max()]),
        (ridge, [], [ridge.cooks_distance.max()]),
        (op.prediction_interval(X, y, 0.8, 1, within=np.arange(60) < 13), [" 13", " 47"], [0.8]),
    ]:
        text = repr(result)
        assert text.isascii()
        assert all(part in text for part in [*words, *(f"{number:.6g}" for number in numbers)])
    assert "Bootstrap" not in repr(errors) and cv.feature_names == curve.feature_names == tuple(X)


def test_a_wide_fit_prints_briefly_and_a_missing_error_says_why():
    wide = op.fit(*simulate(30, 500), l1_ratio=1)
    assert f"and {np.sum(wide.coef == 0)} that are 0" in repr(wide)
    assert repr(op.fit(*simulate(30, 500))).endswith("and 461 more")
    with pytest.warns(UserWarning, match="No standard error for age, copy"):
        assert "[1] The term is constant or collinear" in repr(
            op.sandwich(X.assign(copy=X["age"]), y)
        )
