"""The engine needs none of Numba's private parts, and leaves the user's own Numba code alone."""

import ast
import os
import subprocess
import sys
import tomllib
from pathlib import Path

import numba
import numpy as np
import pytest
from numpy.testing import assert_allclose
from packaging.requirements import Requirement
from reference import simulate

import omegapath as op
from omegapath.engine.numba.version import TESTED_VERSIONS

ROOT = Path(__file__).parents[2]
IS_PLAIN = "from omegapath.engine.numba.version import IS_TUNED; assert not IS_TUNED"


def run_python(code, folder=ROOT, **environment):
    command = [sys.executable, "-W", "error::RuntimeWarning", "-c", code]
    subprocess.run(command, cwd=folder, env=os.environ | environment, check=True)


@pytest.mark.parametrize(
    "change",
    [
        "import numba; numba.__version__ = '0.99.0'",
        "from numba.core import codegen; del codegen.CPUCodeLibrary._get_module_for_linking",
        "from numba.core import codegen; del codegen.CodeLibrary._finalized",
        "import numba.core.cpu, numba.core.registry; numba.core.cpu.CPUTargetOptions = object",
    ],
    ids=["version", "linking", "finalized", "options"],
)
def test_an_unknown_numba_is_used_plainly(change):
    private = "{'omegapath.engine.numba.' + name for name in ('pipeline', 'records', 'registers')}"
    imports = "import sys, omegapath.solver.delete.deleter"
    run_python(f"{change}\n{IS_PLAIN}\n{imports}\nassert not {private} & sys.modules.keys()")


@pytest.mark.parametrize(("version", "n_notices"), [("0.99.0", 1), (numba.__version__, 0)])
def test_an_untested_numba_is_mentioned_once(version, n_notices, tmp_path, capfd):
    (tmp_path / "two.py").write_text(
        f"import numba; numba.__version__ = {version!r}\n"
        "from omegapath.engine.numba.jit import entry\n"
        "@entry\ndef double(x): return 2 * x\n"
        "@entry\ndef halve(x): return x / 2\n"
        "assert double(halve(double(1.0))) == 2"
    )
    run_python("import two", tmp_path, OMEGAPATH_CACHE_DIR=str(tmp_path))
    assert capfd.readouterr().err.count(f"Numba {version} is untested") == n_notices


def test_an_install_gets_a_tested_numba():
    project = tomllib.loads((ROOT / "pyproject.toml").read_text("utf-8"))["project"]
    requirements = map(Requirement, project["dependencies"])
    (allowed,) = (each for each in requirements if each.name == "numba" and each.marker.evaluate())
    minors = [f"0.{minor}." for minor in range(50, 100) if f"0.{minor}.0" in allowed.specifier]
    assert tuple(minors) == TESTED_VERSIONS


def test_every_route_works_on_a_plain_numba():
    tests = ["tests/solver/test_plan.py", "tests/engine/test_sweeps.py"]
    run_python(
        f"{IS_PLAIN}\nimport pytest, sys; sys.exit(pytest.main(['-q', *{tests}]))",
        OMEGAPATH_PLAIN_NUMBA="1",
    )


def test_the_engine_runs_as_plain_python(tmp_path):
    calls = """[
        op.loo_cv(X, y, lams=[1, 0]).predictions,
        op.influence(X, y).graph([0.5]),
        op.lambda_path(X, y).at(2).coef,
    ]"""
    tables = [simulate(*shape) for shape in [(20, 3), (20, 16), (245, 1)]]
    np.savez(tmp_path / "tables.npz", *[np.c_[y, X] for X, y in tables])
    code = (
        "import numpy as np, omegapath as op\n"
        "tables = [(table[:, 1:], table[:, 0]) for table in np.load('tables.npz').values()]\n"
        f"np.save('found.npy', np.concatenate([np.ravel(r) for X, y in tables for r in {calls}]))"
    )
    run_python(code, tmp_path, NUMBA_DISABLE_JIT="1")
    here = [np.ravel(r) for X, y in tables for r in eval(calls, {"op": op, "X": X, "y": y})]
    assert_allclose(np.load(tmp_path / "found.npy"), np.concatenate(here), atol=1e-9)


def test_no_routine_raises_to_a_power():
    """Numba compiles ``x**n`` once for a process, with the fast-math of whoever came first."""
    for file in Path(op.__file__).with_name("engine").rglob("*.py"):
        for function in ast.walk(ast.parse(file.read_text(encoding="utf-8"))):
            if isinstance(function, ast.FunctionDef) and function.decorator_list:
                assert not any(isinstance(node, ast.Pow) for node in ast.walk(function)), file
