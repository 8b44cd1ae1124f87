"""What the report says is true, and so are summary.csv and the sets of --focus."""

import base64
import html
import re
from functools import partial
from xml.etree import ElementTree

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose
from sklearn.linear_model import QuantileRegressor

import omegapath as op
from omegapath.display.report import svg
from omegapath.display.tidy.charts import Axis, Chart, Series
from omegapath.display.tidy.ticks import ticks


def lead(run):
    assert run.status == 0, run.stderr
    header = run.report.partition("<header>")[2].partition("</header>")[0]
    return " ".join(html.unescape(re.sub("<[^>]+>", " ", header)).split())


def refit(table, tau):
    fitted = QuantileRegressor(quantile=tau, alpha=0).fit(
        table.drop(columns="price"), table["price"]
    )
    return pd.Series(fitted.coef_, fitted.feature_names_in_)


@pytest.fixture
def trial():
    """The treatment widens the response's upper half, and leaves its lower half alone."""
    random = np.random.default_rng(0)
    table = pd.DataFrame({"treat": np.arange(200) % 2, "age": random.uniform(20, 60, 200)})
    noise = random.normal(size=200)
    return table.assign(price=noise + 2.5 * table["treat"] * np.maximum(noise, 0))


def test_a_penalty_chosen_by_luck_does_not_flatter_the_score(analyze):
    """Of a dozen responses that are pure noise, take the one that leave-one-out likes best."""
    random = np.random.default_rng(0)
    X, lams = random.normal(size=(30, 60)), [8, 5, 3, 2, 1.3, 0.8, 0.5]
    X = (X - X.mean(axis=0)) / X.std(axis=0)

    def apparent(y):
        scores = op.loo_cv(X, y, lams=[1e3, *lams], l1_ratio=1).scores
        return 1 - scores.min() / scores[0]

    noise = max(random.normal(size=(12, 30)), key=apparent)
    options = ["--tau", 0.5, "--l1-ratio", 1, "--lam", *lams]
    run = analyze(pd.DataFrame(X).add_prefix("g").assign(price=noise), *options)
    summary = run.table("summary").iloc[0]
    assert summary["folds"] == 8
    assert summary["pseudo_r2"] < 2 * summary["pseudo_r2_error"]
    assert summary["pseudo_r2"] < apparent(noise) - 0.1
    for words in ("no better than a constant", "are not findings", "no evidence of a real effect"):
        assert words in lead(run)
    coefficients = run.table("coefficients")
    never = set(coefficients["term"][coefficients["coefficient"] == 0])
    assert never.isdisjoint(re.findall(r'<th scope="row">(\w+)<', run.report))

    real = analyze(pd.DataFrame(X).add_prefix("g").assign(price=5 * X[:, 7] + noise), *options)
    assert real.table("summary")["pseudo_r2"].item() > 0.5
    assert "leans most on g7" in lead(real)


def test_an_effect_is_quoted_unpenalised_at_the_quantile_that_has_it(analyze, trial):
    run = analyze(trial, "--tau", 0.25, 0.853, "--lam", 300)
    effect = refit(trial, 0.853)["treat"]
    assert (
        f"treat = 1, against 0, goes with a change in price of +{effect:.3g} at τ = 0.853"
        in lead(run)
    )
    assert "Its interval includes 0 at τ = 0.25." in lead(run)
    assert run.table("coefficients")["coefficient"][4] < effect / 2
    assert run.stdout.count("no better than a constant") == 1

    summary, cases = run.table("summary"), run.table("cases").query("tau == 0.853")
    constants = [
        np.quantile(np.delete(cases["response"], k), 0.853, method="inverted_cdf")
        for k in range(200)
    ]
    losses = [
        op.check_loss(cases["response"] - f, 0.853).mean()
        for f in (cases["loo_prediction"], constants)
    ]
    assert summary["pseudo_r2"][1] == pytest.approx(1 - losses[0] / losses[1])
    assert summary["row"][1] == cases["row"][cases["cooks_distance"].idxmax()]


