"""Collect what the files and the report say of a fitted model."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property

import numpy as np
import pandas as pd

from omegapath.analysis.dataset import Dataset
from omegapath.analysis.effect_table import Effects
from omegapath.analysis.focus import Focus, study_focus
from omegapath.analysis.linked import LinkedTerms, study_linked
from omegapath.analysis.resources import release_memory
from omegapath.analysis.serial import Serial, find_serial
from omegapath.analysis.slope_changes import SlopeChanges, find_slope_changes
from omegapath.analysis.twins import find_twins
from omegapath.display import tidy
from omegapath.models.interface import (
    Assessment,
    Estimates,
    Fitted,
    QuantileFit,
    TauCurves,
    Workings,
)

TOP_CASES = 5
_FLAT = 1e-3
_GRAPHED_CASES = 60
_OMEGAS = np.linspace(0, 1, 101)


@dataclass(frozen=True)
class Quantile(QuantileFit):
    """The results at one τ. Responses and predictions are in the table's units."""

    all_cv: pd.DataFrame  # at every γ that was tried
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
    def cv(self) -> pd.DataFrame:
        """At the γ that was used."""
        scores = self.all_cv
        return scores[scores["gamma"] == self.gamma] if "gamma" in scores else scores

    @property
    def has_leverage(self) -> bool:
        """A fit that is pinned by the cases it passes through gives each case 0 or infinity."""
        return bool(self.cases["leverage"].between(0, np.inf, inclusive="neither").any())

    @property
    def ties(self) -> int:
        """How many cases share the largest Cook's distance."""
        return int((self._ranks == 1).sum())

    @property
    def unlisted_ties(self) -> int:
        """How many cases are not in `top`, though as influential as its last."""
        last = self._ranks[self.top.index[-1]]
        return int((self._ranks <= last).sum()) - len(self.top)

    @cached_property
    def _ranks(self) -> pd.Series:
        return tidy.influence_ranks(self.cases)

    @property
    def best_lam(self) -> float:
        return tidy.minimiser(self.cv, "loo")

    @property
    def grid_edge(self) -> tuple[str, str] | None:
        """Which edge, and what that means, if a penalty beyond the grid might do better."""
        lowest = self.cv["lam"].min()
        highest = self.cv["lam"].max()
        best = self.best_lam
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
        return edge, advice


@dataclass(frozen=True)
class Study:
    model: Workings
    quantiles: list[Quantile]  # in the order asked for
    median: np.ndarray  # each case's fitted median, in the table's units
    # A kernel fit has none of these, and a ridge fit no paths.
    inference: dict[float, Estimates]
    curves: TauCurves | None
    paths: dict[float, pd.DataFrame]
    effects: Effects | None  # None with no unpenalised fit
    linked: list[LinkedTerms]
    focus: list[Focus]
    slope_changes: SlopeChanges | None  # of the terms that are not in focus
    twins: list[list[int]]  # the terms in each set of copies
    serial: Serial | None

    @property
    def fitted(self) -> Fitted:
        return self.model.fitted

    @property
    def rising(self) -> list[Quantile]:
        return sorted(self.quantiles, key=lambda quantile: quantile.tau)

    @property
    def central(self) -> Quantile:
        return self.quantiles[self.fitted.taus.index(self.fitted.central.tau)]


def study(dataset: Dataset, model: Workings, announce: Callable[[str], None]) -> Study:
    """Return the results for each τ, calling `announce` after each in a long run."""
    fitted = model.fitted
    quantiles = []
    paths = {}
    for step, fit in enumerate(fitted.fits, start=1):
        _make_room(model)
        quantiles.append(_study_quantile(dataset, model, fit))
        _make_room(model)
        if fitted.l1_ratio:
            paths[fit.tau] = model.penalty_paths(fit)
        if model.is_long:
            announce(f"Finished tau = {fit.tau:g} ({step} of {len(fitted.fits)})")

    curves = model.tau_curves() if fitted.is_linear else None
    _make_room(model)
    inference = model.unpenalised() if fitted.is_linear else {}
    effects = None
    linked = []
    if inference and not np.isnan(inference[fitted.central.tau].estimate).any():
        effects = Effects(dataset, model, inference)
        linked = study_linked(dataset, model, effects)
    focus = study_focus(dataset, model, effects, linked)
    told = {term for each in focus for term in each.terms}
    return Study(
        model=model,
        quantiles=quantiles,
        median=model.fitted_median(),
        inference=inference,
        curves=curves,
        paths=paths,
        effects=effects,
        linked=linked,
        focus=focus,
        slope_changes=find_slope_changes(dataset, effects, told) if effects else None,
        twins=find_twins(dataset) if fitted.is_linear else [],
        serial=find_serial(dataset, fitted.central.fit.residuals),
    )


def _make_room(model: Workings) -> None:
    """Call this between stages that each need several times the memory of the data."""
    if model.is_long:
        release_memory()


def _study_quantile(dataset: Dataset, model: Workings, fit: QuantileFit) -> Quantile:
    fitted = model.fitted
    tuned = model.tuned(fit)
    _make_room(model)
    influence, cases = model.influence(fit)
    _make_room(model)
    cases = cases.join(dataset.rows).assign(lam=fit.lam)
    if dataset.groups is not None:
        held_out = dataset.response.in_own_units(tuned.held_out)
        cases = cases.assign(group=dataset.groups, group_prediction=held_out)
    graphed = tidy.most_influential(cases, _GRAPHED_CASES)
    top = graphed[graphed["cooks_distance"] > 0].head(TOP_CASES)

    without = {}
    if fitted.is_linear:
        in_units = dataset.coding.original_units
        for case in top["case"]:
            without[case] = in_units(influence.loo_intercept[case], influence.loo_coef[case])
    selection = np.full(len(fitted.terms), np.nan)
    if fitted.l1_ratio:
        selection[1:] = influence.selection_frequency
    return Quantile(
        tau=fit.tau,
        lam=fit.lam,
        gamma=fit.gamma,
        loss=tuned.loss,
        fit=fit.fit,
        smoothing=fit.smoothing,
        all_cv=tuned.cv,
        assessment=model.assessment(fit),
        cases=cases,
        top=top,
        graphs=tidy.graph_table(influence, _OMEGAS, cases=graphed["case"].to_numpy()),
        coefficients=pd.Series(fitted.coefficients(fit), index=fitted.terms),
        deletions=pd.DataFrame(without, index=fitted.terms),
        selection=selection,
        kkt_violation=max(tuned.kkt_violation, influence.kkt_violation, fit.fit.kkt_violation),
        is_searched=model.tuning.lams is None,
    )
