"""The exhibits on a page: LaTeX's 12 pt article, whose text is 390 pt or 5.4 inches wide."""

import pkgutil
import re
import shutil
import subprocess

import pytest
from PIL import Image
from workflow_runs import QUICK, ROOT, planned_outputs, snakemake

from omegapath.display import plots
from omegapath.paper import steps
from omegapath.paper.config import read_yaml

CATALOGUE = read_yaml(ROOT / "workflow/exhibits.yaml")
FIGURES = {
    name: entry
    for name, entry in CATALOGUE["exhibits"].items()
    if "figure" in entry and entry["study"] in CATALOGUE["studies"]
}


def drawn(folder, name, **settings):
    tables = {key: steps.load(str(folder / file)) for key, file in FIGURES[name]["reads"].items()}
    return pkgutil.resolve_name(FIGURES[name]["figure"])(**tables, **settings)


@pytest.mark.parametrize(
    "name",
    [
        "all_sales_loo",
        "fig06_runtime_tall",
        "fig12_residual_leverage",
        "fig13_multiple_predictor_influence",
        "runtime_tall_ratios",
    ],
)
def test_long_legends_and_labels_are_not_clipped(quick_run, name):
    with plots.style(width=5.4):
        figure = drawn(quick_run, name)
        plots.save(figure)
        figure.draw_without_rendering()
    labels = [axis.label for ax in figure.axes for axis in (ax.xaxis, ax.yaxis)]
    texts = [*labels, *(ax.title for ax in figure.axes)]
    boxes = [each.get_window_extent() for each in texts if each.get_text()]
    boxes += [legend.get_window_extent() for legend in figure.legends]
    assert figure.get_figwidth() == 5.4
    assert all(figure.bbox.count_contains(box.corners()) == 4 for box in boxes)
    assert all(box.count_overlaps(boxes) == 1 for box in boxes)


def test_figure_12_shares_its_axes_and_follows_house_37(quick_run):
    with plots.style():
        panels = drawn(quick_run, "fig12_residual_leverage").axes[:3]
    assert len({(ax.get_xlim(), ax.get_ylim()) for ax in panels}) == 1
    assert all("37" in [text.get_text() for text in ax.texts] for ax in panels)


def test_the_config_sets_a_figures_size_formats_and_replicate(quick_run, tmp_path):
    folder = shutil.copytree(quick_run, tmp_path / "run")
    (folder / "mine.yaml").write_text("figures: {width: 5, dpi: 50, formats: [svg], replicate: 1}")
    options = ["--configfile", QUICK, "mine.yaml", "--"]
    plan = planned_outputs(folder, *options, "figures")
    assert {file for file in plan if file.startswith("figures/")} == {
        f"figures/{name}.svg" for name in FIGURES
    }
    assert {"results/paths/lambda_resolution.parquet", "results/influence/ridge_graphs.csv"} < plan
    assert "results/gacv/curves.csv" not in plan

    name = "fig04_flipped_residuals"
    snakemake(folder, "--cores", "1", *options, f"figures/{name}.png")
    with Image.open(folder / f"figures/{name}.png") as image:
        assert image.width == 5 * 50
    for replicate in (0, 1):
        with plots.style(width=5):
            plots.save(drawn(folder, name, replicate=replicate), tmp_path / "same.png", dpi=50)
        same = (tmp_path / "same.png").read_bytes() == (folder / f"figures/{name}.png").read_bytes()
        assert same == (replicate == 1)


@pytest.mark.skipif(not shutil.which("pdflatex"), reason="needs LaTeX")
def test_every_table_fits_the_page(quick_run, tmp_path):
    tables = [file.read_text() for file in sorted(quick_run.glob("results/tables/*.tex"))]
    assert len(tables) > 8
    assert not re.search(r"resizebox|scalebox|scriptsize|tiny", "".join(tables))
    preamble = r"\documentclass[12pt]{article}\usepackage{booktabs}\begin{document}"
    (tmp_path / "all.tex").write_text(r"\clearpage ".join([preamble, *tables, r"\end{document}"]))
    command = ["pdflatex", "-interaction=nonstopmode", "-draftmode", "all.tex"]
    log = subprocess.run(command, cwd=tmp_path, capture_output=True, text=True, check=True).stdout
    assert not re.search("Overfull|Float too large", log), log
