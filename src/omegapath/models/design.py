"""A model's cases and penalty, as the arguments that the method's functions take."""

import sys
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

import omegapath as op
from omegapath.method.selection.validation import Validation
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
    form: dict[str, Any]  # the kernel and the kind of penalty
    jobs: int

    @classmethod
    def of(cls, cases: Cases, kernel: str, l1_ratio: float, jobs: int) -> "Design":
        form: dict[str, Any] = {"kernel": kernel, "l1_ratio": l1_ratio}
        if not cases.is_penalized.all():
            form["penalty_weights"] = cases.is_penalized.astype(float)
        return cls(cases.X, cases.y, cases.weights, cases.groups, form, jobs)

    def at_gamma(self, gamma: float | None) -> "Design":
        return replace(self, form=self.form | {"gamma": gamma})

    @property
    def spec(self) -> Spec:
        return Spec(**{name: value for name, value in self.form.items() if name != "progress"})

    @property
    def validation(self) -> Validation:
        return Validation(
            self.X,
            self.y,
            self.weights,
            self.spec,
            self.groups,
            n_jobs=self.jobs,
            progress=self.options["progress"],
        )

    @property
    def is_linear(self) -> bool:
        return self.spec.is_linear

    @property
    def is_matrix(self) -> bool:
        """Whether X is the kernel itself, with a column for each case."""
        return self.spec.is_precomputed

    @property
    def has_l1(self) -> bool:
        return self.spec.has_l1

    is_sparse = has_l1

    @property
    def is_long(self) -> bool:
        rows, width = self.X.shape
        return rows * (width if self.is_linear else rows) >= _LONG_RUN

    @property
    def work(self) -> float:
        """About what a linear fit costs."""
        return len(self.y) * (self.X.shape[1] + 1) ** 2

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
    def group_count(self) -> int:
        return 0 if self.groups is None else len(set(self.groups[self.counted]))

    @property
    def total_weight(self) -> float:
        return float(len(self.y) if self.weights is None else self.weights.sum())

    def fit(self, tau: float, lam: float) -> op.Fit:
        return op.fit(self.X, self.y, tau, lam, self.weights, **self.spec.keywords)

    def influence(self, tau: float, lam: float) -> op.Influence:
        return op.influence(self.X, self.y, tau=tau, lam=lam, **self.options)

    def cross_validate(self, tau: float, lams: list[float] | None) -> op.CrossValidation:
        if self.groups is None:
            return op.loo_cv(self.X, self.y, tau=tau, lams=lams, **self.options)
        return op.group_cv(self.X, self.y, self.groups, tau=tau, lams=lams, **self.options)

    def sample(self, size: int) -> "Design":
        """Return the design of at most so many cases, drawn at random, for a figure."""
        if len(self.counted) <= size:
            return self
        return self.take(
            np.sort(np.random.default_rng(0).choice(self.counted, size, replace=False))
        )

    def take(self, rows: np.ndarray) -> "Design":
        X = self.X[rows]
        return replace(
            self,
            X=X[:, rows] if self.is_matrix else X,
            y=self.y[rows],
            weights=None if self.weights is None else self.weights[rows],
            groups=None if self.groups is None else self.groups[rows],
        )
