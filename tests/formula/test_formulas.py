"""The formula language: against patsy's matrices and HiGHS's fits, and what it refuses to run."""

import numpy as np
import pandas as pd
import patsy
import pytest
from numpy.testing import assert_allclose
from scipy.interpolate import CubicSpline
from scipy.optimize import linprog

import omegapath as op

TAU = 0.37


def solve(X, y):
    X, n = np.asarray(X, float), len(X)
    costs = np.r_[np.zeros(X.shape[1]), np.full(n, TAU), np.full(n, 1 - TAU)]
    bounds = [(None, None)] * X.shape[1] + [(0, None)] * (2 * n)
    return linprog(costs, A_eq=np.c_[X, np.eye(n), -np.eye(n)], b_eq=y, bounds=bounds).x[: -2 * n]


@pytest.mark.parametrize(
    ("ours", "theirs"),
    [
        ("school * region + union", None),
        ("region:sector + years", None),
        ("region / school", None),
        ("school:region", None),
        ("(school + years + sector)^2 - school:years", "(school+years+sector)**2 - school:years"),
        ("C(grade) + np.log(years) + I(school**2)", None),
        ("bs(years, df=5) * sector", None),
        ("bs(years, knots=c(10, 20), degree=2)", "bs(years, knots=[10, 20], degree=2)"),
        ("cr(years, df=4) + school", "cr(years, df=3, constraints='center') + school"),
        ("cr(years, df=4, constraints='center')", None),
        ("cc(years, df=3, constraints='center')", None),
        ("poly(years, 3)", "years + I(years**2) + I(years**3)"),
        ("I(2 * years^2 + 1) + {years > 9 & !union}", "I(years**2) + I((years > 9) & ~union)"),
        (
            "I(region == 'south') + pmax(years - 9, 0)",
            "I(region=='south') + np.maximum(years-9, 0)",
        ),
        ("scale(years):center(school)", "standardize(years):center(school)"),
        (". - firm - w - grade", "school + years + region + sector + union"),
    ],
)
def test_fits_and_new_rows_agree_with_patsy(workers, ours, theirs):
    old, new = workers[:200], workers[200:].query("2 < years < 39")
    model = op.regression(f"log(wage) ~ {ours}", old, TAU)
    X = patsy.dmatrix(theirs or ours, old)
    assert len(model.coef) == X.shape[1]
    beta = solve(X, np.log(old["wage"]))
    expected = np.exp(patsy.dmatrix(X.design_info, new) @ beta)
    assert_allclose(model.predict(new)[f"q{TAU}"], expected, rtol=1e-6)


def test_coefficients_have_their_usual_meaning(workers):
    formula = "wage ~ C(region, Treatment('south')) + bs(years, df=4) + school:sector"
    coef = op.regression(formula, workers, TAU).coef[TAU]
    X = patsy.dmatrix(formula.partition("~")[2], workers)
    assert_allclose(coef, solve(X, workers["wage"]), rtol=1e-6)
    assert list(coef.index[:4]) == [
        "(intercept)",
        "region=east",
        "region=north",
        "bs(years, df=4)[1]",
    ]
    assert coef.index[-1] == "school:sector=public"

    axes = np.linalg.qr(np.vander(workers["years"], 3, increasing=True))[0]
    axes *= np.sign(axes[workers["years"].argmax()])
    expected = solve(axes, workers["wage"])[1:]
    assert_allclose(op.regression("wage ~ poly(years, 2)", workers, TAU).coef[TAU][1:], expected)


def test_a_natural_spline_has_knots_at_quantiles_and_straight_ends(workers):
    model = op.regression("wage ~ ns(years, df=3)", workers, TAU)
    knots = np.quantile(workers["years"], [0, 1 / 3, 2 / 3, 1])
    splines = CubicSpline(knots, np.eye(4), bc_type="natural")
    beta = solve(splines(workers["years"]), workers["wage"])
    expected = [splines(20), splines(knots[-1]) + (60 - knots[-1]) * splines(knots[-1], 1)] @ beta
    with pytest.warns(UserWarning, match="years is outside the fitted range in 1 of 2 rows"):
        assert_allclose(model.predict({"years": [20, 60]}).iloc[:, 0], expected, rtol=1e-6)


def test_a_spline_of_a_tied_variable_keeps_its_terms(workers):
    workers.loc[:170, "years"] = 0
    table = op.regression("wage ~ bs(years, df=6)", workers).table()
    assert table["standard_error"].notna().tolist() == [True] * 7


