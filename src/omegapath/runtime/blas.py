"""Keeping BLAS to one thread while the method runs.

Results then do not depend on the machine's cores or on ``n_jobs``, and idle BLAS threads do not
spin between the many small products, which on a busy machine costs up to 20 times the work.
"""

from collections.abc import Iterator
from contextlib import contextmanager
from threading import Lock

import scipy.linalg  # noqa: F401  (loads SciPy's BLAS, so that the controller finds it)
from threadpoolctl import ThreadpoolController

_libraries = ThreadpoolController().select(user_api="blas").lib_controllers
_lock = Lock()
_users = 0
_usual_threads: list[int] = []


@contextmanager
def one_blas_thread() -> Iterator[None]:
    """Also a decorator. The limit is process-wide, so the last caller to finish lifts it."""
    global _users
    with _lock:
        if _users == 0:
            _usual_threads[:] = [library.get_num_threads() for library in _libraries]
            _set_threads([1] * len(_libraries))
        _users += 1
    try:
        yield
    finally:
        with _lock:
            _users -= 1
            if _users == 0:
                _set_threads(_usual_threads)


def _set_threads(counts: list[int]) -> None:
    """The controller's own ``limit`` would take a tenth of a small fit's time."""
    for library, count in zip(_libraries, counts, strict=True):
        library.set_num_threads(count)
