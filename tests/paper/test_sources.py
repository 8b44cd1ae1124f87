"""Which files count as a job's code."""

import subprocess
import sys
from pathlib import Path

import pytest

from omegapath.paper.sources import source_file, sources


def test_a_public_name_brings_its_own_module_and_no_other():
    assert source_file("omegapath.svm") in sources("omegapath.paper.studies.extensions")
    fits = sources("omegapath.paper.studies.gacv")
    assert source_file("omegapath.engine.qr.descent") in fits
    assert not any("models" in file.parts or file.name == "svm.py" for file in fits)


def test_templates_count_as_code():
    names = {file.name for file in sources("omegapath.analysis.run")}
    assert {"report.html", "report.css"} < names


@pytest.mark.parametrize(
    ("module", "call"),
    [
        ("omegapath.paper.studies.extensions", "trace_svm_influence()"),
        ("omegapath.paper.studies.illustrations", "illustration_data(1)"),
        ("omegapath.analysis.run", "analyze"),
    ],
)
def test_every_module_that_a_job_loads_is_listed(module, call):
    code = f"""
import sys, {module} as job
job.{call}
for name, module in sys.modules.items():
    if name.startswith("omegapath") and "__file__" in vars(module):
        print(module.__file__)
"""
    loaded = subprocess.check_output([sys.executable, "-c", code], text=True).splitlines()
    assert set(map(Path, loaded)) - set(sources(module)) == set()