@pytest.mark.parametrize("options", [[], ["--formula", "age + I(age^2) + treat"]])
def test_a_column_and_its_square_get_one_curve(analyze, trial, options):
    table = trial.assign(square=(trial["age"] ** 2 / 100).round(3))
    table["price"] = trial["price"] / 10 + 500 - (table["age"] - 45) ** 2
    text = lead(analyze(table, "--tau", 0.5, "--lam", 0, *options))
    slope = re.search(r"On average over the cases, a rise of 1 in age .*? of ([-+.\d]+) at", text)
    assert float(slope[1]) == pytest.approx(-2 * (table["age"] - 45).mean(), rel=0.01)
    assert "A rise of" not in text
    assert "in square goes with" not in text
    assert float(re.search(r"peaks at 500 at ([\d.]+)", text)[1]) == pytest.approx(45, abs=0.3)


def test_a_logarithm_follows_from_its_column_and_not_the_reverse(analyze, trial):
    table = trial.assign(ln=np.log(trial["age"]))[["ln", "age", "price"]]
    assert "age moves together with ln" in lead(analyze(table, "--tau", 0.5, "--lam", 0))


def test_a_product_of_two_columns_is_an_interaction(analyze, trial):
    table = trial.assign(both=trial["treat"] * trial["age"])
    text = lead(
        analyze(table.assign(price=table["price"] + table["both"]), "--tau", 0.5, "--lam", 0)
    )
    assert "lets the effect of age vary with treat" in text
    assert "in both goes with" not in text
    slopes = re.search(r"is (\S+) with treat set to 0 and (\S+) with treat set to 1", text)
    assert [float(slopes[1]), float(slopes[2])] == pytest.approx([0, 1], abs=0.06)


def test_a_large_curved_effect_leads_with_the_librarys_numbers(analyze, trial):
    table = trial.assign(slight=np.cos(np.arange(200)))
    table["price"] = trial["price"] / 100 + np.log(table["age"]) + table["slight"] / 50
    formula = "price ~ slight + ns(age, df=3)"
    run = analyze(table, "--tau", 0.5, "--formula", formula)
    text = lead(run)
    assert text.index("in age goes with") < text.index("in slight goes with")
    (effect,) = op.regression(formula, table).effect("age").itertuples()
    assert f"of {effect.estimate:+.3g} at τ = 0.5 (95% interval {effect.lower:+.3g} to" in text
    assert "its effect is clear at τ = 0.5 (p < 0.001)" in text
    image = re.search(r'base64,([^"]+)" alt="Effects: price by age"', run.report)[1]
    assert b'opacity="0.2"' in base64.b64decode(image)  # the band


def test_a_category_is_not_credited_with_the_curve_that_it_splits(analyze, trial):
    noise = np.random.default_rng(1).normal(size=200)
    table = trial.assign(arm=np.where(trial["treat"], "new", "old"), price=trial["age"] + noise)
    run = analyze(table, "--tau", 0.5, "--formula", "price ~ s(age, by=arm, k=5)")
    text = lead(run)
    assert "effect of age vary with arm. Tested as a whole, its effect is clear" in text
    assert "effect of arm vary with age. Tested as a whole, its effect is not clear" in text
    assert "There is no penalty" not in text
    assert "200 cases and 2 predictors" in text and "by smooth quantile regression" in text
    assert "Smooth df" in text and "λ" not in text
    assert "[1]" not in re.sub("<img[^>]+>", "", run.report)  # a term of a smooth
    assert len(run.table("smoothing")) == 2


def test_a_term_with_no_interval_is_not_passed_over_in_silence(analyze, trial):
    table = trial.assign(other=np.cos(trial["age"]), price=trial["price"] + trial["age"])
    text = lead(
        analyze(table.assign(total=table["age"] + 9 * table["other"]), "--tau", 0.5, "--lam", 1)
    )
    assert "There is no interval, and so no verdict, for age, total and other." in text


