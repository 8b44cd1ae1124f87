"""The unpenalised estimates at several quantiles together, and Wald tests on them."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike
from scipy.linalg import qr

from omegapath.engine.core.arrays import Floats
from omegapath.method.inference.sample import Bootstrap, Sample, coefficients
from omegapath.method.inference.sandwich import Sandwich
from omegapath.problem import checks
from omegapath.runtime.blas import one_blas_thread

_REDUNDANT = 1e-10  # an eigenvalue of a correlation matrix


@dataclass(frozen=True)
class WaldTest:
    """A test of linear restrictions.

    Attributes
    ----------
    statistic : float
        The Wald statistic over the number of restrictions q, as in R's ``anova.rq``. With G groups
        it is multiplied by (G − q) / (G − 1), as for Hotelling's T².
    degrees_of_freedom : (int, int)
        Those of the F distribution that gives the p-value.
    p_value : float
    reason : str
        Why there is no test, as a sentence, in which case both numbers are NaN; otherwise "".
    """

    __module__ = "omegapath"  # so that its pickle names a public class

    statistic: float
    degrees_of_freedom: tuple[int, int]
    p_value: float
    reason: str = ""


@dataclass(frozen=True, eq=False)
class JointEstimates:
    """The unpenalised fits at m quantiles, each with p + 1 coefficients, the intercept first.

    Attributes
    ----------
    taus : ndarray of shape (m,)
        In the order given.
    results : tuple of Bootstrap
        What `sandwich` gives at each. Its ``notes`` are for a table of the coefficients.
    estimates : ndarray of shape (m, p + 1)
    covariance : ndarray of shape (m·(p + 1), m·(p + 1))
        That of ``estimates.ravel()``. Its diagonal holds the squared standard errors, and a
        coefficient that has none has a row and a column of NaN.
    """

    taus: Floats
    results: tuple[Bootstrap, ...]
    estimates: Floats
    covariance: Floats
    _estimators: tuple[Sandwich, ...]

    @one_blas_thread()
    def test(self, restrictions: ArrayLike, values: ArrayLike = 0.0) -> WaldTest:
        """Test that ``restrictions @ estimates.ravel()`` equals ``values``.

        ``restrictions`` has a row for each, of m·(p + 1) numbers. One that follows from the others
        is not counted. A test of one coefficient against 0 has the p-value of `sandwich`.
        Each restriction is judged by the cases that inform it, as a coefficient is: so two common
        levels can be compared although the baseline is too rare for either to have an interval.
        """
        from scipy.special import fdtrc  # slow to import

        rows, values = _independent(restrictions, values, self.estimates.size)
        count = len(rows)
        parts = np.split(rows, len(self.taus), axis=1)
        used = [number for number, part in enumerate(parts) if part.any()]
        freedom = (count, self._freedom(count, len(used)))
        effects = []
        for number in used:
            estimator = self._estimators[number]
            part = parts[number]
            own = estimator.spread(part)
            reasons = *estimator.sample.reasons[part.any(axis=0)], *own.reasons[part.any(axis=1)]
            reason = next(filter(None, reasons), "")
            if reason:
                return WaldTest(np.nan, freedom, np.nan, reason)
            effects.append(own.effects)
        blocks = _covariance(self.taus[used], effects, estimator.sample.grouped)
        spread = blocks.reshape(len(used), count, len(used), count).sum(axis=(0, 2))
        sizes = np.sqrt(np.diag(spread))
        correlations = spread / np.outer(*[np.where(sizes, sizes, 1.0)] * 2)
        if np.linalg.eigvalsh(correlations)[0] < _REDUNDANT or freedom[1] < 1:
            reason = f"There are too few cases or groups to test {count} restrictions at once."
            return WaldTest(np.nan, freedom, np.nan, reason)
        gaps = (rows @ self.estimates.ravel() - values) / sizes
        statistic = float(gaps @ np.linalg.solve(correlations, gaps)) / count
        if estimator.sample.grouped:
            statistic *= freedom[1] / estimator.sample.degrees_of_freedom
        return WaldTest(statistic, freedom, float(fdtrc(*freedom, statistic)))

    def test_equal_slopes(self, columns: Sequence[int] | None = None) -> WaldTest:
        """Test that the slopes of some columns of X, by default all, are the same at every τ."""
        m, terms = self.estimates.shape
        if m < 2:
            raise ValueError("a test of equal slopes needs at least 2 quantiles")
        slopes = np.eye(terms)[1:][slice(None) if columns is None else list(columns)]
        return self.test(np.kron(np.diff(np.eye(m), axis=0), slopes))

    def _freedom(self, restrictions: int, quantiles: int) -> int:
        sample = self._estimators[0].sample
        if sample.grouped:
            return max(0, sample.degrees_of_freedom + 1 - restrictions)
        return quantiles * sample.n - restrictions if quantiles > 1 else sample.degrees_of_freedom


@one_blas_thread()
def joint_estimates(
    X: ArrayLike,
    y: ArrayLike,
    taus: ArrayLike,
    sample_weight: ArrayLike | None = None,
    groups: ArrayLike | None = None,
    *,
    fit_intercept: bool = True,
) -> JointEstimates:
    """`sandwich` at each of some distinct quantiles, with the covariances between them.

    Those are ``(min(τ, τ′) − ττ′) H_τ⁻¹ XᵀW²X H_τ′⁻¹``. With ``groups`` they come from the sums of
    the scores within each group. Missing standard errors give no warning: see ``results``.
    Without an intercept its place remains, with an estimate of 0 and no standard error.
    """
    taus = checks.grid("tau", taus, 1.0)
    if len(set(taus)) < len(taus):
        raise ValueError(f"tau must not repeat a quantile, got {taus.tolist()}")
    samples = [Sample(X, y, tau, sample_weight, groups, fit_intercept) for tau in taus]
    estimators = tuple(map(Sandwich, samples))
    spreads = [estimator.spread() for estimator in estimators]
    results = tuple(map(Sandwich.described, estimators, spreads))
    covariance = _covariance(taus, [spread.effects for spread in spreads], groups is not None)
    missing = np.isnan(np.concatenate([result.standard_errors for result in results]))
    covariance[missing] = covariance[:, missing] = np.nan
    estimates = np.array([coefficients(result.fit) for result in results])
    return JointEstimates(taus, results, estimates, covariance, estimators)


def _covariance(taus: Floats, effects: list[Floats], grouped: bool) -> Floats:
    """That of the same number of estimates at each quantile, from their effects."""
    stacked = np.hstack(effects)
    covariance = stacked.T @ stacked
    if grouped:  # the effects hold the scores themselves
        return covariance
    shared = np.minimum.outer(taus, taus) - np.outer(taus, taus)
    correlations = shared / np.sqrt(np.outer(np.diag(shared), np.diag(shared)))
    return covariance * np.kron(correlations, np.ones((effects[0].shape[1],) * 2))


def _independent(restrictions: ArrayLike, values: ArrayLike, width: int) -> tuple[Floats, Floats]:
    """The restrictions and their values, less those that follow from the others."""
    rows = np.atleast_2d(checks.real_array("restrictions", restrictions))
    if rows.shape[1:] != (width,):
        raise ValueError(f"restrictions must have {width} columns, but its shape is {rows.shape}")
    if not rows.any():
        raise ValueError("the hypothesis restricts no coefficient")
    values = checks.real_array("values", values)
    if values.shape not in ((), (len(rows),)):
        raise ValueError(f"values must be 1 number or {len(rows)}, but its shape is {values.shape}")
    whole = np.column_stack([rows, np.broadcast_to(values, len(rows))])
    scaled = whole / np.where(whole.any(axis=0), np.abs(whole).max(axis=0), 1.0)
    kept = list(range(len(rows)))
    rank = np.linalg.matrix_rank(scaled[:, :-1])
    if rank < len(rows):
        if np.linalg.matrix_rank(scaled) > rank:
            raise ValueError("the restrictions contradict each other")
        kept = sorted(qr(scaled[:, :-1].T, mode="r", pivoting=True)[1][:rank])
    return whole[kept, :-1], whole[kept, -1]
