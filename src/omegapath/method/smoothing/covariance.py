"""The covariance of a fit with smooths, at several quantiles together.

With H the loss's curvature plus the penalty P, it is ``H⁻¹(J + cP)H⁻¹``. J is the variance of the
cases' scores, and cP allows for the penalty's bias, with c the ratio of J to the curvature.
"""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np
from numpy.typing import ArrayLike
from scipy.linalg import block_diag, eigh

from omegapath.engine.core.arrays import Floats, Ints
from omegapath.method.inference.identification import Span
from omegapath.method.inference.joint import RESAMPLES, ErrorMethod, JointEstimates, joint_estimates
from omegapath.method.inference.sample import WIDENED, Bootstrap, coefficients
from omegapath.method.inference.wald import BOOTSTRAP_WALD, WaldTest
from omegapath.method.smoothing.densities import bandwidth, inverse, rarities
from omegapath.method.smoothing.resamples import resampled_coefficients
from omegapath.method.smoothing.smooth_fit import SmoothFit
from omegapath.method.smoothing.wald import smooth_test
from omegapath.runtime.blas import one_blas_thread

_NARROWEST_GAP = 0.5  # between the fits at τ ± h, as a share of their mean gap
_COLLINEAR = (
    "The term is constant or collinear with others, so the data do not determine its coefficient."
)


@dataclass(frozen=True, eq=False)
class _Quantile:
    effects: Floats  # E, with a row for each case, group or resample, where the variance is EᵀE
    bias: Floats
    widening: Floats
    result: Bootstrap
    faults: np.ndarray  # for each coefficient, why no combination that uses it has an error
    plain: Ints  # the places of the intercept and the ordinary terms
    alone: JointEstimates  # of those

    def reasons_of(self, rows: Floats) -> np.ndarray:
        """Return why each combination of the coefficients has no standard error, or ""."""
        uses_faulty = (rows != 0) & (self.faults != "")
        uninformed = self.alone.why_uninformed(rows[:, self.plain], 0)
        first_fault = self.faults[uses_faulty.argmax(axis=1)]
        return np.where(uses_faulty.any(axis=1), first_fault, uninformed)


