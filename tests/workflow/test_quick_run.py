import hashlib
import re
import zipfile

import numpy as np
import pandas as pd
import pytest
from PIL import Image
from reference import refit, refit_predictions, with_weight
from statsmodels.robust import mad
from workflow_runs import ROOT, snakemake

from omegapath.paper.claims import CLAIMS
from omegapath.paper.config import read_yaml
from omegapath.paper.houses import design
from omegapath.paper.sales import read_sales
from omegapath.paper.sources import packaged_sales, sources

CATALOGUE = read_yaml(ROOT / "workflow/exhibits.yaml")
EXHIBITS = {
    name: entry
    for name, entry in CATALOGUE["exhibits"].items()
    if entry["study"] in CATALOGUE["studies"]
}


@pytest.mark.parametrize("stem", [*(f"fig{n:02}_" for n in range(1, 16)), "all_sales_"])
def test_figure(quick_run, stem):
    pdf, png = sorted((quick_run / "figures").glob(f"{stem}*"))
    assert pdf.read_bytes().startswith(b"%PDF")
    with Image.open(png) as image:
        assert len(image.convert("L").getcolors()) > 100


@pytest.mark.parametrize("stem", [*(f"table{n}_" for n in range(1, 9)), "all_sales_"])
def test_table(quick_run, stem):
    csv, markdown, latex = sorted((quick_run / "results/tables").glob(f"{stem}*"))
    assert len(pd.read_csv(csv)) >= 6
    lines = [line for line in markdown.read_text("utf-8").splitlines() if line.startswith("|")]
    text = latex.read_text("ascii")
    assert text.count("\\\\\n") == text.count("toprule") * (len(lines) - 1)
    assert not re.search(r"\bnan\b", "".join(lines))


def test_most_influential_of_all_sales_against_refits(quick_run):
    table = pd.read_csv(quick_run / "results/tables/all_sales_influential.csv")
    top = table.query("tau == 0.95 and rank == 1").iloc[0]
    sales = read_sales()
    X, y = map(np.asarray, design(sales))
    sigma = mad(y - refit_predictions(X, y, 0.5, 0.0), center=np.median)
    full, without = (
        refit_predictions(X, y, 0.95, top["loo_lam"], with_weight(len(y), top["case"], omega))
        for omega in (1.0, 0.0)
    )
    distance = ((full - without) ** 2).sum() / (15 * sigma**2)
    assert top["cooks_distance"] == pytest.approx(distance, rel=1e-4)
    assert top["id"] == sales["id"][top["case"]]


def test_the_slope_at_both_penalties_against_refits(quick_run):
    X, y = design(pd.read_csv(quick_run / "results/king_county/sample.csv"))
    table = pd.read_csv(quick_run / "results/tables/two_penalties.csv")
    for row in table.itertuples():
        for lam, slope in [(row.lam, row.slope), (0, row.unpenalised_slope)]:
            [expected] = refit(X[["sqrtSqft_living15"]], y, row.tau, lam)[1]
            assert slope == pytest.approx(expected, rel=1e-6)
    assert list(table["top_houses"][[0, 1, 4]]) == ["109", "22", "139"]


def test_captions_give_values_and_not_the_configs_names(quick_run):
    page = (quick_run / "results/report.html").read_text("utf-8")
    captions = " ".join(re.findall(r"<figcaption>(.*?)</figcaption>", page, re.S))
    assert "at log λ = −6" in captions and "λ = 14.4, 0.0162 and 0.0264" in captions
    assert not re.search(r"config|[a-z]_[a-z]|[{}]", captions)


def test_claims(quick_run):
    claims = pd.read_csv(quick_run / "results/claims.csv").set_axis([c.topic for c in CLAIMS])
    assert claims.drop(columns="cause").notna().all(axis=None)
    assert not claims["evidence"].str.contains(r"\bnan\b").any()
    assert claims["cause"].isna().equals(claims["verdict"] == "holds")
    expected = {
        "exact leave-one-out by the ω-path": "holds",
        "Theorem 1": "holds in part",
        "Proposition 1": "holds",
        "the choice of the King County penalties": "holds",
        "the choice of the deleted houses": "holds in part",
        "the negligible penalty": "does not hold",
    }
    assert claims["verdict"][list(expected)].to_dict() == expected
    assert claims["evidence"]["the King County estimates"].startswith("84 of 84 coefficients")


def test_scorecard(quick_run):
    scorecard = pd.read_csv(quick_run / "results/scorecard.csv")
    assert " ".join(scorecard) == "study topic claim paper ours criterion verdict cause"
    assert scorecard.drop(columns="cause").notna().all(axis=None)
    assert not scorecard["ours"].str.contains(r"\bnan\b").any()


@pytest.mark.parametrize("name", ["table3_runtime_tall", "table4_runtime_wide"])
def test_runtime_tables_count_segments(quick_run, name):
    table = pd.read_csv(quick_run / f"results/tables/{name}.csv")
    omega = table[table["method"] == "omega"]
    assert (omega["mean_segments_per_case"] > omega["grid_size"]).all()
    assert table["paper_seconds_per_case"].notna().any()
    header = (quick_run / f"results/formatted/{name}.csv").read_text("utf-8").splitlines()[0]
    assert header == "n,p,τ,λ-path (N_λ = 50),ω-path (N_λ = 20),ω-path (N_λ = 50)"


def test_report_is_whole_and_offline(quick_run):
    page = (quick_run / "results/report.html").read_text("utf-8")
    assert (
        page.index("The method is right.")
        < page.index("Table 8 deletes the wrong house")
        < page.index("Of the paper&#39;s")
        < page.index('id="claims"')
        < page.index("<img")
        < page.index('id="provenance"')
    )
    assert all(f'id="{name}"' in page for name in EXHIBITS)
    assert all(
        link.startswith(("data:", "#")) for link in re.findall(r'(?:src|href)="(.{9})', page)
    )
    assert set(re.findall(r'href="#(.*?)"', page)) <= set(re.findall(r'id="(.*?)"', page))
    assert "departs from the default config in theory, gacv" in page
    assert hashlib.sha256(packaged_sales().read_bytes()).hexdigest() in page


def test_snakemakes_own_report_has_categories_and_captions(quick_run, tmp_path):
    snakemake(quick_run, "--report", tmp_path / "report.zip")
    with zipfile.ZipFile(tmp_path / "report.zip") as archive:
        page = archive.read("report/report.html").decode()
    assert "King County sample" in page
    assert all(f"{exhibit['label']}." in page for exhibit in EXHIBITS.values())


def test_no_figure_or_table_can_compute_a_fit():
    functions = [entry.get("figure") or entry["table"] for entry in CATALOGUE["exhibits"].values()]
    used = sources(*(function.partition(":")[0] for function in functions))
    assert not [file for file in used if {"method", "solver", "engine"} & set(file.parts[-4:])]
