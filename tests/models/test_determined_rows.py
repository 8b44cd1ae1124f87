"""A row gets a number only where the fitted cases, or else the penalty, determine one."""

import pickle

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose

import omegapath as op

NEW = pd.DataFrame({"soil": ["loam", "clay"], "feed": ["wet", "wet"]})


@pytest.fixture
def plots():
    """Loam is never wet. Each cell has an odd number of cases, and so one median."""
    cells = [("clay", "dry"), ("clay", "wet"), ("loam", "dry"), ("sand", "dry"), ("sand", "wet")]
    table = pd.DataFrame(cells * 9, columns=["soil", "feed"])
    means = np.tile([30, 38, 40, 50, 60], 9)
    return table.assign(crop=means + np.random.default_rng(0).normal(size=45))


def median_of(table, soil, feed):
    return table["crop"][(table["soil"] == soil) & (table["feed"] == feed)].median()


@pytest.mark.parametrize(
    "terms", ["soil * feed", "feed / soil", "C(soil, ref='loam') * feed", "0 + soil:feed"]
)
def test_an_empty_cell_however_the_formula_is_spelled(plots, terms, tmp_path):
    model = op.regression(f"crop ~ {terms}", plots)
    model.save(tmp_path / "model")
    for copy in (model, op.load(tmp_path / "model"), pickle.loads(pickle.dumps(model))):
        with pytest.warns(UserWarning, match="1 of 2 rows: row 0.* do not determine it"):
            found = copy.predict(NEW, 0.9)
        assert found.loc[0].isna().all()
        assert found.loc[1, "q0.5"] == pytest.approx(median_of(plots, "clay", "wet"))


@pytest.mark.filterwarnings("error")
def test_main_effects_determine_that_cell(plots):
    assert op.regression("crop ~ soil + feed", plots).predict(NEW).notna().all(axis=None)


def test_under_a_penalty_that_cell_gets_a_number_and_a_warning(plots):
    with pytest.warns(UserWarning, match="Only the penalty determines 1 of 2 rows.*row 0"):
        found = op.regression("crop ~ soil * feed", plots, lam=0.1).predict(NEW)
    assert found.notna().all(axis=None)
    free = ["soil", "feed", "soil:feed"]
    with pytest.warns(UserWarning, match="do not determine it"):
        found = op.regression("crop ~ soil * feed", plots, lam=0.1, unpenalized=free).predict(NEW)
    assert found["q0.5"].isna().tolist() == [True, False]


@pytest.mark.parametrize("level", ["clay", "loam"])  # the reference, and another
@pytest.mark.parametrize("options", [{}, {"lam": 1}, {"lam": 1, "kernel": "rbf", "gamma": 1}])
def test_a_level_that_has_no_weight(plots, level, options):
    model = op.regression("crop ~ soil", plots, weights=plots["soil"] != level, **options)
    with pytest.warns(
        UserWarning, match=f"soil is '{level}', whose fitted cases all have weight 0"
    ):
        found = model.predict({"soil": [level, "sand"]})
    assert found["q0.5"].isna().tolist() == [True, False]


@pytest.mark.parametrize(("origin", "unit"), [(0, 1), (2000, 1), (0, 1e-9), (1e9, 1e5)])
def test_collinear_numbers_determine_the_rows_that_keep_their_relation(workers, origin, unit):
    whole = (100 * workers[["school", "years"]]).round()
    table = workers.assign(a=origin + unit * whole["school"], b=unit * whole["years"])
    table["total"] = table["a"] + table["b"]
    model = op.regression("wage ~ a + b + total", table[:100])
    new = table[100:].copy()
    new.loc[100, "total"] += unit
    with pytest.warns(UserWarning, match="1 of 140 rows: row 100"):
        found = model.predict(new)
    expected = op.regression("wage ~ a + b", table[:100]).predict(new)
    assert_allclose(found[1:], expected[1:], rtol=1e-6)


def test_more_terms_than_cases():
    table = pd.DataFrame(np.random.default_rng(0).normal(size=(9, 13))).add_prefix("x")
    with pytest.warns(UserWarning, match="1 of 9 rows: row 8"):
        found = op.regression("x0 ~ .", table[:8]).predict(table)
    assert_allclose(found["q0.5"][:8], table["x0"][:8], atol=1e-7)
    assert op.regression("x0 ~ .", table[:8], lam=1).predict(table).notna().all(axis=None)


def test_the_command_gives_the_reason(plots, analyze, save):
    options = ["--formula", "crop ~ soil * feed", "--tau", 0.5, "--predict", save(NEW, "new.csv")]
    written = analyze(plots, *options, "--lam", 0, response=None).table("predictions")
    assert "do not determine it" in written["reason"][0]
    assert written.loc[0, "q0.5":"upper"].isna().all()
    assert written["q0.5"][1] == pytest.approx(median_of(plots, "clay", "wet"))
    written = analyze(plots, *options, "--lam", 1, response=None).table("predictions")
    assert "only the penalty determines it" in written["note"][0]
    assert pd.isna(written["note"][1])


@pytest.mark.parametrize("options", [{"lam": 1}, {"lam": 1, "kernel": "rbf", "gamma": 1}])
@pytest.mark.parametrize(("term", "levels"), [("C(dose)", [0.5, 2]), ("dose", [True, False])])
def test_a_weightless_level_that_is_not_text(plots, term, levels, options, tmp_path):
    table = plots.assign(dose=np.resize(levels, len(plots)))
    weights = (table["dose"] != levels[0]).astype(float)
    op.regression(f"crop ~ {term} + soil", table, weights=weights, **options).save(tmp_path / "m")
    with pytest.warns(UserWarning, match="dose is .*, whose fitted cases all have weight 0"):
        found = op.load(tmp_path / "m").predict(table[:2])
    assert found["q0.5"].isna().tolist() == [True, False]
