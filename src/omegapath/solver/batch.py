"""A run of deletion jobs: its rules, its logs and its results."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import NamedTuple, Self

import numpy as np

from omegapath.engine.omega_log import Log
from omegapath.engine.omega_state import Jobs
from omegapath.engine.state import Floats, Ints
from omegapath.runtime.threads import check_cancelled

_PER_POINT = ("omega", "coef", "violation")
_PER_JOB = ("breakpoints", "n_members", "leverage", "first_slope")


class WalkRules(NamedTuple):
    """How the walks from one solution begin and end. See ``engine.omega_state``."""

    shift: float
    allowed_gap: float
    limit: bool
    n_faint: int


@dataclass
class Batch:
    """Points on the jobs' paths, sorted by job and then by falling ω. See ``engine.omega_log``.

    A violation of NaN marks a point beyond the reach of its tableau.
    """

    job: Ints
    omega: Floats
    coef: Floats
    violation: Floats
    breakpoints: Ints
    n_members: Ints
    leverage: Floats
    first_slope: Floats
    n_repaired: int = 0

    @classmethod
    def unsolved(cls, n_jobs: int, width: int) -> Self:
        job, omega, coef = np.arange(n_jobs), np.zeros(n_jobs), np.zeros((n_jobs, width))
        return cls(job, omega, coef, np.full(n_jobs, np.inf), *job_summaries(n_jobs, width))

    @classmethod
    def joined(cls, singles: Sequence[Self]) -> Self:
        """One batch from several of one job each."""
        job = np.repeat(np.arange(len(singles)), [len(single.job) for single in singles])
        columns = {
            name: np.concatenate([getattr(single, name) for single in singles])
            for name in _PER_POINT + _PER_JOB
        }
        return cls(job, **columns, n_repaired=0)

    @property
    def ends(self) -> Ints:
        """Each job's last point."""
        return np.searchsorted(self.job, np.arange(len(self.breakpoints)), side="right") - 1

    def failed(self, tolerance: float) -> Ints:
        failures = self.job[~(self.violation <= tolerance)]
        return np.unique(failures) if len(failures) else failures

    def outgrown(self) -> Ints:
        """The jobs that reached a case or a column outside their tableau."""
        return np.unique(self.job[np.isnan(self.violation)])

    def certified_start(self, tolerance: float) -> int:
        """How many points come before the first that failed."""
        return int(np.argmin(np.append(self.violation <= tolerance, False)))

    def only(self, jobs: Ints) -> Self:
        """The results of some jobs, in increasing order."""
        points = np.flatnonzero(np.isin(self.job, jobs))
        per_point = {name: getattr(self, name)[points] for name in _PER_POINT}
        per_job = {name: getattr(self, name)[jobs] for name in _PER_JOB}
        return type(self)(np.searchsorted(jobs, self.job[points]), **per_point, **per_job)

    def continue_with(self, count: int, rest: Self) -> None:
        """Keep the first points of the only job, and go on with those of another."""
        for name in ("job", *_PER_POINT):
            setattr(self, name, np.concatenate([getattr(self, name)[:count], getattr(rest, name)]))

    def replace(self, jobs: Ints, other: Self) -> None:
        """Take some jobs' results from a batch that holds just those."""
        kept = ~np.isin(self.job, jobs)
        job = np.concatenate([self.job[kept], jobs[other.job]])
        order = np.argsort(job, kind="stable")
        self.job = job[order]
        for name in _PER_POINT:
            joined = np.concatenate([getattr(self, name)[kept], getattr(other, name)])
            setattr(self, name, joined[order])
        for name in _PER_JOB:
            getattr(self, name)[jobs] = getattr(other, name)


def job_summaries(n_jobs: int, width: int) -> tuple[Ints, Ints, Floats, Floats]:
    counts = np.zeros(n_jobs, np.int64)
    return counts, counts.copy(), np.zeros(n_jobs), np.zeros((n_jobs, width))


def empty_log(
    capacity: int,
    width: int,
    n_duals: int,
    trace: bool,
    summaries: tuple[Ints, Ints, Floats, Floats],
) -> Log:
    job, omega, violation = np.empty(capacity, np.int64), np.empty(capacity), np.empty(capacity)
    coef, dual = np.empty((capacity, width)), np.empty((capacity, n_duals))
    return Log(job, omega, coef, dual, violation, np.zeros(1, np.int64), trace, *summaries)


def run_walks(
    walk: Callable[[Log, int], tuple[int, Floats]],
    jobs: Jobs,
    trace: bool,
    width: int,
    n_logged: int,
    n_duals: int,
    capacity: int,
) -> Batch:
    """Fill one log after another until every job is done.

    ``walk`` takes a log and the first job to do. It returns the next job, and the coefficients.
    """
    n_jobs, done, parts = len(jobs.offsets) - 1, 0, []
    summaries = job_summaries(n_jobs, width)
    capacity = capacity if trace else min(capacity, n_jobs)
    while done < n_jobs:
        check_cancelled()
        log = empty_log(capacity, n_logged, n_duals, trace, summaries)
        done, coef = walk(log, done)
        count = len(coef)
        parts.append((log.job[:count], log.omega[:count], coef, log.violation[:count]))
        if count < capacity // 2:  # the next job alone would not fit
            capacity *= 2
    job, omega, coef, violation = (
        parts[0] if len(parts) == 1 else map(np.concatenate, zip(*parts, strict=True))
    )
    return Batch(job, omega, coef, violation, *summaries)


def select_jobs(jobs: Jobs, chosen: Ints) -> Jobs:
    sizes = jobs.offsets[chosen + 1] - jobs.offsets[chosen]
    offsets = np.concatenate([[0], np.cumsum(sizes)])
    members = np.arange(offsets[-1]) + np.repeat(jobs.offsets[chosen] - offsets[:-1], sizes)
    return Jobs(offsets, jobs.cases[members], jobs.keep[members])
