"""A disk cache of compiled code that survives edits, crowds, damage and read-only installs.

Whatever goes wrong with the cache costs one compilation, and never a result.
"""

import gc
import hashlib
import os
import shutil
import sys
import tempfile
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager, suppress
from functools import cache
from pathlib import Path
from threading import Event, RLock

from filelock import FileLock
from platformdirs import user_cache_path

_LONGEST_WAIT = 300  # seconds; a lock held for longer was left behind
_compiling = RLock()
_logs_are_told = Event()


@cache
def cache_folder(sources: Path, compiler: str) -> Path | None:
    """A writable folder named after the sources, as Numba misses edits to callees."""
    name = _digest(sorted(sources.rglob("*.py")), compiler)[:16]
    chosen = [os.environ.get(name) for name in ("OMEGAPATH_CACHE_DIR", "NUMBA_CACHE_DIR")]
    for root in filter(None, [*chosen, user_cache_path("omegapath")]):
        with suppress(OSError):
            folder = Path(root, name)
            folder.mkdir(parents=True, exist_ok=True)
            tempfile.TemporaryFile(dir=folder).close()
            return folder
    return None


@contextmanager
def verified(folder: Path) -> Iterator[None]:
    """Use one routine's folder, emptied first unless it is as it was sealed.

    Numba would run damaged machine code. One process compiles while the others wait, where the
    filesystem has locks. Without them each compiles for itself, as files are replaced atomically.
    """
    with ExitStack() as stack:
        with suppress(OSError, NotImplementedError):
            stack.enter_context(FileLock(folder.with_suffix(".lock"), timeout=_LONGEST_WAIT))
        if not _is_sealed(folder):
            shutil.rmtree(folder, ignore_errors=True)
            if any(folder.rglob("*.nb[ic]")):
                raise OSError(f"the damaged cache in {folder} cannot be removed")
        yield
        seal(folder)


def seal(folder: Path) -> None:
    with suppress(OSError):
        if not _is_sealed(folder):
            (folder / "checksum").write_bytes(_checksum(folder))


def _is_sealed(folder: Path) -> bool:
    try:
        return (folder / "checksum").read_bytes() == _checksum(folder)
    except OSError:
        return False


def _checksum(folder: Path) -> bytes:
    return _digest(sorted(folder.rglob("*.nb[ic]"))).encode()


def _digest(files: list[Path], salt: str = "") -> str:
    return hashlib.sha256(b"".join([salt.encode(), *map(Path.read_bytes, files)])).hexdigest()


@contextmanager
def one_at_a_time() -> Iterator[None]:
    """The garbage collector is paused, as it would take a quarter of Numba's time."""
    with _compiling:
        was_enabled = gc.isenabled()
        gc.disable()
        try:
            yield
        finally:
            if was_enabled:
                gc.enable()


@contextmanager
def announcing_in_logs() -> Iterator[None]:
    """Say when the solver is compiling even if standard error is no terminal, as a command may."""
    _logs_are_told.set()
    try:
        yield
    finally:
        _logs_are_told.clear()


def announce() -> None:
    if sys.stderr is not None and (_logs_are_told.is_set() or sys.stderr.isatty()):
        _announce_once()


@cache
def _announce_once() -> None:
    message = "omegapath: compiling the solver, once; this takes up to a minute"
    print(message, file=sys.stderr, flush=True)
