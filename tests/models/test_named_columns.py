"""Names, levels, ids and times mean in new rows what they meant in the fitted ones."""

import io
import tracemalloc

import numpy as np
import pandas as pd
import pyarrow as pa
import pytest
from numpy.testing import assert_allclose
from pandas.testing import assert_frame_equal

import omegapath as op
from omegapath.cli import main
from omegapath.models import prediction

LONG_ID = 123_456_789_012_345_678


@pytest.fixture
def predict(capsys, save, tmp_path):
    """Save a model, and run `omegapath predict` with it on some text."""

    def predict(model, text):
        model.save(tmp_path / "model", coverage=None)
        status = main(["predict", str(tmp_path / "model"), str(save(text, "new.csv"))])
        output, errors = capsys.readouterr()
        return errors if status else pd.read_csv(io.StringIO(output))

    return predict


@pytest.mark.parametrize("formula", ["wage ~ T + t", "wage ~ T"])
def test_a_name_does_not_stand_in_for_its_twin(workers, predict, formula):
    model = op.regression(formula, workers.rename(columns={"school": "T", "years": "t"}))
    with pytest.raises(ValueError, match="new has no column 'T'"):
        model.predict({"t": [3.0]})
    assert "has no column 'T'" in predict(model, "t\n3\n")
    expected = model.predict({"T": 12, "t": 3})["q0.5"]
    assert_allclose(predict(model, "t,T\n3,12\n")["q0.5"], expected)


def test_one_column_is_not_fitted_as_both_twins(workers, analyze):
    table = workers[["wage", "years"]].rename(columns={"years": "t"})
    complaint = "has both 'T' and 't', but the table has only 't'"
    with pytest.raises(ValueError, match=complaint):
        op.regression("wage ~ T + t", table)
    assert complaint in analyze(table, "--formula", "wage ~ T + t", response=None).error


def test_a_name_with_no_twin_may_change_its_case(workers):
    model = op.regression("wage ~ school", workers)
    assert_frame_equal(model.predict({"SCHOOL": 12}), model.predict({"school": 12}))


@pytest.mark.parametrize(("levels", "written"), [(["AA", "BB"], "Aa"), (["1.1", "2.1"], "1.10")])
def test_a_level_that_is_only_spelled_alike_gets_a_warning(workers, levels, written):
    model = op.regression("wage ~ kind", workers.assign(kind=np.resize(levels, len(workers))))
    with pytest.warns(UserWarning, match=f"In 'kind', read '{written}' as '{levels[0]}'"):
        found = model.predict({"kind": written})
    assert_frame_equal(found, model.predict({"kind": levels[0]}))


