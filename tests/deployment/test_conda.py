"""`--sdm conda` uses an environment with the same code, or stops with the remedy.

A script stands in for conda, and answers as Python in the environment `omegapath` would.
"""

import json
import shutil
import sys
from pathlib import Path

import pytest

import omegapath
from omegapath.paper.conda import CondaError, job_environment

ROOT = Path(__file__).parents[2]


@pytest.fixture
def environment(tmp_path, monkeypatch):
    """An environment with a copy of the package, seen from a Python that is not conda's."""
    prefix = tmp_path / "environment"
    (prefix / "conda-meta").mkdir(parents=True)
    ignored = shutil.ignore_patterns("__pycache__")
    shutil.copytree(Path(omegapath.__file__).parent, prefix / "omegapath", ignore=ignored)
    answer = json.dumps([str(prefix), str(prefix / "omegapath/__init__.py")])
    conda = tmp_path / "conda"
    conda.write_text(f"#!/bin/sh\ntest -d '{prefix}' && echo '{answer}'\n")
    conda.chmod(0o755)
    monkeypatch.setenv("CONDA_EXE", str(conda))
    monkeypatch.setattr(sys, "prefix", str(tmp_path))
    job_environment.cache_clear()
    return prefix


def test_another_copy_of_the_same_code_serves(environment):
    assert job_environment(ROOT) == str(environment)


def test_other_code_is_refused(environment, tmp_path):
    (environment / "omegapath/paper/simulate.py").write_text("# of another version")
    with pytest.raises(CondaError, match=r"another version(.|\n)*conda env update --file"):
        job_environment(ROOT)
    with pytest.raises(CondaError, match="pip install --force-reinstall"):
        job_environment(tmp_path)  # as in a wheel, which has no environment.yml


def test_a_missing_environment_is_refused(environment, tmp_path):
    shutil.rmtree(environment)
    with pytest.raises(CondaError, match=r"no conda environment(.|\n)*conda env create --file"):
        job_environment(ROOT)
    with pytest.raises(CondaError, match=r"conda create --name omegapath .*\n.*pip install"):
        job_environment(tmp_path)


def test_the_running_conda_environment_serves_if_that_one_cannot(environment, tmp_path):
    shutil.rmtree(environment)
    (tmp_path / "conda-meta").mkdir()
    assert job_environment(ROOT) == str(tmp_path)
