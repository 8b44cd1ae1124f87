"""columns.csv, the cost of missing values, and coding a second table."""

import numpy as np
import pandas as pd
import pytest

from omegapath.analysis.dataset import load_dataset
from omegapath.analysis.settings import Settings

FIT = ["--tau", 0.5, "--lam", 0.01]


@pytest.fixture
def heated(homes):
    """The cheaper half of the homes have no fireplace."""
    fireplace = np.where(homes["price"] > homes["price"].median(), ["Gas", "Wood"] * 12, "NA")
    return homes.assign(fireplace=fireplace)


def test_columns_and_heavy_loss(analyze, heated):
    table = heated.assign(sold=pd.date_range("2024-01-01", periods=24), spare=None)
    run = analyze(table, *FIT, "--id", "name", "--exclude", "rooms")
    columns = run.table("columns").set_index("column")
    assert columns.index.tolist() == list(table)
    assert columns[["role", "type", "missing"]].to_numpy().tolist() == [
        ["id", "category", 0],
        ["feature", "category", 0],
        ["feature", "boolean", 0],
        ["feature", "number", 0],
        ["unused", "number", 0],
        ["response", "number", 0],
        ["feature", "category", 12],
        ["unused", "date", 0],
        ["unused", "empty", 24],
    ]
    ranges = columns[["minimum", "maximum"]]
    assert ranges.loc["price"].map(float).tolist() == [table["price"].min(), table["price"].max()]
    assert ranges.loc["sold"].tolist() == ["2024-01-01", "2024-01-24"]
    assert columns.loc["city", ["levels", "distinct"]].tolist() == ["Köln; São Paulo; Zürich", 3]
    assert columns.loc["rooms", "note"] == "it is in --exclude"
    assert "Köln; São Paulo; Zürich" in run.report

    (warning,) = (line for line in run.stderr.splitlines() if line.startswith("warning:"))
    kept = table.query("fireplace != 'NA'")["price"].median()
    for part in ("12 of 24 rows", "'fireplace' (12)", f"to {kept:,.7g}", "--missing-as-level"):
        assert part in warning
    assert "12 of 24 rows" in run.report.partition("</header>")[0]


@pytest.mark.parametrize(("spelling", "level"), [("NA", "NA"), ("", "(missing)")])
def test_missing_as_a_level(save, heated, spelling, level):
    path = save(heated.replace({"fireplace": {"NA": spelling}}))
    dataset = load_dataset(
        Settings(table=path, response="price", missing_as_level=True, standardize=False)
    )
    dummy = dataset.X[:, dataset.terms.index(f"fireplace={level}")]
    assert dummy.tolist() == (heated["fireplace"] == "NA").tolist()
    assert not dataset.warnings


def test_a_coding_applies_to_other_rows(save, homes):
    settings = Settings(table=save(homes), response="price", features=["city", "rooms"])
    coding = load_dataset(settings).coding
    cities = np.array(["Zürich", "Oslo", None], dtype=object)
    X = coding.apply({"rooms": np.array([9.0, 1, 1]), "city": cities})
    learnt = pd.get_dummies(homes["city"], drop_first=True).join(homes["rooms"]).astype(float)
    np.testing.assert_allclose(X[0], ([0, 1, 9] - learnt.mean()) / learnt.std(ddof=0))
    assert np.isnan(X[1:, :2]).all()