class SmoothEstimates:
    """What `JointEstimates` is to unpenalised fits.

    The coefficients are those of the columns plus ``shifts``, which changes only the intercept.
    ``ordinary`` has the places of the columns that belong to no smooth.
    """

    @one_blas_thread()
    def __init__(
        self, fits: Sequence[SmoothFit], shifts: Floats, ordinary: Ints, method: ErrorMethod
    ) -> None:
        self.taus = np.array([each.tau for each in fits])
        self._method = method.name
        self._is_grouped = fits[0].groups is not None
        self._quantiles = [_quantile(each, shifts, ordinary, method) for each in fits]
        self.results = tuple(each.result for each in self._quantiles)
        self.estimates = np.array([coefficients(result.fit) for result in self.results])

    @property
    def degrees_of_freedom(self) -> int:
        return min(result.degrees_of_freedom for result in self.results)

    @property
    def bias(self) -> Floats:
        """The part of the covariance that allows for the penalty's bias."""
        return block_diag(*(each.bias for each in self._quantiles))

    @cached_property
    def covariance(self) -> Floats:
        """That of ``estimates.ravel()``, with NaN for a coefficient that has no standard error."""
        covariance = self._covariance.copy()
        is_missing = np.isnan(np.concatenate([each.standard_errors for each in self.results]))
        covariance[is_missing] = np.nan
        covariance[:, is_missing] = np.nan
        return covariance

    @cached_property
    @one_blas_thread()
    def _covariance(self) -> Floats:
        """It has no NaN, as a sum can be known where its terms are not."""
        effects = np.hstack([each.effects for each in self._quantiles])
        covariance = effects.T @ effects
        if not (self._is_grouped or self._method == "bootstrap"):
            shared = np.minimum.outer(self.taus, self.taus) - np.outer(self.taus, self.taus)
            correlations = shared / np.sqrt(np.outer(np.diag(shared), np.diag(shared)))
            width = self.estimates.shape[1]
            covariance *= np.kron(correlations, np.ones((width, width)))
        return covariance + self.bias + block_diag(*(each.widening for each in self._quantiles))

    @one_blas_thread()
    def errors_of(self, rows: Floats, number: int) -> tuple[Floats, np.ndarray]:
        """As `JointEstimates.errors_of`."""
        width = self.estimates.shape[1]
        own = slice(number * width, (number + 1) * width)
        variances = np.einsum("ij,ij->i", rows @ self._covariance[own, own], rows)
        reasons = self._quantiles[number].reasons_of(rows)
        return np.sqrt(np.where(reasons == "", variances, np.nan)), reasons

    @one_blas_thread()
    def test(self, restrictions: ArrayLike, values: ArrayLike = 0.0) -> WaldTest:
        """Test that ``restrictions @ estimates.ravel()`` equals ``values``."""
        rows = np.atleast_2d(restrictions)
        parts = zip(self._quantiles, np.split(rows, len(self.taus), axis=1), strict=True)
        reason = next((each for at, part in parts for each in at.reasons_of(part) if each), "")
        test = smooth_test(
            self.estimates.ravel(),
            self._covariance,
            self.bias,
            rows,
            np.asarray(values, float),
            self.degrees_of_freedom,
        )
        if reason:
            test = WaldTest(np.nan, test.degrees_of_freedom, np.nan, reason=str(reason))
        return replace(test, method=BOOTSTRAP_WALD) if self._method == "bootstrap" else test

    def test_equal_slopes(self, columns: Sequence[int]) -> WaldTest:
        quantiles, terms = self.estimates.shape
        slopes = np.eye(terms)[1:][list(columns)]
        return self.test(np.kron(np.diff(np.eye(quantiles), axis=0), slopes))


def _quantile(fit: SmoothFit, shifts: Floats, ordinary: Ints, method: ErrorMethod) -> _Quantile:
    from scipy.special import stdtr  # slow to import

    plain = np.r_[0, 1 + ordinary]
    effects, bias = _effects_and_bias(fit, plain, method)
    shifting = np.eye(len(bias))
    shifting[0, 1:] = -shifts
    effects = effects @ shifting.T
    bias = shifting @ bias @ shifting.T
    estimates = shifting @ coefficients(fit.fit)
    covariance = effects.T @ effects + bias

    alone = _alone(fit, shifts, ordinary, method)
    (checked,) = alone.results
    cautious = alone.covariance
    reasons = np.full(len(bias), "", object)
    collinear = _collinear(fit, shifts)
    others = np.array(checked.reasons, object)[~np.isin(plain, collinear)]
    if len(others) and all(others) and not _has_informed_case(fit, shifts, plain, alone):
        reasons[:] = others[-1]  # the fault lies with the response or the whole sample
    faults = reasons.copy()
    faults[collinear] = _COLLINEAR
    reasons[plain] = checked.reasons
    reasons[collinear] = _COLLINEAR
    widening = np.zeros_like(bias)
    cautions = np.full(len(bias), "", object)
    is_thin = np.array(checked._adjustments) == WIDENED
    is_short = is_thin & (np.diag(cautious) > np.diag(covariance)[plain])
    if is_short.any():
        is_known = np.isfinite(np.diag(cautious))
        known = np.ix_(plain[is_known], plain[is_known])
        widening[known] = _excess(cautious[np.ix_(is_known, is_known)], covariance[known])
        cautions[plain[is_short]] = np.array(checked.notes)[is_short]

    errors = np.where(reasons == "", np.sqrt(np.diag(covariance + widening)), np.nan)
    left = int(np.count_nonzero(fit.weights) - round(fit.degrees_of_freedom.sum()))
    freedom = max(1, min(left, checked.degrees_of_freedom))
    result = Bootstrap(
        fit=replace(fit.fit, intercept=float(estimates[0])),
        standard_errors=errors,
        p_values=2.0 * stdtr(freedom, -np.abs(estimates / errors)),
        reasons=tuple(reasons),
        degrees_of_freedom=freedom,
        _cautions=tuple(map(str, cautions)),
        _adjustments=tuple(WIDENED if caution else "" for caution in cautions),
        kkt_violation=fit.fit.kkt_violation,
        n_repaired=fit.fit.n_repaired,
    )
    return _Quantile(effects, bias, widening, result, faults, plain, alone)


