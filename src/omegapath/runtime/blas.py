"""Keeping BLAS to one thread while the method runs.

Results then do not depend on the machine's cores or on ``n_jobs``, and idle BLAS threads do not
spin between the many small products, which on a busy machine costs up to 20 times the work.
"""

from collections.abc import Iterator
from contextlib import ExitStack, contextmanager
from threading import Lock

import scipy.linalg  # noqa: F401  (loads SciPy's BLAS, so that the controller finds it)
from threadpoolctl import ThreadpoolController

_controller, _lock, _restore = ThreadpoolController(), Lock(), ExitStack()
_users = 0


@contextmanager
def one_blas_thread() -> Iterator[None]:
    """Also a decorator. The limit is process-wide, so the last caller to finish lifts it."""
    global _users
    with _lock:
        if _users == 0:
            _restore.enter_context(_controller.limit(limits=1, user_api="blas"))
        _users += 1
    try:
        yield
    finally:
        with _lock:
            _users -= 1
            if _users == 0:
                _restore.close()
