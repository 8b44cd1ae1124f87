import os

import pytest
from filelock import FileLock
from workflow_runs import snakemake


@pytest.fixture(scope="session")
def quick_run(tmp_path_factory):
    """A folder in which the quick workflow has run, once for all xdist workers. Do not edit it."""
    base = tmp_path_factory.getbasetemp()
    folder = (base.parent if "PYTEST_XDIST_WORKER" in os.environ else base) / "quick"
    with FileLock(folder.with_suffix(".lock")):
        if not (folder / "results/report.html").exists():
            folder.mkdir(exist_ok=True)
            snakemake(folder, "--cores", "2")
    return folder
