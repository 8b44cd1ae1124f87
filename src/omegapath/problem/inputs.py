"""A problem as the caller gave it, validated."""

from dataclasses import dataclass, replace
from math import comb
from typing import Any, Self

import numpy as np
from numpy.typing import ArrayLike

from omegapath.engine.core.arrays import Floats, Ints
from omegapath.problem import checks
from omegapath.problem.columns import Names, column_names
from omegapath.problem.kernels import KERNELS, Kernel, writes_out
from omegapath.problem.spec import LINEAR_RIDGE, Spec
from omegapath.runtime.memory import require_memory
from omegapath.storage.pickling import part


@part("inputs")
@dataclass(frozen=True)
class Inputs:
    """Validated arguments. Row ``i`` has the loss ``weights[i]·max(lo[i]·r, hi[i]·r)``."""

    X: Floats
    y: Floats
    weights: Floats
    lo: Floats
    hi: Floats
    kernel: Kernel | None
    classes: np.ndarray | None = None  # the two labels of a classification
    l1_ratio: float = 0.0
    penalty_weights: Floats | None = None  # None if all are 1
    fit_intercept: bool = True
    names: Names = None  # of X's columns

    @classmethod
    def of(
        cls,
        X: ArrayLike,
        y: ArrayLike,
        tau: Any,
        sample_weight: ArrayLike | None = None,
        spec: Spec = LINEAR_RIDGE,
    ) -> Self:
        """Validate the arguments of a quantile regression."""
        tau = checks.quantile(tau)
        names = column_names(X)
        X = sized_matrix(X, spec.kernel)
        n, p = X.shape
        y = checks.vector("y", y, n)
        weights = checks.weights(sample_weight, n)
        l1_ratio = checks.share("l1_ratio", spec.l1_ratio)
        fit_intercept = checks.flag("fit_intercept", spec.fit_intercept)
        if not spec.is_linear and (l1_ratio or spec.penalty_weights is not None):
            raise ValueError(
                f"{'l1_ratio' if l1_ratio else 'penalty_weights'} acts on the coefficients of X's "
                f"columns, and kernel={spec.kernel!r} has none. Use kernel='linear', or leave it "
                "out."
            )
        return cls(
            X,
            y.copy(),
            weights,
            lo=np.full(n, tau - 1.0),
            hi=np.full(n, tau),
            kernel=Kernel.checked(spec.kernel, spec.gamma, X, fit_intercept),
            l1_ratio=l1_ratio,
            penalty_weights=checks.penalty_weights(spec.penalty_weights, p),
            fit_intercept=fit_intercept,
            names=names,
        )

    def loss(self, residuals: Floats) -> Floats:
        """Each row's loss, before weighting."""
        return np.maximum(self.lo * residuals, self.hi * residuals)

    def checked_penalty(self, lam: Any, name: str = "lam") -> float:
        lam = checks.penalty(lam)
        if self.kernel and lam == 0:
            raise ValueError(f"{name} must be positive with kernel={self.kernel.name!r}, got 0")
        return lam

    @property
    def is_ridge(self) -> bool:
        return not self.l1_ratio and self.penalty_weights is None

    def at_penalty(self, lam: float) -> Self:
        """The inputs to solve at a penalty. At 0 its kind has no say in which optimum is chosen."""
        return self if lam or self.is_ridge else replace(self, l1_ratio=0.0, penalty_weights=None)

    def deletable_groups(self, groups: Ints | None) -> Ints:
        """The groups, by default one per row, unless deleting one would leave nothing to fit."""
        subject = "X must have at least 2 rows" if groups is None else "groups must have 2 or more"
        groups = np.arange(len(self.y)) if groups is None else groups
        counted = self.weights > 0
        if self.classes is None:
            if np.ptp(groups[counted]) == 0:
                raise ValueError(f"{subject} with a positive sample_weight, to leave one out")
        elif any(np.ptp(groups[counted & (self.y == label)]) == 0 for label in (-1, 1)):
            raise ValueError("y must have at least 2 cases of each class, to leave one out")
        return groups


def sized_matrix(X: ArrayLike, kernel: Any) -> Floats:
    """Validate X, having checked from its shape alone that the solver's arrays will fit."""
    inputs: Any = X if hasattr(X, "shape") else checks.matrix("X", X)
    n, p = (*inputs.shape, 1, 1)[:2]
    linear = checks.choice("kernel", kernel, KERNELS) == "linear"
    width = p if linear else comb(p + 3, 3) if writes_out(kernel, n, p) else n
    require_memory(f"X with {n:,} rows and {p:,} columns", 64 * n * (4 + width))
    return checks.matrix("X", inputs)
