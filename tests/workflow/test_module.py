"""Another workflow can import this one, and each rule and exhibit names what it runs."""

import inspect
import pkgutil
import re
from importlib.util import find_spec

import pandas as pd
import pytest
from workflow_runs import QUICK, ROOT, snakemake

from omegapath.paper.config import read_yaml

IMPORTER = f"""
module omegapath:
    snakefile: {str(ROOT / "Snakefile")!r}
    config: {{"gacv": {{"n": 41}}, "samples": "their own key"}}
    prefix: "paper"

use rule * from omegapath as paper_*
"""


def test_import_as_a_module(tmp_path):
    (tmp_path / "Snakefile").write_text(IMPORTER)
    importer = ["--snakefile", "Snakefile", "--cores", "1"]
    table = "paper/results/tables/table5_variables.csv"
    assert "does not use the config keys samples" in snakemake(tmp_path, *importer, table)
    assert len(pd.read_csv(tmp_path / table)) == 12

    targets = ["paper_all", "paper_article", "paper_paths", "paper_benchmark"]
    targets += ["paper/figures/fig01_check_loss.svg"]
    plan = snakemake(tmp_path, *importer, "--dry-run", *targets)
    assert "paper/results/report.html" in plan
    assert "paper/results/simulated/n41_p30_r100.npz" in plan  # its n, and our defaults
    assert " results/" not in plan and " figures/" not in plan and " logs/" not in plan


def test_renamed_rules_keep_their_memory_time_and_groups_on_a_cluster(tmp_path):
    (tmp_path / "Snakefile").write_text(IMPORTER)
    options = ["--snakefile", "Snakefile", "--profile", ROOT / "workflow/profiles/slurm"]
    targets = ["paper_all", "paper_extensions", "paper_benchmark", "paper_intervals"]
    targets += ["paper_robustness"]
    plan = snakemake(tmp_path, *options, "--executor", "local", "--dry-run", *targets)
    jobs = [job for job in re.split(r"^ *rule ", plan, flags=re.M)[1:] if " log: " in job]
    assert len(jobs) > 60
    assert all(re.search("mem_mb=(1000|1500|4000),", job) and "runtime=" in job for job in jobs)
    groups = set(re.findall(r"Group job (\w+)", plan))
    assert groups == set(read_yaml(options[-1] / "config.yaml")["group-components"])


def test_the_defaults_stand_behind_a_config_that_replaces_them(tmp_path):
    plan = snakemake(tmp_path, "--replace-workflow-config", "--dry-run")
    assert "figures/fig01_check_loss.pdf" in plan and "n50_p30_r5.npz" in plan


@pytest.mark.skipif(not find_spec("snakemake_storage_plugin_fs"), reason="needs that plugin")
def test_only_what_the_workflow_makes_is_sought_in_remote_storage(tmp_path):
    (tmp_path / "mine.csv").write_text("x,y\n")
    (tmp_path / "mine.yaml").write_text("datasets: {mine: {table: mine.csv, response: y}}")
    options = ["--default-storage-provider", "fs", "--default-storage-prefix", "store"]
    options += ["--configfile", QUICK, "mine.yaml", "--dry-run", "all", "analyze", "extensions"]
    assert "store/results/report.html (send to storage)" in snakemake(tmp_path, *options)


def test_each_exhibit_reads_its_functions_arguments():
    for name, entry in read_yaml(ROOT / "workflow/exhibits.yaml")["exhibits"].items():
        function = pkgutil.resolve_name(entry.get("figure") or entry["table"])
        arguments = inspect.signature(function).parameters.values()
        assert {a.name for a in arguments if a.default is a.empty} == entry["reads"].keys(), name