def _has_informed_case(fit: SmoothFit, shifts: Floats, plain: Ints, alone: JointEstimates) -> bool:
    """Tell whether the ordinary terms' fit is known at their most typical case."""
    rows = fit.rows[np.ix_(fit.weights > 0, plain)]
    typical = rows[rarities(rows, fit.weights[fit.weights > 0]).argmin()]
    return not alone.why_uninformed((typical + np.r_[0.0, shifts][plain])[None], 0)[0]


def _effects_and_bias(fit: SmoothFit, plain: Ints, method: ErrorMethod) -> tuple[Floats, Floats]:
    densities = _gap_densities(fit) if method.name == "nid" else fit.densities_for_errors(plain)
    solver = inverse(fit.curvature_at(densities) + np.diag(fit.ridge))
    bias = fit.dispersion(densities) * (solver * fit.ridge) @ solver
    if method.name != "bootstrap":
        return fit.scores() @ solver, bias
    # Every τ starts from the same seed, and so has the same resamples.
    estimates = resampled_coefficients(fit, RESAMPLES, np.random.default_rng(method.seed))
    return (estimates - estimates.mean(axis=0)) / np.sqrt(RESAMPLES - 1), bias


def _gap_densities(fit: SmoothFit) -> Floats:
    """Return Hendricks and Koenker's. Curves cross readily, so the gaps have a floor."""
    window = bandwidth(fit.tau, fit.cases)
    below = replace(fit, tau=fit.tau - window).fit.residuals
    above = replace(fit, tau=fit.tau + window).fit.residuals
    gaps = below - above
    floor = _NARROWEST_GAP * np.average(gaps, weights=fit.weights)
    return 2.0 * window / np.maximum(gaps, floor) if floor > 0 else fit.densities


def _alone(fit: SmoothFit, shifts: Floats, ordinary: Ints, method: ErrorMethod) -> JointEstimates:
    """Return the estimates that the ordinary terms would have by themselves.

    They tell which terms rest on few cases or groups, and whether the response is tied.
    """
    data = fit.validation
    return joint_estimates(
        data.X[:, ordinary] + shifts[ordinary],
        fit.residuals,
        [fit.tau],
        data.weights,
        data.groups,
        fit_intercept=data.spec.fit_intercept,
        method=ErrorMethod("nid" if method.name == "nid" else "auto"),
    )


def _collinear(fit: SmoothFit, shifts: Floats) -> Ints:
    """Return the places of the coefficients that neither the cases nor a penalty determine."""
    data = fit.validation
    free = np.flatnonzero(fit.penalties == 0)
    span = Span(data.X[np.ix_(fit.weights > 0, free)] + shifts[free], data.spec.fit_intercept)
    is_collinear = span.collinear.copy()
    is_collinear[0] &= data.spec.fit_intercept
    return np.r_[0, 1 + free][is_collinear]


def _excess(larger: Floats, covariance: Floats) -> Floats:
    """Return what must be added to a covariance to make it at least another, in every direction."""
    sizes = np.sqrt(np.diag(covariance + larger))
    units = np.outer(sizes, sizes)
    both = (covariance + larger) / units + 1e-12 * np.eye(len(sizes))
    excesses, directions = eigh((larger - covariance) / units, both)
    columns = both @ directions
    return units * (columns * np.maximum(excesses, 0.0) @ columns.T)
