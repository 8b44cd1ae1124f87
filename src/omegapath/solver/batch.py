"""The results of a run of deletion jobs."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Self

import numpy as np

from omegapath.engine.omega_state import Jobs
from omegapath.engine.state import Floats, Ints

_PER_POINT = ("omega", "coef", "violation")
_PER_JOB = ("breakpoints", "leverage", "first_slope")


@dataclass
class Batch:
    """Points on the jobs' paths, sorted by job and then by falling ω. See ``engine.omega_log``."""

    job: Ints
    omega: Floats
    coef: Floats
    violation: Floats
    breakpoints: Ints
    leverage: Floats
    first_slope: Floats
    n_repaired: int = 0

    @classmethod
    def unsolved(cls, n_jobs: int, width: int) -> Self:
        omega, leverage = np.zeros((2, n_jobs))
        coef, first_slope = np.zeros((2, n_jobs, width))
        violation, breakpoints = np.full(n_jobs, np.inf), np.zeros(n_jobs, np.int64)
        return cls(np.arange(n_jobs), omega, coef, violation, breakpoints, leverage, first_slope)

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


def select_jobs(jobs: Jobs, chosen: Ints) -> Jobs:
    sizes = jobs.offsets[chosen + 1] - jobs.offsets[chosen]
    offsets = np.concatenate([[0], np.cumsum(sizes)])
    members = np.arange(offsets[-1]) + np.repeat(jobs.offsets[chosen] - offsets[:-1], sizes)
    return Jobs(offsets, jobs.cases[members], jobs.keep[members])
