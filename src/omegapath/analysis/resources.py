"""What an analysis takes of the machine: its cores and its memory."""

import ctypes
import gc
import math
import os
from contextlib import suppress
from pathlib import Path

import pyarrow as pa

from omegapath.problem import checks

_CGROUP = Path("/sys/fs/cgroup")
_QUOTA_FILES = (["cpu.max"], ["cpu/cpu.cfs_quota_us", "cpu/cpu.cfs_period_us"])


def allowed_cores() -> int:
    """Return the cores that it is bound to, or fewer if a container or a Slurm job says so."""
    limits = [checks.threads(-1)]
    with suppress(KeyError, ValueError):
        limits.append(int(os.environ["SLURM_CPUS_PER_TASK"]))
    for names in _QUOTA_FILES:
        with suppress(OSError, ValueError):  # no quota is written as "max"
            quota, period = map(int, " ".join((_CGROUP / n).read_text() for n in names).split())
            limits.append(math.ceil(quota / period))
    return min(limit for limit in limits if limit > 0)


def release_memory() -> None:
    """Hand back what one stage has freed. Allocators keep it, in pieces too small to use."""
    gc.collect()
    pa.default_memory_pool().release_unused()
    with suppress(AttributeError, OSError, TypeError):  # only glibc has it
        ctypes.CDLL(None).malloc_trim(0)
