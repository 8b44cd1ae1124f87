"""The command's numbers, against refits by another solver, and its report."""

import csv
import os
import re
import subprocess
import sys
from html.parser import HTMLParser
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
import reference
from sklearn.metrics import mean_pinball_loss
from sklearn.metrics.pairwise import rbf_kernel
from sklearn.preprocessing import StandardScaler

from omegapath.models import design

TAU = 0.3


def refit(X, y, lam, weights):
    return np.hstack(reference.refit(X, y, TAU, lam, weights))


def held_out_predictions(X, y, lam, weights, groups):
    predictions = np.empty(len(y))
    for group in set(groups):
        out = groups == group
        beta = refit(X[~out], y[~out], lam, weights[~out])
        predictions[out] = beta[0] + X[out] @ beta[1:]
    return predictions


@pytest.fixture
def sample(homes):
    """The table with a response near 1 and uneven weights, and its dataset matrix and response."""
    weights = np.random.default_rng(0).uniform(0.5, 2, len(homes))
    table = homes.assign(price=homes["price"] / 1e5, weight=weights)
    dummies = pd.get_dummies(table["city"], drop_first=True)
    X = dummies.join(table[["garden", "living area", "rooms"]]).to_numpy(float)
    return table, X, table["price"].to_numpy()


class Page(HTMLParser):
    def __init__(self, html):
        super().__init__()
        self.tags, self.links, self.text = [], [], []
        self.feed(html)

    def handle_starttag(self, tag, attributes):
        self.tags.append(tag)
        self.links += [value for name, value in attributes if name in ("src", "href")]

    def handle_data(self, data):
        self.text.append(data.strip())


def test_tables_agree_with_refits(analyze, sample):
    table, X, y = sample
    weights, lams, n = table["weight"].to_numpy(), [0.1, 3, 300], len(y)
    run = analyze(table, "--tau", TAU, "--lam", *lams, "--weights", "weight", "--id", "name")
    Z = StandardScaler().fit(X, sample_weight=weights).transform(X)

    loo = [held_out_predictions(Z, y, lam, weights, np.arange(n)) for lam in lams]
    scores = [mean_pinball_loss(y, f, alpha=TAU, sample_weight=weights) for f in loo]
    best = np.argmin(scores)
    cv = run.table("cv")
    np.testing.assert_allclose(cv["loo"], scores, atol=1e-7)
    assert cv["lam"][cv["selected"]].tolist() == [lams[best]]

    fitted = np.c_[np.ones(n), Z] @ refit(Z, y, lams[best], weights)
    cases, coefficients = run.table("cases"), run.table("coefficients")["coefficient"].to_numpy()
    assert cases["id"].tolist() == table["name"].tolist()
    assert cases["row"].tolist() == list(range(2, n + 2))
    np.testing.assert_allclose(cases["fitted"], fitted, atol=1e-6)
    np.testing.assert_allclose(cases["residual"], y - fitted, atol=1e-6)
    np.testing.assert_allclose(cases["loo_prediction"], loo[best], atol=1e-6)
    np.testing.assert_allclose(np.c_[np.ones(n), X] @ coefficients, fitted, atol=1e-6)

    without = [refit(Z, y, lams[best], weights * (np.arange(n) != i)) for i in range(n)]
    moved = ((np.array(without) @ np.c_[np.ones(n), Z].T - fitted) ** 2) @ weights
    cooks = cases["cooks_distance"]
    np.testing.assert_allclose(cooks / cooks.max(), moved / moved.max(), atol=1e-5)

    top, text = moved.argmax(), Page(run.report).text
    assert f"row {top + 2} ({table['name'][top]})" in run.stdout
    assert f"Without row {top + 2}" in text
    spread = np.sqrt(np.cov(X[:, -1], aweights=weights, ddof=0))
    assert f"{without[top][-1] / spread:.4g}" in text
    assert f"{np.average(y <= loo[best], weights=weights):.4g}" in text


