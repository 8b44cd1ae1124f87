"""A change reruns what depends on it, and nothing else."""

import shutil
from pathlib import Path

import pytest
from workflow_runs import QUICK, planned_outputs, snakemake

import omegapath
from omegapath.paper.sources import packaged_sales

REPORT = "results/report.html"


@pytest.fixture
def folder(quick_run, tmp_path):
    return shutil.copytree(quick_run, tmp_path / "run")


def after_editing(source, folder):
    """Return the plan after an edit to a copy of the package."""
    package = shutil.copytree(Path(omegapath.__file__).parent, folder / "copy/omegapath")
    assert (package / source).exists()
    with (package / source).open("a") as file:
        file.write("# edited\n")
    houses = f"king_county_file={packaged_sales()}"  # or the copy's would be a new input
    return planned_outputs(folder, "--config", houses, PYTHONPATH=str(package.parent))


def figure(name):
    return {f"figures/{name}.pdf", f"figures/{name}.png"}


def test_deleted_figure_is_rebuilt_alone(folder):
    (folder / "figures/fig05_grid_resolution.png").unlink()
    assert planned_outputs(folder) == {*figure("fig05_grid_resolution"), REPORT}


def test_changed_parameter_reruns_its_study(folder):
    (folder / "mine.yaml").write_text("resolution: {tau: 0.25}")
    results = {
        "results/paths/lambda_resolution.parquet",
        "results/remarks.csv",
        "results/resolution/grids.csv",
        "results/scorecard.csv",
        "results/claims.csv",
        "results/slips.csv",
        "results/headlines.csv",
    }
    plan = planned_outputs(folder, "--configfile", QUICK, "mine.yaml")
    assert plan == {*results, *figure("fig05_grid_resolution"), REPORT}


def test_changed_plot_only_redraws(folder):
    plan = after_editing("display/plots/style.py", folder)
    assert plan == {REPORT, *(f"figures/{file.name}" for file in (folder / "figures").iterdir())}


def test_changed_solver_reruns_the_fits_but_not_the_data(folder):
    plan = after_editing("engine/qr/basis.py", folder)
    fitted = {"results/kernels.txt", "results/gacv/curves.csv", "results/runtime/n100_p50.csv"}
    assert plan > fitted | figure("fig13_multiple_predictor_influence")
    assert not plan & {"results/king_county/sample.csv", *figure("fig14_exploration")}
    assert not any("simulated" in file for file in plan)


def test_misspelt_key_stops_the_run(tmp_path):
    message = snakemake(tmp_path, "--cores", "1", "--config", "sede=2", fails=True)
    assert "Unknown config key 'sede'. Did you mean 'seed'?" in message
    assert not (tmp_path / "results").exists()
