"""Formulas as R users type them, against columns that are computed directly."""

import json

import numpy as np
import pandas as pd
import patsy
import pytest
from numpy.testing import assert_allclose, assert_array_equal
from scipy.interpolate import CubicSpline

import omegapath as op
from omegapath.formula import schema
from omegapath.formula.expression import FormulaError
from omegapath.formula.parsing import Formula


def dummies(labels):
    return pd.get_dummies(labels).to_numpy(float)[:, 1:]


def assert_same_span(ours, theirs):
    rank = np.linalg.matrix_rank
    assert ours.shape[1] == rank(ours) == rank(theirs) == rank(np.c_[ours, theirs])


@pytest.mark.parametrize(
    ("text", "expected"),
    [
        ("log(years, 2)", lambda t: np.log2(t.years)),
        ("log(base=3, x=years)", lambda t: np.log(t.years) / np.log(3)),
        ("sin(2 * pi * years / 12)", lambda t: np.sin(np.pi * t.years / 6)),
        ("round(years, -1)", lambda t: t.years.round(-1)),
        ("I(w * firm %% 3)", lambda t: t.w * (t.firm % 3)),
        ("I(-firm %% 3L + firm %/% 7)", lambda t: -t.firm % 3 + t.firm // 7),
        ("I(-w^-w^2)", lambda t: -(t.w ** -(t.w**2))),
        ("I(!years > 9 & union == T | w < 1)", lambda t: ((t.years <= 9) & t.union) | (t.w < 1)),
        ("I(!region %in% c('east', 'south'))", lambda t: t.region == "north"),
        ("I(firm %in% c(3:5, 9))", lambda t: t.firm.isin([3, 4, 5, 9])),
        ("(years > 9):w", lambda t: (t.years > 9) * t.w),
        ("pmax(years, school, 9)", lambda t: t[["years", "school"]].max(axis=1).clip(9)),
        ("I((w - mean(w, na.rm=T)) / sd(w))", lambda t: (t.w - t.w.mean()) / t.w.std()),
        ("scale(w, scale=F)", lambda t: t.w - t.w.mean()),
        ("ifelse(w > 1, log(w - 1), 0)", lambda t: np.log((t.w - 1).where(t.w > 1, 1))),
        (
            "ifelse(w > 1, 'b', ifelse(union, 'a', 'c'))",
            lambda t: np.c_[t.w > 1, (t.w <= 1) & ~t.union],
        ),
        ("poly(w, 2, raw=T)", lambda t: np.c_[t.w, t.w**2]),
        ("splines::ns(w, df=1)", lambda t: (t.w - t.w.min()) / np.ptp(t.w)),
        ("relevel(factor(grade), ref=2)", lambda t: np.c_[t.grade == 1, t.grade == 3]),
        ("relevel(factor(grade - 1), ref='2')", lambda t: np.c_[t.grade == 1, t.grade == 2]),
        ("relevel(region, ref=3)", lambda t: np.c_[t.region == "east", t.region == "north"]),
        ("factor(grade, 4:1, c('d', 'c', 'b', 'a'))", lambda t: np.c_[t.grade == 2, t.grade == 1]),
        ("cut(years, 4)", lambda t: dummies(pd.cut(t.years, 4))),
        ("cut(firm, c(-Inf, 10, 20, Inf))", lambda t: dummies(pd.cut(t.firm, [-1, 10, 20, 99]))),
        ("cut(firm, seq(0, 60, 20), right=F)", lambda t: dummies(t.firm // 20)),
        ("cut(w, quantile(w, 0:3/3), include.lowest=T)", lambda t: dummies(pd.qcut(t.w, 3))),
        ("cut(years, 4, labels=FALSE)", lambda t: pd.cut(t.years, 4, labels=False) + 1),
        ("0 + union + sector", lambda t: np.c_[~t.union, t.union, t.sector == "public"]),
        ("union:w", lambda t: np.c_[~t.union * t.w, t.union * t.w]),
        ("union * w", lambda t: np.c_[t.union, t.w, t.union * t.w]),
        ("I(union):w", lambda t: t.union * t.w),
    ],
)
def test_terms_have_the_right_values_before_and_after_saving(coded, workers, text, expected):
    coding, cells, X = coded(text, workers)
    assert_allclose(X, np.array(expected(workers), float).reshape(len(X), -1), atol=1e-12)
    stored = json.loads(json.dumps(schema.coding_to_json(coding), allow_nan=False))
    few = {name: values[:3] for name, values in cells.items()}
    assert_array_equal(schema.coding_from_json(stored).apply(few), X[:3])


@pytest.mark.parametrize(
    ("ours", "theirs"),
    [
        ("years - 1", None),
        ("0 + region + sector", None),
        ("-1 + region * years", None),
        ("0 + region:sector", None),
        ("region / (1 + years) - 1", "0 + region + region:years"),
        ("years + (w - 1)", "0 + years + w"),
        ("0 + years + 1", "years"),
        ("sector + years %in% sector", "sector / years"),
        ("union / years", None),
        ("union:region", None),
        ("union:sector:years + region:sector", None),
        ("(region + union) / years", None),
        ("region:sector:union + sector", None),
        ("(years + w)^60", "years * w"),
    ],
)
def test_products_span_what_patsys_do(coded, workers, ours, theirs):
    coding, _, X = coded(ours, workers)
    ones = np.ones((len(X), int(coding.has_intercept)))
    assert_same_span(np.c_[ones, X], np.asarray(patsy.dmatrix(theirs or ours, workers)))


def test_a_yes_no_column_has_a_slope_for_each_answer(workers):
    coef = op.regression("wage ~ union / school", workers, 0.37).coef[0.37]
    for answer, rows in [("no", ~workers["union"]), ("yes", workers["union"])]:
        apart = op.regression("wage ~ school", workers[rows], 0.37).coef[0.37]
        assert coef[f"union={answer}:school"] == pytest.approx(apart["school"])


def test_terms_are_not_centred_without_an_intercept(coded, workers):
    X = coded("0 + years", workers, standardize=True).X["years"]
    assert_allclose(X, workers["years"] / np.sqrt(np.mean(workers["years"] ** 2)))


def test_a_natural_spline_is_straight_beyond_its_boundary_knots(coded, workers):
    X = coded("ns(years, knots=median(years), Boundary.knots=c(5, 30))", workers).X
    splines = CubicSpline([5, workers["years"].median(), 30], np.eye(3), bc_type="natural")
    inside = workers["years"].clip(5, 30).to_numpy()
    beyond = workers["years"].to_numpy() - inside
    assert_allclose(X, (splines(inside) + beyond[:, None] * splines(inside, 1))[:, 1:], atol=1e-12)


def test_intervals_are_named_and_a_new_value_in_none_has_no_terms(coded, workers):
    coding = coded("0 + cut(grade, c(1, 2, 2.5, 3), include.lowest=T)", workers).coding
    assert coding.blocks[0].factors[0].levels == ("[1,2]", "(2.5,3]")
    X, reasons = coding.apply_to_new({"grade": np.array([1, 2.2, 3, 3.1, np.nan])}, 5)
    assert_array_equal(X[[0, 2]], np.eye(2))
    assert (reasons != "").tolist() == [False, True, False, True, True]


def test_a_column_keeps_a_name_that_is_also_a_constant_or_a_function(coded, workers):
    table = workers.rename(columns={"years": "pi", "w": "T", "school": "cut", "firm": "f"})
    X = coded("I(pi * T) + cut + ifelse(union, T, F) + poly(cut, 2, raw=T)", table).X
    expected = [table["pi"] * table["T"], table["cut"], table["T"] * table["union"]]
    assert_allclose(X, np.column_stack([*expected, table["cut"], table["cut"] ** 2]))


def test_an_interaction_is_found_with_its_factors_in_any_order(coded, workers):
    coding = coded("years * region", workers).coding
    assert coding.find("region:years") == coding.find("years:region") == [3, 4]
    assert coding.find("region=south:years") == [4]
    assert "region=south:years" in coding.names_in("region=south : years = 0")


def test_terms_are_counted_before_they_are_built(coded):
    table = pd.DataFrame({f"x{k}": ["a", "b"] for k in range(20)})
    for sign in "*:":
        with pytest.raises(FormulaError, match="more than 20,000 terms"):
            coded(sign.join(table), table)
    assert len(coded(f"(x0 * x1 + {' + '.join(table.columns[2:9])})^2", table).X.columns) == 52
    half = "*".join(table.columns[:12])
    with pytest.raises(FormulaError, match="pairs of terms"):
        coded(f"({half}):({half})", table)


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("0", "nothing to fit"),
        ("cut(years, c(10, 20, 30))", "lie in no interval. Widen"),
        ("cut(years, quantile(years))", "Give include.lowest=TRUE"),
        ("cut(grade, quantile(grade, 0:9/9))", "the breaks must differ"),
        ("cut(years, 1:1e12)", "at most 1,000 values"),
        ("cut(years, 3, labels=c('a', 'b'))", "3 different names"),
        ("relevel(factor(grade - 1), ref=2)", "the level '2' or, as in R, .* '1'"),
        ("factor(region, levels=c('east', 'nort', 'south'))", "must list each"),
        ("I(region %in% c('east', 'wset'))", "no level 'wset'"),
        ("region %in% c('east')", r"inside a condition"),
        ("ifelse(union, 'a', 0)", "text in both cases"),
        ("ifelse(union, w, NA)", "cannot give NA"),
        ("I(max(years, 9))", r"write pmax\(\)"),
        ("mean(years)", "the same in every row"),
        ("as.numeric(region)", "is a category"),
        ("I(1 < w < 2)", "chains comparisons"),
        ("ns(years, 3, intercept=TRUE)", "lower df by 1"),
        ("ns(years, 3, Boundary.knots=5)", "two numbers"),
        ("poly(years, w, degree=2)", "takes one variable"),
        ("C(region, contr.sum)", "contr.sum is not supported"),
        ("years + offset(w)", "Subtract it from the response"),
        ("years + (1 | firm)", "no random effects"),
        ("log(data$years)", "without its table"),
        ("sqr(years)", r"Did you mean sqrt\(\)"),
        ("(" * 200 + "years" + ")" * 200, "nested too deeply"),
        ("I(" + "-" * 390 + "years)", "nested too deeply"),
    ],
)
def test_a_refusal_says_why(coded, workers, text, message):
    with pytest.raises(FormulaError, match=message):
        coded(text, workers)


@pytest.mark.parametrize("response", ["log(wage, 3)", "wage^0.5", "asinh(wage)", "qlogis(wage/99)"])
def test_quantiles_of_a_rising_function_come_back_in_the_columns_units(workers, response):
    predicted = op.regression(f"{response} ~ region", workers, 0.37).predict()["q0.37"]
    by_region = workers.groupby("region")["wage"]
    assert_allclose(predicted, by_region.transform(np.quantile, 0.37, method="inverted_cdf"))


def test_only_a_column_that_is_never_computed_with_is_read_as_labels():
    formula = Formula.parse("relevel(factor(a), 'x') + C(b) + b:c + C(d > 1)")
    assert formula.expanded().label_columns == ["a"]
