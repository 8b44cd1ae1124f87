"""`--focus`: for the named terms, how the effect varies with τ, and the cases that it rests on."""

import warnings
from dataclasses import dataclass

import omegapath as op
from omegapath.analysis.dataset import Dataset
from omegapath.analysis.effect_table import Effects
from omegapath.analysis.linked import LinkedTerms
from omegapath.models.interface import Workings
from omegapath.reader.table import key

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
    linked: LinkedTerms | None
    tested_taus: list[float]
    equal_slopes: op.WaldTest | None  # across `tested_taus`
    searches: list[Search]


def study_focus(
    dataset: Dataset, model: Workings, effects: Effects | None, linked: list[LinkedTerms]
) -> list[Focus]:
    found = {}
    for given, terms in dataset.focus.items():
        groups = [each for each in linked if set(terms) <= set(each.terms)]
        group = min(
            groups, key=lambda each: (not _is_named(each, given), len(each.terms)), default=None
        )
        if group is not None and group.is_one_curve:
            name = group.feature.name
            terms = group.terms
            singles = []
        else:
            name = _name(dataset, given, terms)
            ordinary = [term for term in terms if not dataset.coding.block_of_term[term].smooth]
            singles = _clearest(ordinary, effects)
        compared = terms
        rows = None
        if group is not None and group.profile is not None and _is_named(group, given):
            name = group.feature.name
            compared = group.terms
            rows = group.profile.null
        taus, test = effects.equal_slopes(compared, rows) if effects else ([], None)
        searches = [search for term in singles for search in _searches(model, effects, term)]
        found[tuple(terms)] = Focus(name, terms, singles, group, taus, test, searches)
    return list(found.values())


def _is_named(group: LinkedTerms, given: str) -> bool:
    return key(group.feature.name) == key(given)


def _name(dataset: Dataset, given: str, terms: list[int]) -> str:
    """Return the model's own spelling of what the user named, if it has one."""
    if len(terms) == 1:
        return dataset.terms[terms[0]]
    labels = {dataset.coding.block_of_term[term].label for term in terms}
    return labels.pop() if len(labels) == 1 else given


def _clearest(terms: list[int], effects: Effects | None) -> list[int]:
    if effects is not None:
        terms = sorted(terms, key=lambda term: -effects.strength([term]))
    return sorted(terms[:_MOST_SEARCHED])


def _searches(model: Workings, effects: Effects | None, term: int) -> list[Search]:
    """They are of the unpenalised estimate, or where there is none, of the model's coefficient."""
    searches = []
    share = min(1 / 3, _MOST_DELETED / model.unit_count)
    for at, quantile in enumerate(model.fitted.rising):
        targets = ["sign"]
        if effects and effects.has_interval[at, term + 1]:
            targets.insert(0, "significance")
        for target in targets:
            lam = 0.0 if effects else quantile.lam
            try:
                with warnings.catch_warnings(action="ignore"):  # these fits are not the user's
                    result = model.influential_set(term, quantile.tau, lam, target, share)
            except ValueError:  # the coefficient is 0 or undetermined, so there is no finding
                continue
            searches.append(Search(term, quantile.tau, result))
    return searches