@pytest.mark.parametrize("dtype", ["int64", "Int64", "uint64", object])
def test_long_ids_stay_apart(predict, dtype):
    ids = pd.Series([LONG_ID, LONG_ID + 1, LONG_ID + 2] * 5, dtype=dtype)
    table = pd.DataFrame({"id": ids, "y": np.tile([10.0, 20, 30], 5) + np.arange(15) // 3})
    model = op.regression("y ~ C(id)", table)
    assert_allclose(model.predict(table[:3])["q0.5"], [12, 22, 32])
    assert_allclose(predict(model, table[:3].to_csv(index=False))["q0.5"], [12, 22, 32])
    for terms in ("C(id) + I(id > 5)", f"I(id == {LONG_ID})", f"I(id %in% c({LONG_ID}, 1))"):
        with pytest.raises(ValueError, match="'id' has too many digits"):
            op.regression(f"y ~ {terms}", table)


@pytest.mark.parametrize(("library", "maker"), [("pyarrow", "table"), ("polars", "DataFrame")])
def test_long_ids_stay_apart_beside_a_missing_one(library, maker):
    columns = {"id": [LONG_ID, LONG_ID + 1] * 9 + [None], "y": [10.0, 20] * 9 + [0]}
    table = getattr(pytest.importorskip(library), maker)(columns)
    assert_allclose(op.regression("y ~ C(id)", table).coef[0.5], [10, 10])


def test_long_ids_that_are_already_floats_get_a_warning():
    table = {"id": [LONG_ID, LONG_ID + 1, 7] * 9 + [None], "y": np.arange(28.0)}
    with pytest.warns(UserWarning, match="'id' holds floats .* may have merged"):
        op.regression("y ~ C(id)", table)


def test_a_category_of_one_number_is_not_dropped_in_silence(workers):
    table = workers[:40].assign(wave=3)
    with pytest.warns(UserWarning, match="'wave' is '3' in every row"):
        op.regression("wage ~ school + C(wave)", table)


def test_a_number_as_text_is_no_duration():
    minutes = np.arange(30.0, 200, 7)
    table = pd.DataFrame({"wait": pd.to_timedelta(minutes, "min"), "minutes": minutes})
    model = op.regression("minutes ~ wait", table)
    assert_allclose(model.predict({"wait": ["2:00:00", "120 min"]})["q0.5"], 120)
    with pytest.raises(ValueError, match="'wait' must hold durations"):
        model.predict({"wait": ["2:00:00", "7200"]})


@pytest.mark.parametrize("written", ["2:00:00", "0 days 02:00:00", "2:00"])
def test_a_clock_is_read_in_the_units_of_fitted_timedeltas(predict, written):
    minutes = np.arange(30.0, 200, 7)
    table = pd.DataFrame({"wait": pd.to_timedelta(minutes, "min"), "minutes": minutes})
    found = predict(op.regression("minutes ~ wait", table), f"wait\n{written}\n")
    assert found["q0.5"][0] == pytest.approx(120)


def test_timedeltas_are_read_in_the_units_of_a_fitted_clock(analyze, tmp_path):
    minutes = np.arange(30, 200, 7)
    table = pd.DataFrame({"wait": [f"{m // 60}:{m % 60:02}" for m in minutes], "price": minutes})
    run = analyze(table, "--tau", 0.5, "--lam", 0, "--save-model", tmp_path / "model")
    assert run.status == 0
    found = op.load(tmp_path / "model").predict({"wait": pd.Timedelta(hours=2)})
    assert found["q0.5"][0] == pytest.approx(120)


def test_an_influential_set_among_repeated_labels(workers):
    table = workers[:80].set_axis(np.arange(80) % 40)
    table.iloc[0, table.columns.get_loc("years")] = np.nan
    model = op.regression("log(wage) ~ school + years + region", table)
    with pytest.warns(UserWarning, match="several rows labelled.*found.positions"):
        found = model.influential_set("region=south", n_simulations=0)
    assert table.index[found.positions].tolist() == found.cases.tolist()
    without = op.regression(model.formula, table.reset_index(drop=True).drop(found.positions))
    assert_allclose(found.fit.coef, without.coef[0.5][1:], rtol=1e-6)


@pytest.mark.parametrize(
    ("name", "is_told"), [("CASEID", True), ("SEQN", True), ("Subject", True), ("income", False)]
)
def test_a_column_that_may_name_the_cases_gets_a_notice(analyze, homes, name, is_told):
    table = homes[["rooms", "price"]].assign(**{name: np.arange(24) ** 3 % 1009})
    run = analyze(table, "--tau", 0.5, "--lam", 1)
    assert ("suggest an identifier" in run.stderr) == is_told


def test_a_polars_categorical_does_not_take_its_reference_from_the_row_order(workers):
    polars = pytest.importorskip("polars")
    table = workers[["wage", "region"]].sort_values("region", ascending=False)
    frame = polars.from_pandas(table).with_columns(polars.col("region").cast(polars.Categorical))
    assert list(op.regression("wage ~ region", frame).coef.index[1:]) == [
        "region=north",
        "region=south",
    ]


@pytest.mark.parametrize(("is_ordered", "term"), [(False, "g=b"), (True, "g=a")])
def test_nor_does_an_arrow_dictionary_unless_it_is_ordered(is_ordered, term):
    labels = pa.DictionaryArray.from_arrays([0, 1] * 5, ["b", "a"], ordered=is_ordered)
    model = op.regression("y ~ g", pa.table({"y": np.arange(10.0), "g": labels}))
    assert model.coef.index[1] == term


def test_the_command_tells_of_a_declared_order_that_it_does_not_use(analyze, homes, save):
    sizes = pd.Categorical(["small", "large"] * 12, ["tiny", "small", "large"])
    path = save(homes[["price"]].assign(size=sizes).to_parquet())
    assert "give --reference size=small." in analyze(path, "--tau", 0.5, "--lam", 1).stderr
    run = analyze(path, "--tau", 0.5, "--lam", 1, "--reference", "size=small")
    assert "--reference" not in run.stderr
    assert run.table("coefficients")["term"].tolist() == ["(intercept)", "size=large"]


@pytest.mark.filterwarnings("ignore::UserWarning")
def test_blocks_change_no_prediction(workers, monkeypatch):
    model = op.regression("wage ~ log(school) + region", workers[:120], [0.5, 0.9])
    new = workers[120:].copy()
    new.loc[130, "school"] = -1
    new.loc[140, "region"] = None
    new.loc[150:160, "sector"] = "charity"
    whole = model.predict(new, 0.8, within="sector")
    assert np.isinf(whole["upper"]).sum() == 11
    monkeypatch.setattr(prediction, "_BLOCK_CELLS", 20)
    assert_frame_equal(model.predict(new, 0.8, within="sector"), whole, rtol=1e-12)


def test_many_new_rows_are_never_coded_at_once(monkeypatch):
    levels = np.arange(100).astype(str)
    model = op.regression("y ~ g", {"g": np.tile(levels, 3), "y": np.arange(300.0)})
    new = pd.DataFrame({"g": np.tile(levels, 200)})
    monkeypatch.setattr(prediction, "_BLOCK_CELLS", 10_000)
    tracemalloc.start()
    model.predict(new)
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert peak < 8 * len(new) * len(levels) / 4
