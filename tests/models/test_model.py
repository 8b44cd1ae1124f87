"""The model's tables, tests, tuning and predictions, against R and the functions on arrays."""

import numpy as np
import pandas as pd
import pytest
import reference
from matplotlib import pyplot
from numpy.testing import assert_allclose
from statsmodels.datasets import engel

import omegapath as op


def standardised(X, rows=None):
    return ((X if rows is None else rows[list(X)]) - X.mean()) / X.std(ddof=0)


def test_engel_agrees_with_r():
    model = op.regression("foodexp ~ income", engel.load().data, [0.25, 0.5, 0.75])
    found = model.test_equal_slopes()
    assert (round(found.statistic, 4), found.degrees_of_freedom) == (15.5567, (2, 703))
    assert found.p_value == pytest.approx(2.449e-07, rel=1e-3)
    median = model.table().query("tau == 0.5")
    assert_allclose(median["estimate"], [81.48225, 0.5601806], rtol=1e-6)
    assert_allclose(median["standard_error"], [19.25066, 0.02827721], rtol=1e-6)
    assert_allclose(np.diag(model.covariance()), model.table()["standard_error"] ** 2)
    lines = [line.split() for line in str(model).splitlines()]
    assert ["income", "0.474***", "0.560***", "0.644***"] in lines
    assert ["(0.029)", "(0.028)", "(0.023)"] in lines


def test_weights_groups_and_missing_rows(workers):
    workers.loc[5, "school"] = workers.loc[9, "w"] = workers.loc[11, "firm"] = np.nan
    workers.loc[12, "grade"] = np.nan  # not in use
    model = op.regression("wage ~ school + years", workers, 0.6, weights="w", groups="firm")
    kept = workers.drop([5, 9, 11])
    expected = op.sandwich(kept[["school", "years"]], kept["wage"], 0.6, kept["w"], kept["firm"])
    assert_allclose(model.table(0.8)[["lower", "upper"]], expected.conf_int(0.8), rtol=1e-7)
    assert model.test("years").p_value == pytest.approx(expected.p_values[2])
    assert "237 cases in 60 groups of firm, weighted by w; 3 more dropped" in str(model)
    assert model.influence().index.equals(kept.index)


@pytest.mark.parametrize(
    ("hypothesis", "rows", "values"),
    [
        ("school = 0.1", [[0, 1, 0, 0, 0]], [0.1]),
        ("region", [[0, 0, 1, 0, 0], [0, 0, 0, 1, 0]], [0, 0]),
        ("region=north = region=south", [[0, 0, 1, -1, 0]], [0]),
        (
            "2*(school - 1) = I(years/10)/4, Intercept",
            [[0, 2, 0, 0, -0.25], [1, 0, 0, 0, 0]],
            [2, 0],
        ),
    ],
)
def test_hypotheses_in_words(workers, hypothesis, rows, values):
    model = op.regression("log(wage) ~ school + region + I(years / 10)", workers, [0.3, 0.6])
    rows, covariance = np.array(rows), model.covariance().loc[0.6, 0.6].to_numpy()
    gaps = rows @ model.coef[0.6] - values
    wald = gaps @ np.linalg.solve(rows @ covariance @ rows.T, gaps)
    assert model.test(hypothesis, tau=0.6).statistic == pytest.approx(wald / len(rows))
    assert model.test(hypothesis).degrees_of_freedom[0] == 2 * len(rows)


def test_a_category_goes_by_its_column_or_as_it_was_written(workers):
    model = op.regression("wage ~ C(grade, ref=2) + school", workers)
    terms = [(0.5, "grade=1"), (0.5, "grade=3")]
    estimates = model.coef[0.5][["grade=1", "grade=3"]]
    wald = estimates @ np.linalg.solve(model.covariance().loc[terms, terms], estimates)
    for name in ("grade", "C(grade,ref=2)", "grade=1, grade=3"):
        found = model.test(name)
        assert (found.statistic, found.reason) == (pytest.approx(wald / 2), "")
        assert found.degrees_of_freedom == (2, 236)


