"""pyproject.toml declares what the code imports, and the lock and the lower bounds agree."""

import ast
import re
import subprocess
import sys
import tomllib
from importlib import metadata
from pathlib import Path

import pytest
from packaging.requirements import Requirement
from packaging.utils import canonicalize_name
from packaging.version import Version

ROOT = Path(__file__).parents[2]
PROJECT = tomllib.loads((ROOT / "pyproject.toml").read_text("utf-8"))["project"]
PLAIN = [Requirement(line) for line in PROJECT["dependencies"]]
EXTRAS = {
    name: [Requirement(line) for line in lines]
    for name, lines in PROJECT["optional-dependencies"].items()
}
DEV = EXTRAS.pop("dev") + EXTRAS.pop("docs")
OPTIONAL = [requirement for extra in EXTRAS.values() for requirement in extra]
MODULES = {"pinball-qr": "pinball", "pyyaml": "yaml", "scikit-learn": "sklearn"}
# pandas loads the first to write Markdown, and Snakemake the others, to report and to submit jobs.
LOADED_BY_OTHERS = {"tabulate", "pygments", "snakemake_executor_plugin_slurm"}


def module(requirement):
    return MODULES.get(requirement.name, requirement.name.replace("-", "_"))


def floor(requirement):
    (bound,) = (part.version for part in requirement.specifier if part.operator in (">=", "=="))
    return Version(bound)


def imported_modules():
    names = set()
    for file in [*ROOT.glob("src/**/*.py"), *ROOT.glob("workflow/**/*.py")]:
        for node in ast.walk(ast.parse(file.read_bytes())):
            if isinstance(node, ast.Import):
                names.update(alias.name for alias in node.names)
            elif isinstance(node, ast.ImportFrom) and not node.level:
                names.add(node.module)
    for file in [ROOT / "Snakefile", *ROOT.glob("workflow/**/*.smk")]:
        names.update(re.findall(r"^(?:from|import) ([\w.]+)", file.read_text("utf-8"), re.M))
    return {name.partition(".")[0] for name in names} - {"omegapath", *sys.stdlib_module_names}


def installed(requirements):
    versions = {canonicalize_name(found.name): found.version for found in metadata.distributions()}
    return [(each, Version(versions[each.name])) for each in requirements if each.name in versions]


def test_every_import_is_declared():
    assert imported_modules() - set(map(module, PLAIN + OPTIONAL)) == set()


def test_a_plain_install_brings_only_what_is_used():
    assert set(map(module, PLAIN)) - imported_modules() == LOADED_BY_OTHERS


def test_the_lock_pins_what_is_declared_and_names_no_host():
    lines = (ROOT / "requirements.lock").read_text("utf-8").splitlines()
    assert [line for line in lines if not re.fullmatch(r"[\w-]+==[\w.]+( ; .*)?", line)] == []
    pins = [Requirement(line) for line in lines]
    for requirement in PLAIN + DEV:
        versions = [floor(pin) for pin in pins if pin.name == canonicalize_name(requirement.name)]
        assert versions, f"{requirement} is missing: run `make lock`"
        assert all(version in requirement.specifier for version in versions), requirement


@pytest.mark.oldest
def test_the_lower_bounds_install_together():
    if PROJECT["requires-python"] != ">={}.{}".format(*sys.version_info):
        pytest.skip("the lowest versions have no wheels for a newer Python")
    found = installed(PLAIN + OPTIONAL)
    assert len(found) >= len(PLAIN)
    assert {str(each): str(version) for each, version in found if version != floor(each)} == {}


@pytest.mark.oldest
def test_the_extras_and_the_slurm_plugin_import():
    """Neither the quick workflow nor the method's tests load all of these."""
    modules = [module(each) for each, _ in installed(PLAIN + OPTIONAL)]
    subprocess.run([sys.executable, "-c", f"import {', '.join(modules)}"], check=True)
