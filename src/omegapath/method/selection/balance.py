"""How much stiffer or looser each of several curves should be than the penalty that they share.

A held-out score for each would overfit. So near the shared fit the loss is taken as a normal
likelihood, the bends as drawn at random, and each curve's penalty as near the others' unless the
marginal likelihood says otherwise.
"""

from collections.abc import Sequence

import numpy as np

from omegapath.engine.core.arrays import Floats
from omegapath.method.inference.sample import coefficients
from omegapath.method.smoothing.densities import inverse
from omegapath.method.smoothing.smooth_fit import SmoothFit

_USUAL_SPREAD = 3.0  # the prior standard deviation of a curve's log penalty about the others'
_FARTHEST = 12.0  # of a log penalty from the shared one


def balanced(fit: SmoothFit, curves: Sequence[range]) -> Floats:
    """Return a factor for the penalty of each curve, which is given by its penalised columns."""
    from scipy.optimize import minimize  # slow to import

    bends = 1 + np.concatenate(curves)
    curve_of = np.repeat(np.arange(len(curves)), [len(curve) for curve in curves])
    curvature, pull = _working_model(fit, bends)

    def deviance(logs: Floats) -> tuple[float, Floats]:
        """Return −2 log of the marginal likelihood and the prior, and its gradient."""
        ridge = np.exp(logs)[curve_of]
        precision = curvature + np.diag(ridge)
        covariance = np.linalg.inv(precision)
        coef = covariance @ pull
        apart = (logs - logs.mean()) / _USUAL_SPREAD
        value = np.linalg.slogdet(precision)[1] - np.log(ridge).sum() - pull @ coef + apart @ apart
        slopes = np.bincount(curve_of, ridge * (np.diag(covariance) + coef**2) - 1.0)
        return value, slopes + 2.0 * apart / _USUAL_SPREAD

    def tied_deviance(log: Floats) -> tuple[float, Floats]:
        value, slopes = deviance(np.repeat(log, len(curves)))
        return value, slopes.sum(keepdims=True)

    bounds = [(-_FARTHEST, _FARTHEST)]
    tied = minimize(tied_deviance, [0.0], jac=True, bounds=bounds).x
    start = np.repeat(tied, len(curves))
    return np.exp(minimize(deviance, start, jac=True, bounds=bounds * len(curves)).x - tied)


def _working_model(fit: SmoothFit, bends: np.ndarray) -> tuple[Floats, Floats]:
    """Return A and b of the log likelihood bᵀβ − ½βᵀAβ, where the bends' prior precision is I.

    The other coefficients are profiled out.
    """
    others = np.delete(np.arange(len(fit.ridge)), bends)
    whole = fit.curvature + np.diag(fit.ridge)
    across = whole[np.ix_(others, bends)]
    profiled = (
        whole[np.ix_(bends, bends)] - across.T @ inverse(whole[np.ix_(others, others)]) @ across
    )
    roots = np.sqrt(fit.ridge[bends])
    precision = profiled / np.outer(roots, roots)
    coef = coefficients(fit.fit)[bends] * roots / np.sqrt(fit.dispersion(fit.densities))
    return precision - np.eye(len(bends)), precision @ coef
