"""The King County study against the paper's tables, and against fits by Clarabel and HiGHS."""

from pathlib import Path

import numpy as np
import pytest
from reference import refit

from omegapath.display.tidy import most_influential
from omegapath.paper.config import read_yaml
from omegapath.paper.houses import design, king_county_data
from omegapath.paper.paths.solve import house_omega_paths
from omegapath.paper.sources import packaged_sales
from omegapath.paper.studies import fragility, king_county
from omegapath.paper.tables.king_county import fewest_houses

CONFIG = Path(__file__).parents[2] / "config"
PAPER = read_yaml(CONFIG / "paper.yaml")
SETTINGS = read_yaml(CONFIG / "config.yaml")["king_county"]


@pytest.fixture(scope="module")
def houses():
    return king_county_data(packaged_sales())


@pytest.fixture(scope="module")
def single(houses):
    paths = house_omega_paths(houses["sample"], 3 * [SETTINGS["single_lam"]], is_single=True)
    return king_county.single_predictor(houses["sample"], **paths)["cases"]


@pytest.fixture(scope="module")
def multiple(houses):
    paths = house_omega_paths(houses["sample"], SETTINGS["multiple_lams"], is_single=False)
    return king_county.multiple_predictors(houses["sample"], **paths)["cases"]


@pytest.fixture(scope="module")
def coefficients(houses, multiple):
    results = king_county.bootstrap_coefficients(houses["sample"], multiple, PAPER, 1, resamples=10)
    return results["coefficients"]


def test_all_84_printed_coefficients(coefficients):
    ours, printed = [], []
    for table in PAPER["king_county"]:
        rows = coefficients[coefficients["tau"] == table["tau"]]
        for fit, column in [(rows["deleted_case"].isna(), 0), (rows["deleted_in_paper"], 2)]:
            assert list(rows["feature"][fit]) == list(table["features"])
            ours.extend(rows["coefficient"][fit])
            printed.extend(numbers[column] for numbers in table["features"].values())
    assert len(ours) == 84
    assert [f"{value:.2f}" for value in ours] == [f"{value:.2f}" for value in printed]


def test_table_8_also_deletes_the_most_influential_house(coefficients, multiple):
    rows = coefficients.query("tau == 0.95 and most_influential").set_index("feature")
    assert set(rows["deleted_case"]) == {107}
    assert list(rows["coefficient"][["basement", "grade"]].round(2)) == [-103.44, -293.54]
    eleventh = most_influential(multiple.query("tau == 0.95"), 11).iloc[-1]
    assert (eleventh["case"], round(eleventh["cooks_distance"], 3)) == (139, 0.044)


def test_each_bold_feature_has_a_set_that_takes_its_p_value_across(houses, coefficients):
    sets = fragility.fewest_houses(houses["sample"], coefficients, PAPER, 1)["sets"]
    assert list(sets["feature"]) == [name for each in PAPER["king_county"] for name in each["bold"]]
    X, y = design(houses["sample"])
    found = sets.dropna()
    assert len(found) > 3 and ((found["p_value"] < 0.05) != (found["p_value_after"] < 0.05)).all()
    for row in found.itertuples():
        kept = np.delete(np.arange(200), np.array(row.houses.split(), int))
        slopes = refit(X.iloc[kept], y[kept], row.tau, 0)[1]
        assert len(kept) == 200 - row.size
        assert row.coefficient_after == pytest.approx(slopes[X.columns.get_loc(row.feature)], 1e-4)
    sets.loc[0, "size":] = np.nan
    assert list(fewest_houses(sets).display.iloc[0, -3:]) == ["–", "none found", "–"]


def test_robust_scales(single, multiple):
    for cases, sigma in [(single, 143.5338), (multiple, 92.7188)]:
        off_line = cases[cases["residual"] != 0]
        ours = off_line["residual"] / off_line["scaled_residual"]
        np.testing.assert_allclose(ours, sigma, atol=5e-4, rtol=0)


@pytest.mark.parametrize(
    ("tau", "top_cases", "distance"),
    [(0.1, [22, 83, 10], 0.1106), (0.5, [195, 85, 159], 0.1406), (0.95, [107, 177, 27], 1.702)],
)
def test_most_influential_with_all_predictors(multiple, tau, top_cases, distance):
    top = most_influential(multiple[multiple["tau"] == tau], 3)
    assert list(top["case"]) == top_cases
    assert float(f"{top['cooks_distance'].iloc[0]:.4g}") == distance


@pytest.mark.parametrize(
    ("tau", "line", "top_case", "distance"),
    [
        (0.1, (128.93375, 9.26285), 109, 0.7434),
        (0.5, (222.09243, 10.83244), None, 0.0055),
        (0.95, (252.76333, 17.38935), 139, 1.9713),
    ],
)
def test_one_predictor(single, tau, line, top_case, distance):
    top = most_influential(single[single["tau"] == tau], 5)
    first = top.iloc[0]
    assert (first["intercept"], first["slope"]) == pytest.approx(line, abs=1e-5)
    assert round(first["cooks_distance"], 4) == distance
    if top_case is None:  # many tie, and keep their order
        assert np.ptp(top["cooks_distance"]) < 1e-12
        assert top["case"].is_monotonic_increasing
    else:
        assert first["case"] == top_case


def test_exact_choice_of_penalty(houses):
    grid = SETTINGS["validation_lams"]
    results = king_county.select_penalties(houses["sample"], houses["validation"], PAPER, grid)
    upper = results["distances"].query("tau == 0.95").groupby("lam")
    assert [most_influential(rows, 1)["case"].item() for _, rows in upper].count(139) == 8
    losses = results["losses"]
    assert list(losses["lam"][losses["selected"]]) == pytest.approx([14.3845, 0.01, 0.01623777])
    best = losses[losses["selected"]]
    excess = best["authors_loss"] / best["loss"] - 1
    assert list(excess) == pytest.approx([0, 0.0055, 0.0069], abs=1e-4)