@pytest.mark.parametrize("name", ["school:sector", "sector:school", "sector=public:school"])
def test_an_interaction_goes_by_either_order(workers, name):
    model = op.regression("wage ~ school * sector", workers)
    expected = model.table().set_index("term").loc["school:sector=public", "p_value"]
    assert model.test(name).p_value == pytest.approx(expected)


def test_equal_slopes_of_one_term(workers):
    model = op.regression("log(wage) ~ years + school", workers, [0.2, 0.8])
    pair = [(0.2, "school"), (0.8, "school")]
    variance = [1, -1] @ model.covariance().loc[pair, pair].to_numpy() @ [1, -1]
    gap = np.diff(model.coef.loc["school"]).item()
    assert model.test_equal_slopes(["school"]).statistic == pytest.approx(gap**2 / variance)


def test_a_penalty_is_tuned_on_scaled_terms_and_reported_in_own_units(workers):
    X, y, lams = workers[["school", "years"]], workers["wage"], [0.1, 10, 1000]
    model = op.regression("wage ~ school + years", workers, 0.7, lams)
    lam = op.loo_cv(standardised(X), y, 0.7, lams).best_lam
    slopes = reference.refit(standardised(X).to_numpy(), y.to_numpy(), 0.7, lam)[1] / X.std(ddof=0)
    assert model.lam[0.7] == lam
    assert_allclose(model.table()["estimate"][1:], slopes, rtol=1e-5)
    assert model.table()["standard_error"].isna().all()
    with pytest.raises(ValueError, match="penalised fit has no covariance"):
        model.test("school")

    lasso = op.regression(
        "wage ~ school + region", workers, lam=1e4, l1_ratio=1, unpenalized="school"
    )
    assert (lasso.coef[0.5] != 0).tolist() == [True, True, False, False]


def test_gamma_is_tuned_with_the_penalty():
    random = np.random.default_rng(0)
    table = pd.DataFrame({"x": random.uniform(0, 30, 70)})
    table["y"], lams = np.sin(table["x"]) + random.normal(0, 0.1, 70), [0.01, 1]
    X = standardised(table[["x"]])

    def score(gamma):
        return op.loo_cv(X, table["y"], lams=lams, kernel="rbf", gamma=gamma).scores.min()

    listed = op.regression("y ~ x", table, lam=lams, kernel="rbf", gamma=[0.1, 10, 1000])
    assert listed.gamma[0.5] == min([0.1, 10, 1000], key=score) == 10
    gamma = op.regression("y ~ x", table, lam=lams, kernel="rbf").gamma[0.5]
    assert score(gamma) <= min(score(gamma / 2), score(gamma * 2), score(1) / 2)
    expected = op.fit(X, table["y"], lam=listed.lam[0.5], kernel="rbf", gamma=10).predict(X)
    assert_allclose(listed.predict()["q0.5"], expected, atol=1e-8)


def test_new_rows_go_by_name_and_each_is_answered(workers):
    model = op.regression("log(wage) ~ school + log(years) + region", workers, [0.9, 0.1])
    new = workers.loc[:4, ["region", "years", "school"]].set_axis(list("abcde"))
    new.loc["b", "region"], new.loc["c", "school"], new.loc["d", "years"] = "west", None, 0
    with pytest.warns(UserWarning, match="3 of 5 rows: row 'b', 'c', 'd'.* region is 'west'"):
        found = model.predict(new, coverage=0.8)
    assert list(found) == ["q0.9", "q0.1", "lower", "upper"]
    assert found.loc["b":"d"].isna().all(axis=None)
    X = coded(workers)
    bounds = op.prediction_interval(X, np.log(workers["wage"]), 0.8, 0).predict(X[[0, 4]])
    assert_allclose(found.loc[["a", "e"], ["lower", "upper"]], np.exp(bounds), rtol=1e-7)
    with pytest.raises(ValueError, match="new has no column 'years'"):
        model.predict(new.drop(columns="years"))
    with pytest.raises(ValueError, match="'years' must hold numbers"):
        model.predict(new.assign(years="many"))


