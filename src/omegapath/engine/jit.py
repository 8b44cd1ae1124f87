"""Numba options, and a disk cache that survives edits, crowds and read-only installs."""

import gc
import hashlib
import os
import sys
import tempfile
from collections.abc import Callable, Iterator
from contextlib import AbstractContextManager, contextmanager, nullcontext, suppress
from functools import cache, wraps
from pathlib import Path
from typing import Any, TypeVar, cast

import numba
from filelock import FileLock
from platformdirs import user_cache_path

Function = TypeVar("Function", bound=Callable[..., Any])

_OPTIONS: dict[str, Any] = {
    "nogil": True,
    "error_model": "numpy",
    # Sums may be reordered so that they vectorise; NaN and infinity keep their meaning.
    "fastmath": {"reassoc", "contract", "nsz"},
    # Kernels never allocate, so they can do without reference counting on every slice.
    "_nrt": False,
    "no_cfunc_wrapper": True,
}


def kernel(function: Function, **options: Any) -> Function:
    """Compile a function that only other kernels call."""
    dispatcher = numba.njit(**{**_OPTIONS, "no_cpython_wrapper": True, **options})(function)
    # Numba would compile a fresh copy for every constant argument.
    template = dispatcher.get_call_template
    dispatcher.get_call_template = lambda types, keywords: template(
        [numba.types.unliteral(argument) for argument in types], keywords
    )
    return cast(Function, dispatcher)


def inlined(function: Function) -> Function:
    """Compile a kernel that is too short to be worth a call."""
    return kernel(function, forceinline=True)


def pasted(function: Function) -> Function:
    """Paste a kernel into its few callers, to spare compiling all that it calls once more."""
    return kernel(function, inline="always")


def strict(function: Function) -> Function:
    """Compile a kernel whose sums must be done in the order written."""
    return kernel(function, fastmath=False)


def entry(function: Function) -> Function:
    """Compile a kernel that Python calls, through the disk cache."""
    dispatcher = numba.njit(**_OPTIONS)(function)

    @wraps(function)
    def call(*arguments: Any) -> Any:
        if not dispatcher.overloads:
            with _cached(dispatcher), _garbage_left():
                dispatcher.compile(tuple(numba.typeof(argument) for argument in arguments))
        return dispatcher(*arguments)

    return cast(Function, call)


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


def _cached(dispatcher: Any) -> AbstractContextManager[Any]:
    """Point a dispatcher at our cache; return the lock to hold while it reads or fills it."""
    folder = _cache_folder()
    if folder is None:
        return nullcontext()
    if not any(folder.rglob(f"*.{dispatcher.__name__}-*.nbi")):
        _announce_compilation()
    config: Any = numba.config
    with numba.core.compiler_lock.global_compiler_lock:
        users_choice, config.CACHE_DIR = config.CACHE_DIR, str(folder)
        try:
            dispatcher.enable_caching()
        finally:
            config.CACHE_DIR = users_choice
    return FileLock(folder / f"{dispatcher.__name__}.lock")


@cache
def _announce_compilation() -> None:
    if sys.stderr is not None and sys.stderr.isatty():
        print("omegapath: compiling the solver, once; this takes up to a minute", file=sys.stderr)


@cache
def _cache_folder() -> Path | None:
    """A writable folder named after the kernels' source, as Numba misses edits to callees."""
    digest = hashlib.sha256(numba.__version__.encode())
    for source in sorted(Path(__file__).parent.glob("*.py")):
        digest.update(source.read_bytes())
    chosen = [os.environ.get(name) for name in ("OMEGAPATH_CACHE_DIR", "NUMBA_CACHE_DIR")]
    for root in filter(None, [*chosen, user_cache_path("omegapath")]):
        folder = Path(root) / digest.hexdigest()[:16]
        with suppress(OSError):
            folder.mkdir(parents=True, exist_ok=True)
            tempfile.TemporaryFile(dir=folder).close()
            return folder
    return None
