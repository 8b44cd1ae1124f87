"""The user's model, as the arguments that the method's functions take."""

import sys
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

import omegapath as op
from omegapath.analysis.dataset import Dataset
from omegapath.analysis.resources import release_memory
from omegapath.analysis.settings import Settings

# Dataset cells, or kernel entries, from which a quantile takes long enough to show progress.
_LONG_RUN = 50_000


@dataclass(frozen=True)
class Model:
    X: np.ndarray
    y: np.ndarray
    weights: np.ndarray | None
    groups: np.ndarray | None
    form: dict[str, Any]  # the kernel and the kind of penalty
    jobs: int

    @classmethod
    def of(cls, dataset: Dataset, settings: Settings, jobs: int) -> "Model":
        form: dict[str, Any] = {
            "kernel": settings.kernel,
            "gamma": settings.gamma,
            "l1_ratio": settings.l1_ratio,
        }
        if settings.unpenalized:
            form["penalty_weights"] = dataset.is_penalized.astype(float)
        return cls(dataset.X, dataset.y, dataset.weights, dataset.groups, form, jobs)

    @property
    def is_linear(self) -> bool:
        return self.form["kernel"] == "linear"

    @property
    def is_sparse(self) -> bool:
        return self.form["l1_ratio"] > 0

    @property
    def is_long(self) -> bool:
        rows, width = self.X.shape
        return rows * (width if self.is_linear else rows) >= _LONG_RUN

    @property
    def options(self) -> dict[str, Any]:
        """The keywords of the functions that leave out every case."""
        shown = self.is_long and sys.stderr is not None and sys.stderr.isatty()
        return {"sample_weight": self.weights, "n_jobs": self.jobs, "progress": shown, **self.form}

    @property
    def shares(self) -> np.ndarray:
        """The weights, with a sum of 1."""
        weights = np.ones(len(self.y)) if self.weights is None else self.weights
        return weights / weights.sum()

    @property
    def counted(self) -> np.ndarray:
        return np.flatnonzero(self.shares)

    @property
    def total_weight(self) -> float:
        return float(len(self.y) if self.weights is None else self.weights.sum())

    def make_room(self) -> None:
        """Call this between stages that each need several times the memory of the data."""
        if self.is_long:
            release_memory()

    def fit(self, tau: float, lam: float) -> op.Fit:
        return op.fit(self.X, self.y, tau, lam, self.weights, **self.form)

    def cross_validate(self, tau: float, lams: list[float] | None) -> op.CrossValidation:
        if self.groups is None:
            return op.loo_cv(self.X, self.y, tau=tau, lams=lams, **self.options)
        return op.group_cv(self.X, self.y, self.groups, tau=tau, lams=lams, **self.options)

    def sample(self, size: int) -> "Model":
        """Return the linear model of at most so many cases, drawn at random, for a figure."""
        if len(self.counted) <= size:
            return self
        rows = np.sort(np.random.default_rng(0).choice(self.counted, size, replace=False))
        return replace(
            self,
            X=self.X[rows],
            y=self.y[rows],
            weights=None if self.weights is None else self.weights[rows],
            groups=None if self.groups is None else self.groups[rows],
        )
