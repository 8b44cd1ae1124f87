"""The unpenalised estimates at several quantiles together, and tests on them."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np
from numpy.typing import ArrayLike

from omegapath.engine.core.arrays import Floats
from omegapath.method.inference.bootstrap import bootstrap_spread, bootstrap_title
from omegapath.method.inference.information import information
from omegapath.method.inference.rank_scores import Evidence, RankScores
from omegapath.method.inference.sample import Bootstrap, Sample, coefficients
from omegapath.method.inference.sandwich import Sandwich
from omegapath.method.inference.spread import Spread
from omegapath.method.inference.wald import (
    BOOTSTRAP_WALD,
    RANK_SCORE,
    WALD,
    WaldTest,
    chi_squared,
    f_test,
    independent_restrictions,
    with_interval,
)
from omegapath.problem import checks
from omegapath.runtime.blas import one_blas_thread

METHODS = ("auto", "nid", "bootstrap")
RESAMPLES = 200
_BLOCK_CELLS = 2**22  # cases times combinations, held at once

# The Wald test stands where the rank-score test gives the same verdict at each of these levels.
_LEVELS = (0.1, 0.05, 0.01, 0.001)
_NO_DISTANCE = 1e-12  # a Wald statistic that is only rounding

_DOUBTED_LEVEL = 0.05
_WITHIN_A_STEP = (
    "The response is tied at this quantile, and the p-value may be too small: the test also "
    "detects a shift that is too slight to move the quantile to another value."
)
_UNCONFIRMED = (
    "The verdict at 5% is in doubt: a bootstrap test of several equations rejects too often, and "
    "a rank-score test does not reject."
)
_LONG_TAIL = (
    "The verdict at 5% is in doubt, as a predictor has a long tail. The p-value allows for that, "
    "but a few more extreme cases could change it. Try that predictor's logarithm or ranks."
)


@dataclass(frozen=True)
class ErrorMethod:
    """One of `METHODS`, and the seed of the bootstrap's resamples."""

    name: str = "auto"
    seed: int = 0


CHECKED = ErrorMethod()


