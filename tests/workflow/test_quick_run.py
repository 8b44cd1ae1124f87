import hashlib
import re
import zipfile

import numpy as np
import pandas as pd
import pytest
from PIL import Image
from reference import refit_predictions, with_weight
from statsmodels.robust import mad
from workflow_runs import ROOT, snakemake

from omegapath.paper.config import read_yaml
from omegapath.paper.houses import design
from omegapath.paper.sales import read_sales
from omegapath.paper.sources import packaged_sales, solver_sources, sources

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
    assert latex.read_text("ascii").count("\\\\\n") == len(lines) - 1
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


def test_scorecard(quick_run):
    scorecard = pd.read_csv(quick_run / "results/scorecard.csv")
    assert scorecard.drop(columns="cause").notna().all(axis=None)
    assert not scorecard["ours"].str.contains("nan").any()
    verdicts = scorecard.groupby("topic")["verdict"].agg(list)
    assert verdicts["Tables 6–8: coefficients"] == ["matches"] * 84
    assert len(verdicts["Tables 6–8: p-values"]) == 84
    assert len(verdicts["Tables 6–8: changes of significance"]) == 6 + 3
    assert verdicts["Selected penalties"] == ["matches", "differs", "differs"]
    assert verdicts["The deleted houses"] == ["matches", "matches", "differs"]
    assert verdicts["The sample"] == verdicts["Shape of influence graphs"] == ["matches"] * 3


def test_report_is_whole_and_offline(quick_run):
    page = (quick_run / "results/report.html").read_text("utf-8")
    assert page.index('id="verdict"') < page.index("<img") < page.index('id="provenance"')
    assert all(f'id="{name}"' in page for name in EXHIBITS)
    assert all(
        link.startswith(("data:", "#")) for link in re.findall(r'(?:src|href)="(.{9})', page)
    )
    assert "departs from the default config in gacv" in page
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
    assert not set(used) & set(solver_sources())
