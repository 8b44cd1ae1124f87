"""The memory guard sees the limit of a job's own cgroup."""

import pytest

from omegapath.runtime import memory

JOB = "slurm/job_7"


@pytest.mark.parametrize(
    ("membership", "file"),
    [
        (f"0::/{JOB}/step_0", f"{JOB}/memory.max"),
        (f"0::/{JOB}", "memory.max"),
        (f"5:cpu:/\n4:memory:/{JOB}", f"memory/{JOB}/memory.limit_in_bytes"),
    ],
    ids=["version 2", "the root", "version 1"],
)
def test_the_tightest_cgroup_sets_the_limit(membership, file, tmp_path, monkeypatch):
    (tmp_path / JOB / "step_0").mkdir(parents=True)
    (tmp_path / "memory" / JOB).mkdir(parents=True)
    (tmp_path / JOB / "step_0" / "memory.max").write_text("max\n")
    (tmp_path / file).write_text("300000000\n")
    (tmp_path / "cgroup").write_text(membership + "\n")
    monkeypatch.setattr(memory, "_CGROUPS", tmp_path)
    monkeypatch.setattr(memory, "_MEMBERSHIPS", tmp_path / "cgroup")
    memory.require_memory("a table", 2.9e8)
    with pytest.raises(memory.ProblemTooLargeError, match=r"limit here is 0\.3 GB"):
        memory.require_memory("a table", 3.1e8)
