"""Another workflow can import this one, and each rule and exhibit names what it runs."""

import inspect
import pkgutil
from types import SimpleNamespace

import pandas as pd
import pytest
from workflow_runs import ROOT, snakemake

from omegapath.paper import steps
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

    targets = ["paper_all", "paper_extensions", "paper_benchmark"]
    plan = snakemake(tmp_path, *importer, "--dry-run", *targets)
    assert "paper/results/report.html" in plan
    assert "paper/results/simulated/n41_p30_r100.npz" in plan  # its n, and our defaults
    assert " results/" not in plan and " figures/" not in plan


def test_each_exhibit_reads_its_functions_arguments():
    for name, entry in read_yaml(ROOT / "workflow/exhibits.yaml")["exhibits"].items():
        function = pkgutil.resolve_name(entry.get("figure") or entry["table"])
        arguments = inspect.signature(function).parameters.values()
        assert {a.name for a in arguments if a.default is a.empty} == entry["reads"].keys(), name


def test_a_rule_must_list_the_code_that_it_runs():
    with pytest.raises(ValueError, match=r'lack code\("omegapath.paper.simulate"\)'):
        steps.call(SimpleNamespace(input=[]), "omegapath.paper.simulate:simulate")
