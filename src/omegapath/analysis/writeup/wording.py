"""Numbers, cases and values, as the findings and the report write them."""

import math
from collections.abc import Iterable, Sequence
from typing import Any

import numpy as np
import pandas as pd

from omegapath.analysis.dataset import Dataset
from omegapath.analysis.inventory import show_date
from omegapath.formula.features import Feature

_RARE = 0.1  # the share of the cases that have a rare level, or lie in both tails together
_MOST_VALUES = 4


def amount(value: float, digits: int = 4) -> str:
    if np.isnan(value):
        return "–"
    if 10**digits - 0.5 <= abs(value) < 1e12:
        return f"{value:,.0f}"
    return f"{value + 0.0:,.{digits}g}"


def signed(value: float) -> str:
    return "+" * int(value > 0) + amount(value, 3)


def listed(items: Sequence[str]) -> str:
    return " and ".join(filter(None, [", ".join(items[:-1]), *items[-1:]]))


def at_taus(taus: Iterable[float]) -> str:
    return f"at τ = {listed([f'{tau:g}' for tau in taus])}"


def percent(share: float) -> str:
    """Return a share with enough digits that it never looks like none or all, unless it is."""
    margin = min(share, 1 - share)
    decimals = max(1, -math.floor(math.log10(margin)) - 2) if margin > 1e-9 else 0
    return f"{100 * share:.{decimals}f}".removesuffix(".0") + "%"


def interval(lower: float, upper: float) -> str:
    """Return the ends, with enough digits to show the width."""
    size, width = max(abs(lower), abs(upper)), upper - lower
    digits = max(3, math.ceil(math.log10(size / width)) + 2) if 0 < width < math.inf else 3
    return " to ".join(amount(end, digits) for end in (lower, upper))


def count(number: int, noun: str) -> str:
    return f"{number:,} {noun}{'s' * (number != 1)}"


def case_name(case: pd.Series) -> str:
    name = "".join(c if c.isprintable() else " " for c in case["id"])
    return f"row {case['row']}" + f" ({name[:30]}{'...' * (len(name) > 30)})" * bool(name)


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
    value, cases = cells[case], len(cells)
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
    shown, usual = (value_of(feature, each) for each in (value, median))
    distance = abs(value - median) / np.abs(cells - median).mean()
    return 2 * beyond / cases, -distance, f"{feature.name} = {shown} ({place}; median {usual})"


def value_of(feature: Feature, value: Any, digits: int = 5) -> str:
    if feature.levels:
        return str(value)
    if feature.type == "boolean":
        return ("no", "yes")[int(value)]
    if feature.type == "date":
        return show_date(value)
    is_whole = 10 ** (digits - 1) <= abs(value) < 1e12
    return f"{value + 0.0:.0f}" if is_whole else f"{value + 0.0:.{digits}g}"
