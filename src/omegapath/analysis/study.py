"""Tune, fit and assess the model at each quantile, and collect the results as tables."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np
import pandas as pd

from omegapath.analysis.assessment import Assessment, assess
from omegapath.analysis.dataset import Dataset
from omegapath.analysis.effects import infer
from omegapath.analysis.focus import Focus, study_focus
from omegapath.analysis.penalty_paths import penalty_paths
from omegapath.analysis.readings import Effects, Tangle
from omegapath.analysis.resources import release_memory
from omegapath.analysis.settings import Settings
from omegapath.display import tidy
from omegapath.formula.coding import INTERCEPT
from omegapath.models.design import Design
from omegapath.models.fitted import Fitted, QuantileFit
from omegapath.models.influence import case_table
from omegapath.models.tau_curves import TauCurves, tau_curves
from omegapath.models.tuning import Tuning, tune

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
    def best_lam(self) -> float:
        return tidy.minimiser(self.cv, "loo")

    @property
    def grid_edge(self) -> tuple[str, str] | None:
        """Which edge, and what that means, if a penalty beyond the grid might do better."""
        lowest, highest = self.cv["lam"].min(), self.cv["lam"].max()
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
    fitted: Fitted
    tuning: Tuning
    quantiles: list[Quantile]  # in the order asked for
    median: np.ndarray  # each case's fitted median, in the table's units
    # A kernel fit has none of these, and a ridge fit no paths.
    inference: dict[float, pd.DataFrame]
    curves: TauCurves | None
    paths: dict[float, pd.DataFrame]
    effects: Effects | None  # None with no unpenalised fit
    tangles: list[Tangle]
    focus: list[Focus]

    @property
    def rising(self) -> list[Quantile]:
        return sorted(self.quantiles, key=lambda quantile: quantile.tau)

    @property
    def central(self) -> Quantile:
        return _central(self.quantiles)


def study(
    dataset: Dataset, settings: Settings, design: Design, announce: Callable[[str], None]
) -> Study:
    """Return the results for each τ, calling `announce` after each in a long run."""
    taus = list(dict.fromkeys(settings.tau))
    tuning = Tuning(tuple(settings.lam) or None, settings.gammas, settings.one_se)
    quantiles, inference, paths = [], {}, {}
    for step, tau in enumerate(taus, start=1):
        _make_room(design)
        quantiles.append(quantile := _study_quantile(dataset, tuning, design, tau))
        _make_room(design)
        if design.is_linear:
            inference[tau] = infer(design, dataset.coding, tau)
        if design.is_sparse:
            scored = quantile.cv["lam"].to_numpy()
            paths[tau] = penalty_paths(design, tau, scored, quantile.lam)
        if design.is_long:
            announce(f"Finished tau = {tau:g} ({step} of {len(taus)})")
    central = _central(quantiles)
    median = (
        central.fit if central.tau == 0.5 else design.at_gamma(central.gamma).fit(0.5, central.lam)
    )
    curves = None
    if design.is_linear:
        curves = tau_curves(design, dataset.coding, taus, central.lam, inference)
    fits = [QuantileFit(q.tau, q.lam, q.gamma, q.loss, q.fit) for q in quantiles]
    form = settings.kernel, float(settings.l1_ratio)
    fitted = Fitted(dataset.formula, dataset.response, dataset.coding, *form, fits, dataset.source)
    middle = dataset.in_own_units(median.residuals)
    effects, tangles = None, []
    if inference and inference[central.tau]["estimate"].notna().all():
        effects = Effects(dataset, design, inference)
        tangles = effects.tangles([term for terms in dataset.focus.values() for term in terms])
    focus = study_focus(dataset, design, fitted, effects, tangles)
    return Study(
        fitted, tuning, quantiles, middle, inference, curves, paths, effects, tangles, focus
    )


def _central(quantiles: list[Quantile]) -> Quantile:
    return min(quantiles, key=lambda quantile: abs(quantile.tau - 0.5))


def _make_room(design: Design) -> None:
    """Call this between stages that each need several times the memory of the data."""
    if design.is_long:
        release_memory()


def _study_quantile(dataset: Dataset, tuning: Tuning, design: Design, tau: float) -> Quantile:
    tuned = tune(design, tau, tuning)
    lam, held_out, design = tuned.lam, tuned.held_out, design.at_gamma(tuned.gamma)
    _make_room(design)
    influence = design.influence(tau, lam)
    _make_room(design)
    cases = case_table(dataset, influence, tau).join(dataset.cases).assign(lam=lam)
    if dataset.groups is not None:
        cases = cases.assign(
            group=dataset.groups, group_prediction=dataset.response.in_own_units(held_out)
        )
    graphed = tidy.most_influential(cases, _GRAPHED_CASES)
    top = graphed[graphed["cooks_distance"] > 0].head(TOP_CASES)

    terms, full, without = [INTERCEPT], np.array([influence.fit.intercept]), {}
    if design.is_linear:
        terms += dataset.terms
        in_units = dataset.coding.original_units
        full = in_units(influence.fit.intercept, influence.fit.coef)
        without = {
            case: in_units(influence.loo_intercept[case], influence.loo_coef[case])
            for case in top["case"]
        }
    selection = np.full(len(terms), np.nan)
    if design.is_sparse:
        selection[1:] = influence.selection_frequency
    return Quantile(
        tau=tau,
        lam=lam,
        gamma=tuned.gamma,
        loss=tuned.loss,
        fit=influence.fit,
        all_cv=tuned.cv,
        assessment=assess(design, tau, held_out, tuning, influence.fit),
        cases=cases,
        top=top,
        graphs=tidy.graph_table(influence, _OMEGAS, cases=graphed["case"].to_numpy()),
        coefficients=pd.Series(full, index=terms),
        deletions=pd.DataFrame(without, index=terms),
        selection=selection,
        kkt_violation=max(tuned.kkt_violation, influence.kkt_violation),
        is_searched=tuning.lams is None,
    )
