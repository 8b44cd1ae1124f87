"""Hendricks–Koenker standard errors for unpenalised quantile regression."""

from dataclasses import dataclass, replace
from statistics import NormalDist

import numpy as np
from numpy.typing import ArrayLike

from omegapath.engine.core.arrays import Floats
from omegapath.method.fit import fit_inputs
from omegapath.method.inference.information import Information, counted, information
from omegapath.method.inference.sample import Bootstrap, Sample, warned
from omegapath.runtime.blas import one_blas_thread

_MOST_TIES = 0.5
_BANDWIDTH_LEVEL = 0.95
_WINDOW_CASES = 8  # with so many between the fits at τ ± h, a 95% interval covers about 0.91
_SAFE_TOGETHER = 3  # restrictions
_WIDEST = 0.9  # a bandwidth, over the distance from τ to 0 or 1


def sandwich(
    X: ArrayLike,
    y: ArrayLike,
    tau: float = 0.5,
    sample_weight: ArrayLike | None = None,
    groups: ArrayLike | None = None,
) -> Bootstrap:
    """The unpenalised fit, with Hendricks–Koenker standard errors: R's ``se="nid"``.

    Each case's density comes from the fits at τ ± h, where h is the Hall–Sheather bandwidth, so
    the variances may be unequal. Where too few cases inform a coefficient for that to be reliable,
    its standard error is widened, as ``notes`` says. One that would mean nothing is NaN, with a
    warning and an entry in ``reasons``.

    Parameters
    ----------
    X, y, tau
        As in `fit`.
    sample_weight : array-like of shape (n,), optional
        Each case is one observation, so only the ratios of the weights matter. A case of weight 0
        is left out.
    groups : array-like of shape (n,), optional
        A label for each case. The standard errors then allow any dependence within a group.
    """
    with one_blas_thread():
        estimator = Sandwich(Sample(X, y, tau, sample_weight, groups))
        return warned(estimator.described(estimator.spread()))


@dataclass(frozen=True)
class Spread:
    """The uncertainty of some linear combinations of the coefficients.

    Attributes
    ----------
    effects : ndarray with a row for each case or group, and a column for each combination
        E, where the covariance is EᵀE.
    reasons, cautions : ndarray of str
        Why too few cases inform each for any standard error, and why it was widened; or "".
    """

    effects: Floats
    reasons: np.ndarray
    cautions: np.ndarray

    @property
    def errors(self) -> Floats:
        return np.linalg.norm(self.effects, axis=0)


