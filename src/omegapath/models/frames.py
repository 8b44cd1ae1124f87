"""A DataFrame's columns, as the cells that a coding takes."""

import difflib
from typing import Any

import numpy as np
import pandas as pd
from pandas.api import types

from omegapath.formula.features import Feature, Type, number_label
from omegapath.reader.cells.labels import MISSING_LEVEL, level_finder, truth_of
from omegapath.reader.table import key, listing, quote

_NUMERIC = ("integer", "floating", "mixed-integer-float", "decimal", "empty")
_DAY, _SECOND = pd.Timedelta(days=1), pd.Timedelta(seconds=1)


def as_frame(data: Any, argument: str) -> pd.DataFrame:
    """Take a DataFrame, a mapping of columns, or one row as a mapping or a Series."""
    if isinstance(data, pd.Series):
        data = data.to_frame().T.infer_objects()
    elif isinstance(data, dict) and not any(map(types.is_list_like, data.values())):
        data = [data]
    elif hasattr(data, "to_pandas"):
        data = data.to_pandas()
    has_names = isinstance(data, pd.DataFrame | dict) or (
        isinstance(data, list) and all(isinstance(row, dict) for row in data)
    )
    if not has_names:
        raise TypeError(
            f"{argument} must be a DataFrame, or a dict of columns, not {type(data).__name__}"
        )
    return pd.DataFrame(data).rename(columns=str)


def find(frame: pd.DataFrame, name: str, argument: str = "data") -> str:
    """Return the column of this exact name, or else the one that is spelled much like it."""
    if name in frame.columns and frame.columns.is_unique:
        return name
    names = list(frame.columns)
    found = [name] * names.count(name) or [other for other in names if key(other) == key(name)]
    if len(found) == 1:
        return found[0]
    if found:
        raise ValueError(f"{argument} has {len(found)} columns named {quote(name)}; rename them.")
    close = difflib.get_close_matches(name, names, n=1)
    hint = f"Did you mean {close[0]!r}?" if close else f"Its columns are {listing(names, 12)}."
    raise ValueError(f"{argument} has no column {quote(name)}. {hint}")


def type_of(column: pd.Series) -> Type:
    if isinstance(column.dtype, pd.CategoricalDtype):
        return "category"
    held = types.infer_dtype(column, skipna=True)
    if held == "boolean":
        return "boolean"
    if held in ("datetime64", "datetime", "date", "period"):
        return "date"
    if held in ("timedelta64", "timedelta"):
        return "duration"
    if held == "complex":
        raise TypeError(f"Column {column.name!r} holds complex numbers.")
    return "number" if held in _NUMERIC else "category"


def read(column: pd.Series, kind: Type) -> np.ndarray:
    """Return labels with None where missing, or floats with NaN: days since 1970, or seconds."""
    if kind == "category":
        places, distinct = pd.factorize(column)
        return np.array([*map(_label, distinct), None], object)[places]
    if kind == "date":
        if isinstance(column.dtype, pd.PeriodDtype):
            column = column.dt.to_timestamp()
        column = (pd.to_datetime(column, utc=True) - pd.Timestamp(0, unit="s", tz="UTC")) / _DAY
    elif kind == "duration":
        column = pd.to_timedelta(column) / _SECOND
    return column.to_numpy(float, na_value=np.nan, copy=True)


def learn(column: pd.Series, kind: Type, cells: np.ndarray) -> Feature:
    """A Categorical keeps the order of its levels, so its first is the reference."""
    if not isinstance(column.dtype, pd.CategoricalDtype):
        return Feature.learn(str(column.name), kind, cells)
    present = set(cells)
    levels = dict.fromkeys(map(_label, column.dtype.categories))
    return Feature(str(column.name), kind, tuple(level for level in levels if level in present))


def read_like(column: pd.Series, feature: Feature) -> np.ndarray:
    """Read a column of new rows. A level that the feature lacks keeps its own label."""
    kind = type_of(column)
    if feature.type == "category":
        places, labels = pd.factorize(read(column, "category"))
        known, finder = set(feature.levels), level_finder(feature.levels)
        levels = [label if label in known else finder(label) or label for label in labels]
        return np.array([*levels, MISSING_LEVEL if MISSING_LEVEL in known else None], object)[
            places
        ]
    if kind == "category" and feature.type == "boolean":
        return np.array([truth_of(label or "") for label in read(column, kind)], float)
    try:
        if {kind, feature.type} & {"date", "duration"} and kind not in (feature.type, "category"):
            if column.notna().any():
                raise TypeError
            return np.full(len(column), np.nan)
        if kind == "category" and feature.type == "date":
            column = pd.to_datetime(column.astype(object), format="ISO8601")
        return read(column.astype(object) if kind == "category" else column, feature.type)
    except (TypeError, ValueError):
        raise ValueError(
            f"Column {feature.name!r} must hold {feature.type}s, as it did in the fitted data, "
            f"but it has {listing(map(str, column.dropna().unique()[:4]))}."
        ) from None


def _label(value: Any) -> str:
    if isinstance(value, float | np.floating):
        return number_label(float(str(value)))  # a short float keeps its short spelling
    return value.decode(errors="replace") if isinstance(value, bytes) else str(value)
