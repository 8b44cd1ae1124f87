import filecmp
import os
import subprocess
import sys
import time
from contextlib import suppress
from pathlib import Path
from types import SimpleNamespace

import psutil
import pytest
from kaggle_file import kaggle_text
from workflow_runs import command, snakemake

from omegapath.paper import steps

TARGETS = [
    "breakpoints",
    "resolution",
    "results/gacv/curves.csv",
    "results/tables/table8_coefficients_tau95.csv",
]


def kill_when_started(log, run):
    """Kill the run and its jobs outright, as a power cut would, once this log exists."""
    while not log.exists():
        assert run.poll() is None, "the run ended before it could be killed"
        time.sleep(0.02)
    scheduler = psutil.Process(run.pid)
    scheduler.suspend()
    for process in [*scheduler.children(recursive=True), scheduler]:
        with suppress(psutil.NoSuchProcess):
            process.kill()
    run.wait()


def test_troubled_run_gives_the_same_bytes(quick_run, tmp_path):
    """One run has every trouble, since a cold compile is too slow to repeat for each.

    Its folder and its interpreter have spaces in their paths. It reads the user's own Kaggle file,
    is killed in mid-job, and resumes on another number of cores with its compile cache gone.
    """
    folder = tmp_path / "my replication"
    folder.mkdir()
    (folder / "my env").symlink_to(sys.prefix)
    python = folder / "my env" / Path(sys.executable).relative_to(sys.prefix)
    (folder / "house data.csv").write_text(kaggle_text())
    options = ["--config", "king_county_file=house data.csv", "--", *TARGETS]

    log = folder / "logs/count_breakpoints/n100_p50.log"
    run = subprocess.Popen(command("--cores", "1", *options, python=python), cwd=folder)
    kill_when_started(log, run)
    assert "Finished" not in log.read_text()
    assert not (folder / "results/breakpoints/n100_p50.csv").exists()
    # Were a partial output left by some other means, Snakemake must not trust it either.
    (folder / "results/breakpoints/n100_p50.csv").write_text("n,p,ta")

    cache = tmp_path / "empty cache"
    snakemake(folder, "--unlock", *options, python=python)
    resume = ["--cores", "4", "--rerun-incomplete", *options]
    printed = snakemake(folder, *resume, python=python, OMEGAPATH_CACHE_DIR=str(cache))
    assert "rule compile_kernels" not in printed  # so parallel jobs filled the cache
    assert any(cache.rglob("*.nbc"))

    made = [file for top in ("results", "figures") for file in (folder / top).rglob("*.*")]
    names = [os.path.relpath(file, folder) for file in made]
    _, different, missing = filecmp.cmpfiles(folder, quick_run, names, shallow=False)
    assert len(names) > 25
    assert different == missing == []


def test_failed_job_leaves_no_output(tmp_path, capsys):
    log = tmp_path / "job.log"
    job = SimpleNamespace(rule="example", output={"table": tmp_path / "table.csv"}, log=[log])
    with pytest.raises(SystemExit), steps.running(job) as drafts:
        drafts["table"].write_text("half a ta")
        assert not job.output["table"].exists()
        raise OSError("disk full")
    assert list(tmp_path.iterdir()) == [log]
    assert "Traceback" in log.read_text()
    assert capsys.readouterr().err == "example failed: disk full\n"


def test_truncated_sales_file_is_named_on_the_terminal(tmp_path):
    (tmp_path / "sales.csv").write_text("".join(kaggle_text().splitlines(keepends=True)[:101]))
    options = ["--cores", "1", "--config", "king_county_file=sales.csv", "--", "king_county_data"]
    assert "it has 100 rows, not 21,613, so it is truncated" in snakemake(
        tmp_path, *options, fails=True
    )
