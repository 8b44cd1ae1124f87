"""The model's options, the intervals, and what the report says of the fit."""

import io
import warnings

import numpy as np
import pandas as pd
import pytest
from scipy.optimize import linprog
from statsmodels.datasets import engel

import omegapath as op
from omegapath.analysis import csv_writer, plain_warnings, resources
from omegapath.engine.numba.cached import Cached
from omegapath.method.selection.selector import Tuning
from omegapath.models import tau_curves
from omegapath.models.assessment import assess
from omegapath.models.design import Design
from omegapath.models.interface import Workings
from omegapath.problem.precision import warn_of_lost_digits
from omegapath.problem.spec import Spec
from omegapath.runtime import compile_cache


def model_of(X, y, groups=None):
    return Design(X, y, None, groups, Spec())


def test_engel(analyze):
    run = analyze(engel.load().data, "--tau", "0.5,", "0.9", "--one-se", response="foodexp")
    errors = run.table("inference")["standard_error"]
    np.testing.assert_allclose(
        errors, [19.25066, 0.02827721, 22.39538, 0.02849072], rtol=1e-6
    )  # R's
    assert "Caution" not in run.stdout
    assert "income = 4957.8 (the highest; median 883.98)" in run.report

    cv, data = run.table("cv").query("tau == 0.5"), engel.load().data
    Z = (data[["income"]] - data["income"].mean()) / data["income"].std(ddof=0)
    held_out = op.loo_cv(Z, data["foodexp"], lams=[cv["lam"][cv["loo"].idxmin()]]).predictions[0]
    limit = cv["loo"].min() + (data["foodexp"] - held_out).abs().sem() / 2
    assert cv["lam"][cv["selected"]].item() == cv["lam"][cv["loo"] <= limit].max()
    assert cv["loo"][cv["selected"]].item() > cv["loo"].min()


def test_the_lasso_with_a_free_column(analyze, homes):
    table = homes.drop(columns=["name", "garden"])
    options = ["--l1-ratio", 1, "--unpenalized", "city", "--reference", "CITY=zürich"]
    run = analyze(table, "--tau", 0.3, "--lam", 2.5, *options)
    X = pd.get_dummies(table["city"]).drop(columns="Zürich").join(table[["living area", "rooms"]])
    X = np.c_[np.ones(24), X.to_numpy(float)]
    penalties = 2.5 * X.std(axis=0) * [0, 0, 0, 1, 1]

    def solve(weights):
        costs = np.r_[penalties, penalties, 0.3 * weights, 0.7 * weights]
        parts = linprog(costs, A_eq=np.c_[X, -X, np.eye(24), -np.eye(24)], b_eq=table["price"]).x
        return parts[:5] - parts[5:10]

    coefficients = run.table("coefficients")
    assert coefficients["term"][1:3].tolist() == ["city=Köln", "city=São Paulo"]
    np.testing.assert_allclose(coefficients["coefficient"], solve(np.ones(24)), rtol=1e-6)
    kept = np.mean([solve(1.0 - case) != 0 for case in np.eye(24)], axis=0)
    assert ((kept > 0) & (kept < 1)).any()
    np.testing.assert_allclose(run.table("inference")["selection_frequency"][1:], kept[1:])
    assert "Coefficient paths" in run.report
    assert ">Leverage<" not in run.report  # the lasso's is 0 or infinite


def test_cautions_lead_the_report(analyze):
    noise = pd.DataFrame(np.random.default_rng(1).normal(size=(40, 26))).add_prefix("x")
    run = analyze(noise, "--tau", "0.1,0.5,0.9", "--lam", 0, response="x0")
    lead = run.report.partition("</header>")[0]
    for caution in ("is no better than a constant", "coverage is far from 90%"):
        assert caution in lead
        assert caution in run.stdout
    assert "too few cases: 40 for 26" in run.table("inference")["note"][0]

    x = np.arange(40.0)
    funnel = pd.DataFrame({"x": [*x, 60], "price": [*((40 - x) * np.resize([-1, 0, 1], 40)), 0]})
    run = analyze(funnel.assign(w=[1] * 40 + [0]), "--weights", "w", "--tau", "0.1,0.9", "--lam", 0)
    assert "quantiles cross for 1 of the 41 cases" in run.stdout


