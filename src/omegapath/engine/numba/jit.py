"""How the engine's routines are compiled. With ``NUMBA_DISABLE_JIT=1`` they run as Python."""

from collections.abc import Callable
from functools import wraps
from pathlib import Path
from typing import Any, TypeVar, cast

import numpy as np
from numba.extending import register_jitable

from omegapath.engine.numba.cached import Cached
from omegapath.engine.numba.version import IS_INTERPRETED, IS_TUNED

Function = TypeVar("Function", bound=Callable[..., Any])
Class = TypeVar("Class", bound=type)

if IS_TUNED:
    from omegapath.engine.numba import pipeline, records

_SOURCES = Path(__file__).parents[1]
# Sums may be reordered so that they vectorise; NaN and infinity keep their meaning. Routines must
# not use ``**``: Numba would share its fast-math copy of that operator with the user's own code.
_OPTIONS = {"nogil": True, "error_model": "numpy", "fastmath": {"reassoc", "contract", "nsz"}}


def compiled(function: Function, is_inlined: bool = False, **options: Any) -> Function:
    """Compile a routine that only other routines call."""
    if IS_TUNED:
        return cast(Function, pipeline.inner(function, is_inlined, _OPTIONS | options))
    # Unlike njit, this makes no wrapper for Python, nor a copy for each constant argument.
    return cast(Function, register_jitable(**_OPTIONS | options)(function))


def inlined(function: Function) -> Function:
    """Compile a routine into its callers, as it is short or has only one."""
    return compiled(function, is_inlined=True)


def strict(function: Function) -> Function:
    """Compile a routine whose sums must be done in the order written."""
    return compiled(function, fastmath=False)


def entry(function: Function) -> Function:
    """Compile a routine that Python calls, through the disk cache."""
    if IS_INTERPRETED:
        return np.errstate(all="ignore")(function)  # compiled arithmetic is silent too
    options = _OPTIONS | (pipeline.ENTRY if IS_TUNED else {})
    return cast(Function, wraps(function)(Cached(function, options, _SOURCES)))


def record(named_tuple: Class) -> Class:
    """Mark a named tuple that Python makes, and of which routines only read the fields."""
    if IS_TUNED:
        records.pass_by_address(named_tuple)
    return named_tuple
