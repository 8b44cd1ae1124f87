"""The effect of each column that no one coefficient gives: its average, its test and its curve."""

from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd

import omegapath as op
from omegapath.analysis.dataset import Dataset
from omegapath.analysis.effect_table import Effects
from omegapath.formula.features import Feature
from omegapath.models.interface import (
    Averages,
    Curve,
    LinearModel,
    NoEffectError,
    Setting,
    Workings,
    average_effects,
    contrasting_values,
    curve_of,
    has_levels,
    no_effect,
    spread_from,
    typical_values,
)

LEVEL = 0.05
_MOST_STUDIED = 8  # columns, besides those in focus
_TRIMMED = 0.02  # of the cases at each end, where a curve is least sure
_MOST_PARTNER_LEVELS = 7
_MOST_DRAWN_LEVELS = 20


@dataclass(frozen=True)
class Variation:
    """How a column's effect varies with the first of its partners."""

    partner: Feature
    values: list[Any]
    averages: Averages | None  # with the partner set to each value
    curves: dict[Any, Curve]  # by its value; none if the column is a category
    test: op.WaldTest | None  # of their interaction at the central τ, if it has terms of its own


@dataclass(frozen=True)
class Profile:
    model: LinearModel  # unpenalised, with its quantiles rising
    averages: Averages | None  # None if the column has no slope and no levels
    null: np.ndarray  # combinations of the coefficients that are 0 if it has no effect
    tests: list[op.WaldTest | None]  # of that, by τ
    curve: Curve | None  # with the other columns typical
    variation: Variation | None

    @property
    def central(self) -> int:
        fitted = self.model.fitted
        return fitted.taus.index(fitted.central.tau)

    @property
    def p_values(self) -> np.ndarray:
        return np.array([np.nan if test is None else test.p_value for test in self.tests])

    @property
    def is_clear(self) -> bool:
        return bool((self.p_values < LEVEL).any())


@dataclass(frozen=True)
class LinkedTerms:
    """The terms that move together when one column changes."""

    feature: Feature
    terms: list[int]
    partners: list[str]  # the columns that its effect depends on
    companions: list[str]  # the columns that are functions of it
    size: float  # the standard deviation that it gives the fits
    profile: Profile | None  # None if too many others matter more

    @property
    def is_one_curve(self) -> bool:
        return self.profile is not None and not self.partners and not self.feature.levels


def study_linked(dataset: Dataset, workings: Workings, effects: Effects) -> list[LinkedTerms]:
    """Return them with the largest first."""
    dependence = effects.dependence
    features = dependence.linked_columns()
    if not features:
        return []
    formulas = {link.column: link.expression for link in dependence.links}
    model = workings.unpenalised_model(effects.tables, formulas)
    sizes = {feature.name: spread_from(model, feature.name) for feature in features}
    in_focus = {term for terms in dataset.focus.values() for term in terms}
    typical = typical_values(model, set())
    found = []
    for rank, feature in enumerate(sorted(features, key=lambda each: -sizes[each.name])):
        name = feature.name
        terms = dependence.terms(name)
        partners = dependence.partners(name)
        profile = None
        if rank < _MOST_STUDIED or in_focus.intersection(terms):
            partner = next((f for f in model.coding.predictors if f.name in partners), None)
            null = no_effect(model, feature)
            variation = None
            if partner is not None:
                variation = _variation(dataset, model, effects, feature, partner, typical)
            profile = Profile(
                model=model,
                averages=_averages(model, feature, {}),
                null=null,
                tests=[effects.all_zero(null, tau) for tau in model.fitted.taus],
                curve=_curve(model, feature, typical),
                variation=variation,
            )
        companions = [link.column for link in dependence.links if link.sources == (name,)]
        found.append(LinkedTerms(feature, terms, partners, companions, sizes[name], profile))
    return found


def _averages(
    model: LinearModel, feature: Feature, settings: dict[str, Setting]
) -> Averages | None:
    try:
        return average_effects(model, feature, settings)
    except NoEffectError:
        return None


def _curve(
    model: LinearModel, feature: Feature, held: dict[str, Any], split: Feature | None = None
) -> Curve | None:
    try:
        curve = curve_of(model, feature, held, split=split, trimmed=_TRIMMED)
    except NoEffectError:
        return None
    if not curve.is_continuous and len(curve.grid) > _MOST_DRAWN_LEVELS:
        return None
    return curve if np.isfinite(curve.bands.estimate).any() else None


def _variation(
    dataset: Dataset,
    model: LinearModel,
    effects: Effects,
    feature: Feature,
    partner: Feature,
    typical: dict[str, Any],
) -> Variation:
    values = contrasting_values(model, partner)
    if len(values) > _MOST_PARTNER_LEVELS:
        common = pd.Series(dataset.cells[partner.name]).value_counts().index
        values = values[np.isin(values, common[common.isin(values)][:_MOST_PARTNER_LEVELS])]
    curves = {}
    if not has_levels(model, feature):
        for value in values:
            curves[value] = _curve(model, feature, typical | {partner.name: value}, partner)
    setting = Setting(partner, pd.Series(values), values)
    terms = _interaction(model, feature.name, partner.name)
    return Variation(
        partner=partner,
        values=list(values),
        averages=_averages(model, feature, {partner.name: setting}),
        curves={value: curve for value, curve in curves.items() if curve is not None},
        test=effects.all_zero(np.eye(len(model.fitted.terms))[1:][terms], effects.central),
    )


def _interaction(model: LinearModel, name: str, partner: str) -> list[int]:
    """Return the terms of both columns, unless they also stand for either one's own effect."""
    terms = []
    alone = set()
    for place, block in enumerate(model.coding.block_of_term):
        shared = {name, partner}.intersection(block.columns)
        if len(shared) == 1:
            alone |= shared
        elif shared:
            if block.smooth or any(factor.keeps_first_level for factor in block.factors):
                return []
            terms.append(place)
    return terms if len(alone) == 2 else []
