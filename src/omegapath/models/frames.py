"""A DataFrame's columns, as the cells that a coding takes."""

import difflib
from typing import Any

import numpy as np
import pandas as pd
from pandas.api import types

from omegapath.display.text import listing, quote
from omegapath.formula.features import Feature, Type, number_label, sorted_levels
from omegapath.reader.cells.labels import MISSING_LEVEL, level_finder, truth_of
from omegapath.reader.cells.matching import SHORT_CLOCK, likeliest
from omegapath.reader.table import key

_NUMERIC = ("integer", "floating", "mixed-integer-float", "decimal", "empty")
_LARGEST_EXACT = 2**53  # up to which a float holds every whole number


def as_frame(data: Any, argument: str) -> pd.DataFrame:
    """Take a DataFrame, a mapping of columns, or one row as a mapping or a Series."""
    if isinstance(data, pd.Series):
        data = data.to_frame().T.infer_objects()
    elif isinstance(data, dict) and not any(map(types.is_list_like, data.values())):
        data = [data]
    elif _is_arrow_table(data):
        data = _from_arrow(data)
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


def _is_arrow_table(data: Any) -> bool:
    library = type(data).__module__.partition(".")[0]
    return (
        library in ("polars", "pyarrow") and hasattr(data, "to_pandas") and hasattr(data, "schema")
    )


def _from_arrow(table: Any) -> pd.DataFrame:
    """Convert a table of polars or pyarrow.

    Its integers must not become floats beside a missing value, or long ones would merge. Its levels
    come in row order, unless they are ordered or from pandas, and that must not set the reference.
    """
    frame = table.to_pandas(integer_object_nulls=True)
    if getattr(table.schema, "pandas_metadata", None):
        return frame
    for name, dtype in frame.dtypes.items():
        if isinstance(dtype, pd.CategoricalDtype) and not dtype.ordered:
            by_label = {_label(level): level for level in dtype.categories}
            labels = sorted_levels(np.array(list(by_label), object))
            frame[name] = frame[name].cat.reorder_categories([by_label[each] for each in labels])
    return frame


def find(frame: pd.DataFrame, name: str, argument: str = "data", *, is_exact: bool = False) -> str:
    """Return the column of this name, or else, unless `is_exact`, the one spelled much like it."""
    if name in frame.columns and frame.columns.is_unique:
        return name
    names = list(frame.columns)
    found = [other for other in names if other == name]
    if not found and not is_exact:
        found = [other for other in names if key(other) == key(name)]
    if len(found) == 1:
        return found[0]
    if found:
        raise ValueError(f"{argument} has {len(found)} columns named {quote(name)}; rename them.")
    close = [] if is_exact else difflib.get_close_matches(name, names, n=1)
    hint = f"Did you mean {close[0]!r}?" if close else f"Its columns are {listing(names, 12)}."
    raise ValueError(f"{argument} has no column {quote(name)}. {hint}")


def has(frame: pd.DataFrame, name: str) -> bool:
    return key(name) in map(key, frame.columns)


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


def has_long_integers(column: pd.Series) -> bool:
    """Tell whole numbers that floats could not all keep apart."""
    if types.infer_dtype(column, skipna=True) != "integer" or not column.notna().any():
        return False
    present = column.dropna()
    return bool(present.max() > _LARGEST_EXACT or present.min() < -_LARGEST_EXACT)


def has_rounded_integers(column: pd.Series) -> bool:
    """Tell floats so large that different whole numbers may have become the same one."""
    return types.is_float_dtype(column) and bool((column.abs() > _LARGEST_EXACT).any())


def read(column: pd.Series, kind: Type) -> np.ndarray:
    """Return labels with None where missing, or floats with NaN: days since 1970, or seconds."""
    if kind == "category":
        places, distinct = pd.factorize(column)
        return np.array([*map(_label, distinct), None], object)[places]
    if kind == "date":
        if isinstance(column.dtype, pd.PeriodDtype):
            column = column.dt.to_timestamp()
        moments = pd.to_datetime(column, utc=True).dt.tz_localize(None).to_numpy()
        return (moments - np.datetime64(0, "s")) / np.timedelta64(1, "D")
    if kind == "duration" and not types.is_numeric_dtype(column):
        return pd.to_timedelta(column).to_numpy() / np.timedelta64(1, "s")
    return column.to_numpy(float, na_value=np.nan)