def test_groups_are_left_out_whole(analyze, sample):
    table, X, y = sample
    table = table.assign(street=np.arange(len(y)) // 5)
    options = ["--groups", "street", "--weights", "weight", "--no-standardize"]
    run = analyze(table, "--tau", TAU, "--lam", 2, *options)
    expected = held_out_predictions(X, y, 2, table["weight"].to_numpy(), table["street"].to_numpy())
    np.testing.assert_allclose(run.table("cases")["group_prediction"], expected, atol=1e-6)
    loss = mean_pinball_loss(y, expected, alpha=TAU, sample_weight=table["weight"])
    assert run.table("cv")["loo"].item() == pytest.approx(loss, abs=1e-7)
    assert "warning" not in run.stderr


def test_kernels(analyze, sample):
    table, X, y = sample
    kernel = rbf_kernel(StandardScaler().fit_transform(X), gamma=0.4)
    options = ["--tau", TAU, "--lam", 0.5]
    run = analyze(table.drop(columns="weight"), *options, "--kernel", "rbf", "--gamma", 0.4)
    expected = held_out_predictions(
        np.linalg.cholesky(kernel), y, 0.5, np.ones(len(y)), np.arange(len(y))
    )
    np.testing.assert_allclose(run.table("cases")["loo_prediction"], expected, atol=1e-6)

    # A dropped row takes its column of the matrix with it, which leaves the fit without that case.
    matrix = pd.DataFrame(kernel).add_prefix("k").assign(price=[np.nan, *y[1:]])
    fitted = analyze(matrix, *options, "--kernel", "precomputed").table("cases")["fitted"]
    features = np.linalg.cholesky(kernel)[1:]
    beta = refit(features, y[1:], 0.5, np.ones(len(y) - 1))
    np.testing.assert_allclose(fitted, beta[0] + features @ beta[1:], atol=1e-6)


def test_defaults_from_the_installed_command(homes, save, tmp_path):
    """On an ASCII terminal too, and with a row to drop."""
    homes.loc[3, "living area"] = np.nan
    command = [Path(sys.executable).with_name("omegapath"), "analyze", save(homes, "my table.CSV")]
    ascii_only = {"LC_ALL": "C", "PYTHONUTF8": "0", "PYTHONCOERCECLOCALE": "0"}
    done = subprocess.run(
        [*command, "--response", "price", "--out", "my results/first"],
        cwd=tmp_path,
        env=os.environ | ascii_only,
        capture_output=True,
        text=True,
    )
    assert done.returncode == 0, done.stderr
    assert "23 cases and 5 features" in done.stdout
    assert "note: Left out 'name'" in done.stderr
    assert "note: Dropped 1 of 24 rows" in done.stderr

    folder = tmp_path / "my results/first"
    assert (folder / "dropped.csv").read_text() == "row,id,missing\n5,,living area\n"
    cases = pd.read_csv(folder / "cases.csv")
    assert cases["tau"].tolist() == [0.1] * 23 + [0.5] * 23 + [0.95] * 23
    assert cases["row"].tolist() == [2, 3, 4, *range(6, 26)] * 3
    # The grid must suit a response in the hundreds of thousands.
    scores = pd.read_csv(folder / "cv.csv").query("tau == 0.5")["loo"]
    assert scores.min() < scores.iloc[-1] / 2

    page = Page((folder / "report.html").read_text(encoding="utf-8"))
    assert page.tags.count("img") == 2 + 5 + 3 * 3  # data and coverage, terms, panels by τ
    assert all(link.startswith(("#", "data:image/svg+xml")) for link in page.links)
    assert {"script", "link"}.isdisjoint(page.tags)


def test_warning_at_the_edge_of_the_grid(analyze, homes):
    run = analyze(homes, "--tau", 0.5, "--lam", 1, 10)
    assert "the best lambda, 1, is at the lower edge" in run.stderr
    assert "at the lower edge" in run.report

    noise = pd.DataFrame(np.random.default_rng(0).normal(size=(20, 12))).add_prefix("x")
    assert "upper edge" in analyze(noise, "--tau", 0.5, "--lam", 0.01, 30, response="x0").stderr


def test_long_runs_show_progress(analyze, homes, monkeypatch):
    monkeypatch.setattr(design, "_LONG_RUN", 20)
    arguments = homes[["rooms", "price"]], "--tau", 0.5, "--lam", 0, "--jobs", 2
    assert analyze(*arguments).stderr == "Finished tau = 0.5 (1 of 1)\n"
    monkeypatch.setattr(sys.stderr, "isatty", lambda: True)
    assert " fits [" in analyze(*arguments).stderr


@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize(
    "table",
    [
        "x,price\n1,2\n2,5\n",
        "x,z,price\n1,0.1,7\n2,0.1,7\n4,0.1,7\n",
        "a,b,c,d,price\n1,2,3,4,1\n2,1,0,4,5\n5,5,1,0,2\n",
    ],
    ids=["two rows", "constant columns", "more features than rows"],
)
def test_degenerate_tables(analyze, table):
    run = analyze(table, "--tau", 0.5)
    assert "too large or too small" not in run.stderr
    cases = run.table("cases")
    assert np.isfinite(cases[["fitted", "loo_prediction", "cooks_distance"]]).all(axis=None)


@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize("prefix", ["=1+", "@$\\frac$", "-<b>", "東京"])
def test_text_stays_text(analyze, homes, prefix):
    table = homes.assign(name=prefix + homes["name"]).rename(
        columns={"rooms": prefix + "rooms", "price": "<script>$"}
    )
    run = analyze(table, "--id", "name", "--tau", 0.5, "--lam", 0.01, response="<script>$")
    page = Page(run.report)
    assert "script" not in page.tags
    assert prefix + "rooms" in page.text
    guard = "" if prefix.isalpha() else "'"
    assert run.table("cases")["id"][0] == f"{guard}{prefix}H-00"
    for path in run.folder.glob("*.csv"):
        cells = [cell for row in csv.reader(path.read_text("utf-8").splitlines()) for cell in row]
        assert not [cell for cell in cells if re.match(r"[=+@]|-\D", cell)]
