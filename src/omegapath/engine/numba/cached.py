"""A routine that Python calls, with its machine code kept in ``runtime.compile_cache``."""

from collections.abc import Callable
from contextlib import AbstractContextManager, nullcontext, suppress
from pathlib import Path
from typing import Any

import numba

from omegapath.engine.numba.version import IS_TUNED, tell_if_untested
from omegapath.runtime import compile_cache


class Cached:
    """``sources`` holds all that the function calls."""

    def __init__(
        self, function: Callable[..., Any], options: dict[str, Any], sources: Path
    ) -> None:
        self._function = function
        self._options = options
        self._sources = sources
        self.dispatcher: Any = None
        self._folder: Path | None = None
        self._n_sealed = 0

    def __call__(self, *arguments: Any) -> Any:
        if self.dispatcher is None:
            with compile_cache.one_at_a_time(), _announcing():
                self.dispatcher = self.dispatcher or self._load(arguments)
        result = self.dispatcher(*arguments)
        # The documented list takes longer to make than a small call does.
        n_compiled = len(self.dispatcher.overloads if IS_TUNED else self.dispatcher.signatures)
        if self._folder and n_compiled > self._n_sealed:
            self._n_sealed = n_compiled
            compile_cache.seal(self._folder)  # arguments of other types add files
        return result

    def _load(self, arguments: tuple[Any, ...]) -> Any:
        tell_if_untested()
        root = compile_cache.cache_folder(self._sources, f"{numba.__version__} {IS_TUNED}")
        if root:
            folder = root / self._function.__name__
            with suppress(Exception), compile_cache.verified(folder):
                dispatcher = self._caching_in(folder)
                dispatcher.compile(tuple(map(numba.typeof, arguments)))
                self._folder = folder
                self._n_sealed = 1
                return dispatcher
        compile_cache.announce()
        return numba.njit(**self._options)(self._function)

    def _caching_in(self, folder: Path) -> Any:
        config: Any = numba.config
        users_choice = config.CACHE_DIR
        config.CACHE_DIR = str(folder)
        try:
            return numba.njit(cache=True, **self._options)(self._function)
        finally:
            config.CACHE_DIR = users_choice


def _announcing() -> AbstractContextManager[Any]:
    """Numba tells of each real compilation, and not of code that the cache supplies."""
    with suppress(Exception):
        from numba.core import event

        class Announcer(event.Listener):
            def on_start(self, _: event.Event) -> None:
                compile_cache.announce()

            def on_end(self, _: event.Event) -> None:
                pass

        return event.install_listener("numba:compile", Announcer())
    return nullcontext()