def learn(column: pd.Series, kind: Type, cells: np.ndarray, unit: str) -> Feature:
    """A Categorical keeps the order of its levels, so its first is the reference."""
    name = str(column.name)
    if isinstance(column.dtype, pd.CategoricalDtype):
        present = set(cells)
        levels = dict.fromkeys(map(_label, column.dtype.categories))
        return Feature(name, kind, tuple(level for level in levels if level in present), unit)
    if kind == "category" and has_long_integers(column):
        return Feature(name, kind, tuple(sorted(set(cells), key=int)), unit)
    return Feature.learn(name, kind, cells, unit)


def read_like(column: pd.Series, feature: Feature) -> tuple[np.ndarray, dict[str, str]]:
    """Return a column of new rows as cells, and the labels that were read as other levels."""
    if feature.type == "category":
        return _levels_like(column, feature)
    try:
        return _numbers_like(column, feature), {}
    except (TypeError, ValueError):
        raise ValueError(
            f"Column {feature.name!r} must hold {feature.type}s, as it did in the fitted data, "
            f"but it has {listing(map(str, column.dropna().unique()[:4]))}."
        ) from None


def _levels_like(column: pd.Series, feature: Feature) -> tuple[np.ndarray, dict[str, str]]:
    """A label that is like no level is kept as it stands."""
    places, distinct = pd.factorize(column)
    labels = [_label(value) for value in distinct]
    known = set(feature.levels)
    respelled = {}
    if not known.issuperset(labels):
        level_of = level_finder(feature.levels)
        alike = {label: level_of(label) for label in labels if label not in known}
        respelled = {label: level for label, level in alike.items() if level is not None}
    levels = [respelled.get(label, label) for label in labels]
    if_missing = MISSING_LEVEL if MISSING_LEVEL in known else None
    return np.array([*levels, if_missing], object)[places], respelled


def _numbers_like(column: pd.Series, feature: Feature) -> np.ndarray:
    if not column.notna().any():
        return np.full(len(column), np.nan)
    kind = type_of(column)
    if kind == "category" and feature.type == "boolean":
        return np.array([truth_of(label or "") for label in read(column, kind)], float)
    if kind == "category" and feature.type == "date":
        return read(pd.to_datetime(column.astype(object), format="ISO8601"), "date")
    if kind == "category" and feature.type == "duration" and _has_bare_numbers(column):
        raise ValueError  # pandas would take them for nanoseconds
    if feature.type == "duration" and feature.unit == SHORT_CLOCK:
        return _short_clock(column, kind, feature)
    if kind == "category":
        return read(column.astype(object), feature.type)
    if kind != feature.type and {kind, feature.type} & {"date", "duration"}:
        raise TypeError
    return read(column, feature.type)


def _has_bare_numbers(column: pd.Series) -> bool:
    labels = pd.Series(read(column, "category"))
    return bool(pd.to_numeric(labels, errors="coerce").fillna(0).any())


def _short_clock(column: pd.Series, kind: Type, feature: Feature) -> np.ndarray:
    """A file's 1:30 was fitted as 90, which may be minutes or seconds. Their size tells which."""
    if kind == "number":
        return read(column, kind)
    seconds = read(column.astype(object) if kind == "category" else column, "duration")
    readings = [seconds, seconds / 60]
    best = likeliest(readings, np.array(feature.extremes))
    return np.full(len(column), np.nan) if best is None else readings[best]


def _label(value: Any) -> str:
    if isinstance(value, float | np.floating):
        return number_label(float(str(value)))  # a short float keeps its short spelling
    return value.decode(errors="replace") if isinstance(value, bytes) else str(value)
