"""The fitted quantiles along one column, with their bands, while the others are held fixed."""

from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd

from omegapath.display.text import listing, quote
from omegapath.formula.features import Feature
from omegapath.models.cases import Cases
from omegapath.models.effects.changes import NoEffectError, changes_of
from omegapath.models.effects.columns import factors_of, filled
from omegapath.models.effects.combinations import LinearModel
from omegapath.models.inference import USUAL_LEVEL

_POINTS = 101  # that are evenly spaced
_DENSE_POINTS = 26  # that follow the cases
_FEWEST_FOR_A_LINE = 3  # distinct values


@dataclass(frozen=True)
class Bands:
    """In the response's own units. Each has a row for each τ, in the model's order."""

    estimate: np.ndarray
    lower: np.ndarray
    upper: np.ndarray
    note: np.ndarray  # why there is no band


@dataclass(frozen=True)
class Curve:
    feature: Feature
    grid: np.ndarray  # its cells
    is_continuous: bool
    held: dict[str, Any]  # the other columns' values
    rows: np.ndarray  # the places of the cases that it describes
    bands: Bands


def bands_at(model: LinearModel, terms: np.ndarray, level: float) -> Bands:
    """Where quantiles cross they are sorted, as by `predict`, and each τ keeps its own width."""
    combined = model.combine(terms, level)
    ranks = np.argsort(np.argsort(model.fitted.taus))
    estimate = np.sort(combined.estimate, axis=0)[ranks]
    reach = combined.upper - combined.estimate
    in_own_units = model.fitted.response.in_own_units
    return Bands(
        estimate=in_own_units(estimate),
        lower=in_own_units(estimate - reach),
        upper=in_own_units(estimate + reach),
        note=np.where(np.isnan(reach), combined.note, ""),
    )


def curve_of(
    model: LinearModel,
    feature: Feature,
    held: dict[str, Any],
    *,
    split: Feature | None = None,
    level: float = USUAL_LEVEL,
    trimmed: float = 0.0,
) -> Curve:
    """Return the curve with the other columns at `held`, over the range of the cases.

    If `split` is a category, only the cases of its held level count. The share `trimmed` of them is
    left out at each end.
    """
    rows = np.empty(0, int)
    values = None
    if model.training is not None:
        cases = model.training.cases
        is_described = cases.is_counted
        if split is not None and has_levels(model, split):
            is_described = is_described & (cases.cells[split.name] == held[split.name])
        rows = np.flatnonzero(is_described)
        values = cases.cells[feature.name][rows]
    is_continuous = not has_levels(model, feature)
    grid = _span(feature, values, trimmed) if is_continuous else levels_of(model, feature)
    cells = {feature.name: grid}
    for other in model.coding.predictors:
        if other.name != feature.name:
            cells[other.name] = filled(other, held[other.name], len(grid))

    terms = model.terms_at(cells, len(grid))
    has_value = np.isfinite(terms).all(axis=1)
    if not has_value.any():
        label = model.coding.block_of_term[int(np.isfinite(terms[0]).argmin()) - 1].label
        raise NoEffectError(f"{label} has no value where the other columns are held. See at.")
    bands = bands_at(model, terms[has_value], level)
    return Curve(feature, grid[has_value], is_continuous, held, rows, bands)


def has_levels(model: LinearModel, feature: Feature) -> bool:
    """Tell a column that has nothing between its values."""
    if feature.levels or feature.type == "boolean":
        return True
    factors = factors_of(model.coding, feature.name)
    if any(factor.levels and factor.expression.column for factor in factors):
        return True
    if model.training is None:
        return False
    return len(pd.unique(model.training.cases.cells[feature.name])) < _FEWEST_FOR_A_LINE


def levels_of(model: LinearModel, feature: Feature) -> np.ndarray:
    """Return the cells of a column that `has_levels`, less those that have no weight."""
    if model.training is not None and not feature.levels:
        cases = model.training.cases
        return np.unique(cases.cells[feature.name][cases.is_counted])
    if feature.levels:
        weightless = model.support.weightless_levels.get(feature.name, ())
        return np.array([level for level in feature.levels if level not in weightless], object)
    changes = changes_of(model.coding, feature, None)
    return np.sort([changes[0].reference, *(change.value for change in changes)])


def contrasting_values(model: LinearModel, feature: Feature) -> np.ndarray:
    """Return a column's levels, or else a low, a middle and a high value."""
    if has_levels(model, feature):
        return levels_of(model, feature)
    if model.training is None:
        raise ValueError(
            f"A saved model does not keep the values of {quote(feature.name)}. Give them in at."
        )
    cases = model.training.cases
    values = np.unique(_quantiles(cases, feature, [0.1, 0.5, 0.9]))
    return values if len(values) > 1 else np.unique(_quantiles(cases, feature, [0.0, 1.0]))


def typical_values(model: LinearModel, given: set[str]) -> dict[str, Any]:
    """Return the commonest level or the median of each predictor but those `given`, by weight."""
    others = [each for each in model.coding.predictors if each.name not in given]
    if not others:
        return {}
    if model.training is None:
        raise ValueError(
            f"A saved model does not keep the typical values of "
            f"{listing(each.name for each in others)}. Give one for each in at."
        )
    return {each.name: _typical(model.training.cases, each) for each in others}


def _typical(cases: Cases, feature: Feature) -> Any:
    if not feature.levels:
        return _quantiles(cases, feature, [0.5])[0]
    places = pd.Index(feature.levels).get_indexer(pd.Index(cases.cells[feature.name]))
    return feature.levels[np.bincount(places, cases.weights).argmax()]


def _quantiles(cases: Cases, feature: Feature, shares: list[float]) -> np.ndarray:
    counted = cases.is_counted
    weights = None if cases.weights is None else cases.weights[counted]
    cells = cases.cells[feature.name][counted]
    return np.quantile(cells, shares, weights=weights, method="inverted_cdf")


def _span(feature: Feature, values: np.ndarray | None, trimmed: float) -> np.ndarray:
    if values is None:
        return np.linspace(feature.extremes[0], feature.extremes[-1], 2 * _POINTS)
    shares = np.linspace(trimmed, 1 - trimmed, _DENSE_POINTS)
    dense = np.quantile(values, shares, method="nearest")
    if dense[0] == dense[-1]:
        dense = np.array([values.min(), values.max()])
    even = np.linspace(dense[0], dense[-1], _POINTS)
    if not (values % 1).any() and dense[-1] - dense[0] >= _DENSE_POINTS:
        even = even.round()  # values that the column can take
    return np.unique(np.r_[dense, even])
