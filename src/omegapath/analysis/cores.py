"""How many cores this process may keep busy."""

import math
import os
from contextlib import suppress
from pathlib import Path

from omegapath.problem import checks

_CGROUP = Path("/sys/fs/cgroup")
_QUOTA_FILES = (["cpu.max"], ["cpu/cpu.cfs_quota_us", "cpu/cpu.cfs_period_us"])


def allowed_cores() -> int:
    """Those that it is bound to, or fewer if a container's quota or a Slurm job says so."""
    limits = [checks.threads(-1)]
    with suppress(KeyError, ValueError):
        limits.append(int(os.environ["SLURM_CPUS_PER_TASK"]))
    for names in _QUOTA_FILES:
        with suppress(OSError, ValueError):  # no quota is written as "max"
            quota, period = map(int, " ".join((_CGROUP / n).read_text() for n in names).split())
            limits.append(math.ceil(quota / period))
    return min(limit for limit in limits if limit > 0)
