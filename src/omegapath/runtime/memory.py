"""Refusal of problems that cannot fit in memory."""

from contextlib import suppress
from pathlib import Path

_ALWAYS_FITS = 2**27
_CGROUP_FILES = ("memory.max", "memory/memory.limit_in_bytes")


class ProblemTooLargeError(MemoryError, ValueError):
    """The arguments describe a problem that needs more memory than there is."""


def require_memory(what: str, n_bytes: float) -> None:
    if n_bytes > _ALWAYS_FITS and n_bytes > (limit := _memory_limit()):
        raise ProblemTooLargeError(
            f"{what} needs about {n_bytes / 1e9:,.1f} GB of memory, and the limit here is "
            f"{limit / 1e9:,.1f} GB. Use fewer cases, features or grid points."
        )


def _memory_limit() -> int:
    """The machine's memory, or less where a container or ``ulimit`` says so."""
    import psutil

    limits = [psutil.virtual_memory().total]
    for name in _CGROUP_FILES:
        with suppress(OSError, ValueError):
            limits.append(int(Path("/sys/fs/cgroup", name).read_text()))
    with suppress(AttributeError):  # only Linux and FreeBSD report it
        limits.append(psutil.Process().rlimit(psutil.RLIMIT_AS)[0])
    return min(limit for limit in limits if limit > 0)
