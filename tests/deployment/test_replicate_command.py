"""`omegapath replicate` ends as Snakemake does, shown on a workflow of one job."""

import os
import signal
import subprocess
import sys
import time
from contextlib import contextmanager, suppress

import pytest


@contextmanager
def replicate(folder, job):
    (folder / "Snakefile").write_text(f"rule job:\n    output: 'made'\n    shell: {job!r}\n")
    options = ["--snakefile", "Snakefile", "--cores", "1"]
    with subprocess.Popen(
        [sys.executable, "-m", "omegapath", "replicate", *options],
        cwd=folder,
        stderr=subprocess.PIPE,
        text=True,
        start_new_session=True,
        # A shell's background jobs ignore Ctrl-C, and would pass that on.
        preexec_fn=lambda: signal.signal(signal.SIGINT, signal.SIG_DFL),
    ) as run:
        try:
            yield run
        finally:
            with suppress(ProcessLookupError):
                os.killpg(run.pid, signal.SIGKILL)


@pytest.mark.parametrize(("job", "status"), [("touch made", 0), ("exit 3", 1)])
def test_exit_status(tmp_path, job, status):
    with replicate(tmp_path, job) as run:
        _, printed = run.communicate(timeout=120)
    assert run.returncode == status, printed
    assert (tmp_path / "made").exists() == (status == 0)


def test_ctrl_c_stops_the_job_and_unlocks_the_folder(tmp_path):
    with replicate(tmp_path, "touch made; sleep 600") as run:
        while not (tmp_path / "made").exists():
            assert run.poll() is None, run.stderr.read()
            time.sleep(0.05)
        os.killpg(run.pid, signal.SIGINT)  # a terminal signals the whole group
        _, printed = run.communicate(timeout=120)
    assert run.returncode > 0
    assert "Terminating processes on user request" in printed
    assert not (tmp_path / "made").exists() or any(tmp_path.glob(".snakemake/incomplete/*"))
    assert list(tmp_path.glob(".snakemake/locks/*")) == []
