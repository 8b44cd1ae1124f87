"""Tune, fit and assess the model at each quantile, and collect the results as tables."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd
from scipy.linalg import orth

import omegapath as op
from omegapath import tidy
from omegapath.analysis.dataset import Dataset
from omegapath.analysis.settings import Settings

INTERCEPT = "(intercept)"
TOP_CASES = 5
_GRAPHED_CASES = 60
_OMEGAS = np.linspace(0, 1, 101)
# Dataset cells, or kernel entries, from which a quantile takes long enough to show progress.
_LONG_RUN = 50_000


@dataclass(frozen=True)
class Quantile:
    """The results at one τ."""

    tau: float
    lam: float
    cv: pd.DataFrame
    cases: pd.DataFrame  # with `hat`, the least-squares leverage, if the fit's own says nothing
    top: pd.DataFrame  # the most influential of `cases`; empty if no deletion moves the fit
    graphs: pd.DataFrame
    coefficients: pd.Series  # by term, in original units
    deletions: pd.DataFrame  # by term, the coefficients without each case of `top`
    coverage: tuple[float, float]  # the shares below, and at or below, the held-out prediction
    kkt_violation: float

    @property
    def score(self) -> float:
        return float(self.cv.loc[self.cv["selected"], "loo"].iloc[0])

    @property
    def warning(self) -> str | None:
        """Say so if a penalty beyond the grid might do better."""
        lowest, highest = self.cv["lam"].min(), self.cv["lam"].max()
        if lowest < self.lam < highest or lowest == highest or self.lam == 0:
            return None
        edge = "upper" if self.lam == highest else "lower"
        if np.allclose(self.cv["loo"], self.score, rtol=1e-9, atol=0):
            advice = "every lambda in it scores the same"
        elif edge == "upper":
            advice = "the features add little, or --lam needs larger values"
        else:
            advice = "the penalty adds little, or --lam needs smaller values"
        return (
            f"At tau = {self.tau:g} the best lambda, {self.lam:.4g}, "
            f"is at the {edge} edge of the grid: {advice}."
        )


def study(
    dataset: Dataset, settings: Settings, *, jobs: int, announce: Callable[[str], None]
) -> list[Quantile]:
    """Return the results for each τ, calling `announce` after each in a long run."""
    rows, width = dataset.X.shape
    is_long = rows * (width if settings.kernel == "linear" else rows) >= _LONG_RUN
    options: dict[str, Any] = {
        "sample_weight": dataset.weights,
        "kernel": settings.kernel,
        "gamma": settings.gamma,
        "n_jobs": jobs,
        "progress": is_long,
    }
    lams = sorted(set(settings.lam), reverse=True) or None  # a tie goes to the simpler fit
    taus = list(dict.fromkeys(settings.tau))
    quantiles = []
    for step, tau in enumerate(taus, start=1):
        if dataset.groups is None:
            cv = op.loo_cv(dataset.X, dataset.y, tau=tau, lams=lams, **options)
        else:
            cv = op.group_cv(dataset.X, dataset.y, dataset.groups, tau=tau, lams=lams, **options)
        influence = op.influence(dataset.X, dataset.y, tau=tau, lam=cv.best_lam, **options)
        quantiles.append(_tabulate(dataset, tau, cv, influence, settings.kernel == "linear"))
        if is_long:
            announce(f"Finished tau = {tau:g} ({step} of {len(taus)})")
    return quantiles


def _tabulate(
    dataset: Dataset, tau: float, cv: op.CrossValidation, influence: op.Influence, is_linear: bool
) -> Quantile:
    held_out = cv.predictions[np.argmax(cv.lams == cv.best_lam)]
    cases = tidy.case_table(influence, dataset.y, tau).join(dataset.cases).assign(lam=cv.best_lam)
    if dataset.groups is not None:
        cases = cases.assign(group=dataset.groups, group_prediction=held_out)
    graphed = tidy.most_influential(cases, _GRAPHED_CASES)
    top = graphed[graphed["cooks_distance"] > 0].head(TOP_CASES)

    if is_linear:
        if not cases["leverage"].between(0, np.inf, inclusive="neither").any():
            cases["hat"] = 1 / len(cases) + (orth(dataset.X - dataset.X.mean(axis=0)) ** 2).sum(
                axis=1
            )
        terms = [INTERCEPT, *dataset.terms]
        full = dataset.coding.original_units(influence.fit.intercept, influence.fit.coef)
        without = {
            case: dataset.coding.original_units(
                influence.loo_intercept[case], influence.loo_coef[case]
            )
            for case in top["case"]
        }
    else:
        terms, full, without = [INTERCEPT], np.array([influence.fit.intercept]), {}
    return Quantile(
        tau=tau,
        lam=float(cv.best_lam),
        cv=tidy.cv_table(cv, tau).sort_values("lam"),
        cases=cases,
        top=top,
        graphs=tidy.graph_table(influence, _OMEGAS, cases=graphed["case"].to_numpy()),
        coefficients=pd.Series(full, index=terms),
        deletions=pd.DataFrame(without, index=terms),
        coverage=_coverage(dataset, held_out),
        kkt_violation=max(cv.kkt_violation, influence.kkt_violation),
    )


def _coverage(dataset: Dataset, held_out: np.ndarray) -> tuple[float, float]:
    """With ties, a right quantile has τ between these two shares, and equal to neither."""
    rounding = 1e-9 * (np.abs(dataset.y - np.median(dataset.y)).mean() + 1e-4 * np.abs(dataset.y))
    below = np.average(dataset.y < held_out - rounding, weights=dataset.weights)
    at_or_below = np.average(dataset.y <= held_out + rounding, weights=dataset.weights)
    return float(below), float(at_or_below)
