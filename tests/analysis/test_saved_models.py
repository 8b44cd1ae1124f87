"""--formula, --gamma and --save-model, and the command `omegapath predict`."""

import os
import subprocess
import sys

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose

import omegapath as op
from omegapath.cli import main

FORMULA = "log(price) ~ poly(`living area`, 2) + city + garden:rooms"


@pytest.fixture
def predict(capsys):
    def predict(*arguments):
        return main(["predict", *map(str, arguments)]), *capsys.readouterr()

    return predict


def test_the_command_fits_the_model_of_the_function(analyze, homes, save):
    options = ["--formula", FORMULA.upper().replace("LOG", "log").replace("POLY", "poly")]
    options += ["--tau", 0.3, 0.5, "--lam", 0.5, 5, "--predict", save(homes[:4], "new.csv")]
    run = analyze(homes, *options, response=None)
    model = op.regression(FORMULA, homes, [0.3, 0.5], [0.5, 5])
    assert_allclose(run.table("coefficients")["coefficient"], model.table()["estimate"], atol=1e-10)
    assert_allclose(run.table("predictions").iloc[:, 2:6], model.predict(homes[:4], 0.9))
    assert_allclose(run.table("cases")["fitted"][:24], model.influence(0.3)["fitted"])
    assert run.table("columns").loc[0, ["role", "note"]].tolist() == [
        "unused",
        "it is not in --formula",
    ]


def test_a_dot_is_the_default_features(analyze, homes):
    options = ["--tau", 0.5, "--lam", 1, "--exclude", "garden", "--reference", "city=Zürich"]
    expected = analyze(homes, *options, "--categorical", "rooms", "--log-response")
    expected = expected.table("coefficients")
    run = analyze(homes, *options, "--formula", ". - rooms + C(rooms)", "--log-response")
    pd.testing.assert_frame_equal(run.table("coefficients"), expected)


def test_a_response_of_two_columns(analyze, homes):
    formula = "log(price / rooms) ~ rooms"
    run = analyze(homes, "--formula", formula, "--tau", 0.3, "--lam", 0, response=None)
    expected = op.fit(homes["rooms"], np.log(homes["price"] / homes["rooms"]), 0.3, 0)
    assert_allclose(run.table("cases")["fitted"], np.exp(expected.predict(homes["rooms"])))
    assert "Quantile regression of price / rooms" in run.report


@pytest.mark.parametrize(
    ("options", "message"),
    [
        (["--formula", "price ~ open('x', 'w')"], "--formula: There is no function 'open'"),
        (["--formula", "price ~ roms"], "--formula: no column 'roms'. Did you mean 'rooms'?"),
        (["--formula", "price ~ log(rooms - 1)"], "no finite value in 6 of the 24 rows: row 11"),
        (["--formula", "rooms ~ city"], "--response 'price' is not the response of --formula"),
        (["--formula", "price ~ city", "--features", "rooms"], "--features cannot be given too"),
        (["--formula", "price ~ city", "--log-response"], "Write log() around its response"),
        (["--formula", "price ~ 1"], "It has no predictors"),
        (["--kernel", "rbf", "--gamma", "auto", "1"], "numbers or auto, not both"),
        (["--within", "city"], "--within needs --predict"),
    ],
)
def test_mistakes(analyze, homes, options, message):
    assert message in analyze(homes, *options).error


