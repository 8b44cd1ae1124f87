"""Find the conda environment for `--sdm conda`. Its jobs must run the code that planned them."""

import json
import os
import shlex
import subprocess
import sys
from functools import cache
from importlib import metadata
from pathlib import Path

_NAME = "omegapath"  # as in environment.yml
_PACKAGE = Path(__file__).resolve().parents[1]
_WHERE = (
    "import importlib.util, json, sys; found = importlib.util.find_spec('omegapath'); "
    "print(json.dumps([sys.prefix, found and found.origin]))"
)


class CondaError(RuntimeError):
    """No conda environment holds this version of the package."""


@cache
def job_environment(root: Path) -> str:
    """Return the folder of the environment `omegapath` or, failing that, of the running one.

    `root` is the Snakefile's folder.
    """
    prefix, package = _named_environment()
    if prefix and package and _code(package) == _code(_PACKAGE):
        return prefix
    if _is_conda(sys.prefix):
        return sys.prefix
    if not prefix:
        fault = f"there is no conda environment '{_NAME}' with Python in it"
    elif package:
        fault = f"the conda environment '{_NAME}' has another version of the package, in {package}"
    else:
        fault = f"the conda environment '{_NAME}' lacks the package"
    commands = "".join(f"\n    {command}" for command in _remedy(root, exists=bool(prefix)))
    raise CondaError(f"Cannot use --sdm conda: {fault}. Leave that option out, or run:{commands}")


def _named_environment() -> tuple[str | None, Path | None]:
    """Return the environment's folder and its copy of the package, as far as they exist."""
    conda = os.environ.get("CONDA_EXE", "conda")
    command = [conda, "run", "--name", _NAME, "python", "-I", "-c", _WHERE]
    try:
        printed = subprocess.run(command, capture_output=True, text=True, check=True).stdout
    except (OSError, subprocess.CalledProcessError):
        return None, None
    prefix, origin = json.loads(printed.strip().splitlines()[-1])
    if not _is_conda(prefix):  # some other Python on PATH answered
        return None, None
    return prefix, Path(origin).parent if origin else None


def _is_conda(prefix: str) -> bool:
    return Path(prefix, "conda-meta").is_dir()


def _code(package: Path) -> dict[Path, bytes]:
    """Leave out the wheel's copy of the workflow, which a checkout keeps beside the package."""
    files = [file for suffix in ("py", "html", "css") for file in package.rglob(f"*.{suffix}")]
    names = [file.relative_to(package) for file in files]
    return {name: (package / name).read_bytes() for name in names if name.parts[0] != "replication"}


def _remedy(root: Path, exists: bool) -> list[str]:
    if (root / "environment.yml").is_file() and _PACKAGE.is_relative_to(root.resolve()):
        file = shlex.quote(str(root / "environment.yml"))
        return [f"conda env {'update' if exists else 'create'} --file {file}"]
    python = "python={}.{}".format(*sys.version_info)
    create = f"conda create --name {_NAME} --override-channels --channel conda-forge {python} pip"
    # The version's number does not tell two builds apart.
    force = "--force-reinstall " if exists else ""
    install = f"conda run --name {_NAME} python -m pip install {force}{_installed_from()}"
    return [install] if exists else [create, install]


def _installed_from() -> str:
    distribution = metadata.distribution("omegapath")
    origin = json.loads(distribution.read_text("direct_url.json") or "{}")
    if vcs := origin.get("vcs_info"):
        return shlex.quote(f"{vcs['vcs']}+{origin['url']}@{vcs['commit_id']}")
    return shlex.quote(origin.get("url", f"omegapath=={distribution.version}"))