class JointEstimates:
    """The unpenalised fits at m quantiles, each with p + 1 coefficients, the intercept first.

    Attributes
    ----------
    taus : ndarray of shape (m,)
        In the order given.
    results : tuple of Bootstrap
        What `sandwich` or `bootstrap` gives at each.
    estimates : ndarray of shape (m, p + 1)
    """

    def __init__(self, samples: list[Sample], method: ErrorMethod, threads: int) -> None:
        self._samples = samples
        self._method = method.name
        self._is_resampled = method.name == "bootstrap"
        self._spreads = [_spread(sample, method, threads) for sample in samples]
        title = bootstrap_title(RESAMPLES) if self._is_resampled else "Sandwich standard errors"
        self.taus = np.array([sample.tau for sample in samples])
        self.results: tuple[Bootstrap, ...] = tuple(
            spread.described(sample, title)
            for spread, sample in zip(self._spreads, samples, strict=True)
        )
        self.estimates = np.array([coefficients(result.fit) for result in self.results])

    @property
    def covariance(self) -> Floats:
        """That of ``estimates.ravel()``. Its diagonal holds the squared standard errors.

        A coefficient that has none has a row and a column of NaN.
        """
        covariance = self._covariance.copy()
        missing = np.isnan(np.concatenate([result.standard_errors for result in self.results]))
        covariance[missing] = np.nan
        covariance[:, missing] = np.nan
        return covariance

    @one_blas_thread()
    def test(self, restrictions: ArrayLike, values: ArrayLike = 0.0) -> WaldTest:
        """Test that ``restrictions @ estimates.ravel()`` equals ``values``.

        ``restrictions`` has a row for each, of m·(p + 1) numbers. One that follows from the others
        is not counted. A test of one coefficient against 0 has the p-value of ``results``.
        Each restriction is judged by the cases that inform it, as a coefficient is: so two common
        levels can be compared although the baseline is too rare for either to have an interval.
        """
        rows, values = independent_restrictions(restrictions, values, self.estimates.size)
        count = len(rows)
        parts = dict(enumerate(np.split(rows, len(self.taus), axis=1)))
        parts = {number: part for number, part in parts.items() if part.any()}
        freedom = self._freedom(count, len(parts))
        method = BOOTSTRAP_WALD if self._is_resampled else WALD
        refused = WaldTest(np.nan, freedom, np.nan, method=method)
        for number, part in parts.items():
            reason = self._why_untestable(self._samples[number], part)
            if reason:
                return replace(refused, reason=reason)

        estimates = rows @ self.estimates.ravel()
        gaps = estimates - values
        covariance = self._covariance_of(parts)
        statistic = chi_squared(gaps, covariance)
        units = "resamples, cases or groups" if self._is_resampled else "cases or groups"
        too_few = f"There are too few {units} to test {count} restrictions at once."
        if statistic is None or freedom[1] < 1:
            return replace(refused, reason=too_few)
        wald = self._f_test(statistic, freedom, method)
        if count == 1:
            return with_interval(wald, float(estimates[0]), float(np.sqrt(covariance[0, 0])))
        # Tied estimates can meet a hypothesis exactly, whatever their scores say.
        if self._method == "nid" or statistic < _NO_DISTANCE:
            return wald
        if self._is_resampled and wald.p_value >= _DOUBTED_LEVEL:
            return wald

        # The coefficients that meet the restrictions, and are nearest the estimates.
        shift = self._covariance @ (rows.T @ np.linalg.solve(covariance, gaps))
        null = self.estimates - shift.reshape(self.estimates.shape)
        samples = [self._samples[number] for number in parts]
        scores = RankScores(samples, list(parts.values()), [null[number] for number in parts])
        score = self._rank_score_test(scores, freedom, self._says_no_effect(rows, values))
        if self._is_resampled:
            is_doubted = score is not None and score.p_value >= _DOUBTED_LEVEL
            return replace(wald, note=_UNCONFIRMED) if is_doubted else wald
        if score is None:
            return replace(refused, reason=too_few, method=RANK_SCORE)
        is_agreed = all((wald.p_value < level) == (score.p_value < level) for level in _LEVELS)
        return replace(wald, note=score.note) if is_agreed else score

    @one_blas_thread()
    def errors_of(self, rows: Floats, number: int) -> tuple[Floats, np.ndarray]:
        """Return the errors of combinations of the p + 1 coefficients, at ``taus[number]``.

        Each is judged as `test` judges one restriction. With the errors comes, for each that is
        NaN, a sentence that says why.
        """
        sample = self._samples[number]
        effects = self._spreads[number].effects
        blocks = _in_blocks(rows, max(sample.n, len(effects)))
        errors = np.concatenate([np.linalg.norm(effects @ each.T, axis=0) for each in blocks])
        reasons = np.concatenate([self._reasons_of(sample, each) for each in blocks])
        return np.where(reasons == "", errors, np.nan), reasons

    @one_blas_thread()
    def why_uninformed(self, rows: Floats, number: int) -> np.ndarray:
        """Return why the cases cannot give each combination an error at ``taus[number]``, or "".

        It asks less than `errors_of`, for a caller with a covariance of its own: a combination may
        use coefficients that have a fault, if the fault cancels.
        """
        distinct, places = np.unique(rows, axis=0, return_inverse=True)
        sample = self._samples[number]
        blocks = _in_blocks(distinct, sample.n)
        reasons = [self._judged(sample, each, sample.faults_of(each)) for each in blocks]
        return np.concatenate(reasons)[places]

    def test_equal_slopes(self, columns: Sequence[int] | None = None) -> WaldTest:
        """Test that the slopes of some columns of X, by default all, are the same at every τ."""
        m, terms = self.estimates.shape
        if m < 2:
            raise ValueError("a test of equal slopes needs at least 2 quantiles")
        slopes = np.eye(terms)[1:][slice(None) if columns is None else list(columns)]
        return self.test(np.kron(np.diff(np.eye(m), axis=0), slopes))

    @cached_property
    @one_blas_thread()
    def _covariance(self) -> Floats:
        """It has no NaN, as a difference can be known where its two terms are not."""
        return self._blocks({number: each.effects for number, each in enumerate(self._spreads)})

    def _covariance_of(self, parts: dict[int, Floats]) -> Floats:
        """Return that of the restrictions. Combining the effects first keeps more digits."""
        effects = {number: self._spreads[number].effects @ part.T for number, part in parts.items()}
        count = len(next(iter(parts.values())))
        return self._blocks(effects).reshape(len(parts), count, len(parts), count).sum(axis=(0, 2))

    def _blocks(self, effects: dict[int, Floats]) -> Floats:
        """Return the covariance of as many estimates at each of some τ, from their effects."""
        stacked = np.hstack(list(effects.values()))
        covariance = stacked.T @ stacked
        if self._is_resampled or self._samples[0].grouped:  # the effects hold the scores themselves
            return covariance
        taus = self.taus[list(effects)]
        shared = np.minimum.outer(taus, taus) - np.outer(taus, taus)
        correlations = shared / np.sqrt(np.outer(np.diag(shared), np.diag(shared)))
        width = len(covariance) // len(taus)
        return covariance * np.kron(correlations, np.ones((width, width)))

    def _says_no_effect(self, rows: Floats, values: Floats) -> bool:
        """Whether the restrictions only drop or merge terms, at each τ by itself."""
        by_tau = rows.reshape(len(rows), *self.estimates.shape)
        compares_taus = (by_tau.any(axis=2).sum(axis=1) > 1).any()
        return not (values.any() or compares_taus or by_tau[:, :, 0].any())

    def _rank_score_test(
        self, scores: RankScores, freedom: tuple[int, int], says_no_effect: bool
    ) -> WaldTest | None:
        """Return it with a note if ties or a long tail put its verdict in doubt."""

        def test_of(evidence: Evidence, allowances: float = 1.0) -> WaldTest:
            return self._f_test(evidence.allowing(allowances), freedom, RANK_SCORE)

        evidence = scores.with_even_ties()
        if evidence is None:
            return None
        notes = []
        is_rejected = test_of(evidence).p_value < _DOUBTED_LEVEL
        # Terms with no effect leave the ties alike at every x. No other hypothesis says so.
        if scores.has_ties and (is_rejected or not says_no_effect):
            kindest = scores.with_kindest_ties() if scores.can_move_ties else None
            is_clear = kindest is not None and test_of(kindest).p_value < _DOUBTED_LEVEL
            if kindest is not None and not says_no_effect:
                evidence = kindest
            elif is_rejected and not is_clear:
                notes.append(_WITHIN_A_STEP)
        if test_of(evidence, 0.0).p_value < _DOUBTED_LEVEL <= test_of(evidence, 2.0).p_value:
            notes.append(_LONG_TAIL)
        return replace(test_of(evidence), note=" ".join(notes))

    def _reasons_of(self, sample: Sample, rows: Floats) -> np.ndarray:
        """Return why each combination of the coefficients has no standard error, or ""."""
        uses_ruled_out = (rows != 0) & (sample.reasons != "")
        is_spoilt = uses_ruled_out.any(axis=1)
        faults = np.where(is_spoilt, sample.reasons[uses_ruled_out.argmax(axis=1)], "")
        return self._judged(sample, rows, faults)

    def _judged(self, sample: Sample, rows: Floats, faults: np.ndarray) -> np.ndarray:
        """Return the faults, and for the other combinations whether too few cases inform them."""
        reasons = faults.copy()
        is_judged = rows.any(axis=1) & (faults == "")
        if is_judged.any() and self._method != "nid":
            reasons[is_judged] = information(sample, rows[is_judged]).reasons(sample)
        return reasons

    def _why_untestable(self, sample: Sample, part: Floats) -> str:
        reasons = sample.reasons[part.any(axis=0)]
        if not any(reasons):
            reasons = self._reasons_of(sample, part)
        return next(filter(None, reasons), "")

    def _freedom(self, restrictions: int, quantiles: int) -> tuple[int, int]:
        sample = self._samples[0]
        draws = self._draws(restrictions)
        if draws is not None:
            return restrictions, max(0, draws - restrictions)
        if quantiles > 1:
            return restrictions, quantiles * sample.n - restrictions
        return restrictions, sample.degrees_of_freedom

    def _draws(self, restrictions: int) -> int | None:
        """Return the number of groups or resamples whose spread is the covariance, if it is one."""
        sample = self._samples[0]
        draws = [sample.degrees_of_freedom + 1] if sample.grouped else []
        if self._is_resampled and restrictions > 1:  # one equation agrees with the table
            draws.append(RESAMPLES)
        return min(draws, default=None)

    def _f_test(self, chi_square: float, freedom: tuple[int, int], method: str) -> WaldTest:
        count = freedom[0]
        statistic = chi_square / count
        draws = self._draws(count)
        if draws is not None:
            statistic *= (draws - count) / (draws - 1)
        return f_test(statistic, freedom, method)


