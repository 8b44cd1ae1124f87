"""Tune, fit and assess the model at each quantile, and collect the results as tables."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np
import pandas as pd

import omegapath as op
from omegapath import tidy
from omegapath.analysis import effects
from omegapath.analysis.assessment import Assessment, assess
from omegapath.analysis.dataset import Dataset
from omegapath.analysis.model import Model
from omegapath.analysis.settings import Settings

INTERCEPT = "(intercept)"
TOP_CASES = 5
_FLAT = 1e-3
_GRAPHED_CASES = 60
_OMEGAS = np.linspace(0, 1, 101)


@dataclass(frozen=True)
class Quantile:
    """The results at one τ. Responses and predictions are in the table's units."""

    tau: float
    lam: float
    fit: op.Fit
    cv: pd.DataFrame
    assessment: Assessment
    cases: pd.DataFrame
    top: pd.DataFrame  # the most influential of `cases`; empty if no deletion moves the fit
    graphs: pd.DataFrame
    coefficients: pd.Series  # by term, in original units
    deletions: pd.DataFrame  # by term, the coefficients without each case of `top`
    selection: np.ndarray  # by term, the share of LOO fits that have it; NaN without an ℓ1 penalty
    kkt_violation: float
    is_searched: bool  # and not chosen among the user's penalties

    @property
    def has_leverage(self) -> bool:
        """A fit that is pinned by the cases it passes through gives each case 0 or infinity."""
        return bool(self.cases["leverage"].between(0, np.inf, inclusive="neither").any())

    @property
    def warning(self) -> str | None:
        """Say so if a penalty beyond the grid might do better."""
        lowest, highest = self.cv["lam"].min(), self.cv["lam"].max()
        best = tidy.minimiser(self.cv, "loo")
        if lowest < best < highest or lowest == highest or best == 0:
            return None
        if self.is_searched and best == lowest:
            gain = 1 - self.cv["loo"].iloc[0] / self.cv["loo"].iloc[1]
            if gain < _FLAT:  # the search stopped because there was no more to gain
                return None
        edge = "upper" if best == highest else "lower"
        if np.allclose(self.cv["loo"], self.cv["loo"].min(), rtol=1e-9, atol=0):
            advice = "every lambda in it scores the same"
        elif edge == "upper":
            advice = "the features add little, or --lam needs larger values"
        else:
            advice = "the penalty adds little, or --lam needs smaller values"
        return (
            f"At tau = {self.tau:g} the best lambda, {best:.4g}, "
            f"is at the {edge} edge of the grid: {advice}."
        )


@dataclass(frozen=True)
class Study:
    quantiles: list[Quantile]  # in the order asked for
    median: np.ndarray  # each case's fitted median, in the table's units
    # A kernel fit has none of these, and a ridge fit no paths.
    inference: dict[float, pd.DataFrame]
    curves: effects.TauCurves | None
    paths: dict[float, pd.DataFrame]

    @property
    def rising(self) -> list[Quantile]:
        return sorted(self.quantiles, key=lambda quantile: quantile.tau)

    @property
    def central(self) -> Quantile:
        return _central(self.quantiles)


def study(
    dataset: Dataset, settings: Settings, model: Model, announce: Callable[[str], None]
) -> Study:
    """Return the results for each τ, calling `announce` after each in a long run."""
    taus = list(dict.fromkeys(settings.tau))
    quantiles, inference, paths = [], {}, {}
    for step, tau in enumerate(taus, start=1):
        model.make_room()
        quantiles.append(quantile := _study_quantile(dataset, settings, model, tau))
        model.make_room()
        if model.is_linear:
            inference[tau] = effects.infer(model, dataset.coding, tau)
        if model.is_sparse:
            scored = quantile.cv["lam"].to_numpy()
            paths[tau] = effects.penalty_paths(model, tau, scored, quantile.lam)
        if model.is_long:
            announce(f"Finished tau = {tau:g} ({step} of {len(taus)})")
    central = _central(quantiles)
    median = central.fit if central.tau == 0.5 else model.fit(0.5, central.lam)
    curves = None
    if model.is_linear:
        curves = effects.tau_curves(model, dataset.coding, taus, central.lam)
    return Study(quantiles, dataset.unlogged(model.y - median.residuals), inference, curves, paths)


def _central(quantiles: list[Quantile]) -> Quantile:
    return min(quantiles, key=lambda quantile: abs(quantile.tau - 0.5))


def _tune(
    settings: Settings, model: Model, tau: float
) -> tuple[float, pd.DataFrame, np.ndarray, float]:
    """Return λ, the CV table, the held-out predictions at λ alone, and the worst violation."""
    lams = sorted(set(settings.lam), reverse=True) or None  # a tie goes to the simpler fit
    cv = model.cross_validate(tau, lams)
    lam = cv.lam_1se if settings.one_se else cv.best_lam
    table = tidy.cv_table(cv, tau).assign(selected=cv.lams == lam, error=cv.standard_errors)
    held_out = cv.predictions[np.argmax(cv.lams == lam)].copy()
    return float(lam), table.sort_values("lam"), held_out, cv.kkt_violation


def _study_quantile(dataset: Dataset, settings: Settings, model: Model, tau: float) -> Quantile:
    lam, cv, held_out, violation = _tune(settings, model, tau)
    model.make_room()
    influence = op.influence(model.X, model.y, tau=tau, lam=lam, **model.options)
    model.make_room()
    cases = tidy.case_table(influence, model.y, tau).join(dataset.cases).assign(lam=lam)
    if dataset.is_logged:
        fitted = dataset.observed * dataset.unlogged(-influence.fit.residuals)
        cases = cases.assign(
            response=dataset.observed,
            fitted=fitted,
            residual=dataset.observed - fitted,
            loo_prediction=dataset.unlogged(influence.loo_predictions),
        )
    if dataset.groups is not None:
        cases = cases.assign(group=dataset.groups, group_prediction=dataset.unlogged(held_out))
    graphed = tidy.most_influential(cases, _GRAPHED_CASES)
    top = graphed[graphed["cooks_distance"] > 0].head(TOP_CASES)

    terms, full, without = [INTERCEPT], np.array([influence.fit.intercept]), {}
    if model.is_linear:
        terms += dataset.terms
        in_units = dataset.coding.original_units
        full = in_units(influence.fit.intercept, influence.fit.coef)
        without = {
            case: in_units(influence.loo_intercept[case], influence.loo_coef[case])
            for case in top["case"]
        }
    selection = np.full(len(terms), np.nan)
    if model.is_sparse:
        selection[1:] = influence.selection_frequency
    return Quantile(
        tau=tau,
        lam=lam,
        fit=influence.fit,
        cv=cv,
        assessment=assess(model, tau, held_out),
        cases=cases,
        top=top,
        graphs=tidy.graph_table(influence, _OMEGAS, cases=graphed["case"].to_numpy()),
        coefficients=pd.Series(full, index=terms),
        deletions=pd.DataFrame(without, index=terms),
        selection=selection,
        kkt_violation=max(violation, influence.kkt_violation),
        is_searched=not settings.lam,
    )
