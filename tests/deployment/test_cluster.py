"""The Slurm profile on a real Slurm. `make test-cluster` runs the tests marked `cluster`."""

import subprocess
import sys
from fnmatch import fnmatch
from pathlib import Path

import one_node_slurm as slurm
import pandas as pd
import pytest
import yaml

ROOT = Path(__file__).parents[2]
PROFILE = "workflow/profiles/slurm"
# This Slurm keeps no accounts, and its queue is short enough to ask often.
SITE_OPTIONS = [
    "--slurm-status-command=squeue",
    "--slurm-no-account",
    "--slurm-init-seconds-before-status-checks=2",
    "--seconds-between-status-checks=2",
]
TIMED = [
    "*/runtime/*",
    "*/table[34]_*",
    "figures/fig0[67]_*",
    "*/runtime_*",
    "results/headlines.csv",
    "results/report.html",
    "results/claims.csv",
]
SCORECARD = "results/scorecard.csv"


def replicate(folder, *arguments):
    """Run the quick workflow and one analysis, and return every result by its path."""
    folder.mkdir()
    houses = {"table": "../houses.csv", "response": "y"}
    (folder / "mine.yaml").write_text(yaml.safe_dump({"datasets": {"houses": houses}}))
    command = ["replicate", "all", "analyze", "--quick", "--configfile", "mine.yaml", *arguments]
    subprocess.run(
        [sys.executable, "-m", "omegapath", *command], cwd=folder, check=True, timeout=1800
    )
    files = [*folder.glob("results/**/*.*"), *folder.glob("figures/*")]
    return {str(file.relative_to(folder)): file.read_bytes() for file in files}


@pytest.mark.cluster
def test_slurm_gives_the_results_of_a_local_run(tmp_path, monkeypatch):
    # The nodes start with no compiled kernels, as after a fresh install.
    monkeypatch.setenv("OMEGAPATH_CACHE_DIR", str(tmp_path / "cache"))
    (tmp_path / "houses.csv").write_text(
        "x,y\n" + "".join(f"{k},{k * k % 17}\n" for k in range(40))
    )
    with slurm.one_node_slurm():
        submitted = replicate(tmp_path / "on slurm", "--profile", PROFILE, *SITE_OPTIONS)
        states = slurm.job_states()
    assert not slurm.CONFIG.exists()
    local = replicate(tmp_path / "local", "--cores", "all")

    assert set(states) == {"COMPLETED"}  # so none ran out of time or memory and was retried
    jobs = len(list((tmp_path / "on slurm/logs").rglob("*.log")))
    assert 3 < len(states) < jobs / 3  # the small jobs were grouped

    assert submitted.keys() == local.keys()
    untimed = [path for path in local if not any(fnmatch(path, p) for p in [*TIMED, SCORECARD])]
    assert len(untimed) > 70
    assert [path for path in untimed if submitted[path] != local[path]] == []
    first, second = (
        pd.read_csv(tmp_path / run / SCORECARD).query("study != 'runtime'")
        for run in ("on slurm", "local")
    )
    pd.testing.assert_frame_equal(first, second, check_exact=True)


def test_an_existing_slurm_is_left_alone(tmp_path, monkeypatch):
    monkeypatch.setattr(slurm, "CONFIG", tmp_path / "slurm.conf")
    slurm.CONFIG.write_text("ClusterName=theirs")
    with (
        pytest.raises(RuntimeError, match=r"already set up here .*slurm\.conf"),
        slurm.one_node_slurm(),
    ):
        pass
    assert slurm.CONFIG.read_text() == "ClusterName=theirs"
