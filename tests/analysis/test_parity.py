"""One request gives the same estimates, errors, predictions and saved model through every face."""

import io
import json
import zipfile

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose
from pandas.testing import assert_frame_equal

import omegapath as op
from omegapath import estimators
from omegapath.cli import main

TAUS = [0.85, 0.5]  # the first is a thin tail for so few cases
FITTED_ROWS = 60
# The formula, the other arguments of `regression`, and the command's options for the same.
REQUESTS = {
    "features": (
        "log(wage) ~ school + region + union",
        {"lam": 0},
        "--response wage --log-response --features school region union --lam 0",
    ),
    "thin tail": ("wage ~ school + years + w", {"lam": 0}, "--lam 0"),
    "weights and groups": (
        "wage ~ bs(years, df=4) + union / school",
        {"lam": 0, "weights": "w", "groups": "firm"},
        "--lam 0 --weights w --groups firm",
    ),
    "bootstrap": ("wage ~ school", {"lam": 0, "se": "bootstrap"}, "--lam 0 --se bootstrap"),
    "nid": ("wage ~ school + years + w", {"lam": 0, "se": "nid"}, "--lam 0 --se nid"),
    "no intercept": ("wage ~ 0 + sector + school", {"lam": 0}, "--lam 0"),
    "times": ("wage ~ hired + shift", {"lam": 0}, "--lam 0"),
    "smooth": ("wage ~ s(years, k=6, by=union) + school", {}, ""),
    "tuned ridge": ("wage ~ school * sector", {"lam": None}, ""),
    "lasso": (
        "wage ~ school + years + region",
        {"lam": [0.5, 5], "l1_ratio": 1, "unpenalized": "school"},
        "--lam 0.5 5 --l1-ratio 1 --unpenalized school",
    ),
    "kernel": (
        "wage ~ school + years",
        {"lam": 0.1, "kernel": "rbf", "gamma": [0.1, 1]},
        "--lam 0.1 --kernel rbf --gamma 0.1 1",
    ),
}

pytestmark = pytest.mark.filterwarnings("ignore::UserWarning")


@pytest.fixture
def tables(workers):
    """The fitted rows and the new ones. Each has a missing value."""
    workers["hired"] = pd.Timestamp("2001-01-01") + pd.to_timedelta(workers.index**2 % 997, "D")
    workers["shift"] = pd.to_timedelta(3600 + workers.index**3 % 9001, "s")
    workers.loc[[3, FITTED_ROWS + 1], "school"] = np.nan
    return workers[:FITTED_ROWS], workers[FITTED_ROWS : FITTED_ROWS + 6].reset_index(drop=True)


def contents(path):
    """A saved model, less how the command's file was written."""
    with zipfile.ZipFile(path) as archive:
        members = {name: archive.read(name) for name in archive.namelist()}
    model = json.loads(members.pop("model.json"))["model"]
    del model["file"]
    for feature in model["coding"]["features"]:
        del feature["unit"]
    return model, members


@pytest.mark.parametrize("name", REQUESTS)
def test_the_command_and_the_function(name, tables, analyze, save, tmp_path, capsys):
    formula, arguments, options = REQUESTS[name]
    fitted, new = tables
    model = op.regression(formula, fitted, TAUS, **arguments)
    model.save(tmp_path / "function.omegapath")
    options = options.split()
    if "--features" not in options:
        options += ["--formula", formula]
    options += ["--predict", save(new, "new.csv"), "--save-model", tmp_path / "command.omegapath"]
    run = analyze(fitted, "--tau", *TAUS, *options, response=None)

    table = model.table()
    assert run.table("summary")["lam"].tolist() == pytest.approx(model.lam.tolist(), rel=1e-14)
    assert run.table("coefficients")["term"].tolist() == table["term"].tolist()
    assert_allclose(run.table("coefficients")["coefficient"], table["estimate"], 1e-10, 1e-12)
    if "kernel" not in arguments:  # the command reports the unpenalised errors, whatever λ is
        unpenalised = op.regression(formula, fitted, TAUS, **(arguments | {"lam": 0})).table()
        errors = ["estimate", "standard_error", "lower", "upper"]
        assert unpenalised["standard_error"].notna().any()
        assert_allclose(run.table("inference")[errors], unpenalised[errors], 1e-10, 1e-12)
    influence = model.influence(0.5)
    cases = run.table("cases").query("tau == 0.5")
    assert_allclose(cases[influence.columns], influence, 1e-9, 1e-12)

    predicted = model.predict(new, 0.9)
    assert_allclose(run.table("predictions")[predicted.columns], predicted, rtol=1e-12)
    assert contents(tmp_path / "command.omegapath") == contents(tmp_path / "function.omegapath")
    assert_frame_equal(op.load(tmp_path / "command.omegapath").predict(new, 0.9), predicted)
    assert main(["predict", str(tmp_path / "function.omegapath"), str(tmp_path / "new.csv")]) == 0
    later = pd.read_csv(io.StringIO(capsys.readouterr().out))
    assert_frame_equal(later, run.table("predictions").assign(id=np.nan))


@pytest.mark.parametrize(
    ("terms", "options"), [("C(dose)", []), ("C(dose, ref=0.5)", ["--reference", "dose=0.5"])]
)
def test_numbers_as_levels_come_in_the_same_order(workers, analyze, terms, options):
    table = workers[:FITTED_ROWS].assign(dose=np.resize([0.5, -1, 0.25, 10], FITTED_ROWS))
    expected = op.regression(f"wage ~ {terms}", table, lam=1).table()
    options = ["--formula", "wage ~ C(dose)", "--tau", 0.5, "--lam", 1, *options]
    found = analyze(table, *options, response=None).table("coefficients")
    assert found["term"].tolist() == expected["term"].tolist()
    assert_allclose(found["coefficient"], expected["estimate"], 1e-10, 1e-12)


@pytest.mark.parametrize(
    ("arguments", "estimator"),
    [
        ({"lam": 0}, estimators.RidgeQuantileRegressor(quantile=0.7, alpha=0)),
        ({"lam": None}, estimators.RidgeQuantileRegressorCV(quantile=0.7)),
        (
            {"lam": [20, 5, 0.5], "l1_ratio": 1},
            estimators.ElasticNetQuantileRegressorCV(quantile=0.7, alphas=[20, 5, 0.5], l1_ratio=1),
        ),
        (
            {"lam": [1, 0.1], "kernel": "rbf", "gamma": 0.3},
            estimators.RidgeQuantileRegressorCV(
                quantile=0.7, alphas=[1, 0.1], kernel="rbf", gamma=0.3
            ),
        ),
    ],
)
def test_the_estimators_and_the_function(arguments, estimator, workers):
    """An estimator takes the columns as they come, so it is given the model's scaling."""
    fitted = workers[:FITTED_ROWS]
    X = workers[["school", "years"]]
    scaled = (X - X[:FITTED_ROWS].mean()) / X[:FITTED_ROWS].std(ddof=0)
    model = op.regression("wage ~ school + years", fitted, 0.7, **arguments)
    estimator.fit(scaled[:FITTED_ROWS], fitted["wage"])
    assert getattr(estimator, "alpha_", 0) == pytest.approx(model.lam[0.7], rel=1e-9)
    assert_allclose(estimator.predict(scaled), model.predict(workers)["q0.7"], rtol=1e-8)
