"""Trouble with the compiler or its cache costs speed, never a result."""

import errno
import os
import subprocess
import sys

import numba
import numpy as np
import pytest
from numpy.testing import assert_allclose
from reference import simulate

import omegapath as op
from omegapath.runtime import compile_cache


def doubled(value):
    return 2 * value


@pytest.fixture
def run_compiled(tmp_path, monkeypatch):
    """Compile a small function through a cache in a folder of its own, and call it."""
    monkeypatch.setenv("OMEGAPATH_CACHE_DIR", str(tmp_path))

    def run():
        dispatcher = numba.njit(doubled)
        compile_cache.load_or_compile(dispatcher, (21,), tmp_path)
        assert len(dispatcher.signatures) == 1
        assert dispatcher(21) == 42
        return dispatcher

    return run


def test_the_second_use_reads_the_cache(run_compiled):
    assert not run_compiled().stats.cache_hits
    assert run_compiled().stats.cache_hits


def test_a_filesystem_without_locks_still_caches(run_compiled, monkeypatch):
    def refuse(*arguments, **options):
        raise OSError(errno.ENOLCK, "No locks available")

    monkeypatch.setattr(compile_cache.FileLock, "acquire", refuse)
    run_compiled()
    assert run_compiled().stats.cache_hits


def test_a_damaged_cache_is_passed_over(run_compiled, tmp_path):
    run_compiled()
    [index] = tmp_path.rglob("*.nbi")
    index.write_bytes(b"damaged")
    assert not run_compiled().stats.cache_hits


def test_a_numba_without_that_cache_compiles(run_compiled, monkeypatch, tmp_path):
    monkeypatch.delattr(numba.core.dispatcher.Dispatcher, "enable_caching")
    run_compiled()
    assert not list(tmp_path.rglob("*.nbi"))


def test_an_edit_to_any_source_moves_the_cache(tmp_path, monkeypatch):
    folder_for = compile_cache.cache_folder.__wrapped__
    monkeypatch.setenv("OMEGAPATH_CACHE_DIR", str(tmp_path))
    before = folder_for(tmp_path)
    (tmp_path / "callee.py").write_text("# edited\n")
    assert folder_for(tmp_path) != before

    monkeypatch.setenv("OMEGAPATH_CACHE_DIR", str(tmp_path / "callee.py" / "unwritable"))
    monkeypatch.setenv("NUMBA_CACHE_DIR", str(tmp_path / "second"))
    assert folder_for(tmp_path).parent == tmp_path / "second"


def predictions_in_a_new_process(prelude, tmp_path, calls, **environment):
    """The results of some calls on each of the engine's three routes, there and here."""
    tables = [simulate(*shape) for shape in [(20, 3), (20, 16), (245, 1)]]
    np.savez(tmp_path / "tables.npz", *[np.c_[y, X] for X, y in tables])
    code = (
        f"{prelude}\nimport numpy as np, omegapath as op\n"
        "tables = [(table[:, 1:], table[:, 0]) for table in np.load('tables.npz').values()]\n"
        f"np.save('found.npy', np.concatenate([np.ravel(r) for X, y in tables for r in {calls}]))"
    )
    command = [sys.executable, "-W", "error::RuntimeWarning", "-c", code]
    subprocess.run(command, cwd=tmp_path, env=os.environ | environment, check=True)
    here = [np.ravel(r) for X, y in tables for r in eval(calls, {"op": op, "X": X, "y": y})]
    return np.load(tmp_path / "found.npy"), np.concatenate(here)


def test_the_engine_runs_as_plain_python(tmp_path):
    calls = """[
        op.loo_cv(X, y, lams=[1, 0]).predictions,
        op.influence(X, y).graph([0.5]),
        op.lambda_path(X, y).at(2).coef,
    ]"""
    found, expected = predictions_in_a_new_process("", tmp_path, calls, NUMBA_DISABLE_JIT="1")
    assert_allclose(found, expected, atol=1e-9)


def test_a_numba_without_the_private_options_compiles_the_engine(tmp_path):
    prelude = "import numba.core.cpu, numba.core.registry; numba.core.cpu.CPUTargetOptions = object"
    found, expected = predictions_in_a_new_process(
        prelude, tmp_path, "[op.fit(X, y).coef]", OMEGAPATH_CACHE_DIR=str(tmp_path)
    )
    assert_allclose(found, expected, atol=1e-9)
