"""Run Snakemake as a user would, from a folder that is not the checkout."""

import os
import re
import subprocess
import sys
from pathlib import Path

ROOT = Path(__file__).parents[2]
QUICK = ROOT / "config/quick.yaml"


def command(*arguments, python=sys.executable):
    options = ["--snakefile", ROOT / "Snakefile", "--configfile", QUICK]
    return [python, "-m", "snakemake", *options, "--nocolor", *arguments]


def snakemake(folder, *arguments, python=sys.executable, fails=False, **environment):
    """Return everything that the run printed."""
    run = subprocess.run(
        command(*arguments, python=python),
        cwd=folder,
        env=os.environ | environment,
        stdout=subprocess.PIPE,
        stderr=subprocess.STDOUT,
        text=True,
    )
    assert (run.returncode != 0) == fails, run.stdout
    return run.stdout


def planned_outputs(folder, *arguments, **environment):
    """Return the files that a run would make."""
    plan = snakemake(folder, "--dry-run", *arguments, **environment)
    return {
        file for files in re.findall(r"^ +output: (.*)", plan, re.M) for file in files.split(", ")
    }
