import filecmp
import os
import shutil
import subprocess
import sys
import time
from contextlib import suppress
from pathlib import Path
from types import SimpleNamespace

import pandas as pd
import psutil
import pytest
from kaggle_file import kaggle_text
from workflow_runs import command, snakemake

from omegapath.paper import steps

TARGETS = [
    "breakpoints",
    "resolution",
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


def test_killed_run_resumes_to_the_same_bytes(quick_run, tmp_path):
    """This run also has spaces in its folder's and interpreter's paths, reads the user's own
    Kaggle file, and uses other numbers of cores than the run that it is compared with."""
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

    snakemake(folder, "--unlock", *options, python=python)
    snakemake(folder, "--cores", "3", "--rerun-incomplete", *options, python=python)

    made = [file for top in ("results", "figures") for file in (folder / top).rglob("*.*")]
    names = [os.path.relpath(file, folder) for file in made]
    _, different, missing = filecmp.cmpfiles(folder, quick_run, names, shallow=False)
    assert {TARGETS[-1], "figures/fig05_grid_resolution.pdf"} < set(names)
    assert different == missing == []


def test_parallel_jobs_share_a_cold_compile_cache(quick_run, tmp_path):
    """As on a cluster's nodes: the compile rule is done, but these jobs cannot see its cache."""
    folder, cache = shutil.copytree(quick_run, tmp_path / "run"), tmp_path / "cache"
    names = ["results/gacv/curves.csv", "results/gacv/cases.csv", "results/resolution/grids.csv"]
    for name in names:
        (folder / name).unlink()
    printed = snakemake(folder, "--cores", "3", "--", *names, OMEGAPATH_CACHE_DIR=str(cache))
    assert "Execute 3 jobs" in printed
    assert any(cache.rglob("*.nbc"))
    for name in names:
        # Freshly compiled code may order its sums differently from the same code reloaded.
        cold, warm = pd.read_csv(folder / name), pd.read_csv(quick_run / name)
        pd.testing.assert_frame_equal(cold, warm, rtol=1e-9, atol=1e-9)


def test_failed_job_leaves_no_output(tmp_path, capsys):
    log = tmp_path / "job.log"
    job = SimpleNamespace(
        rule="example", input=[], output={"table": tmp_path / "table.csv"}, log=[log]
    )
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
