"""Refusal of problems that cannot fit in memory."""

from collections.abc import Iterator
from contextlib import suppress
from pathlib import Path

_ALWAYS_FITS = 2**27
_CGROUPS = Path("/sys/fs/cgroup")
_MEMBERSHIPS = Path("/proc/self/cgroup")


class ProblemTooLargeError(MemoryError, ValueError):
    """The arguments describe a problem that needs more memory than there is."""


def require_memory(what: str, n_bytes: float) -> None:
    if n_bytes <= _ALWAYS_FITS:
        return
    limit = _memory_limit()
    if n_bytes > limit:
        raise ProblemTooLargeError(
            f"{what} needs about {n_bytes / 1e9:,.1f} GB of memory, and the limit here is "
            f"{limit / 1e9:,.1f} GB. Use fewer cases, features or grid points."
        )


def _memory_limit() -> int:
    """The machine's memory, or less where a container, a Slurm job or ``ulimit`` says so."""
    import psutil

    limits = [psutil.virtual_memory().total]
    for file in _cgroup_limit_files():
        with suppress(OSError, ValueError):  # it is missing, or says "max"
            limits.append(int(file.read_text()))
    with suppress(AttributeError):  # only Linux and FreeBSD report it
        limits.append(psutil.Process().rlimit(psutil.RLIMIT_AS)[0])
    return min(limit for limit in limits if limit > 0)


def _cgroup_limit_files() -> Iterator[Path]:
    """Of this process's cgroup and of each above it, in both versions of the hierarchy."""
    own = {"": "/", "memory": "/"}
    with suppress(OSError, ValueError):
        for line in _MEMBERSHIPS.read_text().splitlines():
            _, controllers, path = line.split(":", 2)
            own |= dict.fromkeys(controllers.split(","), path)
    for controller, name in (("", "memory.max"), ("memory", "memory.limit_in_bytes")):
        group = Path(own[controller].lstrip("/"))
        yield from (_CGROUPS / controller / folder / name for folder in (group, *group.parents))