def test_a_list_of_gammas(analyze, homes):
    table, gammas = homes[["living area", "price"]], [0.01, 0.5, 30]
    run = analyze(
        table, "--tau", 0.5, "--lam", 1e-5, 1e-3, "--kernel", "rbf", "--gamma", "0.01,0.5,30"
    )
    X = (table["living area"] - table["living area"].mean()) / table["living area"].std(ddof=0)
    scores = [
        op.loo_cv(X, table["price"], lams=[1e-5, 1e-3], kernel="rbf", gamma=gamma).scores
        for gamma in gammas
    ]
    cv = run.table("cv")
    assert_allclose(cv["loo"], np.ravel(scores), rtol=1e-6)
    assert cv["gamma"][cv["selected"]].item() == gammas[np.argmin(scores) // 2]


@pytest.mark.parametrize(
    "options",
    [
        ["--formula", FORMULA, "--coverage", 0.8],
        ["--kernel", "rbf", "--log-response", "--missing=-9"],
    ],
)
def test_predict_gives_what_analyze_does(analyze, predict, homes, save, tmp_path, options):
    new = homes[:5].assign(city=["KÖLN", "Oslo", "Zürich", None, "Köln"], rooms=[1, 2, 30, 4, -9])
    new = save(new.to_csv(sep=";", decimal=",", index=False), "new.csv")
    model, out = tmp_path / "kept/model.omegapath", tmp_path / "later/predictions.csv"
    options = [*options, "--tau", 0.5, 0.2, "--lam", 1, "--id", "name", "--save-model", model]
    run = analyze(homes, *options, "--predict", new)
    expected = (run.folder / "predictions.csv").read_text()
    assert analyze(homes, *options).status == 0
    (tmp_path / "table.csv").unlink()
    status, _, stderr = predict(model, new, "--out", out)
    assert (status, out.read_text()) == (0, expected)
    assert "No prediction for" in stderr
    assert predict(model, new)[1] == expected
    assert_allclose(
        op.load(model).predict(homes[:1].assign(rooms=1, city="Köln")),
        pd.read_csv(out).iloc[:1, 2:4],
    )


def test_predict_compiles_nothing(homes, save, tmp_path):
    model = op.regression(FORMULA, homes, [0.1, 0.5])
    model.save(tmp_path / "model")
    cache = tmp_path / "cache"
    done = subprocess.run(
        [sys.executable, "-m", "omegapath", "predict", "model", "-", "--out", "later.csv"],
        input=homes[:3].to_csv().encode(),
        cwd=tmp_path,
        env=os.environ | {"OMEGAPATH_CACHE_DIR": str(cache)},
        capture_output=True,
    )
    assert done.returncode == 0, done.stderr
    assert not [path for path in cache.rglob("*") if path.is_file()]
    assert_allclose(pd.read_csv(tmp_path / "later.csv").iloc[:, 2:6], model.predict(homes[:3], 0.9))


def test_no_file_of_the_users_is_replaced(analyze, predict, homes, save, tmp_path):
    mine, model = save("mine\n", "notes.csv"), tmp_path / "model"
    assert "will not be replaced" in analyze(homes, "--save-model", mine).error
    assert "overwrite the table" in analyze(homes, "--save-model", tmp_path / "table.csv").error
    assert "other results" in analyze(homes, "--save-model", tmp_path / "out/cv.csv").error
    op.regression("price ~ rooms", homes).save(model)
    table = save(homes)
    for target, message in [(mine, "not be replaced"), (model, "the model"), (table, "the table")]:
        assert message in predict(model, table, "--out", target)[2]
    assert mine.read_text() == "mine\n"
    assert "is not a saved omegapath model" in predict(table, model)[2]
    assert "has no column 'rooms'" in predict(model, save(homes[["city"]]))[2]


@pytest.mark.filterwarnings("ignore:The intervals are infinite", "ignore:In .zone., read")
def test_intervals_within_subgroups_and_on_one_side(analyze, predict, save, tmp_path):
    random = np.random.default_rng(0)
    table = pd.DataFrame(
        {"x": random.normal(size=83), "zone": ["calm", "wild"] * 40 + ["rare"] * 3}
    )
    table["price"] = table["x"] + random.normal(size=83) * np.where(table["zone"] == "wild", 5, 1)
    new = pd.DataFrame({"x": 0.5, "zone": ["calm", "WILD", "rare", "new"]})
    options = ["--features", "x", "--within", "zone", "--side", "upper", "--tau", 0.5, "--lam", 0]
    run = analyze(
        table, *options, "--predict", save(new, "new.csv"), "--save-model", tmp_path / "m"
    )
    band = op.prediction_interval(
        table["x"], table["price"], lam=0, within=table["zone"], side="upper"
    )
    written = run.table("predictions")
    assert_allclose(written[["lower", "upper"]][:2], band.predict([0.5, 0.5], ["calm", "wild"]))
    assert written["upper"][2:].tolist() == [np.inf, np.inf]
    assert "zone is 'rare', which has too few cases" in written["note"][2]
    assert "zone is 'new', which is not in the fitted table" in written["note"][3]
    assert (
        predict(tmp_path / "m", tmp_path / "new.csv")[1]
        == (run.folder / "predictions.csv").read_text()
    )

    with pytest.warns(UserWarning, match="infinite in some subgroups"):
        for model in (op.load(tmp_path / "m"), op.regression("price ~ x", table)):
            found = model.predict(new, 0.9, within="zone", side="upper")
            assert_allclose(found, written[["q0.5", "lower", "upper"]])
