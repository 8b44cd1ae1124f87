"""How well a quantile predicts the cases that were held out."""

import warnings
from contextlib import suppress
from dataclasses import dataclass, replace

import numpy as np
import pandas as pd

import omegapath as op
from omegapath.method.selection.selector import Tuning
from omegapath.models.design import Design
from omegapath.models.tuning import tune
from omegapath.problem.losses import check_loss, weighted_quantile
from omegapath.problem.spec import Spec

_NO_GAIN = 0.005  # a pseudo-R² that is of no use, however sure
# With so many cases, leaving one out does not move a constant's loss in any digit that is shown.
_MANY_CASES = 100_000
_FOLDS = 8
# The best of many held-out losses is too low by chance. On pure noise, with k coefficients and n
# cases, it is seldom so by more than this times √k / n of itself.
_LUCK = 2.5
_LARGE_GAIN = 0.1
_MATTERS = 0.03  # in the pseudo-R²


@dataclass(frozen=True)
class Assessment:
    """With ties, a right quantile has τ between the shares `below` and `at_or_below`."""

    below: float
    at_or_below: float
    effective_cases: float
    pseudo_r2: float  # the share of a constant's held-out loss that the model saves; NaN if none
    pseudo_r2_error: float
    folds: int  # in each of which the model was tuned afresh; 0 if the score is that of `held_out`

    @property
    def has_skill(self) -> bool:
        return self.pseudo_r2 > max(2 * self.pseudo_r2_error, _NO_GAIN)

    @property
    def may_have_skill(self) -> bool:
        """A large gain that a few cases cannot confirm is not ruled out."""
        return self.pseudo_r2 > min(max(self.pseudo_r2_error, _NO_GAIN), _LARGE_GAIN)


def assess(
    design: Design, tau: float, held_out: np.ndarray, tuning: Tuning, fit: op.Fit
) -> Assessment:
    """`held_out` chose the penalty, so where that could flatter it the score is from new folds."""
    y = design.y
    shares = design.shares
    folds = 0
    baseline = _constant(design, tau)
    score, error = _score(design, tau, held_out, baseline)
    units = design.unit_count
    if tuning.chooses and units > 2 and score > _NO_GAIN:
        by_case = _score(replace(design, groups=None), tau, held_out, baseline)[1]
        clustering = max(1.0, (error / by_case) ** 2) if by_case else 1.0
        cases = 2 * np.sqrt(tau * (1 - tau)) / (shares @ shares) / clustering
        size = min(design.X.shape[1] + 1, len(y)) if design.spec.is_linear else len(fit.elbow) + 1
        searches = 2 if tuning.chooses_gamma else 1
        luck = _LUCK * searches * np.sqrt(size) / cases
        if luck * (1 - score) > _MATTERS:
            folds = min(_FOLDS, units)
            score, error = _score(design, tau, *_nested(design, tau, tuning, folds))
    rounding = 1e-9 * (np.abs(y - np.median(y)).mean() + 1e-4 * np.abs(y))
    return Assessment(
        below=float(np.average(y < held_out - rounding, weights=design.weights)),
        at_or_below=float(np.average(y <= held_out + rounding, weights=design.weights)),
        effective_cases=float(1 / (shares @ shares)),
        pseudo_r2=score,
        pseudo_r2_error=error,
        folds=folds,
    )


def _score(
    design: Design, tau: float, predictions: np.ndarray, constant: np.ndarray | float
) -> tuple[float, float]:
    """Return the pseudo-R² and its standard error."""
    y = design.y
    shares = design.shares
    baseline = check_loss(y - constant, tau)
    gains = baseline - check_loss(y - predictions, tau)
    deviations = (shares * (gains - shares @ gains))[design.counted]
    if design.groups is not None:
        deviations = np.bincount(pd.factorize(design.groups[design.counted])[0], deviations)
    error = np.sqrt(deviations @ deviations * len(deviations) / (len(deviations) - 1))
    scale = shares @ baseline if np.ptp(y[design.counted]) else np.nan
    return float(np.round(shares @ gains / scale, 12)), float(error / scale)


def _nested(
    design: Design, tau: float, tuning: Tuning, folds: int
) -> tuple[np.ndarray, np.ndarray]:
    """Return the predictions of the model and of a constant, each fold's from the others alone."""
    counted = design.counted
    units = np.arange(len(counted))
    if design.groups is not None:
        units = pd.factorize(design.groups[counted])[0]
    fold_of = (np.random.default_rng(0).permutation(units.max() + 1) % folds)[units]
    predictions = np.zeros(len(design.y))
    constants = np.zeros(len(design.y))
    for fold in range(folds):
        train = counted[fold_of != fold]
        test = counted[fold_of == fold]
        inner = design.take(train)
        new = design.X[test]
        constants[test] = _without_terms(inner).fit(tau, 1.0).intercept
        predictions[test] = constants[test]
        # These fits are not the user's: one that fails earns nothing, and stops nothing.
        with warnings.catch_warnings(action="ignore"), suppress(op.CertificationError):
            tuned = tune(inner, tau, tuning)
            fit = inner.at_gamma(tuned.gamma).fit(tau, tuned.lam)
            predictions[test] = fit.predict(new[:, train] if design.spec.is_precomputed else new)
    return predictions, constants


def _constant(design: Design, tau: float) -> np.ndarray | float:
    """Return the predictions of a model with no features, held out in the same way."""
    if design.groups is None and design.shares.max() < 1 / _MANY_CASES:
        return weighted_quantile(design.y, design.shares, tau)
    cv = _without_terms(design).validation.curve(tau, [1.0]).cv
    assert cv is not None
    return cv.predictions[0]


def _without_terms(design: Design) -> Design:
    return replace(design, X=np.zeros((len(design.y), 1)), spec=Spec(), is_quiet=True, fixed=None)
