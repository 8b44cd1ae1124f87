"""How the engine's routines are compiled.

Some settings use private parts of Numba. Each is skipped where it is missing, which costs only
speed. With ``NUMBA_DISABLE_JIT=1`` the routines run as plain Python.
"""

from collections.abc import Callable
from functools import wraps
from pathlib import Path
from typing import Any, TypeVar, cast

import numba
import numpy as np

from omegapath.engine.numba import pipeline
from omegapath.runtime.compile_cache import load_or_compile

Function = TypeVar("Function", bound=Callable[..., Any])

_SOURCES = Path(__file__).parents[1]
_INTERPRETED = bool(getattr(numba.config, "DISABLE_JIT", False))
_OPTIONS: dict[str, Any] = {
    "nogil": True,
    "error_model": "numpy",
    # Sums may be reordered so that they vectorise; NaN and infinity keep their meaning.
    "fastmath": {"reassoc", "contract", "nsz"},
}


def _known(**options: bool) -> dict[str, bool]:
    """Those of some undocumented options that this Numba has."""
    try:
        from numba.core.cpu import CPUTargetOptions
    except ImportError:
        return {}
    return {name: value for name, value in options.items() if hasattr(CPUTargetOptions, name)}


# The routines never allocate, so they can do without reference counting on every slice.
_OPTIONS |= _known(_nrt=False, no_cfunc_wrapper=True, no_rewrites=True)
_INNER_OPTIONS: dict[str, Any] = _OPTIONS | _known(no_cpython_wrapper=True)
if "no_cpython_wrapper" in _INNER_OPTIONS:
    _INNER_OPTIONS |= pipeline.INNER


def compiled(function: Function, **options: Any) -> Function:
    """Compile a routine that only other routines call."""
    dispatcher = numba.njit(**_INNER_OPTIONS | options)(function)
    template = getattr(dispatcher, "get_call_template", None)
    if template and hasattr(numba.types, "unliteral"):
        # Numba would compile a fresh copy for every constant argument.
        dispatcher.get_call_template = lambda types, keywords: template(
            [numba.types.unliteral(argument) for argument in types], keywords
        )
    return cast(Function, dispatcher)


def inlined(function: Function) -> Function:
    """Compile a routine into its callers, as it is short or has only one."""
    return compiled(function, **pipeline.INLINED)


def strict(function: Function) -> Function:
    """Compile a routine whose sums must be done in the order written."""
    return compiled(function, fastmath=False)


def entry(function: Function) -> Function:
    """Compile a routine that Python calls, through the disk cache."""
    if _INTERPRETED:
        return np.errstate(all="ignore")(function)  # compiled arithmetic is silent too
    dispatcher = numba.njit(**_OPTIONS | pipeline.ENTRY)(function)
    ready = False

    @wraps(function)
    def call(*arguments: Any) -> Any:
        nonlocal ready
        if not ready:
            load_or_compile(dispatcher, arguments, _SOURCES)
            ready = True
        return dispatcher(*arguments)

    return cast(Function, call)
