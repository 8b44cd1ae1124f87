"""A run of deletions: its rules, its logs and its results."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import NamedTuple, Self

import numpy as np

from omegapath.engine.core.arrays import Floats, Ints
from omegapath.engine.qr.omega_log import Log
from omegapath.engine.qr.omega_state import Deletions
from omegapath.runtime.threads import check_cancelled

_PER_POINT = ("omega", "coef", "violation")
_PER_JOB = ("breakpoints", "n_members", "leverage", "first_slope")


class WalkRules(NamedTuple):
    """How the walks from one solution begin and end. See ``engine.qr.omega_state``."""

    shift: float
    allowed_gap: float
    limit: bool
    n_faint: int


@dataclass
class Batch:
    """Points on the deletions' paths, sorted by deletion and then by falling ω. See ``engine.qr.omega_log``.

    A violation of NaN marks a point beyond the reach of its tableau.
    """

    deletion: Ints
    omega: Floats
    coef: Floats
    violation: Floats
    breakpoints: Ints
    n_members: Ints
    leverage: Floats
    first_slope: Floats
    n_repaired: int = 0

    @classmethod
    def unsolved(cls, n_deletions: int, width: int) -> Self:
        deletion, omega, coef = (
            np.arange(n_deletions),
            np.zeros(n_deletions),
            np.zeros((n_deletions, width)),
        )
        return cls(
            deletion,
            omega,
            coef,
            np.full(n_deletions, np.inf),
            *deletion_summaries(n_deletions, width),
        )

    @classmethod
    def joined(cls, singles: Sequence[Self]) -> Self:
        """One batch from several of one deletion each."""
        deletion = np.repeat(np.arange(len(singles)), [len(single.deletion) for single in singles])
        columns = {
            name: np.concatenate([getattr(single, name) for single in singles])
            for name in _PER_POINT + _PER_JOB
        }
        return cls(deletion, **columns, n_repaired=0)

    @property
    def ends(self) -> Ints:
        """Each deletion's last point."""
        return np.searchsorted(self.deletion, np.arange(len(self.breakpoints)), side="right") - 1

    def failed(self, tolerance: float) -> Ints:
        failures = self.deletion[~(self.violation <= tolerance)]
        return np.unique(failures) if len(failures) else failures

    def outgrown(self) -> Ints:
        """The deletions that reached a case or a column outside their tableau."""
        return np.unique(self.deletion[np.isnan(self.violation)])

    def certified_start(self, tolerance: float) -> int:
        """How many points come before the first that failed."""
        return int(np.argmin(np.append(self.violation <= tolerance, False)))

    def only(self, deletions: Ints) -> Self:
        """The results of some deletions, in increasing order."""
        points = np.flatnonzero(np.isin(self.deletion, deletions))
        per_point = {name: getattr(self, name)[points] for name in _PER_POINT}
        per_deletion = {name: getattr(self, name)[deletions] for name in _PER_JOB}
        return type(self)(
            np.searchsorted(deletions, self.deletion[points]), **per_point, **per_deletion
        )

    def continue_with(self, count: int, rest: Self) -> None:
        """Keep the first points of the only deletion, and go on with those of another."""
        for name in ("deletion", *_PER_POINT):
            setattr(self, name, np.concatenate([getattr(self, name)[:count], getattr(rest, name)]))

    def replace(self, deletions: Ints, other: Self) -> None:
        """Take some deletions' results from a batch that holds just those."""
        kept = ~np.isin(self.deletion, deletions)
        deletion = np.concatenate([self.deletion[kept], deletions[other.deletion]])
        order = np.argsort(deletion, kind="stable")
        self.deletion = deletion[order]
        for name in _PER_POINT:
            joined = np.concatenate([getattr(self, name)[kept], getattr(other, name)])
            setattr(self, name, joined[order])
        for name in _PER_JOB:
            getattr(self, name)[deletions] = getattr(other, name)


def deletion_summaries(n_deletions: int, width: int) -> tuple[Ints, Ints, Floats, Floats]:
    counts = np.zeros(n_deletions, np.int64)
    return counts, counts.copy(), np.zeros(n_deletions), np.zeros((n_deletions, width))


def empty_log(
    capacity: int,
    width: int,
    n_duals: int,
    trace: bool,
    summaries: tuple[Ints, Ints, Floats, Floats],
) -> Log:
    deletion, omega, violation = (
        np.empty(capacity, np.int64),
        np.empty(capacity),
        np.empty(capacity),
    )
    coef, dual = np.empty((capacity, width)), np.empty((capacity, n_duals))
    return Log(deletion, omega, coef, dual, violation, np.zeros(1, np.int64), trace, *summaries)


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

    ``walk`` takes a log and the first deletion to do. It returns the next deletion, and the coefficients.
    """
    n_deletions, done, parts = len(deletions.offsets) - 1, 0, []
    summaries = deletion_summaries(n_deletions, width)
    capacity = capacity if trace else min(capacity, n_deletions)
    while done < n_deletions:
        check_cancelled()
        log = empty_log(capacity, n_logged, n_duals, trace, summaries)
        done, coef = walk(log, done)
        count = len(coef)
        parts.append((log.deletion[:count], log.omega[:count], coef, log.violation[:count]))
        if count < capacity // 2:  # the next deletion alone would not fit
            capacity *= 2
    deletion, omega, coef, violation = (
        parts[0] if len(parts) == 1 else map(np.concatenate, zip(*parts, strict=True))
    )
    return Batch(deletion, omega, coef, violation, *summaries)


def select_deletions(deletions: Deletions, chosen: Ints) -> Deletions:
    sizes = deletions.offsets[chosen + 1] - deletions.offsets[chosen]
    offsets = np.concatenate([[0], np.cumsum(sizes)])
    members = np.arange(offsets[-1]) + np.repeat(deletions.offsets[chosen] - offsets[:-1], sizes)
    return Deletions(offsets, deletions.cases[members], deletions.keep[members])
