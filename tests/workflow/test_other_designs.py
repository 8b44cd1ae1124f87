"""The target `paths`, the config key `simulation`, and the targets `robustness` and `article`."""

import re
import shutil

import numpy as np
import pandas as pd
from PIL import Image
from workflow_runs import QUICK, ROOT, planned_outputs, snakemake

from omegapath.paper import stages
from omegapath.paper.claims import CLAIMS
from omegapath.paper.config import read_yaml
from omegapath.paper.design import Design
from omegapath.paper.simulate import draw

EXHIBITS = read_yaml(ROOT / "workflow/exhibits.yaml")["exhibits"]


def configured(folder, text):
    (folder / "mine.yaml").write_text(text)
    return "--configfile", QUICK, "mine.yaml", "--"


def test_stored_paths_have_a_row_for_each_breakpoint(quick_run):
    paths = pd.read_parquet(quick_run / "results/paths/omega_all_predictors.parquet")
    assert list(paths)[:5] == ["tau", "lam", "omega", "case", "event"]
    house = paths.query("tau == 0.95 and case == 107")
    assert len(house) == 14 and house["omega"].is_monotonic_decreasing
    assert house["coef_basement"].nunique() > 1
    assert "omega" not in pd.read_parquet(quick_run / "results/paths/lambda_resolution.parquet")


def test_the_rule_graph_runs_from_data_to_verdict_and_no_job_lists_source_files(tmp_path):
    graph = snakemake(tmp_path, "--rulegraph")
    edges = stages.dependencies(graph)
    assert {("simulate", "omega_paths"), ("lambda_paths", "draw_figure")} < set(edges)
    for edge in edges:
        before, after = (stages.STAGES.index(stages.stage_of(rule)) for rule in edge)
        assert before <= after, edge
    assert "omega_paths -> single_predictor" in stages.staged(graph)
    assert not re.search(r"input: .*\.py", snakemake(tmp_path, "--dry-run"))


def test_another_design_reruns_every_simulated_study_and_no_other(quick_run, tmp_path):
    folder = shutil.copytree(quick_run, tmp_path / "run")
    plan = planned_outputs(folder, *configured(folder, "simulation: {errors: t}"))
    folders = {file.split("/")[1] for file in plan if file.count("/") == 2}
    studies = {"theory", "gacv", "resolution", "breakpoints", "growth", "runtime", "influence"}
    assert folders == studies | {"simulated", "paths", "tables", "formatted"}


def test_exhibits_of_another_design_say_so_and_leave_out_the_papers_numbers(quick_run, tmp_path):
    options = configured(
        tmp_path,
        "simulation: {errors: t, df: 4, correlation: 0.5}\n"
        "runtime: {tall: {n: [60, 100]}, taus: [0.5], cases: 2}",
    )
    figure = "figures/runtime_tall_ratios.png"
    tables = [
        f"results/tables/{name}" for name in ("table2_breakpoints", "runtime_tall_comparison")
    ]
    snakemake(tmp_path, "--cores", "1", *options, figure, *(f"{table}.md" for table in tables))
    with np.load(tmp_path / "results/simulated/n100_p50_r2.npz") as data:
        np.testing.assert_array_equal(data["y"][1], draw(1, 100, 50, 1, Design("t", 4, 0.5))[1])
    for table in tables:
        caption, body = (tmp_path / f"{table}.md").read_text("utf-8").split("\n\n")
        assert "t errors on 4 degrees of freedom, and a correlation of 0.5" in caption
        assert "paper" not in body.lower()
        assert pd.read_csv(tmp_path / f"{table}.csv").filter(like="paper").isna().all(axis=None)
    with Image.open(tmp_path / figure) as noted, Image.open(quick_run / figure) as plain:
        assert noted.width == plain.width and noted.height > plain.height


def test_each_default_scenario_has_its_own_jobs_but_the_papers(tmp_path):
    plan = planned_outputs(tmp_path, "--", "robustness")
    own = {file.split("/")[2] for file in plan if re.match("results/robustness/.*/gacv/", file)}
    assert own == read_yaml(ROOT / "config/scenarios.yaml").keys() - {"paper"}
    assert {"results/gacv/curves.csv", "results/robustness/paper/verdicts.csv"} < plan


def test_robustness_and_the_article(quick_run, tmp_path):
    folder = shutil.copytree(quick_run, tmp_path / "run")
    scenarios = "robustness: {scenarios: {paper: {}, None: {errors: lognormal}}}"
    snakemake(folder, "--cores", "2", *configured(folder, scenarios), "robustness", "article")
    article = folder / "results/article"
    claims = pd.read_csv(article.parent / "robustness/claims.csv", keep_default_na=False)
    assert list(claims) == ["scenario", "claim", "verdict", "evidence"]
    paper, skewed = (claims[claims["scenario"] == name] for name in ("paper", "None"))
    judged = [claim.text for claim in CLAIMS if claim.is_simulated and not claim.is_printed]
    assert list(paper["claim"]) == list(skewed["claim"]) == judged
    own = pd.read_csv(article.parent / "claims.csv").set_index("claim").loc[judged]
    assert list(paper["evidence"]) == list(own["evidence"])
    assert (paper["evidence"].to_numpy() != skewed["evidence"].to_numpy()).sum() > 10
    check_pages(article)


def test_the_committed_article_is_whole_and_the_readme_repeats_its_count():
    check_pages(ROOT / "docs/replication/article")
    front = (ROOT / "docs/replication/article/README.md").read_text("utf-8")
    assert "This run departs" not in front and "Not the paper's design" not in front
    [tally] = re.findall(r"Of the paper's \d+ claims.*?\.", front)
    assert tally in " ".join((ROOT / "README.md").read_text("utf-8").split())


def check_pages(folder):
    pages = {page.name: page.read_text("utf-8") for page in folder.glob("*.md")}
    text = "".join(pages.values())
    papers = [each for each in EXHIBITS.values() if each["label"].split()[1].isdigit()]
    assert len(papers) == 15 + 8
    for exhibit in papers:
        heading = f"## {exhibit['label']}. {exhibit['title']}"
        assert f"{heading}\n\n> **The paper.** {exhibit['paper_says']}\n" in text
    assert all(f"*{claim.text}* ({claim.where})" in text for claim in CLAIMS)
    assert not re.search(r"\bnan\b|[{}]", text)
    for file, anchor in re.findall(r"\]\((?!https|\.\./)([^)#]+)#?([^)]*)\)", text):
        assert (folder / file).is_file()
        if anchor:
            headings = re.findall(r"^## (.*)", pages[file], re.M)
            assert anchor in [re.sub(r"[^\w -]", "", h).lower().replace(" ", "-") for h in headings]