@one_blas_thread()
def joint_estimates(
    X: ArrayLike,
    y: ArrayLike,
    taus: ArrayLike,
    sample_weight: ArrayLike | None = None,
    groups: ArrayLike | None = None,
    *,
    fit_intercept: bool = True,
    method: ErrorMethod = CHECKED,
    threads: int = 1,
) -> JointEstimates:
    """`sandwich` or `bootstrap` at each of some distinct quantiles, with their covariances.

    The sandwich's are ``(min(τ, τ′) − ττ′) H_τ⁻¹ XᵀW²X H_τ′⁻¹``. With ``groups`` they come from the
    sums of the scores within each group. Missing standard errors give no warning: see ``results``.
    Without an intercept its place remains, with an estimate of 0 and no standard error.
    """
    taus = checks.grid("tau", taus, 1.0)
    if len(set(taus)) < len(taus):
        raise ValueError(f"tau must not repeat a quantile, got {taus.tolist()}")
    samples: list[Sample] = []
    for tau in taus:
        span = samples[0].span if samples else None
        samples.append(Sample(X, y, tau, sample_weight, groups, fit_intercept, span))
    return JointEstimates(samples, method, threads)


def _in_blocks(rows: Floats, cases: int) -> list[Floats]:
    step = max(1, _BLOCK_CELLS // cases)
    return [rows[first : first + step] for first in range(0, len(rows), step)]


def _spread(sample: Sample, method: ErrorMethod, threads: int) -> Spread:
    if method.name == "bootstrap":
        # Every τ starts from the same seed, and so has the same resamples.
        return bootstrap_spread(sample, RESAMPLES, np.random.default_rng(method.seed), threads)
    estimator = Sandwich(sample)
    return estimator.unchecked() if method.name == "nid" else estimator.checked()
