"""What every result says about its own accuracy."""

from dataclasses import dataclass
from typing import Any

from omegapath.storage.pickling import Public


class CertificationError(RuntimeError, metaclass=Public):
    """A solution could not be shown to satisfy the optimality conditions.

    It is also raised when too many solutions need slow repairs. The message says what to try.
    """


@dataclass(frozen=True, kw_only=True, eq=False, repr=False)
class Certified(metaclass=Public):
    """A result whose solutions have all been checked against the KKT conditions.

    Attributes
    ----------
    kkt_violation : float
        The worst relative violation among them; at most 1e-9.
    n_repaired : int
        How many failed the check at first, and were solved again.
    """

    kkt_violation: float
    n_repaired: int


class Audit:
    """Collects a result's `Certified` fields from its solutions, on any number of threads."""

    def __init__(self) -> None:
        self._entries: list[tuple[float, int]] = []

    def add(self, violation: float, n_repaired: int) -> None:
        self._entries.append((violation, n_repaired))

    def include(self, *results: Certified) -> None:
        self._entries += [(each.kkt_violation, each.n_repaired) for each in results]

    def fields(self) -> dict[str, Any]:
        violations, repairs = zip(*self._entries, strict=True)
        return {"kkt_violation": float(max(violations)), "n_repaired": int(sum(repairs))}


def uncertified(lam: float, violation: float | None = None) -> CertificationError:
    measured = "" if violation is None else f" (KKT violation {violation:.1e})"
    return CertificationError(
        f"no solution at lam={lam:g} could be certified{measured}: the "
        "problem is too ill-conditioned for double precision. Try standardising the columns of "
        "X, dropping nearly collinear ones, or a larger lam."
    )
