"""A disk cache of compiled code that survives edits, crowds and read-only installs.

Whatever goes wrong with the cache costs a compilation, and never a result.
"""

import gc
import hashlib
import os
import sys
import tempfile
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager, suppress
from functools import cache
from pathlib import Path
from threading import Event, RLock
from typing import Any

import numba
from filelock import FileLock
from numba.core import event
from platformdirs import user_cache_path

_LONGEST_WAIT = 300  # seconds; a lock held for longer was left behind
_one_at_a_time = RLock()
_logs_are_told = Event()


def load_or_compile(dispatcher: Any, arguments: tuple[Any, ...], sources: Path) -> None:
    """Give a Numba dispatcher its code for these arguments. ``sources`` holds all that it calls."""
    signature = tuple(numba.typeof(argument) for argument in arguments)
    with _one_at_a_time, _garbage_left(), event.install_listener("numba:compile", _Announcer()):
        if signature in dispatcher.signatures:
            return
        if folder := cache_folder(sources):
            # Numba's cache is private to it, and a damaged file can raise anything.
            with suppress(Exception), _locked(folder / f"{dispatcher.__name__}.lock"):
                _compile_through(folder, dispatcher, signature)
                return
            vars(dispatcher).update(_cache=_no_cache(dispatcher))
        dispatcher.compile(signature)


@contextmanager
def announcing_in_logs() -> Iterator[None]:
    """Say when the solver is compiling even if standard error is no terminal, as a command may."""
    _logs_are_told.set()
    try:
        # A routine that is already loaded compiles again for arguments of another type.
        with event.install_listener("numba:compile", _Announcer()):
            yield
    finally:
        _logs_are_told.clear()


@cache
def cache_folder(sources: Path) -> Path | None:
    """A writable folder named after the sources, as Numba misses edits to callees."""
    digest = hashlib.sha256(numba.__version__.encode())
    for source in sorted(sources.rglob("*.py")):
        digest.update(source.read_bytes())
    chosen = [os.environ.get(name) for name in ("OMEGAPATH_CACHE_DIR", "NUMBA_CACHE_DIR")]
    for root in filter(None, [*chosen, user_cache_path("omegapath")]):
        folder = Path(root) / digest.hexdigest()[:16]
        with suppress(OSError):
            folder.mkdir(parents=True, exist_ok=True)
            tempfile.TemporaryFile(dir=folder).close()
            return folder
    return None


def _compile_through(folder: Path, dispatcher: Any, signature: tuple[Any, ...]) -> None:
    config: Any = numba.config
    users_choice, config.CACHE_DIR = config.CACHE_DIR, str(folder)
    try:
        dispatcher.enable_caching()
    finally:
        config.CACHE_DIR = users_choice
    dispatcher.compile(signature)


def _no_cache(dispatcher: Any) -> Any:
    """What a dispatcher has in place of a cache before one is enabled."""
    return getattr(numba.njit(dispatcher.py_func), "_cache", None)


@contextmanager
def _locked(file: Path) -> Iterator[None]:
    """Let one process compile while the others wait, where the filesystem has locks.

    Without them each compiles for itself, which is safe: Numba replaces its files atomically.
    """
    with ExitStack() as stack:
        with suppress(OSError, NotImplementedError):
            stack.enter_context(FileLock(file, timeout=_LONGEST_WAIT))
        yield


@contextmanager
def _garbage_left() -> Iterator[None]:
    """Pause the collector, which would take a quarter of Numba's time to start and to compile."""
    was_enabled = gc.isenabled()
    gc.disable()
    try:
        yield
    finally:
        if was_enabled:
            gc.enable()


class _Announcer(event.Listener):
    """Hears of each real compilation, and not of code that the cache supplies."""

    def on_start(self, _: event.Event) -> None:
        if sys.stderr is not None and (_logs_are_told.is_set() or sys.stderr.isatty()):
            _announce_once()

    def on_end(self, _: event.Event) -> None:
        pass


@cache
def _announce_once() -> None:
    message = "omegapath: compiling the solver, once; this takes up to a minute"
    print(message, file=sys.stderr, flush=True)
