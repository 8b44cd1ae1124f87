"""Trouble with the cache of compiled code costs speed, never a result."""

import errno
from functools import partial

import numba
import pytest

from omegapath.engine.numba.cached import Cached
from omegapath.runtime import compile_cache


def doubled(value):
    return 2 * value


@pytest.fixture
def run_compiled(tmp_path, monkeypatch):
    """Compile a small function through a cache in a folder of its own, and call it."""
    monkeypatch.setenv("OMEGAPATH_CACHE_DIR", str(tmp_path))

    def run():
        routine = Cached(doubled, {}, tmp_path)
        assert routine(21) == 42
        return routine.dispatcher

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


def zero_a_block(content):
    middle = len(content) // 2
    return content[:middle] + bytes(512) + content[middle + 512 :]


@pytest.mark.parametrize("name", ["*.nbi", "*.nbc", "checksum"])
@pytest.mark.parametrize("damage", [zero_a_block, lambda content: b""], ids=["zeroed", "empty"])
def test_a_damaged_cache_heals(run_compiled, tmp_path, name, damage):
    run_compiled()
    [file] = tmp_path.rglob(name)
    file.write_bytes(damage(file.read_bytes()))
    assert not run_compiled().stats.cache_hits
    assert run_compiled().stats.cache_hits


def test_a_numba_whose_cache_fails_compiles(run_compiled, monkeypatch, tmp_path):
    monkeypatch.delattr(numba.core.dispatcher.Dispatcher, "enable_caching")
    run_compiled()
    assert not list(tmp_path.rglob("*.nbi"))


def test_an_edit_to_any_source_moves_the_cache(tmp_path, monkeypatch):
    folder_for = partial(compile_cache.cache_folder.__wrapped__, compiler="")
    monkeypatch.setenv("OMEGAPATH_CACHE_DIR", str(tmp_path))
    before = folder_for(tmp_path)
    (tmp_path / "callee.py").write_text("# edited\n")
    assert folder_for(tmp_path) != before

    monkeypatch.setenv("OMEGAPATH_CACHE_DIR", str(tmp_path / "callee.py" / "unwritable"))
    monkeypatch.setenv("NUMBA_CACHE_DIR", str(tmp_path / "second"))
    assert folder_for(tmp_path).parent == tmp_path / "second"
