"""The columns and values that a caller names, as the model knows them."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd
from pandas.api import types

from omegapath.display.text import listing, quote
from omegapath.formula.coding import Coding
from omegapath.formula.factors import Factor
from omegapath.formula.features import Feature
from omegapath.models import frames
from omegapath.reader.table import key


@dataclass(frozen=True)
class Setting:
    """The values that one column is set to."""

    feature: Feature
    given: pd.Series  # as the caller wrote them
    cells: np.ndarray


def find_predictor(coding: Coding, name: str, argument: str) -> Feature:
    if not isinstance(name, str):
        raise TypeError(f"{argument} must be a column's name, not {type(name).__name__}")
    features = {each.name: each for each in coding.predictors}
    if name in features:
        return features[name]
    alike = [each for each in features.values() if key(each.name) == key(name)]
    if len(alike) == 1:
        return alike[0]
    known = f"Its predictors are {listing(features, 12)}." if features else "It has none."
    raise ValueError(f"{argument}: the model has no predictor column {quote(name)}. {known}")


def factors_of(coding: Coding, name: str) -> list[Factor]:
    factors = (factor for block in coding.blocks for factor in block.factors)
    return [factor for factor in factors if name in factor.expression.columns]


def read_settings(coding: Coding, at: Mapping[str, Any] | None) -> dict[str, Setting]:
    """Return them by column. Each of `at` is a value, or a list of them."""
    if at is None:
        return {}
    if not isinstance(at, Mapping):
        raise TypeError(
            f"at must be a dict of columns' values, such as {{'age': [5, 20]}}, not "
            f"{type(at).__name__}"
        )
    settings = {}
    for name, values in at.items():
        feature = find_predictor(coding, name, "at")
        if feature.name in settings:
            raise ValueError(f"at names {quote(feature.name)} twice.")
        given = pd.Series(list(values) if types.is_list_like(values) else [values])
        settings[feature.name] = Setting(feature, given, _cells(feature, given))
    return settings


def filled(feature: Feature, value: Any, count: int) -> np.ndarray:
    return np.full(count, value, object if feature.levels else float)


def _cells(feature: Feature, given: pd.Series) -> np.ndarray:
    name = quote(feature.name)
    if given.empty:
        raise ValueError(f"at gives no value for {name}.")
    cells, _ = frames.read_like(given, feature)
    if feature.levels:
        is_valid = np.isin(cells, feature.levels)
        wanted = f"one of its levels, {listing(feature.levels, 12)}"
    elif feature.type == "boolean":
        is_valid = np.isin(cells, [0, 1])
        wanted = "True or False"
    else:
        is_valid = np.isfinite(cells)
        wanted = f"a finite {feature.type}"
    if not is_valid.all():
        raise ValueError(f"at must set {name} to {wanted}, not {listing(given[~is_valid], 1)}.")
    return cells
