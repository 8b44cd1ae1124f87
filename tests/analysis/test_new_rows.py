"""--predict: its numbers against refits by another solver, and new tables however saved."""

import io
from dataclasses import replace
from types import SimpleNamespace

import numpy as np
import pandas as pd
import pytest
import reference

from omegapath.analysis.dataset import load_dataset
from omegapath.analysis.run import analyze as run_analysis
from omegapath.analysis.run import read_new as read_new_file
from omegapath.analysis.settings import Settings
from omegapath.reader.table import TableError

FEATURES = ["city", "garden", "living area", "rooms"]


@pytest.fixture
def read_new(save):
    """Return the unscaled new rows, and the dataset that they are coded like."""

    def read_new(fitted, new, response="price", **options):
        settings = Settings(table=save(fitted), response=response, standardize=False, **options)
        settings = replace(settings, predict=save(new, "new"))
        dataset = load_dataset(settings)
        new = read_new_file(settings, dataset)
        X = dataset.coding.apply(new.rows.cells)[new.rows.is_usable]
        rows = {"row": new.rows.index, "reason": new.rows.reasons, "note": new.table.looks}
        return SimpleNamespace(X=X, rows=pd.DataFrame(rows)), dataset

    return read_new


def test_predictions_agree_with_refits(analyze, homes, save):
    new = pd.DataFrame({"rooms": [2, None, 3, 4], "living area": [1500, 1, 9e4, -9e4]})
    new = new.assign(name=["a", "b", "=c", "d"])
    options = ["--tau", "0.6,0.4", "--lam", 2, "--log-response", "--id", "name", "--coverage", 0.8]
    table = homes[["name", "living area", "rooms", "price"]]
    run = analyze(table, *options, "--predict", save(new, "new.csv"))
    written = run.table("predictions")
    assert list(written) == ["row", "id", "q0.6", "q0.4", "lower", "upper", "reason", "note"]
    assert written["id"].tolist() == ["a", "b", "'=c", "d"]
    assert written.loc[1, "reason"] == "rooms is missing"
    assert written.loc[1, "q0.6":"upper"].isna().all()
    assert written.loc[2, "note"] == "living area is outside the fitted range"

    X, y, n = table[["living area", "rooms"]], np.log(table["price"]).to_numpy(), len(table)
    Z, Z_new = (
        ((rows - X.mean()) / X.std(ddof=0))[list(X)].to_numpy()
        for rows in (X, new[list(X)].dropna())
    )

    def fitted(tau, rows, weights=None):
        intercept, coef = reference.refit(Z, y, tau, 2, weights)
        return intercept + rows @ coef

    quantiles = np.c_[fitted(0.4, Z_new), fitted(0.6, Z_new)]
    assert (quantiles[:, 0] > quantiles[:, 1]).any()
    lows, highs = [], []
    for case in range(n):
        rows, weights = np.r_[Z[[case]], Z_new], reference.with_weight(n, case)
        low, high = fitted(0.1, rows, weights), fitted(0.9, rows, weights)
        score = max(low[0] - y[case], y[case] - high[0])
        lows.append(low[1:] - score)
        highs.append(high[1:] + score)
    k = 20  # 0.8 × 25
    ends = np.sort(np.c_[np.sort(lows, axis=0)[-k], np.sort(highs, axis=0)[k - 1]])
    logs = np.log(written.drop(1)[["q0.4", "q0.6", "lower", "upper"]])
    np.testing.assert_allclose(logs, np.c_[np.sort(quantiles), ends], atol=1e-4)

    cases = run.table("cases").query("tau == 0.4")
    assert cases["response"].tolist() == table["price"].tolist()
    np.testing.assert_allclose(np.log(cases["fitted"]), fitted(0.4, Z), atol=1e-6)


def test_the_predictions_file_and_too_few_cases(analyze, homes, save, tmp_path):
    table, options = homes[["rooms", "price"]][:6], ["--tau", 0.5, "--lam", 1]
    new = save("rooms\n3\n", "new.csv")
    run = analyze(table, *options, "--predict", new)
    assert run.table("predictions").loc[0, ["lower", "upper"]].tolist() == [-np.inf, np.inf]
    assert "warning: The intervals are infinite" in run.stderr
    assert "needs at least 9 cases" in run.report

    written = run.folder / "predictions.csv"
    assert "overwrite the table" in analyze(table, "--predict", written).error
    assert "is from an earlier analysis" in analyze(table, *options).stderr
    settings = Settings(table=str(save(table)), response="price", tau=[0.25], lam=[1])
    run_analysis(settings, run.folder, every_file=True)
    assert written.read_text() == "row,id,q0.25,lower,upper,reason,note\n"
    written.write_text("mine\n")
    assert "not from an earlier analysis" in analyze(table, "--predict", new).stderr


def as_workbook(table):
    table.to_excel(buffer := io.BytesIO(), index=False, startrow=2)
    return buffer.getvalue()


