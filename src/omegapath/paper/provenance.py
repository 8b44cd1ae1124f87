"""Say what software and hardware produced a run."""

import json
import platform
import subprocess
from importlib import metadata
from pathlib import Path

import psutil

_PACKAGES = "omegapath snakemake numba numpy scipy pandas matplotlib seaborn statsmodels clarabel"


def processor() -> str:
    """Return the CPU's model name, or its architecture where the system gives no name."""
    cpuinfo = Path("/proc/cpuinfo")
    for line in cpuinfo.read_text().splitlines() if cpuinfo.exists() else []:
        if line.startswith("model name"):
            return line.partition(":")[2].strip()
    return platform.processor() or platform.machine()


def hardware() -> str:
    """Describe this machine in a line."""
    memory = psutil.virtual_memory().total / 2**30
    system = f"{platform.system()} {platform.machine()}"
    return f"{processor()}, {psutil.cpu_count()} logical cores, {memory:.0f} GiB, {system}"


def versions() -> dict[str, str]:
    """Return the versions of Python and of the packages that results depend on."""
    packages = {name: metadata.version(name) for name in _PACKAGES.split()}
    return {"Python": platform.python_version(), **packages}


def commit() -> str:
    """Return the commit of the running source: a checkout's, or the one pip installed from."""
    try:
        # An installed copy may lie inside somebody else's repository.
        _git("ls-files", "--error-unmatch", __file__)
        changed = _git("status", "--porcelain", "--untracked-files=no")
        return _git("rev-parse", "HEAD") + (" with uncommitted changes" if changed else "")
    except (OSError, subprocess.CalledProcessError):
        origin = json.loads(metadata.distribution("omegapath").read_text("direct_url.json") or "{}")
        return origin.get("vcs_info", {}).get("commit_id", "unknown: not installed from git")


def _git(*arguments: str) -> str:
    command = ["git", "--no-optional-locks", "-C", str(Path(__file__).parent), *arguments]
    return subprocess.run(command, capture_output=True, text=True, check=True).stdout.strip()