class Sandwich:
    """H⁻¹JH⁻¹, with cautious densities for an estimate that few cases inform.

    A density is the inverse of a gap between two fits. With few cases between them, some gaps are
    small by chance, and the intervals far too short. So the cautious densities come from a window
    that holds enough cases, and count no gap as less than the mean.
    """

    def __init__(self, sample: Sample) -> None:
        self.sample = sample
        self._known_gaps = dict[float, Floats]()
        self.bandwidth = _hall_sheather(sample.tau, sample.n / sample.design_effect)

    def spread(self, contrasts: Floats | None = None) -> Spread:
        """That of ``contrasts @ coefficients``, to be tested together; or of each coefficient."""
        sample = self.sample
        together = 1 if contrasts is None else min(contrasts.any(axis=a).sum() for a in (0, 1))
        contrasts = np.eye(sample.p + 1) if contrasts is None else contrasts
        blank = np.full(len(contrasts), "", object)
        sample.rule_out_ties(min(2.0 * self.bandwidth, _MOST_TIES))
        if sample.is_hopeless:
            return Spread(np.zeros((sample.n_units, len(contrasts))), blank, blank)
        known = information(sample, contrasts)
        densities = self._densities(self.bandwidth)
        sample.rule_out(
            sample.span.moved_by(sample.span.split(densities > 0)[1]),
            "The fits just above and below this quantile do not differ for the cases that "
            "determine the coefficient: those cases are too few, or their responses are tied.",
        )
        usual = Spread(self._effects(densities, contrasts), known.reasons(sample), blank)
        # A joint test finds whichever direction the densities' noise has made too precise.
        crowding = self._crowding(known) * np.sqrt(max(1.0, together / _SAFE_TOGETHER))
        return self.widened(usual, contrasts, known, crowding)

    def widened(
        self, usual: Spread, contrasts: Floats, known: Information, crowding: Floats | float = 0.0
    ) -> Spread:
        """A spread with the cautious effects where they are needed, and are larger."""
        sample = self.sample
        h = self.bandwidth
        # A window that takes in most of the tail overstates the gaps, and so needs fewer cases.
        shortfall = _WINDOW_CASES * (1.0 - h / sample.tail) / (2.0 * h * known.units)
        is_thin = (np.maximum(shortfall, crowding) > 1.0) | (sample.tail * known.units < 2.0)
        is_thin |= sample.n * sample.tail < _WINDOW_CASES * (1.0 - 2.0 * sample.tail)  # a bare tail
        is_doubtful = (is_thin | (crowding > 0.5)) & (usual.reasons == "")
        doublings = np.ceil(np.log2(np.maximum(shortfall, 1.0)))
        windows = np.clip(h * 2.0**doublings, h, max(h, _WIDEST * sample.tail))
        cautious = np.zeros_like(usual.effects)
        for window in np.unique(windows[is_doubtful]):
            chosen = is_doubtful & (windows == window)
            densities = self._densities(window, floored=True)
            cautious[:, chosen] = self._effects(densities, contrasts[chosen])
        # A fit in a thin tail leans on its cases, which narrows the gaps.
        cautious *= np.sqrt(1.0 + known.fitted / (2.0 * sample.tail * known.cases))
        if sample.grouped:
            cautious *= _few_groups_factor(known.units, sample.degrees_of_freedom)
        # On the borderline, the usual standard error stands unless it is far below the cautious.
        least = np.linalg.norm(cautious, axis=0) * np.where(is_thin, 1.0, crowding)
        is_wider = usual.errors < least
        cautions = usual.cautions.copy()
        for j in np.flatnonzero(is_wider):
            units = counted(known.units[j], "group" if sample.grouped else "case")
            cautions[j] = (
                f"The standard error is widened, as the estimate rests on about {units}, which "
                f"is few for this model at the {sample.tau:g} quantile."
            )
        return Spread(np.where(is_wider, cautious, usual.effects), usual.reasons, cautions)

    def described(self, spread: Spread, method: str = "Sandwich standard errors") -> Bootstrap:
        return self.sample.described(spread.errors, spread.reasons, spread.cautions, method)

    def _crowding(self, known: Information) -> Floats:
        """The cases that the slopes need in the window, over those in it. A tail needs more."""
        needed = _WINDOW_CASES * (1.0 - self.sample.tail) * (known.fitted - 1.0)
        return needed / (2.0 * self.bandwidth * known.cases)

    def _densities(self, bandwidth: float, floored: bool = False) -> Floats:
        """Each case's density at its quantile; 0 where the gap is."""
        gaps = self._gaps(bandwidth)
        if floored:
            gaps = np.maximum(gaps, np.average(gaps, weights=self.sample.inputs.weights))
        return 2.0 * bandwidth / np.where(gaps > 0, gaps, np.inf)

    def _gaps(self, bandwidth: float) -> Floats:
        """Each case's distance between the fits at τ ± h; 0 where they meet or have crossed."""
        if bandwidth not in self._known_gaps:
            inputs = self.sample.inputs
            below, above = (
                fit_inputs(replace(inputs, lo=inputs.lo + shift, hi=inputs.hi + shift), 0.0)
                for shift in (-bandwidth, bandwidth)
            )
            self.sample.audit.include(below, above)
            gaps = below.residuals - above.residuals
            rounding = 1e-9 * self.sample.residual_size + 1e-13 * np.abs(below.residuals)
            self._known_gaps[bandwidth] = np.where(gaps > rounding, gaps, 0.0)
        return self._known_gaps[bandwidth]

    def _effects(self, densities: Floats, contrasts: Floats) -> Floats:
        sample = self.sample
        span = self.sample.span
        weights = sample.inputs.weights / sample.inputs.weights.max()
        seen, unseen = span.split(densities > 0)
        rows = span.basis @ seen
        root = np.linalg.qr(np.sqrt(weights * densities)[:, None] * rows, mode="r")
        inverse = np.linalg.inv(root)
        effects = (
            weights[:, None] * rows @ (inverse @ (contrasts @ span.to_coef @ seen @ inverse).T)
        )
        # A case with a term to itself has no effect on the other terms.
        effects[np.linalg.norm(span.basis @ unseen, axis=1) > 1e-6] = 0.0
        if not sample.grouped:
            return np.sqrt(sample.tau * (1.0 - sample.tau)) * effects
        correction = np.sqrt(sample.n_units / (sample.n_units - 1))
        return correction * sample.totals(sample.scores[:, None] * effects)


def _hall_sheather(tau: float, n: float) -> float:
    """The bandwidth, halved until τ ± h are quantiles."""
    normal = NormalDist()
    z = normal.inv_cdf(tau)
    critical = normal.inv_cdf(0.5 + 0.5 * _BANDWIDTH_LEVEL)
    bandwidth = (1.5 * (critical * normal.pdf(z)) ** 2 / (2.0 * z**2 + 1.0) / n) ** (1 / 3)
    while bandwidth >= min(tau, 1.0 - tau):
        bandwidth /= 2.0
    return float(bandwidth)


def _few_groups_factor(groups: Floats, freedom: int) -> Floats:
    """What turns a 95% interval on ``freedom`` into that of a mean of so many groups."""
    from scipy.special import stdtrit  # slow to import

    own = np.clip(groups - 1.0, 1.0, freedom)
    return np.sqrt(1.0 + 1.0 / own) * stdtrit(own, 0.975) / stdtrit(freedom, 0.975)