@pytest.mark.parametrize(
    "saved",
    [
        lambda new: new[FEATURES[::-1]].rename(columns=str.upper),
        lambda new: new.to_csv(sep=";", decimal=",").encode("utf-16"),
        lambda new: new.assign(city=new["city"].str.upper(), garden=new["garden"].astype(int)),
        lambda new: new.assign(garden=new["garden"].map({True: "Y", False: "N"})),
        lambda new: new.assign(**{"living area": new["living area"].map("{:,}".format)}),
        lambda new: new.to_parquet(),
        as_workbook,
    ],
)
@pytest.mark.parametrize("count", [1, 5])
def test_a_new_table_saved_another_way(read_new, homes, saved, count):
    new, dataset = read_new(homes, saved(homes[FEATURES][:count]))
    np.testing.assert_array_equal(new.X, dataset.X[:count])


def test_every_row_is_answered(read_new, homes):
    lines = [
        "city,garden,living area,rooms",
        "Köln,yes,1000,2",
        "Oslo,yes,1000,2",
        "Köln,perhaps,large,",
        ",,,",
        "",
        "Köln,no,1000,2,5",
        "Zürich,no,2000,3",
        "Source: the land registry",
    ]
    new, _ = read_new(homes, "\n".join(lines))
    assert new.X.tolist() == [[0, 0, 1, 1000, 2], [0, 1, 0, 2000, 3]]
    reasons = new.rows.set_index("row")["reason"]
    assert reasons.index.tolist() == [2, 3, 4, 5, 7, 8, 9]
    assert reasons[3] == "city is 'Oslo', which is not a level of the fitted table"
    assert reasons[4] == (
        "garden is 'perhaps', which is not yes or no; "
        "living area is 'large', which is not a number; rooms is missing"
    )
    assert reasons[7] == "the row has 5 fields, but the header has 4"
    assert "notes below the table" in new.rows["note"].iloc[-1]


def test_a_total_keeps_its_row(read_new, homes):
    table = homes[["name", "living area", "rooms", "price"]]
    total = table.sum(numeric_only=True).to_frame().T.assign(name="Total")
    new, _ = read_new(table, pd.concat([table, total]).drop(columns="price"))
    assert len(new.X) == len(new.rows) == 25
    assert new.rows["note"].str.contains("total").tolist() == [False] * 24 + [True]


NONE = np.nan


@pytest.mark.parametrize(
    ("fitted", "new", "expected"),
    [
        ("900 1500 2500", "1,200", [1200]),
        ("0.9 1.5 2.5", "1,200", [1.2]),
        ("900 1500 2500", "1234,5||$900|7 000", [1234.5, NONE, 900, 7000]),
        ("1kg 2kg 3kg 4kg 5kg", "2 kg|3|4 lb|5 lb|6 lb", [2, 3, NONE, NONE, NONE]),
        ("0 1 1", "TRUE|no", [1, 0]),
        ("1970-01-01 1971-01-01", "1970/01/03|Jan 4, 1970|5 January 1970|25574", [2, 3, 4, 5]),
        ("1970-01-01 1971-01-01", "13.01.1970|02.01.1970", [12, 1]),
        ("1970-01-01 1971-01-01", "01/13/1970|02/01/1970", [12, 31]),
        ("1970-01-01 1971-01-01", "02/01/1970|01/01/1970", [NONE, 0]),
        ("1:00:00 2:00:00", "1:30|1:00:01", [5400, 3601]),
        ("1:00 1:10 1:20 1:30 1:40", "1:30:00", [90]),
        ("00501 02134 02134 10001 10001 00501", "2134|501.0|7", ["02134", "00501", NONE]),
        ("AA Aa AA Aa", "Aa|aa", ["Aa", NONE]),
        ("East West", "east|WEST.|NA", ["East", "West", NONE]),
    ],
)
def test_cells_are_read_like_the_fitted_ones(read_new, fitted, new, expected):
    table = pd.DataFrame({"the x": fitted.split()}).assign(price=lambda t: t.index**2)
    named = {"categorical" if isinstance(expected[0], str) else "features": ["the x"]}
    rows, dataset = read_new(table, "\n".join(["the x", *new.split("|")]), **named)
    assert (rows.rows["reason"] != "").tolist() == pd.isna(expected).tolist()
    present = np.array([value for value in expected if value is not NONE])
    np.testing.assert_array_equal(rows.X, dataset.coding.apply({"the x": present}))


def test_options_about_the_fitted_table_are_only_tried(read_new):
    fitted = "Юг!1,5!3\nСевер!2,5!4\nЮг!3,5!9\n".encode("koi8-r")
    options = {"encoding": "koi8-r", "delimiter": "!", "decimal": "comma", "header": False}
    for new in ("V2,V1\n1.125,Юг\n", "Юг!1,125!\n".encode("koi8-r")):
        assert read_new(fitted, new, "V3", **options)[0].X.tolist() == [[1, 1.125]]
    with pytest.raises(TableError, match="needs the fitted table's 3 columns, not 2"):
        read_new(fitted, "a!1,125\n", "V3", **options)


def test_a_missing_level_and_a_missing_column(read_new, homes):
    table = homes.assign(city=homes["city"].replace("Köln", "NA"))
    new, _ = read_new(table, homes[:1].assign(city=None), missing_as_level=True)
    assert new.X[0, :2].tolist() == [0, 0]  # NA is the reference
    with pytest.raises(TableError, match="--predict: The new table has no column 'rooms'"):
        read_new(homes, homes.drop(columns="rooms"))
