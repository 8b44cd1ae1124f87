"""A model's cases and penalty, as the arguments that the method's functions take."""

import sys
from dataclasses import dataclass, replace
from typing import Any, Self

import numpy as np

import omegapath as op
from omegapath.method.selection.validation import Validation
from omegapath.method.smoothing.smooth_fit import SmoothFit
from omegapath.models.cases import Cases
from omegapath.problem.spec import Spec

# Cells of X, or kernel entries, from which a quantile takes long enough to show progress.
_LONG_RUN = 50_000


@dataclass(frozen=True)
class Design:
    X: np.ndarray
    y: np.ndarray
    weights: np.ndarray | None
    groups: np.ndarray | None
    spec: Spec
    jobs: int = 1
    is_quiet: bool = False  # it shows no progress, however long it takes
    fixed: np.ndarray | None = None  # the smooths' penalty on each term, whatever λ is

    @classmethod
    def of(cls, cases: Cases, kernel: str, l1_ratio: float, jobs: int) -> Self:
        spec = Spec(
            kernel=kernel,
            l1_ratio=l1_ratio,
            penalty_weights=None if cases.is_penalized.all() else cases.is_penalized.astype(float),
            fit_intercept=cases.coding.has_intercept,
        )
        return cls(cases.X, cases.y, cases.weights, cases.groups, spec, jobs)

    def at_gamma(self, gamma: float | None) -> Self:
        return replace(self, spec=self.spec.at_gamma(gamma))

    @property
    def validation(self) -> Validation:
        return Validation(
            self.X,
            self.y,
            self.weights,
            self.spec,
            self.groups,
            n_jobs=self.jobs,
            progress=self._shows_progress,
            fixed=self.fixed,
        )

    @property
    def is_long(self) -> bool:
        rows, width = self.X.shape
        return rows * (width if self.spec.is_linear else rows) >= _LONG_RUN

    @property
    def _shows_progress(self) -> bool:
        is_watched = sys.stderr is not None and sys.stderr.isatty()
        return is_watched and self.is_long and not self.is_quiet

    @property
    def work(self) -> float:
        """About what a linear fit costs."""
        return len(self.y) * (self.X.shape[1] + 1) ** 2

    @property
    def keywords(self) -> dict[str, Any]:
        """Those of the functions that leave out every case."""
        return {
            "sample_weight": self.weights,
            "n_jobs": self.jobs,
            "progress": self._shows_progress,
            **self.spec.keywords,
        }

    @property
    def shares(self) -> np.ndarray:
        """The weights, with a sum of 1."""
        weights = np.ones(len(self.y)) if self.weights is None else self.weights
        return weights / weights.sum()

    @property
    def counted(self) -> np.ndarray:
        """The places of the cases that have some weight."""
        return np.flatnonzero(self.shares)

    @property
    def unit_count(self) -> int:
        """How many groups, or else cases, have some weight."""
        return len(self.counted if self.groups is None else set(self.groups[self.counted]))

    @property
    def total_weight(self) -> float:
        return float(len(self.y) if self.weights is None else self.weights.sum())

    def fit(self, tau: float, lam: float) -> op.Fit:
        design, lam = self.plain(lam)
        return op.fit(self.X, self.y, tau, lam, self.weights, **design.spec.keywords)

    def influence(self, tau: float, lam: float) -> op.Influence:
        design, lam = self.plain(lam)
        return op.influence(self.X, self.y, tau=tau, lam=lam, **design.keywords)

    def smooth_fit(self, tau: float, lam: float) -> SmoothFit:
        return SmoothFit(self.validation, tau, self.penalties(lam))

    def penalties(self, lam: float) -> np.ndarray:
        """Return the whole ridge penalty on each term of a design that has smooths."""
        assert self.fixed is not None
        return self.fixed + lam * np.asarray(self.spec.penalty_weights)

    def plain(self, lam: float) -> tuple[Self, float]:
        """Return the same problem with no fixed penalty, and its λ, for the public functions."""
        if self.fixed is None:
            return self, lam
        spec = replace(self.spec, penalty_weights=self.penalties(lam))
        return replace(self, spec=spec, fixed=None), 1.0

    def sample(self, size: int) -> Self:
        """Return the design of at most so many cases, drawn at random, for a figure."""
        if len(self.counted) <= size:
            return self
        drawn = np.random.default_rng(0).choice(self.counted, size, replace=False)
        sample = self.take(np.sort(drawn))
        if self.fixed is None:
            return sample
        return replace(sample, fixed=self.fixed * sample.total_weight / self.total_weight)

    def take(self, rows: np.ndarray) -> Self:
        X = self.X[rows]
        return replace(
            self,
            X=X[:, rows] if self.spec.is_precomputed else X,
            y=self.y[rows],
            weights=None if self.weights is None else self.weights[rows],
            groups=None if self.groups is None else self.groups[rows],
        )
