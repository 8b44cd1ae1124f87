"""How columns become the features of the model: learnt from one table, and applied to any."""

import re
from collections.abc import Mapping
from dataclasses import dataclass, replace

import numpy as np
import pandas as pd

from omegapath.analysis.features import Type
from omegapath.reader.cells.labels import MISSING_LEVEL, level_finder
from omegapath.reader.table import TableError, clean, listing

MAX_FEATURES = 20_000
MAX_DESIGN_CELLS = 100_000_000


@dataclass(frozen=True)
class Feature:
    """One column's coding. A category has a dummy for each level but the first."""

    name: str
    type: Type
    levels: tuple[str, ...] = ()
    unit: str = ""  # as the cells were written, such as "kg" or "h:mm:ss"

    @classmethod
    def learn(cls, name: str, kind: Type, cells: np.ndarray, unit: str) -> "Feature":
        return cls(name, kind, sorted_levels(cells) if kind == "category" else (), unit)

    def against(self, reference: str) -> "Feature":
        """Return the category with this level as the one that has no dummy."""
        if self.type != "category":
            raise TableError(
                f"--reference: {self.name!r} is read as a {self.type}, which has no levels. "
                "See --categorical."
            )
        if (level := level_finder(self.levels)(clean(reference))) is None:
            raise TableError(
                f"--reference: {self.name!r} has no level {reference!r} in the rows that are used. "
                f"Its levels are {listing(self.levels, 12)}."
            )
        return replace(self, levels=(level, *(other for other in self.levels if other != level)))

    @property
    def terms(self) -> list[str]:
        if self.type != "category":
            return [self.name]
        return [f"{self.name}={level}" for level in self.levels[1:]]

    def code(self, cells: np.ndarray) -> np.ndarray:
        """Return a column for each term, with NaN for a missing value or an unknown level."""
        if self.type != "category":
            return cells[:, None]
        places = pd.Index(self.levels, dtype=object).get_indexer(pd.Index(cells, dtype=object))
        dummies = (places[:, None] == np.arange(1, len(self.levels))).astype(float)
        dummies[places < 0] = np.nan
        return dummies


@dataclass(frozen=True)
class Coding:
    """The features, and the centre and scale of each of their terms."""

    features: list[Feature]
    center: np.ndarray
    scale: np.ndarray

    @classmethod
    def learn(
        cls,
        features: list[Feature],
        cells: Mapping[str, np.ndarray],
        weights: np.ndarray | None,
        *,
        standardize: bool,
    ) -> "Coding":
        """Return the coding of these features, whose `cells` are complete."""
        width = _checked_width(features, len(cells[features[0].name]))
        if not standardize:
            return cls(features, np.zeros(width), np.ones(width))
        return cls(features, *_moments(_unscaled(features, cells), weights))

    @property
    def terms(self) -> list[str]:
        return [term for feature in self.features for term in feature.terms]

    def apply(self, cells: Mapping[str, np.ndarray]) -> np.ndarray:
        """Return the scaled features of any table's columns, as `read_as` gives them."""
        X = _unscaled(self.features, cells)
        X -= self.center
        X /= self.scale
        return X

    def original_units(self, intercept: float, coef: np.ndarray) -> np.ndarray:
        """Return the intercept, then the slopes, for the features as the table has them."""
        slopes = coef / self.scale
        return np.concatenate([[intercept - slopes @ self.center], slopes])


def sorted_levels(labels: np.ndarray) -> tuple[str, ...]:
    return tuple(sorted(set(labels) - {None}, key=_level_order))


def describe_dummies(features: list[Feature]) -> list[str]:
    """Return a notice for each category."""
    notices = []
    for feature in (feature for feature in features if feature.levels):
        name, (reference, *others) = feature.name, feature.levels
        if others:
            notices.append(
                f"Coded {name!r} as dummies for {listing(others, 5)}, against {reference!r}."
            )
        else:
            notices.append(f"Left out {name!r}: it is {reference!r} in every row.")
        if len({level.casefold() for level in feature.levels}) < len(feature.levels):
            notices.append(
                f"Some levels of {name!r} differ only in letter case; they were kept apart."
            )
    return notices


def _unscaled(features: list[Feature], cells: Mapping[str, np.ndarray]) -> np.ndarray:
    return np.hstack([feature.code(cells[feature.name]) for feature in features], dtype=float)


def _level_order(level: str) -> tuple[bool, list[tuple[str, int]], str]:
    """Sort 2 before 10, and ignore letter case."""
    runs = re.findall(r"([^0-9]*)([0-9]{0,18})", level.casefold())
    return level == MISSING_LEVEL, [(text, int(digits or -1)) for text, digits in runs], level


def _checked_width(features: list[Feature], rows: int) -> int:
    width = sum(len(feature.terms) for feature in features)
    if not width:
        raise TableError("No feature varies from row to row. Name others with --features.")
    if width > MAX_FEATURES or rows * width > MAX_DESIGN_CELLS:
        raise TableError(
            f"The model is too large: {rows:,} rows by {width:,} features, against limits of "
            f"{MAX_FEATURES:,} features and {MAX_DESIGN_CELLS:,} cells. See --exclude."
        )
    return width


def _moments(X: np.ndarray, weights: np.ndarray | None) -> tuple[np.ndarray, np.ndarray]:
    """Return the weighted means and standard deviations; a constant column has scale 1.

    Overwrites X.
    """
    # Measuring from a counted row leaves a constant column exactly 0, with no rounding to scale up.
    origin = X[0 if weights is None else weights.argmax()]
    center = origin + np.average(X - origin, axis=0, weights=weights)
    X -= center
    span = np.abs(X).max(axis=0)
    span[span == 0] = 1
    X /= span
    scale = span * np.sqrt(np.average(np.square(X, out=X), axis=0, weights=weights))
    return center, np.where(scale > 0, scale, 1.0)
