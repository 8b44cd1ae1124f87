"""Quantiles, cases and values, as the findings and the report write them."""

from collections.abc import Iterable

import numpy as np
import pandas as pd

from omegapath.analysis.dataset import Dataset
from omegapath.display.numbers import signed
from omegapath.display.text import count, joined, one_line, plural
from omegapath.formula.features import Feature
from omegapath.models.interface import value_text

_RARE = 0.1  # the share of the cases that have a rare level, or lie in both tails together
_MOST_VALUES = 4
_LONGEST_ID = 30


def at_taus(taus: Iterable[float]) -> str:
    return f"at τ = {joined([f'{tau:g}' for tau in taus])}"


def p_value(value: float) -> str:
    return "p < 0.001" if value < 0.001 else f"p = {value:.{3 if 0.045 < value < 0.055 else 2}g}"


def grouping(dataset: Dataset) -> str:
    """Return the groups' number and column, as in "545 groups by nr", or "" if there are none."""
    source = dataset.source
    if dataset.groups is None:
        return ""
    if dataset.span is None:
        return f"{count(source.group_count, 'group')} by {source.groups}"
    return f"{count(source.group_count, 'group')} by {source.groups}, each of {dataset.span}"


def case_name(case: pd.Series) -> str:
    name = one_line(case["id"])
    if len(name) > _LONGEST_ID:
        name = f"{name[:_LONGEST_ID]}..."
    return f"row {case['row']} ({name})" if name else f"row {case['row']}"


def unusual_values(dataset: Dataset, features: list[Feature], case: int) -> str:
    """Name the predictors in which a case is rare, or else the one that comes nearest."""
    rarities = [_rarity(dataset, feature, case) for feature in features]
    rarities.sort(key=lambda rarity: rarity[:2])
    limit = max(_RARE, 2 / len(dataset.y))
    rare = [text for share, _, text in rarities[:_MOST_VALUES] if share <= limit]
    return "; ".join(rare) or f"none is rare; the nearest is {rarities[0][2]}"


def _rarity(dataset: Dataset, feature: Feature, case: int) -> tuple[float, float, str]:
    """Return the share of cases that are as extreme, a number to break ties, and the words."""
    cells = dataset.cells[feature.name]
    value = cells[case]
    cases = len(cells)
    if feature.type in ("category", "boolean") or not np.ptp(cells):
        alike = np.count_nonzero(cells == value)
        # Among many levels each is rare, so the rarer ones count too.
        sizes = np.bincount(pd.factorize(cells)[0])
        shown = ("no", "yes")[int(value)] if feature.type == "boolean" else value
        share = sizes[sizes <= alike].sum() / cases
        return share, 0.0, f"{feature.name} = {shown} ({alike:,} of {cases:,} cases)"
    median = np.median(cells)
    side = "high" if value >= median else "low"
    beyond = np.count_nonzero(cells >= value if side == "high" else cells <= value)
    place = f"the {side}est" if beyond == 1 else f"among the {beyond:,} {side}est"
    shown = value_text(feature, value)
    usual = value_text(feature, median)
    distance = abs(value - median) / np.abs(cells - median).mean()
    return 2 * beyond / cases, -distance, f"{feature.name} = {shown} ({place}; median {usual})"


def response_of(dataset: Dataset) -> str:
    """Return what `change_in` gives a change in."""
    response = dataset.response
    return response.name if response.is_logged else response.label


def change_in(dataset: Dataset, shift: float) -> str:
    """Return a change in the fit as one in the response: a percentage, if that was logged."""
    if dataset.response.is_logged:
        with np.errstate(over="ignore"):
            return f"{signed(100 * np.expm1(shift))}%"
    return signed(shift)


def amount_of(kind: str, size: float) -> str:
    """Return an amount of a column of this type: "10 days" for a date, and "10" for a number."""
    unit = {"date": "day", "duration": "second"}.get(kind)
    return f"{size:,.10g}" if unit is None else f"{size:,.10g} {plural(size, unit)}"