@pytest.mark.parametrize(
    ("response", "fitted", "undone"),
    [
        ("log10(wage + 1)", lambda t: np.log10(t.wage + 1), lambda z: 10**z - 1),
        ("I(3 * sqrt(wage) / 2)", lambda t: 1.5 * t.wage**0.5, lambda z: (z / 1.5) ** 2),
        ("log(wage / years)", lambda t: np.log(t.wage / t.years), np.exp),
        ("I(1 - wage)", lambda t: 1 - t.wage, lambda z: z),  # it falls, so it stays
    ],
)
def test_predictions_undo_a_rising_function(workers, response, fitted, undone):
    X = np.c_[np.ones(len(workers)), workers["school"]]
    model = op.regression(f"{response} ~ school", workers, TAU)
    assert_allclose(model.predict().iloc[:, 0], undone(X @ solve(X, fitted(workers))), rtol=1e-6)


def test_any_name_and_any_level_is_only_text(workers, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    code = "open('ran', 'w')"
    names = {"school": code, "years": "Years.Worked", "grade": "class", "region": "log", "w": "उम्र"}
    table = workers.replace({"east": f"{{{code}}}"}).rename(columns=names)
    expected = op.regression("wage ~ school + log(years) + grade + w + region", workers).predict()
    formula = f"wage ~ `{code}` + log(Years.Worked) + class + उम्र + log"
    for each in (formula, "wage ~ . - sector - union - firm - Years.Worked + log(Years.Worked)"):
        op.regression(each, table).save("model", None)
        assert_allclose(op.load("model").predict(table), expected)
    assert not (tmp_path / "ran").exists()


@pytest.mark.parametrize(
    ("formula", "message"),
    [
        ("wage ~ open('ran', 'w')", "no function 'open'"),
        ("open('ran', 'w')(wage) ~ years", "no function 'open'"),
        ("wage ~ I(__import__('os').mkdir('ran'))", "is not understood"),
        ("wage ~ np.save('ran', years)", "no function 'np.save'"),
        ("wage ~ years.to_csv('ran')", "no function 'years.to_csv'"),
        ("wage ~ {[open('ran', 'w') for _ in years]}", "is not understood"),
        ("wage ~ bs(years, df=open('ran', 'w'))", "no function 'open'"),
        ("wage ~ I(years[0])", "is not understood"),
        ("wage ~ I(9**9**9**9 * years)", "no finite value in 240 of the 240 rows"),
        ("wage ~ log(grade - 1)", r"log\(grade - 1\) has no finite value in \d+ of the 240 rows"),
        ("wage ~ years^2", r"write I\(years\^2\)"),
        ("wage ~ yaers", "no column 'yaers'. Did you mean 'years'"),
        ("wage ~ years +", "is not a formula"),
        ("wage ~ years school", "is not a formula"),
        ("wage ~ log(years", "bracket is not closed"),
        ("wage ~ years | region", r"cannot have '\|'"),
        ("years + school", "needs a response"),
        ("wage + w ~ years", "must be one variable"),
        ("log(wage) ~ years + wage", "'wage' is the response"),
        ("region ~ years", "'region' must hold numbers"),
        ("wage ~ log(region)", "'region' is a category"),
        ("wage ~ sqrt(years, 2)", r"sqrt\(\) takes 1 argument"),
        ("wage ~ log(bs(years, 4))", r"bs\(\) cannot be used there"),
        ("wage ~ bs(years, df=2)", "df must be from 3"),
        ("wage ~ bs(years, dof=4)", "takes a variable, and then df"),
        ("wage ~ poly(grade, 3)", "below the 3 distinct values"),
        ("wage ~ C(region, ref='west')", "no level 'west'"),
    ],
)
def test_a_refused_formula_says_why_and_runs_nothing(
    workers, tmp_path, monkeypatch, formula, message
):
    monkeypatch.chdir(tmp_path)
    with pytest.raises(ValueError, match=message):
        op.regression(formula, workers)
    assert not list(tmp_path.iterdir())


def test_columns_of_every_dtype(workers):
    typed = workers.assign(
        region=pd.Categorical(workers["region"], ["unused", "south", "east", "north"]),
        grade=workers["grade"].astype("Int64"),
        union=workers["union"].astype("boolean"),
        years=pd.Timestamp(0, unit="s") + pd.to_timedelta(workers["years"], "D"),
    )
    typed.loc[3, "grade"] = typed.loc[4, "union"] = typed.loc[5, "years"] = None
    model = op.regression("wage ~ region + grade + union + years", typed, TAU)
    assert (model.n_cases, model.n_dropped) == (237, 3)
    plain = workers.drop([3, 4, 5])
    X = patsy.dmatrix("C(region, Treatment('south')) + union + grade + years", plain)
    assert_allclose(model.coef[TAU].iloc[[0, 1, 2, 4, 3, 5]], solve(X, plain["wage"]), rtol=1e-6)
