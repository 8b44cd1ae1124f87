"""A model's fits, with the coding that gives their terms."""

from dataclasses import dataclass, field

import numpy as np
import pandas as pd

import omegapath as op
from omegapath.formula.coding import INTERCEPT, Coding
from omegapath.formula.response import Response
from omegapath.method.inference.joint import ErrorMethod
from omegapath.models.cases import Source


@dataclass(frozen=True)
class Smoothness:
    """That of one curve of a smooth. A straight line has 1 degree of freedom."""

    lam: float
    degrees_of_freedom: float


@dataclass(frozen=True)
class QuantileFit:
    tau: float
    lam: float  # of the terms other than smooths
    gamma: float | None
    loss: float | None  # held out, if it chose λ or γ, or has a smooth
    fit: op.Fit  # on the scaled terms; with smooths its own λ is 1, as each term has a penalty
    smoothing: tuple[Smoothness, ...] = field(default=(), kw_only=True)  # by curve of the coding


@dataclass(frozen=True)
class Fitted:
    formula: str
    response: Response
    coding: Coding
    kernel: str
    l1_ratio: float
    fits: list[QuantileFit]  # in the order asked for
    source: Source
    se: ErrorMethod

    @property
    def is_linear(self) -> bool:
        return self.kernel == "linear"

    @property
    def taus(self) -> list[float]:
        return [each.tau for each in self.fits]

    @property
    def rising(self) -> list[QuantileFit]:
        return sorted(self.fits, key=lambda each: each.tau)

    @property
    def central(self) -> QuantileFit:
        return min(self.fits, key=lambda each: abs(each.tau - 0.5))

    @property
    def outer(self) -> QuantileFit:
        return max(self.fits, key=lambda each: abs(each.tau - 0.5))

    @property
    def penalty(self) -> str:
        return {0.0: "ridge", 1.0: "lasso"}.get(self.l1_ratio, "elastic-net")

    @property
    def terms(self) -> list[str]:
        """The names of the coefficients. The intercept comes first, even where it is held at 0."""
        return [INTERCEPT, *(self.coding.terms if self.is_linear else [])]

    @property
    def reported(self) -> np.ndarray:
        """The places among `terms` that tables show: all but an intercept that is held at 0."""
        first = 0 if self.coding.has_intercept else 1
        return np.arange(first, len(self.terms))

    @property
    def smoothing(self) -> pd.DataFrame:
        """A row for each τ and curve."""
        rows = [
            (quantile.tau, curve.label, each.lam, each.degrees_of_freedom)
            for quantile in self.fits
            for curve, each in zip(self.coding.curves, quantile.smoothing, strict=True)
        ]
        types = {"tau": float, "term": str, "lam": float, "degrees_of_freedom": float}
        return pd.DataFrame(rows, columns=list(types)).astype(types)

    def coefficients(self, quantile: QuantileFit) -> np.ndarray:
        """Return one for each of `terms`, in the table's units."""
        if not self.is_linear:
            return np.array([quantile.fit.intercept])
        return self.coding.original_units(quantile.fit.intercept, quantile.fit.coef)

    def quantiles(self, X: np.ndarray) -> np.ndarray:
        """Return the fits in increasing order of τ, on the fitted scale. They may cross."""
        if not len(X):
            return np.empty((0, len(self.fits)))
        return np.column_stack([each.fit.predict(X) for each in self.rising])