def coded(table):
    dummies = pd.get_dummies(table["region"], drop_first=True)
    return np.c_[table["school"], np.log(table["years"]), dummies]


def test_the_interval_holds_the_median_and_a_negative_bound_suggests_the_log():
    random = np.random.default_rng(2)
    table = pd.DataFrame({"x": random.uniform(1, 3, 80)})
    table["y"] = table["x"] ** 3 * random.exponential(size=80)
    with pytest.warns(UserWarning, match=r"bound below 0.*fit log\(y\)"):
        found = op.regression("y ~ x", table).predict({"x": np.linspace(-2, 3, 200)}, 0.9)
    assert found["q0.5"].between(found["lower"], found["upper"]).all()
    assert ((found["q0.5"] == found["lower"]) | (found["q0.5"] == found["upper"])).any()


def test_text_stays_text_in_every_table_and_figure(workers):
    table = workers.replace({"south": r"<b>$\frac&_$"}).rename(columns={"wage": "<i>"})
    model = op.regression("`<i>` ~ region + school", table)
    assert "<b>$" not in model._repr_html_()
    assert "<i>" not in model._repr_html_()
    assert "region=east" in model._repr_html_()
    other = op.regression("`<i>` ~ C(region, 'east') + school", table)
    assert r"\textless{}b\textgreater{}\$\textbackslash{}frac\&\_\$" in other.to_latex()
    figure = other.plot()
    figure.canvas.draw()
    assert len(figure.axes) == 3
    pyplot.close(figure)


def test_one_predictor_is_drawn_as_curves(workers):
    model = op.regression("log(wage) ~ bs(years, df=4)", workers, [0.1, 0.9])
    figure = model.plot()
    curves = {line.get_label(): line.get_xydata() for line in figure.axes[0].lines}
    at, drawn = curves["τ = 0.9"].T
    assert_allclose(drawn, model.predict({"years": at})["q0.9"])
    pyplot.close(figure)


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ({"tau": 50}, "tau must lie"),
        ({"tau": []}, "tau must be a number or"),
        ({"lam": -1}, "lam must be finite"),
        ({"gamma": 1}, "gamma needs a kernel"),
        ({"kernel": "rbf", "lam": 0, "gamma": 1}, "must be positive with kernel"),
        ({"weights": [1, 2]}, "a value for each of the 240 rows"),
        ({"weights": "region"}, "weights must be numbers"),
        ({"groups": "company"}, "no column 'company'"),
        ({"lam": 1, "unpenalized": ["years"]}, "no term 'years'"),
    ],
)
def test_bad_arguments(workers, arguments, message):
    with pytest.raises(ValueError, match=message):
        op.regression("wage ~ school", workers, **arguments)


@pytest.mark.parametrize("groups", [None, "firm"])
def test_an_influential_set_is_in_the_tables_own_terms(workers, groups):
    table = workers[:80].set_axis([f"w{k}" for k in range(80)])
    table.loc["w0", "years"] = np.nan
    model = op.regression("log(wage) ~ school + years + region", table, groups=groups)
    found = model.influential_set("region=south", n_simulations=0)
    without = op.regression(model.formula, table.drop(found.cases)).coef[0.5]
    assert without["region=south"] * model.coef.loc["region=south", 0.5] < 0
    assert_allclose(np.r_[found.fit.intercept, found.fit.coef], without, rtol=1e-6)
    assert_allclose(found.estimates[-1], without["region=south"], rtol=1e-6)
    if groups:
        assert set(found.groups) == set(table.loc[found.cases, "firm"])
    with pytest.raises(ValueError, match="'region' has several terms"):
        model.influential_set("region")
