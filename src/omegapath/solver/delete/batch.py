"""The results of a run of deletions."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import Any, Self

import numpy as np

from omegapath.engine.core.arrays import Flags, Floats, Ints
from omegapath.engine.core.deletions import CHECKED, FAILED, OUTGROWN, Deletions, Log
from omegapath.runtime.threads import check_cancelled

_PER_POINT = ("omega", "coef", "status", "violation")
_PER_DELETION = ("breakpoints", "n_members", "leverage", "first_slope")


@dataclass
class Batch:
    """The points of ``engine.core.deletions.Log``, by deletion and then by falling ω."""

    deletion: Ints
    omega: Floats
    coef: Floats
    status: Ints
    violation: Floats
    breakpoints: Ints
    n_members: Ints
    leverage: Floats
    first_slope: Floats
    n_repaired: int = 0

    @classmethod
    def unsolved(cls, size: int, width: int, status: int = FAILED) -> Self:
        """One empty point for each deletion."""
        return cls(
            deletion=np.arange(size),
            omega=np.zeros(size),
            coef=np.zeros((size, width)),
            status=np.full(size, status),
            violation=np.zeros(size),
            **_summaries(size, width),
        )

    @classmethod
    def joined(cls, singles: Sequence[Self]) -> Self:
        """One batch from several of one deletion each."""
        deletion = np.repeat(np.arange(len(singles)), [len(single.deletion) for single in singles])
        columns: dict[str, Any] = {
            name: np.concatenate([getattr(single, name) for single in singles])
            for name in _PER_POINT + _PER_DELETION
        }
        return cls(deletion, **columns)

    @property
    def ends(self) -> Ints:
        """Each deletion's last point."""
        return np.searchsorted(self.deletion, np.arange(len(self.breakpoints)), side="right") - 1

    def is_certified(self, tolerance: float) -> Flags:
        """For each point."""
        return (self.status == CHECKED) & (self.violation <= tolerance)

    def failed(self, tolerance: float) -> Ints:
        """The deletions with a point that is not certified."""
        return _distinct(self.deletion[~self.is_certified(tolerance)])

    def outgrown(self) -> Ints:
        """The deletions that reached a case or a column outside their tableau."""
        return _distinct(self.deletion[self.status == OUTGROWN])

    def certified_start(self, tolerance: float) -> int:
        """How many points come before the first that failed."""
        return int(np.argmin(np.append(self.is_certified(tolerance), False)))

    def only(self, deletions: Ints) -> Self:
        """The results of some deletions, in increasing order."""
        points = np.flatnonzero(np.isin(self.deletion, deletions))
        per_point = {name: getattr(self, name)[points] for name in _PER_POINT}
        per_deletion = {name: getattr(self, name)[deletions] for name in _PER_DELETION}
        numbers = np.searchsorted(deletions, self.deletion[points])
        return type(self)(numbers, **per_point, **per_deletion)

    def continue_with(self, count: int, rest: Self) -> None:
        """Keep the first points of the only deletion, and go on with those of another."""
        for name in ("deletion", *_PER_POINT):
            setattr(self, name, np.concatenate([getattr(self, name)[:count], getattr(rest, name)]))

    def replace(self, deletions: Ints, other: Self) -> None:
        """Take some deletions' results from a batch that holds just those."""
        for name in _PER_DELETION:
            getattr(self, name)[deletions] = getattr(other, name)
        if len(self.deletion) == len(self.breakpoints) and len(other.deletion) == len(deletions):
            for name in _PER_POINT:  # each has one point, and so keeps its place
                getattr(self, name)[deletions] = getattr(other, name)
            return
        kept = np.flatnonzero(~np.isin(self.deletion, deletions))
        deletion = np.concatenate([self.deletion, deletions[other.deletion]])
        sources = np.concatenate([kept, np.arange(len(self.deletion), len(deletion))])
        sources = sources[np.argsort(deletion[sources], kind="stable")]
        self.deletion = deletion[sources]
        for name in _PER_POINT:
            joined = np.concatenate([getattr(self, name), getattr(other, name)])
            setattr(self, name, joined.take(sources, axis=0))


def _distinct(ordered: Ints) -> Ints:
    """``np.unique`` would hash or sort them again, which is slow for a batch of paths."""
    return ordered[np.append(True, ordered[1:] != ordered[:-1])] if len(ordered) else ordered


def _summaries(size: int, width: int) -> dict[str, Any]:
    """Room for what is kept of each deletion."""
    return {
        "breakpoints": np.zeros(size, np.int64),
        "n_members": np.zeros(size, np.int64),
        "leverage": np.zeros(size),
        "first_slope": np.zeros((size, width)),
    }


def run_walks(
    walk: Callable[[Log, int], tuple[int, Floats]],
    deletions: Deletions,
    trace: bool,
    width: int,
    n_logged: int,
    n_duals: int,
    capacity: int,
) -> Batch:
    """Fill one log after another until every deletion is done.

    ``walk`` takes a log and the first deletion to do. It returns the next, and the coefficients.
    """
    done = 0
    parts = []
    summaries = _summaries(deletions.size, width)
    capacity = capacity if trace else min(capacity, deletions.size)
    while done < deletions.size:
        check_cancelled()
        log = Log(
            deletion=np.empty(capacity, np.int64),
            omega=np.empty(capacity),
            coef=np.empty((capacity, n_logged)),
            dual=np.empty((capacity, n_duals)),
            status=np.empty(capacity, np.int64),
            violation=np.empty(capacity),
            is_end=np.empty(capacity, bool),
            half_interval=np.empty(capacity),
            points=np.zeros(1, np.int64),
            trace=trace,
            **summaries,
        )
        done, coef = walk(log, done)
        used = slice(len(coef))
        parts.append(
            (log.deletion[used], log.omega[used], coef, log.status[used], log.violation[used])
        )
        if len(coef) < capacity // 2:  # the next deletion alone would not fit
            capacity *= 2
    points: Any = parts[0] if len(parts) == 1 else map(np.concatenate, zip(*parts, strict=True))
    return Batch(*points, **summaries)
