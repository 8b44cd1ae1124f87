"""A table's column names, and new rows put in the order that they give."""

import warnings
from typing import Any

import numpy as np

from omegapath.engine.core.arrays import Floats
from omegapath.problem import checks

Names = tuple[str, ...] | None


def column_names(X: Any) -> Names:
    """Those of a pandas, Polars or Arrow table, or a series' own name. An array has none."""
    if len(getattr(X, "shape", ())) == 1:
        name = getattr(X, "name", None)
        return (name,) if name and isinstance(name, str) else None
    columns = getattr(X, "column_names" if hasattr(type(X), "column_names") else "columns", None)
    return None if columns is None else tuple(map(str, columns))


def new_rows(X_new: Any, n_columns: int, names: Names, stacklevel: int = 3) -> Floats:
    """Validate rows to predict at. Columns that have the fitted names are matched by them."""
    is_row = n_columns != 1 and len(getattr(X_new, "shape", ())) == 1
    given = _row_labels(X_new) if is_row else column_names(X_new)
    if names and given and len(given) != n_columns:
        raise ValueError(
            f"X_new has {len(given)} columns, but the fit needs {n_columns}: "
            f"{_differences(names, given)}"
        )
    X = checks.matrix("X_new", X_new)
    if n_columns != 1 and X.shape[1] == 1 and np.ndim(X_new) == 1:
        X = X.T  # a single row
    if X.shape[1] != n_columns:
        raise ValueError(f"X_new has {X.shape[1]} columns, but the fit needs {n_columns}")
    if not names or not given or given == names:
        return X
    places = {name: place for place, name in enumerate(given)}
    if len(places) == n_columns and places.keys() == set(names):
        return X[:, [places[name] for name in names]]
    warnings.warn(
        "X_new's columns are taken by position, as their names are not those of the fit: "
        f"{_differences(names, given)}.",
        stacklevel=stacklevel,
    )
    return X


def _row_labels(row: Any) -> Names:
    """A series that is one row has the columns' names as its index."""
    return tuple(map(str, row.keys())) if hasattr(row, "keys") else None


def _differences(names: tuple[str, ...], given: tuple[str, ...]) -> str:
    parts = []
    for verb, ours, theirs in (("lacks", names, set(given)), ("has the new", given, set(names))):
        odd = [repr(name) for name in ours if name not in theirs]
        if odd:
            more = f" and {len(odd) - 5:,} more" if len(odd) > 5 else ""
            parts.append(f"it {verb} {', '.join(odd[:5])}{more}")
    return "; ".join(parts) or "a name is repeated"
