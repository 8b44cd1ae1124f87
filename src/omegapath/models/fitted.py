"""A model's fits, with the coding that gives their terms."""

from dataclasses import dataclass

import numpy as np

import omegapath as op
from omegapath.formula.coding import INTERCEPT, Coding
from omegapath.formula.response import Response
from omegapath.method.inference.joint import ErrorMethod
from omegapath.models.cases import Source


@dataclass(frozen=True)
class QuantileFit:
    tau: float
    lam: float
    gamma: float | None
    loss: float | None  # held out, if it chose λ or γ
    fit: op.Fit  # on the scaled terms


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
