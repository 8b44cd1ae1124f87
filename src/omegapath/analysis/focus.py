"""`--focus`: for the named terms, how the effect varies with τ, and the cases that it rests on."""

import warnings
from dataclasses import dataclass

import numpy as np
import pandas as pd

import omegapath as op
from omegapath.analysis.dataset import Dataset
from omegapath.analysis.readings import Effects, Tangle
from omegapath.models.design import Design
from omegapath.models.fitted import Fitted
from omegapath.models.influence import influential_set

SET_COLUMNS = ["term", "tau", "target", "step", "row", "id", "group", "estimate"]
_MOST_DELETED = 1000  # a finding that survives so many does not rest on a few
_MOST_SEARCHED = 6  # of one name's terms, such as a category's levels


@dataclass(frozen=True)
class Search:
    term: int
    tau: float
    result: op.InfluentialSet


@dataclass(frozen=True)
class Focus:
    name: str
    terms: list[int]
    singles: list[int]  # those that are read one by one: not a curve's, and not too many
    tangle: Tangle | None
    tested_taus: list[float]
    equal_slopes: op.WaldTest | None  # across `tested_taus`
    searches: list[Search]


def study_focus(
    dataset: Dataset, design: Design, fitted: Fitted, effects: Effects | None, tangles: list[Tangle]
) -> list[Focus]:
    found = []
    for name, terms in dataset.focus.items():
        tangle = next((each for each in tangles if set(terms) <= set(each.terms)), None)
        singles, is_curve = terms, bool(tangle and tangle.profile and not tangle.partners)
        if tangle and is_curve:
            singles, terms = [], tangle.terms
        elif effects:
            singles = sorted(terms, key=lambda term: -effects.strength([term]))
        singles = sorted(singles[:_MOST_SEARCHED])
        taus, test = effects.equal_slopes(terms) if effects else ([], None)
        searches = [
            s for term in singles for s in _searches(dataset, design, fitted, effects, term)
        ]
        labels = {dataset.coding.block_of_term[term].label for term in terms}
        name = (
            dataset.terms[terms[0]]
            if len(terms) == 1
            else min(labels)
            if len(labels) == 1
            else name
        )
        name = tangle.feature.name if tangle and is_curve else name
        found.append(Focus(name, terms, singles, tangle, taus, test, searches))
    return list({tuple(each.terms): each for each in found}.values())


def sets_table(dataset: Dataset, focus: list[Focus]) -> pd.DataFrame:
    """Return influential_sets.csv: a row for each deleted case, in the order of deletion."""
    parts = []
    searches = {(s.term, s.tau, s.result.target): s for each in focus for s in each.searches}
    for (term, tau, target), search in searches.items():
        result, cases = search.result, search.result.cases
        groups = np.full(len(cases), "") if dataset.groups is None else dataset.groups[cases]
        steps = 1 + (np.arange(len(cases)) if dataset.groups is None else pd.factorize(groups)[0])
        estimates = pd.Series(result.estimates, result.n_deleted).reindex(steps).to_numpy()
        named = {"term": dataset.terms[term], "tau": tau, "target": target, "group": groups}
        if result.found:
            parts.append(dataset.cases.iloc[cases].assign(step=steps, estimate=estimates, **named))
    return (pd.concat(parts) if parts else pd.DataFrame()).reindex(columns=SET_COLUMNS)


def _searches(
    dataset: Dataset, design: Design, fitted: Fitted, effects: Effects | None, term: int
) -> list[Search]:
    """They are of the unpenalised estimate, or where there is none, of the model's coefficient."""
    searches = []
    share = min(1 / 3, _MOST_DELETED / (design.group_count or len(design.counted)))
    for at, quantile in enumerate(fitted.rising):
        targets = ["sign"]
        if effects and effects.has_interval[at, term + 1]:
            targets.insert(0, "significance")
        for target in targets:
            lam = 0.0 if effects else quantile.lam
            try:
                with warnings.catch_warnings(action="ignore"):  # these fits are not the user's
                    result = influential_set(
                        dataset, design, term, quantile.tau, lam, target, max_share=share
                    )
            except ValueError:  # the coefficient is 0 or undetermined, so there is no finding
                continue
            # The table's interval may be the bootstrap's, of which the search knows nothing.
            is_clear = bool(effects and effects.is_clear[at, term + 1])
            if target == "sign" or is_clear == (result.p_values[0] < 0.05):
                searches.append(Search(term, quantile.tau, result))
    return searches