def test_focus(analyze, trial, monkeypatch):
    monkeypatch.setattr(op, "influential_set", partial(op.influential_set, n_simulations=1))
    run = analyze(trial, "--tau", 0.25, 0.853, "--lam", 1, "--focus", "TREAT")
    text, sets = lead(run), run.table("influential_sets")
    assert text.index("Focus: treat") < text.index("Findings")
    test = op.regression("price ~ treat + age", trial, [0.25, 0.853]).test_equal_slopes("treat")
    assert f"differs between τ = 0.25 and 0.853: F = {test.statistic:.3g}" in text

    flip, lose = (sets.query("tau == 0.853 and target == @t") for t in ("sign", "significance"))
    assert f"deleting {len(flip)} of the 200 cases reverses its sign" in text
    without = refit(trial.drop(flip["row"] - 2), 0.853)["treat"]
    assert without < 0
    assert flip["estimate"].iloc[-1] == pytest.approx(without, abs=1e-6)
    rest = op.regression("price ~ treat + age", trial.drop(lose["row"] - 2), 0.853)
    assert rest.test("treat").p_value >= 0.05

    assert (
        "influential_sets.csv is from an earlier" in analyze(trial, "--tau", 0.5, "--lam", 1).stderr
    )
    assert "--focus: There is no term 'sex'" in analyze(trial, "--focus", "sex").error


def drawn(chart):
    root = ElementTree.fromstring(svg.draw(chart, 300, 150))
    return root, {each.text: each for each in root.findall(".//{*}text")}


def test_a_point_is_drawn_where_the_ticks_say():
    line = Series("line", [10, 1000, np.nan, 100], [-2, 6, 0, 4], "#123456")
    root, texts = drawn(Chart("<b>&\0", Axis(scale="log"), Axis(), [line]))
    (path,) = (each for each in root.findall(".//{*}path") if each.get("stroke") == "#123456")
    first, second = (np.array(run.split(), float) for run in path.get("d").split("M")[1:])

    def place(label):
        return np.array(re.findall(r"[\d.]+", texts[label].get("transform"))[:2], float)

    assert_allclose([first[0], first[2], second[0]], [place(t)[0] for t in ("10", "1,000", "100")])
    assert_allclose([first[1], first[3], second[1]], [place(t)[1] - 4 for t in ("−2", "6", "4")])
    assert "<b>&" in texts


@pytest.mark.parametrize(
    ("scale", "low", "high", "labels"),
    [
        ("linear", -0.011, 0.021, ["−0.01", "0.00", "0.01", "0.02"]),
        ("linear", 0, 3.1e-7, ["0", "10⁻⁷", "2×10⁻⁷", "3×10⁻⁷"]),
        ("log", 2e-9, 2e3, ["10⁻⁸", "10⁻⁶", "10⁻⁴", "10⁻²", "10⁰", "10²"]),
        ("days", 0, 1200, ["1970", "1971", "1972", "1973"]),
        ("days", 20, 100, ["1970-02", "1970-03", "1970-04"]),
    ],
)
def test_ticks(scale, low, high, labels):
    assert list(ticks(scale, low, high, 5).values()) == labels


def test_every_figure_is_well_formed_and_keeps_the_users_text(analyze, homes):
    name = "東京 <&> $x$"
    run = analyze(homes.rename(columns={"rooms": name}), "--tau", 0.5, "--lam", 0.01, 1)
    images = [
        base64.b64decode(each) for each in re.findall(r"svg\+xml;base64,([^\"]+)", run.report)
    ]
    texts = [each.text for image in images for each in ElementTree.fromstring(image).iter()]
    assert name in texts
    assert not [image for image in images if b"nan" in image]
