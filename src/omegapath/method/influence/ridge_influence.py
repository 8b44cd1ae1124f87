"""Influence in ridge regression, in closed form (the paper's Proposition 2)."""

import numpy as np
from numpy.typing import ArrayLike

from omegapath.engine.core.arrays import Floats
from omegapath.method import printing
from omegapath.method.influence.influence import graph_arguments
from omegapath.problem import checks
from omegapath.problem.coordinates import linear_coordinates
from omegapath.problem.inputs import sized_matrix
from omegapath.storage.pickling import Public, result


@result()
class RidgeInfluence(metaclass=Public):
    """How much each case moves a ridge regression.

    Attributes
    ----------
    residuals, leverage, cooks_distance : ndarray of shape (n,)
        Each case's residual, entry on the hat matrix's diagonal, and Cook's distance.
    sigma : float
        The scale σ̂ of the distances.
    """

    residuals: Floats
    leverage: Floats
    cooks_distance: Floats
    sigma: float
    _pull: Floats
    _divisors: dict[str, float]

    def graph(
        self, omegas: ArrayLike, cases: ArrayLike | None = None, scaling: str = "cook"
    ) -> Floats:
        """The influence graphs, with the arguments of `Influence.graph`.

        Returns
        -------
        ndarray
            A row for each case, and a column for each ω.
        """
        omegas, cases, divisor = graph_arguments(
            omegas, cases, scaling, len(self.leverage), self._divisors
        )
        removed = 1.0 - omegas
        growth = removed / (1.0 - np.outer(self.leverage[cases], removed))
        return self._pull[cases, None] * growth**2 / divisor

    def __repr__(self) -> str:
        title = f"Influence of {len(self.leverage):,} cases on least squares, the largest first"
        top = printing.largest(self.cooks_distance, leverage=self.leverage, residual=self.residuals)
        return f"{printing.heading(title, sigma=self.sigma)}\n{top}"


def ridge_influence(
    X: ArrayLike, y: ArrayLike, lam: float = 1.0, *, sigma: float | None = None
) -> RidgeInfluence:
    """The influence of every case on the minimiser of ``Σ (yᵢ − β₀ − xᵢᵀβ)² + λ‖β‖²``.

    The penalty has no factor ½ here, and ``lam=0`` is least squares. By default σ̂² is the residual
    sum of squares over n less the trace of the hat matrix, or 1 if the fit is perfect. ``sigma``
    gives another σ̂.

    Returns
    -------
    RidgeInfluence
        Each case's residual, leverage, Cook's distance and influence graph.

    Examples
    --------
    >>> import omegapath as op
    >>> from statsmodels.datasets import engel
    >>> data = engel.load().data
    >>> X, y = data[["income"]], data["foodexp"]
    >>> print(op.ridge_influence(X, y, lam=0).cooks_distance.argmax())
    137
    """
    X = sized_matrix(X, "linear")
    lam = checks.penalty(lam)
    y = checks.vector("y", y, len(X))
    n = len(X)
    sigma = None if sigma is None else checks.positive("sigma", sigma)
    if n < 2:
        raise ValueError(f"X must have at least 2 rows, got {n}")
    features = linear_coordinates(X).rows(X)[:, 1:]
    width = features.shape[1]
    # With the penalty as extra rows, the hat matrix is 1/n + U·Uᵀ.
    stacked = np.vstack([features - features.mean(axis=0), np.sqrt(lam) * np.eye(width)])
    U = np.linalg.qr(stacked)[0][:n]
    centred = y - y.mean()
    residuals = centred - U @ (U.T @ centred)
    leverage = 1.0 / n + (U**2).sum(axis=1)
    if leverage.max() > 1.0 - 1e-12:
        raise ValueError(
            f"case {leverage.argmax()} has leverage 1 at lam={lam:g}, so the fit without it is "
            "undefined; use a larger lam"
        )
    sigma = sigma or float(np.sqrt(residuals @ residuals / (n - leverage.sum()))) or 1.0
    pull = residuals**2 * (1.0 / n + ((U @ (U.T @ U)) * U).sum(axis=1))
    divisor = (X.shape[1] + 1) * sigma**2
    return RidgeInfluence(
        residuals=residuals,
        leverage=leverage,
        cooks_distance=pull / (1.0 - leverage) ** 2 / divisor,
        sigma=sigma,
        _pull=pull,
        _divisors={"cook": divisor, "mean": float(n)},
    )
