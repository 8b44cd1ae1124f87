"""`omegapath replicate` works once installed, with the source it came from gone.

The new environments borrow this one's dependencies, so that nothing is downloaded.
"""

import shutil
import subprocess
import sysconfig
import venv
from pathlib import Path

import pandas as pd
import pytest

ROOT = Path(__file__).parents[2]
FILES = ["pyproject.toml", "README.md", "LICENSE", "Snakefile", ".gitignore"]
FOLDERS = ["src", "workflow", "config"]
# Needs the data, a script and the captions but not the solver, which compiles anew in each install.
TABLE = "results/tables/table5_variables.csv"


def run(*command, folder):
    done = subprocess.run(
        command, cwd=folder, stdout=subprocess.PIPE, stderr=subprocess.STDOUT, text=True
    )
    assert done.returncode == 0, done.stdout
    return done.stdout


def wheel(python, source):
    # By way of the source archive, as a release is built.
    run(python, "-m", "build", "--no-isolation", folder=source)
    return next(source.glob("dist/*.whl"))


def git_url(python, source):
    author = ["-c", "user.name=test", "-c", "user.email=test@example.invalid"]
    for step in (["init"], ["add", "."], ["commit", "--no-gpg-sign", "--message=Test"]):
        run("git", *author, *step, folder=source)
    return f"git+{source.as_uri()}"


def install(package, folder):
    """Return a new environment, with omegapath installed in it from a copy of the checkout."""
    source, environment = folder / "source", folder / "environment"
    for name in FOLDERS:
        shutil.copytree(ROOT / name, source / name)
    for name in FILES:
        shutil.copy(ROOT / name, source)
    venv.create(environment, symlinks=True)
    site_packages = next(environment.glob("lib/*/site-packages"))
    (site_packages / "dependencies.pth").write_text(sysconfig.get_path("purelib"))
    python = environment / "bin/python"
    offline = ["--no-index", "--no-deps", "--no-build-isolation", "--ignore-installed"]
    run(python, "-m", "pip", "install", *offline, package(python, source), folder=folder)
    shutil.rmtree(source)
    return environment


@pytest.mark.parametrize("package", [wheel, git_url])
def test_replicate_from_an_install(package, tmp_path):
    environment = install(package, tmp_path)
    installed = set(environment.rglob("*"))
    work = tmp_path / "my work"
    work.mkdir()
    replicate = [environment / "bin/omegapath", "replicate"]

    log = run(*replicate, "--quick", "--cores", "1", TABLE, folder=work)
    assert f"{environment}/lib" in log and str(ROOT / "src") not in log
    assert len(pd.read_csv(work / TABLE)) > 10
    assert set(environment.rglob("*")) == installed

    (work / "mine.yaml").write_text("gacv: {n: 41}")
    plan = run(*replicate, "--quick", "--configfile", "mine.yaml", "--dry-run", folder=work)
    assert "results/report.html" in plan
    assert "n41_p30_r5.npz" in plan  # the user's n, the paper's p and the quick replicates

    packaged = ["--configfile", "config/large.yaml", "--profile", "workflow/profiles/slurm"]
    plan = run(*replicate, *packaged, "--executor", "local", "--dry-run", folder=work)
    assert "results/runtime/n1000_p50.csv" in plan
    assert "runtime=" in plan
