"""Start a command quickly."""

import gc
import sys
from collections.abc import Iterator
from contextlib import contextmanager


@contextmanager
def quick_imports() -> Iterator[None]:
    """Keep the garbage collector off the libraries' objects, which live until the process ends.

    It would otherwise search them again and again, and once more on the way out.
    """
    if "pandas" in sys.modules or not gc.isenabled():  # the process is someone else's
        yield
        return
    gc.disable()
    try:
        yield
    finally:
        gc.freeze()
        gc.enable()