def test_pseudo_r2_holds_the_constant_out_too():
    random = np.random.default_rng(0)
    y, groups = random.normal(size=28), np.arange(28) // 7
    held_out = y + random.normal(0, 0.3, 28)
    constant = np.array([np.median(y[groups != group]) for group in groups])
    design = model_of(y[:, None], y, groups)
    score = assess(design, 0.5, held_out, Tuning((1.0,)), design.fit(0.5, 1.0)).pseudo_r2
    assert score == pytest.approx(1 - np.abs(y - held_out).sum() / np.abs(y - constant).sum())


def test_slopes_by_the_path_and_by_fits_agree(monkeypatch):
    table = pd.DataFrame(np.random.default_rng(0).normal(size=(20, 31))).add_prefix("x")
    model = op.regression("x0 ~ .", table, lam=5.0)
    by_path = Workings(model).tau_curves().slopes
    monkeypatch.setattr(tau_curves, "_MOST_PATH_CASES", 0)
    np.testing.assert_allclose(by_path, Workings(model).tau_curves().slopes, atol=1e-9)
    np.testing.assert_allclose(by_path[9], model.coef[0.5][1:], atol=1e-9)


def test_lost_precision_is_told_in_plain_words(analyze):
    x = 1e8 + np.random.default_rng(0).normal(size=30)
    table = pd.DataFrame({"x": x, "square": x**2, "price": (x - 1e8) ** 2})
    with warnings.catch_warnings(action="error"):
        run = analyze(table, "--tau", 0.5, "--lam", 0, "--no-standardize")
    assert run.status == 0
    assert "rounding" in run.stderr.lower()
    assert "rounding" in run.report.partition("</header>")[0].lower()
    assert "of X" not in run.stderr


def test_only_the_worst_loss_of_digits_is_told():
    with plain_warnings.retold([]) as sentences:
        for lam, error in [(1, 2e-5), (0.5, 2e-3), (2, 2e-4)]:
            warn_of_lost_digits(lam, error, "its terms cancel")
    (sentence,) = sentences
    assert "at lambda = 0.5, can be trusted to about 2 digits" in sentence


def twice(x):
    return 2 * x


def test_compiling_is_announced_in_a_log(capsys, monkeypatch, tmp_path):
    monkeypatch.setenv("OMEGAPATH_CACHE_DIR", str(tmp_path))
    compile_cache._announce_once.cache_clear()

    def prepare(argument):
        Cached(twice, {}, tmp_path)(argument)

    prepare(1)
    assert capsys.readouterr().err == ""
    with compile_cache.announcing_in_logs():
        prepare(1)  # from the cache
        assert capsys.readouterr().err == ""
        prepare(1.0)
    assert "compiling the solver" in capsys.readouterr().err


def test_allowed_cores(monkeypatch, tmp_path):
    monkeypatch.setattr(resources.checks, "threads", lambda _: 16)
    monkeypatch.setattr(resources, "_CGROUP", tmp_path)
    monkeypatch.delenv("SLURM_CPUS_PER_TASK", raising=False)
    for quota, expected in [("max 100000", 16), ("350000 100000", 4)]:
        (tmp_path / "cpu.max").write_text(quota)
        assert resources.allowed_cores() == expected
    monkeypatch.setenv("SLURM_CPUS_PER_TASK", "2")
    assert resources.allowed_cores() == 2


def test_csv_files_read_back():
    table = pd.DataFrame(
        {
            "whole": [1.0, -2.0, 0.0, 3.0],
            "number": [0.123456789012, 1e20, np.nan, -np.inf],
            "flag": [True, False, True, True],
            "text": ['a "b"', "c,d", "e\nf", "g\rh"],
        }
    )
    read = pd.read_csv(io.BytesIO(csv_writer.as_csv(table)))
    pd.testing.assert_frame_equal(read, table, rtol=1e-15, atol=0)


@pytest.mark.parametrize(
    "x", [list("abc") * 4, [True, False] * 6, pd.date_range("2024-01-01", periods=12)]
)
def test_a_lone_predictor_of_any_type_is_drawn(analyze, x):
    table = pd.DataFrame({"x": x, "price": np.arange(1.0, 13) ** 2})
    run = analyze(table, "--features", "x", "--log-response", "--tau", 0.5, "--lam", 1)
    assert "Each grey ring is a case" in run.report
