"""A bound on the slow repairs of one call: decimal arithmetic, and paths retraced by refits."""

from collections.abc import Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from threading import Lock

from omegapath.solver import plan
from omegapath.solver.certified import CertificationError


class Allowance:
    """Counts multiplications and not seconds, so that a slow machine gives the same answer."""

    def __init__(self) -> None:
        self.spent = 0.0
        self._lock = Lock()

    @contextmanager
    def charged(self) -> Iterator[None]:
        """Charge this thread's repairs to the allowance."""
        token = _current.set(self)
        try:
            yield
        finally:
            _current.reset(token)

    def spend(self, multiplications: float) -> None:
        with self._lock:
            self.spent += multiplications


_current: ContextVar[Allowance | None] = ContextVar("allowance", default=None)


def charge(multiplications: float) -> None:
    allowance = _current.get()
    if allowance is not None:
        allowance.spend(multiplications)


def require_allowance() -> None:
    """Refuse to begin a repair once the allowance is used up. One that has begun may finish."""
    allowance = _current.get()
    if allowance is not None and allowance.spent > plan.current.most_repair_work:
        raise CertificationError(
            "too many of the fits are too ill-conditioned for double precision, and repairing "
            "them all would take too long. Try standardising the columns of "
            "X, keeping the intercept, dropping nearly collinear columns, or a larger lam."
        )
