"""The effect of a column that no one coefficient gives, as a curve with the others held fixed."""

from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd

from omegapath.analysis.links import Link
from omegapath.formula.features import Feature
from omegapath.models.interface import Cases

_POINTS = 101
_TRIMMED = 0.02  # of the cases at each end, where a curve is least sure
_MOST_PARTNER_LEVELS = 7


@dataclass(frozen=True)
class Profile:
    feature: Feature
    terms: list[int]  # that move with it
    partners: list[str]  # the columns that its effect depends on
    companions: list[str]  # the columns that are functions of it
    grid: np.ndarray
    curves: dict[float, np.ndarray]  # by τ, in the response's units, at the others' typical values
    by_partner: dict[Any, np.ndarray]  # at the central τ, by the value of the first partner


class Dependence:
    """Which columns cannot be read from one coefficient, and with which others they go."""

    def __init__(self, cases: Cases, links: list[Link]) -> None:
        self._cases = cases
        self.links = links
        self._features = {each.name: each for each in cases.coding.predictors}
        self._partners: dict[str, dict[str, None]] = {name: {} for name in self._features}
        self._blocks: dict[str, int] = dict.fromkeys(self._features, 0)
        for block in cases.coding.blocks:
            is_curve = any(factor.basis for factor in block.factors) and block.width > 1
            for name in block.columns:
                self._blocks[name] += 2 if is_curve else 1  # a curve is linked with itself
        products = [b.columns for b in cases.coding.blocks if len(b.factors) > 1]
        # I(a / b) alone is one variable, but beside a it ties the two.
        products += [
            b.columns for b in cases.coding.blocks if any(self._blocks[n] > 1 for n in b.columns)
        ]
        for names in (*products, *(link.sources for link in links)):
            for name in names:
                self._partners[name] |= dict.fromkeys(other for other in names if other != name)
        self._linked = {name for link in links for name in (link.column, *link.sources)}

    def is_plain(self, term: int) -> bool:
        """Tell a term that can change while all the other blocks stay as they are."""
        columns = self._cases.coding.block_of_term[term].columns
        return not any(
            self._blocks[name] > 1 or self._partners[name] or name in self._linked
            for name in columns
        )

    def linked_columns(self) -> list[Feature]:
        """Return the columns that have no plain term, less those that were computed from others."""
        derived = {link.column for link in self.links}
        coding = self._cases.coding
        places = (at for at in range(len(coding.terms)) if not self.is_plain(at))
        names = dict.fromkeys(name for at in places for name in coding.block_of_term[at].columns)
        return [self._features[name] for name in names if name not in derived]

    def partners(self, name: str) -> list[str]:
        return list(self._partners[name])

    def terms(self, name: str) -> list[int]:
        names = [name, *(link.column for link in self.links if name in link.sources)]
        return sorted({at for each in names for at in self._cases.coding.terms_of(each)})

    def profile(
        self, feature: Feature, coefficients: dict[float, np.ndarray], central: float
    ) -> Profile | None:
        """`coefficients` are by τ, in the table's units. A category has no profile."""
        cells = self._cases.cells[feature.name]
        if feature.levels:
            return None
        distinct = np.unique(cells)
        if len(distinct) < 3:
            return None
        low, high = np.quantile(cells, [_TRIMMED, 1 - _TRIMMED], method="nearest")
        if low == high:
            low = distinct[0]
            high = distinct[-1]
        grid = distinct[(low <= distinct) & (distinct <= high)]
        if len(grid) > _POINTS:
            grid = np.linspace(low, high, _POINTS)

        def fit(tau: float, **fixed: Any) -> np.ndarray:
            return self._fit(coefficients[tau], {feature.name: grid} | fixed, len(grid))

        partners = self.partners(feature.name)
        by_partner = {}
        if partners:
            values = self._contrasting(self._features[partners[0]])
            by_partner = {value: fit(central, **{partners[0]: value}) for value in values}
        return Profile(
            feature=feature,
            terms=self.terms(feature.name),
            partners=partners,
            companions=[link.column for link in self.links if link.sources == (feature.name,)],
            grid=grid,
            curves={tau: fit(tau) for tau in sorted(coefficients)},
            by_partner=by_partner,
        )

    def _contrasting(self, feature: Feature) -> list[Any]:
        """Return a category's commonest levels, or a number's low, middle and high values."""
        cells = self._cases.cells[feature.name]
        if feature.levels:
            common = pd.Series(cells).value_counts().index[:_MOST_PARTNER_LEVELS]
            return [level for level in feature.levels if level in common]
        distinct = np.unique(cells)
        if len(distinct) <= 3:
            return distinct.tolist()
        return np.unique(np.quantile(cells, [0.1, 0.5, 0.9], method="nearest")).tolist()

    def _fit(self, coefficients: np.ndarray, given: dict[str, Any], rows: int) -> np.ndarray:
        cases = self._cases
        cells = {}
        for name, feature in self._features.items():
            value = given[name] if name in given else typical(feature, cases.cells[name])
            cells[name] = np.full(rows, value, object if feature.levels else float)
        for link in self.links:
            cells[link.column] = link.at(cells, cases.cells)
        terms = cases.coding.apply(cells) * cases.coding.scale + cases.coding.center
        return cases.response.in_own_units(coefficients[0] + terms @ coefficients[1:])


def typical(feature: Feature, cells: np.ndarray) -> Any:
    """Return the commonest level, or the median case's value."""
    if feature.levels:
        return pd.Series(cells).mode().iloc[0]
    return np.quantile(cells, 0.5, method="nearest")
