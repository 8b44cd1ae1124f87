"""Sandwich standard errors for unpenalised quantile regression, and the check on them."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np
from numpy.typing import ArrayLike

from omegapath.engine.core.arrays import Floats
from omegapath.method.inference.densities import GapDensities, hall_sheather, kernel_densities
from omegapath.method.inference.identification import Flags
from omegapath.method.inference.information import Information, counted, information
from omegapath.method.inference.resamples import resampled_estimates
from omegapath.method.inference.sample import (
    CORRECTED,
    MOST_TIES,
    WIDENED,
    Bootstrap,
    Sample,
    coefficients,
    warned,
)
from omegapath.method.inference.spread import Spread
from omegapath.problem import checks
from omegapath.runtime.blas import one_blas_thread

# When few cases inform a coefficient.
_WINDOW_CASES = 8  # with so many between the fits at τ ± h, a 95% interval covers about 0.91
_FEWEST_OWN_BEYOND = 2  # of the cases or groups that inform it, those beyond the quantile
_FEWEST_BEYOND = 8  # of all the cases, those beyond an extreme quantile
_WIDEST = 0.9  # a bandwidth, over the distance from τ to 0 or 1

# When the usual error and the kernel's disagree. The benchmark's tuning tables chose these.
_CHANCE = 2.0  # standard deviations of the log of their ratio
_LEAST_RATIO = 1.1  # a smaller one is not worth a correction
_MOST_RATIO = 1.5  # a larger one is corrected, even if it could be chance
_LENIENCE = 1.25  # an error that is too long does less harm, so it may be further off
_LINKED = 0.95  # estimates as correlated as this are corrected together

# When a tied response makes the estimates move in steps.
_STEP_SIZE = 2.0  # in standard errors of the quantile; smaller steps pass for continuous
_STEP_RESAMPLES = 100
_MOST_RESAMPLED_CELLS = 1e6  # cases times terms; a larger table would wait too long
_STEP_REACH = 1.9  # errors to a likely step: under 1.96, so that a 95% interval holds the step

_STEPS = (
    "The standard error is corrected: ties in the response make the estimate move in steps, and "
    "resamples show steps that the usual one misses."
)
_CORRECTION = (
    "The standard error is corrected: the usual one, which needs the nearby quantiles to be linear "
    "and well estimated, is far from a kernel estimate."
)


def sandwich(
    X: ArrayLike,
    y: ArrayLike,
    tau: float = 0.5,
    sample_weight: ArrayLike | None = None,
    groups: ArrayLike | None = None,
    *,
    se: str = "auto",
) -> Bootstrap:
    """The unpenalised fit, with Hendricks–Koenker standard errors that are checked.

    Each case's density comes from the fits at τ ± h, where h is the Hall–Sheather bandwidth, so
    the variances may be unequal. A standard error is widened where too few cases inform it, and
    corrected where Powell's kernel estimate disagrees with it, as ``notes`` says. One that would
    mean nothing is NaN, with a warning and an entry in ``reasons``.

    These errors do not describe a penalised fit, whose coefficients are biased on purpose. For the
    range of a new response, see `prediction_interval`.

    Parameters
    ----------
    X, y, tau
        As in `fit`.
    sample_weight : array-like of shape (n,), optional
        Each case is one observation, so only the ratios of the weights matter. A case of weight 0
        is left out. If the weights count independent observations, repeat the rows instead.
    groups : array-like of shape (n,), optional
        A label for each case. The standard errors then allow any dependence within a group.
        Without groups they assume independent cases, which a time series seldom has.
    se : {"auto", "nid"}
        With "nid" nothing is widened or corrected, which gives the numbers of R's ``se="nid"``.

    Returns
    -------
    Bootstrap
        The fit, with its standard errors, p-values and intervals.

    Examples
    --------
    >>> import omegapath as op
    >>> from statsmodels.datasets import engel
    >>> data = engel.load().data
    >>> result = op.sandwich(data["income"], data["foodexp"], tau=0.5)
    >>> result.standard_errors.round(5).tolist()
    [19.25066, 0.02828]
    >>> result.conf_int(0.95)[1].round(3).tolist()
    [0.504, 0.616]
    """
    is_checked = checks.choice("se", se, ("auto", "nid")) == "auto"
    with one_blas_thread():
        sample = Sample(X, y, tau, sample_weight, groups)
        estimator = Sandwich(sample)
        spread = estimator.checked() if is_checked else estimator.unchecked()
        return warned(spread.described(sample, "Sandwich standard errors"))


class Sandwich:
    """H⁻¹JH⁻¹, where H holds the cases' densities and J the variance of their scores."""

    def __init__(self, sample: Sample) -> None:
        self.sample = sample
        self.bandwidth = hall_sheather(sample)
        self._densities = GapDensities(sample)

    def unchecked(self) -> Spread:
        """Return Hendricks and Koenker's, wherever it can be computed."""
        sample = self.sample
        if sample.is_hopeless:
            return Spread.of(np.zeros((sample.n_units, sample.p + 1)))
        densities = self._densities.usual(self.bandwidth)
        sample.rule_out_along(
            sample.unseen_by(densities),
            "The fits just above and below this quantile do not differ for the cases that "
            "determine the coefficient: those cases are too few, or their responses are tied.",
        )
        return Spread.of(self._effects(densities))

    def checked(self, terms: Sequence[int] | None = None, *, corrects: bool = True) -> Spread:
        """Return it widened where need be, and unless told otherwise, corrected.

        Widening takes more fits, so a caller who will read only some ``terms`` may name them.
        """
        sample = self.sample
        sample.rule_out_ties(min(2.0 * self.bandwidth, MOST_TIES))
        usual = self.unchecked()
        if sample.is_hopeless:
            return usual
        known = information(sample)
        usual = replace(usual, reasons=known.reasons(sample))
        if not corrects:
            return self.widened(usual, known, terms)
        spread = self._corrected(usual, known)
        if self._moves_in_steps():
            spread = self._reaching_steps(spread)
        return self.widened(spread, known, terms)

    def widened(
        self, spread: Spread, known: Information, terms: Sequence[int] | None = None
    ) -> Spread:
        """Return a spread with a cautious error for each thin coefficient, where that is larger."""
        sample = self.sample
        reasons = np.where(sample.reasons == "", spread.reasons, sample.reasons)
        is_wanted = self._is_thin(known) & (reasons == "")
        if terms is not None:
            is_wanted &= np.isin(np.arange(sample.p + 1), terms)
        cautious = self._cautious_errors(known, is_wanted)
        is_wider = spread.errors < cautious
        cautions = spread.cautions.copy()
        for term in np.flatnonzero(is_wider):
            units = counted(known.units[term], "group" if sample.grouped else "case")
            cautions[term] = (
                f"The standard error is widened, as the estimate rests on about {units}, which "
                f"is few for this model at the {sample.tau:g} quantile."
            )
        return Spread(
            errors=np.maximum(spread.errors, cautious),
            shape=spread.shape,
            reasons=reasons,
            adjustments=np.where(is_wider, WIDENED, spread.adjustments),
            cautions=cautions,
        )

    def _corrected(self, usual: Spread, known: Information) -> Spread:
        """Return the kernel's error for each coefficient whose usual one is too far from it."""
        sample = self.sample
        densities = kernel_densities(sample, self.bandwidth)
        kernel = Spread.of(self._effects(densities.values, sample.score_variances))
        cases_in_window = 2.0 * self.bandwidth * known.cases
        by_chance = np.exp(_CHANCE / np.sqrt(np.maximum(cases_in_window, 1.0)))
        allowed = np.clip(by_chance, _LEAST_RATIO, _MOST_RATIO)
        is_short = kernel.errors > allowed * usual.errors
        is_long = usual.errors > _LENIENCE * allowed * kernel.errors
        # The kernel sees too few of a thin coefficient's cases to judge it.
        is_judged = ~self._is_thin(known) & (usual.reasons == "") & (sample.reasons == "")
        is_off = _with_linked(is_judged & (is_short | is_long), is_judged, kernel)
        if not is_off.any():
            return usual
        # Noise in H shortens the usual errors, and lengthens the kernel's by about this much.
        errors = kernel.errors * np.sqrt(1.0 - densities.noise)
        return Spread(
            errors=np.where(is_off, errors, usual.errors),
            shape=kernel.shape,
            reasons=usual.reasons,
            adjustments=np.where(is_off, CORRECTED, usual.adjustments),
            cautions=np.where(is_off, _CORRECTION, usual.cautions),
        )

    def _moves_in_steps(self) -> bool:
        """Whether the ties on the fit far outnumber the chance variation of the cases below it."""
        sample = self.sample
        is_affordable = sample.n * sample.span.rank <= _MOST_RESAMPLED_CELLS
        return is_affordable and sample.ties > _STEP_SIZE * sample.chance_count

    def _reaching_steps(self, spread: Spread) -> Spread:
        """Return errors whose 95% intervals hold 95% of some resamples' estimates.

        No density describes such estimates. Nor does their standard deviation: twice it falls short
        of a step that one resample in five takes.
        """
        sample = self.sample
        estimates = resampled_estimates(sample, _STEP_RESAMPLES, np.random.default_rng(0))
        moves = np.abs(estimates - coefficients(sample.fit))
        errors = np.quantile(moves, 0.95, axis=0, method="higher") / _STEP_REACH
        is_short = (errors > spread.errors) & (sample.reasons == "")
        return replace(
            spread,
            errors=np.where(is_short, errors, spread.errors),
            adjustments=np.where(is_short, CORRECTED, spread.adjustments),
            cautions=np.where(is_short, _STEPS, spread.cautions),
        )

    def _shortfall(self, known: Information) -> Floats:
        """Return the cases or groups needed between the fits at τ ± h, over those there."""
        # A window that takes in most of the tail overstates the gaps, and so needs fewer.
        needed = _WINDOW_CASES * (1.0 - self.bandwidth / self.sample.tail)
        return needed / (2.0 * self.bandwidth * known.units)

    def _is_thin(self, known: Information) -> Flags:
        tail = self.sample.tail
        is_tail_bare = self.sample.n * tail < _FEWEST_BEYOND * (1.0 - 2.0 * tail)
        is_own_tail_bare = known.units * tail < _FEWEST_OWN_BEYOND
        return (self._shortfall(known) > 1.0) | is_own_tail_bare | is_tail_bare

    def _cautious_errors(self, known: Information, is_wanted: Flags) -> Floats:
        """Return errors from a window that holds enough cases, or 0 where none is wanted."""
        sample = self.sample
        narrowest = self.bandwidth
        widest = max(narrowest, _WIDEST * sample.tail)
        # Whole doublings let coefficients share their fits.
        doublings = np.ceil(np.log2(np.maximum(self._shortfall(known), 1.0)))
        windows = np.minimum(narrowest * 2.0**doublings, widest)
        errors = np.zeros(sample.p + 1)
        for window in np.unique(windows[is_wanted]):
            terms = is_wanted & (windows == window)
            effects = self._effects(self._densities.cautious(window), terms=terms)
            errors[terms] = np.linalg.norm(effects, axis=0)
        # A fit in a thin tail leans on its cases, which narrows the gaps.
        errors *= np.sqrt(1.0 + known.fitted / (2.0 * sample.tail * known.cases))
        if sample.grouped:
            errors *= _few_groups_factor(known.units, sample.degrees_of_freedom)
        return errors

    def _effects(
        self, densities: Floats, variances: Floats | None = None, terms: Flags | slice = slice(None)
    ) -> Floats:
        """Return E, with a row for each case or group, where the sandwich is EᵀE.

        ``variances`` are those of the cases' scores: by default τ(1 − τ).
        """
        sample = self.sample
        pulls = sample.pulls(densities, sample.span.to_coef[terms])
        if sample.grouped:
            correction = np.sqrt(sample.n_units / (sample.n_units - 1))
            return correction * sample.totals(sample.scores[:, None] * pulls)
        if variances is None:
            return np.sqrt(sample.tau * (1.0 - sample.tau)) * pulls
        return np.sqrt(variances)[:, None] * pulls


def _with_linked(is_off: Flags, is_judged: Flags, kernel: Spread) -> Flags:
    """Add the coefficients whose estimates move almost as one with a slope that is off.

    If only one of such a pair were corrected, no covariance could keep their difference precise.
    """
    if not is_off.any():
        return is_off
    directions = kernel.shape[:, is_judged] / kernel.errors[is_judged]
    is_linked = np.zeros((len(is_off), len(is_off)), bool)
    is_linked[np.ix_(is_judged, is_judged)] = np.abs(directions.T @ directions) > _LINKED
    # The intercept only follows, so that a slope's error does not depend on the origin.
    is_leading = is_off.copy()
    is_leading[0] = False
    is_corrected = is_linked @ is_leading
    if not is_linked[0, 1:].any():
        is_corrected[0] = is_off[0]
    return is_corrected


def _few_groups_factor(groups: Floats, freedom: int) -> Floats:
    """Return what turns a 95% interval on ``freedom`` into that of a mean of so many groups."""
    from scipy.special import stdtrit  # slow to import

    own = np.clip(groups - 1.0, 1.0, freedom)
    return np.sqrt(1.0 + 1.0 / own) * stdtrit(own, 0.975) / stdtrit(freedom, 0.975)
